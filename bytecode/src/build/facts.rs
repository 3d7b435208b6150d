//! What is worth knowing about an IR function before building it.

use index_vec::{IndexVec, index_vec};
use ori_ir::{Decision, DecisionId, ExprId, ExprKind, Function, LocalId, Program, Repr};
use rustc_hash::FxHashSet;

/// How a local is represented in the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Never assigned: it is just a name for a value.
    Value,
    /// A different value from point to point.
    Variable,
    /// It stays in one register, because a handler reads it or its lifetime can be observed.
    Slot,
}

pub struct Facts {
    pub storage: IndexVec<LocalId, Storage>,
    pub size: usize,
    /// A handler belongs to a real frame, so a function with one is never inlined.
    pub can_be_inlined: bool,
    pub has_loop: bool,
}

impl Facts {
    pub fn of(program: &Program, function: &Function) -> Facts {
        let mut storage = index_vec![Storage::Value; function.locals.len()];
        let (mut size, mut has_handler, mut has_loop) = (0, false, false);
        let mut protected = Vec::new();
        walk(function, function.body, |kind| {
            size += 1;
            match *kind {
                ExprKind::Catch(_) | ExprKind::CatchCancellation(_) | ExprKind::Finally { .. } => {
                    protected.push(kind)
                }
                ExprKind::Loop(_) | ExprKind::For { .. } => has_loop = true,
                _ => written(kind).into_iter().for_each(|local| storage[local] = Storage::Variable),
            }
        });
        for kind in protected {
            has_handler = true;
            let mut pin = |local: LocalId| {
                if storage[local] == Storage::Variable {
                    storage[local] = Storage::Slot;
                }
            };
            match *kind {
                ExprKind::Catch(body) | ExprKind::CatchCancellation(body) => {
                    assigned_in(function, body).into_iter().for_each(pin)
                }
                ExprKind::Finally { cleanup, .. } => walk(function, cleanup, |kind| match *kind {
                    ExprKind::Local(local) => pin(local),
                    _ => written(kind).into_iter().for_each(&mut pin),
                }),
                _ => {}
            }
        }
        for (id, local) in function.locals.iter_enumerated() {
            if program.types[local.ty].repr == Repr::Resource {
                storage[id] = Storage::Slot;
            }
        }
        let can_be_inlined =
            !has_handler && !storage.iter().any(|&storage| storage == Storage::Slot);
        Facts { storage, size, can_be_inlined, has_loop }
    }
}

fn written(kind: &ExprKind) -> Option<LocalId> {
    match kind {
        ExprKind::Assign { place, .. } => Some(place.local),
        ExprKind::Take(local) => Some(*local),
        _ => None,
    }
}

/// The locals from outside an expression that it may change.
pub fn assigned_in(function: &Function, root: ExprId) -> Vec<LocalId> {
    let (mut assigned, mut declared) = (Vec::new(), FxHashSet::default());
    walk(function, root, |kind| match kind {
        ExprKind::Let { local, .. } | ExprKind::For { item: local, .. } => {
            _ = declared.insert(*local)
        }
        _ => assigned.extend(written(kind)),
    });
    assigned.retain(|&local| declared.insert(local));
    assigned
}

/// Visits an expression and all that it contains, guards included.
fn walk<'a>(function: &'a Function, root: ExprId, mut visit: impl FnMut(&'a ExprKind)) {
    let mut pending = vec![root];
    while let Some(id) = pending.pop() {
        let kind = &function.exprs[id].kind;
        visit(kind);
        kind.for_each_child(|child| pending.push(child));
        if let ExprKind::Match { tree, .. } = *kind {
            let mut guards = FxHashSet::default();
            for node in decisions_in_order(function, tree) {
                if let Decision::Leaf { guard: Some((guard, _)), .. } = function.decisions[node]
                    && guards.insert(guard)
                {
                    pending.push(guard);
                }
            }
        }
    }
}

/// The nodes of a decision tree, each after all that lead to it.
pub fn decisions_in_order(function: &Function, tree: DecisionId) -> Vec<DecisionId> {
    let (mut finished, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(tree, false)];
    while let Some((node, is_finished)) = pending.pop() {
        if is_finished {
            finished.push(node);
        } else if seen.insert(node) {
            pending.push((node, true));
            match &function.decisions[node] {
                Decision::Switch { cases, default, .. } => {
                    pending.extend(
                        cases.iter().map(|case| case.1).chain(*default).map(|next| (next, false)),
                    );
                }
                Decision::Leaf { guard, .. } => pending.extend(guard.map(|guard| (guard.1, false))),
                Decision::Unreachable => {}
            }
        }
    }
    finished.reverse();
    finished
}
