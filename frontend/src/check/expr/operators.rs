//! Operators and casts.

use ori_runtime::Span;
use ori_syntax::ast::{self, BinaryOp, UnaryOp};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::calls::arguments::Operand;
use crate::infer::Cause;
use crate::items::{OK, Operation, SOME, Standard};
use crate::patterns::Pattern;
use crate::typed::{Arm, ExprId, ExprKind, LocalKind};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn unary(&mut self, op: UnaryOp, operand: &ast::Expr<'a>, span: Span) -> ExprId {
        let (cx, operand) = (self.cx, self.expr(operand, None));
        if op == UnaryOp::Not && self.type_of(operand).is_var() {
            self.infer.unify(self.tree.exprs[operand].ty, cx.types.bool);
        }
        let ty = self.type_of(operand);
        match Operation::all_for(op.trait_name(), ty).next() {
            Some(operation) => self.builtin(operation.builtins[0], vec![operand], ty, span),
            None if ty.head == Head::Never => operand,
            None => self.overloaded(op.trait_name(), Cause::Unary(op), vec![operand], span),
        }
    }

    fn overloaded(
        &mut self,
        trait_name: &str,
        cause: Cause,
        operands: Vec<ExprId>,
        span: Span,
    ) -> ExprId {
        let (types, id) = (&self.cx.types, self.cx.prelude_trait(trait_name));
        let args: Vec<_> = operands.iter().map(|&operand| self.tree.exprs[operand].ty).collect();
        let bound = types.bound(id, &args);
        if !self.infer.may_hold(bound) {
            return self.call_through(bound, cause, operands, types.error, span);
        }
        let output = self.infer.normalize(types.make(Head::Projection(id, 0), &args), span);
        self.call_through(bound, cause, operands, output, span)
    }

    pub fn binary(
        &mut self,
        op: BinaryOp,
        left: &ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        if let ast::ExprKind::Literal(literal @ ast::Literal::Int(_)) = left.kind
            && op.trait_name().is_none()
            && !matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::Coalesce)
        {
            // A literal that is compared with a byte is one, on either side.
            let right = self.expr(right, None);
            let guide = self.type_of(right);
            let left = self.literal(literal, Some(guide), left.span);
            return self.comparison(op, left, Operand::Checked(right), span);
        }
        let is_joined_list = op == BinaryOp::Add && matches!(left.kind, ast::ExprKind::List(_));
        let left = self.expr(left, expected.filter(|ty| is_joined_list && ty.head == Head::List));
        self.apply(op, left, right, expected, span)
    }

    /// A binary operator whose left operand has been checked.
    pub fn apply(
        &mut self,
        op: BinaryOp,
        left: ExprId,
        right: &'a ast::Expr<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        match (op, op.trait_name()) {
            (_, Some(trait_name)) => self.arithmetic(op, trait_name, left, right, span),
            (BinaryOp::And | BinaryOp::Or, _) => self.logical(op, left, right, span),
            (BinaryOp::Coalesce, _) => self.coalesce(left, right, expected, span),
            _ => self.comparison(op, left, Operand::Written(right), span),
        }
    }

    fn arithmetic(
        &mut self,
        op: BinaryOp,
        trait_name: &str,
        left: ExprId,
        right: &ast::Expr<'a>,
        span: Span,
    ) -> ExprId {
        let (cx, left_type) = (self.cx, self.subject_type(left));
        let is_shift = matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
        let guide = match right.kind {
            ast::ExprKind::Literal(_) if !is_shift && left_type.head == Head::Byte => {
                Some(left_type)
            }
            ast::ExprKind::List(_) if left_type.is_list() => Some(cx.types.list(left_type.args[0])),
            _ => None,
        };
        let right = self.expr(right, guide);
        let right_type = self.type_of(right);
        if let Some(operation) =
            Operation::between(trait_name, left_type, right_type).filter(|each| !each.is_swapped)
        {
            return self.builtin(
                operation.builtins[0],
                vec![left, right],
                operation.result(cx, left_type),
                span,
            );
        }
        if left_type.head == Head::Never || right_type.head == Head::Never {
            let steps = vec![left, right];
            let unreachable = self.panic("unreachable", span);
            return self.sequence(steps, unreachable);
        }
        self.overloaded(trait_name, Cause::Binary(op), vec![left, right], span)
    }

    fn logical(&mut self, op: BinaryOp, left: ExprId, right: &ast::Expr<'a>, span: Span) -> ExprId {
        let bool = self.cx.types.bool;
        let right = self.expr(right, None);
        let [condition, right] = [("left", left), ("right", right)].map(|(side, operand)| {
            self.try_coerce(operand, bool).unwrap_or_else(|| {
                let found = self.show(self.tree.exprs[operand].ty);
                let message = format!("type mismatch: {side} operand of logical operator must be `bool`, found `{found}`");
                self.fail(Diagnostic::error(Code::TypeMismatch, self.tree.span_of(operand), message))
            })
        });
        let settled = self.boolean(op == BinaryOp::Or, span);
        let (then, otherwise) =
            if op == BinaryOp::And { (right, settled) } else { (settled, right) };
        self.push(ExprKind::If { condition, then, otherwise }, bool, span)
    }

    fn comparison(&mut self, op: BinaryOp, left: ExprId, right: Operand<'a>, span: Span) -> ExprId {
        let (cx, ty) = (self.cx, self.type_of(left));
        // Expecting a plain list would widen a generic call whose own arguments are fixed lists.
        let right = match right {
            Operand::Written(ast::Expr {
                kind: ast::ExprKind::Call { .. } | ast::ExprKind::MethodCall(_),
                ..
            }) if ty.head == Head::FixedList => Operand::Checked(self.operand(right, None)),
            other => other,
        };
        let ty = if ty.head == Head::Never {
            self.infer.fresh()
        } else {
            cx.types.supertype(ty).unwrap_or(ty)
        };
        let right = self.check_operand(right, ty);
        let is_equality = matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
        if !ty.is_primitive() {
            let standard = if is_equality { Standard::Eq } else { Standard::Comparable };
            self.require_bound(cx.standard_bound(standard, ty), Cause::Binary(op), span);
        }
        self.push(ExprKind::Compare { op, left, right }, cx.types.bool, span)
    }

    /// `a ?? b` unwraps `a`, unless `b` is wrapped as well.
    fn coalesce(
        &mut self,
        left: ExprId,
        right: &ast::Expr<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let (cx, ty) = (self.cx, self.type_of(left));
        if ty.is_var() {
            let guess = cx.option(self.infer.fresh());
            self.infer.unify(ty, guess);
        }
        let ty = self.infer.shallow(ty);
        if !cx.is_option(ty) && !cx.is_result(ty) {
            self.expr(right, None);
            if matches!(ty.head, Head::Error | Head::Never) {
                return left;
            }
            let message = format!(
                "type mismatch: `??` needs an `Option` or a `Result`, found `{}`",
                self.show(ty)
            );
            return self.fail(Diagnostic::error(
                Code::TypeMismatch,
                self.tree.span_of(left),
                message,
            ));
        }
        let payload = self.known(ty.args[0]);
        let is_simple = !matches!(
            right.kind,
            ast::ExprKind::If { .. }
                | ast::ExprKind::Match { .. }
                | ast::ExprKind::Block(_)
                | ast::ExprKind::Call { .. }
                | ast::ExprKind::MethodCall(_)
        );
        let right = self.expr(right, Some(payload).filter(|_| is_simple));
        let right_type = self.type_of(right);
        let fits_payload = match payload.head {
            Head::Var(_) => expected.is_some_and(|expected| expected.head != ty.head),
            _ => self.infer.can_unify(payload, right_type),
        };
        let stays_wrapped = right_type.head == ty.head && !fits_payload;
        let result = if stays_wrapped { right_type } else { payload };
        let right = match stays_wrapped && !self.infer.unify(payload, right_type.args[0]) {
            true => self.coerce(right, ty),
            false => self.coerce(right, result),
        };
        let variant = if cx.is_option(ty) { SOME } else { OK };
        let local = self.new_local(None, payload, LocalKind::Immutable, span);
        let mut body = self.read(local, span);
        if stays_wrapped {
            body = self.push(ExprKind::Construct { variant, fields: vec![body] }, result, span);
        }
        let pattern = Pattern::holding(variant, local);
        let arms = vec![
            Arm { pattern, guard: None, body },
            Arm { pattern: Pattern::Wildcard, guard: None, body: right },
        ];
        self.push(ExprKind::Match { subject: left, arms }, result, span)
    }

    pub fn cast(
        &mut self,
        value: &ast::Expr<'a>,
        written: &ast::Type<'a>,
        is_fallible: bool,
        span: Span,
    ) -> ExprId {
        let (cx, target) = (self.cx, self.lower_type(written));
        let is_literal = matches!(value.kind, ast::ExprKind::List(_) | ast::ExprKind::Map(_));
        let value = self.expr(
            value,
            Some(target).filter(|_| is_literal && !is_fallible && !target.is_primitive()),
        );
        let source = self.type_of(value);
        let bound = |name| cx.types.bound(cx.prelude_trait(name), &[source, target]);
        let mut is_certain = !is_fallible || !self.infer.may_hold(bound("TryAs"));
        let converted = if is_certain
            && source.head != Head::Never
            && self.infer.may_hold(bound("As"))
        {
            self.call_through(bound("As"), Cause::Cast { is_fallible }, vec![value], target, span)
        } else if is_certain && let Some(same) = self.try_coerce(value, target) {
            self.push(ExprKind::Sequence(vec![same]), target, span)
        } else if is_fallible {
            is_certain = false;
            self.call_through(
                bound("TryAs"),
                Cause::Cast { is_fallible },
                vec![value],
                cx.option(target),
                span,
            )
        } else {
            self.call_through(bound("As"), Cause::Cast { is_fallible }, vec![value], target, span)
        };
        if is_fallible && is_certain { self.some(converted, target) } else { converted }
    }
}
