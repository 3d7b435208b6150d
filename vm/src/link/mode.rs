//! The forms that an operand of each kind can take in threaded code.

/// The modes of all of an instruction's operands, the first in the lowest bits.
pub type Variant = u32;

pub type Mode = u32;

pub const BITS: u32 = 4;

/// For `Int`, `Float` and `Ref`: one word, the register's offset. For `Arg`: the same, lent.
pub const REGISTER: Mode = 0;
/// For `Int` and `Float`: two words of bits. Otherwise one word, an offset into the constants.
pub const CONSTANT: Mode = 1;
/// For `Int` and `Float`: no word. An earlier instruction left the value in a machine register.
pub const ACCUMULATOR: Mode = 2;
/// For `Arg`: one word, the offset of a register that gives up its reference.
pub const MOVED: Mode = 2;

/// For `Divisor`: the divisor and the shift. Any other also has a multiplier.
pub const POWER_OF_TWO: Mode = 1;

/// For `Args`: up to this many lent registers, with the mode as their number.
pub const MOST_LENT: Mode = 4;
/// For `Args`: a word with the number of items comes first. The modes between stand for one item
/// or more, of any kind.
pub const COUNTED: Mode = 2 * MOST_LENT + 1;

/// For `Path`: up to two fields, or indices in registers. The mode is a one followed by a bit for
/// each step, set for an index, with the first step lowest.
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
