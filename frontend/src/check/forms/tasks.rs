//! `parallel`, `spawn`, `nursery` and `timeout`, in terms of the prelude's `tasks.ori`.

use ori_runtime::{Builtin, Span, Value};
use ori_syntax::ast;
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use crate::check::Checker;
use crate::check::calls::arguments::{CallSite, Operand};
use crate::check::flow::closures::Stores;
use crate::check::flow::transfers::Transfer;
use crate::infer::Cause;
use crate::items::{Marker, Standard};
use crate::typed::{ExprId, ExprKind, LocalId};
use crate::types::{Head, Ty};

/// Of `NurseryErrorMode`.
const COLLECT_ALL: u32 = 1;

/// What has to be settled about a body's tasks and channels once its types are known.
#[derive(Default)]
pub struct TaskState<'a> {
    pub transfers: Vec<Transfer<'a>>,
    pub stores: Stores,
    /// The variables that have gone to a task or to a function that starts some, and hold a
    /// producer.
    pub shared_producers: Vec<LocalId>,
    /// The calls that adapt `void` tasks, each with what its nursery's tasks return.
    void_tasks: Vec<(ExprId, Ty<'a>)>,
    results: Vec<Results<'a>>,
}

/// A call of `__results`, which may have to be another once the tasks' error type is known.
struct Results<'a> {
    call: ExprId,
    error: Ty<'a>,
    is_cancellable: bool,
}

/// The arguments that `parallel` and `nursery` share.
struct Options<'a> {
    tasks: Option<ExprId>,
    on_error: Option<Operand<'a>>,
    limit: Option<Operand<'a>>,
    timeout: Option<Operand<'a>>,
}

impl<'a> Checker<'_, 'a> {
    pub fn parallel(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [tasks, limit, timeout] =
            self.task_arguments("parallel", ["tasks", "max_concurrent", "timeout"], 1, site)?;
        let outcome = self.infer.fresh();
        let options = Options {
            tasks: Some(self.task_list(tasks?, outcome)),
            on_error: None,
            limit,
            timeout,
        };
        Some(self.group(outcome, options, site, |this, nursery, tasks| {
            let args = vec![this.read(nursery, site.span), this.take(tasks, site.span)];
            this.call_prelude("__spawn_all", &[outcome], args, this.cx.types.void, site.span)
        }))
    }

    pub fn nursery(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let labels = ["body", "on_error", "timeout", "max_concurrent"];
        let [body, on_error, timeout, limit] = self.task_arguments("nursery", labels, 1, site)?;
        let (outcome, body) = (self.infer.fresh(), body?);
        Some(self.group(
            outcome,
            Options { tasks: None, on_error, limit, timeout },
            site,
            |this, nursery, _| {
                let first = this.tasks.transfers.len();
                let body = this.apply_in_place(body, nursery, None, site.span);
                let release = this.release_captures_since(first, site.span);
                this.sequence(vec![body], release)
            },
        ))
    }

    pub fn spawn(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [tasks, limit] = self.task_arguments("spawn", ["tasks", "max_concurrent"], 1, site)?;
        let (outcome, types) = (self.infer.fresh(), &self.cx.types);
        let operands =
            [self.task_list(tasks?, outcome), self.optional(limit, types.int, site.span)];
        let mut steps = Vec::new();
        let args =
            self.hold_as_written(operands, &mut steps).map(|local| self.take(local, site.span));
        let call =
            self.call_prelude("__spawn_detached", &[outcome], args.to_vec(), types.void, site.span);
        Some(self.sequence(steps, call))
    }

    pub fn timeout(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [operation, after] =
            self.task_arguments("timeout", ["op|operation", "after"], 2, site)?;
        let cx = self.cx;
        let value = site
            .expected
            .filter(|&ty| cx.is_result(ty))
            .map_or_else(|| self.infer.fresh(), |ty| ty.args[0]);
        let operation = self.check_operand(operation?, value);
        let after = self.check_operand(after?, cx.types.simple(Head::Duration));
        let after = self.some(after, cx.types.simple(Head::Duration));
        Some(self.timed(operation, value, after, site.span))
    }

    fn task_arguments<const N: usize>(
        &mut self,
        name: &str,
        labels: [&str; N],
        required: usize,
        site: &CallSite<'a>,
    ) -> Option<[Option<Operand<'a>>; N]> {
        // `@main` may wait without saying so, but not start tasks.
        if !self.signature.markers.contains(&Marker::Suspend) && !self.cx.is_test(self.function) {
            let message =
                format!("missing capability: `{name}` uses `Suspend`, which is not available here");
            let error = Diagnostic::error(Code::TasksNeedSuspend, site.span, message);
            self.report(
                error.with_fix("add `uses Suspend` to this function", self.declare_suspend()),
            );
        }
        self.form_arguments(name, labels, required, site)
    }

    /// The edit that adds `uses Suspend` to an entry point. Any other function's callers would need
    /// it too.
    fn declare_suspend(&self) -> Option<Edit> {
        let syntax = self.cx.functions[self.function]
            .syntax()
            .filter(|_| self.cx.is_entry_point(self.function))?;
        match syntax.uses.last() {
            Some(last) => Some(Edit::after(last.span, ", Suspend")),
            None => Some(Edit::after(syntax.result?.span, " uses Suspend")),
        }
    }

    fn task_list(&mut self, tasks: Operand<'a>, outcome: Ty<'a>) -> ExprId {
        let types = &self.cx.types;
        let tasks = self.check_operand(tasks, types.list(types.function(&[], outcome)));
        self.hand_to_tasks(tasks, outcome)
    }

    /// Opens a group, lets `fill` start its tasks, and waits for them however `fill` ends. It is
    /// given the locals that hold the nursery and the list of tasks.
    fn group(
        &mut self,
        outcome: Ty<'a>,
        options: Options<'a>,
        site: &CallSite<'a>,
        fill: impl FnOnce(&mut Self, LocalId, LocalId) -> ExprId,
    ) -> ExprId {
        let (cx, span, mut steps) = (self.cx, site.span, Vec::new());
        let is_cancellable =
            !is_absent_or(options.timeout, "None") || !is_absent_or(options.on_error, "CollectAll");
        let mode_type = cx.prelude_type("NurseryErrorMode", &[]);
        let mode = match options.on_error {
            Some(mode) => self.check_operand(mode, mode_type),
            None => self.push(
                ExprKind::Construct { variant: COLLECT_ALL, fields: Vec::new() },
                mode_type,
                span,
            ),
        };
        let limit = self.optional(options.limit, cx.types.int, span);
        let after = self.optional(options.timeout, cx.types.simple(Head::Duration), span);
        let tasks = options.tasks.unwrap_or_else(|| self.void(span));
        let [tasks, held @ ..] = self.hold_as_written([tasks, mode, limit, after], &mut steps);
        let [mode, limit, after] = held.map(|local| self.read(local, span));
        let returns_results = self.boolean(false, span);
        let nursery_type = cx.prelude_type("Nursery", &[outcome]);
        let nursery = self.call_prelude(
            "__open",
            &[outcome],
            vec![mode, limit, returns_results],
            nursery_type,
            span,
        );
        let nursery = self.hold(nursery, &mut steps);

        let earlier = std::mem::take(&mut self.tasks.void_tasks);
        let filling = fill(self, nursery, tasks);
        self.settle_void_tasks();
        self.tasks.void_tasks = earlier;
        let [join, cleanup] = [Builtin::GroupJoin, Builtin::GroupClose].map(|builtin| {
            let record = self.read(nursery, span);
            let group = self.push(
                ExprKind::Field { record, index: 0 },
                cx.prelude_type("__Cell", &[outcome]),
                span,
            );
            self.builtin(builtin, vec![group], cx.types.void, span)
        });
        let body = self.sequence(vec![filling], join);
        let body = self.timed(body, cx.types.void, after, span);
        steps.push(self.push(ExprKind::Finally { body, cleanup }, self.tree.exprs[body].ty, span));

        let outcome = self.known(outcome);
        self.tree.exprs[returns_results].kind =
            ExprKind::Literal(Value::bool(cx.is_result(outcome)));
        let [value, error] = match (outcome.args, self.expected_error(site.expected)) {
            (&[value, error], _) if cx.is_result(outcome) => [value, error],
            (_, error) => [outcome, error.unwrap_or_else(|| self.cancellation_error())],
        };
        let (args, ty) = (vec![self.read(nursery, span)], cx.types.list(cx.result(value, error)));
        let call = self.call_prelude("__results", &[outcome, value, error], args, ty, span);
        self.tasks.results.push(Results { call, error, is_cancellable });
        self.sequence(steps, call)
    }

    /// A nursery's tasks return one type, but some may be `void` instead.
    pub fn fit_to_nursery(&mut self, task: ExprId, own: Ty<'a>, outcome: Ty<'a>) -> ExprId {
        let span = self.tree.span_of(task);
        if self.known(own).head != Head::Void {
            self.expect_type(outcome, own, span);
            return task;
        }
        let ty = self.cx.types.function(&[], outcome);
        let call = self.call_prelude("__as_void_task", &[outcome], vec![task], ty, span);
        self.tasks.void_tasks.push((call, outcome));
        call
    }

    /// Among tasks of another type, a `void` one gives that type's default.
    fn settle_void_tasks(&mut self) {
        let cx = self.cx;
        for (call, outcome) in std::mem::take(&mut self.tasks.void_tasks) {
            let outcome = self.known(outcome);
            let (name, type_args) = match outcome {
                _ if self.infer.unify(outcome, cx.types.void) => continue,
                _ if cx.is_result(outcome) => ("__as_ok_task", outcome.args),
                _ => ("__as_default_task", cx.keep(&[outcome])),
            };
            let bound = cx.standard_bound(Standard::Default, type_args[0]);
            self.require_bound(bound, Cause::Plain, self.tree.span_of(call));
            if let ExprKind::Call(call) = &mut self.tree.exprs[call].kind {
                (call.function, call.type_args) = (cx.prelude_function(name), type_args);
            }
        }
    }

    /// A cloneable end of a channel, where the plain one is expected.
    pub fn as_plain_end(&mut self, value: ExprId, found: Ty<'a>, target: Ty<'a>) -> Option<ExprId> {
        let name = |ty| self.cx.prelude_type_name(ty);
        let is_pair = matches!(
            (name(found), name(target)),
            ("CloneableProducer", "Producer") | ("CloneableConsumer", "Consumer")
        );
        (is_pair && self.infer.unify(found.args[0], target.args[0])).then(|| {
            self.call_prelude(
                "__as_plain_end",
                &[found, target],
                vec![value],
                target,
                self.tree.span_of(value),
            )
        })
    }

    /// The `E` of an expected `[Result<T, E>]`.
    fn expected_error(&mut self, expected: Option<Ty<'a>>) -> Option<Ty<'a>> {
        let item = self.known(expected.filter(|ty| ty.is_list())?.args[0]);
        self.cx.is_result(item).then(|| item.args[1])
    }

    fn cancellation_error(&self) -> Ty<'a> {
        self.cx.prelude_type("CancellationError", &[])
    }

    /// Settles, at the end of the body, how a task that gave no result becomes an `Err`.
    pub fn settle_task_errors(&mut self) {
        self.settle_void_tasks();
        let cx = self.cx;
        for Results { call, error, is_cancellable } in std::mem::take(&mut self.tasks.results) {
            let (cancellation, error) = (self.cancellation_error(), self.known(error));
            if error.is_var() || error == cancellation {
                self.infer.unify(error, cancellation);
            } else if self.infer.may_hold(cx.types.bound(cx.language.into, &[cancellation, error]))
            {
                if let ExprKind::Call(call) = &mut self.tree.exprs[call].kind {
                    call.function = cx.prelude_function("__converted_results");
                }
            } else if is_cancellable {
                let name = self.show(error);
                let message = format!(
                    "these tasks can be cancelled, but their error type `{name}` cannot say so"
                );
                let hint = format!("add `impl Into<{name}> for CancellationError`");
                self.report(
                    Diagnostic::error(Code::CancellationUnfit, self.tree.span_of(call), message)
                        .with_hint(hint),
                );
            }
        }
    }

    /// The operation's value, unless the time, if there is one, runs out first.
    fn timed(&mut self, operation: ExprId, value: Ty<'a>, after: ExprId, span: Span) -> ExprId {
        let cx = self.cx;
        let enter = self.builtin(Builtin::EnterTimeout, vec![after], cx.types.void, span);
        let cleanup = self.builtin(Builtin::LeaveScope, Vec::new(), cx.types.void, span);
        let scope = self.push(ExprKind::Finally { body: operation, cleanup }, value, span);
        let outcome =
            self.push(ExprKind::CatchCancellation(scope), cx.result(value, cx.types.str), span);
        let ty = cx.result(value, self.cancellation_error());
        let result = self.call_prelude("__timed", &[value], vec![outcome], ty, span);
        self.sequence(vec![enter], result)
    }

    /// An argument that may be left out, or given with or without its `Some`.
    fn optional(&mut self, operand: Option<Operand<'a>>, ty: Ty<'a>, span: Span) -> ExprId {
        match operand {
            Some(operand) => self.optional_operand(operand, ty),
            None => self.push(ExprKind::Literal(Value::NONE), self.cx.option(ty), span),
        }
    }
}

fn is_absent_or(operand: Option<Operand>, variant: &str) -> bool {
    operand.is_none_or(|operand| match operand {
        Operand::Written(ast::Expr {
            kind: ast::ExprKind::Name(name) | ast::ExprKind::Field { name, .. },
            ..
        }) => name.name == variant,
        _ => false,
    })
}
