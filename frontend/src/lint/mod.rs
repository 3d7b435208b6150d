//! Warnings about programs that are valid but probably wrong.
//!
//! Lints run after checking, on finished typed trees, and change nothing in them. A lint of one body
//! is a function of a [`Subject`], listed in [`BODY_LINTS`].

mod discarded;
mod endless;
mod lost_updates;
mod sendable;

use ori_runtime::Span;
use ori_syntax::diagnostic::Diagnostic;

use crate::check::Database;
use crate::items::{FnId, ModuleId};
use crate::typed::Body;

const BODY_LINTS: &[fn(&Subject)] = &[discarded::check, endless::check, lost_updates::check];

/// The body that a lint looks at. It may have errors, in which case some of its types are `Error`.
struct Subject<'c, 'a> {
    cx: &'c Database<'a>,
    function: FnId,
    body: &'c Body<'a>,
}

/// Lints the modules that the test accepts, which must have been checked.
pub fn run(cx: &Database, is_linted: impl Fn(ModuleId) -> bool) {
    let written = cx
        .functions
        .indices()
        .filter(|&id| is_linted(cx.functions[id].module) && !cx.is_derived(id));
    let subjects: Vec<_> = written
        .filter_map(|function| Some(Subject { cx, function, body: cx.body(function)? }))
        .collect();
    for subject in &subjects {
        BODY_LINTS.iter().for_each(|lint| lint(subject));
    }
    sendable::check(&subjects);
}

impl Subject<'_, '_> {
    fn warn(&self, warning: Diagnostic) {
        self.cx.report(warning);
    }

    fn snippet(&self, span: Span) -> &str {
        self.cx.sources.snippet(span)
    }

    fn is_from_library(&self, function: FnId) -> bool {
        self.cx.is_library(self.cx.functions[function].module)
    }
}
