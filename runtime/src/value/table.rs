//! The entries of a map or set: found by hash, listed in the order of their keys.
//!
//! Entries lie side by side in the order of their arrival, and the hash table holds only their
//! positions. That halves the memory, and the part that is probed at random stays in the cache.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::sorted_positions;
use crate::memory::{Budget, Charge};
use crate::{Fault, Value};

/// Keys are either all *structural*, and hashed and compared here, or all of a type with its own
/// `Hashable` impl. For those the caller passes the hash and, to name an entry, the stored key.
#[derive(Clone, Default)]
pub struct Table {
    positions: HashTable<u32>,
    entries: Entries,
    bytes: Charge,
}

#[derive(Clone, Default)]
struct Entries {
    /// A structural key is [packed](Value::packed) if it can be.
    pairs: Vec<(Value, Value)>,
    /// One for each pair, unless the keys are structural.
    user_hashes: Vec<i64>,
    /// Seeded at random, so that no program's keys collide by design.
    hasher: RandomState,
}

impl Entries {
    #[inline(always)]
    fn hash(&self, key: &Value) -> u64 {
        key.identifying_words()
            .map_or_else(|| self.hash_contents(key), |words| self.hash_words(words))
    }

    #[inline(always)]
    fn hash_words(&self, [tag, payload]: [u64; 2]) -> u64 {
        // Eight ints in a row get buckets in a row, and the top bits tell them apart.
        let run = self.hasher.hash_one(joined(tag, payload >> 3));
        run.wrapping_add((payload & 7) * (1 << 57 | 1))
    }

    #[inline(never)]
    fn hash_contents(&self, key: &Value) -> u64 {
        let mut state = self.hasher.build_hasher();
        // The commonest keys on the heap are hashed here, where the state stays in registers.
        match (key.data_fields(), key.long_text_hash()) {
            (Some(fields), _) => {
                state.write_u64(key.words()[0]);
                for field in fields {
                    match field.identifying_words() {
                        Some([tag, payload]) => state.write_u128(joined(tag, payload)),
                        None => state.write_u64(self.hasher.hash_one(field)),
                    }
                }
            }
            (_, Some(hash)) => state.write_u64(hash),
            _ => return self.hasher.hash_one(key),
        }
        state.finish()
    }

    fn hash_at(&self, position: u32) -> u64 {
        match self.user_hashes.get(position as usize) {
            Some(user_hash) => self.hasher.hash_one(user_hash),
            None => self.hash(self.key_at(position)),
        }
    }

    #[inline(always)]
    fn key_at(&self, position: u32) -> &Value {
        &self.pairs[position as usize].0
    }
}

#[inline(always)]
fn joined(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// A key, which may have been unpacked, and its value.
pub type Entry<'t> = (Cow<'t, Value>, &'t Value);

/// Where a key is, or else its hash.
type Search = Result<usize, u64>;

impl Table {
    pub fn len(&self) -> usize {
        self.entries.pairs.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.pairs.is_empty()
    }

    /// A copy, if the budget has room for one.
    pub(super) fn try_clone(&self) -> Result<Table, Fault> {
        Budget::check(size_of_val(&self.entries.pairs[..]))?;
        Ok(self.clone())
    }

    #[inline(always)]
    fn search(&self, key: &Value) -> Search {
        match key.identifying_words() {
            Some(words) => self.search_by_words(words),
            None => self.search_by_contents(key),
        }
    }

    #[inline(always)]
    fn search_by_words(&self, words: [u64; 2]) -> Search {
        self.probe(self.entries.hash_words(words), |stored| stored.words() == words)
    }

    #[inline(never)]
    fn search_by_contents(&self, key: &Value) -> Search {
        match key.packed() {
            Some(packed) => self.search_by_words(packed.words()),
            None => self.probe(self.entries.hash_contents(key), |stored| stored == key),
        }
    }

    fn search_hashed(&self, user_hash: i64, key: &Value) -> Search {
        self.probe(self.entries.hasher.hash_one(user_hash), |stored| stored.words() == key.words())
    }

    #[inline(always)]
    fn probe(&self, hash: u64, is_key: impl Fn(&Value) -> bool) -> Search {
        let found = self.positions.find(hash, |&position| is_key(self.entries.key_at(position)));
        found.map(|&position| position as usize).ok_or(hash)
    }

    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.find(key).map(|(_, value)| value)
    }

    /// A key's value, and a position at which to look for it again.
    #[inline]
    pub fn find(&self, key: &Value) -> Option<(usize, &Value)> {
        self.search(key).ok().map(|position| (position, &self.entries.pairs[position].1))
    }

    /// The key in the table that equals this one.
    pub(crate) fn stored_key(&self, key: &Value) -> Option<Cow<'_, Value>> {
        self.search(key).ok().map(|position| self.entries.pairs[position].0.unpacked())
    }

    /// A key's value, if it is at that position.
    #[inline]
    pub fn get_mut_at(&mut self, position: usize, key: &Value) -> Option<&mut Value> {
        let (stored, value) = self.entries.pairs.get_mut(position)?;
        (key == stored || key.packed().is_some_and(|packed| packed == *stored)).then_some(value)
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Value) -> Option<&mut Value> {
        self.search(key).ok().map(|position| &mut self.entries.pairs[position].1)
    }

    /// Adds an entry or replaces its value. The key is cloned only if it is new.
    #[inline]
    pub fn insert(&mut self, key: &Value, value: Value) -> Result<(), Fault> {
        self.put(self.search(key), || key.packed().unwrap_or_else(|| key.clone()), value)
    }

    pub fn remove(&mut self, key: &Value) -> Option<Value> {
        self.search(key).ok().map(|position| self.take(position as u32))
    }

    /// The stored keys for which the user's `hash` gave this.
    pub fn candidates(&self, user_hash: i64) -> impl Iterator<Item = &Value> {
        let near = self.positions.iter_hash(self.entries.hasher.hash_one(user_hash));
        near.filter(move |&&at| self.entries.user_hashes.get(at as usize) == Some(&user_hash))
            .map(|&position| self.entries.key_at(position))
    }

    pub fn get_hashed(&self, user_hash: i64, key: &Value) -> Option<&Value> {
        self.search_hashed(user_hash, key).ok().map(|position| &self.entries.pairs[position].1)
    }

    pub fn insert_hashed(
        &mut self,
        user_hash: i64,
        key: &Value,
        value: Value,
    ) -> Result<(), Fault> {
        self.put(self.search_hashed(user_hash, key), || key.clone(), value)?;
        self.entries.user_hashes.resize(self.entries.pairs.len(), user_hash);
        Ok(())
    }

    pub fn remove_hashed(&mut self, user_hash: i64, key: &Value) -> Option<Value> {
        self.search_hashed(user_hash, key).ok().map(|position| self.take(position as u32))
    }

    #[inline(always)]
    fn put(
        &mut self,
        search: Search,
        key: impl FnOnce() -> Value,
        value: Value,
    ) -> Result<(), Fault> {
        match search {
            Ok(position) => self.entries.pairs[position].1 = value,
            Err(hash) => return self.add(hash, key(), value),
        }
        Ok(())
    }

    fn add(&mut self, hash: u64, key: Value, value: Value) -> Result<(), Fault> {
        let len = self.len();
        if len == self.positions.capacity() || len == self.entries.pairs.capacity() {
            self.make_room()?;
        }
        self.positions.insert_unique(hash, len as u32, |&position| self.entries.hash_at(position));
        self.entries.pairs.push((key, value));
        Ok(())
    }

    /// Builds the hash table anew, which reads the entries in order where growing it would not.
    #[cold]
    fn make_room(&mut self) -> Result<(), Fault> {
        let (len, entries) = (self.len(), &mut self.entries);
        let room = (len + len / 2).max(3);
        let bytes = room * (size_of::<(Value, Value)>() + 2 * size_of::<u32>());
        let no_memory = || Fault::out_of_memory(bytes as u128);
        u32::try_from(room).map_err(|_| no_memory())?;
        self.bytes.set(bytes)?;
        if len == self.positions.capacity() {
            let mut positions = HashTable::new();
            positions.try_reserve(room, |_| 0).map_err(|_| no_memory())?;
            for position in 0..len as u32 {
                positions.insert_unique(entries.hash_at(position), position, |_| 0);
            }
            self.positions = positions;
        }
        let spare = self.positions.capacity() - len;
        entries.pairs.try_reserve_exact(spare).map_err(|_| no_memory())?;
        let pairs_bytes = entries.pairs.capacity() * size_of::<(Value, Value)>();
        self.bytes.overdraw(pairs_bytes + self.positions.allocation_size());
        Ok(())
    }

    /// Removes an entry, and moves the last one into its place.
    fn take(&mut self, position: u32) -> Value {
        let Table { positions, entries, .. } = self;
        let last = entries.pairs.len() as u32 - 1;
        if let Ok(found) = positions.find_entry(entries.hash_at(position), |&at| at == position) {
            found.remove();
        }
        if let Some(moved) = positions.find_mut(entries.hash_at(last), |&at| at == last) {
            *moved = position;
        }
        if !entries.user_hashes.is_empty() {
            entries.user_hashes.swap_remove(position as usize);
        }
        entries.pairs.swap_remove(position as usize).1
    }

    /// The entries in an order that depends on their history, which must not show in any result.
    pub fn unordered(&self) -> impl ExactSizeIterator<Item = Entry<'_>> {
        self.entries.pairs.iter().map(|(key, value)| (key.unpacked(), value))
    }

    /// The values, and the keys that are not packed, in any order.
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        let parts = self.entries.pairs.iter().flat_map(|(key, value)| [key, value]);
        parts.filter(|part| !part.is_packed())
    }

    /// The entries in ascending order of their keys.
    pub fn sorted(&self) -> Vec<Entry<'_>> {
        let mut entries: Vec<_> = self.unordered().collect();
        let by_value = |a: usize, b: usize| entries[a].1.compare(entries[b].1);
        let positions = sorted_positions(entries.len(), &|at| &entries[at].0, &by_value);
        positions.map(|at| (std::mem::take(&mut entries[at].0), entries[at].1)).collect()
    }

    /// Hands over each value and key, from the greatest key down if the order matters.
    pub(super) fn dismantle(self, in_order: bool, mut release: impl FnMut(Value)) {
        let mut pairs = self.entries.pairs;
        if in_order {
            pairs.sort_unstable_by(|a, b| b.0.unpacked().compare(&a.0.unpacked()));
        }
        for (key, value) in pairs {
            release(value);
            release(key);
        }
    }
}
