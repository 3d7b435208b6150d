//! Where the REPL's lines come from: a line editor with a history, or a pipe.

use std::cell::RefCell;
use std::io::{BufRead, IsTerminal, stdin};
use std::path::PathBuf;
use std::rc::Rc;

use ori::tool::session::Session;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Context, Editor};

use crate::command::terminal::Stop;

const COMMANDS: [&str; 6] = [":type ", ":doc ", ":load ", ":disasm ", ":help", ":quit"];

pub enum Lines {
    Terminal(Box<Editor<Tab, DefaultHistory>>),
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
        let config = config.completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(Stop::because)?;
        // The REPL works without a history, and the first time there is none.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Lines::Terminal(Box::new(editor)))
    }

    /// Reads the line that follows those of an unfinished input, or the first of a new one.
    pub fn read(&mut self, begun: &str, session: &Rc<RefCell<Session>>) -> Result<Line, Stop> {
        let unreadable = |error: &dyn std::fmt::Display| {
            Stop::because(format!("cannot read the input: {error}"))
        };
        match self {
            Lines::Terminal(editor) => {
                editor.set_helper(Some(Tab { session: Rc::clone(session), begun: begun.into() }));
                match editor.readline(if begun.is_empty() { "ori> " } else { "...> " }) {
                    Ok(line) => Ok(Line::Text(line)),
                    Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
                    Err(ReadlineError::Eof) => Ok(Line::End),
                    Err(error) => Err(unreadable(&error)),
                }
            }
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

/// What the Tab key does.
pub struct Tab {
    session: Rc<RefCell<Session>>,
    begun: String,
}

impl Completer for Tab {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = &line[..cursor];
        let code = match typed.split_once(' ') {
            _ if typed.trim().is_empty() => return Ok((cursor, vec!["    ".to_owned()])),
            _ if !typed.starts_with(':') => typed,
            Some((":load" | ":l", _)) => {
                let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
                return Ok((start, files.into_iter().map(|file| file.replacement).collect()));
            }
            Some((_, argument)) => argument,
            None => {
                let commands = COMMANDS.iter().filter(|command| command.starts_with(typed));
                return Ok((0, commands.map(ToString::to_string).collect()));
            }
        };
        let input = self.begun.clone() + code;
        let (start, completions) = self.session.borrow_mut().completions(&input);
        Ok((
            cursor - (input.len() - start),
            completions.into_iter().map(|each| each.text).collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Tab {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Tab {}
impl rustyline::validate::Validator for Tab {}
impl rustyline::Helper for Tab {}

fn history_file() -> Option<PathBuf> {
    match std::env::var_os("ORI_HISTORY") {
        Some(file) => Some(file.into()).filter(|file: &PathBuf| !file.as_os_str().is_empty()),
        None => Some(std::env::home_dir()?.join(".ori_history")),
    }
}
