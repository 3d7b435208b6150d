//! The embedding API: all that this crate promises to keep.

mod builder;
mod convert;
mod error;
mod host;
mod script;
mod types;
mod value;

pub use builder::{Access, Builder, Engine, EvalMode};
pub use convert::{Arguments, Foreign, FromOri, IntoOri, OriType};
pub use error::{Diagnostic, Error, Failure, FailureKind, Frame, Location};
pub use host::{HostFunction, HostMethod};
pub use script::Script;
pub use value::Value;
