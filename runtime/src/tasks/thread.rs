//! Threads that work for a run.

use std::thread::{Builder, JoinHandle};

use crate::value::destructors;
use crate::{Context, Fault, FaultKind, Value, memory, with_destructors};

/// A thread whose memory counts as that of the run that started it. Dropping it waits for its end.
pub struct Thread(Option<JoinHandle<memory::Usage>>);

impl Thread {
    pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<Thread, Fault> {
        let (budget, has_destructors) = (memory::Budget::current(), destructors::exist());
        let started = Builder::new().name("ori task".to_owned()).spawn(move || {
            memory::Budget::apply(budget, || {
                with_destructors(has_destructors, work);
                memory::settled_usage()
            })
        });
        match started {
            Ok(handle) => Ok(Thread(Some(handle))),
            Err(error) => {
                Err(Fault::new(FaultKind::Fatal, format!("cannot start a thread: {error}")))
            }
        }
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        match self.0.take().map(JoinHandle::join) {
            Some(Ok(usage)) => memory::adopt_usage(usage),
            Some(Err(panic)) if !std::thread::panicking() => std::panic::resume_unwind(panic),
            _ => {}
        }
    }
}

/// All that a running task has on its thread, for a fiber that runs on a thread of its own.
pub struct Handoff {
    context: Context,
    destructors: Vec<Value>,
}

impl Handoff {
    /// Leaves a stand-in for the context, which nothing may run on.
    pub fn hand_over(context: &mut Context) -> Handoff {
        let stand_in = context.clone();
        Handoff {
            context: std::mem::replace(context, stand_in),
            destructors: destructors::take_queued(),
        }
    }

    pub fn take_up(self) -> Context {
        destructors::restore_queued(self.destructors);
        self.context
    }
}
