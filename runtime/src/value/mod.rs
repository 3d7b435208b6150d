//! The one value type of both engines.
//!
//! `layout` owns the bits and all `unsafe`; the other modules are written against [`View`].

mod budget;
mod compare;
#[expect(unsafe_code, reason = "this module owns the memory layout of values")]
mod layout;
mod shape;
mod sort;
mod table;
mod text;
mod view;

#[cfg(test)]
mod tests;

pub(crate) use layout::destructors;
pub use layout::{Borrowed, Heap, INLINE_WRAPPERS, Opaque, Value, Wrapper, memory};
pub use shape::{Shape, ShapeInfo, ShapeKind, Shapes};
pub(crate) use sort::sorted_positions;
pub(crate) use table::Entry;
pub use table::Table;
pub use text::TextForm;
pub use view::View;

/// Runs one level of a walk over a value, on a new piece of stack if the native one is low.
#[inline]
fn descend<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(64 << 10, 2 << 20, level)
}
