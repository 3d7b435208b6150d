//! `handler(state: ...) { ... }`: a provider made of closures.

use ori_runtime::{Builtin, Span};

use super::Checker;
use super::arguments::CallSite;
use crate::items::{FnId, TraitId};
use crate::suggest::{Suggest, listed};
use crate::typed::{ExprId, ExprKind, LocalId};
use crate::types::Head;
use ori_syntax::ast::{self, Ident};
use ori_syntax::diagnostic::Diagnostic;

impl<'a> Checker<'_, 'a> {
    /// Each operation becomes a closure that keeps the state in a cell that they share.
    pub(super) fn handler(
        &mut self,
        id: TraitId,
        state: &ast::Expr<'a>,
        operations: &[(Ident<'a>, &'a ast::Expr<'a>)],
        span: Span,
    ) -> ExprId {
        let (cx, mut steps) = (self.cx, Vec::new());
        let state = self.expr(state, None);
        let state_type = self.exprs[state].ty;
        let cell = self.builtin(
            Builtin::CellNew,
            vec![state],
            cx.prelude_type("__Cell", &[state_type]),
            span,
        );
        let cell = self.hold(cell, &mut steps);
        let methods = cx.all_trait_methods(id);
        let mut closures = vec![None; methods.len()];
        for &(name, written) in operations {
            let Some(position) =
                methods.iter().position(|&method| cx.functions[method].name == name.name)
            else {
                let known = methods.iter().map(|&method| cx.functions[method].name.as_str());
                let message = format!(
                    "`{}` has no method `{}` for the handler to supply",
                    cx.traits[id].name, name.name
                );
                self.report(
                    Diagnostic::error("E1207", name.span, message).suggesting(&name.name, known),
                );
                continue;
            };
            closures[position] = Some(self.operation(methods[position], written, cell, &mut steps));
        }
        let missing = methods
            .iter()
            .zip(&closures)
            .filter(|&(&method, closure)| closure.is_none() && !cx.functions[method].has_body());
        let missing: Vec<_> = missing.map(|(&method, _)| cx.functions[method].name).collect();
        if !missing.is_empty() {
            self.report(Diagnostic::error(
                "E1204",
                span,
                format!("the handler is missing {}", listed(missing)),
            ));
        }
        let fields: Vec<_> = closures
            .into_iter()
            .map(|closure| closure.unwrap_or_else(|| self.void(span)))
            .collect();
        let types: Vec<_> = fields.iter().map(|&field| self.exprs[field].ty).collect();
        let handler = self.push(
            ExprKind::Construct { variant: 0, fields },
            cx.types.make(Head::Handler(id), &types),
            span,
        );
        self.sequence(steps, handler)
    }

    fn operation(
        &mut self,
        method: FnId,
        written: &ast::Expr<'a>,
        cell: LocalId,
        steps: &mut Vec<ExprId>,
    ) -> ExprId {
        let (cx, span, signature) = (self.cx, written.span, self.cx.declared_signature(method));
        if cx.object_violation(method).is_some() || signature.inherited > 1 {
            let message = format!(
                "a handler cannot supply `{}`, which is generic or mentions `Self`",
                cx.functions[method].name
            );
            return self.fail(Diagnostic::error("E1205", span, message));
        }
        let state = self.locals[cell].ty.args[0];
        let params: Vec<_> = signature.after_receiver().iter().map(|param| param.ty).collect();
        let (result, pair) = (signature.result, cx.types.tuple(&[state, signature.result]));
        let errors = self.diagnostics.len();
        let function =
            self.check(written, cx.types.function(&[&[state], &params[..]].concat(), pair));
        for error in self.diagnostics[errors..].iter_mut().filter(|error| error.code.0 == "E2001") {
            error.code.0 = "E1205";
            error.notes.push("an operation takes the state and the method's arguments, and gives `(next state, result)`".into());
        }
        let function = self.hold(function, steps);
        self.closure(&params, result, true, span, |this, locals| {
            let (mut steps, held) = (Vec::new(), this.read(cell, span));
            let mut args = vec![this.builtin(Builtin::CellGet, vec![held], state, span)];
            args.extend(locals.iter().map(|&local| this.read(local, span)));
            let function = this.read(function, span);
            let outcome = this.call_value(function, CallSite::of_values(args, span));
            let outcome = this.hold(outcome, &mut steps);
            let [next, value] = [(0, state), (1, result)].map(|(index, ty)| {
                let record = this.read(outcome, span);
                this.push(ExprKind::Field { record, index }, ty, span)
            });
            let held = this.read(cell, span);
            steps.push(this.builtin(Builtin::CellReplace, vec![held, next], state, span));
            this.sequence(steps, value)
        })
    }
}
