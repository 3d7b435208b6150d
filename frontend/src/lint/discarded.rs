//! Statements whose value is thrown away, though it is the point of the call.

use ori_syntax::ast::{ExprKind, MethodCall};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};
use rustc_hash::FxHashSet;

use super::Subject;
use crate::check::flow::mutation::immutable;
use crate::items::Standard;
use crate::typed::{self, Call, Origin, Receiver, value_of};
use crate::types::Head;

pub(super) fn check(subject: &Subject) {
    let body = subject.body;
    // The value of a block, `if` or `match` that is discarded is that of some expression in it.
    let mut discarded = FxHashSet::default();
    let mut pending: Vec<_> =
        body.source_map.iter().filter(|each| each.is_discarded).map(|each| each.checked).collect();
    while let Some(id) = pending.pop() {
        match &body.exprs[id].kind {
            _ if body.exprs[id].ty.head == Head::Void || !discarded.insert(id) => {}
            typed::ExprKind::Sequence(steps) => pending.extend(steps.last()),
            typed::ExprKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
            typed::ExprKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
            _ => {}
        }
    }
    for origin in body.source_map.iter().filter(|origin| discarded.contains(&origin.checked)) {
        match (origin.written.kind, body.as_call(origin.checked)) {
            (ExprKind::MethodCall(method), Some(call))
                if gives_new_receiver(subject, origin, method, call) =>
            {
                subject.warn(unchanged_receiver(subject, origin, method, call));
            }
            (
                ExprKind::Call { .. }
                | ExprKind::MethodCall(_)
                | ExprKind::Pipe { .. }
                | ExprKind::Try(_),
                _,
            ) => ignored_result(subject, origin),
            _ => {}
        }
    }
}

/// Whether the call looks as if it changed its receiver, but gives the changed value instead.
fn gives_new_receiver<'a>(
    subject: &Subject<'_, 'a>,
    origin: &Origin,
    method: &MethodCall,
    call: &Call<'a>,
) -> bool {
    let Subject { cx, body, .. } = *subject;
    if call.receiver != Receiver::Place || cx.is_mutating(call.function) {
        return false;
    }
    let [receiver, result] = [call.args[0], origin.checked].map(|each| body.exprs[each].ty);
    let is_step = cx
        .trait_of(cx.implemented_method(call.function).unwrap_or(call.function))
        .is_some_and(|id| [cx.language.iterator, cx.language.double_ended].contains(&id));
    if is_step
        || (receiver.is_list()
            && method.name.name == "pop"
            && subject.is_from_library(call.function))
    {
        return true;
    }
    let is_clone = call.function == cx.sole_method(cx.language.standard(Standard::Clone));
    receiver.head == result.head
        && match subject.is_from_library(call.function) {
            true => {
                matches!(result.head, Head::List | Head::Map | Head::Set | Head::Str) && !is_clone
            }
            false => cx
                .body(call.function)
                .is_some_and(|callee| super::lost_updates::updates_self(cx, callee)),
        }
}

fn unchanged_receiver(
    subject: &Subject,
    origin: &Origin,
    method: &MethodCall,
    call: &Call,
) -> Diagnostic {
    let (body, span) = (subject.body, origin.written.span);
    let (place, name) = (subject.snippet(method.receiver.span), method.name.name);
    let warning = Diagnostic::warning(
        Code::DiscardedResult,
        span,
        format!("the result of `{name}` is discarded"),
    )
    .with_label("this gives a new value and changes nothing");
    let Some(root) = body.place_root(call.args[0]) else { return warning };
    let (hint, edit) = match body.exprs[origin.checked].ty.head {
        _ if name == "pop" => (
            "to remove the last item, call `remove_last`".to_owned(),
            Edit::replace(method.name.span, "remove_last"),
        ),
        Head::Tuple => {
            return warning.with_hint(format!(
                "write `let (item, rest) = {place}.{name}();`, and go on with `rest`"
            ));
        }
        _ => (
            format!("write `{place} = {place}.{name}(...)`"),
            Edit::before(span, format!("{place} = ")),
        ),
    };
    let keeps_type = name == "pop" || body.exprs[call.args[0]].ty == body.exprs[origin.checked].ty;
    let can_assign =
        origin.is_discarded && keeps_type && immutable(&body.locals[root], span).is_none();
    let is_captured = body
        .lambdas
        .iter()
        .any(|lambda| lambda.span.to(span) == lambda.span && lambda.captures.contains(&root));
    warning.with_fix(hint, (can_assign && !is_captured).then_some(edit))
}

fn ignored_result(subject: &Subject, origin: &Origin) {
    let (cx, value) =
        (subject.cx, &subject.body.exprs[value_of(&subject.body.exprs, origin.checked)]);
    let is_literal = matches!(value.kind, typed::ExprKind::Construct { .. })
        && !matches!(origin.written.kind, ExprKind::Try(_));
    if cx.is_result(value.ty)
        && !is_literal
        && !matches!(value.ty.args[1].head, Head::Never | Head::Error)
    {
        let span = origin.written.span;
        let hint = "pass a failure on with `?`, handle it with `match`, or drop it on purpose with `let _ = ...`";
        subject.warn(
            Diagnostic::warning(Code::IgnoredResult, span, "this `Result` is ignored")
                .with_label(format!(
                    "an `Err` of `{}` would be lost here",
                    cx.show(value.ty.args[1])
                ))
                .with_fix(hint, origin.is_discarded.then(|| Edit::before(span, "let _ = "))),
        );
    }
}
