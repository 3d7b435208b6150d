//! Capabilities that no trait declares. Nothing says what their methods are, so no call is checked.

use ori_syntax::ast::{ExprKind, Ident, ItemKind};
use ori_syntax::diagnostic::Code;

use super::Subject;
use crate::check::Database;
use crate::items::{FnId, ModuleId};

/// The names after `uses`, and in capsets.
pub(super) fn check_names(cx: &Database, functions: &[FnId], is_linted: impl Fn(ModuleId) -> bool) {
    for function in functions.iter().map(|&id| &cx.functions[id]) {
        let used = function.clauses().iter().flat_map(|clause| clause.uses);
        used.for_each(|&name| check_name(cx, function.module, name));
    }
    for (id, module) in cx.modules.iter_enumerated().filter(|&(id, _)| is_linted(id)) {
        for item in &module.items {
            if let ItemKind::Capset { members, .. } = item.kind {
                members.iter().for_each(|&name| check_name(cx, id, name));
            }
        }
    }
}

/// The names after `with`.
pub(super) fn check_providers(subject: &Subject) {
    let module = subject.cx.functions[subject.function].module;
    for origin in &subject.body.source_map {
        if let ExprKind::With { bindings, .. } = origin.written.kind {
            bindings.iter().for_each(|binding| check_name(subject.cx, module, binding.capability));
        }
    }
}

/// Where the checker has made the same report an error, only that one is shown.
fn check_name<'a>(cx: &Database<'a>, module: ModuleId, name: Ident<'a>) {
    if !cx.names_capability(module, name.name) {
        cx.report(cx.unknown_capability(module, name).into_warning(Code::UndeclaredCapability));
    }
}
