//! Patterns. `let`, `for`, parameters and `match` share one grammar.

use ori_span::Span;

use super::{Ident, Literal, Path};

#[derive(Clone, Copy)]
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
    /// `Point { x, y: 0, .. }`, with or without the name. Every field is labelled, and those that
    /// are left out match anything whether or not `..` is written.
    Struct {
        path: Option<Path<'a>>,
        fields: &'a [FieldPattern<'a>],
        has_rest: bool,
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
    /// `(pattern)`, which is sugar.
    Parenthesized(&'a Pattern<'a>),
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Binder<'a> {
    pub ident: Ident<'a>,
    /// Written with `$`.
    pub is_immutable: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct FieldPattern<'a> {
    pub label: Option<Ident<'a>>,
    pub pattern: Pattern<'a>,
    pub form: FieldForm,
}

/// How a field's pattern is written. In the two shorthands it is a `Name` with the label's span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldForm {
    /// `x: pattern`, or a pattern with no label. `$x: y` is sugar for `x: $y`.
    Written,
    /// `x`
    Label,
    /// `x:`
    LabelAndColon,
}
