//! A store for keys that have one tag and differ only in their payload: a hash table with linear
//! probing, whose slots hold the payload and the value side by side. A lookup mostly touches one
//! line of the cache.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::packing::{Packing, Whole};
use super::vacant_slots;
use crate::memory::Charge;
use crate::{Borrowed, Fault, Value};

#[derive(Clone)]
pub(super) struct Words<P: Packing> {
    /// Any key, for its tag.
    pattern: Value,
    pub(super) seed: Seed,
    /// A power of two of them, at most three quarters full. A key is in bytes so that it needs no
    /// padding beside a narrow value.
    slots: Vec<([u8; 8], P::Slot)>,
    pub(super) packing: P,
    _charge: Charge,
}

/// Each table has its own. With one for all, filling a table in the order of another's slots would
/// crowd the keys into one end of it.
pub(super) struct Seed {
    bits: u64,
    is_copied: bool,
}

impl Seed {
    pub(super) fn random() -> Seed {
        Seed { bits: RandomState::default().hash_one(()), is_copied: false }
    }

    /// A table that grows keeps its seed, so that its entries move in order and not at random.
    /// A copy does not, or it could later be filled from its original.
    pub(super) fn for_growth(&self) -> Seed {
        if self.is_copied { Seed::random() } else { Seed { ..*self } }
    }
}

impl Clone for Seed {
    fn clone(&self) -> Seed {
        Seed { bits: self.bits, is_copied: true }
    }
}

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

impl Words<Whole> {
    #[inline(always)]
    pub(super) fn get_mut_at(&mut self, position: usize, key: &Value) -> Option<&mut Value> {
        let word = self.word(key)?;
        let (stored, value) = self.slots.get_mut(position)?;
        (*stored == word.to_ne_bytes() && !value.is_absent()).then_some(value)
    }
}

impl<P: Packing> Words<P> {
    pub(super) fn new(pattern: Value, count: usize, seed: Seed, packing: P) -> Result<Self, Fault> {
        let (size, mut charge) =
            ((count + count / 2 + 1).next_power_of_two().max(4), Charge::default());
        let slots = vacant_slots(size, ([0; 8], P::VACANT), &mut charge)?;
        Ok(Words { pattern, seed, slots, packing, _charge: charge })
    }

    pub(super) fn pattern(&self) -> Value {
        self.pattern.copy_scalar()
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
        let mixed = fold(fold(word ^ self.seed.bits, 0x9e37_79b9_7f4a_7c15), 0xd6e8_feb8_6659_fd93);
        mixed as usize & (self.slots.len() - 1)
    }

    /// The slot of a key, or else the vacant one that it would take.
    #[inline(always)]
    fn probe(&self, word: u64) -> usize {
        let mut position = self.home(word);
        while let (stored, value) = &self.slots[position]
            && *stored != word.to_ne_bytes()
            && !P::is_vacant(value)
        {
            position = (position + 1) & (self.slots.len() - 1);
        }
        position
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &Value) -> Option<(usize, Borrowed<'_>)> {
        let position = self.probe(self.word(key)?);
        self.entry_at(position).map(|(_, value)| (position, value))
    }

    /// Gives the old value, or gives the new one back if it or the key does not fit, or there is no
    /// room.
    #[inline(always)]
    pub(super) fn insert(&mut self, key: &Value, value: Value, len: usize) -> Result<Value, Value> {
        let Some(word) = self.word(key) else { return Err(value) };
        let (position, is_full) = (self.probe(word), len >= self.slots.len() / 4 * 3);
        let slot = &mut self.slots[position];
        if is_full && P::is_vacant(&slot.1) {
            return Err(value);
        }
        let (_, old) = std::mem::replace(slot, (word.to_ne_bytes(), self.packing.pack(value)?));
        Ok(self.packing.unpack(old))
    }

    /// For a key that is known to be new, and to have room.
    #[inline]
    pub(super) fn put_new(&mut self, word: u64, slot: P::Slot) {
        let position = self.probe(word);
        self.slots[position] = (word.to_ne_bytes(), slot);
    }

    /// Removes an entry, and moves back those that had passed over it, so no tombstone is needed.
    pub(super) fn remove(&mut self, key: &Value) -> Value {
        let Some((mut hole, _)) = self.find(key) else { return Value::ABSENT };
        let old = std::mem::replace(&mut self.slots[hole].1, P::VACANT);
        let mask = self.slots.len() - 1;
        let mut next = (hole + 1) & mask;
        while let Some((word, _)) = self.entry_at(next) {
            let distance_from = |position: usize| next.wrapping_sub(position) & mask;
            if distance_from(self.home(word)) >= distance_from(hole) {
                self.slots.swap(hole, next);
                hole = next;
            }
            next = (next + 1) & mask;
        }
        self.packing.unpack(old)
    }

    /// The bits of the key in a slot, and its value, unless it is vacant.
    #[inline(always)]
    pub(super) fn entry_at(&self, position: usize) -> Option<(u64, Borrowed<'_>)> {
        let (word, slot) = &self.slots[position];
        (!P::is_vacant(slot)).then(|| (u64::from_ne_bytes(*word), self.packing.view(slot)))
    }

    /// Hands over each key, which may still be packed, and its value.
    #[inline]
    pub(super) fn drain(self, mut take: impl FnMut(Value, Value)) {
        for (word, slot) in self.slots.into_iter().filter(|(_, slot)| !P::is_vacant(slot)) {
            take(self.pattern.with_bits(u64::from_ne_bytes(word)), self.packing.unpack(slot));
        }
    }
}
