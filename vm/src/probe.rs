//! Counting instructions as they run. A machine that was linked without a probe pays nothing.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use ori_runtime::FunctionId;

/// What a machine has run so far, and what it is running now. Any thread may look.
#[derive(Debug)]
pub struct Probe {
    /// The function and the index of every instruction in the program.
    places: Vec<(FunctionId, usize)>,
    counts: Vec<AtomicU64>,
    latest: AtomicU32,
}

impl Probe {
    pub(crate) fn new(places: Vec<(FunctionId, usize)>) -> Probe {
        let counts = places.iter().map(|_| AtomicU64::new(0)).collect();
        Probe { places, counts, latest: AtomicU32::new(u32::MAX) }
    }

    #[inline]
    pub(crate) fn record(&self, place: u32) {
        self.counts[place as usize].fetch_add(1, Relaxed);
        self.latest.store(place, Relaxed);
    }

    /// Each instruction's function and index, and how often it has started.
    pub fn counts(&self) -> impl Iterator<Item = (FunctionId, usize, u64)> {
        let entries = self.places.iter().zip(&self.counts);
        entries.map(|(&(function, index), count)| (function, index, count.load(Relaxed)))
    }

    /// The instruction that started last.
    pub fn latest(&self) -> Option<(FunctionId, usize)> {
        self.places.get(self.latest.load(Relaxed) as usize).copied()
    }
}
