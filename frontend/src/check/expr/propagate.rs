//! `?`, `let?` and `try`.

use ori_runtime::{Builtin, Span};
use ori_syntax::ast;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::calls::arguments::Operand;
use crate::check::patterns::Binding;
use crate::infer::Cause;
use crate::items::{ERR, NONE, OK, SOME};
use crate::patterns::Pattern;
use crate::typed::{Arm, ExprId, ExprKind, LabelId, LocalKind};
use crate::types::{Head, Ty};

/// The end of a function, lambda or `try` block, to which `?` goes.
pub struct Exit<'a> {
    ty: Ty<'a>,
    label: Option<LabelId>,
    /// An input of the REPL has no caller, so there `?` panics with what it would have passed on.
    panics: bool,
}

impl<'a> Checker<'_, 'a> {
    /// A body of this type, which `?` may leave.
    pub fn returning(&mut self, ty: Ty<'a>, body: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        self.jumps.exits.push(Exit { ty, label: None, panics: false });
        let body = body(self);
        let label = self.jumps.exits.pop().and_then(|exit| exit.label);
        self.labelled(label, body, ty)
    }

    pub fn panic_instead_of_leaving(&mut self) {
        self.jumps.exits.iter_mut().for_each(|exit| exit.panics = true);
    }

    fn exit_panics(&self) -> bool {
        self.jumps.exits.last().is_some_and(|exit| exit.panics)
    }

    /// Panics with the text and then the value.
    fn panic_with(&mut self, text: &str, value: ExprId, span: Span) -> ExprId {
        let (ty, args) = (self.tree.exprs[value].ty, vec![self.text(text, span), value]);
        self.call_prelude("__fail", &[ty], args, self.cx.types.never, span)
    }

    /// A `void` test discards its last value, but fails if that is an `Err`.
    pub fn end_void_test(&mut self, value: ExprId) -> ExprId {
        let (ty, span, types) = (self.type_of(value), self.tree.span_of(value), &self.cx.types);
        if !self.cx.is_result(ty) {
            return self.discard(value);
        }
        let local = self.new_local(None, ty.args[1], LocalKind::Immutable, span);
        let fields = vec![self.read(local, span)];
        let error = self.push(ExprKind::Construct { variant: ERR, fields }, ty, span);
        let failure = Arm {
            pattern: Pattern::holding(ERR, local),
            guard: Some(self.builtin(Builtin::IsTesting, Vec::new(), types.bool, span)),
            body: self.panic_with("the test gave ", error, span),
        };
        let success = Arm { pattern: Pattern::Wildcard, guard: None, body: self.void(span) };
        self.push(
            ExprKind::Match { subject: value, arms: vec![failure, success] },
            types.void,
            span,
        )
    }

    fn exit_type(&mut self) -> Ty<'a> {
        let ty = self.jumps.exits.last().map_or(self.cx.types.bool, |exit| exit.ty);
        self.known(ty)
    }

    /// The type that `?` leaves with, if it is an `Option` or `Result` like the operand.
    fn exit_for(&mut self, is_option: bool, span: Span) -> Option<Ty<'a>> {
        let (cx, ty) = (self.cx, self.exit_type());
        let value = if self.exit_panics() { cx.types.void } else { self.infer.fresh() };
        let wanted =
            if is_option { cx.option(value) } else { cx.result(value, self.infer.fresh()) };
        if self.jumps.exits.is_empty() {
            let place = if self.jumps.is_release { "`release`" } else { "this expression" };
            let error =
                Diagnostic::error(Code::CannotPropagate, span, format!("`?` cannot leave {place}"));
            self.report(error.with_hint("handle the failure here with `??` or `match`"));
            return None;
        }
        if self.exit_panics() || self.infer.unify(ty, wanted) {
            return Some(wanted);
        }
        let (kind, other) = if is_option {
            ("an `Option`", cx.is_result(ty))
        } else {
            ("a `Result`", cx.is_option(ty))
        };
        let message = format!(
            "`?` on {kind} needs the enclosing function or `try` to give {kind}, not `{}`",
            self.show(ty)
        );
        let hint = match (is_option, other) {
            (true, true) => "turn it into a `Result` first, with `.ok_or(error: ...)`",
            (false, true) => "turn it into an `Option` first, with `.ok()`",
            _ => "change the result type, or handle the failure here with `??` or `match`",
        };
        self.report(Diagnostic::error(Code::CannotPropagate, span, message).with_hint(hint));
        None
    }

    fn leave(&mut self, variant: u32, fields: Vec<ExprId>, ty: Ty<'a>, span: Span) -> ExprId {
        let value = self.push(ExprKind::Construct { variant, fields }, ty, span);
        self.leave_with(value, span)
    }

    fn leave_with(&mut self, value: ExprId, span: Span) -> ExprId {
        if self.exit_panics() {
            return self.panic_with("`?` met ", value, span);
        }
        let unused = self.tree.new_label();
        let label =
            self.jumps.exits.last_mut().map_or(unused, |exit| *exit.label.get_or_insert(unused));
        self.push(ExprKind::Break { label, value }, self.cx.types.never, span)
    }

    pub fn propagate(&mut self, subject: ExprId, span: Span) -> ExprId {
        let (cx, ty) = (self.cx, self.type_of(subject));
        if ty.is_var() {
            let (exit, value) = (self.exit_type(), self.infer.fresh());
            let guess = if cx.is_option(exit) {
                cx.option(value)
            } else {
                cx.result(value, self.infer.fresh())
            };
            self.infer.unify(ty, guess);
        }
        let ty = self.infer.shallow(ty);
        let is_option = cx.is_option(ty);
        if matches!(ty.head, Head::Error | Head::Never) {
            return subject;
        } else if !is_option && !cx.is_result(ty) {
            let message = format!(
                "type mismatch: `?` needs an `Option` or a `Result`, found `{}`",
                self.show(ty)
            );
            return self.fail(Diagnostic::error(Code::TypeMismatch, span, message));
        }
        let Some(exit) = self.exit_for(is_option, span) else {
            return self.push(ExprKind::Error, ty.args[0], span);
        };
        let holding = |this: &mut Self, variant, ty| {
            let local = this.new_local(None, ty, LocalKind::Immutable, span);
            (Pattern::holding(variant, local), this.read(local, span))
        };
        let (pattern, body) = holding(self, if is_option { SOME } else { OK }, ty.args[0]);
        let success = Arm { pattern, guard: None, body };
        let failure = if is_option {
            Arm {
                pattern: Pattern::Wildcard,
                guard: None,
                body: self.leave(NONE, Vec::new(), exit, span),
            }
        } else {
            let (pattern, error) = holding(self, ERR, ty.args[1]);
            if self.exit_panics() {
                self.infer.unify(exit.args[1], ty.args[1]);
            }
            let error = self.convert_error(error, exit.args[1], span);
            let error = self.push(ExprKind::Traced(error), exit.args[1], span);
            Arm { pattern, guard: None, body: self.leave(ERR, vec![error], exit, span) }
        };
        self.push(ExprKind::Match { subject, arms: vec![success, failure] }, ty.args[0], span)
    }

    fn convert_error(&mut self, error: ExprId, target: Ty<'a>, span: Span) -> ExprId {
        self.try_coerce(error, target).unwrap_or_else(|| {
            let bound =
                self.cx.types.bound(self.cx.language.into, &[self.tree.exprs[error].ty, target]);
            self.call_through(bound, Cause::Propagation, vec![error], target, span)
        })
    }

    /// Makes an operand into a closure for `run` to call, without stopping a `?` in it. The closure
    /// gives `Ok` of the value or `Err` of what `?` leaves with, and so must `run`.
    pub fn through_closure(
        &mut self,
        operand: Operand<'a>,
        ty: Ty<'a>,
        span: Span,
        run: impl FnOnce(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        let never = self.cx.types.never;
        let exit = self.jumps.exits.last().map_or(never, |exit| exit.ty);
        let (outcome, mut may_leave) = (self.cx.result(ty, exit), false);
        let panics = self.exit_panics();
        let closure = self.closure(&[], outcome, false, span, |this, _| {
            this.jumps.exits.push(Exit { ty: exit, label: None, panics });
            let value = this.check_operand(operand, ty);
            let label = this.jumps.exits.pop().and_then(|exit| exit.label);
            may_leave = label.is_some();
            let success = this.leave(OK, vec![value], outcome, span);
            let fields = vec![this.labelled(label, success, exit)];
            this.push(ExprKind::Construct { variant: ERR, fields }, outcome, span)
        });
        let subject = run(self, closure);
        let [success, mut failure] = [(OK, ty), (ERR, exit)].map(|(variant, ty)| {
            let local = self.new_local(None, ty, LocalKind::Immutable, span);
            let pattern = Pattern::holding(variant, local);
            Arm { pattern, guard: None, body: self.read(local, span) }
        });
        failure.body = if may_leave {
            self.leave_with(failure.body, span)
        } else {
            self.panic("unreachable", span)
        };
        self.push(ExprKind::Match { subject, arms: vec![success, failure] }, ty, span)
    }

    /// `let? pattern = value`
    pub fn bind_or_propagate(
        &mut self,
        written: &ast::Pattern<'a>,
        value: ExprId,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        let mut binding = Binding::refutable(LocalKind::Mutable);
        let pattern = self.pattern(written, ty, &mut binding);
        if let Some(at) = binding.drops_error {
            let error = Diagnostic::error(
                Code::LetLosesError,
                at,
                "`let?` would drop an `Err` that does not match",
            );
            self.report(error.with_hint("pass the error on with `?`, or handle it with `match`"));
        }
        self.enter_bindings(binding);
        self.coverage.add_fallible_binding(ty, &pattern, written.span);
        let otherwise = match self.exit_for(true, span) {
            Some(exit) => self.leave(NONE, Vec::new(), exit, span),
            None => self.poison(span),
        };
        self.push(
            ExprKind::Destructure { pattern, value, otherwise: Some(otherwise) },
            self.cx.types.void,
            span,
        )
    }

    /// A `let` directly in a `try` needs no `?`.
    pub fn unwrap_in_try(
        &mut self,
        value: ExprId,
        written: Span,
        declared: Option<Ty<'a>>,
    ) -> ExprId {
        let (cx, ty, exit) = (self.cx, self.type_of(value), self.exit_type());
        let is_unwrapped =
            (cx.is_result(ty) && !cx.is_option(exit)) || (cx.is_option(ty) && cx.is_option(exit));
        if is_unwrapped && declared.is_none_or(|declared| !self.infer.can_unify(declared, ty)) {
            self.tree.hidden_propagations.push(written);
            return self.propagate(value, self.tree.span_of(value));
        }
        value
    }

    pub fn try_block(
        &mut self,
        block: &ast::Block<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let cx = self.cx;
        let ty = expected
            .filter(|&ty| cx.is_option(ty) || cx.is_result(ty))
            .unwrap_or_else(|| self.infer.fresh());
        let whole = self.returning(ty, |this| {
            let value = this.block_with(block, true, |this, tail| this.expr(tail, None));
            let (found, exit) = (this.type_of(value), this.known(ty));
            let is_wrapped =
                (cx.is_option(found) || cx.is_result(found)) && this.infer.can_unify(found, exit);
            if is_wrapped
                || matches!(found.head, Head::Never | Head::Error)
                || (found.head == exit.head && this.known(exit.args[0]).head != found.head)
            {
                return this.coerce(value, ty);
            }
            if exit.is_var() {
                let result = cx.result(this.infer.fresh(), this.infer.fresh());
                this.infer.unify(exit, result);
            }
            let exit = this.known(ty);
            let fields = vec![this.coerce(value, exit.args.first().copied().unwrap_or(exit))];
            this.push(
                ExprKind::Construct { variant: if cx.is_option(exit) { SOME } else { OK }, fields },
                ty,
                span,
            )
        });
        self.tree.exprs[whole].span = span;
        whole
    }
}
