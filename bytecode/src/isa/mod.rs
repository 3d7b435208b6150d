//! The instruction set.

pub mod operand;
mod table;

use operand::*;

/// One row of the table, for the reference page.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub name: &'static str,
    /// Each operand's name and kind.
    pub operands: &'static [(&'static str, &'static str)],
    pub effect: &'static str,
}

macro_rules! declare {
    ($(#[doc = $effect:literal] $name:ident $handler:ident($($operand:ident: $kind:ident),*);)*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum Instr {
            $(#[doc = $effect] $name { $($operand: $kind),* },)*
        }

        pub const DESCRIPTIONS: &[Description] = &[$(Description {
            name: stringify!($name),
            operands: &[$((stringify!($operand), stringify!($kind))),*],
            effect: $effect.trim_ascii_start(),
        },)*];

        impl Instr {
            /// The instruction's place in [`DESCRIPTIONS`].
            pub fn opcode(&self) -> usize {
                enum Opcode { $($name),* }
                match self {
                    $(Instr::$name { .. } => Opcode::$name as usize,)*
                }
            }

            pub fn for_each_operand<'a>(&'a self, mut visit: impl FnMut(Operand<'a>)) {
                match self {
                    $(Instr::$name { $($operand),* } => { $(visit(Operand::$kind($operand));)* })*
                }
            }

            pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(OperandMut<'_>)) {
                match self {
                    $(Instr::$name { $($operand),* } => { $(visit(OperandMut::$kind($operand));)* })*
                }
            }
        }
    };
}

crate::with_instructions!(declare);

impl Instr {
    pub fn name(&self) -> &'static str {
        DESCRIPTIONS[self.opcode()].name
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Instr::Jump { .. } | Instr::Return { .. } | Instr::Rethrow {} | Instr::Unreachable {}
        )
    }

    pub fn for_each_target(&self, mut visit: impl FnMut(Target)) {
        self.for_each_operand(|operand| match operand {
            Operand::Target(target) => visit(*target),
            Operand::Targets(table) => table.0.iter().copied().for_each(&mut visit),
            _ => {}
        });
    }

    pub fn for_each_target_mut(&mut self, mut visit: impl FnMut(&mut Target)) {
        self.for_each_operand_mut(|operand| match operand {
            OperandMut::Target(target) => visit(target),
            OperandMut::Targets(table) => table.0.iter_mut().for_each(&mut visit),
            _ => {}
        });
    }
}

/// How many pieces of a result the stash holds. The number of a slot wraps around at this.
pub const STASH_SLOTS: usize = 4;
