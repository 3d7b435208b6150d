//! Large strings that share their bytes.
//!
//! A *window* is a string whose bytes belong to another, its parent. A long substring is one. So is
//! a shared string with something added at either end, if the spare bytes there are still free:
//!
//! ```text
//! let a = ...;              a ─▶     _ _ a a a a _ _
//! let b = a + "x";          b ─▶     _ _ a a a a x _      a still ends where it did
//! let c = "y" + b;          c ─▶     _ y a a a a x _
//! let d = a + "z";          the byte after a is taken, so d is a copy
//! ```
//!
//! This is safe because text never changes while its block is shared, and spare bytes are claimed
//! by one atomic operation.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::{Large, SMALLEST_LARGE, count_chars};
use crate::value::layout::{WRAPPERS, kind, memory};
use crate::{Fault, Value};

/// Takes `bytes` more of the spare bytes on one side, if exactly `taken` are taken so far.
fn claim(claimed: &AtomicU32, taken: Option<usize>, bytes: usize, spare: usize) -> bool {
    let Some(taken) = taken.filter(|taken| taken + bytes <= spare) else { return false };
    u32::try_from(taken + bytes)
        .is_ok_and(|total| claimed.compare_exchange(taken as u32, total, Relaxed, Relaxed).is_ok())
}

impl Value {
    /// This large string, and the one that owns its bytes, which may be the same.
    fn large_and_owner(&self) -> Option<(&Large, &Large)> {
        let large = self.large()?;
        Some((large, large.parent.large().unwrap_or(large)))
    }

    /// A window on the same block as this large string.
    ///
    /// # Safety
    /// The bytes must be valid text of that many code points, and never change while it is shared.
    unsafe fn window(&self, first: *mut u8, len: usize, chars: usize) -> Value {
        let parent = self.large().map(|large| &large.parent).filter(|parent| parent.is_on_heap());
        let mut parent = parent.unwrap_or(self).clone();
        parent.tag &= !WRAPPERS;
        let block = memory::allocate(size_of::<Large>()).cast::<Large>();
        // SAFETY: the block has the size of a `Large`.
        unsafe { block.write(Large::new(first, len, chars, 0, parent)) };
        Value::owning(kind::LONG_STR.into(), block)
    }

    /// The text between two byte offsets, or nothing if they are not those of code points. It is
    /// a copy unless it fills a good share of its block, so that it does not keep a huge string alive.
    pub fn substring(&self, part: Range<usize>) -> Result<Value, Fault> {
        self.counted_substring(part, None)
    }

    /// The text between two indices of code points, which are clamped to its length.
    pub fn chars_between(&self, start: usize, end: usize) -> Result<Value, Fault> {
        let chars = self.large().map(|large| end.min(large.chars).saturating_sub(start));
        self.counted_substring(self.offset_of_char(start)..self.offset_of_char(end), chars)
    }

    fn counted_substring(&self, part: Range<usize>, chars: Option<usize>) -> Result<Value, Fault> {
        let text = self.text();
        let Some(inside) = text.get(part.clone()) else { return Value::try_string("") };
        match self.large_and_owner() {
            _ if inside.len() == text.len() => Ok(self.clone()),
            Some((large, owner))
                if inside.len() >= SMALLEST_LARGE
                    && owner.copied.allow_window(inside.len(), owner.capacity) =>
            {
                let chars = match chars {
                    Some(chars) => chars,
                    None if large.header.is_ascii => inside.len(),
                    None if inside.len() < text.len() / 2 => count_chars(inside),
                    None => {
                        large.chars
                            - count_chars(&text[..part.start])
                            - count_chars(&text[part.end..])
                    }
                };
                // SAFETY: the bytes are a part of this string's.
                Ok(unsafe { self.window(inside.as_ptr().cast_mut(), inside.len(), chars) })
            }
            _ => Value::try_string(inside),
        }
    }

    /// The same for a slice of [`Value::text`], such as `trim` gives.
    pub fn substring_of(&self, slice: &str) -> Result<Value, Fault> {
        let start = slice.as_ptr().addr().wrapping_sub(self.text().as_ptr().addr());
        match self.large() {
            Some(large) if start <= large.header.len => self.substring(start..start + slice.len()),
            _ => Value::try_string(slice),
        }
    }

    /// `self = self + tail`. It extends whichever is much the longer, so that building a string
    /// from either end is linear.
    #[inline]
    pub fn append(&mut self, tail: &Value) -> Result<(), Fault> {
        let text = tail.text();
        if text.len() >= SMALLEST_LARGE && self.text().len() < text.len() / 4 {
            *self = tail.with_prefix(self.text())?;
            return Ok(());
        }
        self.push_str(text)
    }

    fn with_prefix(&self, head: &str) -> Result<Value, Fault> {
        let Some((large, owner)) = self.large_and_owner().filter(|_| !head.is_empty()) else {
            return Ok(self.clone());
        };
        let taken = owner.header.first.addr().checked_sub(large.header.first.addr());
        if !claim(&owner.claimed_before, taken, head.len(), owner.spare().0) {
            return self.copy_with([head, self.text()]);
        }
        // SAFETY: the bytes before the text are in the block, and the claim has made them ours.
        unsafe {
            let first = large.header.first.sub(head.len());
            ptr::copy_nonoverlapping(head.as_ptr(), first, head.len());
            Ok(self.window(first, head.len() + large.header.len, count_chars(head) + large.chars))
        }
    }

    /// A copy with room at both ends. A window is being grown while shared, so it gets more.
    fn copy_with(&self, pieces: [&str; 2]) -> Result<Value, Fault> {
        let len = self.text().len();
        let is_window = self.large().is_some_and(|large| large.parent.is_on_heap());
        let spare = if is_window { len / 2 } else { len / 16 };
        memory::count_copy(len);
        Value::long(pieces, spare, spare)
    }

    #[inline]
    pub(super) fn push_onto_large(&mut self, tail: &str) -> Result<(), Fault> {
        match self.unshared_large() {
            Some(large) if large.capacity > 0 && tail.len() <= large.spare().1 => {
                // With no other owner there are no windows, so whatever they claimed is free again.
                (*large.claimed_before.get_mut(), *large.claimed_after.get_mut()) = (0, 0);
                // SAFETY: this is the only owner, and there is room.
                unsafe { large.header.write_tail(tail) };
                large.breadcrumbs.extend(large.header.len - tail.len(), large.chars, tail);
                large.chars += if large.header.is_ascii { tail.len() } else { count_chars(tail) };
                Ok(())
            }
            _ => self.make_room_and_push(tail),
        }
    }

    #[inline(never)]
    fn make_room_and_push(&mut self, tail: &str) -> Result<(), Fault> {
        self.take_over_bytes();
        let Some(large) = self.unshared_large().filter(|large| large.capacity > 0) else {
            *self = self.with_suffix(tail)?;
            return Ok(());
        };
        let (len, (before, after)) = (large.header.len, large.spare());
        if tail.len() > after && before > len {
            // Most of the block lies before the text, so it is not worth growing.
            *self = Value::long([self.text(), tail], 0, len)?;
            return Ok(());
        } else if tail.len() > after {
            let old_bytes = size_of::<Large>() + large.capacity;
            let capacity = before + len + tail.len().max(len);
            // SAFETY: this is the only owner of the block, which has that size.
            unsafe {
                let block = memory::grow(self.block(), old_bytes, size_of::<Large>() + capacity)?;
                self.payload = block.expose_provenance() as u64;
                let large = &mut *block.cast::<Large>();
                (large.header.first, large.capacity) =
                    (block.add(size_of::<Large>() + before), capacity);
            }
        }
        self.push_onto_large(tail)
    }

    fn with_suffix(&self, tail: &str) -> Result<Value, Fault> {
        let Some((large, owner)) = self.large_and_owner().filter(|_| !tail.is_empty()) else {
            return Ok(self.clone());
        };
        let [end, owners_end] =
            [large, owner].map(|text| text.header.first.wrapping_add(text.header.len));
        let taken = end.addr().checked_sub(owners_end.addr());
        if !claim(&owner.claimed_after, taken, tail.len(), owner.spare().1) {
            return self.copy_with([self.text(), tail]);
        }
        // SAFETY: the bytes after the text are in the block, and the claim has made them ours.
        unsafe {
            ptr::copy_nonoverlapping(tail.as_ptr(), end, tail.len());
            let (len, chars) = (large.header.len + tail.len(), large.chars + count_chars(tail));
            Ok(self.window(large.header.first, len, chars))
        }
    }

    /// Turns a window into its parent, if nothing else holds either.
    fn take_over_bytes(&mut self) {
        let Some(window) = self.unshared_large() else { return };
        let Some(parent) = window.parent.unshared_large() else { return };
        let (header, chars) = (&window.header, window.chars);
        *parent = Large::new(header.first, header.len, chars, parent.capacity, Value::VOID);
        let parent = std::mem::take(&mut window.parent);
        self.replace_block(parent);
    }
}
