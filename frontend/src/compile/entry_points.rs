//! The functions of a file that the command calls: `@main`, `@panic` and the tests.

use ori_syntax::ast;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Goal;
use crate::check::Database;
use crate::items::{FnId, Item, ModuleId, Namespace, Owner, Source};
use crate::types::Head;

pub(super) struct EntryPoints<'c, 'a> {
    root: ModuleId,
    pub main: Option<FnId>,
    pub panic_handler: Option<FnId>,
    pub tests: &'c [(FnId, &'a ast::Item<'a>)],
}

impl<'c, 'a> EntryPoints<'c, 'a> {
    pub(super) fn of(cx: &'c Database<'a>, root: ModuleId) -> Self {
        let main = match cx.lookup_own(root, Namespace::Function, cx.names.intern("main")) {
            Some(Item::Function(main)) => Some(main),
            _ => None,
        };
        let module = &cx.modules[root];
        Self { root, main, panic_handler: module.panic_handler, tests: &module.tests }
    }

    /// Whether the goal has any reason to check the file.
    pub(super) fn has_any_for(&self, goal: Goal) -> bool {
        match goal {
            Goal::Tests => !self.tests.is_empty(),
            Goal::MainAndTests => !self.tests.is_empty() || self.main.is_some(),
            Goal::Main | Goal::Everything | Goal::Diagnostics => true,
        }
    }

    /// The file's functions and methods, other than `@main` and the tests.
    fn others(&self, cx: &Database) -> impl Iterator<Item = FnId> {
        cx.functions.indices().filter(move |&id| {
            let function = &cx.functions[id];
            function.module == self.root
                && matches!(function.source, Source::Clauses(_))
                && Some(id) != self.main
                && !cx.is_test(id)
        })
    }

    /// The functions at the top level that are no entry points.
    pub(super) fn plain_functions(&self, cx: &Database) -> impl Iterator<Item = FnId> {
        self.others(cx).filter(move |&id| {
            cx.functions[id].owner == Owner::Module && Some(id) != self.panic_handler
        })
    }

    /// The other functions and methods that can be instantiated without a caller to give them types.
    pub(super) fn monomorphic_functions(&self, cx: &Database) -> impl Iterator<Item = FnId> {
        self.others(cx)
            .filter(|&id| cx.body(id).is_some_and(|body| body.signature.generics.params.is_empty()))
    }

    pub(super) fn check(&self, cx: &Database) {
        self.main.inspect(|&main| check_main(cx, main));
        self.tests.iter().for_each(|&(test, _)| check_entry(cx, test, "a test", 0));
        self.panic_handler.inspect(|&handler| check_entry(cx, handler, "`@panic`", 1));
    }
}

fn check_main(cx: &Database, main: FnId) {
    let Some(signature) = cx.signature(main) else { return };
    let arguments = cx.types.list(cx.types.str);
    let takes_well = signature.params.len() <= 1
        && signature.params.iter().all(|param| param.ty == arguments || param.ty.has_errors());
    let status = match signature.result.args {
        &[value, error]
            if cx.is_result(signature.result)
                && (error == cx.types.str || error.head == Head::Adt(cx.language.error)) =>
        {
            value
        }
        _ => signature.result,
    };
    if !takes_well || !matches!(status.head, Head::Void | Head::Int | Head::Never | Head::Error) {
        let message = "`@main` has a signature that cannot be run";
        let error = Diagnostic::error(Code::InvalidEntryPoint, cx.functions[main].span, message);
        return cx.report(error.with_hint(
            "it takes nothing or `(args: [str])`, and gives `void`, `int` or `Result<void, Error>`",
        ));
    }
    check_entry(cx, main, "`@main`", signature.params.len());
}

/// Nothing calls an entry point, so nothing can give it types or providers.
fn check_entry(cx: &Database, id: FnId, what: &str, params: usize) {
    let (function, signature) = (&cx.functions[id], cx.declared_signature(id));
    if signature.params.len() != params || !signature.generics.params.is_empty() {
        let message = format!("{what} cannot have generics or further parameters");
        cx.report(Diagnostic::error(Code::InvalidEntryPoint, function.span, message));
    }
}
