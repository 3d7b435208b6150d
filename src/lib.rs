//! The Ori language.

#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod tool;
