//! The ways in which a running program stops early.

use std::fmt;

use crate::{FunctionId, Span};

/// Why an operation gave no value. One pointer wide, so that results stay small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(Box<(FaultKind, String)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// An Ori panic: clean-ups run, and `catch` stops it.
    Panic,
    /// The call depth passed its limit.
    StackOverflow,
    /// Memory, fuel or another budget ran out, or a clean-up panicked during a panic.
    Fatal,
    /// The program ends quietly with this status, as when its output is closed.
    Exit(i32),
    /// A bug in ori: a checked program never gets here.
    Internal,
}

impl FaultKind {
    /// Whether clean-ups run on the way out.
    pub fn unwinds(self) -> bool {
        self == FaultKind::Panic
    }
}

impl Fault {
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Fault {
        Fault(Box::new((kind, message.into())))
    }

    #[cold]
    pub fn panic(message: impl Into<String>) -> Fault {
        Fault::new(FaultKind::Panic, message)
    }

    #[cold]
    pub fn internal(message: impl Into<String>) -> Fault {
        Fault::new(FaultKind::Internal, message)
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
        Fault::new(FaultKind::Fatal, format!("out of memory: cannot allocate {bytes} bytes"))
    }

    #[cold]
    #[inline(never)]
    pub fn stack_overflow(limit: u32) -> Fault {
        Fault::new(
            FaultKind::StackOverflow,
            format!("stack overflow: more than {limit} nested calls"),
        )
    }

    /// What becomes of `self` when it leaves a clean-up that runs because of `first`.
    #[must_use]
    pub fn during(self, first: &Fault) -> Fault {
        if !self.kind().unwinds() {
            return self;
        }
        Fault::new(FaultKind::Fatal, format!("{self} (during the clean-up after: {first})"))
    }

    pub fn kind(&self) -> FaultKind {
        self.0.0
    }

    pub fn message(&self) -> &str {
        &self.0.1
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
