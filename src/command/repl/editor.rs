//! Where the REPL's lines come from: a line editor with a history, or a pipe.

use std::io::{BufRead, IsTerminal, stdin};
use std::path::PathBuf;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::command::terminal::Stop;

pub enum Lines {
    Terminal(Box<DefaultEditor>),
    Piped,
}

pub enum Line {
    /// A paste has several lines.
    Text(String),
    Cancelled,
    End,
}

impl Lines {
    pub fn open() -> Result<Lines, Stop> {
        if !stdin().is_terminal() {
            return Ok(Lines::Piped);
        }
        let config = rustyline::Config::builder().max_history_size(1000).map_err(Stop::because)?;
        let mut editor = DefaultEditor::with_config(config.build()).map_err(Stop::because)?;
        // The REPL works without a history, and the first time there is none.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Lines::Terminal(Box::new(editor)))
    }

    pub fn read(&mut self, prompt: &str) -> Result<Line, Stop> {
        let unreadable = |error: &dyn std::fmt::Display| {
            Stop::because(format!("cannot read the input: {error}"))
        };
        match self {
            Lines::Terminal(editor) => match editor.readline(prompt) {
                Ok(line) => Ok(Line::Text(line)),
                Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
                Err(ReadlineError::Eof) => Ok(Line::End),
                Err(error) => Err(unreadable(&error)),
            },
            Lines::Piped => match stdin().lock().lines().next().transpose() {
                Ok(line) => Ok(line.map_or(Line::End, |line| {
                    Line::Text(line.trim_start_matches('\u{feff}').to_owned())
                })),
                Err(error) => Err(unreadable(&error)),
            },
        }
    }

    pub fn remember(&mut self, input: &str) {
        if let Lines::Terminal(editor) = self
            && editor.add_history_entry(input).is_ok()
            && let Some(file) = history_file()
        {
            let _ = editor.append_history(&file);
        }
    }
}

fn history_file() -> Option<PathBuf> {
    match std::env::var_os("ORI_HISTORY") {
        Some(file) => Some(file.into()).filter(|file: &PathBuf| !file.as_os_str().is_empty()),
        None => Some(std::env::home_dir()?.join(".ori_history")),
    }
}
