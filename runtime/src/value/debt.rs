//! When an overlay gives way to a copy, and a copy to a window.
//!
//! Updating a shared list or map can copy it, at a cost in step with its size, or lay an *overlay*
//! of changes on it, which makes every later access a little slower. Which is cheaper depends on
//! what the program does next. So an overlay adds up what it has cost, and is replaced by a flat
//! copy once that is as much as the copy. Whatever the program does, it then pays at most twice
//! the cheaper of the two, and each access takes amortised constant time.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU16, AtomicUsize};

/// An amount of time, in reads of an overlay. One takes some 25 ns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost(usize);

impl Cost {
    pub(super) const READ: Cost = Cost(1);
    pub(super) const UPDATE: Cost = Cost(4);

    /// Of copying plain bytes.
    pub(super) fn of_bytes(bytes: usize) -> Cost {
        Cost(bytes / 256)
    }

    /// Of copying values whose counts have to be raised, and lowered again some day.
    pub(super) fn of_references(count: usize) -> Cost {
        Cost(count / 4)
    }

    /// Whether a copy at this cost is worth avoiding.
    pub(super) fn is_high(self) -> bool {
        self.0 >= 4 * Cost::UPDATE.0
    }
}

/// What an overlay and those that it was made from have cost so far.
#[derive(Default)]
pub(super) struct Debt(AtomicUsize);

impl Debt {
    /// Adds a cost, and says whether the total has reached that of a copy. Threads may lose each
    /// other's additions, which only puts the copy off.
    pub(super) fn add(&self, cost: Cost, copy: Cost) -> bool {
        let total = self.0.load(Relaxed) + cost.0;
        let is_due = total >= copy.0;
        // If there turns out to be no memory for the copy, it is not tried again at once.
        self.0.store(if is_due { 0 } else { total }, Relaxed);
        is_due
    }
}

impl Clone for Debt {
    fn clone(&self) -> Debt {
        Debt(AtomicUsize::new(self.0.load(Relaxed)))
    }
}

/// How much of a buffer has been copied out in parts that were too small to share it.
///
/// A small part is copied so that it does not keep a huge buffer alive. But a scanner that takes
/// `text.substring(at, text.len())` at every token would then copy the last quarter of its text
/// thousands of times, so parts share a buffer that has been copied from that often.
#[derive(Default)]
pub(super) struct CopiedShares(AtomicU16);

impl CopiedShares {
    const WHOLE: u16 = 4096;

    /// Whether a part should be a window on the buffer. If not, its copy is counted.
    pub(super) fn allow_window(&self, part: usize, buffer: usize) -> bool {
        let share =
            (part as u128 * u128::from(Self::WHOLE) / buffer.max(part).max(1) as u128) as u16;
        let copied = self.0.load(Relaxed);
        let is_allowed = share >= Self::WHOLE / 4 || (share > 0 && copied >= 4 * Self::WHOLE);
        if !is_allowed {
            self.0.store(copied + share, Relaxed);
        }
        is_allowed
    }
}
