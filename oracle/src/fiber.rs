//! Tasks on the oracle. A task is a future, which stops wherever the task has to wait.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll, Waker};

use ori_ir::{FunctionId, Program};
use ori_runtime::tasks::{self, Outcome};
use ori_runtime::{Context, Failure, Fault, TraceFrame, Value};
use parking_lot::Mutex;
use reblessive::Stack;

use crate::Oracle;

/// A program with its constants, which a task keeps alive.
pub trait Script: Send + Sync {
    fn program(&self) -> &Program;
    fn constants(&self) -> &[Value];
}

pub struct Fiber {
    walk: Pin<Box<dyn Future<Output = Result<Value, Failure>> + Send>>,
    link: Arc<Link>,
}

/// What passes between a task and the worker that resumes it.
#[derive(Default)]
pub(crate) struct Link(Mutex<Passed>);

#[derive(Default)]
struct Passed {
    /// A future cannot borrow anew each time that it is resumed. So the worker's context is swapped
    /// in and out through here, and whichever side is not running holds a clone that it never uses.
    context: Option<Context>,
    raise: Option<Fault>,
    waits_at: Option<TraceFrame>,
}

impl Fiber {
    pub fn new(script: Arc<dyn Script>, function: FunctionId, args: Vec<Value>) -> Fiber {
        let link = Arc::new(Link::default());
        Fiber { walk: Box::pin(walk(script, function, args, Arc::clone(&link))), link }
    }
}

async fn walk(
    script: Arc<dyn Script>,
    function: FunctionId,
    args: Vec<Value>,
    link: Arc<Link>,
) -> Result<Value, Failure> {
    let mut context = link.0.lock().context.clone().expect("a resumed task has a context");
    link.swap(&mut context);
    let mut oracle = Oracle::new(script.program(), script.constants(), &mut context);
    oracle.scheduler = Some(&link);
    let result = Stack::new().enter(|_| oracle.call(function, &[], args)).finish_async().await;
    drop(oracle);
    link.swap(&mut context);
    result
}

impl tasks::Fiber for Fiber {
    fn resume(&mut self, context: &mut Context, raise: Option<Fault>) -> Outcome {
        self.link.0.lock().raise = raise;
        self.link.swap(context);
        let polled = self.walk.as_mut().poll(&mut task::Context::from_waker(Waker::noop()));
        self.link.swap(context);
        match polled {
            Poll::Ready(result) => Outcome::Finished(result),
            Poll::Pending => Outcome::Suspended,
        }
    }

    fn waits_at(&self) -> Option<TraceFrame> {
        self.link.0.lock().waits_at
    }
}

impl Link {
    /// Returns to the worker, and goes on when the scheduler has resumed the task.
    pub(crate) async fn suspend(
        &self,
        context: &mut Context,
        place: Option<TraceFrame>,
    ) -> Result<(), Fault> {
        self.0.lock().waits_at = place;
        self.swap(context);
        let mut polls = [Poll::Pending].into_iter();
        poll_fn(|_| polls.next().unwrap_or(Poll::Ready(()))).await;
        self.swap(context);
        self.0.lock().raise.take().map_or(Ok(()), Err)
    }

    fn swap(&self, context: &mut Context) {
        let mut passed = self.0.lock();
        let held = passed.context.get_or_insert_with(|| context.clone());
        std::mem::swap(held, context);
    }
}
