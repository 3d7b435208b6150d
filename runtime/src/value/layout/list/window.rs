//! Windows: lists that point into the buffer of another, their *parent*, and keep it alive.
//!
//! A long part of a shared list is a window, so neither `[_, ..rest]` nor a queue's `skip(1)`
//! copies anything. So is a shared list with an item pushed onto it, if the next slot is free:
//!
//! ```text
//! let a = [1, 2, 3];        a ─▶ 1 2 3 _ _
//! let b = a.push(4);        b ─▶ 1 2 3 4 _     the same buffer; a still has length 3
//! let c = b.push(5);        c ─▶ 1 2 3 4 5
//! let d = a.push(6);        the slot after a is taken, so d needs an overlay or a copy
//! ```
//!
//! This is safe because an item never changes while its buffer is shared, and each spare slot is
//! claimed by one atomic operation. The parent owns the appended items but does not show them.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::{Form, Header, SHORTEST_WINDOW, Storage, UNLIMITED};
use crate::Value;
use crate::value::layout::WRAPPERS;
use crate::value::reach;

impl Header {
    /// How many slots of its own buffer hold items, its windows' included.
    fn filled(&self) -> usize {
        match &self.storage {
            Storage::Own { appended, .. } => self.len + appended.load(Relaxed) as usize,
            _ => self.len,
        }
    }

    /// The position of this list's first item among those of a list with the same buffer.
    fn start_in(&self, parent: &Header) -> usize {
        (self.first.get().addr() - parent.first.get().addr()) >> self.form.width().ilog2()
    }

    /// Readies the buffer of a list that has no other owner, and so no windows, for writing.
    pub(super) fn unlock(&mut self) {
        let (len, filled) = (self.len, self.filled());
        let Storage::Own { appended, .. } = &mut self.storage else { return };
        (*appended.get_mut(), *self.hash.get_mut()) = (0, 0);
        *self.writable.get_mut() = self.form.0;
        if filled > len {
            self.len = filled;
            self.keep_only(0..len);
        }
    }
}

impl Value {
    /// The list that owns this one's buffer. An overlay has none.
    pub(super) fn buffer_owner(&self) -> Option<&Value> {
        match &self.header()?.storage {
            Storage::Own { .. } => Some(self),
            Storage::Window(parent) => Some(parent),
            Storage::Overlay(_) => None,
        }
    }

    /// Makes this a list of other slots of the same buffer, counted from its own first item.
    ///
    /// # Safety
    /// The slots must hold items, and the list must not be an overlay.
    unsafe fn show_slots(&mut self, slots: Range<usize>) {
        let (Some(header), Some(owner)) = (self.header(), self.buffer_owner()) else { return };
        let (first, is_window) = (header.address(slots.start), !std::ptr::eq(owner, self));
        if !is_window || self.sole_header().is_none() {
            let (Some(header), Some(owner)) = (self.header(), self.buffer_owner()) else { return };
            let mut parent = owner.clone();
            parent.tag &= !WRAPPERS;
            let mut window = Header::new(header.form, Storage::Window(parent));
            window.holds_pointers = header.holds_pointers;
            self.replace_block(window.into_list());
        }
        if let Some(window) = self.sole_header() {
            window.first.set(first);
            (window.len, *window.hash.get_mut()) = (slots.len(), 0);
        }
    }

    /// Narrows a list to a window, unless the part is a small share of the buffer that it keeps.
    pub(super) fn try_narrow(&mut self, part: Range<usize>) -> bool {
        let Some(owner) = self.buffer_owner().and_then(Value::header) else { return false };
        let Storage::Own { copied, .. } = &owner.storage else { return false };
        let is_worthwhile = part.len() >= SHORTEST_WINDOW
            && copied.allow_window(part.len(), owner.filled())
            && part.end <= self.items().len()
            && owner.limit == UNLIMITED
            && self.items().may_hide_all_but(part.clone());
        if is_worthwhile {
            // SAFETY: the part lies within the items.
            unsafe { self.show_slots(part) };
        }
        is_worthwhile
    }

    /// Pushes onto a shared list by claiming the slot after it, or gives the item back.
    pub(super) fn try_append(&mut self, item: Value) -> Result<(), Value> {
        let (Some(header), Some(owner)) =
            (self.header(), self.buffer_owner().and_then(Value::header))
        else {
            return Err(item);
        };
        let Storage::Own { appended, .. } = &owner.storage else { return Err(item) };
        let (len, end) = (header.len, header.start_in(owner) + header.len);
        let fits = len >= SHORTEST_WINDOW
            && end < owner.capacity
            && owner.limit == UNLIMITED
            && Form::of(&item) == owner.form
            // The parent will hold the item unseen, so it must not lead back or have a destructor.
            && (!item.is_on_heap() || owner.holds_pointers && reach::is_simple(&item));
        let before = end.checked_sub(owner.len).and_then(|count| u32::try_from(count + 1).ok());
        let claim =
            |after: u32| appended.compare_exchange(after - 1, after, Relaxed, Relaxed).is_ok();
        if !(fits && before.is_some_and(claim)) {
            return Err(item);
        }
        owner.writable.store(Form::LOCKED.0, Relaxed);
        // SAFETY: the slot is in the buffer, and the claim has made it ours alone.
        unsafe {
            owner.write(end, item);
            self.show_slots(0..len + 1);
        }
        Ok(())
    }

    /// Turns a window into its parent, trimmed, if nothing else holds either. So a list that was
    /// shared only for a moment is soon on the fast paths again.
    pub(super) fn take_over_parent(&mut self) {
        let Some(window) = self.sole_header() else { return };
        let Storage::Window(parent) = &window.storage else { return };
        let Some(start) = parent.header().map(|parent| window.start_in(parent)) else { return };
        let len = window.len;
        let Storage::Window(parent) = &mut window.storage else { return };
        let Some(header) = parent.sole_header() else { return };
        header.len = header.filled();
        if let Storage::Own { appended, .. } = &mut header.storage {
            *appended.get_mut() = 0;
        }
        header.unlock();
        header.keep_only(start..start + len);
        let parent = std::mem::take(parent);
        self.replace_block(parent);
    }
}
