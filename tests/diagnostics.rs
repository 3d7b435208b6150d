//! The exact text of the errors and warnings in `tests/cases/rejected` and `tests/cases/syntax`.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use ori::engine::Engine;
use ori::tool::compile::{Compiled, Disk, Goal};
use ori::tool::discover::source_files;
use ori::tool::explain;
use ori::tool::render::{self, Style};
use ori::tool::run::{Caller, run_main};
use ori_library::LIBRARY;
use ori_runtime::{CapturedOutput, Context, EvalMode, Failure, Fault, FunctionId, Value};
use ori_syntax::ast::{Impl, ItemKind, Trait};
use ori_syntax::diagnostic::{Diagnostic, Edit};
use ori_syntax::{FileId, Mode, Names, Span, parse};

#[test]
fn each_reads_as_it_did() {
    for path in source_files(&["tests/cases/rejected", "tests/cases/syntax/recovery.ori"]).unwrap()
    {
        if path.iter().any(|part| part == "support") {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let lines: Vec<_> =
            text.lines().map(|line| line.split(" // expect").next().unwrap()).collect();
        let compiled = Compiled::from_text(&path, &lines.join("\n"), Goal::Everything);
        let rendered = compiled.unexpected_diagnostics().into_iter();
        let rendered: Vec<_> =
            rendered.map(|d| render::diagnostic(&compiled.sources, d, Style::Plain)).collect();
        let checkout = fs::canonicalize(".").unwrap().display().to_string();
        let rendered = rendered.join("\n").replace(&checkout, "<checkout>");
        insta::assert_snapshot!(path.file_stem().unwrap().to_str(), rendered);
    }
}

#[test]
fn following_the_hints_gives_a_program_that_checks() {
    for path in source_files(&["tests/cases/hints"]).unwrap() {
        let text = fs::read_to_string(&path).unwrap();
        let compiled = Compiled::from_text(&path, &text, Goal::Everything);
        let mut edits = Vec::new();
        for diagnostic in compiled.unexpected_diagnostics() {
            assert!(!diagnostic.edits.is_empty(), "{}: no edit for {diagnostic:?}", path.display());
            edits.extend_from_slice(&diagnostic.edits);
        }
        let mended = Compiled::from_text(&path, &Edit::apply(&edits, &text), Goal::Everything);
        assert_eq!(
            render::diagnostics(&mended.sources, &mended.unexpected_diagnostics(), Style::Plain),
            ""
        );
    }
}

#[test]
fn the_examples_have_none() {
    for path in source_files(&["examples"]).unwrap() {
        let compiled = Compiled::from_file(&path, Goal::Everything).unwrap();
        let mut all = compiled.unexpected_diagnostics();
        all.extend(&compiled.unused);
        assert_eq!(render::diagnostics(&compiled.sources, &all, Style::Plain), "");
    }
}

#[test]
fn what_is_unused_is_reported_apart() {
    let source = "use std.math { sqrt, floor }; use std.json { Serialize };
type Guard = { n: int }
impl Drop for Guard { @drop (self) -> void = (); }
@lonely (n: int) -> int = lonely(n);
@helper (ignored: int) -> float = sqrt(2.0);
pub @offered () -> str = 1.to_json().debug();
@main () -> void = {
    let (idle, _quiet, guard, $size, written) = (helper(1), 1, Guard { n: 1 }, 2, 0);
    let $capacity = 2;
    let items: [int, max capacity] = [];
    written = 1;
    for item in items do print(msg: str(size));
}";
    let compiled = Compiled::from_text(Path::new("case.ori"), source, Goal::Everything);
    assert_eq!(compiled.unexpected_diagnostics(), [] as [&Diagnostic; 0]);
    let names: Vec<_> =
        compiled.unused.iter().map(|each| compiled.sources.snippet(each.span())).collect();
    assert_eq!(names, ["floor", "lonely", "idle", "written", "item"]);
    assert_eq!(Compiled::from_text(Path::new("case.ori"), source, Goal::Main).unused, []);
}

/// A program has only those bodies checked that it reaches.
#[test]
fn the_whole_library_has_none() {
    let import = |(index, name)| format!("use {name} as module{index};\n");
    let imports: String =
        LIBRARY.modules.iter().map(|module| module.name).enumerate().map(import).collect();
    let checked = ori_frontend::compile::check_library(&imports, &Disk);
    let rendered =
        checked.diagnostics.iter().map(|d| render::diagnostic(&checked.sources, d, Style::Plain));
    assert!(checked.diagnostics.is_empty(), "{}", rendered.collect::<String>());
}

/// The outline finds a function's end by its layout, and the parser by its grammar.
#[test]
fn the_prelude_has_the_same_functions_in_outline() {
    for file in LIBRARY.prelude {
        let [outlined, parsed] = [Mode::Outline, Mode::Library].map(|mode| {
            let arena = bumpalo::Bump::new();
            let module =
                parse(&Names::new(&arena), FileId::new(0), file.text, mode, &mut Vec::new());
            let spans = module.items.iter().flat_map(|item| match item.kind {
                ItemKind::Function(function) => vec![function.span],
                ItemKind::Impl(Impl { methods, .. }) | ItemKind::Trait(Trait { methods, .. }) => {
                    methods.iter().map(|method| method.function.span).collect()
                }
                _ => Vec::new(),
            });
            let text = |span: Span| {
                file.text[span.start as usize..span.end as usize].trim_end_matches(';')
            };
            spans.map(text).collect::<Vec<_>>()
        });
        assert_eq!(outlined, parsed, "in {}", file.name);
    }
}

#[test]
fn the_page_of_codes_is_current() {
    let (path, page) = ("docs/errors.md", explain::page());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, &page).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap() == page;
    assert!(is_current, "{path} is out of date; run `UPDATE_DOCS=1 cargo test --test diagnostics`");
}

#[test]
fn an_internal_error_blames_ori_and_gives_the_place() {
    /// An engine that meets a bug wherever the program would panic.
    struct Buggy<'a>(&'a dyn Caller);

    impl Caller for Buggy<'_> {
        fn call(
            &self,
            function: FunctionId,
            args: Vec<Value>,
            context: &mut Context,
        ) -> Result<Value, Failure> {
            let outcome = self.0.call(function, args, context);
            outcome.map_err(|failure| Failure { fault: Fault::internal("planted"), ..failure })
        }
    }

    let source = "@main () -> void = panic(msg: \"stop\");";
    let compiled = Compiled::from_text(Path::new("case.ori"), source, Goal::Main);
    let oracle = compiled.executable(Engine::Tree).unwrap().unwrap();
    let mut context = Context::new(EvalMode::Interpret, Arc::new(CapturedOutput::default()));
    let ending = run_main(&compiled, compiled.main.unwrap(), &Buggy(&oracle), &[], &mut context);
    assert_eq!(ending.status, 70);
    let report = compiled.render_failure(&ending.failures[0], Style::Plain);
    for fragment in ["internal error: planted", "a bug in ori", "@main at case.ori:1:20"] {
        assert!(report.contains(fragment), "no `{fragment}` in: {report}");
    }
}

/// With one pass over the body for each link, this would take minutes.
#[test]
fn a_chain_of_widened_variables_checks() {
    let declared: String = (0..5_000).map(|n| format!("let v{n} = [1].iter();\n")).collect();
    let chained: String = (1..5_000).map(|n| format!("v{n} = v{};\n", n - 1)).collect();
    let text = format!("@main () -> void = {{ {declared} v0 = repeat(value: 1); {chained} }}");
    let compiled = Compiled::from_text("chain.ori".as_ref(), &text, Goal::Diagnostics);
    assert!(compiled.diagnostics.is_empty(), "{:?}", compiled.diagnostics.first());
}
