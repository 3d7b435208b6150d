//! Transfers, where values pass to another task: what has to be `Sendable` there, and what moves.
//!
//! ```text
//! producer.send(value: rows);         producer.send(value: { let v = rows; drop(rows); v });
//! ```
//!
//! A transfer leaves an empty step in the tree. At the end of the body, a local that is never used
//! after that step is emptied there, so that the receiver holds the only reference: it can update
//! the value in place, and a producer closes when its task ends. A local that is used again is an
//! error, unless it is of a kind that tasks may share.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use super::closures::{Trace, Tracer, holds_closures};
use super::moves::{self, Move};
use crate::check::Checker;
use crate::check::state::Tree;
use crate::items::{FnId, Owner};
use crate::typed::{ExprId, ExprKind, Handover, LambdaId, LocalId, LocalKind};
use crate::types::{Head, Ty};

pub struct Transfer<'a> {
    kind: Kind<'a>,
    /// What is transferred. The end of a body or statement has no such value.
    value: Option<ExprId>,
    /// A void step just after the value is made. It comes to drop the locals that have moved.
    release: ExprId,
    /// The innermost lambda around it.
    lambda: Option<LambdaId>,
    closures: Trace,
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
    /// The end of a statement that has given producers to tasks. The parent lets go of its own
    /// here, if it has no more use for them, so that the channel closes when the tasks end.
    StatementEnd,
}

impl<'c, 'a> Checker<'c, 'a> {
    /// Notes a call of a producer's `send` or a nursery's `spawn`.
    pub fn note_transfer(&mut self, function: FnId, type_args: &mut [Ty<'a>], args: &mut [ExprId]) {
        let (cx, declared) = (self.cx, &self.cx.functions[function]);
        // A function that is given a nursery is likely to start tasks with its other arguments.
        let is_nursery = |&arg: &ExprId| cx.prelude_type_name(self.tree.exprs[arg].ty) == "Nursery";
        if !cx.is_library(declared.module) && args.iter().any(is_nursery) {
            let mut given = Vec::new();
            args.iter().for_each(|&arg| self.sent_locals(arg, &mut given));
            self.note_shared_producers(&given);
        }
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
            *value = self.transfer(*value, Kind::Send);
        }
    }

    pub fn hand_to_tasks(&mut self, closures: ExprId, outcome: Ty<'a>) -> ExprId {
        self.transfer(closures, Kind::Tasks(outcome))
    }

    fn transfer(&mut self, value: ExprId, kind: Kind<'a>) -> ExprId {
        let (span, mut steps) = (self.tree.span_of(value), Vec::new());
        let trace = self.tracer().trace(value);
        let mut moved = trace.holders.clone();
        match kind {
            Kind::Send => self.sent_locals(value, &mut moved),
            _ => moved.extend(
                trace.lambdas.iter().flat_map(|&lambda| &self.tree.lambdas[lambda].captures),
            ),
        }
        if kind != Kind::Send {
            self.note_shared_producers(&moved);
        }
        let held = self.hold(value, &mut steps);
        steps.push(self.add_transfer(kind, Some(value), trace, moved, span));
        let value = self.take(held, span);
        self.sequence(steps, value)
    }

    pub fn release_captures_since(&mut self, first: usize, span: Span) -> ExprId {
        let spawns = self.tasks.transfers[first..]
            .iter()
            .filter(|transfer| matches!(transfer.kind, Kind::Tasks(_)));
        let moved = spawns.flat_map(|transfer| &transfer.moved).copied().collect();
        self.add_transfer(Kind::BodyEnd, None, Trace::default(), moved, span)
    }

    fn note_shared_producers(&mut self, locals: &[LocalId]) {
        for &local in locals {
            let held = self.cx.held_types(self.infer.resolve(self.tree.locals[local].ty));
            if held.into_iter().any(|ty| self.cx.prelude_type_name(ty).ends_with("Producer")) {
                self.tasks.shared_producers.push(local);
            }
        }
    }

    /// A step to follow a statement, if it has shared producers beyond the `first` so many.
    pub fn release_producers_since(&mut self, first: usize, span: Span) -> Option<ExprId> {
        let shared = self.tasks.shared_producers[first..].to_vec();
        (!shared.is_empty())
            .then(|| self.add_transfer(Kind::StatementEnd, None, Trace::default(), shared, span))
    }

    fn add_transfer(
        &mut self,
        kind: Kind<'a>,
        value: Option<ExprId>,
        closures: Trace,
        mut moved: Vec<LocalId>,
        span: Span,
    ) -> ExprId {
        moved.sort_unstable();
        moved.dedup();
        moved.retain(|&local| {
            self.tree.locals[local].name.is_some_and(|name| self.scope.contains(name, local))
        });
        let providers = self
            .surroundings
            .provisions
            .iter()
            .flat_map(|each| [each.value, each.provider])
            .collect();
        let release = self.void(span);
        self.tasks.transfers.push(Transfer {
            kind,
            value,
            release,
            lambda: self.surroundings.lambda,
            closures,
            moved,
            providers,
        });
        release
    }

    /// The locals that are sent whole, or as parts of a value that is built on the spot.
    fn sent_locals(&self, value: ExprId, locals: &mut Vec<LocalId>) {
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            match &self.tree.exprs[part].kind {
                ExprKind::Local(local) => locals.push(*local),
                ExprKind::Construct { fields: parts, .. } | ExprKind::List(parts) => {
                    pending.extend(parts)
                }
                _ => {}
            }
        }
    }

    fn tracer(&mut self) -> Tracer<'_, 'c, 'a> {
        let Tree { exprs, locals, lambdas, .. } = &self.tree;
        Tracer { infer: &mut self.infer, stores: &mut self.tasks.stores, exprs, locals, lambdas }
    }

    /// Runs at the end of the body, when types are known.
    pub fn check_transfers(&mut self, root: ExprId) -> Vec<Handover> {
        let mut transfers = std::mem::take(&mut self.tasks.transfers);
        self.blame_assignments_on_tasks(&transfers);
        if transfers.is_empty() || self.has_errors() {
            return Vec::new();
        }
        let mut checked = FxHashSet::default();
        for Transfer { kind, release, closures, providers, .. } in &mut transfers {
            let is_shared = |local| providers.contains(&local);
            for error in self.tracer().check_captures(closures, is_shared, &mut checked) {
                self.report(error);
            }
            if let Kind::Tasks(outcome) = *kind {
                self.check_outcome(outcome, self.tree.span_of(*release));
            }
        }

        let moves = transfers.iter().flat_map(|transfer| {
            transfer.moved.iter().map(|&local| Move { at: transfer.release, local })
        });
        let uses = moves::later_uses(&self.tree.exprs, &self.tree.lambdas, root, moves);
        let tasks = transfers.iter().filter(|transfer| transfer.kind != Kind::Send);
        let task_lambdas: FxHashSet<_> =
            tasks.flat_map(|transfer| &transfer.closures.involved).copied().collect();
        for transfer in &transfers {
            if let Some(uses) = uses.get(&transfer.release) {
                self.settle_moves(transfer, uses, &task_lambdas);
            }
        }
        let handover = |Transfer { kind, value, release, .. }| {
            Some(Handover { value: value?, after: release, is_send: kind == Kind::Send })
        };
        transfers.into_iter().filter_map(handover).collect()
    }

    /// No closure may assign to what it captures, but for a task the specification has its own
    /// code.
    fn blame_assignments_on_tasks(&mut self, transfers: &[Transfer<'a>]) {
        self.reporter.revise_captured_assignments(|error| {
            let tasks = transfers
                .iter()
                .filter(|transfer| transfer.kind != Kind::Send)
                .flat_map(|transfer| &transfer.closures.lambdas);
            if tasks
                .map(|&task| self.tree.lambdas[task].span)
                .any(|task| task.to(error.span()) == task)
            {
                error.code = Code::TaskAssignsOutside;
                error.hint = Some(
                    "tasks share no mutable state: return the value, or send it on a channel"
                        .to_owned(),
                );
            }
        });
    }

    /// A generic outcome is left to a lint, since earlier releases accepted it.
    fn check_outcome(&mut self, outcome: Ty<'a>, span: Span) {
        let outcome = self.infer.resolve(outcome);
        if !outcome.has_params() && !self.infer.is_sendable(outcome) {
            let message =
                format!("a task cannot return `{}`, which is not `Sendable`", self.show(outcome));
            self.report(Diagnostic::error(Code::NotSendable, span, message));
        }
    }

    /// A local that is not used again is emptied, so that the other task drops its value.
    fn settle_moves(
        &mut self,
        transfer: &Transfer<'a>,
        uses: &[(LocalId, ExprId)],
        task_lambdas: &FxHashSet<LambdaId>,
    ) {
        let (span, mut steps) = (self.tree.span_of(transfer.release), Vec::new());
        for &local in &transfer.moved {
            let ty = self.infer.resolve(self.tree.locals[local].ty);
            if ty.is_primitive() && ty.head != Head::Str {
                continue;
            }
            let mut later =
                uses.iter().filter(|(used, _)| *used == local).map(|&(_, at)| at).peekable();
            if later.peek().is_none() {
                if self.tree.locals[local].owner == transfer.lambda
                    && self.tree.locals[local].kind != LocalKind::Receiver
                {
                    steps.push(self.take(local, span));
                }
                continue;
            }
            let is_task = |at: &ExprId| matches!(self.tree.exprs[*at].kind, ExprKind::Lambda(id) if task_lambdas.contains(&id));
            let offence = match transfer.kind {
                _ if holds_closures(ty) => None,
                Kind::Send => later.next(),
                Kind::Tasks(_) if self.moves_into_tasks(local, ty) => later.find(|at| !is_task(at)),
                _ => None,
            };
            if let Some(at) = offence {
                self.report_use_after_move(transfer, local, self.tree.span_of(at));
            }
        }
        if !steps.is_empty() {
            steps.push(self.void(span));
            self.tree.exprs[transfer.release].kind = ExprKind::Sequence(steps);
        }
    }

    /// What cannot change, and what is made for sharing, stays usable after a task captures it.
    fn moves_into_tasks(&self, local: LocalId, ty: Ty<'a>) -> bool {
        let is_shared = ["CloneableProducer", "CloneableConsumer"]
            .map(|name| Head::Adt(self.cx.prelude_adt(name)));
        self.tree.locals[local].kind == LocalKind::Mutable
            && ty.head != Head::Str
            && !is_shared.contains(&ty.head)
    }

    fn report_use_after_move(&mut self, transfer: &Transfer<'a>, local: LocalId, span: Span) {
        let name = self.tree.locals[local].name.map_or("", |name| name.as_str());
        let (place, hint) = match transfer.kind {
            Kind::Send => ("a channel", format!("send a copy: `{name}.clone()`")),
            _ => ("a task", format!("to share it with the task, make it immutable: `let ${name}`")),
        };
        let moved_at = self.tree.span_of(transfer.release);
        let error = Diagnostic::error(
            Code::UseAfterMove,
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
