//! Types, generics and `where` clauses.

use ori_span::Span;

use super::{Expr, Ident, Path};

#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind<'a> {
    /// `int`, `void`, `Self`, `Option<T>`, `module.Type`, `Self.Item`, `C::Trait::Item`. Bounds
    /// have this form too. As a generic argument, a bare name may turn out to be a constant.
    Named {
        path: Path<'a>,
        args: &'a [Type<'a>],
    },
    List(&'a Type<'a>),
    /// `[T, max N]`
    FixedList {
        element: &'a Type<'a>,
        capacity: &'a Expr<'a>,
    },
    Map {
        key: &'a Type<'a>,
        value: &'a Type<'a>,
    },
    /// `()` is the tuple of nothing, and `(T,)` a tuple of one.
    Tuple(&'a [Type<'a>]),
    /// `(T)`, which is sugar.
    Parenthesized(&'a Type<'a>),
    Function {
        params: &'a [Type<'a>],
        result: &'a Type<'a>,
        uses: &'a [Ident<'a>],
    },
    /// `A + B`: a trait object with several bounds.
    Object(&'a [Type<'a>]),
    /// `impl A + B where Item == T`
    Impl {
        bounds: &'a [Type<'a>],
        bindings: &'a [(Ident<'a>, Type<'a>)],
    },
    /// A generic argument that can only be a constant: `3`, `$N`, `N + 1`.
    Const(&'a Expr<'a>),
    /// `_`
    Inferred,
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct GenericParam<'a> {
    pub name: Ident<'a>,
    pub kind: GenericKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum GenericKind<'a> {
    /// `T: A + B = Default`, or `T with A + B`.
    Type { bounds: &'a [Type<'a>], has_with: bool, default: Option<&'a Type<'a>> },
    /// `$N: int = 8`
    Const { ty: &'a Type<'a>, default: Option<&'a Expr<'a>> },
}

/// One constraint of a `where` clause.
#[derive(Clone, Copy, Debug)]
pub enum Predicate<'a> {
    /// `T: A + B`, `C.Item: Eq`, `T with A`
    Bound { subject: &'a Type<'a>, bounds: &'a [Type<'a>], has_with: bool },
    /// `I.Item == T`. Two bare names, as in `N == M`, may turn out to be constants.
    Equal { left: &'a Type<'a>, right: &'a Type<'a> },
    /// `N > 0 && N <= 100`
    Const(&'a Expr<'a>),
}
