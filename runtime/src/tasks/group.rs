//! Groups: the tasks of one `parallel`, `spawn` or `nursery`.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::scheduler::Scheduler;
use super::task::{Origin, Running, Task, Wait};
use crate::{Failure, Fault, FunctionId, Opaque, Value, Wrapper, memory};

/// What a task's failure does to the others. The prelude passes these numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    CancelRemaining = 0,
    CollectAll = 1,
    FailFast = 2,
    /// Nobody waits for the tasks, and their results are dropped.
    Detached = 3,
    /// The tasks are waited for, but their results are dropped, so a server can start any number.
    Forgetful = 4,
}

/// Variants of the prelude's `CancellationReason`, by position.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Timeout = 0,
    SiblingFailed = 1,
    NurseryExited = 2,
}

/// How a task ended.
pub(super) enum Ending {
    Returned(Value),
    Cancelled(Reason),
    Panicked(Box<Failure>),
}

pub(super) struct Group {
    policy: Policy,
    /// How many of its tasks may have started and not ended.
    limit: usize,
    /// How many groups enclose its tasks.
    depth: u32,
    /// The prelude's function that takes a task's body and calls it.
    entry: FunctionId,
    /// Whether its tasks return a `Result`, whose `Err` is a failure.
    returns_results: bool,
    cancellation: OnceLock<Reason>,
    members: Mutex<Members>,
}

#[derive(Default)]
struct Members {
    spawned: usize,
    /// One for each task, in the order of spawning, unless the policy drops results.
    endings: Vec<Option<Ending>>,
    bytes: memory::Charge,
    /// For the messages of the panics in `endings`.
    message_bytes: memory::Charge,
    /// The bodies that wait for a place under the limit: those of the last tasks.
    queued: VecDeque<Value>,
    started: BTreeMap<usize, Arc<Task>>,
    has_failed: bool,
    is_closed: bool,
    joiner: Option<Arc<Task>>,
}

/// A group as the prelude holds it.
pub(super) struct Handle(pub(super) Arc<Group>);

impl Group {
    pub(super) fn new(
        policy: Policy,
        limit: usize,
        depth: u32,
        entry: FunctionId,
        returns_results: bool,
    ) -> Group {
        let (cancellation, members) = Default::default();
        Group { policy, limit, depth, entry, returns_results, cancellation, members }
    }

    pub(super) fn spawn(
        self: &Arc<Group>,
        scheduler: &Arc<Scheduler>,
        body: Value,
    ) -> Result<(), Fault> {
        let mut members = self.members.lock();
        if members.is_closed {
            return Err(Fault::panic("cannot spawn a task: the nursery has ended"));
        }
        let held = members.endings.len().max(members.queued.len()) + 1;
        members.bytes.set((held * size_of::<(Option<Ending>, Value)>()).next_power_of_two())?;
        members.spawned += 1;
        if self.keeps_results() {
            members.endings.push(None);
        }
        members.queued.push_back(body);
        self.admit(scheduler, &mut members);
        Ok(())
    }

    fn admit(self: &Arc<Group>, scheduler: &Arc<Scheduler>, members: &mut Members) {
        let index = members.spawned - members.queued.len();
        if members.started.len() < self.limit
            && let Some(body) = members.queued.pop_front()
        {
            let origin = Origin {
                group: Arc::clone(self),
                index,
                body,
                is_too_late: scheduler.is_closing(),
            };
            members.started.insert(index, scheduler.start(self.entry, Vec::new(), Some(origin)));
        }
    }

    /// Why a task that is about to begin must not.
    pub(super) fn refusal(&self) -> Option<Reason> {
        let is_called_off =
            self.policy == Policy::CancelRemaining && self.members.lock().has_failed;
        self.cancellation().or(is_called_off.then_some(Reason::SiblingFailed))
    }

    pub(super) fn finish(
        self: &Arc<Group>,
        scheduler: &Arc<Scheduler>,
        index: usize,
        ending: Ending,
    ) {
        let is_failure = match &ending {
            Ending::Returned(value) => {
                self.returns_results && value.wrapper() == Some(Wrapper::Err)
            }
            Ending::Cancelled(_) => false,
            Ending::Panicked(_) => true,
        };
        if is_failure && self.policy == Policy::FailFast {
            self.cancel(scheduler, Reason::SiblingFailed);
        }
        let mut members = self.members.lock();
        members.has_failed |= is_failure;
        if self.keeps_results() {
            if let Ending::Panicked(failure) = &ending {
                let bytes = members.message_bytes.bytes() + failure.fault.message().len();
                members.message_bytes.overdraw(bytes);
            }
            members.endings[index] = Some(ending);
        }
        members.started.remove(&index);
        self.admit(scheduler, &mut members);
        if members.started.is_empty()
            && let Some(joiner) = members.joiner.take()
        {
            scheduler.wake(&joiner);
        }
    }

    /// The first reason stands. Queued tasks still start, but only to drop their bodies.
    fn cancel(&self, scheduler: &Scheduler, reason: Reason) {
        if self.cancellation.set(reason).is_ok() {
            self.members.lock().started.values().for_each(|task| scheduler.wake(task));
        }
    }

    pub(super) fn join(self: &Arc<Group>, running: &mut Running) -> Result<(), Fault> {
        let mut members = self.members.lock();
        if members.started.is_empty() {
            return Ok(());
        }
        members.joiner = Some(Arc::clone(&running.task));
        running.suspend(Wait::Join(Arc::clone(self)))
    }

    /// Cancels the tasks that are left and waits for them. Their results are looked at only if the
    /// group's own timeout cut the wait short, hence the reason.
    pub(super) fn close(self: &Arc<Group>, running: &mut Running) -> Result<(), Fault> {
        self.members.lock().is_closed = true;
        self.cancel(&running.scheduler, Reason::Timeout);
        self.join(running)
    }

    pub(super) fn is_finished(&self) -> bool {
        self.members.lock().started.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.members.lock().endings.len()
    }

    /// Lets `look` see, and take from, the ending of a task.
    pub(super) fn ending<R>(
        &self,
        index: usize,
        look: impl FnOnce(&mut Ending) -> R,
    ) -> Result<R, Fault> {
        let mut members = self.members.lock();
        let ending = members.endings.get_mut(index).and_then(Option::as_mut);
        ending.map(look).ok_or_else(|| Fault::expected("a task that has ended"))
    }

    pub(super) fn cancellation(&self) -> Option<Reason> {
        self.cancellation.get().copied()
    }

    fn keeps_results(&self) -> bool {
        !matches!(self.policy, Policy::Detached | Policy::Forgetful)
    }

    pub(super) fn is_detached(&self) -> bool {
        self.policy == Policy::Detached
    }

    pub(super) fn depth(&self) -> u32 {
        self.depth
    }
}

impl Opaque for Handle {
    fn type_name(&self) -> &'static str {
        "Nursery"
    }
}
