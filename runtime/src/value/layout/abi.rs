//! The layout of values as plain numbers, for code that is generated while a program runs.

pub use super::list::offsets as list;
pub use super::string::offsets as string;
