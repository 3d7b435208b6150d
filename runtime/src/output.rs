//! Print handlers: where a program's text goes.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use parking_lot::{Mutex, MutexGuard};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
}

pub trait PrintHandler: Send + Sync {
    /// Writes the pieces with nothing from another task between them.
    fn write(&self, stream: Stream, pieces: &[&str]) -> io::Result<()>;

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

/// The process's own streams. A terminal sees each write at once; a pipe or file gets large blocks.
pub struct StandardOutput {
    stdout: Mutex<BufWriter<Stdout>>,
    is_terminal: bool,
}

impl Default for StandardOutput {
    fn default() -> StandardOutput {
        StandardOutput {
            stdout: Mutex::new(BufWriter::with_capacity(1 << 16, io::stdout())),
            is_terminal: io::stdout().is_terminal(),
        }
    }
}

impl PrintHandler for StandardOutput {
    fn write(&self, stream: Stream, pieces: &[&str]) -> io::Result<()> {
        let mut stdout = self.stdout.lock();
        match stream {
            Stream::Stdout => {
                pieces.iter().try_for_each(|piece| stdout.write_all(piece.as_bytes()))?;
                if self.is_terminal { stdout.flush() } else { Ok(()) }
            }
            Stream::Stderr => {
                // Both streams may lead to one place, where the order must be the program's.
                stdout.flush()?;
                io::stderr().write_all(pieces.concat().as_bytes())
            }
        }
    }

    fn flush(&self) -> io::Result<()> {
        self.stdout.lock().flush()
    }
}

/// Keeps both streams in memory.
#[derive(Debug, Default)]
pub struct CapturedOutput {
    stdout: Mutex<String>,
    stderr: Mutex<String>,
}

impl CapturedOutput {
    /// Removes and returns what a stream has received.
    pub fn take(&self, stream: Stream) -> String {
        std::mem::take(&mut *self.text(stream))
    }

    fn text(&self, stream: Stream) -> MutexGuard<'_, String> {
        match stream {
            Stream::Stdout => self.stdout.lock(),
            Stream::Stderr => self.stderr.lock(),
        }
    }
}

impl PrintHandler for CapturedOutput {
    fn write(&self, stream: Stream, pieces: &[&str]) -> io::Result<()> {
        self.text(stream).extend(pieces.iter().copied());
        Ok(())
    }
}
