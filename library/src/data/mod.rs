//! The natives that only compute, and so need no operating system.

#[cfg(feature = "crypto")]
pub mod crypto;
pub mod encoding;
pub mod glob;
pub mod json;
pub mod log;
pub mod numbers;
pub mod regex;
