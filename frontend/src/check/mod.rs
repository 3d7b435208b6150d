//! Checks declarations and bodies, and builds the [typed tree](crate::typed).
//!
//! Checking is bidirectional: an expression is given the type that its context expects, if there
//! is one, and unification finds the rest. What cannot be decided yet, such as a method call on a
//! value of unknown type, waits as a goal of the [`Inference`].
//!
//! | Folder | Its job |
//! |---|---|
//! | `declarations/` | The rules for types, traits and impls |
//! | `body/` | One body from start to finish, and what every expression in it relies on |
//! | `state/` | The parts of the [`Checker`] |
//! | `expr/`, `calls/`, `patterns/` | Each kind of syntax |
//! | `forms/` | `catch`, `recurse`, `parallel` and the other calls that control their arguments |
//! | `capabilities/` | `uses`, `with` and handlers |
//! | `flow/` | What follows values through a typed tree: mutation, moves and transfers to tasks |
//!
//! This stage reports what makes a program invalid. What is merely suspicious is left to `lint`.

mod body;
mod calls;
mod capabilities;
mod database;
mod declarations;
mod expr;
pub mod flow;
mod forms;
mod patterns;
pub mod resolutions;
mod state;

pub use database::Database;

use crate::infer::Inference;
use crate::items::{FnId, ModuleId, Signature};
use body::copies::LambdaCopies;
use body::deferred::DeferredWork;
use body::revisions::Revisions;
use forms::tasks::TaskState;
use patterns::coverage::CoverageChecks;
use state::{BodyScope, Enclosing, Jumps, Reporter, Surroundings, Tree};

/// One pass over one body. The state is in its parts; its own methods are the typing rules, each of
/// which checks a piece of syntax and adds it to the tree.
struct Checker<'c, 'a> {
    cx: &'c Database<'a>,
    function: FnId,
    module: ModuleId,
    /// The function's signature, with a type variable for whatever it leaves out.
    signature: &'a Signature<'a>,

    // What the pass produces.
    tree: Tree<'a>,
    reporter: Reporter,
    revisions: Revisions<'a>,
    copies: LambdaCopies<'a>,

    // Where in the body the pass is.
    scope: BodyScope<'c, 'a>,
    surroundings: Surroundings<'a>,
    jumps: Jumps<'a>,
    enclosing: Enclosing<'a>,

    // What waits for types to be known.
    infer: Inference<'c, 'a>,
    deferred: DeferredWork<'a>,
    tasks: TaskState<'a>,
    coverage: CoverageChecks<'a>,
}

impl<'c, 'a> Checker<'c, 'a> {
    fn new(cx: &'c Database<'a>, function: FnId, revisions: Revisions<'a>) -> Self {
        let (signature, scope) = (cx.declared_signature(function), cx.function_scope(function));
        let mut infer = Inference::new(cx, signature.generics.predicates);
        infer.enclosing_impl = cx.chosen_impl(function);
        Self {
            cx,
            function,
            module: cx.functions[function].module,
            signature,
            tree: Tree::default(),
            reporter: Reporter::default(),
            revisions,
            copies: LambdaCopies::default(),
            scope: BodyScope::new(scope),
            surroundings: Surroundings::default(),
            jumps: Jumps::default(),
            enclosing: Enclosing::default(),
            infer,
            deferred: DeferredWork::default(),
            tasks: TaskState::default(),
            coverage: CoverageChecks::default(),
        }
    }
}
