//! `Suspend` and `Unsafe` where the checker loses sight of them: in a function's type, behind a
//! trait, and in a loop over a channel.
//!
//! Markers are no part of a function's type, so a call of a value is traced back to the types that
//! were written for it.

use ori_runtime::Span;
use ori_syntax::ast::{self, TypeBody, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use super::Subject;
use crate::items::{AdtId, Marker, Source};
use crate::limits::with_stack;
use crate::typed::{ExprId, ExprKind};
use crate::types::{Head, Ty};

const CHECKED: [Marker; 2] = [Marker::Suspend, Marker::Unsafe];

pub(super) fn check(subject: &Subject) {
    let Subject { cx, body, function, .. } = *subject;
    if subject.is_from_library(function) {
        return;
    }
    let is_consumer = |ty: Ty| matches!(ty.head, Head::Adt(id) if cx.is_library(cx.adts[id].module) && cx.adts[id].name.ends_with("Consumer"));
    for expr in &body.exprs {
        match &expr.kind {
            ExprKind::For { source, .. } if is_consumer(body.exprs[*source].ty) => {
                require(
                    subject,
                    Marker::Suspend,
                    body.exprs[*source].span,
                    "looping over a channel",
                );
            }
            // Whatever takes a consumer as an `Iterable` waits for its items.
            ExprKind::Call(call)
                if call.type_args.iter().any(|&arg| is_consumer(arg))
                    || call.args.first().is_some_and(|&arg| is_consumer(body.exprs[arg].ty)) =>
            {
                let signature = cx.declared_signature(call.function);
                let bounds =
                    signature.generics.predicates.iter().filter_map(|predicate| predicate.bound());
                let mut iterated =
                    bounds.filter(|bound| bound.trait_id() == Some(cx.language.iterable));
                if cx.implemented_method(call.function)
                    == Some(cx.sole_method(cx.language.iterable))
                    || iterated.any(|bound| {
                        is_consumer(cx.types.substitute(
                            bound.args[0],
                            signature.generics.params,
                            call.type_args,
                        ))
                    })
                {
                    require(subject, Marker::Suspend, expr.span, "iterating over a channel");
                }
            }
            ExprKind::CallClosure { closure, .. } => {
                let written = written_types(subject, *closure);
                for marker in CHECKED
                    .into_iter()
                    .filter(|&marker| written.iter().any(|ty| is_marked(ty, marker)))
                {
                    require(subject, marker, expr.span, "a function of this type");
                }
            }
            _ => {}
        }
    }
}

/// Warns of methods that use a marker which their trait's method does not. A call through the trait
/// then needs none.
pub(super) fn check_impls(subjects: &[Subject]) {
    for subject @ &Subject { cx, function, body, .. } in subjects {
        let Some(declared) =
            cx.implemented_method(function).filter(|_| !subject.is_from_library(function))
        else {
            continue;
        };
        let (Some(id), Some(syntax)) = (cx.trait_of(declared), cx.functions[function].syntax())
        else {
            continue;
        };
        let is_hidden = |marker: &Marker| {
            body.signature.markers.contains(marker)
                && !cx.declared_signature(declared).markers.contains(marker)
        };
        for marker in CHECKED.into_iter().filter(is_hidden).filter(|_| id != cx.language.drop) {
            // The callers of a capability say for themselves whether they wait.
            let lacks_it = |caller: &Subject| {
                let mut calls = caller.body.exprs.iter().filter(
                    |expr| matches!(&expr.kind, ExprKind::Call(call) if call.function == declared),
                );
                calls.any(|call| !is_available(caller, marker, call.span))
            };
            if cx.is_provided(id) && !subjects.iter().any(lacks_it) {
                continue;
            }
            let (code, name) = describe(marker);
            let message = format!(
                "`{}` uses `{name}`, but a call through `{}` does not say so",
                syntax.name.name, cx.traits[id].name
            );
            let hint = match cx.is_library(cx.traits[id].module) {
                true => "do this in a method of the type's own".to_owned(),
                false => format!("add `uses {name}` to the trait's method"),
            };
            subject.warn(Diagnostic::warning(code, syntax.name.span, message).with_hint(hint));
        }
    }
}

fn describe(marker: Marker) -> (Code, &'static str) {
    if marker == Marker::Suspend {
        (Code::UndeclaredSuspend, "Suspend")
    } else {
        (Code::UndeclaredUnsafe, "Unsafe")
    }
}

fn is_available(subject: &Subject, marker: Marker, at: Span) -> bool {
    let is_around = |block: Span| block.to(at) == block;
    let mut written = subject.body.source_map.iter().map(|origin| origin.written);
    subject.body.signature.markers.contains(&marker)
        || match marker {
            Marker::Suspend => subject.cx.is_entry_point(subject.function),
            _ => written
                .any(|expr| matches!(expr.kind, ast::ExprKind::Unsafe(_)) && is_around(expr.span)),
        }
}

fn require(subject: &Subject, marker: Marker, span: Span, what: &str) {
    if !is_available(subject, marker, span) {
        let (code, name) = describe(marker);
        let message =
            format!("missing capability: {what} uses `{name}`, which is not available here");
        subject.warn(
            Diagnostic::warning(code, span, message)
                .with_hint(format!("add `uses {name}` to this function")),
        );
    }
}

/// The types that are written for the variables, fields and results that a closure has come
/// through.
fn written_types<'a>(subject: &Subject<'_, 'a>, closure: ExprId) -> Vec<&'a ast::Type<'a>> {
    let Subject { cx, body, .. } = *subject;
    let wanted = body.exprs[closure].ty;
    let (mut written, mut seen) = (Vec::new(), FxHashSet::default());
    // Each part comes with the field that is taken from it, if that is known.
    let mut pending = vec![(closure, None)];
    while let Some((part, field)) = pending.pop() {
        let expr = &body.exprs[part];
        if let Head::Adt(id) = expr.ty.head
            && !cx.is_library(cx.adts[id].module)
        {
            let fields =
                written_fields(subject, id).into_iter().zip(cx.all_field_types(expr.ty)).zip(0..);
            written.extend(
                fields
                    .filter(|&((_, ty), at)| {
                        ty.contains(wanted) && field.is_none_or(|field| field == at)
                    })
                    .map(|each| each.0.0),
            );
            continue;
        }
        let mut follow = |value: &ExprId| pending.push((*value, None));
        match &expr.kind {
            _ if !expr.ty.contains(wanted)
                && !expr.ty.args.iter().any(|arg| matches!(arg.head, Head::Adt(_))) => {}
            ExprKind::Local(local) if seen.insert(*local) => {
                written.extend(body.locals[*local].annotation);
                subject.stores().get(*local).iter().for_each(follow);
            }
            ExprKind::Constant(id) if let Source::Constant(constant) = cx.functions[*id].source => {
                written.extend(constant.ty)
            }
            ExprKind::Field { record, index } => pending.push((*record, Some(*index))),
            ExprKind::Index { receiver, .. } => follow(receiver),
            ExprKind::Sequence(steps) => steps.last().into_iter().for_each(follow),
            ExprKind::If { then, otherwise, .. } => [then, otherwise].into_iter().for_each(follow),
            ExprKind::Match { arms, .. } => arms.iter().for_each(|arm| follow(&arm.body)),
            ExprKind::Construct { fields: parts, .. } | ExprKind::List(parts) => {
                parts.iter().for_each(follow)
            }
            ExprKind::Call(call) if subject.is_from_library(call.function) => {
                call.args.first().into_iter().for_each(follow)
            }
            ExprKind::Call(call) => written
                .extend(cx.functions[call.function].syntax().and_then(|syntax| syntax.result)),
            _ => {}
        }
    }
    written
}

fn written_fields<'a>(subject: &Subject<'_, 'a>, id: AdtId) -> Vec<&'a ast::Type<'a>> {
    match subject.cx.adts[id].syntax.body {
        TypeBody::Struct(fields) => fields.iter().map(|field| field.ty).collect(),
        TypeBody::Sum(variants) => {
            variants.iter().flat_map(|variant| variant.fields).map(|field| field.ty).collect()
        }
        TypeBody::Newtype(inner) => vec![inner],
    }
}

/// Whether the type is, or is a container of, a function that uses the marker.
fn is_marked(ty: &ast::Type, marker: Marker) -> bool {
    with_stack(|| match ty.kind {
        TypeKind::Function { uses, .. } => {
            uses.iter().any(|name| Marker::named(&name.name) == Some(marker))
        }
        TypeKind::List(inner)
        | TypeKind::FixedList { element: inner, .. }
        | TypeKind::Map { value: inner, .. } => is_marked(inner, marker),
        TypeKind::Named { args: parts, .. } | TypeKind::Tuple(parts) => {
            parts.iter().any(|part| is_marked(part, marker))
        }
        _ => false,
    })
}
