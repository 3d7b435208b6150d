//! Second thoughts. The checker goes through a body once, from left to right, so it can commit to
//! a type that later code shows to be wrong. It then notes what to do instead, and starts again.
//!
//! Revisions are only ever added, and each names a place in the source, so this comes to an end.
//! Widening one variable may call for widening the next, and so on. All that follow from one are
//! found at once, so that a chain of them costs two passes and not one for each link.

use ori_runtime::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Checker;
use crate::typed::{ExprId, ExprKind, LocalId};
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
    /// Widens each iterator variable that takes its value from one that has been widened.
    pub fn spread_widening(&mut self) {
        let mut takers = FxHashMap::<LocalId, Vec<LocalId>>::default();
        for expr in &self.tree.exprs {
            let (targets, value) = match &expr.kind {
                ExprKind::Let { local, value } => (vec![*local], *value),
                ExprKind::Assign { target, value }
                    if let ExprKind::Local(local) = self.tree.exprs[*target].kind =>
                {
                    (vec![local], *value)
                }
                ExprKind::Destructure { pattern, value, .. } => (pattern.bound_locals(), *value),
                _ => continue,
            };
            let is_inferred = |&local: &LocalId| {
                self.tree.locals[local].annotation.is_none()
                    && self.is_double_ended(self.tree.locals[local].ty)
            };
            for source in self.iterator_sources(value) {
                takers
                    .entry(source)
                    .or_default()
                    .extend(targets.iter().copied().filter(is_inferred));
            }
        }
        let widening = |local: LocalId| Revision::WidenVariable(self.tree.locals[local].span);
        let mut pending: Vec<_> = takers
            .keys()
            .copied()
            .filter(|&local| self.revisions.contains(&widening(local)))
            .collect();
        while let Some(local) = pending.pop() {
            self.revisions.insert(widening(local));
            pending.extend(takers.remove(&local).unwrap_or_default());
        }
    }

    fn is_double_ended(&self, ty: Ty<'a>) -> bool {
        self.infer.shallow(ty).head == Head::DoubleEnded
    }

    /// The variables that have to be double-ended for this value to be.
    fn iterator_sources(&self, value: ExprId) -> Vec<LocalId> {
        let (mut sources, mut pending) = (Vec::new(), vec![value]);
        while let Some(part) = pending.pop() {
            // The pair is what `next` gives.
            let ty = self.infer.shallow(self.tree.exprs[part].ty);
            if !self.is_double_ended(ty)
                && !matches!((ty.head, ty.args), (Head::Tuple, &[_, rest]) if self.is_double_ended(rest))
            {
                continue;
            }
            match &self.tree.exprs[part].kind {
                ExprKind::Local(local) => sources.push(*local),
                ExprKind::Sequence(steps) => pending.extend(steps.last()),
                ExprKind::Field { record, .. } => pending.push(*record),
                ExprKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
                ExprKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
                ExprKind::Call(call) => {
                    let signature = self.cx.declared_signature(call.function);
                    let is_adapter = signature.has_receiver
                        && self.cx.is_library(self.cx.functions[call.function].module);
                    let passes_on = |position: usize| {
                        let ty = signature.params[position].ty;
                        (is_adapter && position == 0)
                            || (matches!(ty.head, Head::Param(_)) && ty == signature.result)
                    };
                    pending.extend(
                        (0..signature.params.len().min(call.args.len()))
                            .filter(|&at| passes_on(at))
                            .map(|at| call.args[at]),
                    );
                }
                _ => {}
            }
        }
        sources
    }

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
