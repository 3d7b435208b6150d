//! What a running program may do, and where its effects go.

use std::any::Any;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::memory::Budget;
use crate::meter::Meter;
use crate::tasks::Running;
use crate::{Fault, FaultKind, PrintHandler, Shapes, Stream, Value};

/// The purpose of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EvalMode {
    /// A program.
    #[default]
    Interpret,
    /// A test: runaway recursion is stopped early.
    TestRun,
    /// A constant: no I/O, and little depth and fuel.
    ConstEval,
}

impl EvalMode {
    /// How many calls of the user's functions may be nested.
    pub fn max_depth(self) -> u32 {
        match self {
            EvalMode::Interpret => 1 << 20,
            EvalMode::TestRun => 500,
            EvalMode::ConstEval => 64,
        }
    }

    /// How many calls and loop iterations a run may make.
    pub fn fuel(self) -> Option<u64> {
        (self == EvalMode::ConstEval).then_some(10_000_000)
    }
}

/// A function of the embedding program.
pub type HostCallback = Arc<dyn Fn(&[Value]) -> Result<Value, Fault> + Send + Sync>;

/// How many ticks a task may run before the next one has its turn.
const SLICE: u32 = 100_000;

/// The surroundings of one run on one thread, as built-ins and engines see them.
///
/// A clone draws on the same fuel.
#[derive(Clone)]
pub struct Context {
    pub mode: EvalMode,
    pub max_depth: u32,
    pub output: Arc<dyn PrintHandler>,
    /// The names of the running program's records. Whoever starts an engine sets this.
    pub shapes: Arc<Shapes>,
    /// What the library keeps for this run: its view of files, processes and the environment.
    host: Arc<OnceLock<Box<dyn Any + Send + Sync>>>,
    /// The functions that an embedding program has registered.
    pub callbacks: Option<Arc<[HostCallback]>>,
    /// How many threads may run tasks; `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Setting this ends the run at one of its next checkpoints.
    pub interrupt: Option<Arc<AtomicBool>>,
    meter: Meter,
    /// The ticks that are left to the running task.
    slice: u32,
    task: CurrentTask,
}

/// A task runs in one place, so a clone has none.
struct CurrentTask(Option<Box<Running>>);

impl Clone for CurrentTask {
    fn clone(&self) -> CurrentTask {
        CurrentTask(None)
    }
}

impl Context {
    pub fn new(mode: EvalMode, output: Arc<dyn PrintHandler>) -> Context {
        Context {
            mode,
            max_depth: mode.max_depth(),
            output,
            shapes: Arc::default(),
            host: Arc::default(),
            callbacks: None,
            threads: Some(NonZeroUsize::MIN),
            interrupt: None,
            meter: Meter::new(mode.fuel()),
            slice: SLICE,
            task: CurrentTask(None),
        }
    }

    /// Gives the run a host, which later clones of this context share.
    pub fn set_host(&mut self, host: impl Any + Send + Sync) {
        self.host = Arc::new(OnceLock::from(Box::new(host) as Box<_>));
    }

    /// The run's host, which is made now if it was given none. Only the library knows its type.
    ///
    /// # Panics
    /// If the run was given a host of another type.
    pub fn host<H: Any + Send + Sync>(&self, default: impl FnOnce() -> H) -> &H {
        let host = self.host.get_or_init(|| Box::new(default()));
        host.downcast_ref().expect("there is one type of host")
    }

    /// Limits the checkpoints that the run may pass from here on.
    pub fn set_fuel(&mut self, fuel: Option<u64>) {
        self.meter = Meter::new(fuel);
    }

    /// Engines call this at each call and loop iteration of a program that can be interrupted.
    #[inline(always)]
    pub fn checkpoint(&mut self) -> Result<(), Fault> {
        if self.passes_checkpoint() { Ok(()) } else { self.attend() }
    }

    /// The fast half of [`Context::checkpoint`]. If it fails, [`Context::attend`] must follow.
    #[inline(always)]
    pub fn passes_checkpoint(&mut self) -> bool {
        self.meter.passes()
    }

    /// The slow half of [`Context::checkpoint`].
    #[cold]
    #[inline(never)]
    pub fn attend(&mut self) -> Result<(), Fault> {
        self.meter.start_stretch()?;
        Budget::check(0)?;
        self.check_interrupt()?;
        self.task().map_or(Ok(()), |task| task.attend())
    }

    /// What [`Context::passes_checkpoint`] and [`Context::passes_tick`] count down, so that native
    /// code can do it for them while the count is above zero.
    #[inline(always)]
    pub fn countdowns(&mut self) -> (*mut u32, *mut u32) {
        (&raw mut self.meter.countdown, &raw mut self.slice)
    }

    /// Sends the next checkpoint down the slow path.
    pub(crate) fn attend_soon(&mut self) {
        self.meter.cut_stretch();
    }

    pub fn check_interrupt(&self) -> Result<(), Fault> {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Fault::new(FaultKind::Fatal, "interrupted"));
        }
        Ok(())
    }

    /// The fast half of `Builtin::Tick`. If it fails, [`Context::end_slice`] must follow.
    #[inline(always)]
    pub fn passes_tick(&mut self) -> bool {
        let is_spent;
        (self.slice, is_spent) = self.slice.overflowing_sub(1);
        !is_spent
    }

    /// The slow half of `Builtin::Tick`: the task gives way.
    #[cold]
    #[inline(never)]
    pub fn end_slice(&mut self) -> Result<(), Fault> {
        self.slice = SLICE;
        if self.task.0.is_some() { Err(Fault::suspend()) } else { Ok(()) }
    }

    /// Keeps a pause of the engine's own, such as one to compile, from making a timer late.
    pub fn excuse(&mut self, pause: std::time::Duration) {
        self.task().inspect(|task| task.excuse(pause));
    }

    #[inline(always)]
    pub fn is_in_task(&self) -> bool {
        self.task.0.is_some()
    }

    pub(crate) fn task(&mut self) -> Option<&mut Running> {
        self.task.0.as_deref_mut()
    }

    pub(crate) fn enter_task(&mut self, task: Box<Running>) {
        self.slice = SLICE;
        self.task.0 = Some(task);
    }

    pub(crate) fn leave_task(&mut self) -> Option<Box<Running>> {
        self.task.0.take()
    }

    /// Refuses an effect while a constant is being computed.
    pub fn allow_effect(&self, effect: &str) -> Result<(), Fault> {
        if self.mode == EvalMode::ConstEval {
            return Err(Fault::new(FaultKind::Fatal, format!("a constant cannot {effect}")));
        }
        Ok(())
    }

    /// Writes the pieces as one unit.
    pub fn write(&self, stream: Stream, pieces: &[&str]) -> Result<(), Fault> {
        self.allow_effect("print")?;
        self.output.write(stream, pieces).map_err(Fault::of_output)
    }

    pub fn flush(&self) -> Result<(), Fault> {
        self.output.flush().map_err(Fault::of_output)
    }
}
