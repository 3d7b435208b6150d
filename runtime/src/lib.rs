//! Values, built-ins and panics shared by Ori's engines.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod ids;

pub use ids::{FileId, FunctionId, Span, VtableId};
