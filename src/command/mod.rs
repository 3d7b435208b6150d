//! Arguments, and one module for each subcommand.

mod absent;
mod check;
mod diff;
mod disasm;
mod fmt;
mod lsp;
mod project;
mod repl;
mod run;
pub mod terminal;
mod test;

use std::ffi::OsString;
use std::path::Path;

use clap::{Args, CommandFactory, Parser, Subcommand};
use ori::engine::{Engine, OptLevel, Tiering};
use ori::tool::bundle::Bundle;
use ori::tool::explain::explanation;
use terminal::{Status, Stop, USAGE_STATUS};

const DENIED_WARNINGS: &str = "there are warnings, and `--deny-warnings` was given";

/// Runs, checks and tests programs in the Ori language.
#[derive(Parser)]
#[command(name = "ori", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "`ori FILE [ARGS]...` is short for `ori run FILE [ARGS]...`.")]
struct Arguments {
    /// Describe an error or warning, such as E2001
    #[arg(long, value_name = "CODE")]
    explain: Option<String>,
    /// Print the value of an expression, which declarations and then statements may precede
    #[arg(short, long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    #[arg(conflicts_with = "explain")]
    eval: Option<String>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Start a project
    New(project::New),
    /// Run a program's @main
    Run(run::Run),
    /// Try expressions and declarations interactively
    Repl(repl::Repl),
    /// Report errors and warnings without running anything
    Check(check::Check),
    /// Run the tests in a file or under a directory
    Test(test::Test),
    /// Lay out source files in the usual style
    Fmt(fmt::Fmt),
    /// Make one executable that needs neither the sources nor ori
    Build(project::Build),
    /// Serve an editor, by the Language Server Protocol
    Lsp(lsp::Lsp),
    /// Show a program's bytecode, or an earlier stage of it
    Disasm(disasm::Disasm),
    /// Run programs and tests on every engine, and report any difference
    Diff(diff::Diff),
    /// Print a script that lets a shell complete ori's commands and options
    Completions { shell: clap_complete::Shell },
}

/// The default is what a built program and `ori -e` run with.
#[derive(Args, Default)]
struct EngineOptions {
    /// Use the VM and compile hot code to machine code (the default for `run`)
    #[arg(long, conflicts_with_all = ["vm", "tree"])]
    native: bool,
    /// Compile a function after this many calls, and a loop after as many turns; 0 compiles
    /// everything before it runs [default: 5000]
    #[arg(long, value_name = "N", conflicts_with_all = ["vm", "tree"])]
    native_after: Option<u32>,
    /// Use the bytecode VM alone (the default for `test` and `repl`)
    #[arg(long, conflicts_with = "tree")]
    vm: bool,
    /// Use the tree-walking reference engine
    #[arg(long)]
    tree: bool,
    /// Allow this many nested calls [default: 1048576, and 500 in tests]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..i64::from(i32::MAX)))]
    max_depth: Option<u32>,
}

impl EngineOptions {
    /// The engine for tests and the REPL, which seldom run for long enough to gain by compiling.
    fn engine(&self) -> Engine {
        if self.native || self.native_after.is_some() {
            let threshold = self.native_after.unwrap_or(Tiering::DEFAULT.threshold);
            return Engine::Native(Tiering { threshold, ..Tiering::DEFAULT });
        }
        if self.tree { Engine::Tree } else { Engine::Vm(OptLevel::Full) }
    }

    fn engine_for_programs(&self) -> Engine {
        match self.engine() {
            Engine::Vm(_) if !self.vm => Engine::Native(Tiering::DEFAULT),
            chosen => chosen,
        }
    }
}

/// Gives the exit status.
pub fn main() -> u8 {
    let args = std::env::args_os().collect();
    let status = match Bundle::of_this_executable() {
        Ok(None) => dispatch(args),
        Ok(Some(bundle)) => run::built_program(&bundle, args),
        Err(error) => Err(Stop::because(format!("this executable cannot read itself: {error}"))),
    };
    status.unwrap_or_else(|Stop(status)| status)
}

fn dispatch(mut args: Vec<OsString>) -> Status {
    if args.get(1).is_some_and(|first| names_script(Path::new(first))) {
        args.insert(1, "run".into());
    }
    let arguments = Arguments::try_parse_from(&args)
        .map_err(|error| absent::advice(&args).map_or_else(|| error.exit(), Stop::usage))?;
    match (arguments.command, arguments.explain) {
        (Some(Command::New(new)), _) => new.execute(),
        (Some(Command::Run(run)), _) => run.execute(&args),
        (Some(Command::Fmt(fmt)), _) => fmt.execute(),
        (Some(Command::Lsp(lsp)), _) => lsp.execute(),
        (Some(Command::Build(build)), _) => build.execute(),
        (Some(Command::Repl(repl)), _) => repl.execute(),
        (Some(Command::Check(check)), _) => check.execute(),
        (Some(Command::Test(test)), _) => test.execute(),
        (Some(Command::Disasm(disasm)), _) => disasm.execute(),
        (Some(Command::Diff(diff)), _) => diff.execute(),
        (Some(Command::Completions { shell }), _) => completions(shell),
        (None, Some(code)) => explain(&code),
        (None, None) if let Some(text) = arguments.eval => repl::evaluate(&text),
        (None, None) => {
            terminal::complain(&Arguments::command().render_help().to_string());
            Ok(USAGE_STATUS)
        }
    }
}

/// As when the system runs a file that starts with `#!/usr/bin/env ori`.
fn names_script(first: &Path) -> bool {
    let is_path = first.extension().is_some_and(|e| e == "ori") || first.components().count() > 1;
    is_path && !first.to_string_lossy().starts_with('-')
}

fn explain(code: &str) -> Status {
    let unknown = || Stop::because(format!("there is no code `{code}`; codes look like E2001"));
    terminal::say(&format!("{}\n", explanation(code).ok_or_else(unknown)?))?;
    Ok(0)
}

fn completions(shell: clap_complete::Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "ori", &mut script);
    terminal::say(&String::from_utf8_lossy(&script))?;
    Ok(0)
}

/// Does some work for each file on all cores, and gives the results in the files' order.
fn for_each_file<F: Sync, T: Send>(
    files: &[F],
    in_parallel: bool,
    work: impl Fn(&F) -> T + Sync,
) -> Vec<T> {
    use rayon::prelude::*;
    let pool = (in_parallel && files.len() > 1).then(|| rayon::ThreadPoolBuilder::new().build());
    match pool {
        Some(Ok(pool)) => pool.install(|| files.par_iter().with_max_len(1).map(&work).collect()),
        _ => files.iter().map(work).collect(),
    }
}
