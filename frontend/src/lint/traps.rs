//! Code that means something else in other languages, or that does more than it shows.

use ori_runtime::Span;
use ori_syntax::ast::{self, Literal, TemplatePart};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};
use rustc_hash::FxHashMap;

use super::Subject;
use crate::check::flow::moves::Move;
use crate::check::flow::mutation::immutable;
use crate::items::Namespace;
use crate::typed::{ExprId, ExprKind, LocalId, LocalKind, Receiver};
use crate::types::Head;

/// `file.drop()` runs the destructor's code, and the destructor then runs again.
pub(super) fn direct_drops(subject: &Subject) {
    let Subject { cx, body, function, .. } = *subject;
    let destructor = cx.sole_method(cx.language.drop);
    for expr in body.exprs.iter().filter(|_| !subject.is_from_library(function)) {
        if let ExprKind::Call(call) = &expr.kind
            && cx.implemented_method(call.function).unwrap_or(call.function) == destructor
            && let Some(&value) = call.args.first()
        {
            let text = subject.snippet(body.exprs[value].span);
            subject.warn(
                Diagnostic::warning(
                    Code::DirectDrop,
                    expr.span,
                    "calling `drop` does not end the value, so its destructor will run again",
                )
                .with_hint(format!("to let go of it now, write `drop_early(value: {text})`")),
            );
        }
    }
}

/// In a `try` block, `let x = f();` means `let x = f()?;`.
pub(super) fn hidden_propagations(subject: &Subject) {
    for &span in &subject.body.hidden_propagations {
        subject.warn(
            Diagnostic::warning(
                Code::HiddenPropagation,
                span,
                "this `let` leaves the `try` block on a failure, though it has no `?`",
            )
            .with_fix(
                "say so with `?`; to keep the failure as a value, write the variable's type",
                [Edit::after(span, "?")],
            ),
        );
    }
}

/// `items[-1]` does not count from the end.
pub(super) fn negative_indices(subject: &Subject) {
    let Subject { cx, body, .. } = *subject;
    let constant = |key: ExprId| match &body.exprs[key].kind {
        ExprKind::Literal(value) => value.as_int(),
        ExprKind::Constant(id)
            if let Some(own) = cx.body(*id)
                && let ExprKind::Literal(value) = &own.exprs[own.root].kind =>
        {
            value.as_int()
        }
        _ => None,
    };
    for expr in &body.exprs {
        if let ExprKind::Index { receiver, key, .. } = expr.kind
            && matches!(body.exprs[receiver].ty.head, Head::List | Head::FixedList | Head::Str)
            && let Some(index @ ..0) = constant(key)
        {
            let (span, from_end) = (body.exprs[key].span, format!("# - {}", index.unsigned_abs()));
            let or_last = if index == -1 && body.exprs[receiver].ty.is_list() {
                ", or call `.last()`"
            } else {
                ""
            };
            subject.warn(
                Diagnostic::warning(
                    Code::NegativeIndex,
                    span,
                    "a negative index is always out of bounds, so this panics",
                )
                .with_fix(
                    format!("count from the end with `[{from_end}]`{or_last}"),
                    [Edit::replace(span, from_end)],
                ),
            );
        }
    }
}

/// `"{n}"` is not a template, and `` `${n}` `` prints the `$`.
pub(super) fn placeholders(subject: &Subject) {
    for origin in
        subject.body.source_map.iter().filter(|_| !subject.is_from_library(subject.function))
    {
        match origin.written.kind {
            ast::ExprKind::Literal(Literal::Str(text)) if text.contains('{') => {
                unfilled(subject, text, origin.written.span)
            }
            ast::ExprKind::Template(parts) => {
                parts.windows(2).for_each(|pair| stray_dollar(subject, pair, origin.written.span))
            }
            _ => {}
        }
    }
}

fn unfilled(subject: &Subject, text: &str, span: Span) {
    let Subject { cx, body, function, .. } = *subject;
    let is_known = |hole: &str| {
        let (name, rest) = hole.split_at(
            hole.find(|each: char| !each.is_alphanumeric() && each != '_').unwrap_or(hole.len()),
        );
        let is_earlier = |local: &crate::typed::Local| {
            local.name.is_some_and(|own| own == name) && local.span.end <= span.start
        };
        let is_constant = || {
            cx.lookup_own(cx.functions[function].module, Namespace::Constant, cx.names.intern(name))
                .is_some()
        };
        (rest.is_empty()
            || rest.starts_with(['.', '['])
            || (rest.starts_with(':') && !rest.starts_with(": ")))
            && !name.is_empty()
            && (body.locals.iter().any(is_earlier) || is_constant())
    };
    let holes: Vec<_> =
        text.split('{').skip(1).map(|rest| rest.split_once('}').map(|(hole, _)| hole)).collect();
    let Some(hole) =
        holes.iter().flatten().find(|hole| is_known(hole)).filter(|_| !text.contains("{{"))
    else {
        return;
    };
    let source = subject.snippet(span);
    let is_simple = holes.iter().all(|hole| hole.is_some_and(is_known))
        && text.matches('}').count() == holes.len()
        && source.starts_with('"');
    let template =
        || format!("`{}`", source[1..source.len() - 1].replace('`', "\\`").replace("${", "{"));
    subject.warn(
        Diagnostic::warning(
            Code::UnfilledPlaceholder,
            span,
            format!("`{{{hole}}}` is not filled in between double quotes"),
        )
        .with_fix(
            "only a template string, between backticks, takes values",
            is_simple.then(|| Edit::replace(span, template())),
        ),
    );
}

/// With a format, as in `${price:.2}`, or after another `$`, the sign is plainly meant.
fn stray_dollar(subject: &Subject, pair: &[TemplatePart], template: Span) {
    if let [TemplatePart::Text(text), TemplatePart::Value { value, format: None }] = *pair
        && text.ends_with('$')
        && !text.ends_with("$$")
        && let Some(offset) =
            subject.snippet(Span { end: value.span.start, ..template }).rfind("${")
    {
        let start = template.start + offset as u32;
        let dollar = Span { start, end: start + 1, ..template };
        subject.warn(
            Diagnostic::warning(
                Code::UnfilledPlaceholder,
                dollar,
                "this `$` is printed: a template takes a value as `{value}`",
            )
            .with_fix(
                "remove it; for a dollar sign, write `{\"$\"}` or give the value a format",
                [Edit::replace(dollar, "")],
            ),
        );
    }
}

/// A list's `pop` reads the last item and leaves it there. That is a mistake if the list is looked
/// at again, or belongs to `self`, and nothing after the call shortens it.
pub(super) fn pops(subject: &Subject) {
    let Subject { cx, body, .. } = *subject;
    let mut pops = Vec::new();
    for origin in body.source_map.iter().filter(|origin| !origin.is_discarded) {
        if let ast::ExprKind::MethodCall(method) = origin.written.kind
            && method.name.name == "pop"
            && let Some(call) =
                body.as_call(origin.checked).filter(|call| call.receiver == Receiver::Place)
            && subject.is_from_library(call.function)
            && body.exprs[call.args[0]].ty.is_list()
            && let Some(local) = body.place_root(call.args[0])
        {
            pops.push((Move { local, at: origin.checked }, method));
        }
    }
    if pops.is_empty() || body.has_errors {
        return;
    }
    // Where in the source each place, by its text, is last changed.
    let mut changes = FxHashMap::<(LocalId, &str), u32>::default();
    for expr in &body.exprs {
        let target = subject.updated_place(expr);
        // Adding to the list does not make up for it.
        let is_growth = matches!(expr.kind, ExprKind::Assign { value, .. } if body.as_call(value).is_some_and(|call| cx.functions[call.function].name == "push"));
        if let Some(target) = target.filter(|_| !is_growth)
            && let Some(local) = body.place_root(target)
        {
            let last =
                changes.entry((local, subject.snippet(body.exprs[target].span))).or_default();
            *last = expr.span.end.max(*last);
        }
    }
    let uses = subject.later_uses(pops.iter().map(|pop| pop.0));
    for (Move { local, at }, method) in pops {
        let (variable, span) = (&body.locals[local], body.exprs[at].span);
        let whole = variable.name.map_or("", |name| name.as_str());
        let is_changed = [subject.snippet(method.receiver.span), whole]
            .iter()
            .any(|&place| changes.get(&(local, place)).is_some_and(|&end| end >= span.end));
        let is_seen_again = variable.kind == LocalKind::Receiver
            || uses.get(&at).is_some_and(|uses| !uses.is_empty());
        if is_seen_again && !is_changed {
            let edit = immutable(variable, span)
                .is_none()
                .then(|| Edit::replace(method.name.span, "remove_last"));
            subject.warn(
                Diagnostic::warning(
                    Code::PopRemovesNothing,
                    method.name.span,
                    "`pop` gives the last item, but removes nothing",
                )
                .with_fix("call `remove_last` to take it out, or `last` only to read it", edit),
            );
        }
    }
}
