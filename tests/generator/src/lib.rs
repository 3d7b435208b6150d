//! Test inputs that nobody thought to write: Ori programs from a seed, mutants of them, and
//! bytecode from bytes. `docs/testing.md` says how to run each.
//!
//! ```text
//! generate ─▶ mutate ─▶ variant ─▶ worker ─▶ judge ─▶ shrink        in a campaign
//! ```

mod assemble;
pub mod campaign;
mod code;
mod files;
pub mod formatting;
pub mod fuzz;
mod generate;
mod judge;
mod mutate;
mod shrink;
mod variant;
pub mod worker;

pub use generate::{FEATURES, generate};
pub use variant::Change;
