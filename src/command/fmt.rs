//! `ori fmt`.

use std::io::{Write, stderr, stdout};
use std::path::{Path, PathBuf};

use clap::Args;
use ori::tool::compile::ReadError;
use ori::tool::discover::files_to_format;
use ori::tool::formatting::{Formatted, Refusal};
use ori::tool::run::INTERNAL_ERROR_STATUS;
use ori_format::Options;
use ori_syntax::Mode;

use super::project;
use super::terminal::{self, Status};

#[derive(Args)]
pub struct Fmt {
    /// Files, or directories to search for .ori files [default: the project, or .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing, list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// Change nothing, and show what would change
    #[arg(long)]
    diff: bool,
    /// Format standard input to standard output
    #[arg(long, conflicts_with = "paths")]
    stdin: bool,
    /// How many columns a line may have
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u16).range(1..))]
    width: u16,
    /// Also format what .orifmtignore names, hidden files, target and node_modules
    #[arg(long)]
    no_ignore: bool,
    /// Accept the syntax that only the prelude and std may use
    #[arg(long, hide = true)]
    library: bool,
}

impl Fmt {
    pub fn execute(self) -> Status {
        if self.stdin || self.paths == [Path::new("-")] {
            return self.filter();
        }
        let files = files_to_format(&project::paths_or_default(&self.paths), !self.no_ignore)?;
        let outcomes = super::for_each_file(&files, true, |path| {
            let bytes =
                std::fs::read(path).map_err(|source| ReadError { path: path.clone(), source })?;
            let formatted = self.format(path, bytes)?;
            if !self.is_dry() {
                formatted.save()?;
            }
            Ok(formatted)
        });
        let statuses = outcomes.into_iter().map(|outcome| self.report(outcome));
        statuses.into_iter().try_fold(0, |worst, status| Ok(worst.max(status?)))
    }

    fn filter(&self) -> Status {
        match self.format(Path::new("<stdin>"), terminal::read_input()?) {
            Ok(formatted) if !self.is_dry() => {
                terminal::written(
                    stdout().write_all(&formatted.bytes).and_then(|()| stdout().flush()),
                )?;
                Ok(0)
            }
            outcome => self.report(outcome),
        }
    }

    fn is_dry(&self) -> bool {
        self.check || self.diff
    }

    fn format(&self, path: &Path, bytes: Vec<u8>) -> Result<Formatted, Refusal> {
        let mode = if self.library { Mode::Library } else { Mode::User };
        let options = Options { width: self.width.into(), mode };
        Formatted::new(path, bytes, options, terminal::style_of(&stderr()))
    }

    fn report(&self, outcome: Result<Formatted, Refusal>) -> Status {
        match outcome {
            Ok(formatted) if !formatted.is_changed => Ok(0),
            Ok(formatted) => {
                let verb = if self.check { "Would format" } else { "Formatted" };
                let summary = format!("{verb} {}\n", formatted.path.display());
                terminal::say(&if self.diff { formatted.diff() } else { summary })?;
                Ok(u8::from(self.check))
            }
            Err(refusal) => {
                terminal::complain(&refusal.to_string());
                Ok(if matches!(refusal, Refusal::Bug(_)) { INTERNAL_ERROR_STATUS } else { 1 })
            }
        }
    }
}
