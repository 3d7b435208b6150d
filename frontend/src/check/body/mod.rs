//! One body from start to finish, and the small steps that every typing rule takes.

pub mod coerce;
pub mod copies;
pub mod deferred;
mod emit;
mod finish;
mod function;
mod mismatch;
pub mod revisions;
mod unsatisfied;

use ori_runtime::Span;
use ori_syntax::ast;
use ori_syntax::diagnostic::Diagnostic;

use super::Checker;
use crate::infer::{Cause, Goal};
use crate::limits::with_stack;
use crate::typed::ExprId;
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.reporter.report(diagnostic);
    }

    /// Reports an error, and gives an expression that causes no other.
    pub fn fail(&mut self, error: Diagnostic) -> ExprId {
        let span = error.span();
        self.report(error);
        self.poison(span)
    }

    /// How many errors there are so far, counting the goals that have failed.
    pub fn error_count(&self) -> usize {
        self.reporter.error_count() + self.infer.failures.len()
    }

    pub fn has_errors(&self) -> bool {
        self.error_count() > 0
    }

    /// The type with its head known, if all that has been seen so far can tell it.
    pub fn known(&mut self, ty: Ty<'a>) -> Ty<'a> {
        if self.infer.shallow(ty).is_var() {
            self.settle();
        }
        self.infer.shallow(ty)
    }

    pub fn type_of(&mut self, expr: ExprId) -> Ty<'a> {
        self.known(self.tree.exprs[expr].ty)
    }

    pub fn show(&mut self, ty: Ty<'a>) -> String {
        let ty = self.infer.resolve(ty);
        self.cx.show(ty)
    }

    /// Solves what can be solved, and takes up the work that was waiting for it.
    pub fn settle(&mut self) {
        while let Some(work) = self.infer.solve() {
            with_stack(|| self.resume(work));
        }
    }

    pub fn require_bound(&mut self, bound: Ty<'a>, cause: Cause, span: Span) {
        self.infer.require(Goal::implements(bound), cause, span);
    }

    /// A type that is written in the body.
    pub fn lower_type(&mut self, written: &ast::Type<'a>) -> Ty<'a> {
        let ty = self.scope.types.lower(written);
        self.adopt(ty, written.span)
    }

    /// Makes a type that the scope has just lowered ready for inference, and checks its rules.
    pub fn adopt(&mut self, ty: Ty<'a>, span: Span) -> Ty<'a> {
        let mentions = std::mem::take(&mut self.scope.types.mentions);
        self.check_mentions(&mentions);
        let ty = self.fill_holes(ty);
        self.infer.normalize(ty, span)
    }

    pub fn fill_holes(&mut self, ty: Ty<'a>) -> Ty<'a> {
        match ty.head {
            Head::Hole => self.infer.fresh(),
            _ if ty.has_holes() => self.cx.types.map(ty, |part| self.fill_holes(part)),
            _ => ty,
        }
    }

    /// Whatever is bound inside goes out of scope afterwards.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.mark();
        let outcome = inside(self);
        self.scope.leave(outer);
        outcome
    }
}
