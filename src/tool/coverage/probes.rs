//! Counts how often each statement of a program runs.
//!
//! A probe is a call of the host that is put into the IR before a statement, a branch, a match arm
//! or a loop's body. It has an effect, so every engine counts the same at every level of
//! optimisation.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ori_ir::{Expr, ExprId, ExprKind, Function, Program, Repr, Type, TypeId, TypeKind};
use ori_runtime::{Builtin, HostCallback, Span, Value};

/// A counter for each place in the source. The instances of a generic function share theirs.
pub struct Probes {
    places: Vec<Span>,
    counts: Arc<[AtomicU64]>,
}

impl Probes {
    /// Puts probes into each of the user's functions.
    pub fn insert(program: &mut Program) -> Probes {
        let [void, int] = [TypeKind::Void, TypeKind::Int].map(|kind| {
            let known = program.types.position(|ty| ty.kind == kind);
            known.unwrap_or_else(|| program.types.push(Type { kind, repr: Repr::Scalar }))
        });
        let (places, indices, probed) = Default::default();
        let mut inserter = Inserter { void, int, places, indices, probed };
        for function in program.functions.iter_mut().filter(|function| !function.is_library) {
            inserter.instrument(function);
        }
        let counts = inserter.places.iter().map(|_| AtomicU64::new(0)).collect();
        Probes { places: inserter.places, counts }
    }

    /// What a run's context needs for the probes to call.
    pub fn callbacks(&self) -> Arc<[HostCallback]> {
        let callback = |index: usize| -> HostCallback {
            let counts = Arc::clone(&self.counts);
            Arc::new(move |_| {
                counts[index].fetch_add(1, Ordering::Relaxed);
                Ok(Value::VOID)
            })
        };
        (0..self.places.len()).map(callback).collect()
    }

    pub(super) fn counts(&self) -> impl Iterator<Item = (Span, u64)> {
        let counts = self.counts.iter().map(|count| count.load(Ordering::Relaxed));
        self.places.iter().copied().zip(counts)
    }
}

struct Inserter {
    void: TypeId,
    int: TypeId,
    places: Vec<Span>,
    indices: HashMap<Span, usize>,
    /// The places that have a probe in the function at hand. Several steps can stem from one
    /// statement, and only the first counts it.
    probed: HashSet<Span>,
}

impl Inserter {
    fn instrument(&mut self, function: &mut Function) {
        self.probed.clear();
        // Each expression comes with whether it stands where a statement would.
        let mut pending = vec![(function.body, true)];
        while let Some((id, is_statement)) = pending.pop() {
            match function.exprs[id].kind.clone() {
                ExprKind::Sequence(steps) => {
                    // A `Let` has to stay a direct child of its sequence, so probes go beside it.
                    let mut probed = Vec::new();
                    for &step in &steps {
                        pending.push((step, is_transparent(&function.exprs[step].kind)));
                        probed.extend(self.probe_for(function, step));
                        probed.push(step);
                    }
                    function.exprs[id].kind = ExprKind::Sequence(probed);
                }
                // The compiler writes the clean-ups, and engines rely on their exact form.
                ExprKind::Labelled { body, .. } | ExprKind::Finally { body, .. } => {
                    pending.push((body, is_statement));
                }
                kind => {
                    kind.for_each_child(|child| pending.push((child, is_branch(&kind, child))));
                    if is_statement && let Some(probe) = self.probe_for(function, id) {
                        let moved = function.exprs.push(function.exprs[id].clone());
                        function.exprs[id].kind = ExprKind::Sequence(vec![probe, moved]);
                    }
                }
            }
        }
    }

    /// Gives nothing for an expression that only holds others, or that nobody wrote.
    fn probe_for(&mut self, function: &mut Function, id: ExprId) -> Option<ExprId> {
        let Expr { ref kind, ty, span } = function.exprs[id];
        let does_nothing = match kind {
            ExprKind::Literal(_) => ty == self.void,
            ExprKind::Builtin { args, .. } => ty == self.void && args.is_empty(),
            _ => is_transparent(kind),
        };
        if does_nothing || !self.probed.insert(span) {
            return None;
        }
        let index = *self.indices.entry(span).or_insert(self.places.len());
        if index == self.places.len() {
            self.places.push(span);
        }
        let mut push = |kind, ty| function.exprs.push(Expr { kind, ty, span });
        let args = vec![
            push(ExprKind::Literal(Value::int(index as i64)), self.int),
            push(ExprKind::Literal(Value::VOID), self.void),
        ];
        Some(push(ExprKind::Builtin { builtin: Builtin::CallHost, args }, self.void))
    }
}

fn is_transparent(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Sequence(_) | ExprKind::Labelled { .. } | ExprKind::Finally { .. })
}

/// Whether the child may run less or more often than its parent.
fn is_branch(parent: &ExprKind, child: ExprId) -> bool {
    match *parent {
        ExprKind::If { condition: first, .. } | ExprKind::Match { subject: first, .. } => {
            child != first
        }
        ExprKind::Loop(body) | ExprKind::For { body, .. } => child == body,
        _ => false,
    }
}
