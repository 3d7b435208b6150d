//! What each instruction does. The table in `ori_bytecode::isa` gives its name and its operands.

mod arithmetic;
mod calls;
mod control;
mod maps;
mod parts;
mod references;
mod text;
mod updates;

pub use arithmetic::*;
pub use calls::*;
pub use control::*;
pub use maps::*;
pub use parts::*;
pub use references::*;
pub use text::*;
pub use updates::*;
