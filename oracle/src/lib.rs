//! The reference tree-walker for Ori's canonical IR.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.
