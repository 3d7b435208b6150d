//! A store for ints that fill much of a range: an array with a slot for each.

use super::vacant_slots;
use crate::memory::Charge;
use crate::{Fault, Value};

/// The array has at most this many slots for each entry when it is made or grown.
const SPARSEST: usize = 4;
const FEWEST_SLOTS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Dense {
    /// The key of the first slot. Keys wrap around, like their bits.
    low: u64,
    slots: Vec<Value>,
    charge: Charge,
}

/// Has the tag of every key.
pub(super) static PATTERN: Value = Value::int(0);

impl Dense {
    /// An empty store with a slot for each of these keys, if they are ints that lie close enough.
    pub(super) fn for_keys(
        pattern: &Value,
        keys: impl Iterator<Item = u64>,
        count: usize,
    ) -> Result<Option<Dense>, Fault> {
        if pattern.as_int().is_none() {
            return Ok(None);
        }
        let (mut low, mut high) = (i64::MAX, i64::MIN);
        for key in keys {
            (low, high) = (low.min(key as i64), high.max(key as i64));
            if high.abs_diff(low) >= FEWEST_SLOTS.max(count * (SPARSEST - 1)) as u64 {
                return Ok(None);
            }
        }
        let needed = if low <= high { high.abs_diff(low) as usize + 1 } else { 0 };
        let mut charge = Charge::default();
        let slots = vacant_slots(needed.max(FEWEST_SLOTS / 2), Value::ABSENT, &mut charge)?;
        Ok(Some(Dense { low: low as u64, slots, charge }))
    }

    pub(super) fn slots(&self) -> usize {
        self.slots.len()
    }

    #[inline(always)]
    fn position(&self, key: &Value) -> Option<usize> {
        let is_int = key.words()[0] == Value::int(0).words()[0];
        usize::try_from(key.bits().wrapping_sub(self.low)).ok().filter(|_| is_int)
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &Value) -> Option<&Value> {
        self.slots.get(self.position(key)?).filter(|value| !value.is_absent())
    }

    #[inline(always)]
    fn slot(&mut self, key: &Value) -> Option<&mut Value> {
        let position = self.position(key)?;
        self.slots.get_mut(position)
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, key: &Value) -> Option<&mut Value> {
        self.slot(key).filter(|value| !value.is_absent())
    }

    /// Gives the old value, or gives the new one back if the key has no slot.
    #[inline(always)]
    pub(super) fn insert(&mut self, key: &Value, value: Value) -> Result<Value, Value> {
        match self.slot(key) {
            Some(slot) => Ok(std::mem::replace(slot, value)),
            None => Err(value),
        }
    }

    /// For a key that is known to have a vacant slot.
    pub(super) fn put_new(&mut self, key: u64, value: Value) {
        self.slots[key.wrapping_sub(self.low) as usize] = value;
    }

    pub(super) fn remove(&mut self, key: &Value) -> Value {
        self.insert(key, Value::ABSENT).unwrap_or(Value::ABSENT)
    }

    /// Grows by at least a quarter towards a key, unless that would leave the array too empty.
    pub(super) fn grow_for(&mut self, key: &Value, len: usize) -> Result<bool, Fault> {
        let (Some(key), size) = (key.as_int(), self.slots.len()) else { return Ok(false) };
        let distance = (key as u64).wrapping_sub(self.low) as i64;
        let gap =
            if distance < 0 { distance.unsigned_abs() } else { distance as u64 + 1 - size as u64 };
        let most = FEWEST_SLOTS.max((len + 1) * SPARSEST).saturating_sub(size);
        let least = gap.max(size as u64 / 4);
        if len == 0 || least > most as u64 {
            return Ok(false);
        }
        let extra = (least as usize).max(size / 2).min(most);
        let bytes = (size + extra) * size_of::<Value>();
        self.charge.set(bytes)?;
        self.slots.try_reserve_exact(extra).map_err(|_| Fault::out_of_memory(bytes as u128))?;
        self.slots.resize(size + extra, Value::ABSENT);
        if distance < 0 {
            self.slots.rotate_right(extra);
            self.low = self.low.wrapping_sub(extra as u64);
        }
        Ok(true)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &Value)> {
        let entries = self.slots.iter().enumerate().filter(|(_, value)| !value.is_absent());
        entries.map(|(position, value)| (self.low.wrapping_add(position as u64), value))
    }

    pub(super) fn into_entries(self) -> impl Iterator<Item = (Value, Value)> {
        let entries = self.slots.into_iter().enumerate().filter(|(_, value)| !value.is_absent());
        entries.map(move |(at, value)| (Value::int(self.low.wrapping_add(at as u64) as i64), value))
    }
}
