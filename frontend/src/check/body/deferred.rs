//! Work that waits until a value's type is known, such as a method call on a lambda's parameter.
//!
//! An empty expression, the slot, stands in the tree meanwhile, and is filled in when the work is
//! taken up.

use std::iter::successors;

use index_vec::IndexVec;
use ori_runtime::Span;
use ori_syntax::ast::Ident;
use rustc_hash::FxHashSet;

use crate::check::calls::arguments::CallSite;
use crate::check::expr::indexing::Index;
use crate::check::{Checker, Surroundings};
use crate::infer::{Cause, Goal, WorkId};
use crate::typed::{ExprId, ExprKind, Lambda, LambdaId};
use crate::types::{Head, Ty};

#[derive(Default)]
pub struct DeferredWork<'a> {
    /// An entry is emptied when its work is taken up.
    entries: IndexVec<WorkId, Option<Deferred<'a>>>,
    /// The types of the lambda parameters that neither an annotation nor the context gave.
    pub unguided: Vec<Ty<'a>>,
    /// Whether an index waits for its receiver's type, and whether that has been guessed instead.
    pub defers_indexing: bool,
    pub has_guessed_container: bool,
}

impl DeferredWork<'_> {
    pub fn is_latest_waiting(&self) -> bool {
        self.entries.last().is_some_and(Option::is_some)
    }

    pub fn has_waiting_call_in(
        &self,
        lambda: LambdaId,
        lambdas: &IndexVec<LambdaId, Lambda>,
    ) -> bool {
        let is_inside = |deferred: &Deferred| {
            successors(deferred.surroundings.lambda, |&inner| lambdas[inner].parent)
                .any(|around| around == lambda)
        };
        let mut waiting = self.entries.iter().flatten();
        waiting.any(|deferred| matches!(deferred.work, Work::Method { .. }) && is_inside(deferred))
    }

    /// Says that the expression just checked is only written to, in case it is a field that waits.
    pub fn note_assigned(&mut self, target: ExprId) {
        if let Some(Some(Deferred { work: Work::Field { slot, is_assigned, .. }, .. })) =
            self.entries.last_mut()
        {
            *is_assigned |= *slot == target;
        }
    }
}

struct Deferred<'a> {
    subject: Ty<'a>,
    work: Work<'a>,
    surroundings: Surroundings<'a>,
    span: Span,
}

pub enum Work<'a> {
    Method {
        slot: ExprId,
        receiver: ExprId,
        name: Ident<'a>,
        site: CallSite<'a>,
    },
    Field {
        slot: ExprId,
        record: ExprId,
        name: Ident<'a>,
        is_assigned: bool,
    },
    Index {
        slot: ExprId,
        index: Index,
    },
    /// An element that is assigned to, or that holds what is.
    IndexedPlace {
        slot: ExprId,
        index: Index,
        is_only_written: bool,
    },
    /// The `#` in an index.
    Length {
        slot: ExprId,
        subject: ExprId,
    },
    Iterate {
        item: Ty<'a>,
    },
    /// A generic parameter's default, for when nothing else decides it.
    Prefer(Ty<'a>),
}

impl<'a> Checker<'_, 'a> {
    pub fn defer(&mut self, subject: Ty<'a>, work: Work<'a>, span: Span) {
        self.infer.require(
            Goal::Known(subject, self.deferred.entries.next_idx()),
            Cause::Plain,
            span,
        );
        self.deferred.entries.push(Some(Deferred {
            subject,
            work,
            surroundings: self.surroundings.clone(),
            span,
        }));
    }

    pub fn prefer(&mut self, unknown: Ty<'a>, default: Ty<'a>, span: Span) {
        self.defer(unknown, Work::Prefer(default), span);
    }

    pub fn new_slot(&mut self, span: Span) -> ExprId {
        let ty = self.infer.fresh();
        self.push(ExprKind::Error, ty, span)
    }

    pub fn resume(&mut self, work: WorkId) {
        let Some(Deferred { subject, work, surroundings, span }) =
            self.deferred.entries[work].take()
        else {
            return;
        };
        let outer = std::mem::replace(&mut self.surroundings, surroundings);
        let filled = match work {
            Work::Method { slot, receiver, name, site } => {
                Some((slot, self.call_method(receiver, name, site)))
            }
            Work::Field { slot, record, name, is_assigned: false } => {
                Some((slot, self.field(record, name, span)))
            }
            Work::Field { slot, record, name, is_assigned: true } => {
                let field = self.field(record, name, span);
                self.fill_target(slot, field);
                None
            }
            Work::Index { slot, index } => Some((slot, self.element(index, span))),
            Work::IndexedPlace { slot, index, is_only_written } => {
                let place = self.indexed_place(index, is_only_written, span);
                self.expect_type(self.tree.exprs[place].ty, self.tree.exprs[slot].ty, span);
                if let ExprKind::Index { receiver, key, measured } = self.tree.exprs[place].kind {
                    self.tree.exprs[slot].kind = ExprKind::Index { receiver, key, measured };
                }
                None
            }
            Work::Length { slot, subject } => Some((slot, self.length_of(subject, span))),
            Work::Iterate { item } => {
                let found = self.item_type(subject, span);
                self.expect_type(item, found, span);
                None
            }
            Work::Prefer(_) => None,
        };
        if let Some((slot, value)) = filled {
            let value = self.coerce(value, self.tree.exprs[slot].ty);
            self.tree.exprs[slot].kind = match self.tree.exprs[value].kind {
                ExprKind::Field { record, index } => ExprKind::Field { record, index },
                ExprKind::Index { receiver, key, measured } => {
                    ExprKind::Index { receiver, key, measured }
                }
                _ => ExprKind::Sequence(vec![value]),
            };
        }
        self.surroundings = outer;
    }

    /// The slot has the type of the value that is stored, so that is what has to fit the field.
    fn fill_target(&mut self, slot: ExprId, field: ExprId) {
        let ExprKind::Field { record, index } = self.tree.exprs[field].kind else { return };
        let (stored, declared) =
            (self.tree.exprs[slot].ty, self.infer.shallow(self.tree.exprs[field].ty));
        self.tree.exprs[slot].kind = ExprKind::Field { record, index };
        if self.infer.unify(stored, declared) {
            return;
        }
        let assignment =
            self.tree.exprs.iter_enumerated().rev().find_map(|(id, expr)| match expr.kind {
                ExprKind::Assign { target, value } if target == slot => Some((id, value)),
                _ => None,
            });
        let Some((assignment, value)) = assignment else {
            self.expect_type(declared, stored, self.tree.span_of(slot));
            return;
        };
        // A literal could not be told that it is for a fixed list, so any list will do if it fits.
        let value = match declared.head {
            Head::FixedList => {
                let list = self.coerce(value, self.cx.types.list(declared.args[0]));
                self.push(ExprKind::Convert(list), declared, self.tree.span_of(value))
            }
            _ => self.coerce(value, declared),
        };
        self.tree.exprs[slot].ty = declared;
        self.tree.exprs[assignment].kind = ExprKind::Assign { target: slot, value };
    }

    /// What is only ever looped over or indexed is a list, and what has a default takes it.
    pub fn fall_back_on_work(&mut self, unknown: Ty<'a>, work: WorkId) {
        match self.deferred.entries[work].as_ref().map(|deferred| &deferred.work) {
            Some(&Work::Iterate { item }) => {
                _ = self.infer.unify(unknown, self.cx.types.list(item))
            }
            Some(&Work::Prefer(default)) => _ = self.infer.unify(unknown, default),
            Some(&(Work::Index { index, .. } | Work::IndexedPlace { index, .. })) => {
                self.guess_container(unknown, Some(index.key))
            }
            Some(Work::Length { .. }) => self.guess_container(unknown, None),
            _ => {}
        }
    }

    /// A member of a parameter whose type nothing decides is an error. Any other value of such a
    /// type, like an item of `[]`, never exists, so `Never` serves for it if `may_default`.
    pub fn settle_stuck_members(&mut self, may_default: bool) {
        let unguided: FxHashSet<_> =
            self.deferred.unguided.iter().map(|&ty| self.infer.shallow(ty)).collect();
        for position in self.deferred.entries.indices() {
            let Some(Deferred {
                subject,
                work: Work::Method { receiver: value, .. } | Work::Field { record: value, .. },
                ..
            }) = self.deferred.entries[position]
            else {
                continue;
            };
            if may_default && !unguided.contains(&self.infer.shallow(subject)) {
                self.infer.unify(subject, self.cx.types.never);
                self.settle();
            } else {
                self.cannot_infer(
                    subject,
                    self.tree.span_of(value),
                    "write the type of this value where it is bound",
                );
            }
        }
    }
}
