//! Decides which diagnostics are shown, and whether each counts against a test or the program.

use ori_runtime::Span;
use ori_syntax::diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use super::Compilation;
use crate::check::Database;
use crate::items::{FnId, ModuleId};
use crate::typed::ExprKind;

impl Compilation {
    /// Takes what has been reported, and tells whether there is still no error.
    pub(crate) fn take_diagnostics(&mut self, cx: &Database) -> bool {
        self.diagnostics.extend(take_distinct(cx));
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Gives each test the diagnostics inside it, and tells whether no error is left outside them.
    ///
    /// A fault in a test fails that test alone, and one in another module's test is not shown. But
    /// a test that is called is part of its caller, and is held to the same rules as any function.
    pub(crate) fn sort_out_diagnostics(&mut self, cx: &Database, root: ModuleId) -> bool {
        let diagnostics = take_distinct(cx);
        if diagnostics.is_empty() {
            return !self.diagnostics.iter().any(Diagnostic::is_error);
        }
        let called = called_functions(cx, root);
        let tests = cx.modules.iter().flat_map(|module| &module.tests);
        let mut uncalled: Vec<_> = tests
            .filter(|(id, _)| !called.contains(id))
            .map(|(id, item)| (item.span, *id))
            .collect();
        uncalled.sort();
        for diagnostic in diagnostics {
            let test = enclosing(&uncalled, diagnostic.span())
                .filter(|_| !cx.damage.is_syntax_error(&diagnostic));
            let position =
                test.map(|test| cx.modules[root].tests.binary_search_by_key(&test, |each| each.0));
            match position {
                Some(Err(_)) => {}
                Some(Ok(position)) if let Some(test) = self.tests.get_mut(position) => {
                    test.diagnostics.push(diagnostic)
                }
                _ => self.diagnostics.push(diagnostic),
            }
        }
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// With a syntax error, nobody can say which tests the file has. Their faults become the file's.
    pub(super) fn abandon_tests(&mut self) {
        let tests = self.tests.drain(..).filter(|test| test.compile_fail.is_none());
        self.diagnostics.extend(tests.flat_map(|test| test.diagnostics));
        sort_by_place(&mut self.diagnostics);
        self.functions.clear();
    }
}

/// What is called from anywhere but the tests of imported modules, which never run by themselves.
fn called_functions(cx: &Database, root: ModuleId) -> FxHashSet<FnId> {
    let may_run = |&id: &FnId| {
        let module = cx.functions[id].module;
        !cx.is_library(module) && (module == root || !cx.is_test(id))
    };
    let (mut called, mut pending) =
        (FxHashSet::default(), cx.functions.indices().filter(may_run).collect::<Vec<_>>());
    while let Some(caller) = pending.pop() {
        for expr in cx.body(caller).into_iter().flat_map(|body| &body.exprs) {
            if let ExprKind::Call(call) = &expr.kind
                && call.function != caller
                && cx.is_test(call.function)
                && called.insert(call.function)
            {
                pending.push(call.function);
            }
        }
    }
    called
}

/// The function whose span, among sorted ones, holds another span.
fn enclosing(functions: &[(Span, FnId)], inner: Span) -> Option<FnId> {
    let after =
        functions.partition_point(|(span, _)| (span.file, span.start) <= (inner.file, inner.start));
    let (span, id) = functions[after.checked_sub(1)?];
    (span.file == inner.file && inner.end <= span.end).then_some(id)
}

/// What has been reported, in the order of the source. A type that is lowered twice is still
/// reported once, and nothing is that may follow from a syntax error.
pub(crate) fn take_distinct(cx: &Database) -> Vec<Diagnostic> {
    let (mut diagnostics, mut seen) = (cx.diagnostics.take(), FxHashSet::default());
    diagnostics.retain(|each| {
        !cx.damage.may_cause(each, &cx.sources) && seen.insert((each.span(), each.message.clone()))
    });
    sort_by_place(&mut diagnostics);
    diagnostics
}

fn sort_by_place(diagnostics: &mut [Diagnostic]) {
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span().file, diagnostic.span().start));
}
