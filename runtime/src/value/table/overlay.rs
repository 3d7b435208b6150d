//! Overlays: a large shared table is updated by recording the change, not by copying the table.
//!
//! ```text
//! let b = a.insert("x", 1);         b = a, with {"x": 1}
//! let c = b.remove("y");            c = a, with {"x": 1, "y": absent}
//! ```
//!
//! The changes are a persistent [`Trie`], so `b` and `c` share most of them too. An overlay does
//! not last: it is merged into its base as soon as nothing else holds either, and otherwise gets a
//! flat copy when its [`Debt`] says so.

use std::alloc::{Layout, handle_alloc_error};
use std::hash::BuildHasher;
use std::sync::OnceLock;

use super::{Key, Store, Table};
use crate::memory::Budget;
use crate::value::debt::{Cost, Debt};
use crate::value::hash::HASHER;
use crate::value::reach;
use crate::value::trie::Trie;
use crate::{Borrowed, Fault, Value};

#[derive(Clone, Default)]
pub(super) struct Overlay {
    /// A map or set that is not an overlay.
    base: Value,
    /// By the hash of their keys, each a chain of `(key, value, next)` that ends in void.
    changes: Trie,
    /// Whether those hashes are the user's.
    has_user_hashes: bool,
    debt: Debt,
    /// A map or set with the same entries as this.
    flat: OnceLock<Value>,
}

fn hash_of(key: Key) -> u64 {
    key.user_hash.map_or_else(|| HASHER.hash_one(key.value), |hash| hash as u64)
}

fn names(key: Key, stored: &Value) -> bool {
    if key.user_hash.is_some() { stored.words() == key.value.words() } else { stored == key.value }
}

/// The key and value of each link of a chain.
fn links(mut chain: &Value) -> impl Iterator<Item = (&Value, &Value)> {
    std::iter::from_fn(move || {
        let [key, value, next] = chain.fields() else { return None };
        chain = next;
        Some((key, value))
    })
}

impl Overlay {
    fn change_to(&self, key: Key) -> Option<(&Value, &Value)> {
        links(self.changes.get(hash_of(key))?).find(|(stored, _)| names(key, stored))
    }

    /// Counts an access, and gives the flat copy if there is one or it is now due.
    fn flat_if_due(&self, cost: Cost) -> Option<&Value> {
        let is_due = || self.debt.add(cost, self.base.table()?.copy_cost()).then_some(());
        self.flat.get().or_else(|| is_due().and_then(|()| self.flat().ok()))
    }

    fn flat(&self) -> Result<&Value, Fault> {
        if let Some(flat) = self.flat.get() {
            return Ok(flat);
        }
        let flat = self.apply_to(self.base.clone())?;
        Ok(self.flat.get_or_init(|| flat))
    }

    /// For a walk over all the entries, which has no way to fail.
    pub(super) fn flat_regardless(&self) -> &Table {
        let flat = Budget::overdraw(|| self.flat()).ok().and_then(Value::table);
        flat.unwrap_or_else(|| handle_alloc_error(Layout::new::<Table>()))
    }

    /// Builds the table that this stands for. That happens in the base itself if it is unshared.
    fn apply_to(&self, mut map: Value) -> Result<Value, Fault> {
        if map.unshared_table().is_none() {
            map.replace_table(map.table().ok_or_else(|| Fault::expected("a map"))?.try_clone()?);
        }
        let table = map.unshared_table().ok_or_else(|| Fault::expected("a map"))?;
        table.sorted_keys.forget();
        for (hash, chain) in self.changes.iter() {
            for (key, value) in links(chain) {
                let key =
                    Key { value: key, user_hash: self.has_user_hashes.then_some(hash as i64) };
                // The key may have been removed and added again as another that equals it.
                if value.is_absent() || key.value.identifying_words().is_none() {
                    table.remove(key)?;
                }
                if !value.is_absent() {
                    table.insert(key, value.clone())?;
                }
            }
        }
        Ok(map)
    }

    #[inline(never)]
    pub(super) fn get(&self, key: Key) -> Option<Borrowed<'_>> {
        if let Some(flat) = self.flat_if_due(Cost::READ) {
            return flat.table()?.get(key);
        }
        match self.change_to(key) {
            Some((_, value)) => (!value.is_absent()).then(|| Borrowed::of(value)),
            None => self.base.table()?.get(key),
        }
    }

    pub(super) fn stored_key(&self, key: Key) -> Option<Value> {
        match self.change_to(key) {
            Some((stored, value)) => (!value.is_absent()).then(|| stored.clone()),
            None => self.base.table()?.stored_key(key),
        }
    }

    pub(super) fn candidates(&self, user_hash: i64) -> Result<Value, Fault> {
        let key = |value| Key { value, user_hash: Some(user_hash) };
        let base =
            self.base.table().ok_or_else(|| Fault::expected("a map"))?.candidates(user_hash)?;
        let base = base.items().values();
        let unchanged = base.iter().filter(|stored| self.change_to(key(stored)).is_none());
        let changed = self.changes.get(user_hash as u64).into_iter().flat_map(links);
        let present = changed.filter(|(_, value)| !value.is_absent()).map(|(key, _)| key);
        Value::try_list(unchanged.chain(present).cloned())
    }

    /// Gives a key a value, which may be absent, and gives its old one. The new value comes back
    /// as an error if the overlay should be flattened first.
    #[inline(never)]
    pub(super) fn change(&mut self, key: Key, value: Value) -> Result<Value, Value> {
        let Some(base) = self.base.table() else { return Err(value) };
        if self.base.is_sole_owner() || self.flat_if_due(Cost::UPDATE).is_some() {
            return Err(value);
        }
        let (stored, old) = match self.change_to(key) {
            Some((stored, old)) => ((!old.is_absent()).then(|| stored.clone()), old.clone()),
            None => {
                (base.stored_key(key), base.get(key).as_deref().cloned().unwrap_or(Value::ABSENT))
            }
        };
        if old.is_absent() && value.is_absent() {
            return Ok(old);
        }
        // The base keeps an entry that is hidden, and the chain keeps the key of one that is gone.
        let hidden = stored.iter().map(Borrowed::of).chain(base.get(key));
        if !reach::may_outlive(hidden, base.len()) {
            return Err(value);
        }
        self.has_user_hashes = key.user_hash.is_some();
        let stored = stored.unwrap_or_else(|| key.value.clone());
        let mut link = self.changes.entry(hash_of(key), Value::default);
        while link.field(0).is_some_and(|other| !names(key, other)) {
            link = &mut link.fields_mut()[2];
        }
        let next = link.field(2).cloned().unwrap_or_default();
        *link = Value::tuple([stored, value, next]);
        Ok(old)
    }

    /// What a dead overlay holds: the entries that may die with it, and then whatever else. If
    /// their order matters, all entries that die are among the first or in one flat table.
    pub(super) fn dismantle(self, in_order: bool) -> (Vec<(Value, Value)>, Vec<Value>) {
        if in_order && self.base.is_sole_owner() {
            let _ = Budget::overdraw(|| self.flat());
        }
        let mut pairs = Vec::new();
        for (_, chain) in self.changes.into_unshared() {
            pairs.extend(links(&chain).map(|(key, value)| (key.clone(), value.clone())));
        }
        (pairs, [self.base].into_iter().chain(self.flat.into_inner()).collect())
    }
}

impl Table {
    /// Replaces an unshared overlay by a flat store.
    pub(super) fn flatten(&mut self) -> Result<(), Fault> {
        let Store::Overlay(mut overlay) = std::mem::take(&mut self.store) else { return Ok(()) };
        // If memory runs out the table is left empty.
        let (sorted_keys, _) =
            (std::mem::take(&mut self.sorted_keys), std::mem::take(&mut self.len));
        let mut flat = match overlay.flat.take() {
            Some(flat) => flat,
            None => {
                let base = std::mem::take(&mut overlay.base);
                overlay.apply_to(base)?
            }
        };
        drop(overlay);
        *self = match flat.unshared_table() {
            Some(table) => std::mem::take(table),
            None => flat.table().ok_or_else(|| Fault::expected("a map"))?.try_clone()?,
        };
        self.sorted_keys = sorted_keys;
        Ok(())
    }

    pub(super) fn has_user_hashes(&self) -> bool {
        match &self.store {
            Store::Indexed(indexed) => indexed.has_user_hashes(),
            Store::Overlay(overlay) => {
                overlay.has_user_hashes || overlay.base.table().is_some_and(Table::has_user_hashes)
            }
            _ => false,
        }
    }
}

impl Value {
    /// The entries of a map or set, ready for an update that no other version will see.
    #[inline]
    pub fn table_mut(&mut self) -> Result<&mut Table, Fault> {
        if self.unshared_table().is_none() {
            self.unshare_table()?;
        }
        self.unshared_table().ok_or_else(|| Fault::expected("a map or set"))
    }

    #[inline(never)]
    fn unshare_table(&mut self) -> Result<(), Fault> {
        let Some(table) = self.table() else { return Ok(()) };
        let over = |base: &Value| {
            let overlay = Overlay { base: base.clone(), ..Overlay::default() };
            table.with_store(Store::Overlay(Box::new(overlay)))
        };
        let version = match &table.store {
            // The copy is kept with the shared version, in case that is updated again.
            Store::Overlay(overlay) => match overlay.flat_if_due(Cost::UPDATE) {
                Some(flat) => over(flat),
                None => table.try_clone()?,
            },
            _ if table.copy_cost().is_high() => over(self),
            _ => table.try_clone()?,
        };
        self.replace_table(version);
        Ok(())
    }
}
