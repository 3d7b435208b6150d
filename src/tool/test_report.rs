//! The results of one file's tests, as text for people.

use std::collections::HashSet;
use std::fmt::Write;

use ori_runtime::{Failure, Fault};
use ori_syntax::diagnostic::Diagnostic;

use super::compile::Compiled;
use super::difference::{self, Mismatch};
use super::render::{self, Style, indented};
use super::testing::{TestResult, Verdict};

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

pub struct TestReport<'c> {
    pub counts: Counts,
    compiled: &'c Compiled,
    style: Style,
    /// An error outside the tests fails them all, and is shown once.
    shown_errors: HashSet<*const Diagnostic>,
}

impl<'c> TestReport<'c> {
    pub fn new(compiled: &'c Compiled, style: Style) -> TestReport<'c> {
        TestReport { counts: Counts::default(), compiled, style, shown_errors: HashSet::new() }
    }

    /// Counts a test, and gives the lines that tell of it.
    pub fn add(&mut self, name: &str, result: &TestResult) -> String {
        match &result.verdict {
            Verdict::Passed => {
                self.counts.passed += 1;
                format!("  PASS: {name}\n")
            }
            Verdict::Skipped { reason } => {
                self.counts.skipped += 1;
                format!("  SKIP: {name} - {reason}\n")
            }
            Verdict::Failed { message, errors } => {
                self.counts.failed += 1;
                let is_new = |error: &&Diagnostic| self.shown_errors.insert(*error);
                let errors: Vec<_> = errors.iter().copied().filter(is_new).collect();
                let details = indented(&details(self.compiled, result, &errors, self.style), 4);
                let mismatch = difference::of_assertion(message);
                let message = mismatch.as_ref().map_or(message, |mismatch| &mismatch.summary);
                let summary = message.lines().next().unwrap_or_default();
                format!("  FAIL: {name} - {summary}\n{details}")
            }
        }
    }
}

fn details(
    compiled: &Compiled,
    result: &TestResult,
    errors: &[&Diagnostic],
    style: Style,
) -> String {
    let mut text = render::diagnostics(&compiled.sources, errors, style);
    if let Some(failure) = &result.failure {
        text += &match difference::of_assertion(failure.fault.message()) {
            Some(Mismatch { summary, differences }) => {
                let short = Failure { fault: Fault::panic(summary), trace: failure.trace.clone() };
                let differences = indented(&differences.join("\n"), 2);
                format!("{}differences:\n{differences}", compiled.render_failure(&short, style))
            }
            None => compiled.render_failure(failure, style),
        };
    }
    for (title, output) in [("output", &result.stdout), ("error output", &result.stderr)] {
        if !output.is_empty() {
            let _ = write!(text, "{title}:\n{}", indented(output, 2));
        }
    }
    text
}
