//! The Ori language, for use inside a Rust program.
//!
//! A [`Builder`] says what a script may see and spend, and compiles it once. The [`Script`] can
//! then be called any number of times, from any number of threads.
//!
//! ```
//! let script = ori::Builder::new()
//!     .function("shout", ["text"], |text: String| text.to_uppercase())
//!     .fuel(1_000_000)
//!     .compile("greet.ori", "@greet (name: str) -> str = shout(text: `hello, {name}`);")?;
//!
//! let greeting: String = script.call("greet", ("Ada",))?;
//! assert_eq!(greeting, "HELLO, ADA");
//! # Ok::<(), ori::Error>(())
//! ```
//!
//! [`OriType`] lists the types that cross the boundary, and [`Foreign`] adds the host's own.

mod embed;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod tool;

pub use embed::{
    Access, Arguments, Builder, Diagnostic, Engine, Error, EvalMode, Failure, FailureKind, Foreign,
    Frame, FromOri, HostFunction, HostMethod, IntoOri, Location, OriType, Script, Value,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;
