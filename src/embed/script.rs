//! A compiled script, and calls into it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fmt, io};

use ori_frontend::compile::Loader;
use ori_frontend::host::{self, Export};
use ori_runtime::library::Library;
use ori_runtime::memory::Budget;
use ori_runtime::{Context, Fault, Span, TextForm, without_destructors};

use super::types::{Slot, Type};
use super::{Arguments, Builder, Diagnostic, Engine, Error, Failure, FromOri};
use crate::engine::{self, Executable, Extras, OptLevel};
use crate::tool::compile::Compiled;

/// A checked and compiled program, made by [`Builder::compile`].
///
/// It has no state, so calls cannot disturb each other: not when they run at once on several
/// threads, and not when one fails. A clone shares the compiled code.
#[derive(Clone)]
pub struct Script(Arc<Inner>);

struct Inner {
    id: u64,
    settings: Builder,
    context: Context,
    compiled: Compiled,
    /// Missing if the script has no function that a host could call.
    executable: Option<Executable>,
    exports: HashMap<String, Export>,
    warnings: Vec<Diagnostic>,
}

impl Script {
    pub(super) fn new(settings: Builder, name: &Path, source: &str) -> Result<Script, Error> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);

        if let Some(mistake) = &settings.registry.mistake {
            return Err(Error::Usage(mistake.clone()));
        }
        let declarations = &settings.registry.declarations;
        let (compilation, exports) = host::compile(name, source, declarations, &Imports(&settings));
        // Constants are computed here, and they are the script's code too.
        let compiled =
            Budget::apply(settings.max_memory.map(Budget::new), || Compiled::new(compilation));
        let warnings = diagnose(&compiled)?;

        let engine = match settings.engine {
            Engine::Vm => engine::Engine::Vm(OptLevel::Full),
            Engine::Native => engine::Engine::Native(engine::Tiering::DEFAULT),
            Engine::Tree => engine::Engine::Tree,
        };
        let extras = Extras { checkpoints: settings.has_limits(), ..Extras::default() };
        let link = |prepared| Executable::with_extras(prepared, engine, &compiled.entries, extras);
        let executable = compiled.prepared.clone().map(link).transpose();
        Ok(Script(Arc::new(Inner {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            executable: executable.map_err(|fault| stopped(&compiled, &fault.into()))?,
            context: settings.shared_context(),
            exports: exports.into_iter().map(|export| (export.name.clone(), export)).collect(),
            settings,
            compiled,
            warnings,
        })))
    }

    /// Calls a top-level function that is not generic. Its name has no `@`, and every parameter
    /// needs an argument.
    ///
    /// The types are checked before anything runs.
    pub fn call<R: FromOri>(&self, name: &str, args: impl Arguments) -> Result<R, Error> {
        let script = &*self.0;
        let (Some(export), Some(executable)) = (script.exports.get(name), &script.executable)
        else {
            return Err(Error::Usage(format!("the script has no function `{name}`")));
        };
        let function = export
            .function
            .map_err(|why| Error::Usage(format!("a host cannot call `{name}`: {why}")))?;
        check_types(export, &args, R::ori_type())?;

        let shapes = script.compiled.shapes();
        let slot =
            |outline| Slot { script: script.id, shapes: Some(&shapes), outline: Some(outline) };
        let refuse = |fault: Fault| Error::Usage(format!("cannot call `{name}`: {fault}"));
        without_destructors(|| {
            let args = args.into_values(slot(&export.params)).map_err(refuse)?;
            let mut context = script.settings.call_context(&script.context);
            let budget = script.settings.max_memory.map(Budget::new);
            let result = Budget::apply(budget, || executable.call(function, args, &mut context));
            let result = result.map_err(|failure| stopped(&script.compiled, &failure))?;
            let unfit = || {
                Error::Usage(format!(
                    "the result of `{name}` does not fit its Rust type: {}",
                    TextForm::Debug.of(&result, &shapes)
                ))
            };
            R::from_ori(&result, slot(&export.result)).ok_or_else(unfit)
        })
    }

    /// Whether there is a top-level function of this name.
    pub fn has_function(&self, name: &str) -> bool {
        self.0.exports.contains_key(name)
    }

    /// What the checker found doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

fn check_types<A: Arguments>(export: &Export, _: &A, result: Type) -> Result<(), Error> {
    let params = A::ori_types();
    if Type::all_fit(&params, &export.params.arguments) && result.fits(&export.result) {
        return Ok(());
    }
    let declared: Vec<_> =
        export.params.arguments.iter().map(|param| param.text.as_str()).collect();
    let wanted: Vec<_> = params.iter().map(Type::to_string).collect();
    Err(Error::Usage(format!(
        "`{}` has the type `({}) -> {}`, but the host calls it as `({}) -> {result}`",
        export.name,
        declared.join(", "),
        export.result.text,
        wanted.join(", "),
    )))
}

/// The warnings, unless there is an error.
fn diagnose(compiled: &Compiled) -> Result<Vec<Diagnostic>, Error> {
    let (errors, warnings): (Vec<_>, Vec<_>) =
        compiled.unexpected_diagnostics().into_iter().partition(|diagnostic| diagnostic.is_error());
    // A clash with a built-in is reported there, and names the host's declaration second.
    let in_declarations = |error: &ori_syntax::diagnostic::Diagnostic| {
        let is_in =
            |span: &Span| compiled.sources.file(span.file).name() == host::DECLARATIONS_FILE;
        let clash = error
            .secondary
            .iter()
            .map(|label| label.span)
            .filter(|_| compiled.sources.file(error.span().file).name() == "<built-ins>");
        [error.span()].into_iter().chain(clash).find(is_in)
    };
    if let Some((error, span)) =
        errors.iter().find_map(|error| Some((error, in_declarations(error)?)))
    {
        let file = compiled.sources.file(span.file);
        let line = file.line(file.line_of(span.start));
        let declaration = line.split(" = ").next().unwrap_or(line);
        return Err(Error::Usage(format!(
            "the host cannot declare `{declaration}`: {}",
            error.message
        )));
    }
    let convert = |all: Vec<_>| {
        all.into_iter().map(|each| Diagnostic::new(&compiled.sources, each)).collect()
    };
    if errors.is_empty() { Ok(convert(warnings)) } else { Err(Error::Compile(convert(errors))) }
}

fn stopped(compiled: &Compiled, failure: &ori_runtime::Failure) -> Error {
    Error::Run(Box::new(Failure::new(compiled, failure)))
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").field("functions", &self.0.exports.keys()).finish_non_exhaustive()
    }
}

struct Imports<'a>(&'a Builder);

impl Loader for Imports<'_> {
    fn library(&self) -> &'static Library {
        &ori_library::LIBRARY
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let refusal =
            || io::Error::new(io::ErrorKind::PermissionDenied, "the host provides no files");
        self.0.loader.as_ref().ok_or_else(refusal)?(path).map(String::into_bytes)
    }
}
