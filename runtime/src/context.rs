//! What a running program may do, and where its effects go.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Fault, FaultKind, Host, PrintHandler, Stream};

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

/// The surroundings of one run on one thread, as built-ins and engines see them.
///
/// A clone draws on the same fuel.
#[derive(Clone)]
pub struct Context {
    pub mode: EvalMode,
    pub max_depth: u32,
    pub output: Arc<dyn PrintHandler>,
    /// Files, processes, the environment and input. At first the program has none.
    pub host: Arc<Host>,
    /// How many threads may run tasks; `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    fuel: Option<Arc<AtomicU64>>,
    /// Checkpoints that are paid for and need no attention.
    countdown: u32,
}

impl Context {
    pub fn new(mode: EvalMode, output: Arc<dyn PrintHandler>) -> Context {
        let mut context = Context {
            mode,
            max_depth: mode.max_depth(),
            output,
            host: Arc::default(),
            threads: Some(NonZeroUsize::MIN),
            fuel: None,
            countdown: 0,
        };
        context.set_fuel(mode.fuel());
        context
    }

    /// Limits the checkpoints that the run may pass from here on.
    pub fn set_fuel(&mut self, fuel: Option<u64>) {
        self.fuel = fuel.map(|fuel| Arc::new(AtomicU64::new(fuel)));
        self.countdown = 0;
    }

    /// Engines call this at each call and loop iteration of a program that can be interrupted.
    #[inline(always)]
    pub fn checkpoint(&mut self) -> Result<(), Fault> {
        if self.passes_checkpoint() { Ok(()) } else { self.attend() }
    }

    /// The fast half of [`Context::checkpoint`]. If it fails, [`Context::attend`] must follow.
    #[inline(always)]
    pub fn passes_checkpoint(&mut self) -> bool {
        let is_spent;
        (self.countdown, is_spent) = self.countdown.overflowing_sub(1);
        !is_spent
    }

    /// The slow half of [`Context::checkpoint`].
    #[cold]
    #[inline(never)]
    pub fn attend(&mut self) -> Result<(), Fault> {
        self.countdown = 0;
        self.countdown = self.draw_fuel(1024)? - 1;
        Ok(())
    }

    /// At least one unit, and at most as many as are wanted.
    fn draw_fuel(&self, wanted: u32) -> Result<u32, Fault> {
        let Some(fuel) = &self.fuel else { return Ok(wanted) };
        let draw = |left: u64| (left > 0).then(|| left.saturating_sub(wanted.into()));
        match fuel.fetch_update(Relaxed, Relaxed, draw) {
            Ok(left) => Ok(left.min(wanted.into()) as u32),
            Err(_) => Err(Fault::new(
                FaultKind::OutOfFuel,
                "out of fuel: too many calls and loop iterations",
            )),
        }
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
}
