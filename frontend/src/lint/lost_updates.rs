//! Updates that are made to a copy, and so never reach the value that was meant.
//!
//! ```text
//! self.counter?.next()                            `?` gives a copy of what the `Some` holds
//! match self.counter { Some(c) -> c.next(), ... } and so does a pattern
//! items.for_each(_ -> meter.tick())               a closure has its own `meter`
//! impl Len for Queue { @len (self) -> int = { self.asked += 1; ... } }      no caller stores it
//! ```
//!
//! An update of a value that nothing else holds, as in `Counter.new().next()`, loses nothing.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use crate::check::Database;
use crate::check::flow::moves::Move;
use crate::check::flow::mutation::{Destination, immutable};
use crate::typed::{Body, ExprId, ExprKind, LocalId, LocalKind};
use crate::types::Head;

const STORE_BACK: &str = "put the value in a variable, update that, and store it back";

/// An update of a variable, which may be a copy of something else.
struct Update {
    at: ExprId,
    variable: LocalId,
    is_call: bool,
}

pub(super) fn check(subject: &Subject) {
    let Subject { cx, body, .. } = *subject;
    let mut updates = Vec::new();
    for (at, lambda) in body.walk() {
        let expr = &body.exprs[at];
        let (place, is_call) = match (cx.updating_call(expr), &expr.kind) {
            (Some(call), _) => (call.args[0], true),
            (None, &ExprKind::Assign { target, .. })
                if !matches!(body.exprs[target].kind, ExprKind::Local(_)) =>
            {
                (target, false)
            }
            _ => continue,
        };
        let root = body.place_root(place).filter(|_| !is_call).map(Destination::Variable);
        match root.unwrap_or_else(|| cx.destination(body, place)) {
            Destination::Temporary(copy)
                if is_call && (expr.ty.head == Head::Void || is_copy(subject, copy)) =>
            {
                subject.warn(
                    lost(subject, at, "it is made to a temporary copy").with_hint(STORE_BACK),
                );
            }
            Destination::Variable(variable) => {
                let local = &body.locals[variable];
                let Some(name) = local.name.filter(|_| immutable(local, expr.span).is_none())
                else {
                    continue;
                };
                if local.owner == lambda {
                    updates.push(Update { at, variable, is_call });
                } else if is_call {
                    let warning =
                        lost(subject, at, &format!("the closure has its own copy of `{name}`"));
                    subject.warn(warning.with_hint(
                        "give the new value as the closure's result, or use a `for` loop",
                    ));
                }
            }
            _ => {}
        }
    }
    if !body.has_errors {
        check_copies(subject, updates);
        check_self(subject);
    }
}

fn lost(subject: &Subject, at: ExprId, why: &str) -> Diagnostic {
    let warning = Diagnostic::warning(
        Code::LostUpdate,
        subject.body.exprs[at].span,
        format!("this update is lost: {why}"),
    );
    match subject.body.as_call(at) {
        Some(call) => warning.with_label(format!(
            "`{}` updates the value that it is called on",
            subject.cx.functions[call.function].name
        )),
        None => warning,
    }
}

/// Whether the value is taken out of some variable, which keeps its own.
fn is_copy(subject: &Subject, value: ExprId) -> bool {
    let Subject { cx, body, .. } = *subject;
    let (mut pending, mut seen) = (vec![value], FxHashSet::default());
    while let Some(part) = pending.pop() {
        match &body.exprs[part].kind {
            ExprKind::Local(local) if body.locals[*local].is_variable() => return true,
            ExprKind::Local(local) if seen.insert(*local) => {
                pending.extend(subject.stores().get(*local))
            }
            ExprKind::Field { record: inner, .. }
            | ExprKind::Index { receiver: inner, .. }
            | ExprKind::Labelled { body: inner, .. }
            | ExprKind::Convert(inner) => pending.push(*inner),
            ExprKind::Sequence(steps) => pending.extend(steps.last()),
            ExprKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
            ExprKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
            // `match (self.a, self.b)`
            ExprKind::Construct { fields, .. } if body.exprs[part].ty.head == Head::Tuple => {
                pending.extend(fields)
            }
            // `unwrap`, `first` and `get` give a part of their receiver, as does an accessor of the
            // program's.
            ExprKind::Call(call)
                if cx.functions[call.function].has_receiver() && !cx.is_mutating(call.function) =>
            {
                let is_part = match cx.body(call.function) {
                    Some(callee) if !subject.is_from_library(call.function) => {
                        let value = crate::typed::value_of(&callee.exprs, callee.root);
                        callee.place_root(value) == callee.params.first().copied()
                            && !matches!(callee.exprs[value].kind, ExprKind::Local(_))
                    }
                    _ => {
                        let (whole, result) = (body.exprs[call.args[0]].ty, body.exprs[part].ty);
                        let inner = if cx.is_option(result) || cx.is_result(result) {
                            result.args[0]
                        } else {
                            result
                        };
                        whole.args.contains(&inner)
                    }
                };
                pending.extend(is_part.then_some(call.args[0]));
            }
            _ => {}
        }
    }
    false
}

/// Finds the variables that are bound to a copy, updated, and then dropped without being stored.
fn check_copies(subject: &Subject, mut updates: Vec<Update>) {
    let body = subject.body;
    let mut verdicts = FxHashMap::default();
    updates.retain(|&Update { variable, .. }| {
        *verdicts.entry(variable).or_insert_with(|| {
            let is_bound = body.locals[variable].kind == LocalKind::Mutable;
            is_bound && first_value(subject, variable).is_some_and(|value| is_copy(subject, value))
        })
    });
    if updates.is_empty() {
        return;
    }
    // A use of a variable's field, or of the variable as a receiver, does not pass the variable on.
    let (mut partial, mut is_let) = (FxHashSet::default(), FxHashSet::default());
    for expr in &body.exprs {
        match &expr.kind {
            ExprKind::Field { record: inner, .. } | ExprKind::Index { receiver: inner, .. } => {
                partial.insert(*inner);
            }
            ExprKind::Let { local, .. } => {
                is_let.insert(*local);
            }
            _ => partial.extend(subject.cx.updating_call(expr).map(|call| call.args[0])),
        }
    }
    // Only the last update of a variable in the source is looked at, since it reads the earlier
    // ones.
    updates
        .sort_by_key(|update| (update.variable, std::cmp::Reverse(body.exprs[update.at].span.end)));
    updates.dedup_by_key(|update| update.variable);
    let uses = subject
        .later_uses(updates.iter().map(|update| Move { local: update.variable, at: update.at }));
    for Update { at, variable, is_call } in updates {
        let mut later = uses.get(&at).into_iter().flatten().map(|&(_, used)| used);
        let is_lost = match is_let.contains(&variable) {
            // A `let` makes its copy in plain sight, so any use of the outcome shows that it was
            // meant.
            true => {
                body.exprs[at].ty.head == Head::Void
                    && later.all(|used| is_within(body.exprs[used].span, body.exprs[at].span))
            }
            false if is_call => later.all(|used| partial.contains(&used)),
            false => later.all(|used| is_within(body.exprs[used].span, body.exprs[at].span)),
        };
        let local = &body.locals[variable];
        if let Some(name) = local.name.filter(|_| is_lost) {
            subject.warn(
                lost(subject, at, &format!("`{name}` is a copy, and is never stored back"))
                    .with_secondary(local.span, "the copy is made here")
                    .with_hint(format!(
                        "after the update, assign `{name}` to the place that it came from"
                    )),
            );
        }
    }
}

/// What the variable is bound to, as opposed to what is assigned to it later.
fn first_value(subject: &Subject, variable: LocalId) -> Option<ExprId> {
    subject
        .stores()
        .get(variable)
        .iter()
        .copied()
        .min_by_key(|&value| subject.body.exprs[value].span.start)
}

fn is_within(inner: Span, outer: Span) -> bool {
    outer.to(inner) == outer
}

/// Whether the body assigns to `self`, or calls a method that does.
pub(super) fn updates_self<'a>(cx: &Database<'a>, body: &Body<'a>) -> bool {
    let receiver = body.params.first().filter(|_| body.signature.has_receiver);
    let mut called =
        receiver.and_then(|receiver| body.receivers.get(receiver)).into_iter().flatten();
    body.assigns_self || called.any(|&method| cx.is_mutating(method))
}

/// A method of a prelude trait has a fixed form, which gives no `self` back.
fn check_self(subject: &Subject) {
    let Subject { cx, body, function, .. } = *subject;
    let Some(declared) = cx.implemented_method(function).and_then(|method| cx.trait_of(method))
    else {
        return;
    };
    if cx.is_mutating(function) || declared == cx.language.drop || !updates_self(cx, body) {
        return;
    }
    let (receiver, mut infer) = (body.params[0], subject.inference());
    infer.enclosing_impl = cx.chosen_impl(function);
    if infer.normalize_known(body.signature.result).contains(body.locals[receiver].ty) {
        return;
    }
    let target = |id: ExprId| subject.updated_place(&body.exprs[id]);
    let updates = body
        .exprs
        .indices()
        .filter(|&id| target(id).and_then(|place| body.place_root(place)) == Some(receiver));
    if let Some(first) = updates.min_by_key(|&id| body.exprs[id].span.start) {
        let why = format!(
            "callers of `{}.{}` keep the `self` that they had",
            cx.traits[declared].name, cx.functions[function].name
        );
        subject.warn(
            lost(subject, first, &why).with_hint(
                "update it in a method of your own, or work on a copy: `let copy = self;`",
            ),
        );
    }
}
