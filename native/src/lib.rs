//! The native tier: hot bytecode is compiled to machine code, with Cranelift.
//!
//! ```text
//! a hot site ─▶ schedule ─▶ flow ─▶ translate ─▶ backend ─▶ pages ─▶ the VM enters it
//! ```
//!
//! Native code does only what is common, and does it with values in machine registers. For the
//! rest it has the VM's own handler run, or it leaves and lets the interpreter carry on; see
//! [`ori_vm::tier`]. So it has no panics, unwinding or suspension of its own.
//!
//! Memory safety rests on the bytecode's verifier, on `translate` and on Cranelift.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod backend;
mod callees;
mod flow;
#[expect(unsafe_code, reason = "this module owns executable memory")]
mod pages;
mod schedule;
mod translate;

use std::sync::Arc;

use ori_bytecode::{Program, Verified};
use ori_runtime::{Fault, FunctionId};
use ori_vm::Machine;

/// Whether there is a back end for this processor.
pub const IS_AVAILABLE: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How often a function is called, or a loop turns, before it is compiled in the background.
    /// Zero compiles every function, on the running thread, before the first one runs.
    pub threshold: u32,
    /// For tests: the code leaves from each point that it can, when it first gets there.
    pub forces_exits: bool,
}

/// Why some code is left to the interpreter.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("it is too large to compile")]
    TooLarge,
    #[error("this processor is not supported: {0}")]
    Processor(String),
    #[error("the system gives no executable memory: {0}")]
    Memory(#[from] std::io::Error),
    #[error("the compiler has failed, which is a bug: {0}")]
    Bug(String),
}

/// A machine that compiles its hot code.
pub fn link(program: Verified, settings: Settings) -> Result<Arc<Machine>, Fault> {
    Machine::with_tier(program, settings.threshold, |machine| {
        Box::new(schedule::Scheduler::new(machine, settings))
    })
}

/// The machine code of a function as text, as it is compiled when no slow path has run.
pub fn disassemble(program: &Program, function: FunctionId) -> Result<String, Refusal> {
    let (mut backend, callees) = (backend::Backend::new(false)?, callees::Callees::new(program));
    let job = translate::Job {
        program,
        callees: &callees,
        function,
        start: translate::Start::Call,
        assumptions: translate::Assumptions::default(),
        preserving_stub: 0,
        forces_exits: false,
    };
    let translated = translate::translate(&job, backend.convention())?;
    backend.assembly(translated.function)
}
