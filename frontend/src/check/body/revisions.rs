//! Second thoughts. The checker goes through a body once, from left to right, so it can commit to
//! a type that later code shows to be wrong. It then notes what to do instead, and starts again.
//!
//! Revisions are only ever added, and each names a place in the source, so this comes to an end.

use ori_runtime::Span;
use rustc_hash::FxHashSet;

use crate::check::Checker;
use crate::typed::ExprId;
use crate::types::{Head, Ty};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Revision {
    /// The variable with this name is assigned values less special than its first. It gets the
    /// supertype, and a lambda in it is neither generic nor called by its labels.
    WidenVariable(Span),
    /// This argument gives a generic parameter its supertype, which another argument needs.
    WidenArgument(Span),
    /// This call's arguments decide its generic result, rather than the list that is expected.
    IgnoreExpected(Span),
}

#[derive(Default)]
pub struct Revisions<'a> {
    /// The revisions that earlier passes over this body found, and those that this one adds.
    found: FxHashSet<Revision>,
    /// In the calls being checked, the arguments that bound a generic parameter to a subtype.
    pub narrow_arguments: Vec<(Ty<'a>, Span)>,
}

impl Revisions<'_> {
    pub fn insert(&mut self, revision: Revision) {
        self.found.insert(revision);
    }

    pub fn contains(&self, revision: &Revision) -> bool {
        self.found.contains(revision)
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }
}

/// How far the checker was when an expected list decided the result of a call.
pub struct Guess {
    call: Span,
    first_expr: ExprId,
    errors: usize,
}

impl<'a> Checker<'_, 'a> {
    /// An argument that decides a generic parameter. If it is of a subtype, a later argument may
    /// need the supertype instead.
    pub fn deciding_argument(&mut self, value: ExprId, unknown: Ty<'a>) -> ExprId {
        let (found, span) = (self.type_of(value), self.tree.span_of(value));
        if let Some(wider) = self.cx.types.supertype(found) {
            if self.revisions.contains(&Revision::WidenArgument(span)) {
                self.infer.unify(unknown, wider);
            } else {
                self.revisions.narrow_arguments.push((found, span));
            }
        }
        self.coerce(value, unknown)
    }

    /// After a mismatch, blames any argument that made the target too special a type.
    pub fn widen_arguments(&mut self, target: Ty<'a>, found: Ty<'a>) {
        let (target, found) = (self.infer.shallow(target), self.infer.shallow(found));
        let Some(wider) = self.cx.types.supertype(target) else { return };
        if [wider.head, target.head].contains(&found.head) {
            let cause = self
                .revisions
                .narrow_arguments
                .iter()
                .rfind(|&&(ty, _)| self.infer.can_unify(ty, target));
            self.revisions.found.extend(cause.map(|&(_, span)| Revision::WidenArgument(span)));
        }
    }

    /// Lets the expected type guide a call. Where a list is expected a fixed one will do, so that
    /// a generic result is a plain list is only a guess.
    pub fn guess_result(
        &mut self,
        result: Ty<'a>,
        expected: Option<Ty<'a>>,
        call: Span,
    ) -> Option<Guess> {
        let is_guess =
            expected.is_some_and(|ty| ty.head == Head::List) && self.infer.shallow(result).is_var();
        if is_guess && self.revisions.contains(&Revision::IgnoreExpected(call)) {
            return None;
        }
        self.expect_result(result, expected);
        is_guess.then(|| Guess {
            call,
            first_expr: self.tree.exprs.next_idx(),
            errors: self.error_count(),
        })
    }

    /// Takes the guess back if the arguments have to do with fixed lists, and did not fit.
    pub fn review(&mut self, guess: Guess) {
        self.settle();
        let is_about_fixed_lists = |this: &mut Self| {
            this.tree.exprs[guess.first_expr..].iter().any(|expr| {
                this.infer.resolve(expr.ty).any(&mut |part| part.head == Head::FixedList)
            })
        };
        if self.error_count() > guess.errors && is_about_fixed_lists(self) {
            self.revisions.insert(Revision::IgnoreExpected(guess.call));
        }
    }
}
