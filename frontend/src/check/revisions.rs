//! Second thoughts. The checker goes through a body once, from left to right, so it can commit to
//! a type that later code shows to be wrong. It then notes what to do instead, and starts again.
//!
//! Revisions are only ever added, and each names a place in the source, so this comes to an end.

use ori_runtime::Span;

use super::Checker;
use crate::typed::ExprId;
use crate::types::{Head, Ty};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Revision {
    /// The variable with this name is assigned values less special than its first. It gets the
    /// supertype, and a lambda in it is neither generic nor called by its labels.
    WidenVariable(Span),
    /// This argument gives a generic parameter its supertype, which another argument needs.
    WidenArgument(Span),
    /// This call's arguments decide its generic result, rather than the list that is expected.
    IgnoreExpected(Span),
}

/// How far the checker was when an expected list decided the result of a call.
pub(super) struct Guess {
    call: Span,
    first_expr: ExprId,
    problems: usize,
}

impl<'a> Checker<'_, 'a> {
    /// An argument that decides a generic parameter. If it is of a subtype, a later argument may
    /// need the supertype instead.
    pub(super) fn deciding_argument(&mut self, value: ExprId, unknown: Ty<'a>) -> ExprId {
        let (found, span) = (self.type_of(value), self.span_of(value));
        if let Some(wider) = self.cx.types.supertype(found) {
            if self.revisions.contains(&Revision::WidenArgument(span)) {
                self.infer.unify(unknown, wider);
            } else {
                self.narrow_arguments.push((found, span));
            }
        }
        self.coerce(value, unknown)
    }

    /// After a mismatch, blames any argument that made the target too special a type.
    pub(super) fn widen_arguments(&mut self, target: Ty<'a>, found: Ty<'a>) {
        let (target, found) = (self.infer.shallow(target), self.infer.shallow(found));
        let Some(wider) = self.cx.types.supertype(target) else { return };
        if [wider.head, target.head].contains(&found.head) {
            let cause =
                self.narrow_arguments.iter().rfind(|&&(ty, _)| self.infer.can_unify(ty, target));
            self.revisions.extend(cause.map(|&(_, span)| Revision::WidenArgument(span)));
        }
    }

    /// Lets the expected type guide a call. Where a list is expected a fixed one will do, so that
    /// a generic result is a plain list is only a guess.
    pub(super) fn guess_result(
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
            first_expr: self.exprs.next_idx(),
            problems: self.problems(),
        })
    }

    /// Takes the guess back if the arguments have to do with fixed lists, and did not fit.
    pub(super) fn review(&mut self, guess: Guess) {
        self.settle();
        let is_about_fixed_lists = |this: &mut Self| {
            this.exprs[guess.first_expr..].iter().any(|expr| {
                this.infer.resolve(expr.ty).any(&mut |part| part.head == Head::FixedList)
            })
        };
        if self.problems() > guess.problems && is_about_fixed_lists(self) {
            self.revisions.insert(Revision::IgnoreExpected(guess.call));
        }
    }

    fn problems(&self) -> usize {
        self.errors + self.infer.failures.len()
    }
}
