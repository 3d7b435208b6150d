//! The natives that need an operating system: files, processes and the environment.

pub mod environment;
pub mod files;
pub mod job;
mod moves;
pub mod names;
pub mod process;
pub mod temporary;

use ori_runtime::Fault;

/// What an operation on the system gives: a `Result` for the program, unless it has to stop.
pub type Attempt<T> = Result<std::io::Result<T>, Fault>;
