//! A type for each instruction, and the handler for each of its variants.
//!
//! The linker knows an instruction's [`Variant`] as a number, but a fast path needs it as a
//! constant. The way from one to the other is a `match` on the mode of each operand in turn, which
//! adds that mode to a type. For `Add(dst: IntOut, a: Int, b: Int)` on a register and a constant:
//!
//! ```text
//! kinds still to match          the modes so far
//! (IntOut, (Int, (Int, ())))    NoModes
//! (Int, (Int, ()))              With<NoModes, ONLY>
//! (Int, ())                     With<With<NoModes, ONLY>, REGISTER>
//! ()                            With<With<With<NoModes, ONLY>, REGISTER>, CONSTANT>
//! ```
//!
//! The last type's [`Modes::VARIANT`] is the constant. Every arm of every `match` is compiled, so
//! there is one handler for each combination.

use std::marker::PhantomData;

use ori_bytecode::isa::{Instr, operand as kind};

use super::cpu::{Control, Cpu};
use super::dispatch::{FastPath, Handler, Instruction, Modes, threaded};
use super::handlers;
use super::operands::Decode;
use crate::link::mode::*;

struct NoModes;

impl Modes for NoModes {
    const VARIANT: Variant = 0;
}

/// The modes of the earlier operands, and that of one more.
struct With<Earlier, const MODE: Mode>(PhantomData<Earlier>);

impl<Earlier: Modes, const MODE: Mode> Modes for With<Earlier, MODE> {
    const VARIANT: Variant = Earlier::VARIANT | MODE << Earlier::BITS_USED;
    const BITS_USED: u32 = Earlier::BITS_USED + BITS;
}

#[inline(always)]
fn take_mode(variant: &mut Variant) -> Mode {
    let mode = *variant & ((1 << BITS) - 1);
    *variant >>= BITS;
    mode
}

/// The kinds of some operands, as nested pairs that end in `()`.
trait Kinds {
    /// The handler of `I`, given the modes of the operands before these, and a variant of these.
    fn handler<I: Instruction, Chosen: Modes>(variant: Variant) -> Handler;
}

impl Kinds for () {
    #[inline(always)]
    fn handler<I: Instruction, Chosen: Modes>(_: Variant) -> Handler {
        threaded::<FastPath<I, Chosen>>
    }
}

/// Each row is some kinds of operand, and every mode that the linker may give them.
macro_rules! modes {
    ($($($kind:ident)|* => $modes:tt;)*) => {$($(modes!($kind, $modes);)*)*};
    ($kind:ident, [$($mode:expr),*]) => {
        impl<Rest: Kinds> Kinds for (kind::$kind, Rest) {
            #[inline(always)]
            fn handler<I: Instruction, Chosen: Modes>(mut variant: Variant) -> Handler {
                match take_mode(&mut variant) {
                    $(mode if mode == $mode => Rest::handler::<I, With<Chosen, { $mode }>>(variant),)*
                    mode => unreachable!("the linker chose mode {mode}, which has no handler"),
                }
            }
        }
    };
}

modes! {
    IntOut | FloatOut | ScalarOut | ViewOut | NewOut | Returned | Mut | Counter | Reg => [ONLY];
    Target | Targets | Number | Depth | Callee | Builtin | FunctionId | VtableId | Shape => [ONLY];
    Int | Float => [REGISTER, CONSTANT, ACCUMULATOR];
    Ref => [REGISTER, CONSTANT];
    Arg => [REGISTER, CONSTANT, MOVED];
    When => [FALSE, TRUE];
    Divisor => [MULTIPLIER, POWER_OF_TWO];
    Wrapper => [SOME, OK, ERR];
    Path => [
        LONG_PATH,
        short(0, 0),
        short(1, 0b0), short(1, 0b1),
        short(2, 0b00), short(2, 0b01), short(2, 0b10), short(2, 0b11)
    ];
    Args => [
        ANY_ARGS, BORROWED_ARGS,
        short(0, 0),
        short(1, 0b0), short(1, 0b1),
        short(2, 0b00), short(2, 0b01), short(2, 0b10), short(2, 0b11),
        short(3, 0b000), short(3, 0b001), short(3, 0b010), short(3, 0b011),
        short(3, 0b100), short(3, 0b101), short(3, 0b110), short(3, 0b111)
    ];
    Dying => [ANY_ARGS, short(0, 0), short(1, 0b1), short(2, 0b11), short(3, 0b111)];
}

/// `kinds!(A B)` is `(kind::A, (kind::B, ()))`.
macro_rules! kinds {
    () => { () };
    ($first:ident $($rest:ident)*) => { (kind::$first, kinds!($($rest)*)) };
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
                $(Instr::$name { .. } => <kinds!($($kind)*)>::handler::<$name, NoModes>(variant),)*
            }
        }
    };
}

ori_bytecode::with_instructions!(versions);
