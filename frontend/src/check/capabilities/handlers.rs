//! `handler(state: ...) { ... }`: a provider made of closures.
//!
//! ```text
//! handler(state: 1) { next: (n) -> (n + 1, n) }
//!
//! let cell = new_cell(1);
//! (() -> { let (state, result) = next(cell.get()); cell.set(state); result },)
//! ```
//!
//! A handler without a state needs no cell, and its operations take only the method's arguments.

use ori_runtime::{Builtin, Span};
use ori_syntax::ast;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::calls::arguments::CallSite;
use crate::items::{FnId, TraitId};
use crate::suggest::{Suggest, listed};
use crate::typed::{ExprId, ExprKind, LocalId};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    /// A handler that is not written in a `with`. Its capability is the trait that is expected, or
    /// else the one whose methods its operations are.
    pub fn handler_expr(
        &mut self,
        handler: &ast::Handler<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let cx = self.cx;
        if let Some(Head::Trait(id)) =
            expected.filter(|ty| ty.head == Head::Object).map(|ty| ty.args[0].head)
        {
            return self.handler(id, handler, span);
        }
        let supplies = |method: FnId| {
            handler.operations.iter().any(|(name, _)| name.name == cx.functions[method].name)
        };
        let has_operations = |&id: &TraitId| {
            cx.capability_trait(self.module, cx.traits[id].name) == Some(id)
                && handler
                    .operations
                    .iter()
                    .all(|(name, _)| cx.trait_method(id, name.name).is_some())
        };
        let mut fitting: Vec<_> = cx.traits.indices().filter(has_operations).collect();
        let is_complete = |id| {
            cx.all_trait_methods(id)
                .into_iter()
                .all(|method| supplies(method) || cx.functions[method].has_body())
        };
        let rank = |&id: &TraitId| {
            (is_complete(id), cx.is_provided(id), !cx.is_library(cx.traits[id].module))
        };
        let best = fitting.iter().map(rank).max();
        fitting.retain(|id| Some(rank(id)) == best);
        let message = match fitting[..] {
            [only] => return self.handler(only, handler, span),
            [] => "no capability in scope has all of this handler's operations".to_owned(),
            _ => format!(
                "this handler could be for {}",
                listed(fitting.iter().map(|&id| cx.traits[id].name))
            ),
        };
        let hint = "name its trait as the variable's type: `let name: Trait = handler ...`";
        self.fail(Diagnostic::error(Code::CannotInfer, span, message).with_hint(hint))
    }

    /// Each operation becomes a closure. They keep any state in a cell that they share.
    pub fn handler(&mut self, id: TraitId, handler: &ast::Handler<'a>, span: Span) -> ExprId {
        let (cx, mut steps) = (self.cx, Vec::new());
        let cell = handler.state.map(|state| {
            let state = self.expr(state, None);
            let ty = cx.prelude_type("__Cell", &[self.tree.exprs[state].ty]);
            let cell = self.builtin(Builtin::CellNew, vec![state], ty, span);
            self.hold(cell, &mut steps)
        });
        let methods = cx.all_trait_methods(id);
        let mut closures = vec![None; methods.len()];
        for &(name, written) in handler.operations {
            let Some(position) =
                methods.iter().position(|&method| cx.functions[method].name == name.name)
            else {
                let known = methods.iter().map(|&method| cx.functions[method].name.as_str());
                let message = format!(
                    "`{}` has no method `{}` for the handler to supply",
                    cx.traits[id].name, name.name
                );
                self.report(
                    Diagnostic::error(Code::UnknownOperation, name.span, message)
                        .suggesting(&name.name, known),
                );
                continue;
            };
            cx.resolutions.note(name, cx.functions[methods[position]].span);
            closures[position] = Some(self.operation(methods[position], written, cell, &mut steps));
        }
        let missing = methods
            .iter()
            .zip(&closures)
            .filter(|&(&method, closure)| closure.is_none() && !cx.functions[method].has_body());
        let missing: Vec<_> = missing.map(|(&method, _)| cx.functions[method].name).collect();
        if !missing.is_empty() {
            self.report(Diagnostic::error(
                Code::MissingOperation,
                span,
                format!("the handler is missing {}", listed(missing)),
            ));
        }
        let fields: Vec<_> = closures
            .into_iter()
            .map(|closure| closure.unwrap_or_else(|| self.void(span)))
            .collect();
        let handler = self.handler_of(id, fields, span);
        self.sequence(steps, handler)
    }

    /// A handler's value. It has a field for each of the trait's methods: a closure, or else void.
    pub(super) fn handler_of(&mut self, id: TraitId, fields: Vec<ExprId>, span: Span) -> ExprId {
        let types: Vec<_> = fields.iter().map(|&field| self.tree.exprs[field].ty).collect();
        let ty = self.cx.types.make(Head::Handler(id), &types);
        self.push(ExprKind::Construct { variant: 0, fields }, ty, span)
    }

    fn operation(
        &mut self,
        method: FnId,
        written: &ast::Expr<'a>,
        cell: Option<LocalId>,
        steps: &mut Vec<ExprId>,
    ) -> ExprId {
        let (cx, span, signature) = (self.cx, written.span, self.cx.declared_signature(method));
        if cx.object_violation(method).is_some() || signature.inherited > 1 {
            let message = format!(
                "a handler cannot supply `{}`, which is generic or mentions `Self`",
                cx.functions[method].name
            );
            return self.fail(Diagnostic::error(Code::OperationMismatch, span, message));
        }
        let params: Vec<_> = signature.after_receiver().iter().map(|param| param.ty).collect();
        let Some(cell) = cell else {
            return self.check(written, cx.types.function(&params, signature.result));
        };
        let state = self.tree.locals[cell].ty.args[0];
        let (result, pair) = (signature.result, cx.types.tuple(&[state, signature.result]));
        let earlier = self.reporter.mark();
        let function =
            self.check(written, cx.types.function(&[&[state], &params[..]].concat(), pair));
        for error in
            self.reporter.since(earlier).iter_mut().filter(|error| error.code == Code::TypeMismatch)
        {
            error.code = Code::OperationMismatch;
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
