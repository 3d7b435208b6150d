//! Ori's register bytecode, and the compiler from canonical IR to it.
//!
//! ```text
//! build ─▶ optimise ─▶ fuse ─▶ ownership ─▶ registers ─▶ emit ─▶ verify
//! ```
//!
//! Each function becomes a control-flow graph in SSA form, is rewritten in that form by every
//! stage, and only at the end turns into instructions. The VM accepts nothing but a [`Verified`].
//!
//! This crate is internal: its API and the disassembly's text change without notice. Use the `ori`
//! crate.

#![forbid(unsafe_code)]

mod build;
mod disassemble;
mod emit;
mod field_reads;
mod fuse;
mod graph;
pub mod isa;
mod lower;
mod optimise;
mod ownership;
mod part;
mod passes;
mod program;
mod registers;
mod verify;

pub use disassemble::{Row, SourceLine, disassemble, rows};
pub use lower::{GraphStage, Lowering, OptLevel, Options};
pub use passes::InvalidGraph;
pub use program::{Function, Handler, HandlerId, Kind, Origin, Program, Recovery, Site, SiteId};
pub use verify::{Problem, Verified, VerifyError, verify};
