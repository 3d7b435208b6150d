//! The Ori language.
