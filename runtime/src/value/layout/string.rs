//! Strings. Up to fourteen bytes always live in the value itself, so two short strings are equal
//! when their words are. Longer ones follow a header in one block, which can grow in place.

use std::hash::BuildHasher;
use std::ptr;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use foldhash::fast::RandomState;

use super::{Value, kind, memory};
use crate::Fault;

const LONGEST_SHORT: usize = 14;

#[repr(C)]
pub(super) struct Header {
    count: AtomicU32,
    /// Lets a code point be found by its index in constant time.
    is_ascii: bool,
    len: usize,
    capacity: usize,
    /// In ASCII text, its hash, or zero if that is not known. In other text, a *bookmark*: the
    /// index and above it the offset of the code point last looked for.
    memo: AtomicU64,
}

impl Header {
    pub(super) fn block_bytes(&self) -> usize {
        size_of::<Header>() + self.capacity
    }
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
        Value::long(text, "", 0)
    }

    /// A string of one ASCII character. The byte's highest bit is ignored.
    #[inline(always)]
    pub fn ascii_string(byte: u8) -> Value {
        Value::short((byte & 0x7f).into(), 1)
    }

    #[inline(always)]
    fn short(text: u128, len: usize) -> Value {
        let tag = u64::from(kind::SHORT_STR) | (len as u64) << 2 | (text as u64) << 16;
        Value { tag, payload: (text >> 48) as u64 }
    }

    fn long(head: &str, tail: &str, spare: usize) -> Result<Value, Fault> {
        let len = head.len() + tail.len();
        let capacity = len.saturating_add(spare);
        let header = memory::try_allocate(size_of::<Header>().saturating_add(capacity))?;
        let is_ascii = head.is_ascii() && tail.is_ascii();
        // SAFETY: the block has space for the header and both texts.
        unsafe {
            header.cast::<Header>().write(Header {
                count: AtomicU32::new(1),
                is_ascii,
                len,
                capacity,
                memo: AtomicU64::new(0),
            });
            let bytes = header.add(size_of::<Header>());
            ptr::copy_nonoverlapping(head.as_ptr(), bytes, head.len());
            ptr::copy_nonoverlapping(tail.as_ptr(), bytes.add(head.len()), tail.len());
        }
        Ok(Value::owning(kind::LONG_STR.into(), header))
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
            } else if self.kind() == kind::LONG_STR {
                let header = self.block::<Header>();
                (header.add(1).cast::<u8>().cast_const(), (*header).len)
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
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        let text = self.as_long_text()?;
        // SAFETY: only a long string has such text.
        let memo = self.is_ascii_text().then(|| unsafe { &(*self.block::<Header>()).memo });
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
        if self.kind() == kind::LONG_STR {
            // SAFETY: the tag says that this is a long string.
            return unsafe { (*self.block::<Header>()).is_ascii };
        }
        (self.tag >> 16 | self.payload) & 0x8080_8080_8080_8080 == 0
    }

    /// The byte offset of a code point, or the end if there are fewer. The search starts from the
    /// last one found, so a walk over a string by index is linear in either direction.
    #[inline]
    pub fn offset_of_char(&self, index: usize) -> usize {
        let text = self.text();
        if self.is_ascii_text() {
            return index.min(text.len());
        }
        // SAFETY: the tag says that this is a long string.
        let bookmark =
            (self.kind() == kind::LONG_STR).then(|| unsafe { &(*self.block::<Header>()).memo });
        let mark = bookmark.map_or(0, |bookmark| bookmark.load(Relaxed));
        let (known, start) = match (mark as u32 as usize, (mark >> 32) as usize) {
            (known, start) if index >= known / 2 => (known, start),
            _ => (0, 0),
        };
        let (before, after) = text.split_at(start);
        let found = match index.checked_sub(known) {
            Some(ahead) => after.char_indices().nth(ahead).map(|found| start + found.0),
            None => before.char_indices().nth_back(known - index - 1).map(|found| found.0),
        };
        if let (Some(bookmark), Some(Ok(offset))) = (bookmark, found.map(u32::try_from)) {
            bookmark.store(u64::from(offset) << 32 | index as u64, Relaxed);
        }
        found.unwrap_or(text.len())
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
        let joined = Value::long(first.text(), "", added.saturating_add(LONGEST_SHORT))?;
        let separator = Value::try_string(separator)?;
        // SAFETY: the block is new, with room for every piece and for one short string's overrun.
        unsafe {
            let header = joined.block::<Header>();
            let (mut len, mut is_ascii) = ((*header).len, (*header).is_ascii);
            let mut append = |piece: &Value| {
                let (text, end) = (piece.text(), header.add(1).cast::<u8>().add(len));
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
        if !self.is_unique(kind::LONG_STR) {
            *self = Value::long(self.text(), tail, 16)?;
            return Ok(());
        }
        // SAFETY: this is the only owner of a long string, whose block is made large enough.
        unsafe {
            let mut header = self.block::<Header>();
            if new_len > (*header).capacity {
                let capacity = new_len.max(len * 2);
                let bytes = size_of::<Header>() + capacity;
                header = memory::grow(header.cast(), (*header).block_bytes(), bytes)?.cast();
                (*header).capacity = capacity;
                self.payload = header.expose_provenance() as u64;
            }
            ptr::copy_nonoverlapping(
                tail.as_ptr(),
                header.add(1).cast::<u8>().add(len),
                tail.len(),
            );
            (*header).len = new_len;
            if (*header).is_ascii {
                (*header).memo = AtomicU64::new(0);
            }
            (*header).is_ascii &= tail.is_ascii();
        }
        Ok(())
    }
}
