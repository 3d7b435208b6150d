//! The entries of a map or set: found by hash, listed in the order of their keys.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::memory::Charge;
use crate::{Fault, Value};

/// Keys are either all *structural*, and hashed and compared here, or all of a type with its own
/// `Hashable` impl. For those the caller passes the hash and, to name an entry, the stored key.
#[derive(Clone, Default)]
pub struct Table {
    entries: HashTable<Entry>,
    /// Seeded at random, so that no program's keys collide by design.
    hasher: RandomState,
    bytes: Charge,
}

#[derive(Clone)]
struct Entry {
    hash: u64,
    key: Value,
    value: Value,
}

impl Table {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    fn hash(&self, key: &Value) -> u64 {
        match key.identifying_words() {
            Some([tag, payload]) => {
                // Eight ints in a row get buckets in a row, and the top bits tell them apart.
                let run = self.hasher.hash_one(u128::from(tag) << 64 | u128::from(payload >> 3));
                run.wrapping_add((payload & 7) * (1 << 57 | 1))
            }
            None => self.hash_contents(key),
        }
    }

    #[inline(never)]
    fn hash_contents(&self, key: &Value) -> u64 {
        self.hasher.hash_one(key)
    }

    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        let Some(words) = key.identifying_words() else { return self.get_by_contents(key) };
        let found = self.entries.find(self.hash(key), |entry| entry.key.words() == words);
        found.map(|entry| &entry.value)
    }

    #[inline(never)]
    fn get_by_contents(&self, key: &Value) -> Option<&Value> {
        self.entries.find(self.hash(key), |entry| entry.key == *key).map(|entry| &entry.value)
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Value) -> Option<&mut Value> {
        self.entries
            .find_mut(self.hash(key), |entry| entry.key == *key)
            .map(|entry| &mut entry.value)
    }

    /// Adds an entry or replaces its value. The key is cloned only if it is new.
    #[inline]
    pub fn insert(&mut self, key: &Value, value: Value) -> Result<(), Fault> {
        self.put(self.hash(key), key, value, |stored| stored == key)
    }

    pub fn remove(&mut self, key: &Value) -> Option<Value> {
        self.take(self.hash(key), |stored| stored == key)
    }

    /// The stored keys for which the user's `hash` gave this.
    pub fn candidates(&self, user_hash: i64) -> impl Iterator<Item = &Value> {
        let hash = self.hasher.hash_one(user_hash);
        self.entries.iter_hash(hash).filter(move |entry| entry.hash == hash).map(|entry| &entry.key)
    }

    pub fn get_hashed(&self, user_hash: i64, key: &Value) -> Option<&Value> {
        let hash = self.hasher.hash_one(user_hash);
        self.entries.find(hash, |entry| entry.key.words() == key.words()).map(|entry| &entry.value)
    }

    pub fn insert_hashed(
        &mut self,
        user_hash: i64,
        key: &Value,
        value: Value,
    ) -> Result<(), Fault> {
        self.put(self.hasher.hash_one(user_hash), key, value, |stored| {
            stored.words() == key.words()
        })
    }

    pub fn remove_hashed(&mut self, user_hash: i64, key: &Value) -> Option<Value> {
        self.take(self.hasher.hash_one(user_hash), |stored| stored.words() == key.words())
    }

    #[inline(always)]
    fn put(
        &mut self,
        hash: u64,
        key: &Value,
        value: Value,
        is_key: impl Fn(&Value) -> bool,
    ) -> Result<(), Fault> {
        if let Some(entry) = self.entries.find_mut(hash, |entry| is_key(&entry.key)) {
            entry.value = value;
            return Ok(());
        }
        self.add(Entry { hash, key: key.clone(), value })
    }

    fn add(&mut self, entry: Entry) -> Result<(), Fault> {
        if self.entries.len() == self.entries.capacity() {
            self.grow()?;
        }
        self.entries.insert_unique(entry.hash, entry, |entry| entry.hash);
        Ok(())
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Fault> {
        let bytes = 2 * self.entries.allocation_size();
        self.bytes.set(bytes)?;
        self.entries
            .try_reserve(1, |entry| entry.hash)
            .map_err(|_| Fault::out_of_memory(bytes as u128))?;
        self.bytes.overdraw(self.entries.allocation_size());
        Ok(())
    }

    fn take(&mut self, hash: u64, is_key: impl Fn(&Value) -> bool) -> Option<Value> {
        let found = self.entries.find_entry(hash, |entry| is_key(&entry.key)).ok()?;
        Some(found.remove().0.value)
    }

    /// The entries in an order that differs from run to run, which must not show in any result.
    pub fn unordered(&self) -> impl ExactSizeIterator<Item = (&Value, &Value)> {
        self.entries.iter().map(|entry| (&entry.key, &entry.value))
    }

    /// The entries in ascending order of their keys.
    pub fn sorted(&self) -> Vec<(&Value, &Value)> {
        let mut entries: Vec<_> = self.unordered().collect();
        entries.sort_unstable_by(|a, b| a.0.compare(b.0).then_with(|| a.1.compare(b.1)));
        entries
    }

    /// Hands over each value and key, from the greatest key down if the order matters.
    pub(super) fn dismantle(self, in_order: bool, mut release: impl FnMut(Value)) {
        let release_entry =
            |entry: Entry| [entry.value, entry.key].into_iter().for_each(&mut release);
        if in_order {
            let mut entries: Vec<_> = self.entries.into_iter().collect();
            entries.sort_unstable_by(|a, b| b.key.compare(&a.key));
            entries.into_iter().for_each(release_entry);
        } else {
            self.entries.into_iter().for_each(release_entry);
        }
    }
}
