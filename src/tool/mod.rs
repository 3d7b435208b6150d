//! What the `ori` command does, apart from its arguments and its terminal.
//! The project's tests and benchmarks call the same code.

#[cfg(feature = "command")]
pub mod bundle;
pub mod compile;
#[cfg(feature = "command")]
pub mod coverage;
#[cfg(feature = "command")]
pub mod difference;
#[cfg(feature = "command")]
pub mod differential;
#[cfg(feature = "command")]
pub mod disasm;
#[cfg(feature = "command")]
pub mod discover;
#[cfg(feature = "command")]
pub mod explain;
#[cfg(feature = "command")]
pub mod inputs;
#[cfg(feature = "command")]
pub mod json;
#[cfg(feature = "command")]
pub mod profile;
#[cfg(feature = "command")]
pub mod project;
pub mod render;
#[cfg(feature = "command")]
pub mod replace;
#[cfg(feature = "command")]
pub mod run;
#[cfg(feature = "command")]
pub mod session;
#[cfg(feature = "command")]
pub mod testing;
#[cfg(feature = "command")]
pub mod watch;
