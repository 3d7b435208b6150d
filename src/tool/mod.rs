//! What the `ori` command does, apart from its arguments and its terminal.
//! The project's tests and benchmarks call the same code.

pub mod compile;
#[cfg(feature = "command")]
pub mod differential;
#[cfg(feature = "command")]
pub mod discover;
#[cfg(feature = "command")]
pub mod explain;
#[cfg(feature = "command")]
pub mod json;
#[cfg(feature = "command")]
pub mod profile;
pub mod render;
#[cfg(feature = "command")]
pub mod run;
#[cfg(feature = "command")]
pub mod session;
#[cfg(feature = "command")]
pub mod testing;
