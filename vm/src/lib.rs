//! The virtual machine that runs Ori bytecode.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.
