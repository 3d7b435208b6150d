//! The entry to every kind of expression, and the simplest kinds.

pub mod assign;
pub mod blocks;
pub mod collections;
pub mod indexing;
pub mod lambda;
pub mod loops;
pub mod names;
pub mod operators;
mod privileges;
pub mod propagate;
pub mod records;
pub mod templates;

use ori_runtime::{Span, Value};
use ori_syntax::ast::{self, ExprKind as Written, Literal};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::items::Marker;
use crate::limits::with_stack;
use crate::typed::{ExprId, ExprKind, Origin};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    /// An expression that has to fit a type.
    pub fn check(&mut self, expr: &ast::Expr<'a>, expected: Ty<'a>) -> ExprId {
        let value = self.expr(expr, Some(expected));
        self.coerce(value, expected)
    }

    /// The expected type guides inference. It is for the caller to make the result fit it.
    pub fn expr(&mut self, expr: &ast::Expr<'a>, expected: Option<Ty<'a>>) -> ExprId {
        let expected = expected.map(|ty| self.known(ty)).filter(|ty| !ty.is_var());
        let checked = with_stack(|| self.expr_kind(expr, expected));
        self.tree.source_map.push(Origin { written: *expr, checked, is_discarded: false });
        checked
    }

    fn expr_kind(&mut self, expr: &ast::Expr<'a>, expected: Option<Ty<'a>>) -> ExprId {
        let span = expr.span;
        match expr.kind {
            Written::Literal(literal) => self.literal(literal, expected, span),
            Written::Template(parts) => self.template(parts, span),
            Written::Name(name) => self.name(name, expected),
            Written::Type(_) => self.fail(Diagnostic::error(
                Code::UnknownName,
                span,
                "expected a value, found a type",
            )),
            Written::Length => self.length(span),

            Written::Tuple(parts) => self.tuple(parts, expected, span),
            Written::List(elements) => self.list(elements, expected, span),
            Written::Map(entries) => self.map(entries, expected, span),
            Written::Struct { ty, fields } => self.struct_literal(ty, fields, expected, span),
            Written::Range(range) => self.range(range, span),
            Written::Lambda(lambda) => self.lambda(lambda, expected, span),

            Written::Unary { op, operand } => self.unary(op, operand, span),
            Written::Binary { op, left, right } => self.binary(op, left, right, expected, span),
            Written::Assign { target, op, value } => self.assign(target, op, value, span),
            Written::Pipe { value, step } => self.pipe(value, step, expected, span),
            Written::Cast { value, ty, is_fallible } => self.cast(value, ty, is_fallible, span),
            Written::Propagate(operand) => {
                let operand = self.expr(operand, None);
                self.propagate(operand, span)
            }

            Written::Field { receiver, name } => self.field_expr(receiver, name, expected, span),
            Written::Index { receiver, index } => self.index_expr(receiver, index, span),
            Written::Call { callee, type_args, args } => {
                let site = self.call_site(type_args, args, expected, span);
                self.call(callee, site)
            }
            Written::MethodCall(call) => {
                let site = self.call_site(call.type_args, call.args, expected, span);
                self.method_call(call.receiver, call.name, site)
            }

            Written::Let(binding) => {
                let step = self.scoped(|this| this.let_statement(binding, false, span));
                let void = self.void(span);
                self.sequence(vec![step], void)
            }
            Written::Block(block) => self.block(block, expected),
            Written::LabelledBlock { label, body } => {
                self.labelled_block(label, body, expected, span)
            }
            Written::Try(block) => self.try_block(block, expected, span),
            Written::Unsafe(block) => {
                self.surroundings.markers.push(Marker::Unsafe);
                let value = self.block(block, expected);
                self.surroundings.markers.pop();
                value
            }
            Written::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise, expected, span)
            }
            Written::Match { subject, arms } => self.match_expr(subject, arms, expected, span),
            Written::For(each) => self.for_expr(each, expected, span),
            Written::FirstMatch(search) => self.first_match(search, expected, span),
            Written::While { label, condition, body } => {
                self.while_loop(label, condition, body, span)
            }
            Written::Loop { label, body } => self.endless_loop(label, body, expected, span),
            Written::Break { label, value } => self.break_expr(label, value, span),
            Written::Continue { label, value } => self.continue_expr(label, value, span),
            Written::With { bindings, body } => self.provide(bindings, body, expected),
            Written::Handler(handler) => self.handler_expr(handler, expected, span),
            Written::Error => self.poison(span),
            Written::Sugar(_) => unreachable!("sugar is removed before a body is checked"),
        }
    }

    pub fn literal(
        &mut self,
        literal: Literal<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let literal = match (literal, expected.map(|ty| ty.head)) {
            (Literal::Int(value), Some(Head::Byte)) => match u8::try_from(value) {
                Ok(byte) => Literal::Byte(byte),
                Err(_) => {
                    let message =
                        format!("type mismatch: {value} is outside the range of `byte` (0-255)");
                    return self.fail(Diagnostic::error(Code::TypeMismatch, span, message));
                }
            },
            _ => literal,
        };
        let (value, head) = literal_value(literal);
        self.push(ExprKind::Literal(value), self.cx.types.simple(head), span)
    }
}

pub fn literal_value(literal: Literal) -> (Value, Head) {
    match literal {
        Literal::Int(value) => (Value::int(value), Head::Int),
        Literal::Float(value) => (Value::float(value), Head::Float),
        Literal::Bool(value) => (Value::bool(value), Head::Bool),
        Literal::Char(value) => (Value::char(value), Head::Char),
        Literal::Byte(value) => (Value::byte(value), Head::Byte),
        Literal::Str(value) => (Value::string(value), Head::Str),
        Literal::Duration(value) => (Value::duration(value), Head::Duration),
        Literal::Size(value) => (Value::size(value), Head::Size),
    }
}
