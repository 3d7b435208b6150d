//! A type for each instruction, and the handler for each of its variants.

use ori_bytecode::isa::{Instr, operand as kind};

use super::cpu::{Control, Cpu};
use super::dispatch::{FastPath, Handler, Instruction, threaded};
use super::handlers;
use super::operands::Decode;
use crate::link::mode::{self, Mode, Variant};

#[inline(always)]
fn take_mode(variant: &mut Variant) -> Mode {
    let mode = *variant & ((1 << mode::BITS) - 1);
    *variant >>= mode::BITS;
    mode
}

/// The fast path for a variant: a `match` on the mode of each operand that has several.
macro_rules! select {
    ($name:ident, $variant:ident, $chosen:expr, $shift:expr;) => {
        threaded::<FastPath<$name, { $chosen }>> as Handler
    };
    ($name:ident, $variant:ident, $chosen:expr, $shift:expr; $kind:ident $($rest:ident)*) => {
        modes_of!($kind, ($name, $variant, $chosen, $shift; $($rest)*))
    };
    (@among $($mode:literal)*, $state:tt) => {
        match select!(@mode $state) {
            0 => select!(@with 0, $state),
            $($mode => select!(@with $mode, $state),)*
            mode => unreachable!("the linker chose mode {mode}, which has no handler"),
        }
    };
    (@mode ($name:ident, $variant:ident, $chosen:expr, $shift:expr; $($rest:ident)*)) => {
        take_mode(&mut ($variant >> $shift))
    };
    (@with $mode:literal, ($name:ident, $variant:ident, $chosen:expr, $shift:expr; $($rest:ident)*)) => {
        select!($name, $variant, $chosen | $mode << $shift, $shift + mode::BITS; $($rest)*)
    };
}

/// The modes of each kind, besides zero.
macro_rules! modes_of {
    (Ref, $state:tt) => { select!(@among 1, $state) };
    (When, $state:tt) => { select!(@among 1, $state) };
    (Divisor, $state:tt) => { select!(@among 1, $state) };
    (Int, $state:tt) => { select!(@among 1 2, $state) };
    (Float, $state:tt) => { select!(@among 1 2, $state) };
    (Arg, $state:tt) => { select!(@among 1 2, $state) };
    (Wrapper, $state:tt) => { select!(@among 1 2, $state) };
    (Path, $state:tt) => { select!(@among 1 2 3 4 5 6 7, $state) };
    (Args, $state:tt) => { select!(@among 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16, $state) };
    (Dying, $state:tt) => { select!(@among 1 3 7 15, $state) };
    ($other:ident, $state:tt) => { select!(@with 0, $state) };
}

macro_rules! versions {
    ($(#[doc = $effect:literal] $name:ident $handler:ident($($operand:ident: $kind:ident),*);)*) => {
        $(
            pub struct $name;

            impl Instruction for $name {
                #[inline(always)]
                #[allow(unused_mut, unused_variables)]
                unsafe fn execute(cpu: &mut Cpu, mut variant: Variant) -> Control {
                    // SAFETY: as the caller promises.
                    $(let $operand = unsafe { kind::$kind::decode(cpu, take_mode(&mut variant)) };)*
                    handlers::$handler(cpu, $($operand),*)
                }
            }
        )*

        pub fn handler(instr: &Instr, variant: Variant) -> Handler {
            match instr {
                $(Instr::$name { .. } => select!($name, variant, 0, 0; $($kind)*),)*
            }
        }
    };
}

ori_bytecode::with_instructions!(versions);
