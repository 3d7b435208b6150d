//! Reading and writing `a.b[i].c`, with each index evaluated once.

use ori_ir::{self as ir, ExprId, ExprKind, LocalId};
use ori_runtime::{Builtin, Value};

use super::body::Lowering;
use super::builder::Builder;
use crate::limits::with_stack;
use crate::typed::{self, Receiver};
use crate::types::{Head, Ty};

#[derive(Clone)]
pub(super) struct Lvalue<'a> {
    local: LocalId,
    steps: Vec<Segment<'a>>,
}

#[derive(Clone)]
struct Segment<'a> {
    selector: Selector<'a>,
    container: Ty<'a>,
    part: Ty<'a>,
}

#[derive(Clone)]
enum Selector<'a> {
    Field(u32),
    Local(LocalId),
    Literal(Value, Ty<'a>),
}

impl<'a> Lowering<'_, '_, 'a> {
    /// Adds the steps that evaluate the indices. `is_lasting` says that the program's own code runs
    /// before the place is written, and so could change a variable that serves as an index.
    fn place(
        &mut self,
        mut target: ExprId,
        is_lasting: bool,
        steps: &mut Vec<ExprId>,
    ) -> Option<Lvalue<'a>> {
        let (exprs, whole, mut path) = (&self.body.exprs, target, Vec::new());
        let local = loop {
            match exprs[target].kind {
                typed::ExprKind::Local(local) => break self.locals[&local],
                typed::ExprKind::Field { record: inner, .. }
                | typed::ExprKind::Index { receiver: inner, .. } => {
                    path.push((std::mem::replace(&mut target, inner), inner));
                }
                _ => return None,
            }
        };
        // Only the engines' own steps read their keys before the value that is stored.
        let is_simple = |&(part, container): &(ExprId, ExprId)| match exprs[part].kind {
            typed::ExprKind::Index { key, .. } => {
                let container = self.concrete(exprs[container].ty);
                matches!(exprs[key].kind, typed::ExprKind::Local(_) | typed::ExprKind::Literal(_))
                    && self.out.has_native_index(container, part == whole)
            }
            _ => true,
        };
        let needs_copies = is_lasting || !path.iter().all(is_simple) || !self.out.shared.is_empty();
        let mut place = Lvalue { local, steps: Vec::new() };
        for (part, container) in path.into_iter().rev() {
            let selector = match exprs[part].kind {
                typed::ExprKind::Index { key, measured: Some(measured), .. } => {
                    let measured = self.declare(measured);
                    let container = self.out.read_place(local, &place.steps);
                    let (binding, key) = (self.out.bind(measured, container), self.expr(key));
                    let key = self.out.sequence(vec![binding], key);
                    Selector::Local(self.out.hold(key, steps))
                }
                typed::ExprKind::Index { key, .. } => {
                    match (&exprs[key].kind, self.concrete(exprs[key].ty)) {
                        (typed::ExprKind::Literal(value), ty) => {
                            Selector::Literal(value.clone(), ty)
                        }
                        (typed::ExprKind::Local(local), _) if !needs_copies => {
                            Selector::Local(self.locals[local])
                        }
                        _ => {
                            let key = self.expr(key);
                            Selector::Local(self.out.hold(key, steps))
                        }
                    }
                }
                typed::ExprKind::Field { index, .. } => Selector::Field(index),
                _ => return None,
            };
            place.steps.push(Segment {
                selector,
                container: self.concrete(exprs[container].ty),
                part: self.concrete(exprs[part].ty),
            });
        }
        Some(place)
    }

    pub(super) fn assign(&mut self, target: ExprId, value: ExprId) -> ExprId {
        let mut steps = Vec::new();
        let Some(place) = self.place(target, false, &mut steps) else { return self.expr(target) };
        self.targets.push(place.clone());
        let value = self.expr(value);
        self.targets.pop();
        let write = self.out.write(place.local, &place.steps, value);
        self.out.sequence(steps, write)
    }

    pub(super) fn current(&mut self) -> ExprId {
        match self.targets.last() {
            Some(place) => self.out.read_place(place.local, &place.steps),
            None => self.out.void(),
        }
    }

    /// Evaluates the arguments from position `first` on as they were written. Gives them by
    /// position.
    pub(super) fn hold_arguments(
        &mut self,
        call: &typed::Call<'a>,
        first: usize,
        steps: &mut Vec<ExprId>,
    ) -> Vec<LocalId> {
        let mut held = Vec::new();
        for (position, arg) in call.running_order().filter(|&(position, _)| position >= first) {
            let value = self.expr(arg);
            held.push((position, self.out.hold(value, steps)));
        }
        held.sort_unstable_by_key(|&(position, _)| position);
        held.into_iter().map(|(_, local)| local).collect()
    }

    /// The receiver is read after the arguments, which may update it too, and is stored back.
    pub(super) fn mutating_call(
        &mut self,
        call: &typed::Call<'a>,
        type_args: &[Ty<'a>],
        result: Ty<'a>,
    ) -> ExprId {
        let (mut steps, receiver) = (Vec::new(), call.args[0]);
        let subject = self.concrete(self.body.exprs[receiver].ty);
        let root = self.body.place_root(receiver).map(|root| self.body.locals[root]);
        let is_place = matches!(call.receiver, Receiver::Place | Receiver::Super)
            && root.is_some_and(|root| root.is_variable());
        let place = if is_place { self.place(receiver, true, &mut steps) } else { None };
        let place = place.unwrap_or_else(|| {
            let value = self.expr(receiver);
            Lvalue { local: self.out.hold_as(value, subject, &mut steps), steps: Vec::new() }
        });
        let held = self.hold_arguments(call, 1, &mut steps);
        let out = &mut self.out;
        let mut args = vec![out.read_place(place.local, &place.steps)];
        args.extend(out.read_all(&held));
        let pair_type = self.cx.types.tuple(&[result, subject]);
        let is_whole_provider = place.steps.is_empty() && out.shared.contains(&place.local);
        out.provider_cell = is_whole_provider.then_some(place.local);
        let pair = match call.receiver {
            Receiver::Super => out.call_body(call.function, type_args, args, pair_type),
            _ => out.call(call.function, type_args, args, pair_type),
        };
        out.provider_cell = None;
        let pair = out.hold_as(pair, pair_type, &mut steps);
        let [first, second] = [(); 2].map(|()| out.read(pair));
        let value = out.field(first, 0, result);
        let value = out.hold(value, &mut steps);
        if place.steps.iter().all(|step| out.is_writable(step)) {
            let mut updated = out.field(second, 1, subject);
            // A method of `[T]` may have put any list in the place of a fixed one.
            if let (Head::FixedList, [_, capacity]) = (subject.head, subject.args)
                && let Head::Const(capacity) = capacity.head
                && !self.cx.is_library(self.cx.functions[call.function].module)
            {
                let args = vec![updated, out.int(capacity)];
                updated = out.builtin(Builtin::ListWithLimit, args, subject);
            }
            steps.push(out.write(place.local, &place.steps, updated));
        }
        let value = out.read(value);
        out.sequence(steps, value)
    }
}

impl<'a> Builder<'_, '_, 'a> {
    pub(super) fn index(&mut self, container: Ty<'a>, args: Vec<ExprId>, part: Ty<'a>) -> ExprId {
        match container.head {
            // An entry that is updated in place.
            Head::Map if part == container.args[1] => {
                self.call_prelude("__map_entry", container.args, args, part)
            }
            Head::List | Head::FixedList => self.builtin(Builtin::ListIndex, args, part),
            Head::Str => self.builtin(Builtin::StrIndex, args, part),
            Head::Map if self.program.is_structural_key(container.args[0]) => {
                self.builtin(Builtin::MapGet, args, part)
            }
            Head::Map => self.call_prelude("__map_lookup", container.args, args, part),
            _ => {
                let type_args = [container, self.type_of(args[1]), part];
                self.call(
                    self.cx.sole_method(self.cx.prelude_trait("Index")),
                    &type_args,
                    args,
                    part,
                )
            }
        }
    }

    fn key(&mut self, step: &Segment<'a>) -> ExprId {
        match &step.selector {
            Selector::Local(local) => self.read(*local),
            Selector::Literal(value, ty) => self.literal(value.clone(), *ty),
            Selector::Field(index) => self.int((*index).into()),
        }
    }

    fn read_place(&mut self, local: LocalId, steps: &[Segment<'a>]) -> ExprId {
        let root = self.content(local);
        steps.iter().fold(root, |container, step| match step.selector {
            Selector::Field(index) => self.field(container, index, step.part),
            _ => {
                let args = vec![container, self.key(step)];
                self.index(step.container, args, step.part)
            }
        })
    }

    /// What a map or a string gives for an index is a new value, not a part of it.
    fn is_writable(&mut self, step: &Segment<'a>) -> bool {
        matches!(step.selector, Selector::Field(_)) || step.container.is_list() || {
            let key = self.key(step);
            let bound = self.cx.types.bound(
                self.cx.prelude_trait("IndexSet"),
                &[step.container, self.type_of(key), step.part],
            );
            step.container.head != Head::Map && self.program.infer.may_hold(bound)
        }
    }

    /// Whether the engines can store at an index of this type. They cannot reach into a map's
    /// entry.
    fn has_native_index(&mut self, container: Ty<'a>, is_last: bool) -> bool {
        container.is_list()
            || (is_last
                && container.head == Head::Map
                && self.program.is_structural_key(container.args[0]))
    }

    /// A step that the engines cannot take becomes a call that gives the updated container.
    fn write(&mut self, local: LocalId, path: &[Segment<'a>], value: ExprId) -> ExprId {
        if self.shared.contains(&local) {
            return self.write_shared(local, path, value);
        }
        self.releases +=
            usize::from(self.cleans_up && self.program.is_resource(self.local_type(local)));
        let needs_call = |&at: &usize| {
            !matches!(path[at].selector, Selector::Field(_))
                && !self.has_native_index(path[at].container, at + 1 == path.len())
        };
        let Some(last) = (0..path.len()).rfind(needs_call) else {
            let mut steps = Vec::new();
            for step in path {
                steps.push(match step.selector {
                    Selector::Field(_) if self.program.is_erased(step.container) => continue,
                    Selector::Field(index) => ir::Step::Field(index),
                    _ if step.container.is_list() => ir::Step::Index(self.key(step)),
                    _ => ir::Step::Key(self.key(step)),
                });
            }
            return self.emit(
                ExprKind::Assign { place: ir::Place { local, steps }, value },
                self.cx.types.void,
            );
        };
        let (step, mut steps) = (&path[last], Vec::new());
        let mut part = self.hold_as(value, path[path.len() - 1].part, &mut steps);
        if last + 1 < path.len() {
            let (old, value) = (self.read_place(local, &path[..=last]), self.read(part));
            part = self.hold(old, &mut steps);
            steps.push(self.write(part, &path[last + 1..], value));
        }
        let args = vec![self.read_place(local, &path[..last]), self.key(step), self.read(part)];
        let updated = if step.container.head == Head::Map {
            self.call_prelude(
                "__map_store",
                &[step.container, step.container.args[0], step.part],
                args,
                step.container,
            )
        } else {
            let type_args = [step.container, self.type_of(args[1]), step.part];
            self.call(
                self.cx.sole_method(self.cx.prelude_trait("IndexSet")),
                &type_args,
                args,
                step.container,
            )
        };
        let write = with_stack(|| self.write(local, &path[..last], updated));
        self.sequence(steps, write)
    }

    /// The cell is read only once the value is made, since making it may update the provider too.
    fn write_shared(&mut self, cell: LocalId, path: &[Segment<'a>], value: ExprId) -> ExprId {
        let (content, mut steps) = (self.local_type(cell).args[0], Vec::new());
        let mut updated =
            self.hold_as(value, path.last().map_or(content, |last| last.part), &mut steps);
        if !path.is_empty() {
            let (old, part) = (self.content(cell), self.read(updated));
            updated = self.hold(old, &mut steps);
            steps.push(self.write(updated, path, part));
        }
        let updated = self.read(updated);
        steps.push(self.store(cell, updated));
        let void = self.void();
        self.sequence(steps, void)
    }

    pub(super) fn overwrite(&mut self, local: LocalId, value: ExprId) -> ExprId {
        self.write(local, &[], value)
    }
}
