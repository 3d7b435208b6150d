//! The syntax tree. Every node is `Copy` and lives in the arena, as does all its text.
//!
//! The tree is true to the source: a program can be printed from its nodes, their spans and
//! [`Module::comments`]. Only spelling is left to the text under a span: the digits and escapes of
//! a literal, and separators that mean nothing (`;`, a trailing comma, `::` for `.`).
//!
//! A node that is described as *sugar* is another way to write something else. The front end
//! replaces those in its `desugar` stage, so the checker never meets one.

mod expr;
mod item;
mod pattern;
mod types;

pub use expr::*;
pub use item::*;
use ori_span::Span;
pub use pattern::*;
pub use types::*;

use super::Name;

/// A name where it is written. The text never includes an `@` or `$`.
#[derive(Clone, Copy, Debug)]
pub struct Ident<'a> {
    pub name: Name<'a>,
    pub span: Span,
    /// Whether a `$` stands before it. Only in an expression does the span cover that too.
    pub has_dollar: bool,
}

impl<'a> Ident<'a> {
    pub fn new(name: Name<'a>, span: Span) -> Self {
        Self { name, span, has_dollar: false }
    }
}

/// Names joined by `.` (in types also by `::`). Never empty.
pub type Path<'a> = &'a [Ident<'a>];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal<'a> {
    /// A `-` written before the digits is part of the value.
    Int(i64),
    Float(f64),
    Bool(bool),
    Char(char),
    Byte(u8),
    Str(&'a str),
    /// In nanoseconds.
    Duration(i64),
    /// In bytes.
    Size(u64),
}

/// Writes `Debug` for the nodes that nest, since a derived one would overflow the stack on a long
/// chain. The formatter compares trees by this text.
macro_rules! debug_at_any_depth {
    ($($node:ident),*) => {$(
        impl std::fmt::Debug for $node<'_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let Self { kind, span } = self;
                let mut node = f.debug_struct(stringify!($node));
                crate::limits::with_stack(|| node.field("kind", kind).field("span", span).finish())
            }
        }
    )*};
}

debug_at_any_depth!(Expr, Pattern, Type);
