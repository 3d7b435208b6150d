//! Matches on concrete types.

use ori_ir::{ExprId, ExprKind, LocalId};

use super::builder::Builder;
use crate::items::AdtKind;
use crate::limits::with_stack;
use crate::patterns::{self, Pattern};
use crate::typed::Arm;
use crate::types::{Head, Ty};

impl<'a> Builder<'_, '_, 'a> {
    /// The arms bind this function's locals, and cover the subject.
    pub fn match_on(&mut self, mut subject: ExprId, arms: Vec<Arm>, ty: Ty<'a>) -> ExprId {
        let subject_type = self.type_of(subject);
        if subject_type.head == Head::Never {
            return subject;
        }
        let mut steps = Vec::new();
        if self.program.is_resource(subject_type)
            && !matches!(self.function.exprs[subject].kind, ExprKind::Local(_))
        {
            let local = self.hold(subject, &mut steps);
            subject = self.read(local);
        }
        let (mut rows, mut bodies) = (Vec::new(), Vec::new());
        for Arm { pattern, guard, body } in arms {
            let bound = pattern.bound_locals();
            let guard = guard.map(|guard| self.releasing_guard(guard, &bound));
            bodies.push(self.scope_of(&bound, body));
            rows.push(patterns::Arm { pattern: self.erase(pattern, subject_type), guard });
        }
        let subject_id = self.program.type_id(subject_type);
        let function = &mut self.function;
        let tree = patterns::build(
            &self.program.layouts.types,
            subject_id,
            &rows,
            &mut function.decisions,
            &mut function.accesses,
        );
        let whole = self.emit(ExprKind::Match { subject, tree, arms: bodies }, ty);
        self.sequence(steps, whole)
    }

    /// A guard that fails, panics or breaks out must not leave its arm's locals holding resources.
    fn releasing_guard(&mut self, condition: ExprId, bound: &[LocalId]) -> ExprId {
        let takes = self.take_resources(bound);
        if takes.is_empty() {
            return condition;
        }
        let (types, mut steps) = (&self.cx.types, Vec::new());
        let not_yet = self.boolean(false);
        let has_passed = self.hold(not_yet, &mut steps);
        let body = self.overwrite(has_passed, condition);
        let (condition, then, nothing) = (self.read(has_passed), self.void(), self.void());
        let otherwise = self.sequence(takes, nothing);
        let cleanup = self.emit(ExprKind::If { condition, then, otherwise }, types.void);
        steps.push(self.emit(ExprKind::Finally { body, cleanup }, types.void));
        let outcome = self.read(has_passed);
        self.sequence(steps, outcome)
    }

    /// The pattern for a value's layout: without newtypes, and with a place for any guard field.
    fn erase(&mut self, pattern: Pattern, ty: Ty<'a>) -> Pattern {
        with_stack(|| match pattern {
            Pattern::Bind(local, inner) => Pattern::Bind(local, Box::new(self.erase(*inner, ty))),
            Pattern::Or(alternatives) => {
                Pattern::Or(alternatives.into_iter().map(|each| self.erase(each, ty)).collect())
            }
            Pattern::Record(parts) => Pattern::Record(self.erase_fields(parts, ty, 0)),
            Pattern::Variant(variant, parts) => {
                let mut parts = self.erase_fields(parts, ty, variant);
                match ty.head {
                    Head::Adt(id) if self.cx.adts[id].kind == AdtKind::Sum => {
                        Pattern::Variant(variant, parts)
                    }
                    _ if self.program.is_erased(ty) => parts.remove(0),
                    _ => Pattern::Record(parts),
                }
            }
            Pattern::List { before, rest, after } => {
                let [before, after] = [before, after].map(|parts| {
                    parts.into_iter().map(|part| self.erase(part, ty.args[0])).collect()
                });
                Pattern::List { before, rest, after }
            }
            leaf => leaf,
        })
    }

    fn erase_fields(&mut self, parts: Vec<Pattern>, ty: Ty<'a>, variant: u32) -> Vec<Pattern> {
        let types = self.program.fields(ty, variant);
        let mut parts: Vec<_> =
            parts.into_iter().zip(types).map(|(part, ty)| self.erase(part, ty)).collect();
        parts.extend(self.program.has_destructor(ty).then_some(Pattern::Wildcard));
        parts
    }

    /// An arm for one variant, with a new local for each field.
    pub fn variant_arm(
        &mut self,
        ty: Ty<'a>,
        variant: u32,
        body: impl FnOnce(&mut Self, &[LocalId]) -> ExprId,
    ) -> Arm {
        let locals: Vec<_> = self
            .program
            .fields(ty, variant)
            .into_iter()
            .map(|field| self.new_local(field))
            .collect();
        let parts = locals.iter().map(|&local| Pattern::binding(local)).collect();
        Arm { pattern: Pattern::Variant(variant, parts), guard: None, body: body(self, &locals) }
    }
}

pub fn otherwise(body: ExprId) -> Arm {
    Arm { pattern: Pattern::Wildcard, guard: None, body }
}
