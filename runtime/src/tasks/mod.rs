//! Tasks: the scheduler, channels, nurseries and timers, for either engine.
//!
//! An engine supplies [`Fiber`]s. A built-in that has to wait records what for and gives a fault of
//! kind `Suspend`; the scheduler resumes the fiber when the wait is over, or raises a cancellation
//! in it. The patterns themselves are written in Ori, in the prelude's `tasks.ori`.
//!
//! On one thread the order of tasks depends only on the program. A task gives way when it waits or
//! has used up a slice of *ticks*, which are part of the IR and so are counted alike by every
//! engine. The clock interferes only when a timer is [late](timers), and the world outside only
//! when a task waits for a [`Signal`].

mod channel;
mod group;
pub(crate) mod natives;
mod scheduler;
mod signal;
mod task;
mod thread;
mod timers;
mod turns;

use crate::{Context, Failure, Fault, FunctionId, TraceFrame, Value};

pub use scheduler::run;
pub use signal::{Signal, give_way, may_block};
pub(crate) use task::Running;
use thread::Thread;
pub(crate) use turns::Turns;

/// A call that can stop in the middle and go on later, on any thread.
pub trait Fiber: Send {
    /// Runs until the call ends or suspends. A fault is raised at the point of suspension.
    fn resume(&mut self, context: &mut Context, raise: Option<Fault>) -> Outcome;

    /// The place in the user's code at which it is suspended.
    fn waits_at(&self) -> Option<TraceFrame>;
}

#[derive(Debug)]
pub enum Outcome {
    Finished(Result<Value, Failure>),
    Suspended,
}

/// Makes the fibers of one program.
pub trait Engine: Send + Sync {
    fn fiber(&self, function: FunctionId, args: Vec<Value>) -> Box<dyn Fiber>;
}
