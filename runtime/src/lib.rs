//! What Ori's two engines share: values, built-ins, panics and output.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

pub mod builtins;
pub mod clock;
mod context;
mod fault;
mod ids;
pub mod library;
mod meter;
mod output;
mod scalar_int;
pub mod tasks;
mod value;

pub use builtins::Builtin;
pub use context::{Context, EvalMode, HostCallback};
pub use fault::{Failure, Fault, FaultKind, Note, TraceFrame};
pub use ids::{FunctionId, VtableId};
pub use ori_span::{FileId, Span};
pub use output::{CapturedOutput, PrintHandler, StandardOutput, Stream};
pub use scalar_int::ScalarInt;
pub use value::destructors::{with_destructors, without_destructors};
pub use value::{
    Borrowed, Heap, INLINE_WRAPPERS, Items, ItemsMut, Key, Opaque, Shape, ShapeInfo, ShapeKind,
    Shapes, Table, TextForm, Value, View, Wrapper, abi, memory,
};
