//! The typing rules of a match and its decision tree.

use rustc_hash::FxHashSet;

use super::{Checked, Validator, require};
use crate::{
    AccessId, AccessKind, Case, Decision, DecisionId, ExprId, LocalId, TypeId, TypeKind, with_stack,
};

/// What the leaves of one arm have in common.
#[derive(Clone, Default)]
struct ArmEntry {
    /// In ascending order. There is no list until a leaf has been met.
    locals: Option<Vec<LocalId>>,
    guard: Option<ExprId>,
}

impl Validator<'_, '_> {
    pub(super) fn match_expr(
        &mut self,
        subject: ExprId,
        tree: DecisionId,
        arms: &[ExprId],
        ty: TypeId,
    ) -> Checked {
        let subject = self.expr(subject)?;
        let entries = self.decisions(tree, subject, arms.len())?;
        for (&arm, ArmEntry { locals, guard }) in arms.iter().zip(entries) {
            // No leaf says what an unreachable arm binds, and it never runs.
            let Some(locals) = locals else { continue };
            locals.iter().try_for_each(|&local| self.bind(local))?;
            guard.map_or(Ok(()), |guard| self.simple_operand(guard, &TypeKind::Bool))?;
            self.operand(arm, ty)?;
            locals.into_iter().for_each(|local| self.in_scope[local] = false);
        }
        Ok(())
    }

    fn decisions(
        &mut self,
        root: DecisionId,
        subject: TypeId,
        arms: usize,
    ) -> Checked<Vec<ArmEntry>> {
        let mut entries = vec![ArmEntry::default(); arms];
        let (mut pending, mut seen) = (vec![root], FxHashSet::default());
        while let Some(id) = pending.pop() {
            match &self.function.decisions[id] {
                _ if !seen.insert(id) => {}
                Decision::Switch { part, cases, default } => {
                    let part = self.access(*part, subject)?;
                    cases.iter().try_for_each(|(case, _)| self.case(case, part))?;
                    pending.extend(cases.iter().map(|case| case.1).chain(*default));
                }
                Decision::Leaf { arm, bindings, guard } => {
                    for &(local, part) in bindings {
                        let part = self.access(part, subject)?;
                        self.fit(part, self.function.locals[local].ty)?;
                    }
                    let entry = entries.get_mut(*arm as usize).ok_or("a leaf has no arm")?;
                    let mut locals: Vec<_> = bindings.iter().map(|binding| binding.0).collect();
                    locals.sort_unstable();
                    let is_same = *entry.locals.get_or_insert_with(|| locals.clone()) == locals;
                    require(is_same, || format!("the leaves of arm {arm} bind different locals"))?;
                    entry.guard = guard.map(|guard| guard.0);
                    pending.extend(guard.map(|guard| guard.1));
                }
                Decision::Unreachable => {}
            }
        }
        Ok(entries)
    }

    fn case(&mut self, case: &Case, part: TypeId) -> Checked {
        use TypeKind::*;
        let fits = match (case, self.kind(part)) {
            (Case::Equal(value), _) => return self.literal(value, part),
            (Case::Variant(index), Sum(variants)) => (*index as usize) < variants.len(),
            (Case::Variant(0 | 1), Option(_) | Result(..))
            | (Case::Range { .. }, Int | Bool | Char | Byte | Duration | Size)
            | (Case::Length(_) | Case::MinLength(_), List(_)) => true,
            _ => false,
        };
        require(fits, || self.mismatch(&format!("a type that has the case {case:?}"), part))
    }

    /// The type of a part of the subject. A part does not say which variant it is in, so it has to
    /// be a field of some variant.
    fn access(&mut self, id: AccessId, subject: TypeId) -> Checked<TypeId> {
        let access = self.function.accesses[id];
        let mut owner = |id| with_stack(|| self.access(id, subject));
        let candidates = match access.kind {
            AccessKind::Subject => return self.fit(subject, access.ty).map(|()| access.ty),
            AccessKind::Field(record, index) => {
                match owner(record).map(|ty| (ty, self.kind(ty)))? {
                    (_, TypeKind::Sum(variants)) => variants
                        .iter()
                        .filter_map(|fields| fields.get(index as usize).copied())
                        .collect(),
                    (record, _) => vec![self.field(record, index)?],
                }
            }
            AccessKind::Payload(wrapped) => match *owner(wrapped).map(|ty| self.kind(ty))? {
                TypeKind::Option(value) => vec![value],
                TypeKind::Result(value, error) => vec![value, error],
                _ => Vec::new(),
            },
            AccessKind::Element(list, _) | AccessKind::ElementFromEnd(list, _) => {
                vec![owner(list).and_then(|list| self.element(list))?]
            }
            AccessKind::Slice { list, .. } => {
                vec![owner(list).and_then(|list| self.element(list).map(|_| list))?]
            }
        };
        require(candidates.contains(&access.ty), || {
            format!(
                "the subject has no part {:?} of type {}",
                access.kind,
                self.program.show_type(access.ty)
            )
        })?;
        Ok(access.ty)
    }
}
