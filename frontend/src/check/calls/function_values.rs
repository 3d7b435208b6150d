//! Functions as values: calling one, and making one of a name.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Callee;
use super::arguments::{Arguments, CallSite, CallTarget};
use crate::check::Checker;
use crate::items::Parameter;
use crate::typed::{ExprId, ExprKind};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn call_value(&mut self, closure: ExprId, mut site: CallSite<'a>) -> ExprId {
        let (cx, ty) = (self.cx, self.type_of(closure));
        if ty.is_var() {
            let params: Vec<_> = site.args.iter().map(|_| self.infer.fresh()).collect();
            let guess = cx.types.function(&params, self.infer.fresh());
            self.infer.unify(ty, guess);
        }
        let Some((types, result)) = self.infer.shallow(ty).as_function() else {
            if !matches!(ty.head, Head::Error | Head::Never) {
                let message =
                    format!("type mismatch: expected a function, found `{}`", self.show(ty));
                self.report(
                    Diagnostic::error(Code::TypeMismatch, self.tree.span_of(closure), message)
                        .with_label("this cannot be called"),
                );
            }
            let abandoned = self.abandon(&site);
            return if ty.head == Head::Never { closure } else { abandoned };
        };
        let variable = match self.tree.exprs[closure].kind {
            // The variable of a lambda that is copied holds a tuple of the copies.
            ExprKind::Field { record, .. } => record,
            _ => closure,
        };
        let written = match self.tree.exprs[variable].kind {
            ExprKind::Local(local) | ExprKind::Specialize { local, .. } => {
                self.scope.lambda_labels.get(&local).map(|&(params, _)| params)
            }
            _ => None,
        };
        // A function type has no names to check a label against; with one argument none is needed.
        if let (None, [only]) = (written, &mut site.args[..]) {
            only.label = None;
        }
        let name_at = |position: usize| Some(written?.get(position)?.name()?.name);
        let params: Vec<_> = types
            .iter()
            .enumerate()
            .map(|(at, &ty)| Parameter::plain(name_at(at), ty, site.span))
            .collect();
        let text = cx.sources.snippet(self.tree.span_of(closure));
        let name = if text.len() > 40 || text.contains('\n') { "value" } else { text };
        let target = CallTarget { kind: "function", name, declaration: None };
        let Some(Arguments { mut steps, values }) = self.arguments(&target, &params, &site) else {
            return self.abandon(&site);
        };
        let closure = self.evaluate_before(closure, &mut steps);
        let args = values.into_iter().flatten().collect();
        let call = self.push(ExprKind::CallClosure { closure, args }, result, site.span);
        self.sequence(steps, call)
    }

    /// A function that is named but not called is a lambda that calls it.
    pub fn function_value(
        &mut self,
        callee: Callee<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let Some(signature) = self.signature_of(callee.function, span) else {
            return self.poison(span);
        };
        let required = signature.params.iter().filter(|param| param.default.is_none()).count();
        let wanted = expected.and_then(Ty::as_function).map(|(params, _)| params.len());
        let count = wanted.filter(|count| (required..signature.params.len()).contains(count));
        let params = &signature.params[..count.unwrap_or(signature.params.len())];
        self.forwarder(params.len(), expected, span, |this, mut site| {
            site.spread_into(params);
            this.call_function(callee, None, site)
        })
    }

    /// A lambda that hands its parameters to a call.
    pub fn forwarder(
        &mut self,
        count: usize,
        expected: Option<Ty<'a>>,
        span: Span,
        call: impl FnOnce(&mut Self, CallSite<'a>) -> ExprId,
    ) -> ExprId {
        let (params, result) =
            match expected.and_then(Ty::as_function).filter(|(params, _)| params.len() == count) {
                Some((params, result)) => (params.to_vec(), result),
                None => ((0..count).map(|_| self.infer.fresh()).collect(), self.infer.fresh()),
            };
        self.closure(&params, result, true, span, |this, locals| {
            let site =
                CallSite::of_values(locals.iter().map(|&local| this.read(local, span)), span);
            let value = call(this, site);
            this.coerce(value, result)
        })
    }
}
