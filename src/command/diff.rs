//! `ori diff`.

use std::path::{Path, PathBuf};

use clap::Args;
use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::{Input, compare_engines};
use ori::tool::discover::source_files;
use ori::tool::render::{self, counted, indented};
use ori::tool::run::INTERNAL_ERROR_STATUS;

use super::terminal::{self, Status};

#[derive(Args)]
pub struct Diff {
    /// Files, or directories to search for .ori files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

enum Finding {
    /// On this many runs of `@main` and tests.
    Agreement(usize),
    Difference(String),
    Error(String),
}

impl Diff {
    pub fn execute(self) -> Status {
        let files = source_files(&self.paths)?;
        let (mut runs, mut agreeing, mut differing, mut broken) = (0, 0, 0, 0);
        for (file, finding) in
            files.iter().zip(super::for_each_file(&files, true, |file| examine(file)))
        {
            let (count, heading, details) = match finding {
                Finding::Agreement(count) => {
                    runs += count;
                    agreeing += usize::from(count > 0);
                    continue;
                }
                Finding::Difference(details) => (&mut differing, "DIFFERENT", details),
                Finding::Error(details) => (&mut broken, "ERROR", details),
            };
            *count += 1;
            terminal::say(&format!("{heading}: {}\n{}", file.display(), indented(&details, 2)))?;
        }
        let errors = if broken > 0 { format!(", {broken} with errors") } else { String::new() };
        let (agreeing, runs) = (counted(agreeing, "file"), counted(runs, "run"));
        terminal::say(&format!(
            "{agreeing} alike on every engine ({runs}), {differing} different{errors}\n"
        ))?;
        Ok(u8::from(differing + broken > 0))
    }
}

fn examine(file: &Path) -> Finding {
    let compiled = match Compiled::from_file(file, Goal::MainAndTests) {
        Ok(compiled) => compiled,
        Err(error) => return Finding::Error(error.to_string()),
    };
    // As in `ori test`, a file with nothing to run need only parse.
    let is_broken = compiled.declares_main && compiled.main.is_none() && compiled.tests.is_empty();
    if !compiled.is_parsed || is_broken {
        let style = terminal::style_of(&std::io::stdout());
        return Finding::Error(render::diagnostics(
            &compiled.sources,
            &compiled.unexpected_diagnostics(),
            style,
        ));
    }
    let comparison = match compare_engines(&compiled, &Input::default()) {
        Ok(comparison) => comparison,
        Err(fault) => return Finding::Error(fault.to_string()),
    };
    if !comparison.differences.is_empty() {
        return Finding::Difference(
            comparison.differences.iter().map(|d| format!("{d}\n")).collect(),
        );
    }
    let is_bug = |status, message: &str| status == INTERNAL_ERROR_STATUS && !message.is_empty();
    match comparison.reference.iter().find(|run| is_bug(run.status, &run.message)) {
        Some(run) => Finding::Error(format!(
            "{}: internal error: {}\n{}",
            run.entry,
            run.message,
            render::BUG_NOTE
        )),
        None => Finding::Agreement(comparison.reference.len()),
    }
}
