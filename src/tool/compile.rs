//! From a file to something that can run, with its diagnostics.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use ori_frontend::compile::{self, Compilation, Loader};
pub use ori_frontend::compile::{ExpectedError, Goal, Main, Test};
use ori_ir::Program;
use ori_runtime::library::Library;
use ori_runtime::{Failure, Fault, FaultKind, FunctionId, Shapes, Span};
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::source::SourceMap;

use super::render::{self, Style};
use crate::engine::{ConstantFailure, Engine, Executable, Prepared};

/// A path that could not be read.
#[derive(Debug, thiserror::Error)]
#[error("cannot read `{}`: {}", path.display(), reason(source))]
pub struct ReadError {
    pub path: PathBuf,
    pub source: io::Error,
}

fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or directory".to_owned(),
        io::ErrorKind::IsADirectory => "it is a directory, not a file".to_owned(),
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    }
}

/// Loads modules from the file system.
pub struct Disk;

impl Loader for Disk {
    fn library(&self) -> &'static Library {
        &ori_library::LIBRARY
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// A [`Compilation`] whose constants have been computed.
pub struct Compiled {
    pub sources: SourceMap,
    pub is_parsed: bool,
    /// Those outside every test.
    pub diagnostics: Vec<Diagnostic>,
    /// The warnings about what is never used, which only `ori check` shows.
    pub unused: Vec<Diagnostic>,
    /// Missing if there is an error outside the tests, or nothing to run.
    pub prepared: Option<Arc<Prepared>>,
    pub entries: Vec<FunctionId>,
    pub declares_main: bool,
    pub main: Option<Main>,
    pub tests: Vec<Test>,
    /// The file's functions, other than its tests and `@main`.
    pub functions: Vec<(String, Span)>,
}

impl Compiled {
    pub fn from_file(path: &Path, goal: Goal) -> Result<Compiled, ReadError> {
        let bytes = fs::read(path).map_err(|source| ReadError { path: path.to_owned(), source })?;
        Ok(Compiled::from_bytes(path, bytes, goal))
    }

    /// The path names the text in messages, and is where its imports start from.
    pub fn from_text(path: &Path, text: &str, goal: Goal) -> Compiled {
        Compiled::from_bytes(path, text.into(), goal)
    }

    pub fn from_bytes(path: &Path, bytes: Vec<u8>, goal: Goal) -> Compiled {
        Compiled::new(compile::compile(path, bytes, goal, &Disk))
    }

    pub fn new(compilation: Compilation) -> Compiled {
        let Compilation { mut diagnostics, program, .. } = compilation;
        let prepared = match program.map(Prepared::new).transpose() {
            Ok(prepared) => prepared.map(Arc::new),
            Err(failed) => {
                diagnostics.push(constant_error(&failed.0, &failed.1));
                None
            }
        };
        Compiled {
            sources: compilation.sources,
            is_parsed: compilation.is_parsed,
            diagnostics,
            unused: compilation.unused,
            entries: compilation.entries,
            declares_main: compilation.declares_main,
            main: compilation.main.filter(|_| prepared.is_some()),
            tests: compilation.tests,
            functions: compilation.functions,
            prepared,
        }
    }

    pub fn executable(&self, engine: Engine) -> Option<Result<Executable, Fault>> {
        self.prepared
            .as_ref()
            .map(|prepared| Executable::new(prepared.clone(), engine, &self.entries))
    }

    /// All but those inside a test that is meant not to compile, in the order of the source.
    pub fn unexpected_diagnostics(&self) -> Vec<&Diagnostic> {
        let tests = self.tests.iter().filter(|test| test.compile_fail.is_none());
        let mut all: Vec<_> =
            self.diagnostics.iter().chain(tests.flat_map(|test| &test.diagnostics)).collect();
        all.sort_by_key(|diagnostic| (diagnostic.span().file, diagnostic.span().start));
        all
    }

    /// The names that stand in a `tests` clause.
    pub fn test_targets(&self) -> HashSet<&String> {
        self.tests.iter().flat_map(|test| &test.targets).collect()
    }

    /// The names of the program's records.
    pub fn shapes(&self) -> Arc<Shapes> {
        self.prepared.as_ref().map_or_else(Arc::default, |prepared| prepared.program.shapes.clone())
    }

    pub fn function_name(&self, function: FunctionId) -> &str {
        self.prepared.as_ref().map_or("", |prepared| &prepared.program.functions[function].name)
    }

    pub fn render_failure(&self, failure: &Failure, style: Style) -> String {
        match &self.prepared {
            Some(prepared) => render::failure(&self.sources, &prepared.program, failure, style),
            None => format!("{failure}\n"),
        }
    }
}

pub fn constant_error(program: &Program, failed: &ConstantFailure) -> Diagnostic {
    let constant = &program.constants[failed.constant];
    let name = constant.name.trim_start_matches('$');
    let message = format!("cannot compute the constant `${name}`: {}", failed.failure);
    let code = match failed.failure.fault.kind() {
        FaultKind::OutOfFuel => Code::ConstantTooSlow,
        FaultKind::StackOverflow => Code::ConstantTooDeep,
        FaultKind::OutOfMemory => Code::ConstantTooLarge,
        FaultKind::Panic => Code::ConstantPanics,
        _ => Code::ConstantHasEffect,
    };
    let error = Diagnostic::error(code, constant.span, message).with_hint(
        "a constant is computed before the program starts; compute this in a function instead",
    );
    match failed.failure.trace.first() {
        Some(frame) => error.with_secondary(frame.span, "it stopped here"),
        None => error,
    }
}
