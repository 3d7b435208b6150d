//! Timers, and the order in which they ring.
//!
//! Besides its deadline on the clock, a timer has one in *logical* time, in which computing takes
//! no time at all. Timers ring in logical order, one at a time, when no task can run: so the speed
//! of an engine does not change what a program does. Only a timer that is *late*, past its
//! deadline by more than the grace period, rings out of turn.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::Mutex;

use super::task::Task;
use crate::clock::Instant;

/// Nanoseconds since the start of the run.
type Time = u64;

/// A deadline, and a serial number that breaks ties.
type Key = (Time, u64);

pub(super) struct Timers {
    start: Instant,
    grace: AtomicU64,
    /// When the first timer will be late. Running tasks read this without the lock.
    first_late: AtomicU64,
    pending: Mutex<Pending>,
}

#[derive(Default)]
struct Pending {
    logical_now: Time,
    serial: u64,
    by_logic: BTreeMap<Key, Timer>,
    /// Deadlines on the clock, with the timers' keys in `by_logic`.
    by_clock: BTreeSet<(Time, Key)>,
}

struct Timer {
    deadline: Time,
    task: Arc<Task>,
    has_rung: Arc<AtomicBool>,
}

/// A task's end of a timer. Dropping it stops the timer.
pub(super) struct Alarm {
    timers: Arc<Timers>,
    key: Key,
    has_rung: Arc<AtomicBool>,
}

/// The start of a wait for something outside the run, in logical time and on the clock.
pub(super) struct Stopwatch {
    logical: Time,
    clock: Time,
}

pub(super) enum Next {
    /// This task's timer has just rung.
    Wake(Arc<Task>),
    After(Duration),
    Never,
}

impl Timers {
    pub(super) fn new(grace: Duration) -> Timers {
        Timers {
            start: Instant::now(),
            grace: nanoseconds(grace).into(),
            first_late: AtomicU64::new(Time::MAX),
            pending: Mutex::default(),
        }
    }

    pub(super) fn set(self: &Arc<Timers>, after: Duration, task: Arc<Task>) -> Alarm {
        let deadline = self.now().saturating_add(nanoseconds(after));
        let has_rung = Arc::new(AtomicBool::new(false));
        let mut pending = self.pending.lock();
        pending.serial += 1;
        let key = (pending.logical_now.saturating_add(nanoseconds(after)), pending.serial);
        pending.by_logic.insert(key, Timer { deadline, task, has_rung: Arc::clone(&has_rung) });
        pending.by_clock.insert((deadline, key));
        self.publish(&pending);
        Alarm { timers: Arc::clone(self), key, has_rung }
    }

    pub(super) fn stopwatch(&self) -> Stopwatch {
        Stopwatch { logical: self.pending.lock().logical_now, clock: self.now() }
    }

    /// Waiting is not computing: it takes as much logical time as it took on the clock.
    pub(super) fn count_wait(&self, since: &Stopwatch) {
        let end = since.logical.saturating_add(self.now() - since.clock);
        let mut pending = self.pending.lock();
        pending.logical_now = pending.logical_now.max(end);
    }

    /// Lets every timer be so much later, because of a pause that was not the program's doing.
    pub(super) fn excuse(&self, pause: Duration) {
        self.grace.fetch_add(nanoseconds(pause), Ordering::Relaxed);
    }

    fn grace(&self) -> Time {
        self.grace.load(Ordering::Relaxed)
    }

    /// Rings a timer that is late, and gives its task.
    pub(super) fn ring_late(&self) -> Option<Arc<Task>> {
        let first_late = self.first_late.load(Ordering::Relaxed);
        if first_late == Time::MAX || first_late > self.now() {
            return None;
        }
        let mut pending = self.pending.lock();
        let &(deadline, key) = pending.by_clock.first()?;
        (deadline.saturating_add(self.grace()) <= self.now())
            .then(|| self.ring(&mut pending, key))?
    }

    /// Rings the timer whose turn it is, for a thread that has nothing else to do.
    pub(super) fn ring_next(&self) -> Next {
        let mut pending = self.pending.lock();
        let in_turn = pending.by_logic.first_key_value().map(|(&key, timer)| (timer.deadline, key));
        let late = pending
            .by_clock
            .first()
            .map(|&(deadline, key)| (deadline.saturating_add(self.grace()), key));
        let (Some(in_turn), Some(late)) = (in_turn, late) else { return Next::Never };
        let (due, key) = in_turn.min(late);
        match due.checked_sub(self.now()) {
            Some(left) => Next::After(Duration::from_nanos(left)),
            None => self.ring(&mut pending, key).map_or(Next::Never, Next::Wake),
        }
    }

    fn ring(&self, pending: &mut Pending, key: Key) -> Option<Arc<Task>> {
        let timer = self.remove(pending, key)?;
        pending.logical_now = pending.logical_now.max(key.0);
        timer.has_rung.store(true, Ordering::Release);
        Some(timer.task)
    }

    fn remove(&self, pending: &mut Pending, key: Key) -> Option<Timer> {
        let timer = pending.by_logic.remove(&key)?;
        pending.by_clock.remove(&(timer.deadline, key));
        self.publish(pending);
        Some(timer)
    }

    fn publish(&self, pending: &Pending) {
        let first = pending.by_clock.first().map_or(Time::MAX, |&(deadline, _)| deadline);
        self.first_late.store(first.saturating_add(self.grace()), Ordering::Relaxed);
    }

    fn now(&self) -> Time {
        nanoseconds(self.start.elapsed())
    }
}

impl Alarm {
    pub(super) fn has_rung(&self) -> bool {
        self.has_rung.load(Ordering::Acquire)
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        if !self.has_rung() {
            self.timers.remove(&mut self.timers.pending.lock(), self.key);
        }
    }
}

fn nanoseconds(duration: Duration) -> Time {
    duration.as_nanos().try_into().unwrap_or(Time::MAX)
}
