//! The canonical IR: the one form of a program that both engines start from.
//!
//! It is typed, monomorphic and free of sugar. Names are slots and ids, every operator is a
//! [`Builtin`](ori_runtime::Builtin) or a call, and only closures and trait objects dispatch at
//! run time. Nothing here is optimised, so the oracle checks every optimisation.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod decision;
mod expr;
mod instrument;
mod link;
mod print;
mod types;
mod validate;

use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};
use ori_runtime::Shapes;
pub use ori_runtime::{FunctionId, Span, VtableId};

pub use decision::{Access, AccessId, AccessKind, Case, Decision, DecisionId};
pub use expr::{Expr, ExprId, ExprKind, LabelId, LoopSource, Place, Step};
pub use link::Extent;
pub use types::{Repr, Type, TypeId, TypeKind};
pub use validate::Invalid;

/// Runs one level of a recursive walk, on a new piece of stack if the native one is low.
fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

define_index_type! {
    /// A parameter, capture, variable or temporary of one function.
    pub struct LocalId = u32;
}

define_index_type! {
    /// A module-level constant.
    pub struct ConstantId = u32;
}

/// Everything that a program's entry points reach.
#[derive(Debug, Default)]
pub struct Program {
    /// The names of the records that the program makes.
    pub shapes: Arc<Shapes>,
    pub types: IndexVec<TypeId, Type>,
    pub functions: IndexVec<FunctionId, Function>,
    pub vtables: IndexVec<VtableId, Vtable>,
    pub constants: IndexVec<ConstantId, Constant>,
}

/// One instance of a function, method or lambda.
#[derive(Debug)]
pub struct Function {
    /// As a backtrace shows it: `@fib`, `Point.norm`, `<lambda>`.
    pub name: Arc<str>,
    pub span: Span,
    /// Set for the prelude, `std` and generated code. Such a function is left out of backtraces
    /// and does not count towards the call depth: its panics are blamed on the user's call.
    pub is_library: bool,
    /// Bound to the values of [`ExprKind::Closure`]. Never assigned, never taken.
    pub captures: Vec<LocalId>,
    pub params: Vec<LocalId>,
    pub result: TypeId,
    pub body: ExprId,
    pub locals: IndexVec<LocalId, Local>,
    pub exprs: IndexVec<ExprId, Expr>,
    pub decisions: IndexVec<DecisionId, Decision>,
    pub accesses: IndexVec<AccessId, Access>,
}

/// A local is bound in one place: as a parameter or capture, by a `Let` or a `For`, or by the
/// leaves of one match arm.
#[derive(Debug)]
pub struct Local {
    pub ty: TypeId,
}

/// A constant's value is that of calling its initializer, which has no parameters.
#[derive(Debug)]
pub struct Constant {
    pub name: Arc<str>,
    pub span: Span,
    pub initializer: FunctionId,
}

/// Each method takes the concrete value as its first parameter.
#[derive(Debug)]
pub struct Vtable {
    pub methods: Vec<FunctionId>,
    /// Set when the concrete type is one of the prelude's iterator states.
    pub cursor: Option<CursorKind>,
}

/// The prelude's iterator states that the optimiser can turn into plain loops.
///
/// An `Iterator<T>` is a trait object around a struct, whose fields are listed here in order.
/// Its first method has the type `(self) -> (Option<T>, Iterator<T>)` and yields from the front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CursorKind {
    /// `items: [T], front: int, back: int`: yields `items[front]` up to `items[back - 1]`.
    List,
    /// `first: int, last: int, step: int, done: bool`: unless done, yields `first`,
    /// `first + step` and so on, up to and including `last`, which the steps meet exactly.
    Range,
    /// `last: int, gap: int, step: int`: an endless range. It yields `last + gap`, and from then
    /// on the gap is the step.
    Count,
    /// `value: T`: yields the value for ever. For types whose `clone` is the identity.
    Repeat,
    /// `text: str, front: int, back: int`: the characters between two byte offsets.
    Chars,
    /// `source: Iterator<S>, transform: (S) -> T`
    Map,
    /// `source: Iterator<T>, predicate: (T) -> bool`
    Filter,
    /// `source: Iterator<T>, remaining: int`: leaves the source alone once `remaining <= 0`.
    Take,
    /// `source: Iterator<T>, predicate: (T) -> bool`
    TakeWhile,
    /// `source: Iterator<T>, count: int`
    Skip,
    /// `source: Iterator<T>, index: int`
    Enumerate,
    /// `left: Iterator<A>, right: Iterator<B>`: advances `right` only after `left` has yielded.
    Zip,
    /// `source: Iterator<Iterator<T>>, current: Option<Iterator<T>>`
    Flatten,
    /// `source: Iterator<T>`: yields from the source's back.
    Rev,
    /// `state: I`: a program's own iterator. What is left after an item has the same vtable.
    Custom,
}
