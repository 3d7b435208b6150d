//! Ori source text to canonical IR.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

pub mod compile;
pub mod derive;
pub mod diagnostic;
pub mod ir;
pub mod library;
pub mod patterns;
pub mod source;
pub mod syntax;
