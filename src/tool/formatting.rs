//! Formats a file as it was saved, and saves it the same way.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use ori_format::{Encoding, Error, Options};
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::source::SourceMap;

use super::compile::ReadError;
use super::render::{self, BUG_NOTE, Style};
use super::replace::replace;

pub struct Formatted {
    pub path: PathBuf,
    /// In the file's own encoding, with its own line ends.
    pub bytes: Vec<u8>,
    pub is_changed: bool,
    before: String,
    after: String,
}

/// Why a file was left alone.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("error: {0}")]
    Read(#[from] ReadError),
    /// The rendered errors.
    #[error("{0}note: a file with a syntax error is not formatted")]
    Syntax(String),
    #[error("error: cannot write `{}`: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("internal error: formatting would change the meaning of `{}`, so it is left alone\n{BUG_NOTE}", .0.display())]
    Bug(PathBuf),
}

impl Formatted {
    pub fn new(
        path: &Path,
        saved: Vec<u8>,
        options: Options,
        style: Style,
    ) -> Result<Self, Refusal> {
        let mut sources = SourceMap::default();
        let file = sources.add_bytes(path.display().to_string(), saved.clone());
        let refuse = |errors: &[Diagnostic]| {
            Refusal::Syntax(render::diagnostics(&sources, &Vec::from_iter(errors), style))
        };
        let before = sources.file(file.map_err(|error| refuse(&[*error]))?).text();
        let after = ori_format::format(before, options).map_err(|error| match error {
            Error::Syntax(errors) => refuse(&errors),
            Error::Changed(_) => Refusal::Bug(path.to_owned()),
        })?;
        let bytes = Encoding::of(&saved).encode(&after);
        let is_changed = bytes != saved;
        Ok(Formatted { path: path.to_owned(), bytes, is_changed, before: before.into(), after })
    }

    /// Leaves a file untouched if it is formatted already, and refuses one that is read-only.
    pub fn save(&self) -> Result<(), Refusal> {
        let write = || match fs::metadata(&self.path)?.permissions() {
            permissions if permissions.readonly() => Err(io::Error::other("it is read-only")),
            permissions => replace(&self.path, &self.bytes, permissions),
        };
        let written = if self.is_changed { write() } else { Ok(()) };
        written.map_err(|source| Refusal::Write { path: self.path.clone(), source })
    }

    /// A unified diff.
    pub fn diff(&self) -> String {
        let name = self.path.display().to_string();
        if self.before == self.after {
            return format!("{name} has several kinds of line end, and would get one\n");
        }
        let mut settings = similar::TextDiff::configure();
        let diff = settings.timeout(Duration::from_secs(2)).diff_lines(&self.before, &self.after);
        diff.unified_diff().header(&name, &name).to_string()
    }
}
