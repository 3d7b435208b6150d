//! Goals: what has to be shown about types, as soon as enough is known of them.
//!
//! ```text
//! let items = [];             items: [?a]
//! let text = str(items);      `[?a]: Printable` becomes `?a: Printable`, which is stuck on ?a
//! items = items.push(1);      ?a = int wakes it, and `int: Printable` holds
//! ```
//!
//! A goal that is stuck waits on its variables and is looked at again only when one is solved, so
//! the work stays in step with the size of the body. A goal commits to an impl only when no other
//! could turn out to apply, so the order in which goals run does not change the outcome.

use std::collections::VecDeque;

use ori_runtime::Span;
use ori_syntax::ast::{BinaryOp, UnaryOp};
use rustc_hash::FxHashSet;

use super::{Inference, Selection, for_each_var};
use crate::items::{FnId, ImplId, Standard};
use crate::limits::{MAX_BOUND_DEPTH, MAX_TYPE_SIZE, with_stack};
use crate::types::{Head, Predicate, Ty};

index_vec::define_index_type! {
    /// Work that the checker has put aside.
    pub struct WorkId = u32;
}

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Predicate(Predicate<'a>),
    /// The associated type or const arithmetic comes to the second type.
    Reduces(Ty<'a>, Ty<'a>),
    /// The type can be a map's key.
    Key(Ty<'a>),
    /// The checker has put this work aside until it knows the type's head.
    Known(Ty<'a>, WorkId),
}

/// Why a goal has to hold, for the error if it does not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Plain,
    Callee(FnId),
    Unary(UnaryOp),
    Binary(BinaryOp),
    Interpolation,
    Cast { is_fallible: bool },
    Index,
    IndexAssignment,
    Existential,
    Propagation,
    Provider,
}

#[derive(Clone, Copy)]
pub struct Obligation<'a> {
    pub goal: Goal<'a>,
    /// The goal that the source asked for, of which this may be a part.
    pub root: Goal<'a>,
    pub cause: Cause,
    pub span: Span,
    pub depth: u32,
}

enum Progress {
    Done,
    Stuck,
    Failed,
}

impl<'a> Goal<'a> {
    pub fn implements(bound: Ty<'a>) -> Self {
        Self::Predicate(Predicate::Implements(bound))
    }

    fn types(self) -> [Ty<'a>; 2] {
        match self {
            Self::Predicate(Predicate::Equal(left, right)) => [left, right],
            Self::Predicate(Predicate::Implements(ty) | Predicate::Holds(ty))
            | Self::Reduces(ty, _)
            | Self::Key(ty)
            | Self::Known(ty, _) => [ty, ty],
        }
    }
}

impl<'a> Inference<'_, 'a> {
    pub fn require(&mut self, goal: Goal<'a>, cause: Cause, span: Span) {
        self.ready.push(Obligation { goal, root: goal, cause, span, depth: 0 });
    }

    /// Replaces associated types and const arithmetic by what they come to. For one that cannot be
    /// told yet there is a variable, and a goal that will solve it.
    pub fn normalize(&mut self, ty: Ty<'a>, span: Span) -> Ty<'a> {
        let mut goals = Vec::new();
        let ty = self.reduce_all(ty, &mut goals, 0);
        goals.into_iter().for_each(|goal| self.require(goal, Cause::Plain, span));
        ty
    }

    /// Normalises a type that has no variables. What cannot be reduced becomes an error.
    pub fn normalize_known(&mut self, ty: Ty<'a>) -> Ty<'a> {
        let mut goals = Vec::new();
        let ty = self.reduce_all(ty, &mut goals, 0);
        if !ty.has_vars() {
            return ty;
        }
        self.pursue_all(goals);
        Some(self.resolve(ty)).filter(|ty| !ty.has_vars()).unwrap_or(self.cx.types.error)
    }

    pub(super) fn normalize_assumptions(&mut self) {
        for position in 0..self.assumptions.len() {
            if let Predicate::Implements(bound) = self.assumptions[position]
                && bound.is_reducible()
            {
                let normal = self.normalize_known(bound);
                if normal != bound && !normal.has_errors() {
                    self.assumptions.push(Predicate::Implements(normal));
                }
                // What was found so far did not have all the assumptions.
                self.search = Default::default();
            }
        }
    }

    pub(super) fn reduce_all(
        &mut self,
        ty: Ty<'a>,
        goals: &mut Vec<Goal<'a>>,
        depth: u32,
    ) -> Ty<'a> {
        if !(ty.is_reducible() || self.reveals_opaques && ty.has_opaques()) {
            return ty;
        } else if self.has_overflowed {
            return self.cx.types.error;
        }
        let ty = self.cx.types.map(ty, |part| self.reduce_all(part, goals, depth));
        self.has_overflowed |= ty.size > MAX_TYPE_SIZE;
        if self.has_overflowed {
            return self.cx.types.error;
        }
        match ty.head {
            Head::Projection(..) | Head::ConstUnary(_) | Head::ConstBinary(_) => {
                with_stack(|| self.reduce(ty, goals, depth)).unwrap_or_else(|| {
                    let result = self.fresh();
                    goals.push(Goal::Reduces(ty, result));
                    result
                })
            }
            Head::Opaque(..) if self.reveals_opaques => match self.environment.hidden_type(ty) {
                Some(hidden) => {
                    self.has_overflowed |= depth > MAX_BOUND_DEPTH;
                    let hidden = self.resolve(hidden);
                    with_stack(|| self.reduce_all(hidden, goals, depth + 1))
                }
                _ => self.cx.types.error,
            },
            _ => ty,
        }
    }

    /// One associated type or operation whose arguments are normal. Nothing if it is stuck or has
    /// no value. One that depends on a generic parameter stays as it is.
    fn reduce(&mut self, ty: Ty<'a>, goals: &mut Vec<Goal<'a>>, depth: u32) -> Option<Ty<'a>> {
        let (cx, ty) = (self.cx, self.resolve(ty));
        if ty.has_errors() {
            return Some(cx.types.error);
        }
        let Head::Projection(id, index) = ty.head else {
            let folded = cx.fold(ty);
            return (folded != ty || (ty.has_params() && !ty.has_vars())).then_some(folded);
        };
        let depth = depth + 1;
        self.has_overflowed |= depth > MAX_BOUND_DEPTH;
        let value = match self.select(cx.types.bound(id, ty.args), goals) {
            Selection::Ambiguous | Selection::None => return None,
            Selection::Unreachable => return Some(cx.types.never),
            Selection::Primitive(operation) => {
                return Some(operation.result(cx, self.shallow(ty.args[0])));
            }
            // A more specific impl may be the one that applies once the parameter is known.
            Selection::Impl(block, _)
                if !self.is_enclosed_by(block, ty) && self.may_change(block, ty) =>
            {
                return Some(ty);
            }
            Selection::Impl(block, args) => {
                let value = cx.associated_type(block, index).unwrap_or(cx.types.error);
                cx.types.substitute(value, cx.header(block).generics.params, &args)
            }
            Selection::Assumed | Selection::Builtin => {
                let ty = self.resolve(ty);
                match self.assumed_value(ty) {
                    Some(value) => value,
                    None => return Some(ty),
                }
            }
        };
        let value = self.resolve(value);
        Some(self.reduce_all(value, goals, depth))
    }

    fn is_enclosed_by(&self, block: ImplId, projection: Ty<'a>) -> bool {
        self.enclosing_impl == Some(block)
            && self.cx.header(block).bound.is_some_and(|bound| bound.args == projection.args)
    }

    fn assumed_value(&mut self, projection: Ty<'a>) -> Option<Ty<'a>> {
        let subject = projection.args[0];
        let inherent = self.cx.inherent_predicates(subject);
        let stated =
            self.assumptions.iter().chain(&inherent).find_map(|&predicate| match predicate {
                Predicate::Equal(left, right) if left == projection && right != projection => {
                    Some(right)
                }
                Predicate::Equal(left, right) if right == projection && !left.is_reducible() => {
                    Some(left)
                }
                _ => None,
            });
        // An `impl Iterator` that does not say what it yields shows what its body yields.
        stated.or_else(|| {
            let hidden = self.environment.hidden_type(subject)?;
            Some(self.cx.types.map(projection, |arg| if arg == subject { hidden } else { arg }))
        })
    }

    /// Makes what progress it can, and leaves in `goals` what else has to hold.
    fn step(&mut self, goal: Goal<'a>, goals: &mut Vec<Goal<'a>>) -> Progress {
        let verdict = |holds| if holds { Progress::Done } else { Progress::Failed };
        match goal {
            Goal::Predicate(Predicate::Implements(bound)) => {
                let bound = self.reduce_all(bound, goals, 0);
                match self.select(bound, goals) {
                    Selection::Ambiguous => Progress::Stuck,
                    Selection::None => Progress::Failed,
                    _ => Progress::Done,
                }
            }
            Goal::Predicate(Predicate::Equal(left, right)) => {
                let [left, right] = [left, right].map(|side| self.reduce_all(side, goals, 0));
                verdict(self.unify(left, right))
            }
            Goal::Predicate(Predicate::Holds(condition)) => match self.resolve(condition) {
                condition if condition.has_vars() => Progress::Stuck,
                condition if condition.has_errors() => Progress::Done,
                condition => match self.normalize_known(condition) {
                    value if value.has_params() => verdict(self.is_implied(value)),
                    value => verdict(matches!(value.head, Head::Const(value) if value != 0)),
                },
            },
            Goal::Reduces(ty, result) => match self.reduce(ty, goals, 0) {
                Some(value) => verdict(self.unify(value, result)),
                None if self.is_undecided(ty) => Progress::Stuck,
                None => Progress::Failed,
            },
            Goal::Key(ty) => match self.resolve(ty) {
                ty if ty.has_vars() => Progress::Stuck,
                // Generic code is given its keys by a caller who has been through this check.
                ty if ty.has_params() => Progress::Done,
                ty => verdict(
                    [Standard::Hashable, Standard::Eq]
                        .into_iter()
                        .all(|standard| self.may_hold(self.cx.standard_bound(standard, ty))),
                ),
            },
            Goal::Known(ty, _) if self.shallow(ty).is_var() => Progress::Stuck,
            Goal::Known(..) => Progress::Done,
        }
    }

    fn is_undecided(&mut self, reducible: Ty<'a>) -> bool {
        let reducible = self.resolve(reducible);
        reducible.has_vars()
            && match reducible.head {
                Head::Projection(id, _) => self.may_hold(self.cx.types.bound(id, reducible.args)),
                _ => true,
            }
    }

    /// Whether the `where` clause states the condition, or a comparison that is stricter.
    fn is_implied(&self, condition: Ty<'a>) -> bool {
        let wanted = interval(condition);
        self.assumptions.iter().any(|&assumption| {
            let Predicate::Holds(known) = assumption else { return false };
            known == condition
                || interval(known).zip(wanted).is_some_and(|(known, wanted)| {
                    known.0 == wanted.0 && known.1 >= wanted.1 && known.2 <= wanted.2
                })
        })
    }

    /// Works on the goals and all that they need, at once. False if any of that fails.
    pub(super) fn pursue_all(&mut self, goals: Vec<Goal<'a>>) -> bool {
        self.pursue(goals).is_some()
    }

    /// The same, but it gives the goals that cannot be decided yet, or nothing on a failure.
    pub(super) fn pursue(&mut self, goals: Vec<Goal<'a>>) -> Option<Vec<Goal<'a>>> {
        let mut pending: VecDeque<_> = goals.into_iter().map(|goal| (goal, 0)).collect();
        let (mut stuck, mut expanded) = (Vec::new(), FxHashSet::default());
        let mut solved = self.trail.len();
        while let Some((goal, depth)) = pending.pop_front() {
            let mut goals = Vec::new();
            match self.step(goal, &mut goals) {
                Progress::Failed => return None,
                _ if depth > MAX_BOUND_DEPTH || self.has_overflowed => return None,
                Progress::Stuck => stuck.push((goal, depth)),
                Progress::Done
                    if self
                        .branching_bound(goal, &goals)
                        .is_some_and(|bound| !expanded.insert((bound, depth))) => {}
                Progress::Done => {
                    goals.into_iter().rev().for_each(|g| pending.push_front((g, depth + 1)))
                }
            }
            if pending.is_empty() && self.trail.len() > solved {
                solved = self.trail.len();
                pending.extend(stuck.drain(..));
            }
        }
        Some(stuck.into_iter().map(|(goal, _)| goal).collect())
    }

    /// The goal's bound, if it has several parts. Those can share parts of their own, so such a
    /// bound is followed only once at each depth. A cycle comes back deeper, and still meets the
    /// limit.
    fn branching_bound(&mut self, goal: Goal<'a>, parts: &[Goal<'a>]) -> Option<Ty<'a>> {
        match goal {
            Goal::Predicate(Predicate::Implements(bound)) if parts.len() > 1 => {
                Some(self.resolve(bound))
            }
            _ => None,
        }
    }

    /// Whether the bound holds, or could once more is known.
    pub fn may_hold(&mut self, bound: Ty<'a>) -> bool {
        self.probe(|this| this.pursue_all(vec![Goal::implements(bound)]))
    }

    /// Like `may_hold`, but it keeps what it learns and takes any predicates.
    pub fn establish(&mut self, predicates: impl IntoIterator<Item = Predicate<'a>>) -> bool {
        self.pursue_all(predicates.into_iter().map(Goal::Predicate).collect())
    }

    /// Works until no goal can make progress, or one of the checker's own is due, which it then
    /// gives.
    pub fn solve(&mut self) -> Option<WorkId> {
        loop {
            while let Some(&var) = self.trail.get(self.woken) {
                self.woken += 1;
                for position in std::mem::take(&mut self.vars[var].waiters).into_iter().rev() {
                    self.ready.extend(self.waiting[position as usize].take());
                }
            }
            let obligation = self.ready.pop()?;
            let (mut goals, depth) = (Vec::new(), obligation.depth + 1);
            match (self.step(obligation.goal, &mut goals), obligation.goal) {
                (Progress::Done, Goal::Known(_, work)) => return Some(work),
                (Progress::Done, goal)
                    if self.branching_bound(goal, &goals).is_some_and(|bound| {
                        !self.expanded.insert((bound, depth, obligation.span))
                    }) => {}
                (Progress::Done, _) if depth <= MAX_BOUND_DEPTH => {
                    let parts = goals.into_iter().rev().map(|goal| Obligation {
                        goal,
                        depth,
                        ..obligation
                    });
                    self.ready.extend(parts);
                }
                (Progress::Stuck, _) => self.park(obligation),
                _ => self.failures.push(obligation),
            }
        }
    }

    fn park(&mut self, obligation: Obligation<'a>) {
        let position = self.waiting.len() as u32;
        self.waiting.push(Some(obligation));
        for ty in obligation.goal.types() {
            for_each_var(self.resolve(ty), &mut |var| {
                let waiters = &mut self.vars[var].waiters;
                if waiters.last() != Some(&position) {
                    waiters.push(position);
                }
            });
        }
    }

    pub fn goals_waiting_for(&self, unknown: Ty<'a>) -> Vec<Goal<'a>> {
        let Head::Var(var) = self.shallow(unknown).head else { return Vec::new() };
        let waiters = self.vars[var].waiters.iter();
        waiters.filter_map(|&position| Some(self.waiting[position as usize]?.goal)).collect()
    }

    /// The first obligation at or after a position that is still stuck, with its own position.
    pub fn stuck_from(&self, start: usize) -> Option<(usize, Obligation<'a>)> {
        let mut rest = self.waiting.iter().enumerate().skip(start);
        rest.find_map(|(position, slot)| Some((position, (*slot)?)))
    }
}

/// A comparison with a number, as its subject and the least and greatest values that pass.
fn interval(condition: Ty) -> Option<(Ty, i128, i128)> {
    let (Head::ConstBinary(op), [subject, limit]) = (condition.head, condition.args) else {
        return None;
    };
    let Head::Const(limit) = limit.head else { return None };
    let limit = i128::from(limit);
    let (low, high) = match op {
        BinaryOp::Less => (i128::MIN, limit - 1),
        BinaryOp::LessOrEqual => (i128::MIN, limit),
        BinaryOp::Greater => (limit + 1, i128::MAX),
        BinaryOp::GreaterOrEqual => (limit, i128::MAX),
        BinaryOp::Equal => (limit, limit),
        _ => return None,
    };
    Some((*subject, low, high))
}
