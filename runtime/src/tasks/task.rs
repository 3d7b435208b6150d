//! One task: what other tasks see of it, what it waits for, and when it can be cancelled.

use std::sync::Arc;

use parking_lot::Mutex;

use super::channel::Ticket;
use super::group::{Group, Reason};
use super::scheduler::Scheduler;
use super::signal::Watch;
use super::timers::Alarm;
use super::{Fiber, Turns};
use crate::{Fault, FaultKind, Value};

/// The part of a task that whoever may wake it holds on to.
pub(super) struct Task {
    /// In the order of starting, from 0 for the main task.
    pub(super) id: u64,
    rest: Mutex<Rest>,
    /// The value that the task's `receive` gives.
    pub(super) mailbox: Mutex<Option<Value>>,
}

enum Rest {
    /// Running or queued. A wake-up that comes now keeps it from parking.
    Awake {
        was_woken: bool,
    },
    Parked(Job),
}

/// A task that is not running: in the queue, or parked.
pub(super) struct Job {
    pub(super) fiber: Box<dyn Fiber>,
    pub(super) state: Box<Running>,
}

/// The part of a task that only it uses. The [`Context`](crate::Context) has it while it runs.
pub(crate) struct Running {
    pub(super) task: Arc<Task>,
    pub(super) scheduler: Arc<Scheduler>,
    /// `None` for the main task.
    pub(super) origin: Option<Origin>,
    /// Innermost last.
    pub(super) scopes: Vec<Scope>,
    pub(super) wait: Option<Wait>,
    /// The cells at which it has its turn, innermost last.
    pub(super) turns: Vec<Arc<Turns>>,
    /// The destructors that were due when the task was suspended.
    pub(super) destructors: Vec<Value>,
}

pub(super) struct Origin {
    pub(super) group: Arc<Group>,
    pub(super) index: usize,
    /// The user's closure, until the task takes it.
    pub(super) body: Value,
    /// Whether the main task had already ended when this one's turn came.
    pub(super) is_too_late: bool,
}

/// A stretch of a task's code that is cancelled, or is not, as a whole.
pub(super) enum Scope {
    /// The task's body, which its group cancels.
    Body,
    /// The operation of a `timeout`.
    Timeout(Option<Alarm>),
    /// A clean-up, which hides the scopes around it.
    Shield,
}

pub(super) enum Wait {
    Channel(Ticket),
    Join(Arc<Group>),
    Sleep(Alarm),
    Outside(Watch),
}

impl Task {
    pub(super) fn new(id: u64) -> Task {
        Task { id, rest: Mutex::new(Rest::Awake { was_woken: false }), mailbox: Mutex::new(None) }
    }

    /// Takes the job if it is parked, and otherwise makes it look again before it parks.
    pub(super) fn unpark(&self) -> Option<Job> {
        let mut rest = self.rest.lock();
        let was_woken = matches!(*rest, Rest::Awake { .. });
        match std::mem::replace(&mut *rest, Rest::Awake { was_woken }) {
            Rest::Parked(job) => Some(job),
            Rest::Awake { .. } => None,
        }
    }

    /// Keeps the job until a wake-up, or hands it back if one has come meanwhile.
    pub(super) fn park(&self, job: Job) -> Option<Job> {
        let mut rest = self.rest.lock();
        if let Rest::Awake { was_woken: was_woken @ true } = &mut *rest {
            *was_woken = false;
            return Some(job);
        }
        *rest = Rest::Parked(job);
        None
    }

    pub(super) fn inspect<R>(&self, look: impl FnOnce(&Job) -> R) -> Option<R> {
        if let Rest::Parked(job) = &*self.rest.lock() { Some(look(job)) } else { None }
    }
}

/// What becomes of a job whose turn has come.
pub(super) enum Readiness {
    Resume(Option<Fault>),
    KeepWaiting,
}

impl Running {
    pub(super) fn readiness(&mut self) -> Readiness {
        let must_stop = self.must_stop();
        let Some(wait) = &self.wait else { return Readiness::Resume(must_stop.then(cancellation)) };
        let is_over = match wait {
            Wait::Channel(ticket) if must_stop => !ticket.withdraw(),
            Wait::Channel(ticket) => !ticket.is_waiting(),
            Wait::Join(group) => group.is_finished(),
            Wait::Sleep(alarm) => alarm.has_rung(),
            // A result from outside is kept or given up as a whole, so a cancellation comes first.
            Wait::Outside(watch) => !must_stop && watch.is_over(),
        };
        if !is_over && !must_stop {
            return Readiness::KeepWaiting;
        }
        // An operation that went through stands, so that no value is lost to a cancellation.
        self.wait = None;
        Readiness::Resume((!is_over).then(cancellation))
    }

    pub(super) fn suspend(&mut self, wait: Wait) -> Result<(), Fault> {
        self.wait = Some(wait);
        Err(Fault::suspend())
    }

    pub(super) fn cancellation_point(&self) -> Result<(), Fault> {
        if self.must_stop() { Err(cancellation()) } else { Ok(()) }
    }

    pub(super) fn must_stop(&self) -> bool {
        let exposed = self.scopes.iter().rev().take_while(|scope| !matches!(scope, Scope::Shield));
        self.any_is_cancelled(exposed)
    }

    /// Unlike `must_stop`, this holds in a clean-up too.
    pub(super) fn is_cancelled(&self) -> bool {
        self.any_is_cancelled(self.scopes.iter())
    }

    fn any_is_cancelled<'a>(&self, mut scopes: impl Iterator<Item = &'a Scope>) -> bool {
        scopes.any(|scope| match scope {
            Scope::Body => self.reason().is_some(),
            Scope::Timeout(alarm) => alarm.as_ref().is_some_and(Alarm::has_rung),
            Scope::Shield => false,
        })
    }

    /// Why the task's body is cancelled, if it is.
    pub(super) fn reason(&self) -> Option<Reason> {
        let group = &self.origin.as_ref()?.group;
        let is_orphan = group.is_detached() && self.scheduler.is_closing();
        group.cancellation().or(is_orphan.then_some(Reason::NurseryExited))
    }

    /// How many tasks lie between this one and the main task, itself included.
    pub(super) fn depth(&self) -> u32 {
        self.origin.as_ref().map_or(0, |origin| origin.group.depth())
    }

    pub(crate) fn excuse(&self, pause: std::time::Duration) {
        self.scheduler.timers.excuse(pause);
    }

    /// Looks after the rest of the run on behalf of a task that is busy computing.
    pub(crate) fn attend(&self) -> Result<(), Fault> {
        if self.scheduler.attend(self) { Err(Fault::suspend()) } else { Ok(()) }
    }
}

impl Wait {
    /// Completes "the task waits ...".
    pub(super) fn describe(&self) -> &'static str {
        match self {
            Wait::Channel(ticket) => ticket.purpose,
            Wait::Join(_) => "for its tasks to end",
            Wait::Sleep(_) => "for a timer",
            Wait::Outside(_) => "for input, output or a process",
        }
    }
}

pub(super) fn cancellation() -> Fault {
    Fault::new(FaultKind::Cancelled, "the task was cancelled")
}
