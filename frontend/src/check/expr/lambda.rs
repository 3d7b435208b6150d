//! Lambdas, and the `let`s of lambdas that can be used at several types.

use ori_runtime::Span;
use ori_syntax::ast;

use crate::check::Checker;
use crate::typed::{ExprId, ExprKind, Lambda, LambdaId, LocalId, LocalKind};
use crate::types::{Head, Ty, VarId};

impl<'a> Checker<'_, 'a> {
    pub fn lambda(
        &mut self,
        lambda: &ast::Lambda<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let (types, count) = (&self.cx.types, lambda.params.len());
        let wanted = expected.and_then(Ty::as_function);
        // `(a, b) -> ...` may stand for a function of one pair.
        let pair = match wanted {
            Some((&[only], _)) if count > 1 => {
                Some(self.known(only)).filter(|ty| ty.head == Head::Tuple && ty.args.len() == count)
            }
            _ => None,
        };
        let guides = pair
            .map(|pair| pair.args)
            .or(wanted.map(|(params, _)| params))
            .filter(|params| params.len() == count);
        let is_hopeless = expected.is_some() && guides.is_none();
        let unknown = |this: &mut Self| {
            let ty = if is_hopeless { types.error } else { this.infer.fresh() };
            this.deferred.unguided.push(ty);
            ty
        };
        let mut params = Vec::new();
        for (position, param) in lambda.params.iter().enumerate() {
            let guide = guides.map(|guides| guides[position]);
            let written = param.ty.map(|ty| self.lower_type(ty));
            if let (Some(guide), Some(written)) = (guide, written) {
                self.infer.unify(guide, written);
            }
            params.push(written.or(guide).unwrap_or_else(|| unknown(self)));
        }
        let written = lambda.result.map(|ty| self.lower_type(ty));
        let result =
            written.or(wanted.map(|(_, result)| result)).unwrap_or_else(|| self.infer.fresh());
        let taken = if pair.is_some() { vec![types.tuple(&params)] } else { params.clone() };
        self.closure(&taken, result, false, span, |this, locals| {
            let mut steps = Vec::new();
            for (position, param) in lambda.params.iter().enumerate() {
                if let (Some(name), None) = (param.name(), pair) {
                    let local = &mut this.tree.locals[locals[position]];
                    (local.name, local.span, local.annotation) =
                        (Some(name.name), name.span, param.ty);
                    this.scope.bind(name.name, locals[position]);
                    continue;
                }
                let mut value =
                    this.read(locals[if pair.is_some() { 0 } else { position }], param.span);
                if pair.is_some() {
                    value = this.push(
                        ExprKind::Field { record: value, index: position as u32 },
                        params[position],
                        param.span,
                    );
                }
                steps.push(this.bind(
                    &param.pattern,
                    value,
                    params[position],
                    LocalKind::Parameter,
                ));
            }
            let body = this.check(lambda.body, result);
            this.sequence(steps, body)
        })
    }

    /// A function value whose body is built by the caller from its parameters.
    pub fn closure(
        &mut self,
        types: &[Ty<'a>],
        result: Ty<'a>,
        is_forwarder: bool,
        span: Span,
        body: impl FnOnce(&mut Self, &[LocalId]) -> ExprId,
    ) -> ExprId {
        let (parent, unfinished) = (self.surroundings.lambda, self.poison(span));
        let (params, captures, generics) = (Vec::new(), Vec::new(), Vec::new());
        let id = self.tree.lambdas.push(Lambda {
            parent,
            params,
            captures,
            body: unfinished,
            result,
            generics,
            is_forwarder,
            span,
        });
        self.surroundings.lambda = Some(id);
        let jumps = std::mem::take(&mut self.jumps);
        let params: Vec<_> =
            types.iter().map(|&ty| self.new_local(None, ty, LocalKind::Parameter, span)).collect();
        self.tree.lambdas[id].body =
            self.scoped(|this| this.returning(result, |this| body(this, &params)));
        self.tree.lambdas[id].params = params;
        (self.surroundings.lambda, self.jumps) = (parent, jumps);
        self.tree.exprs[unfinished].kind = ExprKind::Lambda(id);
        self.tree.exprs[unfinished].ty = self.cx.types.function(types, result);
        unfinished
    }

    /// Makes a lambda generic in what nothing decides about its type. `first` is the first variable
    /// that was made for it. If it gets any generics, the expression becomes the lambda's captures.
    pub fn generalize_lambda(&mut self, value: ExprId, first: VarId) -> Option<LambdaId> {
        let ExprKind::Lambda(id) = self.tree.exprs[value].kind else { return None };
        self.settle();
        let params: Vec<_> =
            self.tree.lambdas[id].params.iter().map(|&param| self.tree.locals[param].ty).collect();
        let whole = self.tree.exprs[value].ty;
        // A goal on any part of the type may tie the other parts together later.
        let mut is_free = true;
        crate::infer::for_each_var(self.infer.resolve(whole), &mut |var| {
            is_free &= var < first || self.infer.is_free_since(var, first)
        });
        // What holds a provider is decided at instantiation, so it has no place in a tuple here.
        let is_provider =
            |&local: &LocalId| matches!(self.tree.locals[local].kind, LocalKind::Provider { .. });
        if !is_free
            || self.tree.lambdas[id].captures.iter().any(is_provider)
            || self.deferred.is_latest_waiting()
        {
            return None;
        }
        let generics = self.generalize(self.cx.types.tuple(&params), |_, var| var >= first);
        if generics.is_empty() {
            return None;
        }
        self.tree.lambdas[id].generics = generics;
        // Its captures are fixed from here on, but a call that still waits may need a provider.
        if !self.surroundings.provisions.is_empty()
            && self.deferred.has_waiting_call_in(id, &self.tree.lambdas)
        {
            for provision in &self.surroundings.provisions {
                self.tree.capture(provision.provider, Some(id));
            }
        }
        let captures: Vec<_> = self.tree.lambdas[id]
            .captures
            .iter()
            .map(|&local| self.tree.locals[local].ty)
            .collect();
        self.tree.exprs[value].kind = ExprKind::Captures(id);
        self.tree.exprs[value].ty = self.cx.types.tuple(&captures);
        // A result that is still open belongs to a body that diverges, or is generic too.
        let result = self.tree.lambdas[id].result;
        let more = self.generalize(result, |_, var| var >= first);
        self.tree.lambdas[id].generics.extend(more);
        Some(id)
    }

    pub fn specialize(&mut self, local: LocalId, lambda: LambdaId, span: Span) -> ExprId {
        let types = &self.cx.types;
        self.capture(local);
        let Lambda { ref params, ref generics, result, .. } = self.tree.lambdas[lambda];
        let params: Vec<_> = params.iter().map(|&param| self.tree.locals[param].ty).collect();
        let (ty, type_args) =
            (self.infer.resolve(types.function(&params, result)), self.infer.fresh_for(generics));
        let ty = types.substitute(ty, generics, &type_args);
        self.push(
            ExprKind::Specialize { local, lambda, type_args: self.cx.keep(&type_args) },
            ty,
            span,
        )
    }
}
