//! Safe views of a list's items, however they are stored.

use std::borrow::Cow;
use std::ops::Range;
use std::slice;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::{Form, Header};
use crate::value::budget::Budget;
use crate::value::layout::kind;
use crate::value::reach;
use crate::{Borrowed, Value};

/// The items of a list, for reading.
#[derive(Clone, Copy)]
pub struct Items<'a>(Option<&'a Header>);

/// The items of an unshared list. All but `Values` are payloads.
pub enum ItemsMut<'a> {
    Values(&'a mut [Value]),
    /// Of ints, floats, Durations or Sizes.
    Words(&'a mut [u64]),
    Chars(&'a mut [u32]),
    /// Of bytes or bools.
    Bytes(&'a mut [u8]),
}

impl<'a> Items<'a> {
    #[inline(always)]
    pub(super) fn of(header: Option<&'a Header>) -> Items<'a> {
        Items(header)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.map_or(0, |header| header.len)
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(self, position: usize) -> Option<Borrowed<'a>> {
        let header = self.0.filter(|header| position < header.len)?;
        // SAFETY: the position has been checked.
        unsafe { header.read(position) }.or_else(|| header.read_overlay(position))
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Borrowed<'a>> + ExactSizeIterator {
        self.part(0..self.len())
    }

    /// The items at some positions. One that is out of range gives void.
    #[inline]
    pub fn part(
        self,
        part: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Borrowed<'a>> + ExactSizeIterator {
        part.map(move |position| self.get(position).unwrap_or(Borrowed::new(Value::VOID)))
    }

    pub fn is_packed(self) -> bool {
        self.0.is_some_and(|header| header.form.is_packed())
    }

    pub fn may_hold_pointers(self) -> bool {
        self.0.is_some_and(|header| header.holds_pointers)
    }

    /// Whether the items lie side by side.
    pub(super) fn is_flat(self) -> bool {
        self.0.is_none_or(|header| header.width.load(Acquire) != 0)
    }

    /// The buffer as items of one size, if it has that form. An overlay is flattened for this.
    fn buffer<T>(self, has_form: impl FnOnce(Form) -> bool) -> Option<&'a [T]> {
        let header = self.0.filter(|header| has_form(header.form))?;
        let flat = if self.is_flat() {
            header
        } else {
            Budget::overdraw(|| header.flatten())?.header()?
        };
        let bytes = flat.len * usize::from(flat.width.load(Acquire));
        // SAFETY: each caller asks for bytes, or for values if the form says that they are boxed.
        Some(unsafe { slice::from_raw_parts(flat.first.get().cast(), bytes / size_of::<T>()) })
    }

    /// The items as whole values, which packed ones have to be copied to become.
    pub fn values(self) -> Cow<'a, [Value]> {
        match self.buffer(|form| form == Form::BOXED) {
            Some(values) => Cow::Borrowed(values),
            None => self.iter().map(|item| item.clone()).collect(),
        }
    }

    /// The contents of a `[byte]`. Other lists have none.
    pub fn bytes(self) -> &'a [u8] {
        self.buffer(|form| form == Form(kind::BYTE)).unwrap_or_default()
    }

    /// Whether two lists are equal, if that is just a matter of comparing their bytes.
    pub(in crate::value) fn has_same_bytes(self, other: Items) -> Option<bool> {
        let form = self.0?.form;
        let is_comparable = |each: Form| each == form && form.is_packed() && form.0 != kind::FLOAT;
        Some(self.buffer::<u8>(is_comparable)? == other.buffer(is_comparable)?)
    }

    /// The hash that was last kept, or zero if the list has changed since.
    pub(in crate::value) fn kept_hash(self) -> u32 {
        self.0.map_or(0, |header| header.hash.load(Relaxed))
    }

    /// Keeps a hash, and sends the next update down the slow path, which forgets it.
    pub(in crate::value) fn keep_hash(self, hash: u32) {
        if let Some(header) = self.0 {
            header.writable.store(Form::LOCKED.0, Relaxed);
            header.hash.store(hash, Relaxed);
        }
    }

    /// Whether the items outside a part may be kept alive by a list that shows only the part.
    pub(super) fn may_hide_all_but(self, part: Range<usize>) -> bool {
        let outside = self.part(0..part.start).chain(self.part(part.end..self.len()));
        !self.may_hold_pointers() || reach::may_outlive(outside, 2 * self.len())
    }
}

impl<'a> ItemsMut<'a> {
    /// The list must be unshared and own its buffer.
    pub(super) fn of(header: &'a mut Header) -> ItemsMut<'a> {
        let (first, len) = (header.first.get(), header.len);
        // SAFETY: the buffer has `len` items of this width, and any bits make a valid payload.
        unsafe {
            match header.form.width() {
                1 => ItemsMut::Bytes(slice::from_raw_parts_mut(first, len)),
                4 => ItemsMut::Chars(slice::from_raw_parts_mut(first.cast(), len)),
                8 => ItemsMut::Words(slice::from_raw_parts_mut(first.cast(), len)),
                _ => {
                    header.holds_pointers = true;
                    ItemsMut::Values(slice::from_raw_parts_mut(first.cast(), len))
                }
            }
        }
    }
}
