//! A store for keys that have one tag and differ only in their payload: a hash table with linear
//! probing, whose slots hold the payload and the value side by side. A lookup mostly touches one
//! line of the cache.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::vacant_slots;
use crate::memory::Charge;
use crate::{Fault, Value};

#[derive(Clone)]
pub(super) struct Words {
    /// Any key, for its tag.
    pattern: Value,
    /// Each table has its own. With one for all, filling a table in the order of another's slots
    /// would crowd the keys into one end of it.
    seed: u64,
    /// A power of two of them, at most three quarters full.
    slots: Vec<(u64, Value)>,
    _charge: Charge,
}

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

impl Words {
    pub(super) fn new(pattern: Value, count: usize) -> Result<Words, Fault> {
        let (size, mut charge) =
            ((count + count / 2 + 1).next_power_of_two().max(4), Charge::default());
        let slots = vacant_slots(size, (0, Value::ABSENT), &mut charge)?;
        Ok(Words { pattern, seed: RandomState::default().hash_one(size), slots, _charge: charge })
    }

    pub(super) fn pattern(&self) -> &Value {
        &self.pattern
    }

    pub(super) fn slots(&self) -> usize {
        self.slots.len()
    }

    /// The payload that stands for a key, unless the key is of another kind than those here.
    #[inline(always)]
    fn word(&self, key: &Value) -> Option<u64> {
        let [tag, payload] = if key.is_on_heap() { key.packed()?.words() } else { key.words() };
        (tag == self.pattern.words()[0]).then_some(payload)
    }

    /// Where a key's search starts. Two rounds, since probing suffers from any pattern.
    #[inline(always)]
    fn home(&self, word: u64) -> usize {
        let mixed = fold(fold(word ^ self.seed, 0x9e37_79b9_7f4a_7c15), 0xd6e8_feb8_6659_fd93);
        mixed as usize & (self.slots.len() - 1)
    }

    /// The slot of a key, or else the vacant one that it would take.
    #[inline(always)]
    fn probe(&self, word: u64) -> usize {
        let mut position = self.home(word);
        while let (stored, value) = &self.slots[position]
            && *stored != word
            && !value.is_absent()
        {
            position = (position + 1) & (self.slots.len() - 1);
        }
        position
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &Value) -> Option<(usize, &Value)> {
        let position = self.probe(self.word(key)?);
        Some((position, &self.slots[position].1)).filter(|(_, value)| !value.is_absent())
    }

    #[inline(always)]
    pub(super) fn get_mut_at(&mut self, position: usize, key: &Value) -> Option<&mut Value> {
        let word = self.word(key)?;
        let (stored, value) = self.slots.get_mut(position)?;
        (*stored == word && !value.is_absent()).then_some(value)
    }

    /// Gives the old value, or gives the new one back if the key does not fit or there is no room.
    #[inline(always)]
    pub(super) fn insert(&mut self, key: &Value, value: Value, len: usize) -> Result<Value, Value> {
        let Some(word) = self.word(key) else { return Err(value) };
        let (position, is_full) = (self.probe(word), len >= self.slots.len() / 4 * 3);
        let slot = &mut self.slots[position];
        if is_full && slot.1.is_absent() {
            return Err(value);
        }
        Ok(std::mem::replace(slot, (word, value)).1)
    }

    /// For a key that is known to be new, and to have room.
    #[inline]
    pub(super) fn put_new(&mut self, word: u64, value: Value) {
        let position = self.probe(word);
        self.slots[position] = (word, value);
    }

    /// Removes an entry, and moves back those that had passed over it, so no tombstone is needed.
    pub(super) fn remove(&mut self, key: &Value) -> Value {
        let Some((mut hole, _)) = self.find(key) else { return Value::ABSENT };
        let old = std::mem::replace(&mut self.slots[hole].1, Value::ABSENT);
        let mask = self.slots.len() - 1;
        let mut next = (hole + 1) & mask;
        while !self.slots[next].1.is_absent() {
            let distance_from = |position: usize| next.wrapping_sub(position) & mask;
            if distance_from(self.home(self.slots[next].0)) >= distance_from(hole) {
                self.slots.swap(hole, next);
                hole = next;
            }
            next = (next + 1) & mask;
        }
        old
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &Value)> {
        self.slots.iter().filter(|slot| !slot.1.is_absent()).map(|(word, value)| (*word, value))
    }

    pub(super) fn into_entries(self) -> impl Iterator<Item = (Value, Value)> {
        let entries = self.slots.into_iter().filter(|slot| !slot.1.is_absent());
        entries.map(move |(word, value)| (self.pattern.with_bits(word), value))
    }
}
