//! Expressions. Operands run in the order in which they are declared here.

use index_vec::define_index_type;
use ori_runtime::{Builtin, Shape, Value, Wrapper};

use super::{ConstantId, DecisionId, FunctionId, LocalId, Span, TypeId, VtableId};

define_index_type! {
    /// An expression of one function. It has one parent, except that several leaves of a decision
    /// tree may share a guard.
    pub struct ExprId = u32;
}

define_index_type! {
    /// Names a [`ExprKind::Labelled`] of one function.
    pub struct LabelId = u32;
}

/// An expression of type `Never` may stand where any type is expected. All other types agree
/// exactly: the front end makes every conversion explicit.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    /// Where a panic raised by this expression itself, or in a function it calls, is reported.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// Any value that holds no function: a number, a string, `None`, an empty map.
    Literal(Value),
    Constant(ConstantId),
    Local(LocalId),
    /// Moves the value out and leaves the local empty, which ends a resource's life.
    /// Taking from an empty local gives a value fit only to be discarded.
    Take(LocalId),

    /// Binds a local for the rest of the `Sequence` of which this is a direct child. Void.
    Let {
        local: LocalId,
        value: ExprId,
    },
    /// Evaluates the place's indices and keys, then the value, and only then looks at the local.
    /// Void. An index out of bounds panics at this expression's span and changes nothing.
    Assign {
        place: Place,
        value: ExprId,
    },
    /// The value of the last expression, or void when there is none. Others are discarded at once.
    Sequence(Vec<ExprId>),

    /// Also stands for `&&` and `||`.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// Walks the tree over the subject's value and runs the arm that it selects.
    /// A subject that is a resource is always a `Local`, and is not held while the arm runs.
    Match {
        subject: ExprId,
        tree: DecisionId,
        arms: Vec<ExprId>,
    },
    /// The body's value, or that of a `Break` inside it. `break`, `continue`, `?` and `try` are
    /// all made of these two.
    Labelled {
        label: LabelId,
        body: ExprId,
    },
    Break {
        label: LabelId,
        value: ExprId,
    },
    /// Repeats the body until it breaks out. Of type `Never`.
    Loop(ExprId),
    /// Runs the body for each item and discards its value. Void.
    For {
        item: LocalId,
        source: LoopSource,
        body: ExprId,
    },

    /// `Ok` of the body's value, or `Err` of the message of a panic inside it.
    Catch(ExprId),
    /// The same for a cancellation, which a `Catch` lets pass. Panics pass this.
    CatchCancellation(ExprId),
    /// The body's value. The clean-up runs however the body ends: normally, by a `Break`, by a
    /// panic or by cancellation. No `Break` leaves the clean-up, and a panic that leaves it during
    /// another panic ends the program.
    Finally {
        body: ExprId,
        cleanup: ExprId,
    },

    Call {
        function: FunctionId,
        args: Vec<ExprId>,
    },
    CallClosure {
        closure: ExprId,
        args: Vec<ExprId>,
    },
    /// Calls the method at `slot` of the object's vtable.
    CallMethod {
        object: ExprId,
        slot: u32,
        args: Vec<ExprId>,
    },
    /// Every primitive operation, from `+` and `xs[i]` to `print`.
    Builtin {
        builtin: Builtin,
        args: Vec<ExprId>,
    },

    /// A function value. A named function is a closure with no captures.
    Closure {
        function: FunctionId,
        captures: Vec<ExprId>,
    },
    Object {
        vtable: VtableId,
        value: ExprId,
    },
    /// A tuple, struct or variant.
    Record {
        shape: Shape,
        fields: Vec<ExprId>,
    },
    /// A record with some fields replaced: `P { ...base, x: 1 }`.
    Update {
        base: ExprId,
        fields: Vec<(u32, ExprId)>,
    },
    /// `Some`, `Ok` or `Err`.
    Wrap {
        wrapper: Wrapper,
        value: ExprId,
    },
    List(Vec<ExprId>),
    /// A field of a tuple or struct.
    Field {
        record: ExprId,
        index: u32,
    },
}

/// A local, or a part of one.
#[derive(Clone, Debug)]
pub struct Place {
    pub local: LocalId,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Field(u32),
    /// An element of a list.
    Index(ExprId),
    /// Inserts or replaces a map's entry. Only as the last step, and only with structural keys.
    Key(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub enum LoopSource {
    /// The step defaults to 1. A step of zero panics at the `For`'s span.
    Range {
        start: ExprId,
        end: ExprId,
        step: Option<ExprId>,
        inclusive: bool,
    },
    List(ExprId),
    /// An `Iterator<T>`; see [`CursorKind`](super::CursorKind).
    Iterator(ExprId),
}

impl ExprKind {
    /// Visits the direct operands and bodies in order. A match's guards are in its tree instead.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            Self::Literal(_) | Self::Constant(_) | Self::Local(_) | Self::Take(_) => {}
            Self::Let { value: child, .. }
            | Self::Labelled { body: child, .. }
            | Self::Break { value: child, .. }
            | Self::Loop(child)
            | Self::Catch(child)
            | Self::CatchCancellation(child)
            | Self::Object { value: child, .. }
            | Self::Wrap { value: child, .. }
            | Self::Field { record: child, .. } => visit(*child),
            Self::Sequence(children)
            | Self::List(children)
            | Self::Call { args: children, .. }
            | Self::Builtin { args: children, .. }
            | Self::Closure { captures: children, .. }
            | Self::Record { fields: children, .. } => children.iter().copied().for_each(visit),
            Self::Match { subject: first, arms: rest, .. }
            | Self::CallClosure { closure: first, args: rest }
            | Self::CallMethod { object: first, args: rest, .. } => {
                visit(*first);
                rest.iter().copied().for_each(visit);
            }
            Self::Assign { place, value } => {
                for step in &place.steps {
                    if let Step::Index(key) | Step::Key(key) = step {
                        visit(*key);
                    }
                }
                visit(*value);
            }
            Self::If { condition, then, otherwise } => {
                [*condition, *then, *otherwise].into_iter().for_each(visit);
            }
            Self::For { source, body, .. } => {
                match *source {
                    LoopSource::Range { start, end, step, .. } => {
                        [start, end].into_iter().chain(step).for_each(&mut visit);
                    }
                    LoopSource::List(source) | LoopSource::Iterator(source) => visit(source),
                }
                visit(*body);
            }
            Self::Finally { body, cleanup } => [*body, *cleanup].into_iter().for_each(visit),
            Self::Update { base, fields } => {
                visit(*base);
                fields.iter().for_each(|&(_, field)| visit(field));
            }
        }
    }
}
