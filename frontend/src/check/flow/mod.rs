//! Analyses that follow values through a typed tree. The lints use them too.

pub mod closures;
pub mod moves;
pub mod mutation;
pub(super) mod transfers;
