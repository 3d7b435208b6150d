//! Values that have to be `Sendable`, where the checker cannot see that they are not.
//!
//! Every function type counts as `Sendable`, since it does not say what a closure captures. So each
//! closure that goes to a task, or meets the bound, is followed back to its lambda: through
//! variables, patterns and fields, out to the callers that pass it, and into the functions that
//! return it.

use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use crate::check::flow::closures::Tracer;
use crate::items::FnId;
use crate::typed::{ExprId, ExprKind, Handover};
use crate::types::Head;

/// A value whose closures have to be `Sendable`.
#[derive(Clone, Copy)]
struct Demand {
    /// The body that has the value.
    function: FnId,
    value: ExprId,
    /// The function that needs this of it, if that is another.
    because_of: Option<FnId>,
}

pub(super) fn check(subjects: &[Subject]) {
    let sound: FxHashMap<_, _> = subjects
        .iter()
        .filter(|each| !each.body.has_errors)
        .map(|each| (each.function, each))
        .collect();
    let mut pending = Vec::new();
    for subject in
        subjects.iter().filter(|each| !each.body.has_errors && !each.is_from_library(each.function))
    {
        subject.body.handovers.iter().for_each(|handover| check_generic_outcome(subject, handover));
        pending.extend(own_demands(subject));
    }
    if pending.is_empty() {
        return;
    }
    let mut callers = FxHashMap::<_, Vec<_>>::default();
    for subject in subjects {
        for expr in &subject.body.exprs {
            if let ExprKind::Call(call) = &expr.kind {
                callers.entry(call.function).or_default().push((subject.function, &call.args));
            }
        }
    }
    let (mut seen, mut stores) = (FxHashSet::default(), FxHashMap::default());
    while let Some(Demand { function, value, because_of }) = pending.pop() {
        let Some(&subject) = sound.get(&function).filter(|_| seen.insert((function, value))) else {
            continue;
        };
        let Subject { cx, body, .. } = *subject;
        let mut tracer = Tracer {
            infer: &mut subject.inference(),
            stores: stores.entry(function).or_insert_with(|| subject.stores().clone()),
            exprs: &body.exprs,
            locals: &body.locals,
            lambdas: &body.lambdas,
        };
        let (params, providers) = body.params.split_at(body.signature.params.len());
        let mut trace = tracer.trace(value);
        for error in tracer.check_captures(
            &mut trace,
            |local| providers.contains(&local),
            &mut FxHashSet::default(),
        ) {
            let mut warning = error.into_warning(Code::UnsendableValue);
            warning.notes.extend(because_of.map(|id| {
                format!("`{}` needs this closure to be `Sendable`", cx.functions[id].name)
            }));
            cx.report(warning);
        }
        let because_of = Some(function);
        for position in (0..params.len()).filter(|&at| trace.holders.contains(&params[at])) {
            let calls = callers.get(&function).into_iter().flatten();
            pending.extend(calls.filter_map(|&(function, args)| {
                Some(Demand { function, value: *args.get(position)?, because_of })
            }));
        }
        let makers = trace.makers.iter().filter_map(|maker| sound.get(maker));
        pending.extend(makers.map(|maker| Demand {
            function: maker.function,
            value: maker.body.root,
            because_of,
        }));
    }
}

/// What the body hands to tasks and channels, and what it passes for a `T: Sendable`.
fn own_demands(subject: &Subject) -> Vec<Demand> {
    let Subject { cx, body, function, .. } = *subject;
    let mut demands: Vec<_> = body
        .handovers
        .iter()
        .map(|each| Demand { function, value: each.value, because_of: None })
        .collect();
    for expr in &body.exprs {
        let ExprKind::Call(call) = &expr.kind else { continue };
        let signature = cx.declared_signature(call.function);
        let bounds = signature.generics.predicates.iter().filter_map(|predicate| predicate.bound());
        for bound in bounds.filter(|bound| {
            bound.trait_id() == Some(cx.language.sendable)
                && !subject.is_from_library(call.function)
        }) {
            let bounded = signature
                .params
                .iter()
                .zip(&call.args)
                .filter(|(param, _)| cx.held_types(param.ty).contains(&bound.args[0]));
            demands.extend(bounded.map(|(_, &value)| Demand {
                function,
                value,
                because_of: Some(call.function),
            }));
        }
    }
    demands
}

fn check_generic_outcome(subject: &Subject, handover: &Handover) {
    let tasks = &subject.body.exprs[handover.value];
    let task = if tasks.ty.head == Head::List { tasks.ty.args[0] } else { tasks.ty };
    if let Some((_, outcome)) = task.as_function().filter(|_| !handover.is_send)
        && outcome.has_params()
        && !subject.inference().is_sendable(outcome)
    {
        let message = format!(
            "a task returns `{}`, which is not known to be `Sendable`",
            subject.cx.show(outcome)
        );
        let warning = Diagnostic::warning(Code::UnsendableValue, tasks.span, message);
        subject.warn(warning.with_hint("add the bound `Sendable` to the type parameter"));
    }
}
