//! The front end from end to end: load, check, lint, instantiate.

mod declared_tests;
mod entry_points;
mod report;

use std::path::Path;

use bumpalo::Bump;
use ori_ir as ir;
use ori_runtime::{FunctionId, Span};
use ori_syntax::Names;
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::source::SourceMap;
use rustc_hash::FxHashMap;

pub use crate::items::Loader;
pub use declared_tests::{ExpectedError, Test};

use crate::check::Database;
use crate::instantiate::{Entry, World, instantiate};
use crate::items::{Context, FnId, ModuleId};
use crate::lint;
use entry_points::EntryPoints;

/// What is to be run. The program's own code is all checked, whichever it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Main,
    /// A file without tests is only parsed.
    Tests,
    /// A file with neither is only parsed.
    MainAndTests,
    /// `@main`, the tests, and every function and method of the file that is not generic.
    Everything,
    /// Nothing: the program is only checked, as for an editor.
    Diagnostics,
}

#[derive(Default)]
pub struct Compilation {
    pub sources: SourceMap,
    /// Whether the file and its imports are free of syntax errors. If not, it has no `tests`.
    pub is_parsed: bool,
    /// The diagnostics that are outside every test, in the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    /// For [`Goal::Everything`], the warnings about what the file declares and never uses.
    pub unused: Vec<Diagnostic>,
    /// There is no program if any of those diagnostics is an error.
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
    let cx = Database::new(cx);
    let mut compilation = Compilation { is_parsed: cx.damage.is_empty(), ..Compilation::default() };
    match root {
        Some(root) => compilation.build(&cx, root, goal),
        None => compilation.diagnostics = cx.diagnostics.take(),
    }
    compilation.sources = cx.items.sources;
    compilation
}

/// Checks every declaration of the prelude and of the `std` modules that the text imports. A
/// program has only the bodies checked that it reaches, so this is for the project's own tests.
pub fn check_library(imports: &str, loader: &dyn Loader) -> Compilation {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let (cx, root) = Context::load(&names, Path::new("imports.ori"), imports.into(), loader);
    let cx = Database::new(cx);
    if root.is_some() {
        cx.check_modules(|_| true);
        lint::run(&cx, |_| true);
    }
    Compilation {
        diagnostics: cx.diagnostics.take(),
        sources: cx.items.sources,
        ..Compilation::default()
    }
}

/// Checks and lints all of the program's own code.
pub(crate) fn check_program(cx: &Database) {
    let is_own = |module| !cx.is_library(module);
    cx.check_modules(is_own);
    if cx.damage.is_empty() {
        lint::run(cx, is_own);
    }
}

impl Compilation {
    fn build(&mut self, cx: &Database, root: ModuleId, goal: Goal) {
        let points = EntryPoints::of(cx, root);
        self.declares_main = points.main.is_some();
        self.tests = points
            .tests
            .iter()
            .map(|&(id, item)| Test::declared_by(item, &cx.functions[id]))
            .collect();
        let named = |id: FnId| (cx.functions[id].name.to_string(), cx.functions[id].span);
        self.functions = points.plain_functions(cx).map(named).collect();
        if self.is_parsed && !points.has_any_for(goal) {
            return;
        }
        check_program(cx);
        points.check(cx);
        let is_sound = self.sort_out_diagnostics(cx, root);
        if is_sound && matches!(goal, Goal::Everything | Goal::Diagnostics) {
            self.unused = lint::unused(cx, root);
        }
        if is_sound && goal != Goal::Diagnostics {
            self.instantiate(cx, &points, goal);
        } else if !self.is_parsed {
            self.abandon_tests();
        }
    }

    fn instantiate(&mut self, cx: &Database, points: &EntryPoints, goal: Goal) {
        let tests = || points.tests.iter().map(|&(id, _)| id);
        let main = points.main.filter(|_| goal != Goal::Tests);
        let panic_handler = points.panic_handler.filter(|_| main.is_some());
        let runnable =
            tests().zip(&self.tests).filter(|(_, test)| goal != Goal::Main && test.is_to_be_run());
        let mut wanted: Vec<_> =
            runnable.map(|(id, _)| id).chain(main).chain(panic_handler).collect();
        if goal == Goal::Everything {
            wanted.extend(points.monomorphic_functions(cx));
        }

        let entries: Vec<_> =
            wanted.iter().map(|&id| Entry::Plain(id, &[])).chain(Entry::constants(cx)).collect();
        let (program, ids) = instantiate(cx, &entries, World::Closed);
        // What goes wrong now leaves no usable program, wherever it is.
        if !self.take_diagnostics(cx) {
            return;
        }
        let instances: FxHashMap<FnId, FunctionId> = wanted.iter().copied().zip(ids).collect();
        for (id, test) in tests().zip(&mut self.tests) {
            test.function = instances.get(&id).copied();
        }
        self.main = main.map(|main| Main {
            function: instances[&main],
            takes_args: !cx.declared_signature(main).params.is_empty(),
            panic_handler: panic_handler.map(|handler| instances[&handler]),
        });
        self.entries = wanted.iter().map(|id| instances[id]).collect();
        self.program = Some(program);
    }
}
