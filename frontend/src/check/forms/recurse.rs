//! `recurse(condition:, base:, step:)`, and the `self(...)` inside it.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::body::coerce::Join;
use crate::check::calls::Callee;
use crate::check::calls::arguments::CallSite;
use crate::infer::{Cause, Goal};
use crate::items::{ConstValue, Marker};
use crate::typed::{ExprId, ExprKind, LocalKind};
use crate::types::Head;

impl<'a> Checker<'_, 'a> {
    pub fn recurse(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let labels = ["condition", "base", "step", "memo", "parallel"];
        let [condition, base, step, memo, parallel] =
            self.form_arguments("recurse", labels, 3, site)?;
        match memo.map(|memo| self.constant_operand(memo)) {
            None | Some(Some(ConstValue::Bool(false))) => {}
            Some(Some(ConstValue::Bool(true))) => self.memoize(site.span),
            Some(_) => self.report(Diagnostic::error(
                Code::NotConstant,
                site.span,
                "`memo` has to be a constant `bool`",
            )),
        }
        let forks = matches!(
            parallel.and_then(|parallel| self.constant_operand(parallel)),
            Some(ConstValue::Bool(true))
        ) && self.signature.markers.contains(&Marker::Suspend)
            && self.tree.memo.is_none();
        if let Some(parallel) = parallel {
            let value = self.operand(parallel, None);
            if self.type_of(value).head != Head::Int {
                self.coerce(value, self.cx.types.bool);
            }
        }
        let mut join = Join::new(site.expected);
        let condition = self.check_operand(condition?, self.cx.types.bool);
        let then = self.operand(base?, site.expected);
        let then = self.join(&mut join, then);
        let was_in_step = std::mem::replace(&mut self.enclosing.is_in_recurse_step, true);
        let otherwise = step.map(|step| self.operand(step, site.expected));
        self.enclosing.is_in_recurse_step = was_in_step;
        let otherwise = self.join(&mut join, otherwise?);
        if forks && !self.has_errors() {
            self.fork_calls(otherwise);
        }
        Some(self.push(ExprKind::If { condition, then, otherwise }, self.joined(join), site.span))
    }

    /// The table maps the tuple of the parameters to the result.
    fn memoize(&mut self, span: Span) {
        let (cx, signature) = (self.cx, self.signature);
        let params: Vec<_> =
            self.tree.locals.iter().take(signature.params.len()).map(|param| param.ty).collect();
        let (key, result) = (cx.types.tuple(&params), self.infer.normalize(signature.result, span));
        self.infer.require(Goal::Key(key), Cause::Plain, span);
        let table = cx.prelude_type("__Cell", &[cx.types.make(Head::Map, &[key, result])]);
        if self.tree.memo.is_none() {
            let local = self.new_local(None, table, LocalKind::Parameter, span);
            self.tree.locals[local].owner = None;
            self.tree.memo = Some(local);
        }
    }

    pub fn recursive_call(&mut self, site: CallSite<'a>) -> ExprId {
        let (signature, span) = (self.signature, site.span);
        let callee = Callee {
            function: self.function,
            inherited: signature.generics.params[..signature.inherited].to_vec(),
        };
        // In a method, the receiver may be left out.
        let this = self
            .scope
            .local_named(self.cx.names.intern("self"))
            .filter(|_| signature.has_receiver && site.args.len() < signature.params.len());
        let receiver = this.map(|local| (self.read(local, span), crate::typed::Receiver::Argument));
        let whole = self.call_function(callee, receiver, site);
        let call = if let ExprKind::Sequence(steps) = &self.tree.exprs[whole].kind {
            steps[steps.len() - 1]
        } else {
            whole
        };
        self.update_first_argument(call);
        if let ExprKind::Call(made) = &self.tree.exprs[call].kind {
            for (&arg, &param) in made.type_args.iter().zip(signature.generics.params) {
                self.expect_type(param, arg, span);
            }
            let (ty, kind) = (
                self.tree.exprs[call].ty,
                std::mem::replace(&mut self.tree.exprs[call].kind, ExprKind::Error),
            );
            self.tree.exprs[call].kind = ExprKind::Recurse(self.push(kind, ty, span));
            self.tree.memo.inspect(|&memo| self.capture(memo));
        }
        whole
    }
}
