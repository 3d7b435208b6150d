//! What a running program may do, and where its effects go.

use std::io::ErrorKind;
use std::sync::Arc;

use crate::{Fault, FaultKind, PrintHandler, Stream};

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

/// The surroundings of one run, as built-ins and engines see them.
#[derive(Clone)]
pub struct Context {
    pub mode: EvalMode,
    pub max_depth: u32,
    /// What is left, if there is a limit.
    pub fuel: Option<u64>,
    pub output: Arc<dyn PrintHandler>,
}

impl Context {
    pub fn new(mode: EvalMode, output: Arc<dyn PrintHandler>) -> Context {
        Context { mode, max_depth: mode.max_depth(), fuel: mode.fuel(), output }
    }

    /// Engines call this at each call and loop iteration of a program that can be interrupted.
    #[inline]
    pub fn checkpoint(&mut self) -> Result<(), Fault> {
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(1).ok_or_else(|| {
                Fault::new(FaultKind::Fatal, "out of fuel: too many calls and loop iterations")
            })?;
        }
        Ok(())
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
        self.output.write(stream, pieces).map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Fault::new(FaultKind::Exit(0), "the output was closed"),
            _ => Fault::new(FaultKind::Fatal, format!("cannot write the output: {error}")),
        })
    }
}
