//! A store for any keys. Entries lie side by side in the order of their arrival, and the hash
//! table holds only their positions. That halves the memory, and the part that is probed at random
//! stays in the cache.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::Key;
use crate::memory::Charge;
use crate::{Fault, Value};

#[derive(Clone, Default)]
pub(super) struct Indexed {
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
        self.hasher.hash_one(joined(tag, payload))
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

/// Where a key is, or else its hash.
type Search = Result<usize, u64>;

impl Indexed {
    pub(super) fn with_room(count: usize) -> Result<Indexed, Fault> {
        let mut store = Indexed::default();
        store.make_room(count).map(|()| store)
    }

    #[inline(always)]
    fn search(&self, key: Key) -> Search {
        match (key.user_hash, key.value.identifying_words()) {
            (Some(user_hash), _) => self.search_hashed(user_hash, key.value),
            (None, Some(words)) => self.search_by_words(words),
            (None, None) => self.search_by_contents(key.value),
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

    #[inline(always)]
    pub(super) fn find(&self, key: Key) -> Option<(usize, &Value)> {
        self.search(key).ok().map(|position| (position, &self.entries.pairs[position].1))
    }

    pub(super) fn stored_key(&self, key: Key) -> Option<Value> {
        self.search(key).ok().map(|position| self.entries.pairs[position].0.unpacked().into_owned())
    }

    #[inline(always)]
    pub(super) fn get_mut_at(&mut self, position: usize, key: &Value) -> Option<&mut Value> {
        let (stored, value) = self.entries.pairs.get_mut(position)?;
        (key == stored || key.packed().is_some_and(|packed| packed == *stored)).then_some(value)
    }

    pub(super) fn candidates(&self, user_hash: i64) -> impl Iterator<Item = &Value> {
        let near = self.positions.iter_hash(self.entries.hasher.hash_one(user_hash));
        near.filter(move |&&at| self.entries.user_hashes.get(at as usize) == Some(&user_hash))
            .map(|&position| self.entries.key_at(position))
    }

    /// Gives the old value, which is absent if the key is new.
    #[inline(always)]
    pub(super) fn insert(&mut self, key: Key, value: Value) -> Result<Value, Fault> {
        match self.search(key) {
            Ok(position) => Ok(std::mem::replace(&mut self.entries.pairs[position].1, value)),
            Err(hash) => self.add(hash, key, value).map(|()| Value::ABSENT),
        }
    }

    pub(super) fn remove(&mut self, key: Key) -> Value {
        self.search(key).map_or(Value::ABSENT, |position| self.take(position as u32))
    }

    fn add(&mut self, hash: u64, key: Key, value: Value) -> Result<(), Fault> {
        let len = self.entries.pairs.len();
        if len == self.positions.capacity() || len == self.entries.pairs.capacity() {
            self.make_room(len + len / 2)?;
        }
        self.positions.insert_unique(hash, len as u32, |&position| self.entries.hash_at(position));
        let packed = if key.user_hash.is_none() { key.value.packed() } else { None };
        self.entries.pairs.push((packed.unwrap_or_else(|| key.value.clone()), value));
        if let Some(user_hash) = key.user_hash {
            self.entries.user_hashes.resize(len + 1, user_hash);
        }
        Ok(())
    }

    /// Builds the hash table anew, which reads the entries in order where growing it would not.
    #[cold]
    fn make_room(&mut self, room: usize) -> Result<(), Fault> {
        let (len, entries) = (self.entries.pairs.len(), &mut self.entries);
        let room = room.max(3);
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
        let Indexed { positions, entries, .. } = self;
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

    /// The keys may be packed.
    pub(super) fn pairs(&self) -> &[(Value, Value)] {
        &self.entries.pairs
    }

    pub(super) fn into_pairs(self) -> Vec<(Value, Value)> {
        self.entries.pairs
    }

    pub(super) fn has_user_hashes(&self) -> bool {
        !self.entries.user_hashes.is_empty()
    }
}
