//! The warning for consuming all of an iterator that plainly has no end.

use ori_runtime::Span;
use ori_syntax::ast;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Subject;
use crate::typed::{ExprId, ExprKind, Receiver};

const CONSUMERS: [&str; 9] =
    ["collect", "count", "fold", "join", "max", "min", "product", "sum", "to_list"];

/// Those whose result is as endless as their receiver.
const ADAPTERS: [&str; 7] = ["chain", "enumerate", "filter", "iter", "map", "skip", "step_by"];

pub(super) fn check(subject: &Subject) {
    for origin in &subject.body.source_map {
        if let ast::ExprKind::MethodCall(written) = origin.written.kind
            && let Some(receiver) = receiver_of(subject, origin.checked, &CONSUMERS)
            && let Some(source) = endless_source(subject, receiver)
        {
            let message = format!("`{}` cannot finish: the items have no end", written.name.name);
            subject.warn(
                Diagnostic::warning(Code::EndlessIterator, written.name.span, message)
                    .with_secondary(source, "this is endless")
                    .with_hint("bound it first, with `.take(count: ...)`"),
            );
        }
    }
}

/// What one of these methods of the library is called on, if the expression is such a call.
fn receiver_of(subject: &Subject, expr: ExprId, methods: &[&str]) -> Option<ExprId> {
    let call = subject.body.as_call(expr).filter(|call| call.receiver == Receiver::Place)?;
    let is_listed =
        subject.cx.functions[call.function].names().any(|name| methods.contains(&&*name));
    (is_listed && subject.is_from_library(call.function)).then(|| call.args[0])
}

fn endless_source(subject: &Subject, mut items: ExprId) -> Option<Span> {
    while let Some(receiver) = receiver_of(subject, items, &ADAPTERS) {
        items = receiver;
    }
    let source = &subject.body.exprs[items];
    let is_endless = match &source.kind {
        ExprKind::Range { end, .. } => end.is_none(),
        ExprKind::Call(call) => call.function == subject.cx.prelude_function("repeat"),
        _ => false,
    };
    is_endless.then_some(source.span)
}
