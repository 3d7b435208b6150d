//! Tasks on the oracle. Its frames are on the native stack, so each task gets a thread, which runs
//! only while a worker of the scheduler waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};

use ori_ir::{FunctionId, Program};
use ori_runtime::tasks::{self, Handoff, Outcome, Thread};
use ori_runtime::{Context, Fault, FaultKind, TraceFrame, Value};

use crate::Oracle;

/// Systems abort a process that maps many more stacks than this.
const MAX_THREADS: usize = 10_000;

static THREADS: AtomicUsize = AtomicUsize::new(0);

/// A program with its constants, which a task's thread keeps alive.
pub trait Script: Send + Sync {
    fn program(&self) -> &Program;
    fn constants(&self) -> &[Value];
}

pub struct Fiber {
    /// The call to make, until the first resumption.
    call: Option<(Arc<dyn Script>, FunctionId, Vec<Value>)>,
    started: Option<Started>,
    place: Option<TraceFrame>,
}

/// Fields are dropped in order: hanging up ends the thread, which is then joined.
struct Started {
    resumptions: Sender<Resumption>,
    stops: Receiver<Stop>,
    _thread: Thread,
    _seat: Seat,
}

/// The task's end of the conversation. The handoff goes to whichever side runs.
pub(crate) struct Link {
    resumptions: Receiver<Resumption>,
    stops: Sender<Stop>,
}

type Resumption = (Handoff, Option<Fault>);
type Stop = (Handoff, Outcome, Option<TraceFrame>);

impl Fiber {
    pub fn new(script: Arc<dyn Script>, function: FunctionId, args: Vec<Value>) -> Fiber {
        Fiber { call: Some((script, function, args)), started: None, place: None }
    }

    fn run(&mut self, context: &mut Context, raise: Option<Fault>) -> Result<Outcome, Fault> {
        if let Some((script, function, args)) = self.call.take() {
            self.started = Some(start(script, function, args)?);
        }
        let lost = || Fault::internal("a task's thread has ended early");
        let started = self.started.as_ref().ok_or_else(lost)?;
        started.resumptions.send((Handoff::hand_over(context), raise)).map_err(|_| lost())?;
        let (handoff, outcome, place) = started.stops.recv().map_err(|_| lost())?;
        (*context, self.place) = (handoff.take_up(), place);
        Ok(outcome)
    }
}

impl tasks::Fiber for Fiber {
    fn resume(&mut self, context: &mut Context, raise: Option<Fault>) -> Outcome {
        self.run(context, raise).unwrap_or_else(|fault| Outcome::Finished(Err(fault.into())))
    }

    fn waits_at(&self) -> Option<TraceFrame> {
        self.place
    }
}

fn start(
    script: Arc<dyn Script>,
    function: FunctionId,
    args: Vec<Value>,
) -> Result<Started, Fault> {
    let seat = Seat::take()?;
    let (to_task, from_task) = (channel(), channel());
    let link = Link { resumptions: to_task.1, stops: from_task.0 };
    let thread = Thread::spawn(move || {
        let Ok((handoff, _)) = link.resumptions.recv() else { return };
        let mut context = handoff.take_up();
        let mut oracle = Oracle::new(script.program(), script.constants(), &mut context);
        oracle.scheduler = Some(&link);
        let result = oracle.call(function, args);
        // Nobody listens if the run has been given up.
        let _ =
            link.stops.send((Handoff::hand_over(&mut context), Outcome::Finished(result), None));
    })?;
    Ok(Started { resumptions: to_task.0, stops: from_task.1, _thread: thread, _seat: seat })
}

impl Link {
    pub(crate) fn suspend(
        &self,
        context: &mut Context,
        place: Option<TraceFrame>,
    ) -> Result<(), Fault> {
        let given_up = || Fault::new(FaultKind::Fatal, "the run has ended");
        self.stops
            .send((Handoff::hand_over(context), Outcome::Suspended, place))
            .map_err(|_| given_up())?;
        let (handoff, raise) = self.resumptions.recv().map_err(|_| given_up())?;
        *context = handoff.take_up();
        raise.map_or(Ok(()), Err)
    }
}

/// One of the [`MAX_THREADS`].
struct Seat;

impl Seat {
    fn take() -> Result<Seat, Fault> {
        let (others, seat) = (THREADS.fetch_add(1, Ordering::Relaxed), Seat);
        if others >= MAX_THREADS {
            let message = format!(
                "too many tasks: the tree-walker holds {MAX_THREADS} at once; the VM has no limit"
            );
            return Err(Fault::new(FaultKind::Fatal, message));
        }
        Ok(seat)
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        THREADS.fetch_sub(1, Ordering::Relaxed);
    }
}
