//! Generic code that makes a map or set whose keys have no bounds.
//!
//! A map that comes in through the signature has been checked by whoever made it. One that is only
//! made inside is seen by no caller, so its keys could be of any type.

use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use super::Subject;
use crate::items::Standard;
use crate::types::{Head, Ty};

pub(super) fn check(subject: &Subject) {
    let Subject { cx, body, function, .. } = *subject;
    if body.signature.generics.params.is_empty()
        || subject.is_from_library(function)
        || cx.declared_signature(function).has_holes()
    {
        return;
    }
    let mut uses: Vec<_> =
        body.exprs.iter().filter_map(|expr| Some((expr.span, key_of(expr.ty)?))).collect();
    uses.retain(|(_, key)| key.has_params() && !key.has_errors());
    if uses.is_empty() {
        return;
    }
    uses.sort_by_key(|(span, _)| *span);
    let mut seen = FxHashSet::default();
    for ty in body.signature.params.iter().map(|param| param.ty).chain([body.signature.result]) {
        for held in cx.held_types(ty) {
            held.any(&mut |part| {
                seen.extend(key_of(part));
                false
            });
        }
    }
    let mut infer = subject.inference();
    for (span, key) in uses {
        if seen.insert(key) && !infer.may_hold(cx.standard_bound(Standard::Hashable, key)) {
            let message =
                format!("`{}` is used as a key, but is not known to be `Hashable`", cx.show(key));
            let hint = "add the bound `Hashable` to the type parameter";
            subject.warn(Diagnostic::warning(Code::UnboundedKey, span, message).with_hint(hint));
        }
    }
}

fn key_of(ty: Ty) -> Option<Ty> {
    matches!(ty.head, Head::Map | Head::Set).then(|| ty.args[0])
}
