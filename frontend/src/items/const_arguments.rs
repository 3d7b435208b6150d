//! Constants in types: generic arguments, capacities and `where` conditions.

use ori_runtime::Span;
use ori_syntax::ast::{self, ExprKind, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::TypeScope;
use crate::limits::with_stack;
use crate::types::{Head, Ty};

impl<'a> TypeScope<'_, 'a> {
    /// A type or a constant, as the parameter demands.
    pub fn argument(&mut self, param: Ty<'a>, written: &ast::Type<'a>) -> Ty<'a> {
        let Some(wanted) = self.cx.types.param(param).and_then(|param| param.const_type) else {
            return self.lower(written);
        };
        let Some(expr) = self.as_expression(written) else {
            return match written.kind {
                TypeKind::Inferred | TypeKind::Error => self.lower(written),
                _ => self.fail(Diagnostic::error(
                    Code::UnknownType,
                    written.span,
                    "expected a constant, found a type",
                )),
            };
        };
        let (value, ty) = self.typed_constant(&expr);
        if self.expect_const_type(wanted, ty, written.span) { value } else { self.cx.types.error }
    }

    pub(super) fn as_expression(&self, written: &ast::Type<'a>) -> Option<ast::Expr<'a>> {
        match written.kind {
            TypeKind::Const(expr) => Some(*expr),
            // `N + M` looks like a trait object.
            TypeKind::Object([first, rest @ ..]) => {
                rest.iter().try_fold(self.as_expression(first)?, |sum, term| {
                    let arena = self.cx.names.arena();
                    let (left, right) =
                        (&*arena.alloc(sum), &*arena.alloc(self.as_expression(term)?));
                    let kind = ExprKind::Binary { op: ast::BinaryOp::Add, left, right };
                    Some(ast::Expr { kind, span: written.span })
                })
            }
            TypeKind::Named { path: [name], args: [] } => {
                Some(ast::Expr { kind: ExprKind::Name(*name), span: written.span })
            }
            _ => None,
        }
    }

    pub(super) fn expect_const_type(&self, wanted: Ty<'a>, found: Ty<'a>, span: Span) -> bool {
        if wanted != found && !found.has_errors() && !wanted.has_errors() {
            let [wanted, found] = [wanted, found].map(|ty| self.cx.show(ty));
            let message = format!("type mismatch: expected `{wanted}`, found `{found}`");
            self.cx.report(Diagnostic::error(Code::TypeMismatch, span, message));
        }
        wanted == found
    }

    pub fn constant(&mut self, expr: &ast::Expr<'a>) -> Ty<'a> {
        self.typed_constant(expr).0
    }

    /// A const expression, and whether it is an `int` or a `bool`.
    pub(super) fn typed_constant(&mut self, expr: &ast::Expr<'a>) -> (Ty<'a>, Ty<'a>) {
        use ast::BinaryOp::*;
        let types = &self.cx.types;
        with_stack(|| match expr.kind {
            ExprKind::Name(name)
                if let Some(param) = self.param_named(name)
                    && let Some(ty) = types.param(param).and_then(|param| param.const_type) =>
            {
                (param, ty)
            }
            ExprKind::Unary { op, operand } => {
                let (operand, ty) = self.typed_constant(operand);
                (self.cx.fold(types.make(Head::ConstUnary(op), &[operand])), ty)
            }
            // `N & (N - 1) == 0` can only mean the comparison of the two sides.
            ExprKind::Binary { op: op @ (BitAnd | BitOr | BitXor), left, right }
                if let ExprKind::Binary {
                    op: test @ (Equal | NotEqual),
                    left: mask,
                    right: value,
                } = right.kind =>
            {
                let bits = self.cx.fold(
                    types.make(Head::ConstBinary(op), &[self.constant(left), self.constant(mask)]),
                );
                (
                    self.cx
                        .fold(types.make(Head::ConstBinary(test), &[bits, self.constant(value)])),
                    types.bool,
                )
            }
            ExprKind::Binary { op, left, right } => {
                let operands = [self.constant(left), self.constant(right)];
                let is_test = matches!(
                    op,
                    Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or
                );
                let value = self.cx.fold(types.make(Head::ConstBinary(op), &operands));
                (value, if is_test { types.bool } else { types.int })
            }
            _ => match self.evaluate(expr) {
                Some(super::ConstValue::Int(value)) => {
                    (types.simple(Head::Const(value)), types.int)
                }
                Some(super::ConstValue::Bool(value)) => {
                    (types.simple(Head::Const(value.into())), types.bool)
                }
                _ => {
                    let hint =
                        "use an `int` or `bool` literal, a `$` constant or a const parameter";
                    let error = Diagnostic::error(
                        Code::NotConstant,
                        expr.span,
                        "expected a compile-time constant",
                    );
                    (self.fail(self.note_limit(error.with_hint(hint), expr)), types.error)
                }
            },
        })
    }
}
