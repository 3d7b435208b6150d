//! Files and declarations.

use ori_span::Span;

use super::{Arg, Expr, GenericParam, Ident, Path, Pattern, PatternKind, Predicate, Type};

#[derive(Clone, Copy, Debug)]
pub struct Module<'a> {
    /// Those written `#!name(...)`.
    pub attributes: &'a [Attribute<'a>],
    pub items: &'a [Item<'a>],
    /// The capabilities that a `with` anywhere in it provides.
    pub provided: &'a [Ident<'a>],
    /// Those of them for which it writes a `handler`.
    pub handled: &'a [Ident<'a>],
    /// The names in its `uses` clauses and capsets, and the capitalised ones that it calls methods
    /// on.
    pub possible_capabilities: &'a [Ident<'a>],
    /// Each `//` comment and any `#!/` line, in order, without its line's end. An outline has none.
    pub comments: &'a [Span],
    /// The declarations and members that could not be parsed, and so are not among the items.
    pub skipped: &'a [Skipped<'a>],
}

/// A declaration or member with a syntax error before its body. One with the error in its body
/// stays in the tree, with an `Error` there.
#[derive(Clone, Copy, Debug)]
pub struct Skipped<'a> {
    pub kind: SkippedKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum SkippedKind<'a> {
    /// A function, constant, type or trait whose name could be read.
    Named(Ident<'a>),
    /// A method or associated type.
    Member,
    /// An `impl`, `def impl` or `extend`.
    Impl,
    Other,
}

/// `#name(args)` or `#[name(args)]`.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    pub name: Ident<'a>,
    /// A label may be followed by `=` as well as by `:`.
    pub args: &'a [Arg<'a>],
    pub has_brackets: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    pub kind: ItemKind<'a>,
    pub attributes: &'a [Attribute<'a>],
    pub is_public: bool,
    /// From the first attribute to the end.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ItemKind<'a> {
    Use(&'a Use<'a>),
    /// `extension path { Type.method, ... }`
    ExtensionImport {
        source: ImportSource<'a>,
        methods: &'a [(Ident<'a>, Ident<'a>)],
    },
    /// A function, one clause of a function, or a test.
    Function(&'a Function<'a>),
    Constant(&'a Constant<'a>),
    Type(&'a TypeDecl<'a>),
    Trait(&'a Trait<'a>),
    Impl(&'a Impl<'a>),
    /// `capset Name = A, B`
    Capset {
        name: Ident<'a>,
        members: &'a [Ident<'a>],
    },
    Extern(&'a Extern<'a>),
    /// `compile_error("message")`. It holds the arguments.
    CompileError(&'a [Arg<'a>]),
}

/// `extern "c" from "library" { ... }`. The strings matter only to a linker.
#[derive(Clone, Copy, Debug)]
pub struct Extern<'a> {
    pub convention: Span,
    pub library: Option<Span>,
    /// They have no bodies.
    pub functions: &'a [Method<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct Use<'a> {
    pub source: ImportSource<'a>,
    /// `use path as alias`
    pub alias: Option<Ident<'a>>,
    /// `None` when there are no braces.
    pub names: Option<&'a [ImportedName<'a>]>,
}

impl<'a> Use<'a> {
    /// The name that the module itself gets: its alias, or the `math` of a bare `use std.math`.
    pub fn module_name(&self) -> Option<Ident<'a>> {
        self.alias.or(match self.source {
            ImportSource::Dotted(path, _) if self.names.is_none() => path.last().copied(),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum ImportSource<'a> {
    /// `"./math"`
    Quoted(&'a str, Span),
    /// `std.math`
    Dotted(Path<'a>, Span),
}

#[derive(Clone, Copy, Debug)]
pub struct ImportedName<'a> {
    pub name: Ident<'a>,
    pub alias: Option<Ident<'a>>,
    /// `::name`
    pub is_private: bool,
    /// `Trait without def`
    pub without_default: bool,
}

/// `let $name: Type = value`. With a lambda for its value and no type, it is sugar for a const
/// function.
#[derive(Clone, Copy, Debug)]
pub struct Constant<'a> {
    pub name: Ident<'a>,
    pub ty: Option<&'a Type<'a>>,
    pub value: &'a Expr<'a>,
    pub has_let: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub name: Ident<'a>,
    /// Further names, in library mode.
    pub aliases: &'a [Ident<'a>],
    /// Declared as `$name (...)`.
    pub is_const: bool,
    /// Only its names and span have been read.
    pub is_outline: bool,
    /// The targets of a `tests` clause; `tests _` has none.
    pub tests: Option<&'a [TestTarget<'a>]>,
    pub generics: &'a [GenericParam<'a>],
    /// Where the leading `self` parameter is written. It is not among `params`. A method in an impl
    /// of a trait may use `self` without declaring it, which is sugar.
    pub receiver: Option<Span>,
    pub params: &'a [Param<'a>],
    /// Later clauses may leave it out.
    pub result: Option<&'a Type<'a>>,
    /// The span of `FFI("library")` covers the parentheses.
    pub uses: &'a [Ident<'a>],
    pub predicates: &'a [Predicate<'a>],
    /// The `if` of a clause.
    pub guard: Option<&'a Expr<'a>>,
    pub contracts: &'a [Contract<'a>],
    /// Missing only in traits, `extern` blocks and library mode.
    pub body: Option<&'a Expr<'a>>,
    pub remarks: Option<&'a Remarks<'a>>,
    pub span: Span,
}

/// The parts of a function's declaration that are rare and change nothing in how it runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Remarks<'a> {
    /// `self: Type`
    pub receiver_type: Option<&'a Type<'a>>,
    /// A foreign function's parameters end in `...`.
    pub is_c_variadic: bool,
    /// The string after a foreign function's `as`.
    pub symbol: Option<Span>,
}

/// `@name`, `::name` or `@module.name` after `tests`.
#[derive(Clone, Copy, Debug)]
pub struct TestTarget<'a> {
    /// The last name of the path.
    pub name: Ident<'a>,
    pub span: Span,
}

impl<'a> Function<'a> {
    /// A function with nothing but a name.
    pub fn bare(name: Ident<'a>, span: Span) -> Self {
        Self {
            name,
            aliases: &[],
            is_const: false,
            is_outline: false,
            tests: None,
            generics: &[],
            receiver: None,
            params: &[],
            result: None,
            uses: &[],
            predicates: &[],
            guard: None,
            contracts: &[],
            body: None,
            remarks: None,
            span,
        }
    }
}

/// A parameter of a function or lambda.
#[derive(Clone, Copy, Debug)]
pub struct Param<'a> {
    pub pattern: Pattern<'a>,
    /// Further labels, in library mode.
    pub aliases: &'a [Ident<'a>],
    /// For a variadic parameter, the type of one argument.
    pub ty: Option<&'a Type<'a>>,
    pub is_variadic: bool,
    pub default: Option<&'a Expr<'a>>,
    pub span: Span,
}

impl<'a> Param<'a> {
    /// The name, if the pattern is nothing but a name.
    pub fn name(&self) -> Option<Ident<'a>> {
        match self.pattern.kind {
            PatternKind::Name(binder) => Some(binder.ident),
            _ => None,
        }
    }
}

/// `pre(condition | "message")` or `post(result -> condition | "message")`.
#[derive(Clone, Copy, Debug)]
pub struct Contract<'a> {
    /// What a `post` binds the result to. `None` for a `pre`.
    pub result: Option<&'a Pattern<'a>>,
    pub condition: &'a Expr<'a>,
    pub message: Option<&'a Expr<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct TypeDecl<'a> {
    pub name: Ident<'a>,
    pub generics: &'a [GenericParam<'a>],
    /// Those in `type T: Eq, Clone = ...`. A `#derive` attribute is sugar for more of them.
    pub derives: &'a [Ident<'a>],
    /// They may stand before or after the body.
    pub predicates: &'a [Predicate<'a>],
    pub body: TypeBody<'a>,
    /// Whether a `|` stands before the first variant.
    pub has_leading_bar: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeBody<'a> {
    Struct(&'a [Field<'a>]),
    Sum(&'a [Variant<'a>]),
    /// Also `type A = B` where `B` names no type, which declares a sum of one variant.
    Newtype(&'a Type<'a>),
}

/// A variant's field that is written without a name is named by its position: `0`, `1`.
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub attributes: &'a [Attribute<'a>],
    /// A field is as visible as its type, so `pub` changes nothing.
    pub is_public: bool,
    pub name: Ident<'a>,
    pub ty: &'a Type<'a>,
}

impl Field<'_> {
    /// Whether it is written without a name.
    pub fn is_positional(&self) -> bool {
        self.name.name.starts_with(|first: char| first.is_ascii_digit())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variant<'a> {
    pub name: Ident<'a>,
    pub fields: &'a [Field<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Trait<'a> {
    pub name: Ident<'a>,
    pub generics: &'a [GenericParam<'a>],
    pub supertraits: &'a [Type<'a>],
    pub predicates: &'a [Predicate<'a>],
    pub types: &'a [AssociatedType<'a>],
    pub methods: &'a [Method<'a>],
}

/// `type Name: Bounds = Type`
#[derive(Clone, Copy, Debug)]
pub struct AssociatedType<'a> {
    pub attributes: &'a [Attribute<'a>],
    pub is_public: bool,
    pub name: Ident<'a>,
    pub bounds: &'a [Type<'a>],
    pub value: Option<&'a Type<'a>>,
    /// From `type` to the end.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Method<'a> {
    pub attributes: &'a [Attribute<'a>],
    /// A method is as visible as its type, so `pub` changes nothing.
    pub is_public: bool,
    pub function: Function<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Impl<'a> {
    pub kind: ImplKind<'a>,
    pub generics: &'a [GenericParam<'a>],
    pub predicates: &'a [Predicate<'a>],
    pub types: &'a [AssociatedType<'a>],
    pub methods: &'a [Method<'a>],
    /// Everything before the `{`.
    pub head: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ImplKind<'a> {
    /// `impl Type`
    Inherent { subject: &'a Type<'a> },
    /// `impl Trait for Type` or `impl Type: Trait`. The spans say which comes first.
    Trait { implemented: &'a Type<'a>, subject: &'a Type<'a> },
    /// `def impl Trait`
    Default { implemented: &'a Type<'a> },
    /// `extend Type`
    Extension { subject: &'a Type<'a> },
}
