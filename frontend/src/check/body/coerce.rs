//! Making a value fit a type, and several branches fit one another.

use ori_runtime::Span;
use ori_syntax::ast;
use ori_syntax::diagnostic::Code;

use crate::check::Checker;
use crate::infer::{Cause, Goal};

use crate::typed::{ExprId, ExprKind};
use crate::types::{Head, Predicate, Ty};

/// The common type of the branches seen so far.
#[derive(Clone, Copy)]
pub struct Join<'a> {
    ty: Option<Ty<'a>>,
    /// The branch that set the type. There is none when the context did.
    first: Option<Span>,
}

impl<'a> Join<'a> {
    pub fn new(expected: Option<Ty<'a>>) -> Self {
        Self { ty: expected, first: None }
    }

    pub fn expected(self) -> Option<Ty<'a>> {
        self.ty.filter(|_| self.first.is_none())
    }

    /// Nothing if every branch diverges.
    pub fn ty(self) -> Option<Ty<'a>> {
        self.ty
    }
}

impl<'a> Checker<'_, 'a> {
    pub fn coerce(&mut self, value: ExprId, target: Ty<'a>) -> ExprId {
        self.try_coerce(value, target).unwrap_or_else(|| {
            let (found, span) = (self.tree.exprs[value].ty, self.tree.value_span(value));
            self.widen_arguments(target, found);
            let error = self.value_mismatch(target, found, span);
            self.fail(error)
        })
    }

    pub fn try_coerce(&mut self, value: ExprId, target: Ty<'a>) -> Option<ExprId> {
        let (types, span) = (&self.cx.types, self.tree.span_of(value));
        let (found, target) = (self.type_of(value), self.known(target));
        if found.head == Head::Never || self.infer.unify(found, target) {
            return Some(value);
        }
        if let Some(wider) = types.supertype(found).filter(|wider| wider.head == target.head) {
            return self.infer.unify(wider, target).then_some(value);
        }
        match target.head {
            Head::Adt(_) if let Some(end) = self.as_plain_end(value, found, target) => {
                return Some(end);
            }
            Head::Object => {
                for &bound in target.args {
                    if !self.infer.resolve(found).args.contains(&bound)
                        || found.head != Head::Object
                    {
                        self.require_bound(types.with_self(bound, found), Cause::Plain, span);
                    }
                }
            }
            Head::Iterator | Head::DoubleEnded if !found.is_iterator() => {
                let language = &self.cx.language;
                let id = if target.head == Head::Iterator {
                    language.iterator
                } else {
                    language.double_ended
                };
                if !self.infer.may_hold(types.bound(id, &[found])) {
                    return None;
                }
                let item = types.make(Head::Projection(language.iterator, 0), &[found]);
                self.require_bound(types.bound(id, &[found]), Cause::Plain, span);
                self.infer.require(
                    Goal::Predicate(Predicate::Equal(target.args[0], item)),
                    Cause::Plain,
                    span,
                );
            }
            Head::Void if self.is_assertion(value) => return Some(self.discard(value)),
            _ => return None,
        }
        Some(self.push(ExprKind::Convert(value), target, span))
    }

    /// `assert_some` and its kin give their payload, which nobody has to use.
    fn is_assertion(&self, value: ExprId) -> bool {
        let ExprKind::Call(call) = &self.tree.exprs[value].kind else { return false };
        let function = &self.cx.functions[call.function];
        self.cx.is_library(function.module) && function.name.starts_with("assert_")
    }

    pub fn expect_type(&mut self, expected: Ty<'a>, found: Ty<'a>, span: Span) -> bool {
        let is_same = self.infer.unify(expected, found);
        if !is_same {
            let error = self.mismatch(expected, found, span);
            self.report(error);
        }
        is_same
    }

    pub fn branch(&mut self, join: &mut Join<'a>, expr: &ast::Expr<'a>) -> ExprId {
        let is_literal = matches!(
            expr.kind,
            ast::ExprKind::Literal(_) | ast::ExprKind::Lambda(_) | ast::ExprKind::Tuple(_)
        );
        let value = self.expr(expr, join.expected().or(join.ty.filter(|_| is_literal)));
        self.join(join, value)
    }

    pub fn join(&mut self, join: &mut Join<'a>, value: ExprId) -> ExprId {
        let found = self.type_of(value);
        let (so_far, first) = match (join.ty, join.first) {
            _ if found.head == Head::Never => return value,
            (Some(expected), None) => return self.coerce(value, expected),
            (Some(so_far), Some(first)) => (self.known(so_far), first),
            (None, _) => {
                *join = Join { ty: Some(found), first: Some(self.tree.value_span(value)) };
                return value;
            }
        };
        let types = &self.cx.types;
        let is_same = self.infer.can_unify(so_far, found);
        let so_far = types.supertype(so_far).filter(|_| !is_same).unwrap_or(so_far);
        join.ty = Some(so_far);
        self.try_coerce(value, so_far).unwrap_or_else(|| {
            let mut error = self.mismatch(so_far, found, self.tree.value_span(value));
            if !self.tree.hidden_types.is_empty() {
                error.code = Code::ImplTraitTypesDiffer;
                error.notes.push(
                    "all return paths of an `impl Trait` must have the same concrete type".into(),
                );
            }
            let text = format!("this is `{}`", self.show(so_far));
            self.fail(error.with_secondary(first, text))
        })
    }

    pub fn joined(&self, join: Join<'a>) -> Ty<'a> {
        join.ty.unwrap_or(self.cx.types.never)
    }
}
