//! Counting instructions as they run. A machine that was linked without a probe pays nothing.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use ori_bytecode::Program;
use ori_runtime::FunctionId;
use ori_runtime::memory::copied_bytes;

/// What a machine has run so far, and what it is running now. Any thread may look.
#[derive(Debug)]
pub struct Probe {
    /// The function and the index of every instruction in the program.
    places: Vec<(FunctionId, usize)>,
    tallies: Vec<Tally>,
    latest: AtomicU32,
}

#[derive(Debug, Default)]
struct Tally {
    starts: AtomicU64,
    copied_bytes: AtomicU64,
    /// Whether the instruction has a place in the user's code.
    has_site: bool,
}

thread_local! {
    /// The last instruction of the user's code that this thread started, and the bytes that the
    /// thread had copied by then.
    static LAST_SITE: Cell<(u32, u64)> = const { Cell::new((u32::MAX, 0)) };
}

impl Probe {
    pub(crate) fn new(program: &Program, places: Vec<(FunctionId, usize)>) -> Probe {
        let tally = |&(function, index): &(FunctionId, usize)| {
            let site =
                program.functions[function].as_ref().and_then(|code| code.origins[index].site);
            Tally { has_site: site.is_some(), ..Tally::default() }
        };
        // What this thread has copied so far is not the program's doing.
        LAST_SITE.set((u32::MAX, 0));
        Probe {
            tallies: places.iter().map(tally).collect(),
            places,
            latest: AtomicU32::new(u32::MAX),
        }
    }

    #[inline(never)]
    pub(crate) fn record(&self, place: u32) {
        let tally = &self.tallies[place as usize];
        tally.starts.fetch_add(1, Relaxed);
        self.latest.store(place, Relaxed);
        if tally.has_site {
            let now = copied_bytes();
            let (last, before) = LAST_SITE.replace((place, now));
            if let Some(last) = self.tallies.get(last as usize).filter(|_| now != before) {
                last.copied_bytes.fetch_add(now.wrapping_sub(before), Relaxed);
            }
        }
    }

    /// Each instruction's function and index, and how often it has started.
    pub fn counts(&self) -> impl Iterator<Item = (FunctionId, usize, u64)> {
        let entries = self.places.iter().zip(&self.tallies);
        entries.map(|(&(function, index), tally)| (function, index, tally.starts.load(Relaxed)))
    }

    /// For each instruction, in the order of [`Probe::counts`], the bytes of shared values that it
    /// has copied. What the library copies counts for the user's instruction that ran before it.
    pub fn copied_bytes(&self) -> impl Iterator<Item = u64> {
        self.tallies.iter().map(|tally| tally.copied_bytes.load(Relaxed))
    }

    /// The instruction that started last.
    pub fn latest(&self) -> Option<(FunctionId, usize)> {
        self.places.get(self.latest.load(Relaxed) as usize).copied()
    }
}
