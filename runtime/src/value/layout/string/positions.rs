//! Finding a code point by its index in text that is not ASCII.
//!
//! A search scans from the nearest known place: either end, the bookmark that the last search left,
//! or a *breadcrumb*. So a walk in either direction is linear. Breadcrumbs are the offsets of
//! every 32nd code point, and a large string gets them once its searches have cost as much.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::count_chars;
use crate::Value;

const STRIDE: usize = 32;

#[derive(Default)]
pub(super) struct Breadcrumbs {
    /// How many code points have been passed over in long searches.
    scanned: AtomicUsize,
    offsets: OnceLock<Vec<usize>>,
}

/// A code point, or the end of the text.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    offset: usize,
}

impl Breadcrumbs {
    /// Covers a tail that has been added after this many bytes and code points.
    #[inline]
    pub(super) fn extend(&mut self, bytes: usize, chars: usize, tail: &str) {
        if let Some(offsets) = self.offsets.get_mut() {
            let starts = tail.char_indices().map(|(offset, _)| bytes + offset);
            offsets.extend(starts.skip(chars.next_multiple_of(STRIDE) - chars).step_by(STRIDE));
        }
    }

    /// The breadcrumb before an index, if there are any or a scan this long makes them due.
    fn before(&self, index: usize, text: &str, scan: usize) -> Option<Place> {
        if self.offsets.get().is_none() && self.scanned.fetch_add(scan, Relaxed) < text.len() {
            return None;
        }
        let all = || text.char_indices().map(|(offset, _)| offset).step_by(STRIDE).collect();
        let offset = *self.offsets.get_or_init(all).get(index / STRIDE)?;
        Some(Place { index: index - index % STRIDE, offset })
    }
}

impl Value {
    /// The number of code points in a string.
    #[inline]
    pub fn char_count(&self) -> usize {
        match self.large() {
            _ if self.is_ascii_text() => self.text().len(),
            Some(large) => large.chars,
            None => count_chars(self.text()),
        }
    }

    /// The index of the code point at a byte offset.
    pub fn index_of_offset(&self, offset: usize) -> usize {
        let (before, after) = self.text().split_at(offset);
        match self.large() {
            _ if self.is_ascii_text() => offset,
            Some(large) if after.len() < before.len() => large.chars - count_chars(after),
            _ => count_chars(before),
        }
    }

    /// The byte offset of a code point, or the end if there are fewer.
    #[inline]
    pub fn offset_of_char(&self, index: usize) -> usize {
        if self.is_ascii_text() { index.min(self.text().len()) } else { self.search(index) }
    }

    fn search(&self, index: usize) -> usize {
        let (text, bookmark) = (self.text(), self.text_header().map(|header| &header.memo));
        let mark = bookmark.map_or(0, |bookmark| bookmark.load(Relaxed));
        let distance = |place: Place| place.index.abs_diff(index);
        let nearer = |a: Place, b: Place| if distance(a) <= distance(b) { a } else { b };
        let marked = Place { index: mark as u32 as usize, offset: (mark >> 32) as usize };
        let mut from = nearer(Place { index: 0, offset: 0 }, marked);
        if let Some(large) = self.large() {
            if index >= large.chars {
                return text.len();
            }
            from = nearer(from, Place { index: large.chars, offset: text.len() });
            if distance(from) > STRIDE {
                from = large.breadcrumbs.before(index, text, distance(from)).unwrap_or(from);
            }
        }
        let (before, after) = text.split_at(from.offset);
        let found = match index.checked_sub(from.index) {
            Some(ahead) => after.char_indices().nth(ahead).map(|found| from.offset + found.0),
            None => before.char_indices().nth_back(from.index - index - 1).map(|found| found.0),
        };
        if let (Some(bookmark), Some(Ok(offset))) = (bookmark, found.map(u32::try_from)) {
            bookmark.store(u64::from(offset) << 32 | index as u64, Relaxed);
        }
        found.unwrap_or(text.len())
    }
}
