//! Listing a table in the order of its keys, without sorting it each time.
//!
//! The first listing keeps the sorted keys. A later update of the table updates them too, which
//! takes constant time at either end. So `keys()` is free, and a loop that takes out the least key
//! is linear. Keys that are not asked for again are soon forgotten, and then cost nothing.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::{Entry, Table};
use crate::builtins::list;
use crate::value::sorted_positions;
use crate::{Borrowed, Fault, Value};

/// How many updates may pass between two listings. That many moves cost about one sort.
const MOST_UPDATES: u8 = 16;

/// A smaller table is sorted about as fast as its keys could be kept.
const SMALLEST_KEPT: usize = 8;

/// Listing a larger table takes so much memory that the system is asked for it first.
const LARGEST_UNTRIED: usize = 1 << 20;

#[derive(Default)]
pub(super) struct SortedKeys {
    list: OnceLock<Value>,
    /// The updates since the list was last asked for.
    updates: AtomicU8,
}

impl Clone for SortedKeys {
    fn clone(&self) -> SortedKeys {
        SortedKeys { list: self.list.clone(), updates: AtomicU8::new(self.updates.load(Relaxed)) }
    }
}

impl SortedKeys {
    #[inline(always)]
    pub(super) fn is_kept(&self) -> bool {
        self.list.get().is_some()
    }

    pub(super) fn forget(&mut self) {
        self.list.take();
    }

    #[inline(always)]
    pub(super) fn add(&mut self, key: &Value) {
        if self.is_kept() {
            self.update(key, |keys, at| list::insert(keys, at, key.clone()));
        }
    }

    pub(super) fn remove(&mut self, stored: &Value) {
        self.update(stored, list::remove);
    }

    /// Changes the list at the place where a key belongs, or else forgets the list.
    #[inline(never)]
    fn update(&mut self, key: &Value, change: impl FnOnce(Value, i64) -> Result<Value, Fault>) {
        let updates = self.updates.get_mut();
        *updates += 1;
        // A key that differs from itself holds a NaN, and its entry could not be found again.
        let is_worthwhile = *updates <= MOST_UPDATES && PartialEq::eq(key, key);
        let Some(keys) = self.list.take().filter(|_| is_worthwhile) else { return };
        let (mut low, mut high) = (0, keys.items().len());
        while low < high {
            let middle = low.midpoint(high);
            match keys.items().get(middle).is_some_and(|other| other.compare(key).is_lt()) {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        self.list = change(keys, low as i64).map_or(OnceLock::new(), OnceLock::from);
    }
}

impl Table {
    /// The entries in ascending order of their keys.
    pub fn sorted(&self) -> Vec<Entry<'_>> {
        let mut entries = Vec::with_capacity(self.len);
        entries.extend(self.unordered());
        if entries.is_sorted_by(|a, b| a.0.compare(&b.0).is_lt()) {
            return entries;
        }
        let by_value = |a: usize, b: usize| entries[a].1.compare(&entries[b].1);
        let positions = sorted_positions(entries.len(), &|at| &entries[at].0, &by_value);
        let moved = || (Cow::default(), Borrowed::scalar(&Value::VOID));
        positions.map(|at| std::mem::replace(&mut entries[at], moved())).collect()
    }

    fn kept_keys(&self) -> Option<&Value> {
        self.sorted_keys.list.get().inspect(|_| self.sorted_keys.updates.store(0, Relaxed))
    }

    fn keep_keys(&self, entries: Vec<Entry>) -> Result<Value, Fault> {
        let is_kept = entries.len() >= SMALLEST_KEPT
            && !self.has_user_hashes()
            && entries.iter().all(|(key, _)| PartialEq::eq(key, key));
        let keys = Value::try_list(entries.into_iter().map(|(key, _)| key.into_owned()))?;
        if is_kept && self.sorted_keys.list.set(keys.clone()).is_ok() {
            self.sorted_keys.updates.store(0, Relaxed);
        }
        Ok(keys)
    }

    /// The same, or a fault if the system has no room, which a narrow table needs far more of here.
    fn try_sorted(&self) -> Result<Vec<Entry<'_>>, Fault> {
        let no_memory = |_| Fault::out_of_memory(self.len as u128 * size_of::<Entry>() as u128);
        // Sorting holds the entries twice.
        let mut trial = Vec::<Entry>::new();
        trial
            .try_reserve_exact(if self.len > LARGEST_UNTRIED { 2 * self.len } else { 0 })
            .map_err(no_memory)?;
        drop(std::hint::black_box(trial));
        Ok(self.sorted())
    }

    /// A list of the keys in ascending order.
    pub fn keys(&self) -> Result<Value, Fault> {
        self.kept_keys().map_or_else(|| self.keep_keys(self.try_sorted()?), |keys| Ok(keys.clone()))
    }

    /// The value of the key that has this index among the sorted keys.
    pub fn value_at(&self, index: i64) -> Option<Value> {
        let index = usize::try_from(index).ok()?;
        match self.kept_keys() {
            Some(keys) => self.get(&*keys.items().get(index)?).as_deref().cloned(),
            None => self.sorted().get(index).map(|(_, value)| Value::clone(value)),
        }
    }

    /// A list of the keys in ascending order, and a list of their values.
    pub fn columns(&self) -> Result<(Value, Value), Fault> {
        if let Some(keys) = self.kept_keys() {
            let values = keys
                .items()
                .iter()
                .map(|key| self.get(&*key).as_deref().cloned().unwrap_or_default());
            return Ok((keys.clone(), Value::try_list(values)?));
        }
        let entries = self.try_sorted()?;
        let values = Value::try_list(entries.iter().map(|(_, value)| Value::clone(value)))?;
        Ok((self.keep_keys(entries)?, values))
    }
}
