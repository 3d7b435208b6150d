//! Sequences, the bindings in them, and the destructors that run between their steps.

use ori_ir::ExprId;

use super::body::Lowering;
use super::matching::otherwise;
use crate::limits::with_stack;
use crate::patterns::Pattern;
use crate::typed::{Arm, ExprKind as Typed};
use crate::types::Head;

impl Lowering<'_, '_, '_> {
    /// An expression whose value is discarded, after which any destructors that are due run.
    pub(super) fn statement(&mut self, id: ExprId) -> ExprId {
        let (releases, value) = (self.out.releases, self.expr(id));
        if self.out.releases == releases || self.out.type_of(value).head == Head::Never {
            return value;
        }
        let run = self.out.run_destructors();
        self.out.sequence(vec![value], run)
    }

    pub(super) fn sequence(&mut self, ids: &[ExprId], is_void: bool) -> ExprId {
        let mut steps = Vec::with_capacity(ids.len());
        for (position, &id) in ids.iter().enumerate() {
            let (expr, releases) = (&self.body.exprs[id], self.out.releases);
            let outer = std::mem::replace(&mut self.out.span, expr.span);
            match &expr.kind {
                Typed::Let { local, value } => {
                    let (value, local) = (self.expr(*value), self.declare(*local));
                    steps.push(self.out.initialize(local, value));
                }
                Typed::Destructure { pattern, value, otherwise } => {
                    self.destructure(pattern, *value, *otherwise, &mut steps)
                }
                _ if position + 1 == ids.len() && !is_void => {
                    let value = self.expr(id);
                    self.out.span = outer;
                    return self.out.sequence(steps, value);
                }
                _ => steps.push(self.expr(id)),
            }
            if self.out.releases != releases {
                steps.push(self.out.run_destructors());
            }
            self.out.span = outer;
        }
        let void = self.out.void();
        self.out.sequence(steps, void)
    }

    fn destructure(
        &mut self,
        pattern: &Pattern,
        value: ExprId,
        failure: Option<ExprId>,
        steps: &mut Vec<ExprId>,
    ) {
        let (ty, value) = (self.concrete(self.body.exprs[value].ty), self.expr(value));
        let value = self.out.retype(value, ty);
        if failure.is_none() && has_no_tests(pattern) {
            return self.take_apart(pattern, value, steps);
        }
        // What a match binds ends with its arm, so the arm hands it out.
        let bound = pattern.bound_locals();
        let inner: Vec<_> = bound.iter().map(|&local| self.declare(local)).collect();
        let matching = pattern.rebind(&|local| self.locals[&local]);
        let (fields, types): (_, Vec<_>) = (
            self.out.read_all(&inner),
            inner.iter().map(|&local| self.out.local_type(local)).collect(),
        );
        let body = if let [only] = fields[..] { only } else { self.out.tuple(fields, &types) };
        let mut arms = vec![Arm { pattern: matching, guard: None, body }];
        arms.extend(failure.map(|failure| otherwise(self.expr(failure))));
        let handed = self.out.match_on(value, arms, self.out.type_of(body));
        let mut parts: Vec<_> = bound.into_iter().map(Pattern::binding).collect();
        let whole = if parts.len() == 1 { parts.remove(0) } else { Pattern::Record(parts) };
        self.take_apart(&whole, handed, steps);
    }

    fn take_apart(&mut self, pattern: &Pattern, value: ExprId, steps: &mut Vec<ExprId>) {
        let ty = self.out.type_of(value);
        match pattern {
            Pattern::Bind(local, inner) => {
                let local = self.declare(*local);
                steps.push(self.out.bind(local, value));
                if !matches!(**inner, Pattern::Wildcard) {
                    let value = self.out.read(local);
                    self.take_apart(inner, value, steps);
                }
            }
            Pattern::Record(parts) if ty.head != Head::Never => {
                let whole = self.out.hold(value, steps);
                for ((index, part), field) in (0..).zip(parts).zip(self.out.program.fields(ty, 0)) {
                    if !matches!(part, Pattern::Wildcard) {
                        let record = self.out.read(whole);
                        let value = self.out.field(record, index, field);
                        with_stack(|| self.take_apart(part, value, steps));
                    }
                }
                let released = self.out.take_resources(&[whole]);
                steps.extend(released);
            }
            _ => {
                steps.push(value);
                // Only a value that never comes can leave some to bind.
                for local in pattern.bound_locals() {
                    let (local, never) =
                        (self.declare(local), self.out.panic_after(Vec::new(), "unreachable"));
                    steps.push(self.out.bind(local, never));
                }
            }
        }
    }
}

/// Whether the pattern only takes tuples and structs apart.
fn has_no_tests(pattern: &Pattern) -> bool {
    with_stack(|| match pattern {
        Pattern::Wildcard => true,
        Pattern::Bind(_, inner) => has_no_tests(inner),
        Pattern::Record(parts) => parts.iter().all(has_no_tests),
        _ => false,
    })
}
