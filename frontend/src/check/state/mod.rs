//! The parts of the checker's state that no one kind of syntax owns.

mod reporter;
mod scope;
mod tree;

use ori_runtime::Span;
use ori_syntax::ast;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub use reporter::Reporter;
pub use scope::BodyScope;
pub use tree::Tree;

use super::capabilities::Provision;
use super::expr::loops::Breakable;
use super::expr::propagate::Exit;
use crate::items::Marker;
use crate::typed::{LambdaId, LocalId};

/// What an expression can draw on. Work that is put aside takes a copy along.
#[derive(Clone, Default)]
pub struct Surroundings<'a> {
    /// The innermost lambda around the expression.
    pub lambda: Option<LambdaId>,
    /// The capabilities that have a provider here, innermost last.
    pub provisions: Vec<Provision<'a>>,
    pub markers: SmallVec<[Marker; 4]>,
}

/// Where `break`, `continue` and `?` can go. None of it is seen from inside a lambda.
#[derive(Default)]
pub struct Jumps<'a> {
    /// The loops and labelled blocks around the expression, innermost last.
    pub breakables: Vec<Breakable<'a>>,
    /// The function, lambda or `try` blocks around it, innermost last.
    pub exits: Vec<Exit<'a>>,
    /// Whether this is the clean-up of a `with`, which nothing may jump out of.
    pub is_release: bool,
}

/// The syntax around an expression that gives a meaning to something inside it.
#[derive(Default)]
pub struct Enclosing<'a> {
    /// For each index that is being checked: what `#` is the length of, and whether it was used.
    pub indexed: Vec<(LocalId, bool)>,
    /// The span of the innermost statement. An edit may put `let` or `x =` before that.
    pub statement: Option<Span>,
    /// The spans of the values that `f(x:)` and `Point { x }` leave out. No edit can wrap those.
    pub punned: FxHashSet<Span>,
    /// Whether `self(...)` calls the function again.
    pub is_in_recurse_step: bool,
    /// The conditions of the `if`s around the expression, each with whether this is its `then`.
    /// They can rule out a `compile_error`.
    pub branches: Vec<(&'a ast::Expr<'a>, bool)>,
}
