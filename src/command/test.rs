//! `ori test`.

use std::collections::HashSet;
use std::fmt::Write;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::Args;
use ori::tool::compile::{Compiled, Disk, Goal, ReadError};
use ori::tool::coverage::{Coverage, Probes};
use ori::tool::discover::source_files;
use ori::tool::render::{self, indented};
use ori::tool::run::Caller;
use ori::tool::test_report::{Counts, TestReport};
use ori::tool::testing::{NO_TESTS_STATUS, Settings, Verdict, run_test};
use ori::tool::watch::Watcher;
use ori_frontend::compile::{self, Loader};

use super::terminal::{self, Status, Stop};
use super::{DENIED_WARNINGS, EngineOptions, project};

const FAILED_STATUS: u8 = 1;

type SharedLoader = dyn Loader + Sync;

#[derive(Args, Default)]
pub struct Test {
    /// Files, or directories to search for .ori files [default: the project, or .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: EngineOptions,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Run only the tests that name a function in their `tests` clause
    #[arg(long, alias = "only-targeted")]
    only_attached: bool,
    /// Run the tests again whenever a file changes
    #[arg(long)]
    watch: bool,
    /// Run none of the tests of a file that has a warning
    #[arg(long)]
    deny_warnings: bool,
    /// List passed and skipped tests too
    #[arg(short, long)]
    verbose: bool,
    /// Run one file at a time
    #[arg(long)]
    no_parallel: bool,
    /// Also list the lines that no test ran, and the functions that no test targets
    #[arg(long)]
    coverage: bool,
    /// Write how often each line ran to this file, in the LCOV format
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
    /// Accepted for compatibility, and changes nothing
    #[arg(long, value_parser = ["interpreter", "interp"])]
    backend: Option<String>,
}

#[derive(Default)]
struct FileReport {
    text: String,
    counts: Counts,
    is_broken: bool,
    /// Each function's name and place.
    functions: Vec<(String, String)>,
    targets: HashSet<String>,
    lines: Coverage,
}

impl Test {
    pub fn execute(self) -> Status {
        let paths = project::paths_or_default(&self.paths);
        let mut files = source_files(&paths)?;
        loop {
            let watcher = Watcher::default();
            let (report, status) = self.run(&files, &watcher)?;
            terminal::say(&report)?;
            if !self.watch {
                return Ok(status);
            }
            terminal::say("\nWatching for changes. Ctrl-C stops.\n\n")?;
            // A path may be gone for a moment, as when an editor saves or a branch is switched.
            watcher.wait(|| source_files(&paths).is_ok_and(|now| now != files));
            files = source_files(&paths).unwrap_or(files);
        }
    }

    /// Runs the attached tests for `ori check --strict`, and gives the report if any fails.
    pub fn failures_of_attached(files: &[PathBuf]) -> Result<Option<String>, Stop> {
        let (report, status) = Test { only_attached: true, ..Test::default() }.run(files, &Disk)?;
        Ok((status == FAILED_STATUS).then_some(report))
    }

    /// Gives the report and the exit status.
    fn run(&self, files: &[PathBuf], loader: &SharedLoader) -> Result<(String, u8), Stop> {
        let start = Instant::now();
        let mut reports = super::for_each_file(files, !self.no_parallel, |file| {
            // The panic hook has reported the bug. The other files' results are still worth having.
            std::panic::catch_unwind(AssertUnwindSafe(|| self.test_file(file, loader)))
                .unwrap_or_else(|_| broken(render::BUG_NOTE))
        });

        let mut text = String::new();
        for (file, report) in
            files.iter().zip(&reports).filter(|(_, report)| !report.text.is_empty())
        {
            let _ = writeln!(text, "{}\n{}", file.display(), report.text);
        }
        let mut lines = Coverage::default();
        reports.iter_mut().for_each(|report| lines.merge(std::mem::take(&mut report.lines)));
        if self.coverage {
            text += &(untested(&reports) + &lines.report());
        }
        if let Some(path) = &self.lcov {
            std::fs::write(path, lines.lcov()).map_err(|error| {
                Stop::because(format!("cannot write `{}`: {error}", path.display()))
            })?;
        }
        let total = |count: fn(&FileReport) -> usize| reports.iter().map(count).sum::<usize>();
        let (passed, failed, skipped) =
            (total(|r| r.counts.passed), total(|r| r.counts.failed), total(|r| r.counts.skipped));
        let broken = total(|report| report.is_broken.into());
        let errors =
            if broken > 0 { format!(", {broken} files with errors") } else { String::new() };
        let (conclusion, status) = match (failed + broken, passed + skipped) {
            (0, 0) => ("NO TESTS FOUND", NO_TESTS_STATUS),
            (0, _) => ("OK", 0),
            _ => ("FAILED", FAILED_STATUS),
        };
        let report = format!(
            "{text}Test Summary:\n  {passed} passed, {failed} failed, {skipped} skipped{errors}\n  \
             Completed in {:.2?}\n\n{conclusion}\n",
            start.elapsed(),
        );
        Ok((report, status))
    }

    fn test_file(&self, file: &Path, loader: &dyn Loader) -> FileReport {
        let style = terminal::style_of(&std::io::stdout());
        let mut compiled = match loader.load(file) {
            Ok(bytes) => Compiled::new(compile::compile(file, bytes, Goal::Tests, loader)),
            Err(source) => return broken(&ReadError { path: file.into(), source }.to_string()),
        };
        let diagnostics = compiled.unexpected_diagnostics();
        if !compiled.is_parsed || self.deny_warnings && diagnostics.iter().any(|d| !d.is_error()) {
            let errors = render::diagnostics(&compiled.sources, &diagnostics, style);
            let report = broken(if compiled.is_parsed {
                DENIED_WARNINGS
            } else {
                "the file cannot be parsed"
            });
            return FileReport { text: report.text + &indented(&errors, 4), ..report };
        }
        let counts_lines = self.coverage || self.lcov.is_some();
        let prepared = compiled.prepared.as_mut().and_then(Arc::get_mut).filter(|_| counts_lines);
        // A constant's initializer cannot run once it has probes in it.
        if let Some(prepared) = prepared.as_ref().filter(|_| self.options.tree)
            && let Err(fault) = prepared.complete_reference()
        {
            return broken(fault.message());
        }
        let probes = prepared.map(|prepared| Probes::insert(&mut prepared.program));
        let callbacks = probes.as_ref().map(Probes::callbacks);
        let settings = Settings {
            max_depth: self.options.max_depth,
            probes: callbacks.as_ref(),
            ..Settings::default()
        };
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
        let mut results = TestReport::new(&compiled, style);
        for test in &compiled.tests {
            let name = &test.name;
            if self.filter.as_ref().is_some_and(|filter| !name.contains(filter))
                || self.only_attached && test.targets.is_empty()
            {
                continue;
            }
            let result = run_test(&compiled, test, caller, settings);
            let lines = results.add(name, &result);
            if self.verbose || matches!(result.verdict, Verdict::Failed { .. }) {
                report.text += &lines;
            }
        }
        report.counts = results.counts;
        if counts_lines {
            report.lines = Coverage::of(&compiled.sources, file, probes.as_ref());
        }
        report
    }
}

fn broken(reason: &str) -> FileReport {
    FileReport { text: format!("  ERROR: {reason}\n"), is_broken: true, ..FileReport::default() }
}

/// A function counts as tested if a test in any of the files targets its name.
fn untested(reports: &[FileReport]) -> String {
    let targets: HashSet<_> = reports.iter().flat_map(|report| &report.targets).collect();
    let functions = reports.iter().flat_map(|report| &report.functions);
    let (tested, untested): (Vec<_>, Vec<_>) =
        functions.partition(|(name, _)| targets.contains(name));
    let lines: String =
        untested.iter().map(|(name, place)| format!("  UNTESTED: @{name} at {place}\n")).collect();
    let (tested, all) = (tested.len(), tested.len() + untested.len());
    format!("Coverage:\n{lines}  {tested} of {all} functions have a test\n\n")
}
