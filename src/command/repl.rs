//! `ori repl`: reading inputs, from a terminal or a pipe.

use std::io::{BufRead, IsTerminal, stderr, stdin};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;
use ori::tool::run;
use ori::tool::session::{Reply, Session};
use ori_runtime::{EvalMode, StandardOutput};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::EngineOptions;
use super::terminal::{self, Status, Stop};

const HELP: &str = "\
Enter an expression, a `let`, an assignment or a declaration.
An input goes on over several lines while it is unfinished.

:type EXPRESSION   show its type without running it
:disasm NAME       show a function's bytecode
:help              show this
:quit              leave, as Ctrl-D does
";

#[derive(Args)]
pub struct Repl {
    #[command(flatten)]
    options: EngineOptions,
}

enum Lines {
    Terminal(Box<DefaultEditor>),
    Piped,
}

enum Line {
    Text(String),
    Cancelled,
    End,
}

impl Repl {
    pub fn execute(self) -> Status {
        let mut lines = Lines::open()?;
        let is_terminal = matches!(lines, Lines::Terminal(_));
        let mut context = run::context(
            EvalMode::Interpret,
            self.options.max_depth,
            Arc::new(StandardOutput::default()),
        );
        context.threads = None;
        let (host, interrupt) = (run::host("repl", &[]), Arc::new(AtomicBool::new(false)));
        if is_terminal {
            signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupt))
                .map_err(Stop::because)?;
            context.interrupt = Some(Arc::clone(&interrupt));
            terminal::say(&format!("Ori {}. Type :help for help.\n", env!("CARGO_PKG_VERSION")))?;
        }
        // In a pipe, what follows is the REPL's own input.
        context.set_host(if is_terminal { host.with_standard_streams() } else { host });
        let mut session =
            Session::new(self.options.engine(), context, terminal::style_of(&stderr()));

        let mut status = 0;
        while let Some(input) = lines.next_input()? {
            interrupt.store(false, Ordering::Relaxed);
            let Some(Reply { shown, complaints, has_failed, exit }) =
                respond(&mut session, input.trim_end())
            else {
                break;
            };
            terminal::complain(&complaints);
            terminal::say(&shown)?;
            if let Some(status) = exit {
                return Ok(status);
            }
            status |= u8::from(has_failed && !is_terminal);
        }
        terminal::complain(&session.end().complaints);
        Ok(status)
    }
}

/// Nothing for `:quit`.
fn respond(session: &mut Session, input: &str) -> Option<Reply> {
    let Some(command) = input.trim_start().strip_prefix(':') else {
        return Some(session.run(input));
    };
    let (name, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    Some(match (name, rest.trim()) {
        ("q" | "quit", "") => return None,
        ("h" | "help" | "?", "") => Reply { shown: HELP.to_owned(), ..Reply::default() },
        ("t" | "type", expression) if !expression.is_empty() => session.type_of(expression),
        ("d" | "disasm", function) if !function.is_empty() => session.disassemble(function),
        _ => Reply::failure(format!("error: `:{command}` is not a command; `:help` lists them")),
    })
}

impl Lines {
    fn open() -> Result<Lines, Stop> {
        if !stdin().is_terminal() {
            return Ok(Lines::Piped);
        }
        let config = rustyline::Config::builder().max_history_size(1000).map_err(Stop::because)?;
        let mut editor = DefaultEditor::with_config(config.build()).map_err(Stop::because)?;
        // The REPL works without a history, and the first time there is none.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Lines::Terminal(Box::new(editor)))
    }

    /// Lines up to the one that finishes an input.
    fn next_input(&mut self) -> Result<Option<String>, Stop> {
        let mut input = String::new();
        loop {
            match self.next_line(if input.is_empty() { "ori> " } else { "...> " })? {
                Line::Text(line) if input.is_empty() && line.trim().is_empty() => continue,
                Line::Text(line) => input += &(line + "\n"),
                Line::Cancelled => {
                    input.clear();
                    continue;
                }
                Line::End => return Ok(Some(input).filter(|input| !input.is_empty())),
            }
            if input.starts_with(':') || !Session::is_unfinished(&input) {
                self.remember(input.trim_end());
                return Ok(Some(input));
            }
        }
    }

    fn next_line(&mut self, prompt: &str) -> Result<Line, Stop> {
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

    fn remember(&mut self, input: &str) {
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
