//! The workers: one queue of ready tasks, served by the calling thread and by any helpers.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use crossbeam_queue::SegQueue;
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::channel::Holders;
use super::group::{Ending, Reason};
use super::task::{Job, Origin, Readiness, Running, Task, Wait};
use super::timers::{Next, Timers};
use super::{Engine, Outcome, Thread};
use crate::value::destructors;
use crate::{Context, Failure, Fault, FaultKind, FunctionId, Note, Value, clock, memory};

/// How late a timer may be before it interrupts the deterministic order of one thread.
const GRACE: Duration = Duration::from_millis(100);

/// How long an idle worker sleeps before it looks for tasks that a blocked one left behind.
const NAP: Duration = Duration::from_millis(10);

/// How long the last worker sleeps when only a timer or a signal can give it work.
const LONG_NAP: Duration = Duration::from_secs(3600);

/// What a task counts for against a memory limit, apart from its values and its stack.
const TASK_BYTES: usize = 1024;

/// How many different waits the report of a deadlock lists.
const LISTED_WAITS: usize = 20;

pub(super) struct Scheduler {
    engine: Arc<dyn Engine>,
    threads: usize,
    ready: SegQueue<Job>,
    pub(super) timers: Arc<Timers>,
    roster: Mutex<Roster>,
    crew: Mutex<Crew>,
    has_work: Condvar,
    /// Workers that wait for `has_work`. Changed under the lock of `crew`.
    idle: AtomicUsize,
    /// Tasks that wait for a signal, or that have been woken by one and have not run yet.
    outside_waits: AtomicUsize,
    /// The main task has ended, so that those it left behind are cancelled.
    is_closing: AtomicBool,
    /// The last task has ended, or a fault has ended the run.
    is_over: AtomicBool,
}

/// The tasks that have started and not ended.
#[derive(Default)]
struct Roster {
    tasks: BTreeMap<u64, Arc<Task>>,
    next_id: u64,
    bytes: memory::Charge,
}

#[derive(Default)]
struct Crew {
    helpers: Vec<Thread>,
    result: Option<Result<Value, Failure>>,
}

/// Runs a function as the main task, until it and every task that it started have ended.
pub fn run(
    engine: Arc<dyn Engine>,
    function: FunctionId,
    args: Vec<Value>,
    context: &mut Context,
) -> Result<Value, Failure> {
    let threads = context.threads.or_else(|| std::thread::available_parallelism().ok());
    let threads = threads.map_or(1, NonZeroUsize::get);
    let scheduler = Arc::new(Scheduler {
        engine,
        threads,
        ready: SegQueue::new(),
        timers: Arc::new(Timers::new(if threads == 1 { GRACE } else { Duration::ZERO })),
        roster: Mutex::default(),
        crew: Mutex::default(),
        has_work: Condvar::new(),
        idle: AtomicUsize::new(0),
        outside_waits: AtomicUsize::new(0),
        is_closing: AtomicBool::new(false),
        is_over: AtomicBool::new(false),
    });
    scheduler.start(function, args, None);
    scheduler.work(context);
    scheduler.dismantle()
}

impl Scheduler {
    pub(super) fn start(
        self: &Arc<Self>,
        function: FunctionId,
        args: Vec<Value>,
        origin: Option<Origin>,
    ) -> Arc<Task> {
        let mut roster = self.roster.lock();
        let task = Arc::new(Task::new(roster.next_id));
        roster.next_id += 1;
        roster.tasks.insert(task.id, Arc::clone(&task));
        let bytes = roster.tasks.len() * TASK_BYTES;
        roster.bytes.overdraw(bytes);
        drop(roster);

        let state = Box::new(Running {
            task: Arc::clone(&task),
            scheduler: Arc::clone(self),
            origin,
            scopes: Vec::new(),
            wait: None,
            turns: Vec::new(),
            destructors: Vec::new(),
        });
        self.ready.push(Job { fiber: self.engine.fiber(function, args), state });
        task
    }

    /// Finds a thread for a new task: an idle one, or else a new one if the limit allows.
    pub(super) fn recruit(self: &Arc<Self>, context: &Context) {
        if self.threads == 1 || self.has_work.notify_one() {
            return;
        }
        let mut crew = self.crew.lock();
        if crew.helpers.len() + 1 < self.threads && !self.is_over() {
            let (scheduler, mut context) = (Arc::clone(self), context.clone());
            // If the system refuses a thread, the ones that there are do the work.
            crew.helpers.extend(Thread::spawn(move || scheduler.work(&mut context)));
        }
    }

    /// Queues a parked task without rousing a worker. The waker is often about to wait itself, and
    /// two tasks that take turns are fastest on one thread. If it goes on, `attend` rouses one.
    pub(super) fn wake(&self, task: &Task) {
        if let Some(job) = task.unpark() {
            self.ready.push(job);
        }
    }

    /// Queues a task for a thread that is no worker, when every worker may be asleep.
    pub(super) fn wake_from_outside(&self, task: &Task) {
        // With the lock, this cannot fall between a worker's look at the queue and its nap.
        let _crew = self.crew.lock();
        if !self.is_over() {
            self.wake(task);
            self.has_work.notify_one();
        }
    }

    pub(super) fn begin_outside_wait(&self) {
        self.outside_waits.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn end_outside_wait(&self) {
        self.outside_waits.fetch_sub(1, Ordering::Relaxed);
    }

    /// Called every so often for a running task. Says whether it should give way.
    pub(super) fn attend(&self, running: &Running) -> bool {
        let mut has_rung = false;
        while let Some(task) = self.timers.ring_late() {
            self.wake(&task);
            has_rung = true;
        }
        if self.threads == 1 {
            return has_rung;
        }
        if !self.ready.is_empty() {
            self.has_work.notify_one();
        }
        has_rung || self.is_over() || running.must_stop()
    }

    pub(super) fn is_closing(&self) -> bool {
        self.is_closing.load(Ordering::Acquire)
    }

    fn is_over(&self) -> bool {
        self.is_over.load(Ordering::Acquire)
    }

    fn work(self: &Arc<Self>, context: &mut Context) {
        // Should a host function panic, the other workers must not wait for this one.
        struct Leave<'a>(&'a Scheduler);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                self.0.stop(&mut self.0.crew.lock(), None);
            }
        }
        let _leave = Leave(self);

        while !self.is_over() {
            match self.ready.pop() {
                Some(job) => self.serve(job, None, context),
                None => {
                    if let Some((job, deadlock)) = self.rest(context) {
                        self.serve(job, Some(deadlock), context);
                    }
                }
            }
        }
    }

    /// Runs a job until it parks, gives way or ends.
    fn serve(self: &Arc<Self>, mut job: Job, mut raise: Option<Fault>, context: &mut Context) {
        loop {
            destructors::restore_queued(std::mem::take(&mut job.state.destructors));
            let readiness = match raise.take() {
                Some(fault) => {
                    job.state.wait = None;
                    Readiness::Resume(Some(fault))
                }
                None => job.state.readiness(),
            };
            if let Readiness::Resume(raise) = readiness {
                let Job { mut fiber, state } = job;
                context.enter_task(state);
                let outcome = fiber.resume(context, raise);
                let Some(state) = context.leave_task() else {
                    return self.abort(Fault::internal("a fiber lost its task").into());
                };
                if let Outcome::Finished(result) = outcome {
                    drop(fiber);
                    return self.retire(*state, result);
                }
                job = Job { fiber, state };
            }
            job.state.destructors = destructors::take_queued();
            if job.state.wait.is_none() {
                return self.ready.push(job);
            }
            // A cancellation that came just now has left a wake-up, so the job comes straight back.
            match Arc::clone(&job.state.task).park(job) {
                Some(woken) => job = woken,
                None => return,
            }
        }
    }

    fn retire(self: &Arc<Self>, state: Running, result: Result<Value, Failure>) {
        match (&state.origin, result) {
            (_, Err(failure)) if !failure.fault.kind().unwinds() => return self.abort(failure),
            (Some(origin), result) => {
                let ending = match result {
                    Ok(value) => Ending::Returned(value),
                    Err(failure) if failure.fault.kind() == FaultKind::Panic => {
                        Ending::Panicked(Box::new(failure))
                    }
                    Err(_) => {
                        Ending::Cancelled(origin.group.refusal().unwrap_or(Reason::NurseryExited))
                    }
                };
                origin.group.finish(self, origin.index, ending);
            }
            (None, result) => {
                self.crew.lock().result.get_or_insert(result);
                self.is_closing.store(true, Ordering::Release);
                self.roster.lock().tasks.values().for_each(|task| self.wake(task));
            }
        }
        let mut roster = self.roster.lock();
        roster.tasks.remove(&state.task.id);
        let left = roster.tasks.len();
        roster.bytes.overdraw(left * TASK_BYTES);
        drop(roster);
        if left == 0 {
            self.stop(&mut self.crew.lock(), None);
        }
    }

    fn abort(&self, failure: Failure) {
        self.stop(&mut self.crew.lock(), Some(failure));
    }

    fn stop(&self, crew: &mut Crew, failure: Option<Failure>) {
        if !self.is_over.swap(true, Ordering::AcqRel)
            && let Some(failure) = failure
        {
            crew.result = Some(Err(failure));
        }
        self.has_work.notify_all();
    }

    /// Waits until there may be work. If there never will be, gives the task that is to panic.
    fn rest(&self, context: &Context) -> Option<(Job, Fault)> {
        let mut crew = self.crew.lock();
        // A signal needs this lock to fill the queue. So if the other workers are idle, the queue
        // stays as it is seen next.
        let is_last = self.idle.load(Ordering::Relaxed) == crew.helpers.len();
        if self.is_over() || !self.ready.is_empty() {
            return None;
        }
        if let Err(fault) = context.check_interrupt() {
            self.stop(&mut crew, Some(fault.into()));
            return None;
        }
        let longest = if is_last && context.interrupt.is_none() { LONG_NAP } else { NAP };
        match self.timers.ring_next() {
            Next::Wake(task) => self.wake(&task),
            Next::Never if is_last && self.outside_waits.load(Ordering::Relaxed) == 0 => {
                return self.deadlock(&mut crew);
            }
            Next::After(time) => self.nap(&mut crew, time.min(longest)),
            Next::Never => self.nap(&mut crew, longest),
        }
        None
    }

    fn nap(&self, crew: &mut MutexGuard<'_, Crew>, time: Duration) {
        // Nothing can wake a lone worker that waits only for a timer, so it needs no condition
        // variable, which WebAssembly does not have.
        if self.threads == 1 && self.outside_waits.load(Ordering::Relaxed) == 0 {
            return MutexGuard::unlocked(crew, || clock::sleep(time));
        }
        self.idle.fetch_add(1, Ordering::Relaxed);
        self.has_work.wait_for(crew, time);
        self.idle.fetch_sub(1, Ordering::Relaxed);
    }

    /// The panic goes to the main task. If that has ended, the rest are stuck in their clean-ups.
    fn deadlock(&self, crew: &mut Crew) -> Option<(Job, Fault)> {
        let roster = self.roster.lock();
        let message = "deadlock: every task is blocked";
        match roster.tasks.get(&0) {
            Some(main) => {
                let fault = Fault::panic(message).with_notes(roster.waits());
                main.unpark().map(|job| (job, fault))
            }
            None => {
                let fault = Fault::new(FaultKind::Fatal, message).with_notes(roster.waits());
                self.stop(crew, Some(fault.into()));
                None
            }
        }
    }

    /// Frees the tasks that a fatal fault left, which hold each other through channels and groups.
    fn dismantle(&self) -> Result<Value, Failure> {
        let helpers = std::mem::take(&mut self.crew.lock().helpers);
        drop(helpers);
        let roster = std::mem::take(&mut *self.roster.lock());
        roster.tasks.values().for_each(|task| self.wake(task));
        while self.ready.pop().is_some() {}
        drop(roster);
        self.crew
            .lock()
            .result
            .take()
            .unwrap_or_else(|| Err(Fault::internal("the main task was lost").into()))
    }
}

impl Roster {
    /// Where each task waits. Those that wait alike share a note.
    fn waits(&self) -> Vec<Note> {
        let mut kinds: Vec<(_, Vec<u64>)> = Vec::new();
        let mut unlisted = 0;
        for task in self.tasks.values() {
            let wait = task
                .inspect(|job| Some((job.state.wait.as_ref()?.describe(), job.fiber.waits_at())));
            let Some(wait) = wait.flatten() else { continue };
            match kinds.iter().position(|(other, ids)| *other == wait && ids != &[0]) {
                Some(kind) => kinds[kind].1.push(task.id),
                None if kinds.len() < LISTED_WAITS => kinds.push((wait, vec![task.id])),
                None => unlisted += 1,
            }
        }
        let listed = kinds.into_iter().map(|((purpose, place), ids)| {
            let subject = match ids[..] {
                [0] => "the main task waits".to_owned(),
                [id] => format!("task {id} waits"),
                [first, second] => format!("tasks {first} and {second} wait"),
                _ => format!("task {} and {} others wait", ids[0], ids.len() - 1),
            };
            Note { text: format!("{subject} {purpose}"), place }
        });
        let rest = Note { text: format!("tasks that wait elsewhere: {unlisted}"), place: None };
        listed.chain((unlisted > 0).then_some(rest)).chain(self.open_producers()).collect()
    }

    /// Who keeps open the channels that tasks wait to receive from. A producer is put down to the
    /// last task that sent on it or, if none did or that task has ended, to the one that made it.
    fn open_producers(&self) -> Vec<Note> {
        let awaited = |job: &Job| match &job.state.wait {
            Some(Wait::Channel(ticket)) => ticket.awaited_producers(),
            _ => Vec::new(),
        };
        // Many tasks may wait on one channel with many producers, so only the first are asked.
        let asked = self
            .tasks
            .values()
            .filter_map(|task| task.inspect(awaited))
            .filter(|open| !open.is_empty())
            .take(LISTED_WAITS);
        let holders: BTreeSet<_> = asked
            .flatten()
            .map(|Holders { maker, last_sender }| {
                let is_in_use = last_sender != maker && self.tasks.contains_key(&last_sender);
                if is_in_use { (last_sender, "last sent on") } else { (maker, "made") }
            })
            .collect();
        let note = |(id, deed)| {
            let task = if id == 0 { "the main task".to_owned() } else { format!("task {id}") };
            Note { text: format!("a producer that {task} {deed} is still open"), place: None }
        };
        holders.into_iter().take(LISTED_WAITS).map(note).collect()
    }
}
