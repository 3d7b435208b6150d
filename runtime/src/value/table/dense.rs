//! A store for ints that fill much of a range: an array with a slot for each.

use super::packing::{Packing, Whole};
use super::vacant_slots;
use crate::memory::Charge;
use crate::{Borrowed, Fault, Value};

/// The array has at most this many slots for each entry when it is made or grown.
const SPARSEST: usize = 4;
const FEWEST_SLOTS: usize = 8;

#[derive(Clone)]
pub(super) struct Dense<P: Packing> {
    /// The key of the first slot. Keys wrap around, like their bits.
    low: u64,
    slots: Vec<P::Slot>,
    pub(super) packing: P,
    charge: Charge,
}

impl Dense<Whole> {
    pub(super) fn empty() -> Self {
        Dense { low: 0, slots: Vec::new(), packing: Whole, charge: Charge::default() }
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, key: &Value) -> Option<&mut Value> {
        let position = self.position(key)?;
        self.slots.get_mut(position).filter(|value| !value.is_absent())
    }
}

impl<P: Packing> Dense<P> {
    /// An empty store with a slot for each of these keys, if they are ints that lie close enough.
    pub(super) fn for_keys(
        pattern: &Value,
        keys: impl Iterator<Item = u64>,
        count: usize,
        packing: P,
    ) -> Result<Option<Self>, Fault> {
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
        let slots = vacant_slots(needed.max(FEWEST_SLOTS / 2), P::VACANT, &mut charge)?;
        Ok(Some(Dense { low: low as u64, slots, packing, charge }))
    }

    /// Any key, for its tag.
    pub(super) fn pattern(&self) -> Value {
        Value::int(0)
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
    pub(super) fn find(&self, key: &Value) -> Option<(usize, Borrowed<'_>)> {
        let position = self.position(key)?;
        let slot = self.slots.get(position).filter(|slot| !P::is_vacant(slot))?;
        Some((position, self.packing.view(slot)))
    }

    /// Gives the old value, or gives the new one back if it does not fit or the key has no slot.
    #[inline(always)]
    pub(super) fn insert(
        &mut self,
        key: &Value,
        value: Value,
        _len: usize,
    ) -> Result<Value, Value> {
        let Some(slot) = self.position(key).and_then(|at| self.slots.get_mut(at)) else {
            return Err(value);
        };
        let old = std::mem::replace(slot, self.packing.pack(value)?);
        Ok(self.packing.unpack(old))
    }

    /// For a key that is known to have a vacant slot.
    #[inline]
    pub(super) fn put_new(&mut self, key: u64, slot: P::Slot) {
        self.slots[key.wrapping_sub(self.low) as usize] = slot;
    }

    pub(super) fn remove(&mut self, key: &Value) -> Value {
        let slot = self.position(key).and_then(|at| self.slots.get_mut(at));
        self.packing.unpack(slot.map_or(P::VACANT, |slot| std::mem::replace(slot, P::VACANT)))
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
        let bytes = (size + extra).saturating_mul(size_of::<P::Slot>());
        self.charge.set(bytes)?;
        self.slots.try_reserve_exact(extra).map_err(|_| Fault::out_of_memory(bytes as u128))?;
        self.slots.resize(size + extra, P::VACANT);
        if distance < 0 {
            self.slots.rotate_right(extra);
            self.low = self.low.wrapping_sub(extra as u64);
        }
        Ok(true)
    }

    /// The bits of the key in a slot, and its value, unless it is vacant.
    #[inline]
    pub(super) fn entry_at(&self, position: usize) -> Option<(u64, Borrowed<'_>)> {
        let slot = Some(&self.slots[position]).filter(|slot| !P::is_vacant(slot))?;
        Some((self.low.wrapping_add(position as u64), self.packing.view(slot)))
    }

    /// Hands over each key and value.
    #[inline]
    pub(super) fn drain(self, mut take: impl FnMut(Value, Value)) {
        for (at, slot) in self.slots.into_iter().enumerate().filter(|(_, slot)| !P::is_vacant(slot))
        {
            take(Value::int(self.low.wrapping_add(at as u64) as i64), self.packing.unpack(slot));
        }
    }
}
