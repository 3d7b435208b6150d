//! The command's own input and output, and the ways in which it stops early.

use std::io::{self, IsTerminal, Read, Write};

use ori::tool::compile::ReadError;
use ori::tool::render::{BUG_NOTE, Style};
use ori::tool::run::INTERNAL_ERROR_STATUS;
use ori_runtime::{Fault, FaultKind};

pub const USAGE_STATUS: u8 = 2;

/// Ends the command with this exit status. Whatever had to be said has been.
pub struct Stop(pub u8);

/// The exit status.
pub type Status = Result<u8, Stop>;

impl Stop {
    pub fn because(reason: impl std::fmt::Display) -> Stop {
        complain(&format!("error: {reason}"));
        Stop(1)
    }

    pub fn usage(reason: impl std::fmt::Display) -> Stop {
        Stop::because(reason);
        Stop(USAGE_STATUS)
    }
}

impl From<ReadError> for Stop {
    fn from(error: ReadError) -> Stop {
        Stop::because(error)
    }
}

/// From making a program ready to run.
impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        if fault.kind() != FaultKind::Internal {
            return Stop::because(fault);
        }
        complain(&format!("internal error: {fault}\n{BUG_NOTE}"));
        Stop(INTERNAL_ERROR_STATUS)
    }
}

/// Reads standard input to its end.
pub fn read_input() -> Result<Vec<u8>, Stop> {
    let mut bytes = Vec::new();
    let read = io::stdin().read_to_end(&mut bytes);
    read.map_err(|error| Stop::because(format!("cannot read standard input: {error}")))?;
    Ok(bytes)
}

/// Writes to standard output. A reader that has gone away is no error, and changes no exit status.
pub fn say(text: &str) -> Result<(), Stop> {
    let mut stdout = io::stdout().lock();
    written(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
}

pub fn written(result: io::Result<()>) -> Result<(), Stop> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Stop::because(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes lines to standard error. If that fails there is nowhere left to say so.
pub fn complain(text: &str) {
    if !text.is_empty() {
        let _ = writeln!(io::stderr(), "{}", text.strip_suffix('\n').unwrap_or(text));
    }
}

pub fn style_of(stream: &impl IsTerminal) -> Style {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    if stream.is_terminal() && !is_declined { Style::Coloured } else { Style::Plain }
}
