//! Updates of any list, shared or not.
//!
//! Each takes the first of these ways that is open to it:
//!
//! 1. in place, if the list is unshared or can be made so cheaply;
//! 2. as a [window](super::window) on the same buffer;
//! 3. as an [overlay](super::overlay), if the list is large;
//! 4. on a copy.

use std::ops::Range;

use super::{Form, Header, ItemsMut, Storage, UNLIMITED};
use crate::value::reach;
use crate::{Fault, Value};

impl Value {
    /// Makes the list an unshared owner of its buffer if that needs no copy, and says if it is one.
    #[inline]
    fn settle(&mut self) -> Result<bool, Fault> {
        if !matches!(self.header(), Some(Header { storage: Storage::Own { .. }, .. })) {
            self.retire_overlay()?;
            self.take_over_parent();
        }
        let Some(header) = self.sole_header() else { return Ok(false) };
        if header.writable() == Form::LOCKED {
            header.unlock();
        }
        Ok(header.writable() != Form::LOCKED)
    }

    /// The header of an unshared list that owns its buffer. A copy gets `extra` spare slots.
    pub(super) fn exclusive(&mut self, extra: usize) -> Result<&mut Header, Fault> {
        // A shared list that owns its buffer can only be copied, and a search does that at every step.
        if !self.is_sole_owner()
            && let Some(&Header { storage: Storage::Own { .. }, len, .. }) = self.header()
        {
            self.replace_block(self.copy_of(0..len, extra)?);
        } else if !self.settle()? {
            if let Some(flat) = self.header().and_then(Header::flatten) {
                self.replace_block(flat.clone());
            }
            if !self.settle()? {
                self.replace_block(self.copy_of(0..self.items().len(), extra)?);
            }
        }
        self.writable_header().ok_or_else(|| Fault::expected("a list"))
    }

    /// Whether a shared list is better given an overlay, for an item of this form, than copied.
    fn suits_overlay(&self, form: Form) -> bool {
        self.header().is_some_and(|header| {
            header.copy_cost().is_high() && header.limit == UNLIMITED && header.form == form
        })
    }

    /// The same for an update that hides the item at a position.
    fn suits_overlay_at(&self, position: usize, form: Form) -> bool {
        self.suits_overlay(form)
            && reach::may_outlive(self.items().part(position..position + 1), self.items().len())
    }

    /// Checks an index against a list's length.
    #[inline(always)]
    pub fn position(&self, index: i64) -> Result<usize, Fault> {
        let position = self.header().and_then(|header| header.position(index));
        position.ok_or_else(|| Fault::out_of_bounds(index, self.items().len()))
    }

    pub fn set(&mut self, index: i64, item: Value) -> Result<(), Fault> {
        let position = self.position(index)?;
        if !self.settle()? && self.suits_overlay_at(position, Form::of(&item)) {
            *self.overlay_mut()?.0.entry(position) = item;
            return Ok(());
        }
        self.exclusive(0)?.set(position, item)
    }

    /// The place of an item, for an update of one of its parts.
    pub fn item_mut(&mut self, index: i64) -> Result<&mut Value, Fault> {
        let position = self.position(index)?;
        if !self.settle()? && self.suits_overlay_at(position, Form::BOXED) {
            return Ok(self.overlay_mut()?.0.entry(position));
        }
        match self.items_mut()? {
            ItemsMut::Values(items) => Ok(&mut items[position]),
            _ => Err(Fault::expected("a list of compound values")),
        }
    }

    /// Swaps the items at two positions, which must exist.
    pub fn swap(&mut self, a: i64, b: i64) -> Result<(), Fault> {
        if self.header().is_some_and(|header| !header.copy_cost().is_high()) {
            self.exclusive(0)?;
        } else {
            self.settle()?;
        }
        if !self.try_swap(a, b) {
            let [first, second] = [a, b].map(|index| self.item(index).map(|item| item.clone()));
            self.set(a, second.unwrap_or_default())?;
            self.set(b, first.unwrap_or_default())?;
        }
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, mut item: Value) -> Result<(), Fault> {
        let words = std::mem::ManuallyDrop::new(Value { tag: item.tag, payload: item.payload });
        if self.try_push(&words, || std::mem::take(&mut item)) {
            Ok(())
        } else {
            self.push_slowly(item)
        }
    }

    #[inline(never)]
    fn push_slowly(&mut self, mut item: Value) -> Result<(), Fault> {
        // Most lists start as the constant `[]`, so this is by far the commonest case.
        if !self.is_sole_owner()
            && self.header().is_some_and(|h| (h.len, h.limit) == (0, UNLIMITED))
        {
            self.replace_block(Value::list_starting_with(item)?);
            return Ok(());
        }
        if !self.settle()? {
            match self.try_append(item) {
                Ok(()) => return Ok(()),
                Err(refused) => item = refused,
            }
            if self.suits_overlay(Form::of(&item)) {
                let (overlay, len) = self.overlay_mut()?;
                *overlay.entry(*len) = item;
                *len += 1;
                return Ok(());
            }
        }
        self.exclusive(1 + self.items().len() / 4)?.push(item)
    }

    pub fn push_front(&mut self, item: Value) -> Result<(), Fault> {
        if !self.settle()? && self.suits_overlay(Form::of(&item)) {
            let (overlay, len) = self.overlay_mut()?;
            overlay.start -= 1;
            *overlay.entry(0) = item;
            *len += 1;
            return Ok(());
        }
        self.exclusive(1)?.push_front(item)
    }

    /// Appends the items of another list.
    pub fn extend(&mut self, other: &Value) -> Result<(), Fault> {
        let source = other.header().ok_or_else(|| Fault::expected("a list"))?;
        // A few items are pushed, which spares a long shared list its copy.
        if source.len <= self.items().len() / 64 && self.limit().is_none() && !self.settle()? {
            return other.items().iter().try_for_each(|item| self.push(item.clone()));
        }
        self.exclusive(source.len)?.extend(source, 0..source.len)
    }

    /// Keeps a part of a list, clamped to its length. Takes time in step with the items dropped
    /// if the list is unshared, and amortised constant time for most of a shared one.
    pub fn keep_only(&mut self, part: Range<usize>) -> Result<(), Fault> {
        let len = self.header().ok_or_else(|| Fault::expected("a list"))?.len;
        let part = part.start.min(part.end).min(len)..part.end.min(len);
        if part.len() == len {
            // An update always leaves an owner: what a borrowed list came from may go next.
            if !self.is_owner() {
                *self = self.clone();
            }
            return Ok(());
        }
        if self.settle()? {
            if let Some(header) = self.writable_header()
                && header.is_worth_keeping_for(part.len())
            {
                header.keep_only(part);
                return Ok(());
            }
        } else if self.try_narrow(part.clone()) || self.try_narrow_overlay(part.clone())? {
            return Ok(());
        }
        self.replace_block(self.copy_of(part, 0)?);
        Ok(())
    }

    /// An overlay drops a few items at a time, so that its debt bounds what it keeps alive.
    fn try_narrow_overlay(&mut self, part: Range<usize>) -> Result<bool, Fault> {
        let Some(header @ Header { storage: Storage::Overlay(_), .. }) = self.header() else {
            return Ok(false);
        };
        if header.len - part.len() > 64 {
            let Some(flat) = header.flatten().filter(|_| part.len() >= header.len / 4) else {
                return Ok(false);
            };
            self.replace_block(flat.clone());
            return Ok(self.try_narrow(part));
        }
        let is_narrowed =
            self.suits_overlay(header.form) && self.items().may_hide_all_but(part.clone());
        if is_narrowed {
            let (overlay, len) = self.overlay_mut()?;
            overlay.start += part.start as i64;
            *len = part.len();
        }
        Ok(is_narrowed)
    }

    /// A part of a list, clamped to its length.
    pub fn part(&self, part: Range<usize>) -> Result<Value, Fault> {
        let mut list = self.clone();
        list.keep_only(part).map(|()| list)
    }

    /// A list's items, copied first if they are shared.
    pub fn items_mut(&mut self) -> Result<ItemsMut<'_>, Fault> {
        self.exclusive(0).map(ItemsMut::of)
    }

    /// Makes a list fixed, and reserves all its storage, or makes it dynamic again.
    pub fn set_limit(&mut self, limit: Option<u32>) -> Result<(), Fault> {
        if self.limit() == limit {
            return Ok(());
        }
        let header = self.exclusive(0)?;
        match limit {
            Some(limit) if header.len > limit as usize => {
                let len = header.len;
                return Err(Fault::panic(format!("{len} items do not fit a capacity of {limit}")));
            }
            Some(limit) => {
                header.resize(0, limit as usize)?;
                header.limit = limit;
            }
            None => header.limit = UNLIMITED,
        }
        Ok(())
    }
}
