//! The forms that an operand of each kind can take in threaded code.

/// The modes of all of an instruction's operands, the first in the lowest bits.
pub type Variant = u32;

pub type Mode = u32;

pub const BITS: u32 = 5;

/// For a kind that has just one mode.
pub const ONLY: Mode = 0;

/// For `Int`, `Float` and `Ref`: one word, the register's offset. For `Arg`: the same, borrowed.
pub const REGISTER: Mode = 0;
/// For `Int` and `Float`: two words of bits. Otherwise one word, an offset into the constants.
pub const CONSTANT: Mode = 1;
/// For `Int` and `Float`: a register whose value an earlier instruction left in a machine register.
pub const ACCUMULATOR: Mode = 2;
/// For `Arg`: one word, the offset of a register that gives up its reference.
pub const MOVED: Mode = 2;

/// For `When`, which takes no word.
pub const FALSE: Mode = 0;
pub const TRUE: Mode = 1;

/// For `Wrapper`, which takes none either.
pub const SOME: Mode = 0;
pub const OK: Mode = 1;
pub const ERR: Mode = 2;

/// For `Divisor`: the divisor, a shift and a multiplier.
pub const MULTIPLIER: Mode = 0;
/// For `Divisor`: the same without the multiplier.
pub const POWER_OF_TWO: Mode = 1;

/// For a short `Args`, `Dying` or `Path`: a one that marks the length, and below it a bit for each
/// item, the first lowest. So `short(2, 0b01)` is two arguments of which the first moves.
pub const fn short(len: u32, bits: u32) -> Mode {
    1 << len | bits
}

/// For `Args` and `Dying`: up to this many registers are [`short`]. A bit is set if one moves.
pub const MOST_SHORT_ARGS: usize = 3;
/// For `Args` and `Dying`: the number of items, and then the items.
pub const ANY_ARGS: Mode = 0;
/// For `Args`: the same, when all are borrowed registers.
pub const BORROWED_ARGS: Mode = 1 << (MOST_SHORT_ARGS + 1);

/// For `Path`: up to two fields, or indices in registers, are [`short`]. A bit is set for an index.
pub const LONGEST_SHORT_PATH: usize = 2;
/// For `Path`: the number of steps, and then two words for each: its kind and an item or a field.
pub const LONG_PATH: Mode = 0;

/// An item of `Args` or `Path` is an offset, with the mode of an `Arg` in these bits.
pub const ITEM_MODE: u32 = 3;

/// The kinds of step in a long path.
pub mod step {
    pub const FIELD: u32 = 0;
    pub const INDEX: u32 = 1;
    pub const KEY: u32 = 2;
}
