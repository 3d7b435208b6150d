//! Overlays: a large shared list is updated by recording the change, not by copying the list.
//!
//! ```text
//! let b = a.set(5, x);                  b = a, with {5: x}
//! let c = b.skip(1).push(y);            c = a from 1, with {5: x, 1000: y}
//! ```
//!
//! The changes are a persistent [`Trie`], so `b` and `c` share most of them too. An overlay does
//! not last: it is merged into its base as soon as nothing else holds either, and otherwise gets a
//! flat copy when its [`Debt`] says so.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Release;

use super::{Header, Storage};
use crate::value::budget::Budget;
use crate::value::debt::{Cost, Debt};
use crate::value::layout::{WRAPPERS, destructors};
use crate::value::trie::Trie;
use crate::{Borrowed, Fault, Value};

#[derive(Clone, Default)]
pub(super) struct Overlay {
    /// A list that is not an overlay.
    base: Value,
    /// The index in the base of the first item. It is negative after a push onto the front.
    pub(super) start: i64,
    /// By index in the base. Every item that lies outside the base is here.
    changes: Trie,
    debt: Debt,
    flat: OnceLock<Value>,
}

impl Overlay {
    fn get(&self, position: usize) -> Option<Borrowed<'_>> {
        let index = self.start + position as i64;
        self.changes.get(index as u64).map(Borrowed::of).or_else(|| self.base.flat_item(index))
    }

    /// The place of an item, which hides the base's from now on.
    pub(super) fn entry(&mut self, position: usize) -> &mut Value {
        let index = self.start + position as i64;
        let from_base = || self.base.flat_item(index).map_or(Value::VOID, |item| item.clone());
        self.changes.entry(index as u64, from_base)
    }

    /// Whether the base would die with this overlay.
    fn has_base_to_itself(&self) -> bool {
        self.base.is_sole_owner() && self.base.buffer_owner().is_some_and(Value::is_sole_owner)
    }

    /// Builds the list that this stands for. That happens in the base itself if it is unshared.
    fn apply_to(&self, mut list: Value, len: usize) -> Result<Value, Fault> {
        let (base_len, end) = (list.items().len() as i64, self.start + len as i64);
        let kept = self.start.clamp(0, base_len)..end.clamp(0, base_len);
        let part = kept.start as usize..kept.end as usize;
        list.take_over_parent();
        match list.sole_header().filter(|header| matches!(header.storage, Storage::Own { .. })) {
            Some(header) => {
                header.unlock();
                header.keep_only(part);
            }
            // A list that has been growing is likely to go on.
            None => list = list.copy_of(part, if end > base_len { len / 2 } else { 0 })?,
        }
        let header = list.exclusive(0)?;
        for (index, item) in self.changes.iter().filter(|entry| kept.contains(&(entry.0 as i64))) {
            header.set((index as i64 - kept.start) as usize, item.clone())?;
        }
        let changed = |index: i64| self.changes.get(index as u64).cloned().unwrap_or_default();
        (self.start..end.min(0)).rev().try_for_each(|index| header.push_front(changed(index)))?;
        (self.start.max(base_len)..end).try_for_each(|index| header.push(changed(index)))?;
        Ok(list)
    }

    /// Hands over all that a dead overlay of this length holds, in the order of a flat list if a
    /// destructor could show it.
    pub(super) fn dismantle(self, len: usize, release: &mut dyn FnMut(Value)) {
        let mut flat = self.flat.get().cloned();
        if destructors::exist() && flat.is_none() && self.has_base_to_itself() {
            flat = Budget::overdraw(|| self.apply_to(self.base.clone(), len)).ok();
        }
        let Overlay { base, changes, flat: cached, .. } = self;
        drop(cached);
        let mut dying = changes.into_unshared();
        dying.sort_unstable_by_key(|&(index, _)| std::cmp::Reverse(index as i64));
        dying.into_iter().map(|(_, item)| item).chain([base]).chain(flat).for_each(release);
    }
}

impl Header {
    pub(super) fn copy_cost(&self) -> Cost {
        match self.holds_pointers {
            true => Cost::of_references(self.len),
            false => Cost::of_bytes(self.len * usize::from(self.form.width())),
        }
    }

    /// An item of an overlay that has no flat copy yet.
    #[cold]
    pub(super) fn read_overlay(&self, position: usize) -> Option<Borrowed<'_>> {
        let Storage::Overlay(overlay) = &self.storage else { return None };
        if overlay.debt.add(Cost::READ, self.copy_cost()) {
            self.flatten();
        }
        overlay.get(position)
    }

    /// Gives an overlay a flat copy if there is memory for it, which puts it on the fast paths.
    pub(super) fn flatten(&self) -> Option<&Value> {
        let Storage::Overlay(overlay) = &self.storage else { return None };
        if overlay.flat.get().is_none() {
            let flat = overlay.apply_to(overlay.base.clone(), self.len).ok()?;
            let header =
                flat.header().filter(|flat| (flat.form, flat.len) == (self.form, self.len))?;
            let first = header.first.get();
            // Of several threads only one gets here, and no reader looks at `first` before `width`.
            if overlay.flat.set(flat).is_ok() {
                self.first.set(first);
                self.width.store(self.form.width(), Release);
            }
        }
        overlay.flat.get()
    }
}

impl Value {
    /// Before an update, replaces an overlay by a flat list if that is cheap or due.
    pub(super) fn retire_overlay(&mut self) -> Result<(), Fault> {
        let Some(header @ Header { storage: Storage::Overlay(overlay), .. }) = self.header() else {
            return Ok(());
        };
        let len = header.len;
        if overlay.flat.get().is_none() && self.is_sole_owner() && overlay.has_base_to_itself() {
            let mut dead = Value::empty_list();
            self.swap_block(&mut dead);
            if let Some(Header { storage: Storage::Overlay(overlay), len: left, .. }) =
                dead.sole_header()
            {
                *left = 0;
                let base = std::mem::take(&mut overlay.base);
                self.replace_block(overlay.apply_to(base, len)?);
            }
        } else if (overlay.flat.get().is_some()
            || overlay.debt.add(Cost::UPDATE, header.copy_cost()))
            && let Some(flat) = header.flatten()
        {
            self.replace_block(flat.clone());
        }
        Ok(())
    }

    /// Makes this an overlay that nobody else holds. Gives it with its length, which the caller
    /// must keep such that every position has an item. [`Value::retire_overlay`] must come first.
    pub(super) fn overlay_mut(&mut self) -> Result<(&mut Overlay, &mut usize), Fault> {
        let source = self.header().ok_or_else(|| Fault::expected("a list"))?;
        let overlay = match &source.storage {
            Storage::Overlay(overlay) if self.is_sole_owner() && overlay.flat.get().is_none() => {
                None
            }
            Storage::Overlay(overlay) => {
                Some(Overlay { flat: OnceLock::new(), ..(**overlay).clone() })
            }
            _ => {
                let mut base = self.clone();
                base.tag &= !WRAPPERS;
                Some(Overlay { base, ..Overlay::default() })
            }
        };
        if let Some(overlay) = overlay {
            let mut header = Header::new(source.form, Storage::Overlay(Box::new(overlay)));
            (header.len, *header.width.get_mut()) = (source.len, 0);
            header.holds_pointers = !source.form.is_packed();
            self.replace_block(header.into_list());
        }
        match self.sole_header() {
            Some(Header { storage: Storage::Overlay(overlay), len, hash, .. }) => {
                *hash.get_mut() = 0;
                Ok((overlay, len))
            }
            _ => Err(Fault::expected("a list")),
        }
    }
}
