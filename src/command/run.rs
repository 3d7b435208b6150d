//! `ori run`.

use std::ffi::OsString;
use std::io::stderr;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use ori::engine::{Executable, Extras, Prepared};
use ori::tool::bundle::Bundle;
use ori::tool::compile::{Compiled, Goal, Main};
use ori::tool::project::Project;
use ori::tool::{profile, render, run};
use ori_runtime::memory::Budget;
use ori_runtime::{EvalMode, StandardOutput};

use super::terminal::{self, Status, Stop};
use super::{DENIED_WARNINGS, EngineOptions, project};

#[derive(Args, Default)]
#[command(
    override_usage = "ori run [OPTIONS] <FILE> [ARGS]...\n       ori run [OPTIONS] [-- ARGS...]"
)]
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
    /// Run nothing if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    /// Report the hottest functions and lines on standard error
    #[arg(long, conflicts_with = "tree")]
    profile: bool,
    /// The program, or - for standard input. Everything after it is passed to @main
    /// [default: the project's src/main.ori]
    #[arg(trailing_var_arg = true, value_name = "FILE")]
    file_and_args: Vec<OsString>,
}

impl Run {
    pub fn execute(self, command_line: &[OsString]) -> Status {
        let (file, args) = self.program(command_line)?;
        let compiled = compile(&file, Goal::Main)?;
        if self.deny_warnings && !compiled.unexpected_diagnostics().is_empty() {
            return Err(Stop::because(DENIED_WARNINGS));
        }
        self.start(compiled, &file, args)
    }

    /// The file to run, and its arguments. In a project, all that follows `--` is arguments,
    /// unless it starts with an Ori file.
    fn program(&self, command_line: &[OsString]) -> Result<(PathBuf, &[OsString]), Stop> {
        let all = &self.file_and_args[..];
        let Some((first, rest)) = all.split_first() else {
            return Ok((project::required("run")?.main(), all));
        };
        let follows_dashes =
            command_line.iter().rev().nth(all.len()).is_some_and(|arg| arg == "--");
        if follows_dashes
            && Path::new(first).extension().is_none_or(|extension| extension != "ori")
            && let Some(project) = Project::current()
        {
            return Ok((project.main(), all));
        }
        Ok((first.into(), rest.strip_prefix(&["--".into()]).unwrap_or(rest)))
    }

    fn start(&self, mut compiled: Compiled, file: &Path, args: &[OsString]) -> Status {
        let args: Vec<_> = args.iter().map(|arg| arg.to_string_lossy().into_owned()).collect();
        if self.profile
            && let Some(prepared) = compiled.prepared.as_mut().and_then(Arc::get_mut)
        {
            prepared.program.mark_calls();
        }
        let (main, prepared) = main_of(&compiled, file)?;
        let extras = Extras {
            checkpoints: self.fuel.is_some() || self.max_memory.is_some(),
            probe: self.profile,
        };
        let executable = Executable::with_extras(
            prepared.clone(),
            self.options.engine_for_programs(),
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

/// Runs the program that `ori build` put into this executable. Every argument is the program's.
pub fn built_program(bundle: &Bundle, command_line: Vec<OsString>) -> Status {
    let compiled = bundle.compile();
    // Warnings were for whoever built it.
    if compiled.main.is_none() {
        report(&compiled)?;
    }
    let name = command_line.first().map_or(Path::new(""), Path::new);
    Run::default().start(compiled, name, command_line.get(1..).unwrap_or_default())
}

pub fn main_of<'c>(compiled: &'c Compiled, file: &Path) -> Result<(Main, &'c Arc<Prepared>), Stop> {
    compiled.main.zip(compiled.prepared.as_ref()).ok_or_else(|| {
        let instead =
            if compiled.tests.is_empty() { "" } else { "; run its tests with `ori test`" };
        Stop::because(format!("`{}` has no @main function{instead}", file.display()))
    })
}

pub(super) fn compile(file: &Path, goal: Goal) -> Result<Compiled, Stop> {
    let compiled = if file == Path::new("-") {
        Compiled::from_bytes(Path::new("<stdin>"), terminal::read_input()?, goal)
    } else {
        Compiled::from_file(file, goal)?
    };
    report(&compiled)?;
    Ok(compiled)
}

/// Shows the diagnostics, and stops if any is an error.
pub fn report(compiled: &Compiled) -> Result<(), Stop> {
    let diagnostics = compiled.unexpected_diagnostics();
    if !diagnostics.is_empty() {
        let style = terminal::style_of(&stderr());
        terminal::complain(&render::diagnostics(&compiled.sources, &diagnostics, style));
    }
    if diagnostics.iter().any(|diagnostic| diagnostic.is_error()) { Err(Stop(1)) } else { Ok(()) }
}
