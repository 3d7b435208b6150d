//! What Ori's two engines share: values, built-ins, panics and output.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

pub mod builtins;
mod context;
mod fault;
mod host;
mod ids;
mod meter;
mod output;
mod scalar_int;
pub mod tasks;
mod value;

pub use builtins::Builtin;
pub use context::{Context, EvalMode, HostCallback};
pub use fault::{Failure, Fault, FaultKind, Note, TraceFrame};
pub use host::{Access, Host};
pub use ids::{FileId, FunctionId, Span, VtableId};
pub use output::{CapturedOutput, PrintHandler, StandardOutput, Stream};
pub use scalar_int::ScalarInt;
pub use value::destructors::without_destructors;
pub use value::{
    Heap, INLINE_WRAPPERS, Lent, Opaque, Shape, ShapeInfo, ShapeKind, Table, TextForm, Value, View,
    Wrapper, memory,
};
