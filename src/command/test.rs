//! `ori test`.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use ori::tool::compile::{Compiled, Goal};
use ori::tool::discover::source_files;
use ori::tool::render::{self, Style, indented};
use ori::tool::run::Caller;
use ori::tool::testing::{Settings, TestResult, Verdict, run_test};
use ori_syntax::diagnostic::Diagnostic;

use super::EngineOptions;
use super::terminal::{self, Status};

const NO_TESTS_STATUS: u8 = 2;

#[derive(Args)]
pub struct Test {
    /// Files, or directories to search for .ori files
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: EngineOptions,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// List passed and skipped tests too
    #[arg(short, long)]
    verbose: bool,
    /// Run one file at a time
    #[arg(long)]
    no_parallel: bool,
    /// Also list the functions that no test targets
    #[arg(long)]
    coverage: bool,
    /// Accepted for compatibility: both engines are interpreters
    #[arg(long, value_parser = ["interpreter", "interp"])]
    backend: Option<String>,
}

#[derive(Default)]
struct FileReport {
    text: String,
    passed: usize,
    failed: usize,
    skipped: usize,
    is_broken: bool,
    /// Each function's name and place.
    functions: Vec<(String, String)>,
    targets: HashSet<String>,
}

impl Test {
    pub fn execute(self) -> Status {
        let start = Instant::now();
        let files = source_files(&self.paths)?;
        let reports = super::for_each_file(&files, !self.no_parallel, |file| {
            // The panic hook has reported the bug. The other files' results are still worth having.
            std::panic::catch_unwind(|| self.test_file(file))
                .unwrap_or_else(|_| broken(render::BUG_NOTE))
        });

        let mut text = String::new();
        for (file, report) in
            files.iter().zip(&reports).filter(|(_, report)| !report.text.is_empty())
        {
            let _ = writeln!(text, "{}\n{}", file.display(), report.text);
        }
        if self.coverage {
            text += &coverage(&reports);
        }
        let total = |count: fn(&FileReport) -> usize| reports.iter().map(count).sum::<usize>();
        let (passed, failed, skipped) =
            (total(|r| r.passed), total(|r| r.failed), total(|r| r.skipped));
        let broken = total(|report| report.is_broken.into());
        let errors =
            if broken > 0 { format!(", {broken} files with errors") } else { String::new() };
        let (conclusion, status) = match (failed + broken, passed + skipped) {
            (0, 0) => ("NO TESTS FOUND", NO_TESTS_STATUS),
            (0, _) => ("OK", 0),
            _ => ("FAILED", 1),
        };
        terminal::say(&format!(
            "{text}Test Summary:\n  {passed} passed, {failed} failed, {skipped} skipped{errors}\n  \
             Completed in {:.2?}\n\n{conclusion}\n",
            start.elapsed(),
        ))?;
        Ok(status)
    }

    fn test_file(&self, file: &Path) -> FileReport {
        let style = terminal::style_of(&std::io::stdout());
        let compiled = match Compiled::from_file(file, Goal::Tests) {
            Ok(compiled) => compiled,
            Err(error) => return broken(&error.to_string()),
        };
        if !compiled.is_parsed {
            let errors =
                render::diagnostics(&compiled.sources, &compiled.unexpected_diagnostics(), style);
            let report = broken("the file cannot be parsed");
            return FileReport { text: report.text + &indented(&errors, 4), ..report };
        }
        let executable = match compiled.executable(self.options.engine()).transpose() {
            Ok(executable) => executable,
            Err(fault) => return broken(fault.message()),
        };
        let caller = executable.as_ref().map(|executable| executable as &dyn Caller);

        let located =
            |(name, span): &(String, _)| (name.clone(), render::place(&compiled.sources, *span));
        let mut report = FileReport::default();
        if self.coverage {
            report.functions = compiled.functions.iter().map(located).collect();
            report.targets = compiled.test_targets().into_iter().cloned().collect();
        }
        let mut shown_errors = HashSet::new();
        for test in &compiled.tests {
            let name = &test.name;
            if self.filter.as_ref().is_some_and(|filter| !name.contains(filter)) {
                continue;
            }
            let result = run_test(
                &compiled,
                test,
                caller,
                Settings { max_depth: self.options.max_depth, seed: None },
            );
            let (count, lines) = match &result.verdict {
                Verdict::Passed => (&mut report.passed, format!("  PASS: {name}\n")),
                Verdict::Skipped { reason } => {
                    (&mut report.skipped, format!("  SKIP: {name} - {reason}\n"))
                }
                Verdict::Failed { message, errors } => {
                    // An error outside the tests fails them all, and is shown once.
                    let is_new =
                        |error: &&Diagnostic| shown_errors.insert(std::ptr::from_ref(*error));
                    let errors: Vec<_> = errors.iter().copied().filter(is_new).collect();
                    let details = indented(&details(&compiled, &result, &errors, style), 4);
                    let summary = message.lines().next().unwrap_or_default();
                    (&mut report.failed, format!("  FAIL: {name} - {summary}\n{details}"))
                }
            };
            *count += 1;
            if self.verbose || matches!(result.verdict, Verdict::Failed { .. }) {
                report.text += &lines;
            }
        }
        report
    }
}

fn broken(reason: &str) -> FileReport {
    FileReport { text: format!("  ERROR: {reason}\n"), is_broken: true, ..FileReport::default() }
}

fn details(
    compiled: &Compiled,
    result: &TestResult,
    errors: &[&Diagnostic],
    style: Style,
) -> String {
    let mut text = render::diagnostics(&compiled.sources, errors, style);
    text.extend(result.failure.iter().map(|failure| compiled.render_failure(failure, style)));
    for (title, output) in [("output", &result.stdout), ("error output", &result.stderr)] {
        if !output.is_empty() {
            let _ = write!(text, "{title}:\n{}", indented(output, 2));
        }
    }
    text
}

/// A function counts as tested if a test in any of the files targets its name.
fn coverage(reports: &[FileReport]) -> String {
    let targets: HashSet<_> = reports.iter().flat_map(|report| &report.targets).collect();
    let functions = reports.iter().flat_map(|report| &report.functions);
    let (tested, untested): (Vec<_>, Vec<_>) =
        functions.partition(|(name, _)| targets.contains(name));
    let lines: String =
        untested.iter().map(|(name, place)| format!("  UNTESTED: @{name} at {place}\n")).collect();
    let (tested, all) = (tested.len(), tested.len() + untested.len());
    format!("Coverage:\n{lines}  {tested} of {all} functions have a test\n\n")
}
