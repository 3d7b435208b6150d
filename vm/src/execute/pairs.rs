//! Superinstructions: one handler for two instructions in a row, which saves a dispatch.
//!
//! There is one for every pair of the commonest variants, so the instruction set stays small and
//! no program is favoured. The second instruction keeps its own handler, for jumps that land on it.
//! `cargo bench --bench pairs` counts the variants; `docs/architecture.md` says how they are chosen.

use ori_bytecode::isa::{DESCRIPTIONS, Instr};

use super::dispatch::{FastPath, Handler, Instruction, Modes, threaded};
use super::versions;
use crate::link::mode::{self, FALSE, MOVED, Mode, TRUE, Variant, short};

/// An instruction with the modes of its operands.
pub type Form<'a> = (&'a Instr, Variant);

const O: Mode = mode::ONLY;
const REG: Mode = mode::REGISTER;
const CONST: Mode = mode::CONSTANT;
const ACC: Mode = mode::ACCUMULATOR;

/// Modes that are known without a search.
struct Exactly<const VARIANT: Variant>;

impl<const VARIANT: Variant> Modes for Exactly<VARIANT> {
    const VARIANT: Variant = VARIANT;
}

const fn variant(modes: &[Mode]) -> Variant {
    match modes {
        [] => 0,
        [first, rest @ ..] => *first | variant(rest) << mode::BITS,
    }
}

/// A variant as a row of the table would name it.
pub fn row_for((instr, variant): Form) -> String {
    let name = |(position, &(_, kind)): (usize, &(&str, &str))| {
        let mode = variant >> (position as u32 * mode::BITS) & ((1 << mode::BITS) - 1);
        match kind {
            "Int" | "Float" | "Ref" => ["REG", "CONST", "ACC"][mode as usize].to_owned(),
            "Arg" => ["REG", "CONST", "MOVED"][mode as usize].to_owned(),
            "When" => ["FALSE", "TRUE"][mode as usize].to_owned(),
            "Args" | "Dying" | "Path" if (1..mode::BORROWED_ARGS).contains(&mode) => {
                format!("short({}, {:#b})", mode.ilog2(), mode ^ 1 << mode.ilog2())
            }
            _ if mode == O => "O".to_owned(),
            _ => mode.to_string(),
        }
    };
    let modes: Vec<_> =
        DESCRIPTIONS[instr.opcode()].operands.iter().enumerate().map(name).collect();
    format!("{}({})", instr.name(), modes.join(", "))
}

macro_rules! pairs {
    (either { $($name:ident($($mode:expr),*);)* } only_second { $($last:ident($($last_mode:expr),*);)* }) => {
        pub fn handler(first: Form, second: Form) -> Option<Handler> {
            // Without tail calls there is little to gain, and a thousand functions to compile.
            if const { !cfg!(tail_calls) } {
                return None;
            }
            match first {
                $((Instr::$name { .. }, found) if found == variant(&[$($mode),*]) => {
                    after::<versions::$name, { variant(&[$($mode),*]) }>(second)
                })*
                _ => None,
            }
        }

        /// Whether a variant is in the table.
        pub fn has_row((instr, found): Form) -> bool {
            $((matches!(instr, Instr::$name { .. }) && found == variant(&[$($mode),*])) ||)*
            $((matches!(instr, Instr::$last { .. }) && found == variant(&[$($last_mode),*])))||*
        }

        fn after<First: Instruction, const VARIANT: Variant>(second: Form) -> Option<Handler> {
            pairs!(@choose second; $($name($($mode),*);)* $($last($($last_mode),*);)*)
        }
    };
    (@choose $second:ident; $($name:ident($($mode:expr),*);)*) => {
        match $second {
            $((Instr::$name { .. }, found) if found == variant(&[$($mode),*]) => Some(threaded::<
                FastPath<First, Exactly<VARIANT>, FastPath<versions::$name, Exactly<{ variant(&[$($mode),*]) }>>>,
            >),)*
            _ => None,
        }
    };
}

// The first of a pair has to go on to the next word unless it jumps, so it is never a call.
pairs! {
    either {
        Copy(O, REG);
        Copy(O, CONST);
        Add(O, REG, REG);
        Add(O, REG, CONST);
        Add(O, ACC, REG);
        Add(O, ACC, CONST);
        Sub(O, REG, CONST);
        Sub(O, ACC, CONST);
        RemBy(O, ACC);
        FloatAdd(O, ACC, REG);
        FloatSub(O, REG, ACC);
        FloatMul(O, REG, REG);
        FloatMul(O, ACC, REG);
        FloatMulAdd(O, REG, REG, ACC);
        FloatMulAdd(O, ACC, REG, REG);
        JumpEqual(ACC, CONST, FALSE);
        JumpEqual(ACC, CONST, TRUE);
        JumpEqual(REG, CONST, FALSE);
        JumpLess(ACC, REG, FALSE);
        JumpLess(ACC, REG, TRUE);
        JumpLess(REG, ACC, FALSE);
        JumpLess(REG, ACC, TRUE);
        JumpVariant(REG, O, TRUE);
        Field(O, REG);
        FieldScalar(O, REG);
        Index(O, REG, REG);
        IndexScalar(O, REG, REG);
        IndexScalar(O, REG, ACC);
        PartScalar(O, REG, short(2, 0b01));
        PartScalar(O, REG, short(2, 0b11));
        Push(O, REG);
    }
    only_second {
        Loop(O, CONST, REG);
        Loop(O, CONST, CONST);
        SetIndex(O, REG, REG);
        Call(O, O, short(1, 0b0));
        Call(O, O, short(2, 0b00));
        Return(REG, short(0, 0));
        Return(MOVED, short(0, 0));
    }
}
