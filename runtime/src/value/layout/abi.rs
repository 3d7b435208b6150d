//! The layout of values as plain numbers, for code that is generated while a program runs.

pub use super::list::abi as list;
pub use super::memory::abi as pool;
pub use super::record::abi as record;
pub use super::string::abi as string;

/// Where a value has its payload. Its tag comes first.
pub const PAYLOAD: usize = std::mem::offset_of!(super::Value, payload);
/// Where every block has its count, in four bytes.
pub const COUNT: usize = 0;

// The bits of a tag.
pub const OWNED: u64 = super::OWNED;
pub const POINTER: u64 = super::POINTER;
pub const KIND: u64 = 0xff & !OWNED;
pub const WRAPPERS: u64 = super::WRAPPERS;
pub const IS_SOME_OR_ERR: u64 = 0x100;
/// These are clear if there is room for one more wrapper.
pub const LAST_WRAPPER: u64 = 0xc000;

/// A tag that has room, with one more [`Wrapper`](super::Wrapper).
#[inline(always)]
pub const fn wrapped(tag: u64, wrapper: u64) -> u64 {
    tag & !WRAPPERS | (tag & WRAPPERS & !LAST_WRAPPER) << 2 | wrapper << 8
}

/// The whole tag of a scalar, and the [`KIND`] of anything else.
pub mod tag {
    macro_rules! tags {
        ($($name:ident)*) => { $(pub const $name: u64 = crate::value::layout::kind::$name as u64;)* };
    }

    tags!(VOID BOOL INT FLOAT CHAR BYTE DURATION SIZE RECORD LIST LONG_STR);
}
