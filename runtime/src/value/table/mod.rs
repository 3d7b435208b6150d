//! The entries of a map or set: found by key, and listed in the order of their keys.
//!
//! A table picks its store from the keys that it is given, and changes it when they change.
//!
//! | Store | For | A lookup reads |
//! |---|---|---|
//! | [`Dense`] | Ints that fill much of a range | One slot of an array |
//! | [`Words`] | Keys that fit in a word: other ints, chars, and tuples such as `(x, y)` | One slot of a hash table, mostly |
//! | [`Indexed`] | Any other key | A hash table of positions, and then the entry |
//! | [`Overlay`] | A large shared table that has been updated | A trie of changes, and then that table |
//!
//! The first two also come in a [narrow](packing) form, for values that are small scalars.

/// Does the same with any of the stores whose keys are words. Further arms cover the others.
macro_rules! by_words {
    ($subject:expr, |$store:ident| $action:expr, $($others:tt)*) => {
        match $subject {
            Store::Dense($store) => $action,
            Store::NarrowDense($store) => $action,
            Store::Words($store) => $action,
            Store::NarrowWords($store) => $action,
            $($others)*
        }
    };
}

mod dense;
mod indexed;
mod order;
mod overlay;
mod packing;
mod rebuild;
mod words;

use std::borrow::Cow;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use self::dense::Dense;
use self::indexed::Indexed;
use self::order::SortedKeys;
use self::overlay::Overlay;
use self::packing::{Narrow, Whole};
use self::words::Words;
use super::debt::Cost;
use super::hash::KeptHash;
use crate::memory::{self, Budget, Charge};
use crate::{Borrowed, Fault, Value};

#[derive(Default)]
pub struct Table {
    store: Store,
    len: usize,
    sorted_keys: SortedKeys,
    /// The hash of the whole, for when it is a key itself.
    hash: AtomicU32,
}

#[derive(Clone)]
enum Store {
    Dense(Dense<Whole>),
    NarrowDense(Dense<Narrow>),
    Words(Words<Whole>),
    NarrowWords(Words<Narrow>),
    Indexed(Indexed),
    Overlay(Box<Overlay>),
}

impl Default for Store {
    fn default() -> Store {
        Store::Dense(Dense::empty())
    }
}

/// A key, which may have been rebuilt from a compact form, and its value.
pub type Entry<'t> = (Cow<'t, Value>, Borrowed<'t>);

/// What to look for. A table's keys are either all *structural*, and hashed and compared here, or
/// all of a type with its own `Hashable` impl. For those the caller passes the hash and, to name an
/// entry that exists, the very key that is stored.
#[derive(Clone, Copy)]
pub struct Key<'k> {
    pub value: &'k Value,
    pub user_hash: Option<i64>,
}

impl<'k> From<&'k Value> for Key<'k> {
    #[inline(always)]
    fn from(value: &'k Value) -> Key<'k> {
        Key { value, user_hash: None }
    }
}

/// An array of vacant slots, which counts against the memory budget.
fn vacant_slots<T: Clone>(count: usize, vacant: T, charge: &mut Charge) -> Result<Vec<T>, Fault> {
    let no_memory = || Fault::out_of_memory(count as u128 * size_of::<T>() as u128);
    charge.set(count.checked_mul(size_of::<T>()).ok_or_else(no_memory)?)?;
    let mut slots = Vec::new();
    slots.try_reserve_exact(count).map_err(|_| no_memory())?;
    slots.resize(count, vacant);
    Ok(slots)
}

impl Table {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn get<'k>(&self, key: impl Into<Key<'k>>) -> Option<Borrowed<'_>> {
        self.find(key.into()).map(|(_, value)| value)
    }

    /// A key's value, and a hint that makes [`Table::get_mut_at`] cheaper than a second search.
    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<(usize, Borrowed<'_>)> {
        by_words!(&self.store, |store| store.find(key.value),
            Store::Indexed(indexed) => indexed.find(key).map(|(at, value)| (at, Borrowed::of(value))),
            Store::Overlay(overlay) => overlay.get(key).map(|value| (0, value)),
        )
    }

    /// A key's value, if it is whole and where the hint says. A wrong hint does no harm.
    #[inline(always)]
    pub fn get_mut_at(&mut self, hint: usize, key: &Value) -> Option<&mut Value> {
        *self.hash.get_mut() = 0;
        match &mut self.store {
            Store::Dense(dense) => dense.get_mut(key),
            Store::Words(words) => words.get_mut_at(hint, key),
            Store::Indexed(indexed) => indexed.get_mut_at(hint, key),
            Store::NarrowDense(_) | Store::NarrowWords(_) | Store::Overlay(_) => None,
        }
    }

    /// A key's value, if it can be changed where it is.
    #[inline]
    pub fn get_mut(&mut self, key: &Value) -> Option<&mut Value> {
        let (hint, _) = self.find(key.into())?;
        self.get_mut_at(hint, key)
    }

    /// The key in the table that equals this one. They can differ, as the two zeros do.
    pub(crate) fn stored_key(&self, key: Key) -> Option<Value> {
        match &self.store {
            Store::Indexed(indexed) => indexed.stored_key(key),
            Store::Overlay(overlay) => overlay.stored_key(key),
            _ => self.get(key).map(|_| key.value.clone()),
        }
    }

    /// The stored keys for which the user's `hash` gave this.
    pub fn candidates(&self, user_hash: i64) -> Result<Value, Fault> {
        match &self.store {
            Store::Indexed(indexed) => Value::try_list(indexed.candidates(user_hash).cloned()),
            Store::Overlay(overlay) => overlay.candidates(user_hash),
            _ => Ok(Value::empty_list()),
        }
    }

    /// Adds an entry or replaces its value. The key is cloned only if it is new.
    #[inline]
    pub fn insert<'k>(&mut self, key: impl Into<Key<'k>>, mut value: Value) -> Result<(), Fault> {
        let key = key.into();
        *self.hash.get_mut() = 0;
        let old = loop {
            let is_structural = key.user_hash.is_none();
            let outcome = by_words!(&mut self.store,
                |store| if is_structural { store.insert(key.value, value, self.len) } else { Err(value) },
                Store::Indexed(indexed) => Ok(indexed.insert(key, value)?),
                Store::Overlay(overlay) => overlay.change(key, value),
            );
            match outcome {
                Ok(old) => break old,
                Err(refused) => value = refused,
            }
            self.make_room_for(key, &value)?;
        };
        if old.is_absent() {
            self.len += 1;
            self.sorted_keys.add(key.value);
        }
        Ok(())
    }

    pub fn remove<'k>(&mut self, key: impl Into<Key<'k>>) -> Result<Option<Value>, Fault> {
        let key = key.into();
        *self.hash.get_mut() = 0;
        // The list of keys lets go first, so that the key still dies before its value.
        if self.sorted_keys.is_kept()
            && let Some(stored) = self.stored_key(key)
        {
            self.sorted_keys.remove(&stored);
        }
        let (old, slots) = loop {
            by_words!(&mut self.store, |store| break (store.remove(key.value), store.slots()),
                Store::Indexed(indexed) => break (indexed.remove(key), 0),
                Store::Overlay(overlay) => match overlay.change(key, Value::ABSENT) {
                    Ok(old) => break (old, 0),
                    Err(_) => self.flatten()?,
                },
            )
        };
        if old.is_absent() {
            return Ok(None);
        }
        self.len -= 1;
        // Listing the entries looks at every slot, so a table that has emptied gives most back.
        if slots > 64 && self.len < slots / 16 {
            self.rebuild(None)?;
        }
        Ok(Some(old))
    }

    fn copy_cost(&self) -> Cost {
        Cost::of_references(self.len)
    }

    /// A copy, if the budget has room for one.
    pub(super) fn try_clone(&self) -> Result<Table, Fault> {
        if !matches!(self.store, Store::Overlay(_)) {
            let entry_bytes = match self.store {
                Store::NarrowDense(_) => size_of::<i32>(),
                Store::NarrowWords(_) => size_of::<u64>() + size_of::<i32>(),
                _ => size_of::<(Value, Value)>(),
            };
            let bytes = self.len.saturating_mul(entry_bytes);
            Budget::check(bytes)?;
            memory::count_copy(bytes);
        }
        Ok(self.with_store(self.store.clone()))
    }

    /// A table of the same entries, stored another way.
    fn with_store(&self, store: Store) -> Table {
        Table {
            store,
            len: self.len,
            sorted_keys: self.sorted_keys.clone(),
            hash: AtomicU32::new(0),
        }
    }

    /// The entries in an order that depends on their history, which must not show in any result.
    pub fn unordered(&self) -> impl Iterator<Item = Entry<'_>> {
        let store = match &self.store {
            Store::Overlay(overlay) => &overlay.flat_regardless().store,
            flat => flat,
        };
        let indexed = if let Store::Indexed(indexed) = store { indexed.pairs() } else { &[] };
        let pattern = by_words!(store, |store| store.pattern(), _ => Value::VOID);
        let word =
            move |(key, value)| (Cow::Owned(pattern.with_bits(key).unpacked().into_owned()), value);
        let indexed = indexed.iter().map(|(key, value)| (key.unpacked(), Borrowed::of(value)));
        store.words().map(word).chain(indexed)
    }

    /// The values, and the keys that are not stored as words, in any order.
    pub fn parts(&self) -> impl Iterator<Item = Borrowed<'_>> {
        self.unordered()
            .flat_map(|(key, value)| match key {
                Cow::Borrowed(key) => [Some(Borrowed::of(key)), Some(value)],
                Cow::Owned(_) => [None, Some(value)],
            })
            .flatten()
    }

    pub(super) fn kept_hash(&self) -> KeptHash {
        KeptHash(self.hash.load(Relaxed))
    }

    pub(super) fn keep_hash(&self, hash: KeptHash) {
        self.hash.store(hash.0, Relaxed);
    }

    /// Hands over each value and key, from the greatest key down if the order matters.
    pub(super) fn dismantle(self, in_order: bool, release: &mut dyn FnMut(Value)) {
        drop(self.sorted_keys);
        let (mut pairs, rest) = match self.store {
            Store::Indexed(indexed) => (indexed.into_pairs(), Vec::new()),
            Store::Overlay(overlay) => overlay.dismantle(in_order),
            Store::NarrowDense(_) | Store::NarrowWords(_) => return,
            store if in_order => {
                let mut pairs = Vec::with_capacity(self.len);
                store.drain(|key, value| pairs.push((key, value)));
                (pairs, Vec::new())
            }
            store => {
                return store.drain(|_, value| {
                    if value.is_on_heap() {
                        release(value)
                    }
                });
            }
        };
        if in_order {
            pairs.sort_unstable_by(|a, b| b.0.unpacked().compare(&a.0.unpacked()));
        }
        pairs.into_iter().flat_map(|(key, value)| [value, key]).chain(rest).for_each(release);
    }
}

impl Store {
    /// The entries of a dense or word store, each with the bits of its key. Others have none.
    fn words(&self) -> impl Iterator<Item = (u64, Borrowed<'_>)> {
        let slots = by_words!(self, |store| store.slots(), _ => 0);
        (0..slots).filter_map(move |at| by_words!(self, |store| store.entry_at(at), _ => None))
    }

    /// Hands over the same entries with whole keys, which may still be packed.
    #[inline]
    fn drain(self, take: impl FnMut(Value, Value)) {
        by_words!(self, |store| store.drain(take), _ => {})
    }
}
