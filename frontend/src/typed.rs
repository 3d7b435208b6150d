//! A function's body after checking: names resolved, every expression typed, and the sugar that
//! does not depend on concrete types gone. It is still generic; `instantiate` makes IR of it.

use index_vec::{IndexVec, define_index_type};
use ori_runtime::{Builtin, Span, Value};
use rustc_hash::FxHashMap;

use crate::items::{FnId, Signature, TraitId};
use crate::patterns::Pattern;
use crate::types::Ty;
pub use ori_ir::{ExprId, LabelId, LocalId};
use ori_syntax::Name;
use ori_syntax::ast::{self, BinaryOp};

define_index_type! {
    pub struct LambdaId = u32;
}

/// Its lambdas share its tables.
pub struct Body<'a> {
    pub signature: &'a Signature<'a>,
    /// The receiver, the parameters and then the providers of capabilities.
    pub params: Vec<LocalId>,
    pub root: ExprId,
    pub exprs: IndexVec<ExprId, Expr<'a>>,
    pub locals: IndexVec<LocalId, Local<'a>>,
    pub lambdas: IndexVec<LambdaId, Lambda<'a>>,
    /// Each expression of the source with what it became, an operand before its operation. The
    /// target of an assignment and the name of a callee are not expressions of their own.
    pub source_map: Vec<Origin<'a>>,
    /// What each `impl Trait` of the result stands for.
    pub hidden_types: Vec<Ty<'a>>,
    pub assigns_self: bool,
    /// For each local, the methods that are called on it or on a part of it.
    pub receivers: FxHashMap<LocalId, Vec<FnId>>,
    /// The values that go to other tasks. A body with errors lists none.
    pub handovers: Vec<Handover>,
    /// The values of the `let`s in `try` blocks that are unwrapped though they have no `?`.
    pub hidden_propagations: Vec<Span>,
    pub has_errors: bool,
    /// The table of `recurse(memo: true)`, which the recursive calls pass along.
    pub memo: Option<LocalId>,
}

#[derive(Clone, Copy)]
pub struct Handover {
    pub value: ExprId,
    /// A step that runs just after the value is made.
    pub after: ExprId,
    /// Whether it is sent on a channel. Otherwise it is a task, or a list of them.
    pub is_send: bool,
}

#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub written: ast::Expr<'a>,
    pub checked: ExprId,
    /// Whether it stands as a statement, so that nothing uses its value.
    pub is_discarded: bool,
}

#[derive(Clone, Copy)]
pub struct Local<'a> {
    /// A temporary has none.
    pub name: Option<Name<'a>>,
    pub ty: Ty<'a>,
    pub kind: LocalKind,
    /// The innermost lambda around its binding.
    pub owner: Option<LambdaId>,
    /// Its type as it is written, which may say more than `ty` does: what a function `uses`.
    pub annotation: Option<&'a ast::Type<'a>>,
    pub span: Span,
}

impl Local<'_> {
    /// Whether the program can name it, and so see an update.
    pub fn is_variable(&self) -> bool {
        self.name.is_some() || matches!(self.kind, LocalKind::Provider { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    Mutable,
    /// Written with `$`, or made by the compiler.
    Immutable,
    Parameter,
    LoopVariable,
    Receiver,
    /// A `let` of a lambda that each use may take at other types. It holds the captures.
    Generic(LambdaId),
    /// The value after `with Capability =`. If anything updates it, there is one for all who use
    /// it: closures share it, where they would copy any other local.
    Provider {
        capability: TraitId,
        is_assigned: bool,
    },
}

pub struct Lambda<'a> {
    pub parent: Option<LambdaId>,
    pub params: Vec<LocalId>,
    pub captures: Vec<LocalId>,
    pub body: ExprId,
    pub result: Ty<'a>,
    /// See [`LocalKind::Generic`].
    pub generics: Vec<Ty<'a>>,
    /// Made by the compiler to pass a call on, and so left out of backtraces.
    pub is_forwarder: bool,
    pub span: Span,
}

/// An expression of a fixed list or double-ended iterator may stand for its supertype, and one of
/// type `Never` for any type.
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: Ty<'a>,
    pub span: Span,
}

/// Those without a comment mean what they do in the [IR](ori_ir::ExprKind).
pub enum ExprKind<'a> {
    Literal(Value),
    /// The value of a const parameter.
    ConstParam(Ty<'a>),
    Constant(FnId),
    Local(LocalId),
    /// The object through which a capability's methods reach a [provider](LocalKind::Provider).
    Provider(LocalId),
    /// Moves the value out of a local, as `drop_early` and a transfer to another task do.
    Take(LocalId),
    Let {
        local: LocalId,
        value: ExprId,
    },
    /// Binds the pattern for the rest of the sequence, or else runs `otherwise`, which diverges.
    Destructure {
        pattern: Pattern,
        value: ExprId,
        otherwise: Option<ExprId>,
    },
    /// The target is a `Local` under any `Field`s and `Index`es.
    Assign {
        target: ExprId,
        value: ExprId,
    },
    /// What the target of the innermost `Assign` holds now: the left side of `+=`.
    Current,
    Sequence(Vec<ExprId>),
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Match {
        subject: ExprId,
        arms: Vec<Arm>,
    },
    Labelled {
        label: LabelId,
        body: ExprId,
    },
    Break {
        label: LabelId,
        value: ExprId,
    },
    Loop(ExprId),
    /// The source is anything `Iterable`, or an `Iterator`.
    For {
        item: LocalId,
        source: ExprId,
        body: ExprId,
    },
    Catch(ExprId),
    CatchCancellation(ExprId),
    Finally {
        body: ExprId,
        cleanup: ExprId,
    },
    Call(Box<Call<'a>>),
    /// `self(...)` in `recurse`. It holds a `Call` of the function itself.
    Recurse(ExprId),
    CallClosure {
        closure: ExprId,
        args: Vec<ExprId>,
    },
    Builtin {
        builtin: Builtin,
        args: Vec<ExprId>,
    },
    /// `==`, `<` and their kin.
    Compare {
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    },
    Lambda(LambdaId),
    /// The captures of a generic lambda, as a tuple.
    Captures(LambdaId),
    /// A closure of the generic lambda whose captures the local holds.
    Specialize {
        local: LocalId,
        lambda: LambdaId,
        type_args: &'a [Ty<'a>],
    },
    /// A tuple, struct, newtype, handler or variant of the expression's type.
    Construct {
        variant: u32,
        fields: Vec<ExprId>,
    },
    Update {
        base: ExprId,
        fields: Vec<(u32, ExprId)>,
    },
    List(Vec<ExprId>),
    Range {
        start: ExprId,
        end: Option<ExprId>,
        step: Option<ExprId>,
        inclusive: bool,
    },
    Field {
        record: ExprId,
        index: u32,
    },
    Index {
        receiver: ExprId,
        key: ExprId,
        /// Stands for the receiver while the key is evaluated, if that has a `#`.
        measured: Option<LocalId>,
    },
    /// To the expression's type: a trait object, an `Iterator<T>` or a fixed list.
    Convert(ExprId),
    /// An error on its way out through `?`. A `Traceable` one gets a trace entry.
    Traced(ExprId),
    /// Stands where an error was reported.
    Error,
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

pub struct Call<'a> {
    /// For a trait's method, the types choose the impl.
    pub function: FnId,
    pub type_args: &'a [Ty<'a>],
    /// In the order of the parameters, then the providers of capabilities.
    pub args: Vec<ExprId>,
    pub receiver: Receiver,
    /// The positions in `args` as they run, if a method's were written out of order. Else empty.
    pub order: Vec<usize>,
}

impl Call<'_> {
    /// Each argument with its position, in the order in which they run.
    pub fn running_order(&self) -> impl Iterator<Item = (usize, ExprId)> {
        (0..self.args.len())
            .map(|turn| self.order.get(turn).copied().unwrap_or(turn))
            .map(|position| (position, self.args[position]))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Receiver {
    /// There is none, or it is an argument like any other.
    Argument,
    /// `place.method()`: if the method assigns to `self`, the first argument is updated.
    Place,
    /// `Trait.method(self)` in an override of that method: it means the default body that is named.
    Super,
    /// The first argument provides a capability whose method takes no `self`.
    Provider,
}

impl ExprKind<'_> {
    /// Visits the direct operands and bodies in the order in which they run, but no lambda's body.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            Self::Literal(_)
            | Self::ConstParam(_)
            | Self::Constant(_)
            | Self::Local(_)
            | Self::Provider(_)
            | Self::Take(_)
            | Self::Current
            | Self::Lambda(_)
            | Self::Captures(_)
            | Self::Specialize { .. }
            | Self::Error => {}
            Self::Let { value: child, .. }
            | Self::Labelled { body: child, .. }
            | Self::Break { value: child, .. }
            | Self::Loop(child)
            | Self::Catch(child)
            | Self::CatchCancellation(child)
            | Self::Recurse(child)
            | Self::Field { record: child, .. }
            | Self::Convert(child)
            | Self::Traced(child) => visit(*child),
            Self::Assign { target: first, value: second }
            | Self::For { source: first, body: second, .. }
            | Self::Finally { body: first, cleanup: second }
            | Self::Compare { left: first, right: second, .. }
            | Self::Index { receiver: first, key: second, .. } => {
                [*first, *second].into_iter().for_each(visit)
            }
            Self::Sequence(children)
            | Self::Builtin { args: children, .. }
            | Self::Construct { fields: children, .. }
            | Self::List(children) => children.iter().copied().for_each(visit),
            Self::Call(call) => call.running_order().for_each(|(_, arg)| visit(arg)),
            Self::CallClosure { closure, args } => {
                [closure].into_iter().chain(args).copied().for_each(visit)
            }
            Self::Destructure { value, otherwise, .. } => {
                [*value].into_iter().chain(*otherwise).for_each(visit)
            }
            Self::If { condition, then, otherwise } => {
                [*condition, *then, *otherwise].into_iter().for_each(visit)
            }
            Self::Match { subject, arms } => {
                visit(*subject);
                arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).for_each(visit);
            }
            Self::Update { base, fields } => {
                [*base].into_iter().chain(fields.iter().map(|field| field.1)).for_each(visit)
            }
            Self::Range { start, end, step, .. } => {
                [*start].into_iter().chain(*end).chain(*step).for_each(visit)
            }
        }
    }
}

impl<'a> Body<'a> {
    /// The local at the root of `a.b[i].c`.
    pub fn place_root(&self, place: ExprId) -> Option<LocalId> {
        place_root(&self.exprs, place)
    }

    /// The call that gives an expression its value, after any steps that prepare its arguments.
    pub fn as_call(&self, expr: ExprId) -> Option<&Call<'a>> {
        let ExprKind::Call(call) = &self.exprs[value_of(&self.exprs, expr)].kind else {
            return None;
        };
        Some(call)
    }

    /// Every expression that can run, each with the innermost lambda around it.
    pub fn walk(&self) -> impl Iterator<Item = (ExprId, Option<LambdaId>)> {
        let lambdas = self.lambdas.iter_enumerated().map(|(id, lambda)| (lambda.body, Some(id)));
        let mut pending: Vec<_> = lambdas.chain([(self.root, None)]).collect();
        std::iter::from_fn(move || {
            let (id, lambda) = pending.pop()?;
            self.exprs[id].kind.for_each_child(|child| pending.push((child, lambda)));
            Some((id, lambda))
        })
    }
}

/// The last step of a sequence, however deeply that is nested.
pub fn value_of(exprs: &IndexVec<ExprId, Expr>, mut expr: ExprId) -> ExprId {
    while let ExprKind::Sequence(steps) = &exprs[expr].kind
        && let Some(&last) = steps.last()
    {
        expr = last;
    }
    expr
}

pub fn place_root(exprs: &IndexVec<ExprId, Expr>, mut place: ExprId) -> Option<LocalId> {
    loop {
        place = match exprs[place].kind {
            ExprKind::Local(local) => return Some(local),
            ExprKind::Field { record: inner, .. } | ExprKind::Index { receiver: inner, .. } => {
                inner
            }
            _ => return None,
        }
    }
}
