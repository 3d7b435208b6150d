//! How a dense or word store keeps its values: whole, or in four bytes each.
//!
//! A lookup in a large table mostly waits for memory, so the smaller the table, the faster it is.
//! Many hold only small scalars: counts, indices, flags, or the voids of a set. Such a table keeps
//! their one tag, and 32 bits of each payload. It is rebuilt with whole values when one does not fit.

use crate::{Borrowed, Value};

pub(super) trait Packing: Clone {
    type Slot: Clone;
    const VACANT: Self::Slot;

    fn is_vacant(slot: &Self::Slot) -> bool;

    /// Gives the value back if it does not fit.
    fn pack(&self, value: Value) -> Result<Self::Slot, Value>;

    /// A vacant slot gives the absent value.
    fn unpack(&self, slot: Self::Slot) -> Value;

    /// For a slot that is not vacant.
    fn view<'s>(&self, slot: &'s Self::Slot) -> Borrowed<'s>;
}

#[derive(Clone, Default)]
pub(super) struct Whole;

impl Packing for Whole {
    type Slot = Value;
    const VACANT: Value = Value::ABSENT;

    #[inline(always)]
    fn is_vacant(slot: &Value) -> bool {
        slot.is_absent()
    }

    #[inline(always)]
    fn pack(&self, value: Value) -> Result<Value, Value> {
        Ok(value)
    }

    #[inline(always)]
    fn unpack(&self, slot: Value) -> Value {
        slot
    }

    #[inline(always)]
    fn view<'s>(&self, slot: &'s Value) -> Borrowed<'s> {
        Borrowed::of(slot)
    }
}

#[derive(Clone)]
pub(super) struct Narrow {
    /// Any of the values, for its tag.
    pattern: Value,
}

impl Narrow {
    /// The packing for values like this one, if it is a small scalar.
    pub(super) fn like(value: &Value) -> Option<Narrow> {
        Some(Narrow { pattern: value.copy_scalar() }).filter(|narrow| narrow.fits(value))
    }

    #[inline(always)]
    pub(super) fn fits(&self, value: &Value) -> bool {
        let [tag, payload] = value.words();
        tag == self.pattern.words()[0]
            && i32::try_from(payload as i64).is_ok_and(|bits| bits != Narrow::VACANT)
    }
}

impl Packing for Narrow {
    type Slot = i32;
    const VACANT: i32 = i32::MIN;

    #[inline(always)]
    fn is_vacant(slot: &i32) -> bool {
        *slot == Narrow::VACANT
    }

    #[inline(always)]
    fn pack(&self, value: Value) -> Result<i32, Value> {
        if self.fits(&value) { Ok(value.bits() as i32) } else { Err(value) }
    }

    #[inline(always)]
    fn unpack(&self, slot: i32) -> Value {
        if Narrow::is_vacant(&slot) { Value::ABSENT } else { self.pattern.with_bits(slot as u64) }
    }

    #[inline(always)]
    fn view<'s>(&self, slot: &'s i32) -> Borrowed<'s> {
        Borrowed::scalar(&self.pattern.with_bits(*slot as u64))
    }
}
