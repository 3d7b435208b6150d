//! Which uses of a local can follow a point at which it moves, before it gets a new value.
//!
//! ```text
//! let rows = load();
//! for _ in 0..2 do {
//!     if ready then send(rows);      `rows` moves here,
//!     print(msg: str(rows));         and is used here, and at the `send` in the next round
//! }
//! rows = [];                         no use from here on follows the move
//! ```
//!
//! This is a forward data-flow analysis on the tree. The state is the set of moves that may have
//! happened; branches join by union, and a loop is walked until its state stops growing. A panic can
//! leave a `catch` at any point, so what follows one sees every move inside it.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::limits::with_stack;
use crate::patterns::Pattern;
use crate::typed::{Expr, ExprId, ExprKind, LabelId, Lambda, LambdaId, LocalId};
use crate::types::Head;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub local: LocalId,
    pub at: ExprId,
}

/// For each point at which something moves: the locals that are used later, and where.
pub type LaterUses = FxHashMap<ExprId, Vec<(LocalId, ExprId)>>;

/// The moves that may have happened on the way to some point.
type MoveSet = BTreeSet<Move>;

struct Walk<'w, 'a> {
    exprs: &'w IndexVec<ExprId, Expr<'a>>,
    lambdas: &'w IndexVec<LambdaId, Lambda<'a>>,
    moved_at: FxHashMap<ExprId, Vec<Move>>,
    state: MoveSet,
    at_labels: FxHashMap<LabelId, MoveSet>,
    /// What each loop's end has had so far, so that nested loops are not walked exponentially often.
    at_loop_ends: FxHashMap<ExprId, MoveSet>,
    /// Every move that has been passed, in order. A failure can follow any of them.
    history: Vec<Move>,
    uses: LaterUses,
}

/// A lambda counts as a use of its captures, and its body is walked by itself.
pub fn later_uses<'a>(
    exprs: &IndexVec<ExprId, Expr<'a>>,
    lambdas: &IndexVec<LambdaId, Lambda<'a>>,
    root: ExprId,
    moves: impl IntoIterator<Item = Move>,
) -> LaterUses {
    let mut moved_at: FxHashMap<_, Vec<_>> = FxHashMap::default();
    moves.into_iter().for_each(|each| moved_at.entry(each.at).or_default().push(each));
    let (state, at_labels, at_loop_ends, history, uses) = Default::default();
    let mut walk = Walk { exprs, lambdas, moved_at, state, at_labels, at_loop_ends, history, uses };
    for body in lambdas.iter().map(|lambda| lambda.body).chain([root]) {
        walk.state.clear();
        walk.expr(body);
    }
    walk.uses
}

impl Walk<'_, '_> {
    fn expr(&mut self, id: ExprId) {
        with_stack(|| self.step(id));
        if let Some(moves) = self.moved_at.get(&id) {
            self.uses.entry(id).or_default();
            self.state.extend(moves);
            self.history.extend(moves);
        }
    }

    fn step(&mut self, id: ExprId) {
        let (exprs, lambdas) = (self.exprs, self.lambdas);
        match &exprs[id].kind {
            &(ExprKind::Local(local)
            | ExprKind::Take(local)
            | ExprKind::Specialize { local, .. }) => self.read(local, id),
            &(ExprKind::Lambda(lambda) | ExprKind::Captures(lambda)) => {
                lambdas[lambda].captures.iter().for_each(|&local| self.read(local, id));
            }
            &ExprKind::Let { local, value } => {
                self.expr(value);
                self.renew(local);
            }
            &ExprKind::Assign { target, value }
                if let ExprKind::Local(local) = exprs[target].kind =>
            {
                if self.mentions_current(value) {
                    self.read(local, target);
                }
                self.expr(value);
                self.renew(local);
            }
            ExprKind::Destructure { pattern, value, otherwise } => {
                self.expr(*value);
                let before = self.state.clone();
                otherwise.inspect(|&otherwise| self.expr(otherwise));
                self.state = before;
                self.bind(pattern);
            }
            &ExprKind::If { condition, then, otherwise } => {
                self.expr(condition);
                let before = self.state.clone();
                self.expr(then);
                let after = std::mem::replace(&mut self.state, before);
                self.expr(otherwise);
                self.state.extend(after);
            }
            ExprKind::Match { subject, arms } => {
                self.expr(*subject);
                let mut after = MoveSet::new();
                for arm in arms {
                    self.bind(&arm.pattern);
                    arm.guard.inspect(|&guard| self.expr(guard));
                    let before = self.state.clone();
                    self.expr(arm.body);
                    after.extend(std::mem::replace(&mut self.state, before));
                }
                self.state = after;
            }
            &ExprKind::Labelled { label, body } => {
                self.expr(body);
                self.state.extend(self.at_labels.remove(&label).unwrap_or_default());
            }
            &ExprKind::Break { label, value } => {
                self.expr(value);
                self.at_labels.entry(label).or_default().extend(std::mem::take(&mut self.state));
            }
            &ExprKind::Loop(body) => {
                self.repeat(id, None, body);
                self.state.clear();
            }
            &ExprKind::For { item, source, body } => {
                self.expr(source);
                self.repeat(id, Some(item), body);
            }
            &(ExprKind::Catch(body) | ExprKind::CatchCancellation(body)) => {
                let on_failure = self.protected(body);
                self.state.extend(on_failure);
            }
            &ExprKind::Finally { body, cleanup } => {
                let on_failure = self.protected(body);
                let after = std::mem::replace(&mut self.state, on_failure);
                self.expr(cleanup);
                self.state = after;
                self.expr(cleanup);
            }
            kind => {
                kind.for_each_child(|child| self.expr(child));
                if exprs[id].ty.head == Head::Never {
                    self.state.clear();
                }
            }
        }
    }

    /// Leaves the state as it is at the loop's head.
    fn repeat(&mut self, id: ExprId, item: Option<LocalId>, body: ExprId) {
        let mut head = std::mem::take(&mut self.state);
        head.extend(self.at_loop_ends.get(&id).into_iter().flatten());
        loop {
            self.state = head.clone();
            item.inspect(|&item| self.renew(item));
            self.expr(body);
            self.at_loop_ends.entry(id).or_default().extend(&self.state);
            if self.state.is_subset(&head) {
                return self.state = head;
            }
            head.append(&mut self.state);
        }
    }

    /// Gives the state in which a failure may leave the body.
    fn protected(&mut self, body: ExprId) -> MoveSet {
        let (mut on_failure, first) = (self.state.clone(), self.history.len());
        self.expr(body);
        on_failure.extend(&self.history[first..]);
        on_failure
    }

    fn moves_of(&self, local: LocalId) -> Vec<Move> {
        let from = Move { local, at: ExprId::new(0) };
        self.state.range(from..).take_while(|each| each.local == local).copied().collect()
    }

    fn read(&mut self, local: LocalId, at: ExprId) {
        for each in self.moves_of(local) {
            self.uses.entry(each.at).or_default().push((local, at));
        }
    }

    fn renew(&mut self, local: LocalId) {
        for each in self.moves_of(local) {
            self.state.remove(&each);
        }
    }

    fn bind(&mut self, pattern: &Pattern) {
        pattern.bound_locals().into_iter().for_each(|local| self.renew(local));
    }

    /// Whether this is the value of a compound assignment.
    fn mentions_current(&self, value: ExprId) -> bool {
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            match &self.exprs[part].kind {
                ExprKind::Current => return true,
                ExprKind::Assign { .. } => {}
                kind => kind.for_each_child(|child| pending.push(child)),
            }
        }
        false
    }
}
