//! Ori source text to canonical IR.
//!
//! [`compile::compile`] runs the stages in order: `syntax` parses, `items` declares, `check` types
//! each body with the help of `infer`, and `instantiate` makes the [`ir`].
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod check;
pub mod compile;
mod derive;
pub mod diagnostic;
pub mod host;
mod infer;
mod instantiate;
pub mod interactive;
pub mod ir;
mod items;
pub mod library;
mod limits;
mod patterns;
pub mod source;
mod suggest;
pub mod syntax;
mod typed;
mod types;
