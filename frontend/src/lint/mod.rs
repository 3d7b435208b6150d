//! Warnings about programs that are valid but probably wrong.
//!
//! Lints run after checking, on finished typed trees, and change nothing in them. A lint of one
//! body is a function of a [`Subject`], listed in [`BODY_LINTS`]. What is merely unused is found
//! apart from the rest, by [`unused`], since only `ori check` and editors show it.

mod capabilities;
mod declarations;
mod discarded;
mod endless;
mod keys;
mod lost_updates;
mod markers;
mod sendable;
mod sent;
mod traps;
mod unused;

use std::cell::OnceCell;

use ori_runtime::Span;
use ori_syntax::diagnostic::Diagnostic;

pub use unused::unused;

use crate::check::Database;
use crate::check::flow::closures::Stores;
use crate::check::flow::moves::{self, LaterUses, Move};
use crate::infer::Inference;
use crate::items::{FnId, ModuleId};
use crate::typed::{Body, Expr, ExprId, ExprKind};

const BODY_LINTS: &[fn(&Subject)] = &[
    capabilities::check_providers,
    discarded::check,
    endless::check,
    keys::check,
    lost_updates::check,
    markers::check,
    sent::check,
    traps::direct_drops,
    traps::hidden_propagations,
    traps::negative_indices,
    traps::placeholders,
    traps::pops,
];

/// The body that a lint looks at. It may have errors, in which case some of its types are `Error`.
struct Subject<'c, 'a> {
    cx: &'c Database<'a>,
    function: FnId,
    body: &'c Body<'a>,
    stores: OnceCell<Stores>,
}

/// Lints the modules that the test accepts, which must have been checked.
pub fn run(cx: &Database, is_linted: impl Fn(ModuleId) -> bool) {
    let written: Vec<_> = cx
        .functions
        .indices()
        .filter(|&id| is_linted(cx.functions[id].module) && !cx.is_derived(id))
        .collect();
    let subject = |&function: &FnId| {
        Some(Subject { cx, function, body: cx.body(function)?, stores: OnceCell::new() })
    };
    let subjects: Vec<_> = written.iter().filter_map(subject).collect();
    for subject in &subjects {
        BODY_LINTS.iter().for_each(|lint| lint(subject));
    }
    sendable::check(&subjects);
    markers::check_impls(&subjects);
    capabilities::check_names(cx, &written, &is_linted);
    declarations::check(cx, &written, &is_linted);
}

impl<'c, 'a> Subject<'c, 'a> {
    /// Where each local gets its values from.
    fn stores(&self) -> &Stores {
        self.stores.get_or_init(|| Stores::complete(&self.body.exprs))
    }

    /// The uses of some locals that can follow some points, before the locals get new values.
    fn later_uses(&self, points: impl IntoIterator<Item = Move>) -> LaterUses {
        moves::later_uses(&self.body.exprs, &self.body.lambdas, self.body.root, points)
    }

    /// The place that the expression assigns to, or calls an updating method on.
    fn updated_place(&self, expr: &Expr<'a>) -> Option<ExprId> {
        match expr.kind {
            ExprKind::Assign { target, .. } => Some(target),
            _ => self.cx.updating_call(expr).map(|call| call.args[0]),
        }
    }

    /// A solver that knows the function's bounds.
    fn inference(&self) -> Inference<'c, 'a> {
        Inference::new(self.cx, self.body.signature.generics.predicates)
    }

    fn warn(&self, warning: Diagnostic) {
        self.cx.report(warning);
    }

    fn snippet(&self, span: Span) -> &str {
        self.cx.sources.snippet(span)
    }

    fn is_from_library(&self, function: FnId) -> bool {
        self.cx.is_library(self.cx.functions[function].module)
    }
}
