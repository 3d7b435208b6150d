//! What a case says, in its comments, that it should do.

use ori::tool::compile::Compiled;
use ori::tool::differential::{Input, Observation};
use ori::tool::render::{self, Style};
use ori_syntax::diagnostic::{Diagnostic, Severity};

#[derive(Default)]
pub struct Expectations {
    pub input: Input,
    /// `None` accepts anything but silence.
    pub stdout: Option<String>,
    pub stderr: String,
    pub status: Option<u8>,
    /// The line, and a part of the message.
    pub panic: Option<(u32, String)>,
    /// The line, then the code and a part of the message.
    pub diagnostics: Vec<(Severity, u32, String)>,
}

impl Expectations {
    pub fn read(text: &str) -> Self {
        let mut expected = Self::default();
        let mut stdout = String::new();
        for (line, number) in text.lines().zip(1..) {
            if let Some(args) = line.strip_prefix("// args:") {
                expected.input.args = args.split_whitespace().map(str::to_owned).collect();
            }
            if let Some(line) = line.strip_prefix("// stdin:") {
                expected.input.stdin += &format!("{}\n", line.strip_prefix(' ').unwrap_or(line));
            }
            for directive in line.split("// expect").skip(1) {
                let Some((kind, value)) = directive.split_once(':') else { continue };
                let value = value.strip_prefix(' ').unwrap_or(value).trim_end().to_owned();
                match kind {
                    "" => stdout += &(value + "\n"),
                    "-stderr" => expected.stderr += &(value + "\n"),
                    "-status" => expected.status = Some(value.parse().expect("an exit status")),
                    "-panic" => expected.panic = Some((number, value)),
                    "-error" => expected.diagnostics.push((Severity::Error, number, value)),
                    "-warning" => expected.diagnostics.push((Severity::Warning, number, value)),
                    _ => {
                        assert!(!kind.starts_with('-'), "line {number}: `expect{kind}` is unknown")
                    }
                }
            }
        }
        Self { stdout: Some(stdout), ..expected }
    }

    pub fn unmet(&self, compiled: &Compiled, runs: &[Observation]) -> Vec<String> {
        let mut problems = self.unmet_diagnostics(compiled);
        let is_rejected = compiled.unexpected_diagnostics().iter().any(|d| d.is_error());
        for run in runs.iter().filter(|_| !is_rejected) {
            if run.entry == "@main" {
                problems.extend(self.unmet_by_main(run));
            } else if run.status != 0 {
                problems.push(format!(
                    "{} failed: {}\n  {}",
                    run.entry,
                    run.message,
                    run.backtrace.join("\n  ")
                ));
            }
        }
        let expects_main =
            self.stdout.as_deref() != Some("") || self.panic.is_some() || self.status.is_some();
        if expects_main && compiled.main.is_none() {
            problems.push("the case expects a run, but @main did not run".to_owned());
        }
        if !expects_main && runs.is_empty() && self.diagnostics.is_empty() {
            problems.push("the case expects nothing and runs nothing".to_owned());
        }
        problems
    }

    fn unmet_diagnostics(&self, compiled: &Compiled) -> Vec<String> {
        let mut problems = Vec::new();
        let mut left = compiled.unexpected_diagnostics();
        for (severity, line, wanted) in &self.diagnostics {
            let (code, text) = wanted.split_once(' ').unwrap_or((wanted, ""));
            let fits = |d: &&Diagnostic| {
                (d.severity, compiled.sources.position(d.span()).line, d.code.as_str())
                    == (*severity, *line, code)
                    && (d.message.contains(text)
                        || d.hint.as_ref().is_some_and(|hint| hint.contains(text)))
            };
            match left.iter().position(fits) {
                Some(found) => drop(left.remove(found)),
                None => problems.push(format!("line {line} does not give `{wanted}`")),
            }
        }
        let minds_warnings =
            self.diagnostics.iter().any(|expected| expected.0 == Severity::Warning);
        let unexpected = left.iter().filter(|d| d.is_error() || minds_warnings);
        problems.extend(unexpected.map(|d| render::diagnostic(&compiled.sources, d, Style::Plain)));
        problems
    }

    fn unmet_by_main(&self, run: &Observation) -> Vec<String> {
        let mut problems = Vec::new();
        match &self.stdout {
            Some(stdout) if *stdout != run.stdout => {
                problems.push(format!("expected the output\n{stdout}but got\n{}", run.stdout));
            }
            None if run.stdout.is_empty() => problems.push("expected some output".to_owned()),
            _ => {}
        }
        if self.stderr != run.stderr {
            problems
                .push(format!("expected the error output\n{}but got\n{}", self.stderr, run.stderr));
        }
        let status = self.status.unwrap_or(self.panic.is_some().into());
        let panics_rightly = self.panic.as_ref().map_or(run.message.is_empty(), |(line, text)| {
            let is_there = |frame: &String| frame.rsplit(':').nth(1) == Some(&line.to_string());
            run.message.contains(text) && run.backtrace.first().is_none_or(is_there)
        });
        if run.status != status || !panics_rightly {
            problems.push(format!(
                "expected status {status} and panic {:?}, but got status {} and {:?}\n  {}",
                self.panic,
                run.status,
                run.message,
                run.backtrace.join("\n  "),
            ));
        }
        problems
    }
}
