//! A place where the interpreter counts, and may enter native code.
//!
//! Threads update a site without a lock. One may undo another's count, which does no harm.

use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32};
use std::time::Duration;

use ori_runtime::FunctionId;

/// How many passes a hot site lets by before it looks for its code again.
const POLLING: u32 = 500;

/// Code has to return this often after it has left, or its next leaving is held against it.
const FIRST_PENALTY: u32 = 8;

/// The most passes that are interpreted after native code has left at once.
const LONGEST_PENALTY: u32 = 2048;

/// In a task, one entry in this many is timed.
const TIMED_ONE_IN: u32 = 64;

/// A run that is over sooner, with the clock's own time, has hardly paid for being entered.
const SHORTEST_WORTHWHILE: Duration = Duration::from_nanos(150);

index_vec::define_index_type! {
    pub struct SiteId = u32;
}

pub struct Site {
    pub function: FunctionId,
    pub index: usize,
    /// How many more passes are simply interpreted.
    countdown: AtomicU32,
    was_hot: AtomicBool,
    /// Null until there is code that starts here.
    pub(crate) code: AtomicPtr<u8>,
    /// What the countdown was last set to because the code left. Zero if it never has.
    penalty: AtomicU32,
    entries: AtomicU32,
}

impl Site {
    pub(crate) fn new(function: FunctionId, index: usize, threshold: u32) -> Site {
        let (was_hot, code, penalty, entries) = Default::default();
        Site {
            function,
            index,
            countdown: AtomicU32::new(threshold),
            was_hot,
            code,
            penalty,
            entries,
        }
    }

    /// Counts a pass, and says whether that is all there is to do.
    #[inline(always)]
    pub(crate) fn lets_pass(&self) -> bool {
        let left = self.countdown.load(Relaxed).checked_sub(1);
        left.inspect(|&left| self.countdown.store(left, Relaxed)).is_some()
    }

    pub(super) fn passes(&self, threshold: u32) -> u32 {
        if self.was_hot.load(Relaxed) {
            u32::MAX
        } else {
            threshold - self.countdown.load(Relaxed).min(threshold)
        }
    }

    #[inline(always)]
    pub(crate) fn code(&self) -> Option<NonNull<u8>> {
        NonNull::new(self.code.load(Acquire))
    }

    pub fn has_code(&self) -> bool {
        self.code().is_some()
    }

    pub(crate) fn note_hot(&self) {
        self.was_hot.store(true, Relaxed);
    }

    /// Interprets for a while, since the code is not ready.
    pub(crate) fn wait(&self) {
        self.countdown.fetch_max(POLLING, Relaxed);
    }

    /// Leaves the site to the interpreter, since it cannot be compiled.
    pub fn give_up(&self) {
        self.countdown.store(u32::MAX, Relaxed);
    }

    /// Whether the next run of the code is worth timing.
    #[inline(always)]
    pub(crate) fn has_left_before(&self) -> bool {
        self.penalty.load(Relaxed) != 0
    }

    /// Counts an entry from a task, and says whether to time it.
    #[inline(always)]
    pub(crate) fn is_sampled(&self) -> bool {
        let entries = self.entries.load(Relaxed).wrapping_add(1);
        self.entries.store(entries, Relaxed);
        entries.is_multiple_of(TIMED_ONE_IN)
    }

    /// A task that keeps waiting stays in the interpreter, and from there a short function is
    /// cheaper to interpret than to enter.
    pub(crate) fn note_sample(&self, ran_for: Duration) {
        if ran_for < SHORTEST_WORTHWHILE {
            self.countdown.store(LONGEST_PENALTY, Relaxed);
        }
    }

    /// Code that leaves sooner than it took to hand its frames back does not pay, as in a task that
    /// waits on every turn of its loop. It is then entered half as often each time.
    pub(crate) fn note_leaving(&self, ran_for: Option<Duration>, frames: usize) {
        let cost = Duration::from_nanos(2000 + 300 * frames as u64);
        let doubled = (self.penalty.load(Relaxed) * 2).clamp(1, LONGEST_PENALTY);
        let penalty = match ran_for {
            None => FIRST_PENALTY,
            Some(time) if time < cost => doubled,
            Some(_) => 1,
        };
        self.penalty.store(penalty, Relaxed);
        self.countdown.store(penalty - 1, Relaxed);
    }

    /// The code has finished its frame, which makes up for only a little: a `send` that waits on
    /// every other call costs more than it gains.
    #[inline(always)]
    pub(crate) fn note_returning(&self) {
        self.penalty.store(self.penalty.load(Relaxed).saturating_sub(1), Relaxed);
    }
}
