//! `ori check`.

use std::collections::HashSet;
use std::io::stderr;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::discover::source_files;
use ori::tool::render::{self, counted};
use ori_syntax::diagnostic::{Code, Diagnostic, Severity};

use super::project;
use super::terminal::{self, Status, Stop};
use super::test::Test;

#[derive(Args)]
pub struct Check {
    /// Files, or directories to search for .ori files [default: the project, or .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Text on standard error, or a JSON array on standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// What to make of a function that no test targets
    #[arg(long, value_enum, default_value_t = Enforcement::Off, value_name = "LEVEL")]
    test_enforcement: Enforcement,
    /// Exit with 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    /// Also run the tests that name a function in their `tests` clause, and fail if one does
    #[arg(long)]
    strict: bool,
    /// Run no tests (the default)
    #[arg(long, conflicts_with = "strict")]
    no_test: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum Enforcement {
    Off,
    Warn,
    Error,
}

impl Check {
    pub fn execute(self) -> Status {
        let files = source_files(&project::paths_or_default(&self.paths))?;
        if files.is_empty() {
            return Err(Stop::because("there are no .ori files to check"));
        }
        let (mut errors, mut warnings) = (0, 0);
        let mut seen = HashSet::new();
        let mut objects = Vec::new();
        for compiled in
            super::for_each_file(&files, true, |file| Compiled::from_file(file, Goal::Everything))
        {
            let compiled = compiled?;
            let untested = self.untested(&compiled);
            let mut diagnostics = compiled.unexpected_diagnostics();
            diagnostics.extend(compiled.unused.iter().chain(&untested));
            // A module's faults come up again with each file that imports it.
            diagnostics.retain(|d| {
                let file = compiled.sources.file(d.span().file).name().to_owned();
                seen.insert((file, d.span().start, d.message.clone()))
            });
            errors += diagnostics.iter().filter(|d| d.is_error()).count();
            warnings += diagnostics.iter().filter(|d| !d.is_error()).count();
            if self.format == Format::Json {
                objects.extend(
                    diagnostics.iter().map(|d| ori::tool::json::diagnostic(&compiled.sources, d)),
                );
            } else {
                let style = terminal::style_of(&stderr());
                terminal::complain(&render::diagnostics(&compiled.sources, &diagnostics, style));
            }
        }
        if self.format == Format::Json {
            terminal::say(&format!("{}\n", serde_json::Value::Array(objects)))?;
        } else if errors + warnings > 0 {
            terminal::complain(&format!(
                "{}, {}",
                counted(errors, "error"),
                counted(warnings, "warning")
            ));
        }
        let has_failed = errors > 0 || self.deny_warnings && warnings > 0;
        if self.strict
            && !has_failed
            && let Some(report) = Test::failures_of_attached(&files)?
        {
            terminal::complain(&report);
            return Ok(1);
        }
        Ok(u8::from(has_failed))
    }

    fn untested(&self, compiled: &Compiled) -> Vec<Diagnostic> {
        let severity = match self.test_enforcement {
            Enforcement::Off => return Vec::new(),
            Enforcement::Warn => Severity::Warning,
            Enforcement::Error => Severity::Error,
        };
        let targets = compiled.test_targets();
        let untested = compiled.functions.iter().filter(|(name, _)| !targets.contains(name));
        let report = |(name, span): &(String, _)| Diagnostic {
            severity,
            ..Diagnostic::error(
                Code::UntestedFunction,
                *span,
                format!("function `@{name}` has no tests"),
            )
            .with_hint(format!("add `@test_{name} tests @{name} () -> void = {{ ... }}`"))
        };
        untested.map(report).collect()
    }
}
