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

mod dense;
mod indexed;
mod order;
mod overlay;
mod words;

use std::borrow::Cow;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use self::dense::Dense;
use self::indexed::Indexed;
use self::order::SortedKeys;
use self::overlay::Overlay;
use self::words::Words;
use super::debt::Cost;
use super::hash::KeptHash;
use crate::memory::{self, Budget, Charge};
use crate::{Fault, Value};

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
    Dense(Dense),
    Words(Words),
    Indexed(Indexed),
    Overlay(Box<Overlay>),
}

impl Default for Store {
    fn default() -> Store {
        Store::Dense(Dense::default())
    }
}

/// A key, which may have been rebuilt from a compact form, and its value.
pub type Entry<'t> = (Cow<'t, Value>, &'t Value);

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
    pub fn get<'k>(&self, key: impl Into<Key<'k>>) -> Option<&Value> {
        self.find(key.into()).map(|(_, value)| value)
    }

    /// A key's value, and a hint that makes [`Table::get_mut_at`] cheaper than a second search.
    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<(usize, &Value)> {
        match &self.store {
            Store::Dense(dense) => dense.get(key.value).map(|value| (0, value)),
            Store::Words(words) => words.find(key.value),
            Store::Indexed(indexed) => indexed.find(key),
            Store::Overlay(overlay) => overlay.get(key).map(|value| (0, value)),
        }
    }

    /// A key's value, if it is where the hint says. A wrong hint does no harm.
    #[inline(always)]
    pub fn get_mut_at(&mut self, hint: usize, key: &Value) -> Option<&mut Value> {
        *self.hash.get_mut() = 0;
        match &mut self.store {
            Store::Dense(dense) => dense.get_mut(key),
            Store::Words(words) => words.get_mut_at(hint, key),
            Store::Indexed(indexed) => indexed.get_mut_at(hint, key),
            Store::Overlay(_) => None,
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
            let outcome = match &mut self.store {
                Store::Dense(dense) if is_structural => dense.insert(key.value, value),
                Store::Words(words) if is_structural => words.insert(key.value, value, self.len),
                Store::Indexed(indexed) => Ok(indexed.insert(key, value)?),
                Store::Overlay(overlay) => overlay.change(key, value),
                _ => Err(value),
            };
            match outcome {
                Ok(old) => break old,
                Err(refused) => value = refused,
            }
            self.make_room_for(key)?;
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
            match &mut self.store {
                Store::Dense(dense) => break (dense.remove(key.value), dense.slots()),
                Store::Words(words) => break (words.remove(key.value), words.slots()),
                Store::Indexed(indexed) => break (indexed.remove(key), 0),
                Store::Overlay(overlay) => match overlay.change(key, Value::ABSENT) {
                    Ok(old) => break (old, 0),
                    Err(_) => self.flatten()?,
                },
            }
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

    /// Changes the store to one that can take this key.
    #[cold]
    fn make_room_for(&mut self, key: Key) -> Result<(), Fault> {
        let has_grown = match &mut self.store {
            Store::Overlay(_) => return self.flatten(),
            Store::Dense(dense) if key.user_hash.is_none() => {
                dense.grow_for(key.value, self.len)?
            }
            _ => false,
        };
        if has_grown { Ok(()) } else { self.rebuild(Some(key)) }
    }

    /// Moves the entries of a dense or word store to the best store for them and one more key.
    fn rebuild(&mut self, newcomer: Option<Key>) -> Result<(), Fault> {
        let own_pattern = match &self.store {
            _ if self.len == 0 => None,
            Store::Words(words) => Some(words.pattern().clone()),
            _ => Some(Value::int(0)),
        };
        let pattern = match newcomer {
            Some(Key { value, user_hash: None }) => value.as_word().filter(|word| {
                own_pattern.is_none_or(|pattern| pattern.words()[0] == word.words()[0])
            }),
            Some(_) => None,
            None => own_pattern.or(Some(Value::int(0))),
        };
        let mut store = match pattern {
            Some(pattern) => {
                let keys = self.store.words().map(|(key, _)| key);
                let keys = keys.chain(newcomer.map(|_| pattern.bits()));
                match Dense::for_keys(&pattern, keys, self.len + 1)? {
                    Some(dense) => Store::Dense(dense),
                    None => Store::Words(Words::new(pattern, self.len + 1)?),
                }
            }
            None => Store::Indexed(Indexed::with_room(self.len + 1)?),
        };
        std::mem::swap(&mut self.store, &mut store);
        for (key, value) in store.into_words() {
            match &mut self.store {
                Store::Dense(dense) => dense.put_new(key.bits(), value),
                Store::Words(words) => words.put_new(key.bits(), value),
                Store::Indexed(indexed) => _ = indexed.insert((&*key.unpacked()).into(), value)?,
                Store::Overlay(_) => return Err(Fault::expected("a flat table")),
            }
        }
        Ok(())
    }

    fn copy_cost(&self) -> Cost {
        Cost::of_references(self.len)
    }

    /// A copy, if the budget has room for one.
    pub(super) fn try_clone(&self) -> Result<Table, Fault> {
        if !matches!(self.store, Store::Overlay(_)) {
            let bytes = self.len * size_of::<(Value, Value)>();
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
        let pattern =
            if let Store::Words(words) = store { words.pattern() } else { &dense::PATTERN };
        let word =
            move |(key, value)| (Cow::Owned(pattern.with_bits(key).unpacked().into_owned()), value);
        store.words().map(word).chain(indexed.iter().map(|(key, value)| (key.unpacked(), value)))
    }

    /// The values, and the keys that are not stored as words, in any order.
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        self.unordered()
            .flat_map(|(key, value)| match key {
                Cow::Borrowed(key) => [Some(key), Some(value)],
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
            store if in_order => (store.into_words().collect(), Vec::new()),
            store => {
                return store
                    .into_words()
                    .filter(|entry| entry.1.is_on_heap())
                    .for_each(|(_, value)| release(value));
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
    fn words(&self) -> impl Iterator<Item = (u64, &Value)> {
        let dense = if let Store::Dense(dense) = self { Some(dense.iter()) } else { None };
        let words = if let Store::Words(words) = self { Some(words.iter()) } else { None };
        dense.into_iter().flatten().chain(words.into_iter().flatten())
    }

    /// The same, moved out, and with whole keys, which may still be packed.
    fn into_words(self) -> impl Iterator<Item = (Value, Value)> {
        let (dense, words) = match self {
            Store::Dense(dense) => (Some(dense.into_entries()), None),
            Store::Words(words) => (None, Some(words.into_entries())),
            _ => (None, None),
        };
        dense.into_iter().flatten().chain(words.into_iter().flatten())
    }
}
