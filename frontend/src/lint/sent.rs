//! A variable that is used after it was sent on a channel, by a way that the checker does not
//! follow.
//!
//! ```text
//! body |> producer.send();                 through a pipe, a branch, or a reordered literal
//! producer.send(value: message.body);      or as a field, which leaves the other fields usable
//! ```

use ori_syntax::diagnostic::{Code, Diagnostic, Edit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use crate::check::flow::closures::holds_closures;
use crate::check::flow::moves::Move;
use crate::typed::{ExprId, ExprKind, LocalId};
use crate::types::Head;

/// A variable, or a field of one at any depth.
struct Part {
    variable: LocalId,
    /// The fields, from the outermost in.
    path: Vec<u32>,
    expr: ExprId,
}

pub(super) fn check(subject: &Subject) {
    let body = subject.body;
    let sends = body.handovers.iter().filter(|handover| handover.is_send);
    let sent: Vec<_> = sends
        .flat_map(|send| sent_parts(subject, send.value).into_iter().map(|part| (send.after, part)))
        .collect();
    if sent.is_empty() {
        return;
    }
    let mut selections = FxHashMap::default();
    for (id, expr) in body.exprs.iter_enumerated() {
        if let ExprKind::Field { record, index } = expr.kind {
            selections.insert(record, (id, index));
        }
    }
    let is_stored_to: FxHashSet<_> = body
        .exprs
        .iter()
        .filter_map(|expr| match expr.kind {
            ExprKind::Assign { target, .. } => body
                .place_root(target)
                .filter(|_| !matches!(body.exprs[target].kind, ExprKind::Local(_))),
            _ => None,
        })
        .collect();
    let uses =
        subject.later_uses(sent.iter().map(|(at, part)| Move { local: part.variable, at: *at }));
    for (at, Part { variable, path, expr }) in &sent {
        // A field that is assigned again may have a new value by the time that it is used.
        if !path.is_empty() && is_stored_to.contains(variable) {
            continue;
        }
        let overlaps = |&&(local, used): &&(LocalId, ExprId)| {
            let selected =
                std::iter::successors(selections.get(&used), |(field, _)| selections.get(field));
            local == *variable
                && !matches!(body.exprs[used].kind, ExprKind::Take(_))
                && selected.zip(path).all(|((_, index), sent)| index == sent)
        };
        if let Some(&(_, used)) = uses.get(at).into_iter().flatten().find(overlaps) {
            let (sent_at, used_at) = (body.exprs[*expr].span, body.exprs[used].span);
            let text = subject.snippet(sent_at);
            let mut warning = Diagnostic::warning(
                Code::UseAfterSend,
                used_at,
                format!("`{text}` is used after it moved into a channel"),
            );
            if sent_at.to(used_at) != sent_at {
                warning = warning.with_secondary(sent_at, "it moves here");
            }
            let clone =
                subject.cx.standard_bound(crate::items::Standard::Clone, body.exprs[*expr].ty);
            let edit = (!path.is_empty() && subject.inference().may_hold(clone))
                .then(|| Edit::after(sent_at, ".clone()"));
            subject.warn(warning.with_fix(format!("send a copy: `{text}.clone()`"), edit));
        }
    }
}

/// The variables and fields that a value is built from, other than scalars and closures.
fn sent_parts(subject: &Subject, value: ExprId) -> Vec<Part> {
    let body = subject.body;
    let (mut parts, mut pending, mut seen) = (Vec::new(), vec![value], FxHashSet::default());
    while let Some(expr) = pending.pop() {
        let ty = body.exprs[expr].ty;
        let (mut root, mut path) = (expr, Vec::new());
        while let ExprKind::Field { record, index } = body.exprs[root].kind {
            path.insert(0, index);
            root = record;
        }
        match &body.exprs[root].kind {
            _ if (ty.is_primitive() && ty.head != Head::Str) || holds_closures(ty) => {}
            &ExprKind::Local(variable) if body.locals[variable].name.is_some() => {
                parts.push(Part { variable, path, expr })
            }
            _ if root != expr => {}
            ExprKind::Local(local) if seen.insert(*local) => {
                pending.extend(subject.stores().get(*local))
            }
            ExprKind::Construct { fields: values, .. } | ExprKind::List(values) => {
                pending.extend(values)
            }
            ExprKind::Builtin { builtin: ori_runtime::Builtin::ListPush, args } => {
                pending.extend(args.last())
            }
            ExprKind::Update { fields, .. } => pending.extend(fields.iter().map(|field| field.1)),
            ExprKind::Convert(inner) => pending.push(*inner),
            ExprKind::Sequence(steps) => pending.extend(steps.last()),
            ExprKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
            ExprKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
            _ => {}
        }
    }
    parts
}
