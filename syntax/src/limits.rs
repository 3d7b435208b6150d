//! How much source text is taken before an error is given instead.

/// Keeps every offset well inside a [`Span`](crate::Span).
pub const MAX_SOURCE_BYTES: usize = 256 * 1000 * 1000;

/// How deeply brackets, blocks and prefix operators may nest. Flat chains such as `a + b + c`,
/// `a.b().c()` and `else if` do not count, so passes over the tree must still grow their stack.
pub const MAX_NESTING: u32 = 1000;

/// The greatest width or precision in a format.
pub const MAX_FORMAT_COUNT: u32 = 10_000;

/// Runs one level of a recursive walk, on a new piece of stack if the native one is low.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
