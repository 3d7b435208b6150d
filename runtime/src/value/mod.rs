//! The one value type of both engines.
//!
//! `layout` owns the bits and all `unsafe`; the other modules are written against [`View`].

mod budget;
mod compare;
mod debt;
mod hash;
#[expect(unsafe_code, reason = "this module owns the memory layout of values")]
mod layout;
mod reach;
mod shape;
mod sort;
mod table;
mod text;
mod trie;
mod view;

#[cfg(test)]
mod models;
#[cfg(test)]
mod tests;

pub use layout::{
    Borrowed, Heap, INLINE_WRAPPERS, Items, ItemsMut, Opaque, Value, Wrapper, memory,
};
pub use layout::{abi, destructors};
pub use shape::{Shape, ShapeInfo, ShapeKind, Shapes};
pub(crate) use sort::sorted_positions;
pub use table::{Key, Table};
pub use text::TextForm;
pub use view::View;

/// Runs one level of a walk over a value, on a new piece of stack if the native one is low.
#[inline]
fn descend<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(64 << 10, 2 << 20, level)
}

/// The same for a part, which can lead deeper only if it is on the heap.
#[inline(always)]
fn descend_into<R>(part: &Value, visit: impl FnOnce() -> R) -> R {
    if part.is_on_heap() { descend(visit) } else { visit() }
}
