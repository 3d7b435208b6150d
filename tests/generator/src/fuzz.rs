//! The bodies of the targets in `tests/fuzz/`. Each panics if ori mishandles its input.
//! They are here so that `cargo test` builds them and runs a seeded sample.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bumpalo::Bump;
use ori::engine::{Engine, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::render::{self, Style};
use ori_frontend::compile::{Loader, compile};
use ori_runtime::library::Library;
use ori_runtime::memory::Budget;
use ori_runtime::{CapturedOutput, Context, EvalMode, FunctionId};
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::source::{SourceMap, decode};
use ori_syntax::{self as syntax, Mode, Names};
use ori_vm::{Fiber, Machine};

use crate::assemble::{assemble, samples};

/// The tokens of any file come in order, and lie on the boundaries of its characters.
pub fn lexer(bytes: &[u8]) {
    let Ok(text) = decode(bytes.to_vec()) else { return };
    let (mut sources, mut diagnostics) = (SourceMap::default(), Vec::new());
    let file = sources.add("fuzzed.ori", text.clone());
    let mut last_start = 0;
    for token in syntax::tokenize(file, &text, &mut diagnostics) {
        assert!(
            token.start >= last_start
                && text.get(token.start as usize..token.end as usize).is_some()
        );
        last_start = token.start;
    }
    show(&sources, &diagnostics);
}

/// Any file gives a tree, and errors that can be shown.
pub fn parser(bytes: &[u8]) {
    let Ok(text) = decode(bytes.to_vec()) else { return };
    let (mut sources, mut diagnostics) = (SourceMap::default(), Vec::new());
    let file = sources.add("fuzzed.ori", text.clone());
    syntax::parse(&Names::new(&Bump::new()), file, &text, Mode::User, &mut diagnostics);
    show(&sources, &diagnostics);
}

/// Any file gives errors that can be shown, or else bytecode that passes the verifier.
pub fn checker(bytes: &[u8]) {
    let compilation = compile(Path::new("fuzzed.ori"), bytes.to_vec(), Goal::Everything, &NoFiles);
    let compiled = Budget::apply(Some(Budget::new(16 << 20)), || Compiled::new(compilation));
    show(&compiled.sources, compiled.unexpected_diagnostics());
    for level in [OptLevel::None, OptLevel::Full] {
        if let Some(Err(bug)) = compiled.executable(Engine::Vm(level)) {
            panic!("{bug}");
        }
    }
}

/// Whatever the verifier accepts may give any result or fault, but no memory error, interpreted or compiled.
/// A debug build or a sanitiser notices one. Returns the names of the instructions in the program.
pub fn verifier(bytes: &[u8]) -> Vec<&'static str> {
    let program = ori_bytecode::verify(assemble(bytes)).expect("each instruction was verified");
    let code = program.functions.iter().flatten().flat_map(|function| &function.code);
    let names = code.map(|instr| instr.name()).collect();
    let mut machines = vec![Arc::new(Machine::new(program).expect("a verified program links"))];
    if ori_native::IS_AVAILABLE {
        let settings =
            ori_native::Settings { threshold: 0, forces_exits: bytes.len().is_multiple_of(2) };
        let again = ori_bytecode::verify(assemble(bytes)).expect("it is the same program");
        machines.push(ori_native::link(again, settings).expect("a verified program links"));
    }
    for (machine, first) in
        machines.iter().flat_map(|machine| (5..samples().len()).map(move |first| (machine, first)))
    {
        let mut context = Context::new(EvalMode::TestRun, Arc::new(CapturedOutput::default()));
        context.set_fuel(Some(20));
        let args = [first, 5 + (first + bytes.len()) % 7].map(|index| samples().swap_remove(index));
        let fiber = Fiber::new(machine.clone(), FunctionId::new(0), args.into());
        // Printing the result visits all of it.
        Budget::apply(Some(Budget::new(1 << 20)), || {
            fiber.finish(&mut context).map(|result| format!("{result:?}"))
        })
        .ok();
    }
    names
}

fn show<'a>(sources: &SourceMap, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics {
        assert!(!render::diagnostic(sources, diagnostic, Style::Plain).is_empty());
        assert!(ori::tool::json::diagnostic(sources, diagnostic).is_object());
    }
}

struct NoFiles;

impl Loader for NoFiles {
    fn library(&self) -> &'static Library {
        &ori_library::LIBRARY
    }

    fn load(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn identify(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}
