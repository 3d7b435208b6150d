//! Superinstructions: one handler for two instructions in a row, which saves a dispatch.
//!
//! There is one for every pair of the commonest variants, so the instruction set stays small and
//! no program is favoured. The second instruction keeps its own handler, for jumps that land on it.

use ori_bytecode::isa::Instr;

use super::dispatch::{FastPath, Handler, Instruction, threaded};
use super::versions;
use crate::link::mode::{self, Mode, Variant};

/// An instruction with the modes of its operands.
pub type Form<'a> = (&'a Instr, Variant);

/// An operand that has only one mode.
const O: Mode = 0;
const REG: Mode = mode::REGISTER;
const CONST: Mode = mode::CONSTANT;
const ACC: Mode = mode::ACCUMULATOR;
const MOVED: Mode = mode::MOVED;
const FALSE: Mode = 0;
const TRUE: Mode = 1;

const fn variant(modes: &[Mode]) -> Variant {
    match modes {
        [] => 0,
        [first, rest @ ..] => *first | variant(rest) << mode::BITS,
    }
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

        fn after<First: Instruction, const VARIANT: Variant>(second: Form) -> Option<Handler> {
            pairs!(@choose second; $($name($($mode),*);)* $($last($($last_mode),*);)*)
        }
    };
    (@choose $second:ident; $($name:ident($($mode:expr),*);)*) => {
        match $second {
            $((Instr::$name { .. }, found) if found == variant(&[$($mode),*]) => Some(threaded::<
                FastPath<First, VARIANT, FastPath<versions::$name, { variant(&[$($mode),*]) }>>,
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
        PartScalar(O, REG, 0b101);
        PartScalar(O, REG, 0b111);
        Push(O, REG);
    }
    only_second {
        Loop(O, CONST, REG);
        Loop(O, CONST, CONST);
        SetIndex(O, REG, REG);
        Call(O, O, 0b10);
        Call(O, O, 0b100);
        Return(REG, 0b1);
        Return(MOVED, 0b1);
    }
}
