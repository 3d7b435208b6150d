//! The natives that need no access from the host: no files, processes or network.

#[cfg(feature = "crypto")]
pub mod crypto;
pub mod encoding;
pub mod glob;
pub mod json;
pub mod log;
pub mod numbers;
pub mod regex;
