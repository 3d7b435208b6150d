//! The places where values pass to another task: what has to be `Sendable` there, and what moves.
//!
//! A function's type does not say what it captures, so closures are traced to their lambdas, as far
//! as those are in the same body.

use ori_runtime::Span;
use rustc_hash::FxHashSet;

use super::Checker;
use super::moves::{self, Move};
use crate::diagnostic::Diagnostic;
use crate::items::{FnId, Owner};
use crate::typed::{ExprId, ExprKind, LambdaId, LocalId, LocalKind, place_root};
use crate::types::{Head, Ty};

pub(super) struct Crossing<'a> {
    kind: Kind<'a>,
    /// A void step just after the value is made. It comes to drop the locals that have moved.
    release: ExprId,
    /// The lambdas whose closures cross.
    lambdas: Vec<LambdaId>,
    /// The lambdas that take part in making the value, these included.
    involved: Vec<LambdaId>,
    /// The locals that the value is made from, among those in scope.
    moved: Vec<LocalId>,
    /// What provides capabilities there. A task may share these.
    providers: Vec<LocalId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind<'a> {
    Send,
    /// Closures that return this type become tasks.
    Tasks(Ty<'a>),
    /// The end of a nursery's body, where what a loop has captured can move at last.
    BodyEnd,
}

impl<'a> Checker<'_, 'a> {
    /// Notes a call of a producer's `send` or a nursery's `spawn`.
    pub(super) fn note_crossing(
        &mut self,
        function: FnId,
        type_args: &mut [Ty<'a>],
        args: &mut [ExprId],
    ) {
        let (cx, declared) = (self.cx, &self.cx.functions[function]);
        let (Owner::Impl(block), [_, value], "send" | "spawn") =
            (declared.owner, args, &*declared.name)
        else {
            return;
        };
        let is_for = |name| cx.header(block).subject.head == Head::Adt(cx.prelude_adt(name));
        if !cx.is_library(declared.module) {
            return;
        }
        if let (true, [outcome, own]) = (is_for("Nursery"), type_args) {
            let task = self.hand_to_tasks(*value, *own);
            *value = self.fit_to_nursery(task, *own, *outcome);
            *own = *outcome;
        } else if is_for("Producer") || is_for("CloneableProducer") {
            *value = self.cross(*value, Kind::Send);
        }
    }

    pub(super) fn hand_to_tasks(&mut self, closures: ExprId, outcome: Ty<'a>) -> ExprId {
        self.cross(closures, Kind::Tasks(outcome))
    }

    fn cross(&mut self, value: ExprId, kind: Kind<'a>) -> ExprId {
        let (span, mut steps) = (self.span_of(value), Vec::new());
        let mut trace = Trace::default();
        let carried = self.infer.resolve(self.exprs[value].ty);
        self.trace_closures(value, carried, &mut trace);
        let mut moved = trace.holders;
        match kind {
            Kind::Send => self.sent_locals(value, &mut moved),
            _ => moved
                .extend(trace.lambdas.iter().flat_map(|&lambda| &self.lambdas[lambda].captures)),
        }
        let held = self.hold(value, &mut steps);
        steps.push(self.add_crossing(kind, trace.lambdas, trace.involved, moved, span));
        let value = self.take(held, span);
        self.sequence(steps, value)
    }

    pub(super) fn release_captures_since(&mut self, first: usize, span: Span) -> ExprId {
        let spawns = self.crossings[first..]
            .iter()
            .filter(|crossing| matches!(crossing.kind, Kind::Tasks(_)));
        let moved = spawns.flat_map(|crossing| &crossing.moved).copied().collect();
        self.add_crossing(Kind::BodyEnd, Vec::new(), Vec::new(), moved, span)
    }

    fn add_crossing(
        &mut self,
        kind: Kind<'a>,
        lambdas: Vec<LambdaId>,
        involved: Vec<LambdaId>,
        mut moved: Vec<LocalId>,
        span: Span,
    ) -> ExprId {
        moved.sort_unstable();
        moved.dedup();
        moved.retain(|&local| {
            let bindings = self.locals[local].name.and_then(|name| self.bindings.get(&name));
            bindings.is_some_and(|in_scope| in_scope.contains(&local))
        });
        let providers =
            self.place.provisions.iter().flat_map(|each| [each.value, each.provider]).collect();
        let release = self.void(span);
        self.crossings.push(Crossing { kind, release, lambdas, involved, moved, providers });
        release
    }

    /// The locals that are sent whole, or as parts of a value that is built on the spot.
    fn sent_locals(&self, value: ExprId, locals: &mut Vec<LocalId>) {
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            match &self.exprs[part].kind {
                ExprKind::Local(local) => locals.push(*local),
                ExprKind::Construct { fields: parts, .. } | ExprKind::List(parts) => {
                    pending.extend(parts)
                }
                _ => {}
            }
        }
    }

    /// Finds the lambdas behind the closures in a value of the carried type.
    fn trace_closures(&mut self, value: ExprId, carried: Ty<'a>, trace: &mut Trace) {
        let mut pending = if self.holds_closures(carried) { vec![value] } else { Vec::new() };
        while let Some(part) = pending.pop() {
            let ty = self.infer.resolve(self.exprs[part].ty);
            match self.exprs[part].kind {
                ExprKind::Lambda(lambda) | ExprKind::Captures(lambda) => {
                    trace.involved.push(lambda);
                    if carried.contains(ty) {
                        trace.lambdas.push(lambda);
                    } else {
                        pending.push(self.lambdas[lambda].body);
                    }
                }
                ExprKind::Local(local)
                    if self.holds_closures(ty) && !trace.holders.contains(&local) =>
                {
                    trace.holders.push(local);
                    pending.extend(self.values_of(local));
                }
                ref kind => kind.for_each_child(|child| pending.push(child)),
            }
        }
    }

    fn holds_closures(&self, ty: Ty<'a>) -> bool {
        ty.any(&mut |part| part.head == Head::Function)
    }

    /// What is ever stored in the local or a part of it, and the source of a loop over it.
    fn values_of(&self, wanted: LocalId) -> Vec<ExprId> {
        let stored = self.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Let { local, value } | ExprKind::For { item: local, source: value, .. }
                if local == wanted =>
            {
                Some(value)
            }
            ExprKind::Assign { target, value }
                if place_root(&self.exprs, target) == Some(wanted) =>
            {
                Some(value)
            }
            _ => None,
        });
        stored.collect()
    }

    /// Runs at the end of the body, when types are known.
    pub(super) fn check_crossings(&mut self, root: ExprId) {
        let crossings = std::mem::take(&mut self.crossings);
        self.blame_assignments_on_tasks(&crossings);
        if crossings.is_empty() || self.has_errors() {
            return;
        }
        let mut checked = FxHashSet::default();
        for crossing in &crossings {
            self.check_captures(crossing, &mut checked);
            if let Kind::Tasks(outcome) = crossing.kind {
                self.check_outcome(outcome, self.span_of(crossing.release));
            }
        }
        let moves = crossings.iter().flat_map(|crossing| {
            crossing.moved.iter().map(|&local| Move { at: crossing.release, local })
        });
        let (moves, mut uses) = (moves.collect::<Vec<_>>(), Vec::new());
        let mut roots = vec![(None, root)];
        roots.extend(self.lambdas.iter_enumerated().map(|(id, lambda)| (Some(id), lambda.body)));
        for &(owner, root) in &roots {
            uses.push((owner, moves::later_uses(&self.exprs, &self.lambdas, root, &moves)));
        }
        let task_lambdas = crossings.iter().filter(|crossing| crossing.kind != Kind::Send);
        let task_lambdas: FxHashSet<_> =
            task_lambdas.flat_map(|crossing| &crossing.involved).copied().collect();
        for crossing in &crossings {
            let Some((owner, uses)) =
                uses.iter().find(|(_, uses)| uses.contains_key(&crossing.release))
            else {
                continue;
            };
            self.settle_moves(crossing, *owner, &uses[&crossing.release], &task_lambdas);
        }
    }

    /// No closure may assign to what it captures, but for a task the specification has its own code.
    fn blame_assignments_on_tasks(&mut self, crossings: &[Crossing<'a>]) {
        for error in self
            .diagnostics
            .iter_mut()
            .filter(|error| error.message.starts_with("cannot assign to captured"))
        {
            let tasks = crossings
                .iter()
                .filter(|crossing| crossing.kind != Kind::Send)
                .flat_map(|crossing| &crossing.lambdas);
            if tasks.map(|&task| self.lambdas[task].span).any(|task| task.to(error.span()) == task)
            {
                error.code.0 = "E0700";
                error.hint = Some(
                    "tasks share no mutable state: return the value, or send it on a channel"
                        .to_owned(),
                );
            }
        }
    }

    fn check_captures(&mut self, crossing: &Crossing<'a>, checked: &mut FxHashSet<LambdaId>) {
        let mut pending = crossing.lambdas.clone();
        while let Some(lambda) = pending.pop() {
            let captures = if checked.insert(lambda) {
                self.lambdas[lambda].captures.clone()
            } else {
                continue;
            };
            for local in captures.into_iter().filter(|local| !crossing.providers.contains(local)) {
                let Some(name) = self.locals[local].name else { continue };
                let ty = self.infer.resolve(self.locals[local].ty);
                if !self.is_sendable(ty) {
                    let message = format!(
                        "`{name}` cannot pass to another task: `{}` is not `Sendable`",
                        self.show(ty)
                    );
                    let error = Diagnostic::error("E0703", self.lambdas[lambda].span, message)
                        .with_label(format!("this captures `{name}`"))
                        .with_secondary(self.locals[local].span, "it is declared here");
                    self.report(error.with_hint(match ty.head {
                        Head::Param(_) => "add the bound `Sendable` to the type parameter",
                        _ => "make the value inside the task, or capture only the data that the task needs",
                    }));
                }
                let mut trace = Trace::default();
                self.values_of_closure(local, ty, &mut trace);
                pending.extend(trace.lambdas);
            }
        }
    }

    fn values_of_closure(&mut self, local: LocalId, ty: Ty<'a>, trace: &mut Trace) {
        if self.holds_closures(ty) {
            self.values_of(local)
                .into_iter()
                .for_each(|value| self.trace_closures(value, ty, trace));
        }
    }

    /// Generic code may leave this to its callers' tasks, which it only passes on.
    fn check_outcome(&mut self, outcome: Ty<'a>, span: Span) {
        let outcome = self.infer.resolve(outcome);
        if !outcome.has_params() && !self.is_sendable(outcome) {
            let message =
                format!("a task cannot return `{}`, which is not `Sendable`", self.show(outcome));
            self.report(Diagnostic::error("E0703", span, message));
        }
    }

    fn is_sendable(&mut self, ty: Ty<'a>) -> bool {
        self.infer.may_hold(self.cx.types.bound(self.cx.language.sendable, &[ty]))
    }

    /// A local that is not used again is emptied, so that the other task drops its value.
    fn settle_moves(
        &mut self,
        crossing: &Crossing<'a>,
        owner: Option<LambdaId>,
        uses: &[(LocalId, ExprId)],
        task_lambdas: &FxHashSet<LambdaId>,
    ) {
        let (span, mut steps) = (self.span_of(crossing.release), Vec::new());
        for &local in &crossing.moved {
            let ty = self.infer.resolve(self.locals[local].ty);
            if ty.is_primitive() && ty.head != Head::Str {
                continue;
            }
            let mut later =
                uses.iter().filter(|(used, _)| *used == local).map(|&(_, at)| at).peekable();
            if later.peek().is_none() {
                if self.locals[local].owner == owner
                    && self.locals[local].kind != LocalKind::Receiver
                {
                    steps.push(self.take(local, span));
                }
                continue;
            }
            let is_task = |at: &ExprId| matches!(self.exprs[*at].kind, ExprKind::Lambda(id) if task_lambdas.contains(&id));
            let offence = match crossing.kind {
                _ if self.holds_closures(ty) => None,
                Kind::Send => later.next(),
                Kind::Tasks(_) if self.moves_into_tasks(local, ty) => later.find(|at| !is_task(at)),
                _ => None,
            };
            if let Some(at) = offence {
                self.report_use_after_move(crossing, local, self.span_of(at));
            }
        }
        if !steps.is_empty() {
            steps.push(self.void(span));
            self.exprs[crossing.release].kind = ExprKind::Sequence(steps);
        }
    }

    /// What cannot change, and what is made for sharing, stays usable after a task captures it.
    fn moves_into_tasks(&self, local: LocalId, ty: Ty<'a>) -> bool {
        let is_shared = ["CloneableProducer", "CloneableConsumer"]
            .map(|name| Head::Adt(self.cx.prelude_adt(name)));
        self.locals[local].kind == LocalKind::Mutable
            && ty.head != Head::Str
            && !is_shared.contains(&ty.head)
    }

    fn report_use_after_move(&mut self, crossing: &Crossing<'a>, local: LocalId, span: Span) {
        let name = self.locals[local].name.map_or("", |name| name.as_str());
        let (place, hint) = match crossing.kind {
            Kind::Send => ("a channel", format!("send a copy: `{name}.clone()`")),
            _ => ("a task", format!("to share it with the task, make it immutable: `let ${name}`")),
        };
        let moved_at = self.span_of(crossing.release);
        let error = Diagnostic::error(
            "E0704",
            span,
            format!("`{name}` is used after it moved into {place}"),
        )
        .with_hint(hint);
        self.report(if moved_at.to(span) == moved_at {
            error.with_label("it moved here in the loop's last turn")
        } else {
            error.with_secondary(moved_at, "it moves here")
        });
    }
}

#[derive(Default)]
struct Trace {
    lambdas: Vec<LambdaId>,
    involved: Vec<LambdaId>,
    /// The locals through which the closures came.
    holders: Vec<LocalId>,
}
