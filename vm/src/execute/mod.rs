//! Runs threaded code. All of the VM's `unsafe` is in here, and rests on the verifier's rules:
//!
//! 1. Every register, constant, target and function that an instruction names exists.
//! 2. Control never runs off the end of a function.
//! 3. A register is read only while it is a scalar, an owner, or borrowed from an owner that has
//!    been left alone since.
//! 4. No input of an instruction is, or is borrowed from, a register that it moves or updates.
//!
//! Types are not among them: a handler looks at a tag before it follows a pointer.

mod cpu;
pub(crate) mod dispatch;
mod handlers;
pub(crate) mod native;
mod operands;
pub(crate) mod pairs;
mod stack;
pub(crate) mod versions;

pub(crate) use stack::{Stack, Stop};
