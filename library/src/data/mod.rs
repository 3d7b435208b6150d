//! The natives that only compute, and so need no operating system.

pub mod encoding;
pub mod glob;
pub mod json;
pub mod numbers;
pub mod regex;
pub mod text;
