//! Work that may block, done on a thread of its own so that other tasks go on meanwhile.
//!
//! A native that waits is three calls, because only a `void` built-in can suspend a task:
//!
//! ```text
//! let job = __file_copy(from:, to:);
//! __job_wait(job:);
//! __job_result(job:)
//! ```
//!
//! A cancellation in the wait drops the job, which abandons the work. The thread deals only in
//! Rust's types: values are made when the task takes the result.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::{Access, Host};
use ori_runtime::builtins::native::Outcome;
use ori_runtime::memory::Budget;
use ori_runtime::tasks::{self, Signal};
use ori_runtime::{Context, Fault, FaultKind, Opaque, Value};

ori_runtime::natives! {
    /// Lets other tasks run until the work is done.
    "@__job_wait<T> (job: __Cell<T>) -> void"
        = |context: &mut Context, job: &Value| Job::of(job)?.done.wait(context);
    /// What the work gave.
    "@__job_result<T> (job: __Cell<T>) -> T" = result;
}

/// Work on a disk that ends within this time does not give way, so that it leaves the order of
/// tasks as the program alone decides it.
const DISK_GRACE: Duration = Duration::from_millis(100);

/// Makes the value of a result, on the task's thread.
type Finish = Box<dyn FnOnce() -> Result<Value, Fault> + Send>;

pub struct Job {
    done: Signal,
    result: Arc<Mutex<Option<Finish>>>,
    interest: Interest,
}

impl Job {
    /// A job that is over already.
    pub fn finished(result: impl Outcome + Send + 'static) -> Job {
        let finish: Finish = Box::new(|| result.into_result());
        let (done, result) = (Signal::default(), Arc::new(Mutex::new(Some(finish))));
        done.raise();
        Job { done, result, interest: Interest::default() }
    }

    /// Starts the work, which can learn from `interest` that it has been abandoned.
    pub fn start<T: Outcome + Send + 'static>(
        context: &mut Context,
        interest: &Interest,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Job, Fault> {
        // Work that is sure to be refused ends at once, so it needs no thread. A browser has none.
        if tasks::may_block(context) || Host::of(context).access == Access::default() {
            context.flush()?;
            return Ok(Job::finished(work()));
        }
        let result = Arc::new(Mutex::new(None));
        let slot = Arc::clone(&result);
        let done = in_background(move || {
            let result = work();
            *slot.lock() = Some(Box::new(|| result.into_result()) as Finish);
        })?;
        Ok(Job { done, result, interest: interest.clone() })
    }

    /// Starts work on files that is most often quick. It runs to its end even if it is abandoned.
    pub fn on_disk<T: Outcome + Send + 'static>(
        context: &mut Context,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Job, Fault> {
        let job = Job::start(context, &Interest::default(), work)?;
        job.done.block_for(DISK_GRACE);
        Ok(job)
    }

    fn of(handle: &Value) -> Result<&Job, Fault> {
        handle.downcast().ok_or_else(|| Fault::expected("a job"))
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if !self.done.is_raised() {
            self.interest.lose();
        }
    }
}

impl Opaque for Job {
    fn type_name(&self) -> &'static str {
        "Job"
    }
}

impl Outcome for Job {
    fn into_result(self) -> Result<Value, Fault> {
        Ok(Value::opaque(self))
    }
}

fn result(_: &mut Context, job: &Value) -> Result<Value, Fault> {
    let finish = Job::of(job)?.result.lock().take();
    finish.ok_or_else(|| Fault::internal("a job has no result"))?()
}

/// Whether a task still wants the result of some work.
#[derive(Clone, Default)]
pub struct Interest(Arc<Mutex<InterestState>>);

#[derive(Default)]
struct InterestState {
    is_lost: bool,
    stop: Option<Box<dyn FnOnce() + Send>>,
}

impl Interest {
    pub fn is_lost(&self) -> bool {
        self.0.lock().is_lost
    }

    /// Says how to cut the work short, in place of any earlier way. If it is late, that is done now.
    pub fn on_loss(&self, stop: impl FnOnce() + Send + 'static) {
        let mut state = self.0.lock();
        if state.is_lost { stop() } else { state.stop = Some(Box::new(stop)) }
    }

    fn lose(&self) {
        let mut state = self.0.lock();
        state.is_lost = true;
        if let Some(stop) = state.stop.take() {
            stop();
        }
    }
}

/// Runs the work on a new thread, under the run's memory limit. The signal tells of its end.
pub fn in_background(work: impl FnOnce() + Send + 'static) -> Result<Signal, Fault> {
    /// A task must wake up even if the work panics.
    struct RaiseOnDrop(Signal);

    impl Drop for RaiseOnDrop {
        fn drop(&mut self) {
            self.0.raise();
        }
    }

    let (done, budget) = (Signal::default(), Budget::current());
    let guard = RaiseOnDrop(done.clone());
    let started = std::thread::Builder::new().name("ori wait".to_owned()).spawn(move || {
        Budget::apply(budget, work);
        drop(guard);
    });
    match started {
        Ok(_) => Ok(done),
        Err(error) => Err(Fault::new(FaultKind::Fatal, format!("cannot start a thread: {error}"))),
    }
}
