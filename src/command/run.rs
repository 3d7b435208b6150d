//! `ori run` and `ori disasm`.

use std::ffi::OsString;
use std::io::{Read, stderr};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use ori::engine::OptLevel;
use ori::tool::compile::{Compiled, Goal};
use ori::tool::{render, run};
use ori_runtime::{EvalMode, Span, StandardOutput};

use super::EngineOptions;
use super::terminal::{self, Status, Stop};

#[derive(Args)]
#[command(override_usage = "ori run [OPTIONS] <FILE> [ARGS]...")]
pub struct Run {
    #[command(flatten)]
    options: EngineOptions,
    /// The program, or - for standard input. Everything after it is passed to @main
    #[arg(required = true, trailing_var_arg = true, value_name = "FILE")]
    file_and_args: Vec<OsString>,
}

impl Run {
    pub fn execute(self) -> Status {
        let file = Path::new(&self.file_and_args[0]);
        let args = &self.file_and_args[1..];
        let args = if args.first().is_some_and(|first| first == "--") { &args[1..] } else { args };
        let args: Vec<_> = args.iter().map(|arg| arg.to_string_lossy().into_owned()).collect();

        let compiled = compile(file, Goal::Main)?;
        let Some((main, executable)) =
            compiled.main.zip(compiled.executable(self.options.engine()))
        else {
            let instead =
                if compiled.tests.is_empty() { "" } else { "; run its tests with `ori test`" };
            return Err(Stop::because(format!(
                "`{}` has no @main function{instead}",
                file.display()
            )));
        };
        let executable = executable?;
        let output = Arc::new(StandardOutput::default());
        let mut context = run::context(EvalMode::Interpret, self.options.max_depth, output);
        context.host = Arc::new(run::host(&file.to_string_lossy(), &args).with_standard_streams());
        let ending = run::run_main(&compiled, main, &executable, &args, &mut context);
        let flushed = context.output.flush();
        for failure in &ending.failures {
            terminal::complain(&compiled.render_failure(failure, terminal::style_of(&stderr())));
        }
        if ending.failures.is_empty() {
            terminal::written(flushed)?;
        }
        // The process is about to end, and freeing a large program piece by piece takes a while.
        std::mem::forget((compiled, executable));
        Ok(ending.status)
    }
}

#[derive(Args)]
pub struct Disasm {
    file: PathBuf,
    /// Show only the functions of this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// 0 leaves out the optional optimisations
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    level: u8,
}

impl Disasm {
    pub fn execute(self) -> Status {
        let compiled = compile(&self.file, Goal::Everything)?;
        let level = if self.level == 0 { OptLevel::None } else { OptLevel::Full };
        let source_line = |span: Span| {
            let file = compiled.sources.file(span.file);
            let line = file.line_of(span.start);
            (line, file.line(line).to_owned())
        };
        let listing = match &compiled.prepared {
            Some(prepared) => prepared.disassemble(
                &compiled.entries,
                level,
                self.function.as_deref(),
                &source_line,
            )?,
            None => String::new(),
        };
        if listing.is_empty() {
            let wanted = self.function.map(|name| format!(" named `{name}`")).unwrap_or_default();
            return Err(Stop::because(format!(
                "`{}` has no function{wanted} to show",
                self.file.display()
            )));
        }
        terminal::say(&listing)?;
        Ok(0)
    }
}

/// Reports the file's diagnostics, and stops if any is an error.
fn compile(file: &Path, goal: Goal) -> Result<Compiled, Stop> {
    let compiled = if file == Path::new("-") {
        let mut bytes = Vec::new();
        let read = std::io::stdin().read_to_end(&mut bytes);
        read.map_err(|error| Stop::because(format!("cannot read standard input: {error}")))?;
        Compiled::from_bytes(Path::new("<stdin>"), bytes, goal)
    } else {
        Compiled::from_file(file, goal)?
    };
    let diagnostics = compiled.unexpected_diagnostics();
    if !diagnostics.is_empty() {
        let style = terminal::style_of(&stderr());
        terminal::complain(&render::diagnostics(&compiled.sources, &diagnostics, style));
    }
    if diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
        Err(Stop(1))
    } else {
        Ok(compiled)
    }
}
