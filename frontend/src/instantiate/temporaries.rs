//! Gives a scope to each resource that waits while other code runs.
//!
//! In `f(Guard { }, g())` the first operand waits for the second, and a loop's source waits for its
//! body. If a `break` or a panic passes by, the destructors have to run in a stated order: latest
//! first, like those of locals. So such a value is put into a local, which a clean-up empties.

use ori_ir::{ExprId, ExprKind, LocalId, LoopSource, Place, Step};
use ori_runtime::{Builtin, Value};
use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::matching::otherwise;
use crate::items::SOME;
use crate::patterns::Pattern;
use crate::typed::Arm;
use crate::types::Ty;

impl<'a> Builder<'_, '_, 'a> {
    /// Emits any expression of a function that may meet resources.
    pub(super) fn emit_with_temporaries(&mut self, mut kind: ExprKind, ty: Ty<'a>) -> ExprId {
        let operands: Vec<_> =
            operands_mut(&mut kind).into_iter().map(|operand| *operand).collect();
        let waiting = operands.split_last().map_or(&[][..], |(_, waiting)| waiting);
        if !waiting.iter().any(|&operand| self.holds_resource(operand)) {
            return self.emit_as_is(kind, ty);
        }
        let changed = self.changed_by(&operands[1..]);
        let mut active = operands_mut(&mut kind);
        active.retain(|operand| !self.is_inert(**operand, &changed));
        if !active.iter().rev().skip(1).any(|operand| self.holds_resource(**operand)) {
            return self.emit_as_is(kind, ty);
        }

        let void = self.cx.types.void;
        let (mut empty_locals, mut steps, mut takes) = (Vec::new(), Vec::new(), Vec::new());
        for operand in active {
            let (value, operand_type) = (*operand, self.type_of(*operand));
            let local = self.new_local(operand_type);
            if self.holds_resource(value) {
                let nothing = self.literal(Value::VOID, operand_type);
                empty_locals.push(self.bind(local, nothing));
                let place = Place { local, steps: Vec::new() };
                steps.push(self.emit_as_is(ExprKind::Assign { place, value }, void));
                *operand = self.emit_as_is(ExprKind::Take(local), operand_type);
                takes.push(local);
            } else {
                steps.push(self.bind(local, value));
                *operand = self.read(local);
            }
        }
        steps.push(self.emit_as_is(kind, ty));
        let (body, mut takes) =
            (self.emit_as_is(ExprKind::Sequence(steps), ty), self.take_resources(&takes));
        takes.push(self.void());
        let cleanup = self.emit_as_is(ExprKind::Sequence(takes), void);
        empty_locals.push(self.emit_as_is(ExprKind::Finally { body, cleanup }, ty));
        self.emit_as_is(ExprKind::Sequence(empty_locals), ty)
    }

    pub(super) fn for_loop(&mut self, item: LocalId, source: LoopSource, body: ExprId) -> ExprId {
        let mut steps = Vec::new();
        // An iterator may make resources without holding any.
        let is_resource = self.cleans_up && self.program.is_resource(self.local_type(item));
        let source = match source {
            LoopSource::List(list) if self.holds_resource(list) => {
                let list = self.hold(list, &mut steps);
                LoopSource::List(self.read(list))
            }
            LoopSource::Iterator(iterator) if is_resource || self.holds_resource(iterator) => {
                let iterator = self.hold(iterator, &mut steps);
                let whole = self.advancing_loop(item, iterator, body);
                return self.sequence(steps, whole);
            }
            other => other,
        };
        let body = self.scope_of(&[item], body);
        let whole = self.emit(ExprKind::For { item, source, body }, self.cx.types.void);
        self.sequence(steps, whole)
    }

    /// A loop over an iterator that keeps each state in a local.
    fn advancing_loop(&mut self, item: LocalId, iterator: LocalId, body: ExprId) -> ExprId {
        let (types, mut steps) = (&self.cx.types, Vec::new());
        let (state, option) = (self.local_type(iterator), self.cx.option(self.local_type(item)));
        let advance =
            ExprKind::CallMethod { object: self.read(iterator), slot: 0, args: Vec::new() };
        let pair = self.emit(advance, types.tuple(&[option, state]));
        let pair = self.hold(pair, &mut steps);
        let [first, second] = [(); 2].map(|()| self.read(pair));
        let (next, rest) = (self.field(first, 0, option), self.field(second, 1, state));
        steps.push(self.overwrite(iterator, rest));
        let next = self.sequence(steps, next);

        let (label, value) = (self.new_label(), self.void());
        let end = otherwise(self.emit(ExprKind::Break { label, value }, types.never));
        let pattern = Pattern::holding(SOME, item);
        let turn = self.match_on(next, vec![Arm { pattern, guard: None, body }, end], types.void);
        let body = self.emit(ExprKind::Loop(turn), types.never);
        self.emit(ExprKind::Labelled { label, body }, types.void)
    }

    fn holds_resource(&mut self, value: ExprId) -> bool {
        self.cleans_up && self.program.is_resource(self.type_of(value))
    }

    /// Whether it cannot fail, and its value is the same and stays alive whenever it is evaluated.
    fn is_inert(&self, mut operand: ExprId, changed: &FxHashSet<LocalId>) -> bool {
        loop {
            match self.function.exprs[operand].kind {
                ExprKind::Field { record, .. } => operand = record,
                // A local that held a guard would keep its destructor from running.
                ExprKind::Builtin { builtin: Builtin::Guard, .. } => return true,
                ExprKind::Local(local) => return !changed.contains(&local),
                ref other => return matches!(other, ExprKind::Literal(_) | ExprKind::Constant(_)),
            }
        }
    }

    fn changed_by(&self, roots: &[ExprId]) -> FxHashSet<LocalId> {
        let (mut changed, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(id) = pending.pop() {
            let kind = &self.function.exprs[id].kind;
            if let ExprKind::Assign { place: Place { local, .. }, .. } | ExprKind::Take(local) =
                kind
            {
                changed.insert(*local);
            }
            kind.for_each_child(|child| pending.push(child));
        }
        changed
    }
}

/// The operands of an expression that evaluates several before it acts on them.
fn operands_mut(kind: &mut ExprKind) -> Vec<&mut ExprId> {
    match kind {
        ExprKind::List(all)
        | ExprKind::Call { args: all, .. }
        | ExprKind::Builtin { args: all, .. }
        | ExprKind::Record { fields: all, .. } => all.iter_mut().collect(),
        ExprKind::CallClosure { closure: first, args }
        | ExprKind::CallMethod { object: first, args, .. } => {
            [first].into_iter().chain(args).collect()
        }
        ExprKind::Update { base, fields } => {
            [base].into_iter().chain(fields.iter_mut().map(|field| &mut field.1)).collect()
        }
        ExprKind::Assign { place, value } => {
            let keys = place.steps.iter_mut().filter_map(|step| match step {
                Step::Index(key) | Step::Key(key) => Some(key),
                Step::Field(_) => None,
            });
            keys.chain([value]).collect()
        }
        _ => Vec::new(),
    }
}
