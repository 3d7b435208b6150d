//! Runs a file's `@main` and tests on several engines, and finds where they differ.

use std::fmt;
use std::sync::Arc;

use ori_runtime::{CapturedOutput, EvalMode, Failure, Fault, FaultKind, Stream};

use super::compile::Compiled;
use super::render::place;
use super::run::{self, Caller, INTERNAL_ERROR_STATUS};
use super::testing::{self, Verdict};
use crate::engine::{Engine, OptLevel, Tiering};

/// The first is the reference.
pub const ENGINES: [(&str, Engine); 5] = [
    ("oracle", Engine::Tree),
    ("vm -O0", Engine::Vm(OptLevel::None)),
    ("vm", Engine::Vm(OptLevel::Full)),
    ("native", Engine::Native(Tiering { threshold: 0, forces_exits: false })),
    ("native with exits", Engine::Native(Tiering { threshold: 0, forces_exits: true })),
];

/// Every engine draws the same random numbers.
const SEED: u64 = 1;

/// What `@main` is given on each engine.
#[derive(Clone, Debug, Default)]
pub struct Input {
    pub args: Vec<String>,
    pub stdin: String,
}

/// All that can be seen of one run of `@main` or of a test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observation {
    /// `@main` or the test's name.
    pub entry: String,
    pub stdout: String,
    pub stderr: String,
    /// For a test: 0 if it passed or was skipped, otherwise 1.
    pub status: u8,
    /// Of the panic, or of the test's failure.
    pub message: String,
    /// Each call's name and place, innermost first.
    pub backtrace: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Comparison {
    /// What the first engine did.
    pub reference: Vec<Observation>,
    pub differences: Vec<Difference>,
}

/// The first line on which an engine departs from the reference in one respect.
#[derive(Debug, PartialEq, Eq)]
pub struct Difference {
    pub entry: String,
    pub aspect: &'static str,
    pub line: usize,
    /// Each engine's name and its line: the reference's, then the other's.
    pub sides: [(String, Option<String>); 2],
}

/// Compares all of [`ENGINES`]. A file that has errors may still have tests to compare.
pub fn compare_engines(compiled: &Compiled, input: &Input) -> Result<Comparison, Fault> {
    let mut executables = Vec::new();
    for (name, engine) in ENGINES {
        executables.push((name, compiled.executable(engine).transpose()?));
    }
    let callers = executables.iter().map(|(name, e)| (*name, e.as_ref().map(|e| e as &dyn Caller)));
    Ok(compare(compiled, input, &callers.collect::<Vec<_>>()))
}

pub fn compare(
    compiled: &Compiled,
    input: &Input,
    callers: &[(&str, Option<&dyn Caller>)],
) -> Comparison {
    let Some((&(reference_name, first), others)) = callers.split_first() else {
        return Comparison::default();
    };
    let reference = observe(compiled, input, first);
    let mut differences = Vec::new();
    for &(name, caller) in others {
        for (expected, actual) in reference.iter().zip(observe(compiled, input, caller)) {
            for ((aspect, ours), (_, theirs)) in
                expected.aspects().into_iter().zip(actual.aspects())
            {
                differences.extend(first_difference(&ours, &theirs).map(|(line, ours, theirs)| {
                    let sides = [(reference_name.to_owned(), ours), (name.to_owned(), theirs)];
                    Difference { entry: expected.entry.clone(), aspect, line, sides }
                }));
            }
        }
    }
    Comparison { reference, differences }
}

fn observe(compiled: &Compiled, input: &Input, caller: Option<&dyn Caller>) -> Vec<Observation> {
    let mut observations = Vec::new();
    if let Some((main, caller)) = compiled.main.zip(caller) {
        let output = Arc::new(CapturedOutput::default());
        let mut context = run::context(EvalMode::Interpret, None, output.clone());
        let host = run::host("main", &input.args).with_seed(SEED);
        context.set_host(host.with_input(std::io::Cursor::new(input.stdin.clone())));
        let ending = run::run_main(compiled, main, caller, &input.args, &mut context);
        let messages: Vec<_> = ending.failures.iter().map(|f| f.fault.message()).collect();
        observations.push(Observation {
            entry: "@main".to_owned(),
            stdout: output.take(Stream::Stdout),
            stderr: output.take(Stream::Stderr),
            status: ending.status,
            message: messages.join("\n"),
            backtrace: ending.failures.iter().flat_map(|f| backtrace(compiled, f)).collect(),
        });
    }
    for test in &compiled.tests {
        let result = testing::run_test(
            compiled,
            test,
            caller,
            testing::Settings { seed: Some(SEED), ..Default::default() },
        );
        let fault = result.failure.as_ref().map(|failure| &failure.fault);
        let (status, message) = match (result.verdict, fault) {
            (_, Some(bug)) if bug.kind() == FaultKind::Internal => {
                (INTERNAL_ERROR_STATUS, bug.to_string())
            }
            (Verdict::Failed { message, .. }, _) => (1, message),
            (_, fault) => (0, fault.map(Fault::to_string).unwrap_or_default()),
        };
        let backtrace = result.failure.iter().flat_map(|f| backtrace(compiled, f)).collect();
        let (entry, stdout, stderr) = (format!("@{}", test.name), result.stdout, result.stderr);
        observations.push(Observation { entry, stdout, stderr, status, message, backtrace });
    }
    observations
}

/// Inlining changes where the stack runs out, so an overflow is given no place.
fn backtrace(compiled: &Compiled, failure: &Failure) -> Vec<String> {
    let frames = failure.trace.iter().filter(|_| failure.fault.kind() != FaultKind::StackOverflow);
    let name = |function| compiled.function_name(function);
    frames
        .map(|frame| {
            format!("{} at {}", name(frame.function), place(&compiled.sources, frame.span))
        })
        .collect()
}

impl Observation {
    fn aspects(&self) -> [(&'static str, String); 5] {
        [
            ("standard output", self.stdout.clone()),
            ("standard error", self.stderr.clone()),
            ("exit status", self.status.to_string()),
            ("panic message", self.message.clone()),
            ("backtrace", self.backtrace.join("\n")),
        ]
    }
}

fn first_difference(ours: &str, theirs: &str) -> Option<(usize, Option<String>, Option<String>)> {
    let (mut ours, mut theirs) = (ours.split_inclusive('\n'), theirs.split_inclusive('\n'));
    let pairs = (1..).map(|line| (line, ours.next(), theirs.next()));
    let (line, ours, theirs) =
        pairs.take_while(|(_, a, b)| a.or(*b).is_some()).find(|(_, a, b)| a != b)?;
    Some((line, ours.map(str::to_owned), theirs.map(str::to_owned)))
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: the {} differs at line {}", self.entry, self.aspect, self.line)?;
        self.sides.iter().try_for_each(|(engine, line)| match line {
            Some(line) => write!(f, "\n  {engine:<7} {line:?}"),
            None => write!(f, "\n  {engine:<7} nothing"),
        })
    }
}
