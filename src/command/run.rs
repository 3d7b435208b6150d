//! `ori run` and `ori disasm`.

use std::ffi::OsString;
use std::io::{Read, stderr};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use ori::engine::{Executable, Extras, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::{profile, render, run};
use ori_runtime::memory::Budget;
use ori_runtime::{EvalMode, StandardOutput};

use super::EngineOptions;
use super::terminal::{self, Status, Stop};

#[derive(Args)]
#[command(override_usage = "ori run [OPTIONS] <FILE> [ARGS]...")]
pub struct Run {
    #[command(flatten)]
    options: EngineOptions,
    /// Run tasks on this many threads; with 1 their order is always the same [default: the cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop after this many calls and loop iterations
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Stop when the program's data takes more than this, such as 64mb or 1GiB
    #[arg(long, value_name = "SIZE", value_parser = |text: &str| parse_size::parse_size(text).map_err(|_| "expected a size such as 64mb"))]
    max_memory: Option<u64>,
    /// Report the hottest functions and lines on standard error
    #[arg(long, conflicts_with = "tree")]
    profile: bool,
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

        let mut compiled = compile(file, Goal::Main)?;
        if self.profile
            && let Some(prepared) = compiled.prepared.as_mut().and_then(Arc::get_mut)
        {
            prepared.program.mark_calls();
        }
        let (Some(main), Some(prepared)) = (compiled.main, &compiled.prepared) else {
            let instead =
                if compiled.tests.is_empty() { "" } else { "; run its tests with `ori test`" };
            return Err(Stop::because(format!(
                "`{}` has no @main function{instead}",
                file.display()
            )));
        };
        let extras = Extras {
            checkpoints: self.fuel.is_some() || self.max_memory.is_some(),
            probe: self.profile,
        };
        let executable = Executable::with_extras(
            prepared.clone(),
            self.options.engine(),
            &compiled.entries,
            extras,
        )?;
        let output = Arc::new(StandardOutput::default());
        let mut context = run::context(EvalMode::Interpret, self.options.max_depth, output);
        context.set_host(run::host(&file.to_string_lossy(), &args).with_standard_streams());
        context.threads = self.threads;
        context.set_fuel(self.fuel);

        let budget = self.max_memory.map(Budget::new);
        let work = || {
            Budget::apply(budget, || {
                run::run_main(&compiled, main, &executable, &args, &mut context)
            })
        };
        let (ending, report) = match executable.machine().filter(|_| self.profile) {
            Some(machine) => profile::measure(machine, &prepared.program, &compiled.sources, work),
            None => (work(), String::new()),
        };
        let flushed = context.output.flush();
        for failure in &ending.failures {
            terminal::complain(&compiled.render_failure(failure, terminal::style_of(&stderr())));
        }
        terminal::complain(&report);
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
        // Any other entry point would change how arguments are passed, and so the code shown.
        let entries = match compiled.main {
            Some(main) => {
                let tests = compiled.tests.iter().filter_map(|test| test.function);
                tests.chain([main.function]).collect()
            }
            None => compiled.entries.clone(),
        };
        let listing = match &compiled.prepared {
            Some(prepared) => prepared.disassemble(
                &entries,
                level,
                self.function.as_deref(),
                &compiled.sources,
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
