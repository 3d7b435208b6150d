//! The syntax tree. Every node is `Copy` and lives in the arena, as does all its text.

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
