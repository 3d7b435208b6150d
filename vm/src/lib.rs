//! The virtual machine that runs Ori bytecode.
//!
//! A [`Machine`] is a verified program, linked into threaded code. A [`Fiber`] is one call of it in
//! progress: a stack of Ori frames on the heap, which can be put aside and resumed on any thread.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

#[expect(unsafe_code, reason = "this module owns dispatch and the layout of frames")]
mod execute;
mod fiber;
mod link;
mod probe;
pub mod tier;

pub use fiber::Fiber;
pub use link::Machine;
pub use probe::Probe;
