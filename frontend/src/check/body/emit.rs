//! Adds nodes to the typed tree. Nothing here checks them: that is for the caller.

use ori_runtime::{Builtin, Span, Value};
use ori_syntax::Name;

use crate::check::Checker;
use crate::infer::Cause;
use crate::items::{FnId, SOME};
use crate::typed::{Call, Expr, ExprId, ExprKind, Local, LocalId, LocalKind, Receiver};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn push(&mut self, kind: ExprKind<'a>, ty: Ty<'a>, span: Span) -> ExprId {
        let had_overflowed = self.infer.has_overflowed;
        let ty = self.infer.resolve(ty);
        if self.infer.has_overflowed && !had_overflowed {
            self.report(crate::limits::type_too_large(span));
        }
        self.tree.exprs.push(Expr { kind, ty, span })
    }

    pub fn poison(&mut self, span: Span) -> ExprId {
        self.push(ExprKind::Error, self.cx.types.error, span)
    }

    pub fn new_local(
        &mut self,
        name: Option<Name<'a>>,
        ty: Ty<'a>,
        kind: LocalKind,
        span: Span,
    ) -> LocalId {
        self.tree.locals.push(Local {
            name,
            ty,
            kind,
            owner: self.surroundings.lambda,
            annotation: None,
            span,
        })
    }

    pub fn read(&mut self, local: LocalId, span: Span) -> ExprId {
        self.capture(local);
        self.push(ExprKind::Local(local), self.tree.locals[local].ty, span)
    }

    pub fn take(&mut self, local: LocalId, span: Span) -> ExprId {
        self.push(ExprKind::Take(local), self.tree.locals[local].ty, span)
    }

    /// Adds a step that keeps the value in a temporary.
    pub fn hold(&mut self, value: ExprId, steps: &mut Vec<ExprId>) -> LocalId {
        let Expr { ty, span, .. } = self.tree.exprs[value];
        let local = self.new_local(None, ty, LocalKind::Immutable, span);
        steps.push(self.push(ExprKind::Let { local, value }, self.cx.types.void, span));
        local
    }

    /// The steps and then the value.
    pub fn sequence(&mut self, mut steps: Vec<ExprId>, value: ExprId) -> ExprId {
        if steps.is_empty() {
            return value;
        }
        let Expr { ty, span, .. } = self.tree.exprs[value];
        steps.push(value);
        self.push(ExprKind::Sequence(steps), ty, span)
    }

    pub fn discard(&mut self, value: ExprId) -> ExprId {
        if matches!(self.infer.shallow(self.tree.exprs[value].ty).head, Head::Void | Head::Never) {
            return value;
        }
        let void = self.void(self.tree.span_of(value));
        self.sequence(vec![value], void)
    }

    pub fn void(&mut self, span: Span) -> ExprId {
        self.push(ExprKind::Literal(Value::VOID), self.cx.types.void, span)
    }

    pub fn boolean(&mut self, value: bool, span: Span) -> ExprId {
        self.push(ExprKind::Literal(Value::bool(value)), self.cx.types.bool, span)
    }

    pub fn text(&mut self, text: &str, span: Span) -> ExprId {
        self.push(ExprKind::Literal(Value::string(text)), self.cx.types.str, span)
    }

    pub fn some(&mut self, value: ExprId, payload: Ty<'a>) -> ExprId {
        let kind = ExprKind::Construct { variant: SOME, fields: vec![value] };
        self.push(kind, self.cx.option(payload), self.tree.span_of(value))
    }

    pub fn builtin(
        &mut self,
        builtin: Builtin,
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        self.push(ExprKind::Builtin { builtin, args }, ty, span)
    }

    pub fn panic(&mut self, message: &str, span: Span) -> ExprId {
        let message = self.text(message, span);
        self.builtin(Builtin::Panic, vec![message], self.cx.types.never, span)
    }

    /// A call whose types the caller has already seen to.
    pub fn plain_call(
        &mut self,
        function: FnId,
        type_args: &[Ty<'a>],
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        let call = Call {
            function,
            type_args: self.cx.keep(type_args),
            args,
            receiver: Receiver::Argument,
            order: Vec::new(),
        };
        self.push(ExprKind::Call(Box::new(call)), ty, span)
    }

    pub fn call_prelude(
        &mut self,
        name: &str,
        type_args: &[Ty<'a>],
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        self.plain_call(self.cx.prelude_function(name), type_args, args, ty, span)
    }

    /// Requires a bound whose trait has one method, and calls that.
    pub fn call_through(
        &mut self,
        bound: Ty<'a>,
        cause: Cause,
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        self.require_bound(bound, cause, span);
        match bound.trait_id() {
            Some(id) => self.plain_call(self.cx.sole_method(id), bound.args, args, ty, span),
            None => self.poison(span),
        }
    }

    /// Has each lambda between here and the local's binding capture it.
    pub fn capture(&mut self, local: LocalId) {
        self.tree.capture(local, self.surroundings.lambda);
    }
}
