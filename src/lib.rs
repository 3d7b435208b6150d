//! The Ori language.

#[doc(hidden)]
pub mod engine;
