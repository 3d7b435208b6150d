//! Expressions.

use ori_span::Span;

use super::{Ident, Literal, Param, Pattern, Type};

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

/// `catch`, `recurse`, `parallel`, `spawn`, `timeout`, `cache`, `nursery`, `with(...)`, `embed` and
/// `int(...)` are ordinary calls of a `Name`.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Literal(Literal<'a>),
    Template(&'a [TemplatePart<'a>]),
    /// `name` or `$name`, and also `self` and `Self`.
    Name(Ident<'a>),
    /// `Bag<int>` in `Bag<int>.new()`.
    Type(&'a Type<'a>),
    /// `#`, which the parser accepts only inside an index.
    Length,

    /// `()` is the tuple of nothing.
    Tuple(&'a [Expr<'a>]),
    List(&'a [Element<'a>]),
    /// Also `{}`, and `{ ...point, x: 1 }` where the spread value is a struct.
    Map(&'a [MapEntry<'a>]),
    /// The type is always `Named`.
    Struct {
        ty: &'a Type<'a>,
        fields: &'a [FieldInit<'a>],
    },
    Range(&'a Range<'a>),
    Lambda(&'a Lambda<'a>),

    Unary {
        op: UnaryOp,
        operand: &'a Expr<'a>,
    },
    Binary {
        op: BinaryOp,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
    },
    /// `target = value` or `target op= value`. The target is a `Name` under any `Field`s and
    /// `Index`es.
    Assign {
        target: &'a Expr<'a>,
        op: Option<BinaryOp>,
        value: &'a Expr<'a>,
    },
    /// `value |> step`, where the step is a `Call` or `MethodCall` that lacks one argument, or else
    /// any function. A step that ends in `?` is sugar: `v |> f()?` means `(v |> f())?`.
    Pipe {
        value: &'a Expr<'a>,
        step: &'a Expr<'a>,
    },
    /// `value as T`, or `value as? T` when fallible.
    Cast {
        value: &'a Expr<'a>,
        ty: &'a Type<'a>,
        is_fallible: bool,
    },
    /// `value?`
    Propagate(&'a Expr<'a>),

    /// Also a tuple's `.0`, a module's member and `Type.Variant`.
    Field {
        receiver: &'a Expr<'a>,
        name: Ident<'a>,
    },
    Index {
        receiver: &'a Expr<'a>,
        index: &'a Expr<'a>,
    },
    Call {
        callee: &'a Expr<'a>,
        type_args: &'a [Type<'a>],
        args: &'a [Arg<'a>],
    },
    /// Anything of the form `a.b(...)`, whether `a` is a value, type, trait or module.
    MethodCall(&'a MethodCall<'a>),

    /// Binds for the rest of the block of which it is a statement. Elsewhere it binds for nothing.
    Let(&'a Let<'a>),
    Block(&'a Block<'a>),
    /// `block:label { ... }`
    LabelledBlock {
        label: Ident<'a>,
        body: &'a Block<'a>,
    },
    Try(&'a Block<'a>),
    Unsafe(&'a Block<'a>),
    If {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: Option<&'a Expr<'a>>,
    },
    Match {
        subject: &'a Expr<'a>,
        arms: &'a [Arm<'a>],
    },
    For(&'a For<'a>),
    /// `for(over:, map:, match:, default:)`
    FirstMatch(&'a FirstMatch<'a>),
    While {
        label: Option<Ident<'a>>,
        condition: &'a Expr<'a>,
        body: &'a Expr<'a>,
    },
    Loop {
        label: Option<Ident<'a>>,
        body: &'a Expr<'a>,
    },
    Break {
        label: Option<Ident<'a>>,
        value: Option<&'a Expr<'a>>,
    },
    Continue {
        label: Option<Ident<'a>>,
        value: Option<&'a Expr<'a>>,
    },
    /// `with A = a, B = b in body`
    With {
        bindings: &'a [Provision<'a>],
        body: &'a Expr<'a>,
    },
    Handler(&'a Handler<'a>),
    Sugar(Sugar<'a>),
    Error,
}

/// The expressions that are only another way to write some other.
#[derive(Clone, Copy, Debug)]
pub enum Sugar<'a> {
    /// `(value)`
    Parenthesized(&'a Expr<'a>),
    /// `void`, which means `()`.
    Void,
    /// The value that `f(x:)` and `Point { x }` leave out, which is the variable of that name.
    Punned(Ident<'a>),
    /// The `value |>` of `value |> .member`. It stands as that member's receiver.
    PipedReceiver(&'a Expr<'a>),
    /// `subject.match(arms)`
    MethodMatch { subject: &'a Expr<'a>, arms: &'a [Arm<'a>] },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    Not,
    BitNot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Power,
    Multiply,
    Divide,
    Remainder,
    FloorDivide,
    MatrixMultiply,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Coalesce,
}

impl UnaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "!",
            Self::BitNot => "~",
        }
    }
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Power => "**",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::FloorDivide => "div",
            Self::MatrixMultiply => "@",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::BitAnd => "&",
            Self::BitXor => "^",
            Self::BitOr => "|",
            Self::And => "&&",
            Self::Or => "||",
            Self::Coalesce => "??",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum TemplatePart<'a> {
    Text(&'a str),
    Value { value: &'a Expr<'a>, format: Option<&'a FormatSpec> },
}

/// `[[fill]align][sign][#][0][width][.precision][kind]`
#[derive(Clone, Copy, Debug)]
pub struct FormatSpec {
    pub fill: Option<char>,
    /// One of `<^>`.
    pub align: Option<char>,
    /// One of `+`, `-` and a space.
    pub sign: Option<char>,
    pub alternate: bool,
    pub zero_pad: bool,
    pub width: Option<u32>,
    pub precision: Option<u32>,
    /// One of `boxXeEf%`.
    pub kind: Option<char>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub is_spread: bool,
    pub value: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum MapEntry<'a> {
    /// `word: value`: the key is the word as a string.
    Word(Ident<'a>, &'a Expr<'a>),
    /// `"text": value` or `7: value`
    Keyed(&'a Expr<'a>, &'a Expr<'a>),
    /// `[key]: value`, which is sugar for a `Keyed` entry.
    Computed(&'a Expr<'a>, &'a Expr<'a>),
    Spread(&'a Expr<'a>),
}

#[derive(Clone, Copy, Debug)]
pub enum FieldInit<'a> {
    /// In the shorthand `{ x }`, the value is [`Sugar::Punned`].
    Field(Ident<'a>, &'a Expr<'a>),
    Spread(&'a Expr<'a>),
}

/// `start..end by step`
#[derive(Clone, Copy, Debug)]
pub struct Range<'a> {
    pub start: &'a Expr<'a>,
    pub end: Option<&'a Expr<'a>>,
    pub step: Option<&'a Expr<'a>>,
    pub inclusive: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Lambda<'a> {
    /// Never variadic, and without defaults.
    pub params: &'a [Param<'a>],
    /// False for `x -> ...`.
    pub has_parens: bool,
    pub result: Option<&'a Type<'a>>,
    pub body: &'a Expr<'a>,
}

/// In the shorthand `f(x:)`, the value is [`Sugar::Punned`].
#[derive(Clone, Copy, Debug)]
pub struct Arg<'a> {
    pub label: Option<Ident<'a>>,
    pub is_spread: bool,
    pub value: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct MethodCall<'a> {
    pub receiver: &'a Expr<'a>,
    pub name: Ident<'a>,
    pub type_args: &'a [Type<'a>],
    pub args: &'a [Arg<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct Let<'a> {
    pub pattern: Pattern<'a>,
    pub ty: Option<&'a Type<'a>>,
    pub value: &'a Expr<'a>,
    /// `let?`, which the parser accepts only as a statement.
    pub is_fallible: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub statements: &'a [Expr<'a>],
    /// A last expression with no `;` after it. Never a `Let`.
    pub tail: Option<&'a Expr<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    /// Whether the guard is written `pattern.match(guard)` rather than `pattern if guard`.
    pub has_method_guard: bool,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct For<'a> {
    pub label: Option<Ident<'a>>,
    /// Outermost first. Never empty.
    pub clauses: &'a [ForClause<'a>],
    /// `yield` rather than `do`.
    pub yields: bool,
    pub body: &'a Expr<'a>,
}

/// `pattern in source if filter`
#[derive(Clone, Copy, Debug)]
pub struct ForClause<'a> {
    pub pattern: Pattern<'a>,
    pub source: &'a Expr<'a>,
    pub filter: Option<&'a Expr<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct FirstMatch<'a> {
    pub over: &'a Expr<'a>,
    pub map: Option<&'a Expr<'a>>,
    pub arm: Arm<'a>,
    pub default: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Provision<'a> {
    pub capability: Ident<'a>,
    pub provider: &'a Expr<'a>,
}

/// `handler(state: initial) { operation: function, ... }`, or `handler { ... }` without a state.
#[derive(Clone, Copy, Debug)]
pub struct Handler<'a> {
    pub state: Option<&'a Expr<'a>>,
    pub operations: &'a [(Ident<'a>, &'a Expr<'a>)],
}

impl BinaryOp {
    /// The trait behind an arithmetic or bitwise operator.
    pub fn trait_name(self) -> Option<&'static str> {
        Some(match self {
            Self::Power => "Pow",
            Self::Multiply => "Mul",
            Self::Divide => "Div",
            Self::Remainder => "Rem",
            Self::FloorDivide => "FloorDiv",
            Self::MatrixMultiply => "MatMul",
            Self::Add => "Add",
            Self::Subtract => "Sub",
            Self::ShiftLeft => "Shl",
            Self::ShiftRight => "Shr",
            Self::BitAnd => "BitAnd",
            Self::BitXor => "BitXor",
            Self::BitOr => "BitOr",
            _ => return None,
        })
    }
}

impl UnaryOp {
    pub fn trait_name(self) -> &'static str {
        match self {
            Self::Negate => "Neg",
            Self::Not => "Not",
            Self::BitNot => "BitNot",
        }
    }
}
