//! Strings, in three sizes.
//!
//! - Up to fourteen bytes always live in the value itself, so two *short* strings are equal when
//!   their words are.
//! - Longer ones follow a header in one block, which can grow in place.
//! - From a few hundred bytes on, a string is *large*, and its header has more fields. They let it
//!   share its bytes with other strings (`sharing`) and find a code point quickly (`positions`).

mod positions;
mod sharing;

use std::hash::BuildHasher;
use std::mem::offset_of;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use self::positions::Breadcrumbs;
use super::{Value, kind, memory};
use crate::Fault;
use crate::value::debt::CopiedShares;
use crate::value::hash::HASHER;

const LONGEST_SHORT: usize = 14;

/// Less than this is copied or scanned about as fast as it could be shared or indexed.
const SMALLEST_LARGE: usize = 512;

#[repr(C)]
pub(super) struct Header {
    count: AtomicU32,
    /// Lets a code point be found by its index in constant time.
    is_ascii: bool,
    /// The bytes that follow the header. Zero if the header is the start of a [`Large`].
    small_capacity: u16,
    first: *mut u8,
    len: usize,
    /// In ASCII text, its hash, or zero if that is not known. In other text, a *bookmark*: the
    /// index and above it the offset of the code point last looked for.
    memo: AtomicU64,
}

#[repr(C)]
struct Large {
    header: Header,
    /// The bytes that follow, among which the text lies. Zero in a window.
    capacity: usize,
    /// The number of code points.
    chars: usize,
    /// In a window, the string that owns the bytes. Otherwise void.
    parent: Value,
    /// How many spare bytes on each side of the text have been claimed by windows.
    claimed_before: AtomicU32,
    claimed_after: AtomicU32,
    copied: CopiedShares,
    breadcrumbs: Breadcrumbs,
}

/// What native code knows of strings.
pub mod abi {
    use super::*;

    pub const IS_ASCII: usize = offset_of!(Header, is_ascii);
    pub const FIRST: usize = offset_of!(Header, first);
    pub const LEN: usize = offset_of!(Header, len);

    /// Where the tag of a short string has its length, and where its text starts.
    pub const SHORT_LEN_SHIFT: u32 = 2;
    pub const SHORT_TEXT_SHIFT: u32 = 16;

    /// The tag of a short string, without its text.
    pub const fn short_tag(len: usize) -> u64 {
        kind::SHORT_STR as u64 | (len as u64) << SHORT_LEN_SHIFT
    }
}

impl Header {
    fn new(first: *mut u8, len: usize, is_ascii: bool, small_capacity: u16) -> Header {
        let (count, memo) = (AtomicU32::new(1), AtomicU64::new(0));
        Header { count, is_ascii, small_capacity, first, len, memo }
    }

    /// # Safety
    /// The header must be dead.
    #[inline(always)]
    pub(super) unsafe fn free(header: *mut Header) {
        // SAFETY: the block was allocated with this size. A parent is never a window itself, so
        // dropping one goes no deeper.
        unsafe {
            match (*header).small_capacity {
                0 => {
                    let large = header.cast::<Large>().read();
                    memory::free(header.cast(), size_of::<Large>() + large.capacity);
                }
                capacity => {
                    memory::free(header.cast(), size_of::<Header>() + usize::from(capacity))
                }
            }
        }
    }
}

impl Large {
    fn new(first: *mut u8, len: usize, chars: usize, capacity: usize, parent: Value) -> Large {
        Large {
            header: Header::new(first, len, chars == len, 0),
            capacity,
            chars,
            parent,
            copied: CopiedShares::default(),
            claimed_before: AtomicU32::new(0),
            claimed_after: AtomicU32::new(0),
            breadcrumbs: Breadcrumbs::default(),
        }
    }

    /// The spare bytes before the text and after it, in a string that is not a window.
    fn spare(&self) -> (usize, usize) {
        let before = self.header.first.addr() - (ptr::from_ref(self).addr() + size_of::<Large>());
        (before, self.capacity - before - self.header.len)
    }
}

fn count_chars(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

/// At most sixteen bytes as a little-endian number, read without a loop or a call.
#[inline(always)]
fn as_number(bytes: &[u8]) -> u128 {
    let len = bytes.len();
    if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        u128::from(u64::from_le_bytes(*head))
            | u128::from(u64::from_le_bytes(*tail)) << (8 * (len - 8))
    } else if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from(u32::from_le_bytes(*head))
            | u64::from(u32::from_le_bytes(*tail)) << (8 * (len - 4)))
            .into()
    } else if len > 0 {
        let at = |index: usize| u32::from(bytes[index]) << (8 * index);
        (at(0) | at(len / 2) | at(len - 1)).into()
    } else {
        0
    }
}

impl Value {
    /// A string, or a fault if there is no memory for it.
    #[inline]
    pub fn try_string(text: &str) -> Result<Value, Fault> {
        if text.len() <= LONGEST_SHORT {
            return Ok(Value::short(as_number(text.as_bytes()), text.len()));
        }
        Value::long([text, ""], 0, 0)
    }

    /// A string of one ASCII character. The byte's highest bit is ignored.
    #[inline(always)]
    pub fn ascii_string(byte: u8) -> Value {
        Value::short((byte & 0x7f).into(), 1)
    }

    #[inline(always)]
    fn short(text: u128, len: usize) -> Value {
        let tag = abi::short_tag(len) | (text as u64) << abi::SHORT_TEXT_SHIFT;
        Value { tag, payload: (text >> 48) as u64 }
    }

    /// A string of two pieces, with spare bytes around it. Only a large one has any before it.
    fn long(pieces: [&str; 2], before: usize, after: usize) -> Result<Value, Fault> {
        let [head, tail] = pieces;
        let len = head.len() + tail.len();
        let capacity = len.saturating_add(before).saturating_add(after);
        // SAFETY: the block has space for its header, the spare bytes and both pieces.
        unsafe {
            let (block, first);
            if capacity < SMALLEST_LARGE {
                block = memory::try_allocate(size_of::<Header>() + capacity)?;
                first = block.add(size_of::<Header>());
                let is_ascii = head.is_ascii() && tail.is_ascii();
                block.cast::<Header>().write(Header::new(first, len, is_ascii, capacity as u16));
            } else {
                block = memory::try_allocate(size_of::<Large>().saturating_add(capacity))?;
                first = block.add(size_of::<Large>() + before);
                let chars = count_chars(head) + count_chars(tail);
                block.cast::<Large>().write(Large::new(first, len, chars, capacity, Value::VOID));
            }
            ptr::copy_nonoverlapping(head.as_ptr(), first, head.len());
            ptr::copy_nonoverlapping(tail.as_ptr(), first.add(head.len()), tail.len());
            Ok(Value::owning(kind::LONG_STR.into(), block))
        }
    }

    #[inline(always)]
    fn text_header(&self) -> Option<&Header> {
        // SAFETY: the tag says that this is a long string.
        (self.kind() == kind::LONG_STR).then(|| unsafe { &*self.block::<Header>() })
    }

    #[inline(always)]
    fn large(&self) -> Option<&Large> {
        // SAFETY: a header with no small capacity is the start of a `Large`.
        (self.text_header()?.small_capacity == 0).then(|| unsafe { &*self.block::<Large>() })
    }

    fn unshared_large(&mut self) -> Option<&mut Large> {
        self.large()?;
        // SAFETY: this is the only owner of a large string.
        Some(unsafe { self.unique_block(kind::LONG_STR)?.as_mut() })
    }

    #[inline(always)]
    pub(in crate::value) fn is_str(&self) -> bool {
        self.kind() >= kind::SHORT_STR || self.kind() == kind::LONG_STR
    }

    /// A string's text. Other values have none.
    #[inline(always)]
    pub fn text(&self) -> &str {
        // SAFETY: the tag says where the bytes are, and they were copied from whole strings.
        unsafe {
            let (start, len) = if self.kind() >= kind::SHORT_STR {
                (ptr::from_ref(self).cast::<u8>().add(2), usize::from(self.kind() >> 2 & 15))
            } else if let Some(header) = self.text_header() {
                (header.first.cast_const(), header.len)
            } else {
                return "";
            };
            let bytes = std::slice::from_raw_parts(start, len);
            // Checking long text on every read would make debug builds quadratic.
            debug_assert!(len > 64 || std::str::from_utf8(bytes).is_ok(), "text is not UTF-8");
            std::str::from_utf8_unchecked(bytes)
        }
    }

    /// The text of an unwrapped string that is too long to live in the value.
    #[inline(always)]
    pub(in crate::value) fn as_long_text(&self) -> Option<&str> {
        (self.kind() == kind::LONG_STR && !self.is_wrapped()).then(|| self.text())
    }

    /// A hash of an unwrapped long string, which differs from process to process.
    #[inline]
    pub(in crate::value) fn long_text_hash(&self) -> Option<u64> {
        let text = self.as_long_text()?;
        let memo = self.text_header().filter(|header| header.is_ascii).map(|header| &header.memo);
        let mut hash = memo.map_or(0, |memo| memo.load(Relaxed));
        if hash == 0 {
            hash = HASHER.hash_one(text);
            memo.inspect(|memo| memo.store(hash, Relaxed));
        }
        Some(hash)
    }

    /// For an unwrapped short string, a number that sorts as the text does: its bytes, padded with
    /// zeros, and then its length.
    #[inline(always)]
    pub fn short_text_rank(&self) -> Option<u128> {
        let bytes = u128::from(self.tag.swap_bytes()) << 64 | u128::from(self.payload.swap_bytes());
        let is_short = self.kind() >= kind::SHORT_STR && !self.is_wrapped();
        is_short.then(|| bytes << 16 | u128::from(self.kind()))
    }

    /// Whether each code point of a string is one byte. Takes constant time.
    #[inline(always)]
    pub fn is_ascii_text(&self) -> bool {
        if let Some(header) = self.text_header() {
            return header.is_ascii;
        }
        (self.tag >> 16 | self.payload) & 0x8080_8080_8080_8080 == 0
    }

    /// The strings with a separator between them, built in place.
    pub fn join(pieces: &[Value], separator: &str) -> Result<Value, Fault> {
        let Some((first, rest)) = pieces.split_first() else { return Value::try_string("") };
        let lengths = rest.iter().map(|piece| (separator.len() + piece.text().len()) as u128);
        let added: u128 = lengths.sum();
        let added = usize::try_from(added).map_err(|_| Fault::out_of_memory(added))?;
        if first.text().len().saturating_add(added) <= LONGEST_SHORT {
            let mut text = first.clone();
            let mut tails = rest.iter().flat_map(|piece| [separator, piece.text()]);
            return tails.try_for_each(|tail| text.push_str(tail)).map(|()| text);
        }
        let mut joined = Value::long([first.text(), ""], 0, added.saturating_add(LONGEST_SHORT))?;
        let separator = Value::try_string(separator)?;
        // SAFETY: the block is new, with room for every piece and for one short string's overrun.
        unsafe {
            let header = joined.block::<Header>();
            let (mut len, mut is_ascii) = ((*header).len, (*header).is_ascii);
            let mut append = |piece: &Value| {
                let (text, end) = (piece.text(), (*header).first.add(len));
                // A copy of a fixed size needs neither a call nor a branch on the length.
                if piece.kind() >= kind::SHORT_STR {
                    ptr::copy_nonoverlapping(
                        ptr::from_ref(piece).cast::<u8>().add(2),
                        end,
                        LONGEST_SHORT,
                    );
                } else {
                    ptr::copy_nonoverlapping(text.as_ptr(), end, text.len());
                }
                len += text.len();
                is_ascii &= piece.is_ascii_text();
            };
            for piece in rest {
                append(&separator);
                append(piece);
            }
            ((*header).len, (*header).is_ascii) = (len, is_ascii);
        }
        let chars =
            if joined.is_ascii_text() { joined.text().len() } else { count_chars(joined.text()) };
        if let Some(large) = joined.unshared_large() {
            large.chars = chars;
        }
        Ok(joined)
    }

    /// Appends to a string, in place if it is unshared.
    #[inline]
    pub fn push_str(&mut self, tail: &str) -> Result<(), Fault> {
        let len = self.text().len();
        let new_len = len + tail.len();
        if new_len <= LONGEST_SHORT {
            let head = as_number(self.text().as_bytes());
            *self = Value::short(head | as_number(tail.as_bytes()) << (8 * len), new_len);
            return Ok(());
        }
        if self.large().is_some() {
            return self.push_onto_large(tail);
        }
        let has_room =
            self.text_header().is_some_and(|header| new_len <= usize::from(header.small_capacity));
        match self.unique_block::<Header>(kind::LONG_STR) {
            // SAFETY: this is the only owner of a string that has room for the tail.
            Some(mut header) if has_room => unsafe { header.as_mut().write_tail(tail) },
            Some(_) => *self = Value::long([self.text(), tail], 0, len.saturating_sub(tail.len()))?,
            None => *self = Value::long([self.text(), tail], 0, 16)?,
        }
        Ok(())
    }
}

impl Header {
    /// # Safety
    /// The bytes after the text must have room for the tail, and be seen by nobody else.
    #[inline(always)]
    unsafe fn write_tail(&mut self, tail: &str) {
        // SAFETY: as the caller promises.
        unsafe { ptr::copy_nonoverlapping(tail.as_ptr(), self.first.add(self.len), tail.len()) };
        self.len += tail.len();
        // A hash no longer holds, but a bookmark does.
        if self.is_ascii {
            *self.memo.get_mut() = 0;
        }
        self.is_ascii &= tail.is_ascii();
    }
}
