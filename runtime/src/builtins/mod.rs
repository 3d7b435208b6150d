//! The built-in operations: one [table](table) of names, types and natives, which the checker,
//! both engines and the reference page all read.

mod cell;
mod control;
pub mod errors;
mod external;
mod format;
pub mod int;
pub mod list;
mod map;
pub mod native;
pub mod range;
mod scalar;
mod set;
pub mod string;
mod structural;
mod table;
mod units;

pub use external::External;
pub use native::{Behaviour, Effect, NativeFn};
pub use table::Builtin;
