//! Closures that reach a task by way of other functions, with captures that are not `Sendable`.

use ori_syntax::diagnostic::Code;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use crate::check::flow::closures::{Tracer, positions};
use crate::infer::Inference;
use crate::typed::ExprKind;

pub(super) fn check(subjects: &[Subject]) {
    let sound = || subjects.iter().filter(|subject| !subject.body.has_errors);
    let mut pending: Vec<_> = sound()
        .flat_map(|each| each.body.handed_over.iter().map(|&position| (each.function, position)))
        .collect();
    if pending.is_empty() {
        return;
    }
    let mut calls = FxHashMap::<_, Vec<_>>::default();
    for caller in sound() {
        for expr in &caller.body.exprs {
            if let ExprKind::Call(call) = &expr.kind {
                calls.entry(call.function).or_default().push((caller, &call.args));
            }
        }
    }
    let (mut seen, mut stores) = (FxHashSet::default(), FxHashMap::default());
    while let Some((callee, position)) = pending.pop() {
        if !seen.insert((callee, position)) {
            continue;
        }
        for &(&Subject { cx, function, body }, args) in calls.get(&callee).into_iter().flatten() {
            let Some(&arg) = args.get(position) else { continue };
            let mut tracer = Tracer {
                infer: &mut Inference::new(cx, body.signature.generics.predicates),
                stores: stores.entry(function).or_default(),
                exprs: &body.exprs,
                locals: &body.locals,
                lambdas: &body.lambdas,
            };
            let (params, providers) = body.params.split_at(body.signature.params.len());
            let mut trace = tracer.trace(arg);
            let is_shared = |local| providers.contains(&local);
            for error in tracer.check_captures(&mut trace, is_shared, &mut FxHashSet::default()) {
                let note = format!("`{}` hands this closure to a task", cx.functions[callee].name);
                cx.report(error.into_warning(Code::UnsendableValue).with_note(note));
            }
            pending.extend(positions(params, &trace.holders).map(|position| (function, position)));
        }
    }
}
