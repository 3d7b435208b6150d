//! Waiting for something outside the run, such as a process or a socket.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::scheduler::Scheduler;
use super::task::{Running, Task, Wait};
use super::timers::Stopwatch;
use crate::{Context, Fault};

/// How often a run without tasks looks for an interrupt while it waits.
const INTERRUPT_PERIOD: Duration = Duration::from_millis(10);

/// An event that happens once. Any thread may raise it, and any number of tasks may wait for it.
#[derive(Clone, Default)]
pub struct Signal(Arc<(Mutex<State>, Condvar)>);

#[derive(Default)]
struct State {
    is_raised: bool,
    waiters: Vec<(Arc<Scheduler>, Arc<Task>)>,
}

impl Signal {
    pub fn raise(&self) {
        let (state, raised) = &*self.0;
        // A `Watch` needs this lock to end, so the raising thread never frees a task's values.
        let mut state = state.lock();
        state.is_raised = true;
        for (scheduler, task) in state.waiters.drain(..) {
            scheduler.wake_from_outside(&task);
        }
        raised.notify_all();
    }

    pub fn is_raised(&self) -> bool {
        self.0.0.lock().is_raised
    }

    /// Holds this thread for at most so long, and says whether the signal is raised.
    pub fn block_for(&self, time: Duration) -> bool {
        // In WebAssembly, which can neither wait nor use this clock, every signal is raised at once.
        if self.is_raised() {
            return true;
        }
        let (state, raised) = &*self.0;
        let (mut state, deadline) = (state.lock(), Instant::now() + time);
        while !state.is_raised && !raised.wait_until(&mut state, deadline).timed_out() {}
        state.is_raised
    }

    /// Lets other tasks run until the signal is raised. A cancellation or an interrupt ends the
    /// wait. Only a `void` built-in may call this, as its last step, because it can suspend.
    pub fn wait(&self, context: &mut Context) -> Result<(), Fault> {
        context.task().map_or(Ok(()), |running| running.cancellation_point())?;
        if self.is_raised() {
            return Ok(());
        }
        // A prompt has to show before the program waits for the answer.
        context.flush()?;
        let Some(running) = context.task() else {
            while !self.block_for(INTERRUPT_PERIOD) {
                context.check_interrupt()?;
            }
            return Ok(());
        };
        let watch = Watch::new(self, running);
        running.suspend(Wait::Outside(watch))
    }
}

/// Ends the running task's turn, in the middle of long work that needs no waiting. The rule for
/// calling [`Signal::wait`] holds here too.
pub fn give_way(context: &mut Context) -> Result<(), Fault> {
    context.check_interrupt()?;
    context.task().map_or(Ok(()), |running| running.attend())?;
    context.end_slice()
}

/// Whether holding the thread would delay nothing: the run has no tasks, timers or interrupt.
pub fn may_block(context: &mut Context) -> bool {
    context.interrupt.is_none() && context.task().is_none()
}

/// A task's end of a signal. While there is one, the run is not in a deadlock.
pub(super) struct Watch {
    signal: Signal,
    scheduler: Arc<Scheduler>,
    task: Arc<Task>,
    stopwatch: Stopwatch,
}

impl Watch {
    fn new(signal: &Signal, running: &Running) -> Watch {
        let (scheduler, task) = (Arc::clone(&running.scheduler), Arc::clone(&running.task));
        scheduler.begin_outside_wait();
        let mut state = signal.0.0.lock();
        if state.is_raised {
            // It was raised just now. The wake-up keeps the task from parking.
            scheduler.wake(&task);
        } else {
            state.waiters.push((Arc::clone(&scheduler), Arc::clone(&task)));
        }
        drop(state);
        let stopwatch = scheduler.timers.stopwatch();
        Watch { signal: signal.clone(), scheduler, task, stopwatch }
    }

    pub(super) fn is_over(&self) -> bool {
        self.signal.is_raised()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.signal.0.0.lock().waiters.retain(|(_, task)| !Arc::ptr_eq(task, &self.task));
        self.scheduler.timers.count_wait(&self.stopwatch);
        self.scheduler.end_outside_wait();
    }
}
