//! The forms that look like calls but control how their arguments run.

mod embed;
mod forks;
mod recurse;
pub mod tasks;

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::calls::Callee;
use crate::check::calls::arguments::{CallSite, CallTarget, Operand};
use crate::check::flow::moves::{self, Move};
use crate::check::{Checker, Jumps};
use crate::items::{ConstValue, Parameter};
use crate::typed::{ExprId, ExprKind, LocalKind};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    /// Nothing if the name is not that of such a form. A program may use the names for its own.
    pub fn special_form(&mut self, name: Ident<'a>, site: &CallSite<'a>) -> Option<ExprId> {
        let value = match &*name.name {
            "catch" => self.catch(site),
            "recurse" => self.recurse(site),
            "with" => self.with_resource(site),
            "parallel" => self.parallel(site),
            "spawn" => self.spawn(site),
            "nursery" => self.nursery(site),
            "timeout" => self.timeout(site),
            "drop_early" => self.drop_early(site),
            "compile_error" => self.compile_error(site),
            "cache" => self.cache(site),
            "embed" => self.embed(site),
            "has_embed" => self.has_embed(site),
            _ => return None,
        };
        Some(value.unwrap_or_else(|| self.poison(site.span)))
    }

    /// The arguments in the order of the labels, of which the first `required` have to be there.
    /// A label's aliases follow it after `|`.
    pub fn form_arguments<const N: usize>(
        &mut self,
        name: &str,
        labels: [&str; N],
        required: usize,
        site: &CallSite<'a>,
    ) -> Option<[Option<Operand<'a>>; N]> {
        let params = labels.map(|label| {
            let mut names = label.split('|').map(|name| self.cx.names.intern(name));
            let plain = Parameter::plain(names.next(), self.cx.types.error, site.span);
            let aliases: Vec<_> = names.map(|name| Ident::new(name, site.span)).collect();
            Parameter { aliases: self.cx.keep(&aliases), ..plain }
        });
        let target = CallTarget { kind: "pattern", name, declaration: None };
        let positions =
            self.assign_arguments(&target, &params, |position| position >= required, site)?;
        let mut operands = [None; N];
        site.args
            .iter()
            .zip(positions)
            .for_each(|(arg, position)| operands[position] = Some(arg.value));
        Some(operands)
    }

    fn catch(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [body] = self.form_arguments("catch", ["expr"], 1, site)?;
        let value = site
            .expected
            .filter(|&ty| self.cx.is_result(ty))
            .map_or_else(|| self.infer.fresh(), |ty| ty.args[0]);
        let body = self.check_operand(body?, value);
        Some(self.push(ExprKind::Catch(body), self.cx.result(value, self.cx.types.str), site.span))
    }

    pub fn constant_operand(&self, operand: Operand<'a>) -> Option<ConstValue<'a>> {
        let Operand::Written(expr) = operand else { return None };
        self.scope.types.evaluate(expr)
    }

    /// `with(acquire:, action:, release:)`
    fn with_resource(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [acquire, action, release] =
            self.form_arguments("with", ["acquire", "action|use", "release"], 3, site)?;
        let mut steps = Vec::new();
        let resource = self.operand(acquire?, None);
        let resource = self.hold(resource, &mut steps);
        let body = self.apply_in_place(action?, resource, site.expected, site.span);
        let jumps =
            std::mem::replace(&mut self.jumps, Jumps { is_release: true, ..Jumps::default() });
        let cleanup =
            release.map(|release| self.apply_in_place(release, resource, None, site.span));
        self.jumps = jumps;
        let cleanup = self.try_coerce(cleanup?, self.cx.types.void).unwrap_or_else(|| {
            let span = cleanup.map_or(site.span, |cleanup| self.tree.span_of(cleanup));
            self.fail(Diagnostic::error(
                Code::UnwantedValue,
                span,
                "type mismatch: `release` must return `void`",
            ))
        });
        let whole =
            self.push(ExprKind::Finally { body, cleanup }, self.tree.exprs[body].ty, site.span);
        Some(self.sequence(steps, whole))
    }

    /// Calls a function with a local. A lambda's body runs in place, so `?` and `break` leave it.
    pub fn apply_in_place(
        &mut self,
        function: Operand<'a>,
        local: crate::typed::LocalId,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let (ty, argument) = (self.tree.locals[local].ty, self.read(local, span));
        if let Operand::Written(ast::Expr { kind: ast::ExprKind::Lambda(lambda), .. }) = function
            && let ([param], None) = (lambda.params, lambda.result)
        {
            return self.scoped(|this| {
                let ty = param.ty.map_or(ty, |written| this.lower_type(written));
                let argument = this.coerce(argument, ty);
                let steps = vec![this.bind(&param.pattern, argument, ty, LocalKind::Parameter)];
                let body = this.expr(lambda.body, expected);
                this.sequence(steps, body)
            });
        }
        let wanted = self.cx.types.function(&[ty], self.infer.fresh());
        let closure = self.check_operand(function, wanted);
        self.call_value(closure, CallSite { expected, ..CallSite::of_values([argument], span) })
    }

    fn drop_early(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [value] = self.form_arguments("drop_early", ["value"], 1, site)?;
        let value = self.operand(value?, None);
        if let ExprKind::Local(local) = self.tree.exprs[value].kind
            && self.tree.locals[local].owner == self.surroundings.lambda
            && !matches!(
                self.tree.locals[local].kind,
                LocalKind::Receiver | LocalKind::Provider { .. }
            )
        {
            self.tree.exprs[value].kind = ExprKind::Take(local);
        }
        let void = self.void(site.span);
        Some(self.sequence(vec![value], void))
    }

    /// `drop_early` leaves its variable empty.
    pub fn check_early_drops(&mut self, root: ExprId) {
        let dropped = self.tree.exprs.iter_enumerated().filter_map(|(at, expr)| match expr.kind {
            ExprKind::Take(local) if self.tree.locals[local].name.is_some() => {
                Some(Move { local, at })
            }
            _ => None,
        });
        let moves: Vec<_> = dropped.collect();
        if moves.is_empty() || self.has_errors() {
            return;
        }
        for (at, uses) in moves::later_uses(&self.tree.exprs, &self.tree.lambdas, root, moves) {
            for (local, used) in uses {
                let Some(name) = self.tree.locals[local].name else { continue };
                let message = format!("`{name}` is used after `drop_early`");
                let error = Diagnostic::error(Code::UseAfterDrop, self.tree.span_of(used), message);
                self.report(error.with_secondary(self.tree.span_of(at), "it is dropped here"));
            }
        }
    }

    fn cache(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [key, operation, ttl] = self.form_arguments("cache", ["key", "op", "ttl"], 3, site)?;
        if let Some(ConstValue::Other(ast::Literal::Duration(..0))) = self.constant_operand(ttl?) {
            self.report(Diagnostic::error(
                Code::NegativeTtl,
                site.span,
                "a cache's `ttl` cannot be negative",
            ));
        }
        let (span, value) = (site.span, self.infer.fresh());
        self.expect_result(value, site.expected);
        let key = self.operand(key?, None);
        let ttl = self.check_operand(ttl?, self.cx.types.simple(Head::Duration));
        let (callee, operation) = (Callee::free(self.cx.prelude_function("__cache")), operation?);
        Some(self.through_closure(operation, value, span, |this, closure| {
            let mut steps = Vec::new();
            let [key, ttl] =
                this.hold_as_written([key, ttl], &mut steps).map(|local| this.take(local, span));
            let call =
                this.call_function(callee, None, CallSite::of_values([key, ttl, closure], span));
            this.sequence(steps, call)
        }))
    }

    fn compile_error(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [message] = self.form_arguments("compile_error", ["msg"], 1, site)?;
        if self
            .enclosing
            .branches
            .iter()
            .any(|&(condition, is_then)| self.constant_condition(condition) == Some(!is_then))
        {
            return Some(self.panic("unreachable", site.span));
        }
        let message = match self.constant_operand(message?) {
            Some(ConstValue::Str(message)) => message,
            _ => "`compile_error` needs a constant string",
        };
        Some(self.fail(Diagnostic::error(Code::CompileError, site.span, message)))
    }
}
