//! Ori's register bytecode and the compiler that produces it.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.
