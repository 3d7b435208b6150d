//! The warning for consuming all of an iterator that plainly has no end.

use super::Checker;
use crate::items::Namespace;
use crate::typed::{self, ExprId};
use ori_syntax::ast::{self, ExprKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

const CONSUMERS: [&str; 9] =
    ["collect", "count", "fold", "join", "max", "min", "product", "sum", "to_list"];

/// Those whose result is as endless as their receiver.
const ADAPTERS: [&str; 7] = ["chain", "enumerate", "filter", "iter", "map", "skip", "step_by"];

impl<'a> Checker<'_, 'a> {
    pub(super) fn warn_if_endless(&mut self, written: &ast::MethodCall<'a>, checked: ExprId) {
        if let typed::ExprKind::Call(call) = &self.exprs[checked].kind
            && self.cx.is_library(self.cx.functions[call.function].module)
            && CONSUMERS.contains(&&*written.name.name)
            && let Some(source) = self.endless_source(written.receiver)
        {
            let message = format!("`{}` cannot finish: the items have no end", written.name.name);
            self.report(
                Diagnostic::warning(Code::EndlessIterator, written.name.span, message)
                    .with_secondary(source.span, "this is endless")
                    .with_hint("bound it first, with `.take(count: ...)`"),
            );
        }
    }

    fn endless_source<'e>(&self, mut expr: &'e ast::Expr<'a>) -> Option<&'e ast::Expr<'a>> {
        while let ExprKind::MethodCall(call) = expr.kind
            && ADAPTERS.contains(&&*call.name.name)
        {
            expr = call.receiver;
        }
        let is_endless = match expr.kind {
            ExprKind::Range(range) => range.end.is_none(),
            ExprKind::Call { callee: ast::Expr { kind: ExprKind::Name(callee), .. }, .. } => {
                callee.name == "repeat"
                    && self.local_named(callee.name).is_none()
                    && self.cx.lookup_own(self.module, Namespace::Function, callee.name).is_none()
            }
            _ => false,
        };
        is_endless.then_some(expr)
    }
}
