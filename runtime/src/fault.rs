//! The ways in which a running program stops early.

use std::fmt;

use crate::memory::Budget;
use crate::{FunctionId, Span};

/// Why an operation gave no value. One pointer wide, so that results stay small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: FaultKind,
    message: String,
    notes: Vec<Note>,
}

/// A remark about another task, which the trace of the failing one cannot show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub text: String,
    pub place: Option<TraceFrame>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// An Ori panic: clean-ups run, and `catch` stops it.
    Panic,
    /// The task or a `timeout` in it was cancelled: clean-ups run, and `catch` lets it pass.
    Cancelled,
    /// Not a failure: the engine stops just after the checkpoint or void built-in that gave this,
    /// until the scheduler resumes it.
    Suspend,
    /// The call depth passed its limit.
    StackOverflow,
    /// The run used up its fuel.
    OutOfFuel,
    /// The run passed its memory limit, or the system has no more.
    OutOfMemory,
    /// The run cannot go on for another reason, as when a clean-up panics during a panic.
    Fatal,
    /// The program ends quietly with this status, as when its output is closed.
    Exit(i32),
    /// A bug in ori: a checked program never gets here.
    Internal,
}

impl FaultKind {
    /// Whether clean-ups run on the way out.
    pub fn unwinds(self) -> bool {
        matches!(self, FaultKind::Panic | FaultKind::Cancelled)
    }
}

impl Fault {
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Fault {
        Fault(Box::new(Details { kind, message: message.into(), notes: Vec::new() }))
    }

    #[must_use]
    pub(crate) fn with_notes(mut self, notes: impl IntoIterator<Item = Note>) -> Fault {
        self.0.notes.extend(notes);
        self
    }

    /// `catch` makes a value of the message, so one that would pass the memory limit ends the run.
    #[cold]
    pub fn panic(message: impl Into<String>) -> Fault {
        let message = message.into();
        Budget::check(message.len()).err().unwrap_or_else(|| Fault::new(FaultKind::Panic, message))
    }

    #[cold]
    pub fn internal(message: impl Into<String>) -> Fault {
        Fault::new(FaultKind::Internal, message)
    }

    pub(crate) fn suspend() -> Fault {
        Fault::new(FaultKind::Suspend, String::new())
    }

    /// An operand was not of the kind that the checker promised.
    #[cold]
    #[inline(never)]
    pub fn expected(kind: &str) -> Fault {
        Fault::internal(format!("an operand is not {kind}"))
    }

    #[cold]
    #[inline(never)]
    pub fn overflow(operation: &str) -> Fault {
        Fault::panic(format!("integer overflow in {operation}"))
    }

    #[cold]
    #[inline(never)]
    pub fn out_of_bounds(index: i64, length: usize) -> Fault {
        Fault::panic(format!(
            "index out of bounds: index {index} out of bounds for length {length}"
        ))
    }

    #[cold]
    #[inline(never)]
    pub fn out_of_memory(bytes: u128) -> Fault {
        Fault::new(FaultKind::OutOfMemory, format!("out of memory: cannot allocate {bytes} bytes"))
    }

    #[cold]
    #[inline(never)]
    pub fn stack_overflow(limit: u32) -> Fault {
        Fault::new(
            FaultKind::StackOverflow,
            format!("stack overflow: more than {limit} nested calls"),
        )
    }

    /// The program's output could not be written.
    #[cold]
    pub fn of_output(error: std::io::Error) -> Fault {
        match error.kind() {
            std::io::ErrorKind::BrokenPipe => {
                Fault::new(FaultKind::Exit(0), "the output was closed")
            }
            _ => Fault::new(FaultKind::Fatal, format!("cannot write the output: {error}")),
        }
    }

    /// What becomes of `self` when it leaves a clean-up that runs because of `first`.
    /// A panic takes the place of a cancellation and unwinds further; two panics end the run.
    #[must_use]
    pub fn during(self, first: &Fault) -> Fault {
        if !self.kind().unwinds() || first.kind() == FaultKind::Cancelled {
            return self;
        }
        Fault::new(FaultKind::Fatal, format!("{self} (during the clean-up after: {first})"))
    }

    pub fn kind(&self) -> FaultKind {
        self.0.kind
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Fault {}

/// A fault and the calls that it has left.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault}")]
pub struct Failure {
    pub fault: Fault,
    /// Innermost first, without library functions.
    pub trace: Vec<TraceFrame>,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure { fault, trace: Vec::new() }
    }
}

/// Where one function was when a fault passed through it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TraceFrame {
    pub function: FunctionId,
    pub span: Span,
}
