//! Running the tests of one file, and judging each by its attributes.

use std::sync::Arc;

use ori_ir::ExprKind;
use ori_library::{Access, Host};
use ori_runtime::{
    CapturedOutput, EvalMode, Failure, Fault, FaultKind, FunctionId, HostCallback, Stream,
    TextForm, TraceFrame, Value, View, Wrapper,
};
use ori_syntax::diagnostic::Diagnostic;

use super::compile::{Compiled, Test};
use super::run::{self, Caller};

/// The exit status of a run that finds nothing to test.
pub const NO_TESTS_STATUS: u8 = 2;

#[derive(Clone, Copy, Default)]
pub struct Settings<'s> {
    pub max_depth: Option<u32>,
    /// Makes random numbers repeat from run to run.
    pub seed: Option<u64>,
    /// Keeps the tests from files, processes, the environment and the network.
    pub is_confined: bool,
    /// What the probes of a program that measures its coverage call.
    pub probes: Option<&'s Arc<[HostCallback]>>,
}

pub struct TestResult<'c> {
    pub verdict: Verdict<'c>,
    pub stdout: String,
    pub stderr: String,
    /// How the test's body ended, if early. It may have been meant to.
    pub failure: Option<Failure>,
}

#[derive(Debug)]
pub enum Verdict<'c> {
    Passed,
    Skipped {
        reason: &'c str,
    },
    /// With the compile errors that are to blame, if any.
    Failed {
        message: String,
        errors: Vec<&'c Diagnostic>,
    },
}

/// `caller` is missing when nothing in the file could be compiled.
pub fn run_test<'c>(
    compiled: &'c Compiled,
    test: &'c Test,
    caller: Option<&dyn Caller>,
    settings: Settings,
) -> TestResult<'c> {
    let output = Arc::new(CapturedOutput::default());
    // A neighbouring test's errors never count, so that no test passes by accident.
    let diagnostics = || test.diagnostics.iter().chain(&compiled.diagnostics);
    let errors: Vec<_> = diagnostics().filter(|diagnostic| diagnostic.is_error()).collect();
    let mut failure = None;

    let verdict = if let Some(reason) = &test.skip
        && (errors.is_empty() || test.compile_fail.is_some())
    {
        Verdict::Skipped { reason }
    } else if let Some(expected) = &test.compile_fail {
        let verdict = if diagnostics().any(|diagnostic| expected.describes(diagnostic)) {
            Verdict::Passed
        } else if errors.is_empty() {
            failed("expected compilation to fail, but it succeeded".to_owned())
        } else {
            Verdict::Failed { message: format!("no compile error matches {expected}"), errors }
        };
        expect_failure(test, verdict)
    } else if let Some((caller, function)) = caller.zip(test.function).filter(|_| errors.is_empty())
    {
        let mut context = run::context(EvalMode::TestRun, settings.max_depth, output.clone());
        let access = if settings.is_confined { Access::default() } else { Access::ALL };
        let name = compiled.sources.file(test.span.file).name();
        let host = Host::new(access).with_args([name.to_owned()]);
        context.set_host(match settings.seed {
            Some(seed) => host.with_seed(seed),
            None => host,
        });
        context.callbacks = settings.probes.cloned();
        failure = match caller.call(function, Vec::new(), &mut context) {
            Ok(result) => failure_in(&result, compiled, function),
            Err(failure) => Some(failure),
        };
        match failure.as_ref().map(|failure| &failure.fault) {
            None => expect_failure(test, Verdict::Passed),
            Some(bug) if bug.kind() == FaultKind::Internal => {
                failed(format!("internal error: {bug}"))
            }
            Some(fault) => expect_failure(test, failed(fault.to_string())),
        }
    } else {
        let reason =
            errors.first().map_or("the file could not be compiled", |error| &error.message);
        Verdict::Failed { message: format!("does not compile: {reason}"), errors }
    };
    let (stdout, stderr) = (output.take(Stream::Stdout), output.take(Stream::Stderr));
    TestResult { verdict, stdout, stderr, failure }
}

/// A test fails if it gives `Err`, or if a `?` may be why it gives `None`.
fn failure_in(result: &Value, compiled: &Compiled, test: FunctionId) -> Option<Failure> {
    let program = &compiled.prepared.as_ref()?.program;
    let function = &program.functions[test];
    let mut exits = function.exprs.iter().filter(|expr| {
        matches!(expr.kind, ExprKind::Break { value, .. } if function.exprs[value].ty == function.result)
    });
    let message = match result.view() {
        View::Wrapped(Wrapper::Err, _) => {
            format!("the test gave {}", TextForm::Debug.of(result, &program.shapes))
        }
        View::None if exits.next().is_some() => "`?` left the test with None".to_owned(),
        _ => return None,
    };
    let trace = vec![TraceFrame { function: test, span: function.span }];
    Some(Failure { fault: Fault::new(FaultKind::Fatal, message), trace })
}

fn failed(message: String) -> Verdict<'static> {
    Verdict::Failed { message, errors: Vec::new() }
}

/// Applies `#fail`, if the test has it.
fn expect_failure<'c>(test: &Test, verdict: Verdict<'c>) -> Verdict<'c> {
    match (&test.fail, verdict) {
        (None, verdict) => verdict,
        (Some(text), Verdict::Failed { message, .. }) if message.contains(text) => Verdict::Passed,
        (Some(text), Verdict::Failed { message, errors }) => {
            let message = format!("expected a failure containing {text:?}, but got: {message}");
            Verdict::Failed { message, errors }
        }
        (Some(text), _) => failed(format!("expected a failure containing {text:?}, but it passed")),
    }
}
