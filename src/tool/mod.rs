//! What the `ori` command does, apart from its arguments and its terminal.
//! The project's tests and benchmarks call the same code.

pub mod compile;
pub mod differential;
pub mod discover;
pub mod explain;
pub mod profile;
pub mod render;
pub mod run;
pub mod session;
pub mod testing;
