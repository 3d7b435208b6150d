//! Ori source text to canonical IR.
//!
//! [`compile::compile`] runs the stages in order, and each calls only those before it:
//! `ori_syntax` parses, `desugar` removes sugar, `items` declares, `check` types each body with the
//! help of `infer`, `lint` warns, and `instantiate` makes the [IR](ori_ir).
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

pub mod analysis;
mod check;
pub mod compile;
mod derive;
mod desugar;
pub mod host;
mod infer;
mod instantiate;
pub mod interactive;
mod items;
mod limits;
mod lint;
mod patterns;
mod suggest;
mod typed;
mod types;
