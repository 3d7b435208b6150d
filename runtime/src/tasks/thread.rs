//! Threads that work for a run.

use std::thread::{Builder, JoinHandle};

use crate::value::destructors;
use crate::{Fault, FaultKind, memory, with_destructors};

/// A thread whose memory counts as that of the run that started it. Dropping it waits for its end.
pub(super) struct Thread(Option<JoinHandle<memory::Usage>>);

impl Thread {
    pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> Result<Thread, Fault> {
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
