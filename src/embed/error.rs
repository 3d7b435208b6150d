//! What can go wrong, with places that need no source map to read.

use std::fmt;

use ori_runtime::{FaultKind, Span};
use ori_syntax::source::SourceMap;

use crate::tool::compile::Compiled;
use crate::tool::render::{self, Style};

/// Why a script could not be compiled, or a call gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The script has errors. This displays them all, with excerpts.
    #[error("{}", .0.iter().map(Diagnostic::report).collect::<Vec<_>>().join("\n"))]
    Compile(Vec<Diagnostic>),
    /// The call started but did not return.
    #[error(transparent)]
    Run(Box<Failure>),
    /// The host asked for something that cannot be: a function that the script lacks, other types
    /// than it has, or a declaration that is not valid Ori.
    #[error("{0}")]
    Usage(String),
}

/// A compile error or warning.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{location}: {message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// Such as `E2001`; `ori --explain` describes it.
    pub code: &'static str,
    /// One line.
    pub message: String,
    /// What to try.
    pub hint: Option<String>,
    /// Where the fault is.
    pub location: Location,
    report: String,
}

/// How a call ended early.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Failure {
    /// What stopped the call.
    pub kind: FailureKind,
    /// For a panic, its bare message.
    pub message: String,
    /// The script's calls that were under way, innermost first.
    pub backtrace: Vec<Frame>,
    report: String,
}

/// What stopped a call. A script can catch only a panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// An Ori panic: an overflow, an index out of bounds, a deadlock, a call of `panic`.
    Panic,
    /// More nested calls than [`Builder::max_depth`](super::Builder::max_depth) allows.
    StackOverflow,
    /// See [`Builder::fuel`](super::Builder::fuel).
    OutOfFuel,
    /// See [`Builder::max_memory`](super::Builder::max_memory).
    OutOfMemory,
    /// The script called `exit` with this status. The host's process goes on.
    Exit(i32),
    /// The call could not go on, as when a host function panics, or a destructor during a panic.
    Aborted,
    /// A bug in ori.
    Internal,
}

/// One call in a backtrace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Such as `@area`, `Point.norm` or `<lambda>`.
    pub function: String,
    /// What the function was doing.
    pub location: Location,
}

/// A stretch of source text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name under which the file was compiled or imported.
    pub file: String,
    /// The line of the first character.
    pub line: u32,
    /// The column of the first character.
    pub column: u32,
    /// The line of the place just after the last character.
    pub end_line: u32,
    /// The column of that place.
    pub end_column: u32,
}

/// A longer backtrace keeps half as many frames from each end.
const MAX_FRAMES: usize = 1000;

impl Diagnostic {
    pub(super) fn new(
        sources: &SourceMap,
        diagnostic: &ori_syntax::diagnostic::Diagnostic,
    ) -> Diagnostic {
        Diagnostic {
            code: diagnostic.code.as_str(),
            message: diagnostic.message.clone(),
            hint: diagnostic.hint.clone(),
            location: Location::new(sources, diagnostic.span()),
            report: render::diagnostic(sources, diagnostic, Style::Plain),
        }
    }

    /// As the `ori` command prints it, with an excerpt.
    pub fn report(&self) -> &str {
        &self.report
    }
}

impl Failure {
    pub(super) fn new(compiled: &Compiled, failure: &ori_runtime::Failure) -> Failure {
        let kind = match failure.fault.kind() {
            FaultKind::Panic => FailureKind::Panic,
            FaultKind::StackOverflow => FailureKind::StackOverflow,
            FaultKind::OutOfFuel => FailureKind::OutOfFuel,
            FaultKind::OutOfMemory => FailureKind::OutOfMemory,
            FaultKind::Exit(status) => FailureKind::Exit(status),
            FaultKind::Fatal => FailureKind::Aborted,
            FaultKind::Internal | FaultKind::Cancelled | FaultKind::Suspend => {
                FailureKind::Internal
            }
        };
        let (inner, rest) = failure.trace.split_at(failure.trace.len().min(MAX_FRAMES / 2));
        let outer = &rest[rest.len().saturating_sub(MAX_FRAMES / 2)..];
        let backtrace = inner.iter().chain(outer).map(|frame| Frame {
            function: compiled.function_name(frame.function).to_owned(),
            location: Location::new(&compiled.sources, frame.span),
        });
        Failure {
            kind,
            message: failure.fault.message().to_owned(),
            backtrace: backtrace.collect(),
            report: compiled.render_failure(failure, Style::Plain),
        }
    }

    /// As the `ori` command prints it, with an excerpt and the backtrace.
    pub fn report(&self) -> &str {
        &self.report
    }
}

impl Location {
    fn new(sources: &SourceMap, span: Span) -> Location {
        let file = sources.file(span.file);
        let (start, end) = (file.position(span.start), file.position(span.end));
        Location {
            file: file.name().to_owned(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
