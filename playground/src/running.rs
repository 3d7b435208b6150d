//! Running a program or its tests, with the output and the exit status that the command gives.

use std::io::Cursor;
use std::sync::Arc;

use ori::engine::{self, Executable, Extras, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::render::{self, BUG_NOTE, Style};
use ori::tool::run::{self, Caller, INTERNAL_ERROR_STATUS};
use ori::tool::test_report::{Counts, TestReport};
use ori::tool::testing::{NO_TESTS_STATUS, Settings, run_test};
use ori_library::Host;
use ori_runtime::{EvalMode, Fault, PrintHandler, Stream};

use crate::{Engine, Request};

/// The oracle's frames are large. With this limit, runaway recursion is reported as that, and not
/// as a lack of memory.
const ORACLE_DEPTH: u32 = 200_000;

pub fn run(request: &Request, output: Arc<dyn PrintHandler>) -> u8 {
    let compiled = request.compile(Goal::Main);
    if has_errors(&compiled, &*output) {
        return 1;
    }
    let (main, executable) = match (compiled.main, executable(request, &compiled)) {
        (Some(main), Ok(Some(executable))) => (main, executable),
        (_, Err(bug)) => return report_bug(&bug, &*output),
        _ => {
            let instead = if compiled.tests.is_empty() { "" } else { "; run its tests instead" };
            complain(&format!("error: the program has no @main function{instead}\n"), &*output);
            return 1;
        }
    };
    let max_depth = matches!(request.engine, Engine::Oracle).then_some(ORACLE_DEPTH);
    let mut context = run::context(EvalMode::Interpret, max_depth, Arc::clone(&output));
    let name = request.name.display().to_string();
    let host = Host::default().with_args([name].into_iter().chain(request.args.iter().cloned()));
    context.set_host(host.with_input(Cursor::new(request.stdin.clone())));
    let ending = run::run_main(&compiled, main, &executable, &request.args, &mut context);
    for failure in &ending.failures {
        complain(&compiled.render_failure(failure, Style::Plain), &*output);
    }
    ending.status
}

pub fn test(request: &Request, output: &dyn PrintHandler) -> u8 {
    let compiled = request.compile(Goal::Tests);
    // Other errors are shown with the tests that they fail.
    if !compiled.is_parsed && has_errors(&compiled, output) {
        return 1;
    }
    let executable = match executable(request, &compiled) {
        Ok(executable) => executable,
        Err(bug) => return report_bug(&bug, output),
    };
    let caller = executable.as_ref().map(|executable| executable as &dyn Caller);
    let settings = Settings { is_confined: true, ..Settings::default() };
    let say = |text: &str| _ = output.write(Stream::Stdout, &[text]);
    let mut report = TestReport::new(&compiled, Style::Plain);
    for test in &compiled.tests {
        say(&report.add(&test.name, &run_test(&compiled, test, caller, settings)));
    }
    if compiled.tests.is_empty() {
        say("The program has no tests.\n");
        return NO_TESTS_STATUS;
    }
    let Counts { passed, failed, skipped } = report.counts;
    say(&format!("\n{passed} passed, {failed} failed, {skipped} skipped\n"));
    u8::from(failed > 0)
}

/// Shows the errors and warnings.
fn has_errors(compiled: &Compiled, output: &dyn PrintHandler) -> bool {
    let diagnostics = compiled.unexpected_diagnostics();
    complain(&render::diagnostics(&compiled.sources, &diagnostics, Style::Plain), output);
    diagnostics.iter().any(|diagnostic| diagnostic.is_error())
}

fn executable(request: &Request, compiled: &Compiled) -> Result<Option<Executable>, Fault> {
    let engine = match request.engine {
        Engine::Vm => engine::Engine::Vm(OptLevel::Full),
        Engine::Oracle => engine::Engine::Tree,
    };
    // It is at checkpoints that many small values are found to have passed the memory limit.
    let extras = Extras { checkpoints: true, probe: false };
    let link = |prepared| Executable::with_extras(prepared, engine, &compiled.entries, extras);
    compiled.prepared.clone().map(link).transpose()
}

fn report_bug(bug: &Fault, output: &dyn PrintHandler) -> u8 {
    complain(&format!("internal error: {bug}\n{BUG_NOTE}\n"), output);
    INTERNAL_ERROR_STATUS
}

/// If this cannot be written, the status still tells.
fn complain(text: &str, output: &dyn PrintHandler) {
    let _ = output.write(Stream::Stderr, &[text]);
}
