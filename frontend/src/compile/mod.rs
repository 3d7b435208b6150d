//! The front end from end to end: load, check, instantiate.

mod declared_tests;

use std::path::Path;

use bumpalo::Bump;
use ori_runtime::{FunctionId, Span};
use rustc_hash::FxHashSet;

pub use crate::items::Loader;
pub use declared_tests::{ExpectedError, Test};

use crate::instantiate::{Entry, World, instantiate};
use crate::items::{Context, FnId, Item, ModuleId, Namespace, Owner, Source};
use crate::types::Head;
use ori_ir as ir;
use ori_syntax::Names;
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::source::SourceMap;

/// What is to be run. The program's own code is all checked, whichever it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Main,
    /// A file without tests is only parsed.
    Tests,
    /// A file with neither is only parsed.
    MainAndTests,
    /// Those, and every function and method of the file that is not generic.
    Everything,
}

#[derive(Default)]
pub struct Compilation {
    pub sources: SourceMap,
    pub is_parsed: bool,
    /// Those outside every test, in the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    /// Missing if any of those is an error.
    pub program: Option<ir::Program>,
    /// The functions that the goal asks for.
    pub entries: Vec<FunctionId>,
    pub declares_main: bool,
    pub main: Option<Main>,
    pub tests: Vec<Test>,
    /// The file's functions, but for `@main` and the tests.
    pub functions: Vec<(String, Span)>,
}

#[derive(Clone, Copy)]
pub struct Main {
    pub function: FunctionId,
    pub takes_args: bool,
    pub panic_handler: Option<FunctionId>,
}

/// Compiles the file that has these bytes. Its imports are found from its path.
pub fn compile(path: &Path, bytes: Vec<u8>, goal: Goal, loader: &dyn Loader) -> Compilation {
    let arena = Bump::with_capacity(1 << 20);
    let names = Names::new(&arena);
    let (cx, root) = Context::load(&names, path, bytes, loader);
    let mut compilation = Compilation { is_parsed: root.is_some(), ..Compilation::default() };
    match root {
        Some(root) => compilation.build(&cx, root, goal),
        None => compilation.diagnostics = cx.diagnostics.take(),
    }
    compilation.sources = cx.sources;
    compilation
}

/// Checks every declaration of the prelude and of the `std` modules that the text imports. A
/// program has only the bodies checked that it reaches, so this is for the project's own tests.
pub fn check_library(imports: &str, loader: &dyn Loader) -> Compilation {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let (cx, root) = Context::load(&names, Path::new("imports.ori"), imports.into(), loader);
    if root.is_some() {
        cx.check_modules(|_| true);
    }
    Compilation {
        diagnostics: cx.diagnostics.take(),
        sources: cx.sources,
        ..Compilation::default()
    }
}

impl Compilation {
    fn build(&mut self, cx: &Context, root: ModuleId, goal: Goal) {
        let module = &cx.modules[root];

        let own = || {
            cx.functions.indices().filter(|&id| cx.functions[id].module == root && !cx.is_test(id))
        };
        let main = match cx.lookup_own(root, Namespace::Function, cx.names.intern("main")) {
            Some(Item::Function(main)) => Some(main),
            _ => None,
        };
        self.declares_main = main.is_some();
        self.tests = module
            .tests
            .iter()
            .filter_map(|&(id, item)| Some(Test::declared_by(item, cx.functions[id].syntax()?)))
            .collect();
        let plain = own()
            .filter(|&id| Some(id) != main && Some(id) != module.panic_handler)
            .map(|id| &cx.functions[id]);
        let plain = plain.filter(|function| {
            function.owner == Owner::Module && matches!(function.source, Source::Clauses(_))
        });
        self.functions = plain.map(|function| (function.name.to_string(), function.span)).collect();
        if self.tests.is_empty()
            && (goal == Goal::Tests || goal == Goal::MainAndTests && main.is_none())
        {
            return;
        }

        cx.check_modules(|module| !cx.is_library(module));
        main.inspect(|&main| check_main(cx, main));
        module.tests.iter().for_each(|&(test, _)| check_entry(cx, test, "a test", 0));
        module.panic_handler.inspect(|&handler| check_entry(cx, handler, "`@panic`", 1));
        if !self.sort_out_diagnostics(cx, root) {
            return;
        }

        let main = main.filter(|_| goal != Goal::Tests);
        let handler = module.panic_handler.filter(|_| main.is_some());
        let runnable: Vec<_> = (0..self.tests.len())
            .filter(|&at| goal != Goal::Main && self.tests[at].is_to_be_run())
            .collect();
        let mut entries: Vec<FnId> =
            runnable.iter().map(|&at| module.tests[at].0).chain(main).chain(handler).collect();
        if goal == Goal::Everything {
            let is_plain =
                |id| cx.body(id).is_some_and(|body| body.signature.generics.params.is_empty());
            entries.extend(own().filter(|&id| {
                Some(id) != main
                    && matches!(cx.functions[id].source, Source::Clauses(_))
                    && is_plain(id)
            }));
        }
        let wanted = entries.len();
        let entries = entries.into_iter().map(|id| Entry::Plain(id, &[]));
        let entries: Vec<_> = entries.chain(Entry::constants(cx)).collect();
        let (program, mut ids) = instantiate(cx, &entries, World::Closed);
        // What goes wrong now leaves no usable program, wherever it is.
        if !self.take_diagnostics(cx) {
            return;
        }
        ids.truncate(wanted);
        runnable.iter().zip(&ids).for_each(|(&at, &id)| self.tests[at].function = Some(id));
        self.main = main.map(|main| Main {
            function: ids[runnable.len()],
            takes_args: !cx.declared_signature(main).params.is_empty(),
            panic_handler: handler.map(|_| ids[runnable.len() + 1]),
        });
        (self.program, self.entries) = (Some(program), ids);
    }

    /// False if there is an error by now.
    pub(crate) fn take_diagnostics(&mut self, cx: &Context) -> bool {
        self.diagnostics.extend(distinct(cx.diagnostics.take(), &cx.sources));
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Gives each test the diagnostics inside it. False if an error is left outside them all.
    pub(crate) fn sort_out_diagnostics(&mut self, cx: &Context, root: ModuleId) -> bool {
        let imported = cx
            .modules
            .iter_enumerated()
            .filter(|&(id, _)| id != root)
            .flat_map(|(_, module)| &module.tests);
        let mut imported: Vec<_> = imported.map(|(_, item)| item.span).collect();
        imported.sort();
        let own: Vec<_> = self.tests.iter().map(|test| test.span).collect();
        for diagnostic in distinct(cx.diagnostics.take(), &cx.sources) {
            match enclosing(&own, diagnostic.span()) {
                Some(position) => self.tests[position].diagnostics.push(diagnostic),
                None if enclosing(&imported, diagnostic.span()).is_some() => {}
                None => self.diagnostics.push(diagnostic),
            }
        }
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// The position of the span, among sorted ones, that holds another.
fn enclosing(spans: &[Span], inner: Span) -> Option<usize> {
    let position = spans
        .partition_point(|span| (span.file, span.start) <= (inner.file, inner.start))
        .checked_sub(1)?;
    (spans[position].file == inner.file && inner.end <= spans[position].end).then_some(position)
}

/// In the order of the source. A type that is lowered twice is still reported once.
fn distinct(mut diagnostics: Vec<Diagnostic>, sources: &SourceMap) -> Vec<Diagnostic> {
    for diagnostic in &mut diagnostics {
        for label in diagnostic.secondary.iter_mut().chain([&mut diagnostic.primary]) {
            label.span = sources.origin(label.span);
        }
    }
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span(), diagnostic.message.clone())));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span().file, diagnostic.span().start));
    diagnostics
}

fn check_main(cx: &Context, main: FnId) {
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
        let error = Diagnostic::error(
            Code::InvalidEntryPoint,
            cx.functions[main].span,
            "`@main` has a signature that cannot be run",
        );
        return cx.report(error.with_hint(
            "it takes nothing or `(args: [str])`, and gives `void`, `int` or `Result<void, Error>`",
        ));
    }
    check_entry(cx, main, "`@main`", signature.params.len());
}

/// Nothing calls an entry point, so nothing can give it types or providers.
fn check_entry(cx: &Context, id: FnId, what: &str, params: usize) {
    let (function, signature) = (&cx.functions[id], cx.declared_signature(id));
    if signature.params.len() != params || !signature.generics.params.is_empty() {
        let message = format!("{what} cannot have generics or further parameters");
        cx.report(Diagnostic::error(Code::InvalidEntryPoint, function.span, message));
    }
}
