//! Patterns. `let`, `for`, parameters and `match` share one grammar.

use ori_span::Span;

use super::{Ident, Literal, Path};

#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum PatternKind<'a> {
    Wildcard,
    /// A new binding, or the unit variant or `$constant` of that name.
    Name(Binder<'a>),
    /// `name @ pattern`
    At {
        binder: Binder<'a>,
        pattern: &'a Pattern<'a>,
    },
    Literal(Literal<'a>),
    /// Each end is a `Literal` or the `Name` of a constant. One of them may be missing.
    Range {
        start: Option<&'a Pattern<'a>>,
        end: Option<&'a Pattern<'a>>,
        inclusive: bool,
    },
    /// A variant or newtype: `Some(x)`, `Rect(w:, h: 0)`, `Rect(..)`, or `Color.Red` with no fields.
    Variant {
        path: Path<'a>,
        fields: &'a [FieldPattern<'a>],
        has_rest: bool,
    },
    /// `Point { x, y: 0, .. }`, with or without the name and the `..`. Every field is labelled.
    Struct {
        path: Option<Path<'a>>,
        fields: &'a [FieldPattern<'a>],
    },
    /// `()` is the tuple of nothing.
    Tuple(&'a [Pattern<'a>]),
    /// `[a, ..rest, z]`. The rest is a `Name` or a `Wildcard`; without one, `after` is empty.
    List {
        before: &'a [Pattern<'a>],
        rest: Option<&'a Pattern<'a>>,
        after: &'a [Pattern<'a>],
    },
    Or(&'a [Pattern<'a>]),
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Binder<'a> {
    pub ident: Ident<'a>,
    /// Written with `$`.
    pub is_immutable: bool,
}

/// The shorthands `{ x }` and `Rect(w:)` are expanded to `x: x` and `w: w`.
#[derive(Clone, Copy, Debug)]
pub struct FieldPattern<'a> {
    pub label: Option<Ident<'a>>,
    pub pattern: Pattern<'a>,
}
