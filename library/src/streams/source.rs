//! Where a stream's bytes come from, and how to get more without holding up other tasks.

use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::{Step, Stop};
use crate::system::job::in_background;
use ori_runtime::Context;
use ori_runtime::tasks::{self, Signal};

/// How much is read at once.
const PIECE: usize = 1 << 16;

/// How many pieces a task may read in a row before other tasks have a turn.
const PIECES_A_TURN: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SourceKind {
    /// It always has its next bytes at hand, as a file on a disk does.
    Stored,
    /// It may have to wait for them, as a pipe does. Another thread reads it, and what that gets
    /// is kept for the next read if the task is cancelled meanwhile.
    Piped,
    /// Standard input on a terminal. Another thread only watches it, since a read that nobody
    /// wants any more would take a line from the REPL or from a child process.
    #[cfg(unix)]
    Terminal,
}

pub struct Source {
    kind: SourceKind,
    reader: Arc<Mutex<dyn Read + Send>>,
    /// The end of the other thread's work, and what it has read.
    pending: Option<Signal>,
    delivered: Arc<Mutex<Option<io::Result<Vec<u8>>>>>,
    pieces_this_turn: u32,
}

impl Source {
    pub fn new(reader: impl Read + Send + 'static, kind: SourceKind) -> Source {
        let (reader, delivered) = (Arc::new(Mutex::new(reader)), Arc::default());
        Source { kind, reader, pending: None, delivered, pieces_this_turn: 0 }
    }

    pub fn standard_input() -> Source {
        #[cfg(unix)]
        if io::IsTerminal::is_terminal(&io::stdin()) {
            return Source::new(io::stdin(), SourceKind::Terminal);
        }
        Source::new(io::stdin(), SourceKind::Piped)
    }

    /// What to wait for after [`Stop::Pending`]. If there is nothing, the task only gives way.
    pub fn pending(&self) -> Option<Signal> {
        self.pending.clone()
    }

    /// Adds the next bytes to `out` and gives their number, which is 0 at the end.
    pub fn read(&mut self, context: &mut Context, out: &mut Vec<u8>) -> Step<usize> {
        if self.pending.as_ref().is_some_and(|signal| !signal.is_raised()) {
            return Err(Stop::Pending);
        }
        self.pending = None;
        if let Some(piece) = self.delivered.lock().take() {
            let piece = piece?;
            out.extend_from_slice(&piece);
            return Ok(piece.len());
        }
        if self.kind != SourceKind::Stored {
            // A prompt has to show before the program waits for the answer.
            context.flush()?;
        }
        if !tasks::may_block(context) {
            self.arrange_wait()?;
        }
        Ok(read_piece(&mut *self.reader.lock(), out)?)
    }

    /// Stops with [`Stop::Pending`] unless the task can read at once.
    fn arrange_wait(&mut self) -> Step<()> {
        match self.kind {
            SourceKind::Stored => {
                self.pieces_this_turn = (self.pieces_this_turn + 1) % PIECES_A_TURN;
                if self.pieces_this_turn != 0 {
                    return Ok(());
                }
            }
            SourceKind::Piped => {
                let (reader, delivered) = (Arc::clone(&self.reader), Arc::clone(&self.delivered));
                self.pending = Some(in_background(move || {
                    let mut piece = Vec::new();
                    let result = read_piece(&mut *reader.lock(), &mut piece);
                    *delivered.lock() = Some(result.map(|_| piece));
                })?);
            }
            #[cfg(unix)]
            SourceKind::Terminal if terminal_has_input(Some(&Default::default())) => return Ok(()),
            #[cfg(unix)]
            SourceKind::Terminal => {
                self.pending = Some(in_background(|| _ = terminal_has_input(None))?);
            }
        }
        Err(Stop::Pending)
    }
}

fn read_piece(reader: &mut dyn Read, out: &mut Vec<u8>) -> io::Result<usize> {
    let before = out.len();
    out.try_reserve(PIECE)?;
    out.extend_from_slice(&[0; PIECE]);
    let result = loop {
        match reader.read(&mut out[before..]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            // Another program has left the standard input in non-blocking mode.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                std::thread::sleep(Duration::from_millis(5));
            }
            result => break result,
        }
    };
    out.truncate(before + result.as_ref().unwrap_or(&0));
    result
}

/// A failure counts as input, so that the read which follows reports it.
#[cfg(unix)]
fn terminal_has_input(timeout: Option<&rustix::event::Timespec>) -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], timeout) != Ok(0)
}
