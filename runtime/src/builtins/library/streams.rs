//! Standard streams and open files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use parking_lot::Mutex;

use super::{Attempt, text_of};
use crate::{Context, Fault, Opaque, Value};

/// Copies of a value share the one stream.
pub struct Stream(Mutex<State>);

enum State {
    StandardInput,
    Standard(crate::Stream),
    Reading(BufReader<File>),
    /// Not buffered, so that what a file holds never depends on when its handle is dropped.
    Writing(File),
    Closed,
}

impl Opaque for Stream {
    fn type_name(&self) -> &'static str {
        "Stream"
    }
}

impl Stream {
    fn value(state: State) -> Value {
        Value::opaque(Stream(Mutex::new(state)))
    }

    pub fn reading(file: File) -> Value {
        Stream::value(State::Reading(BufReader::with_capacity(1 << 16, file)))
    }

    pub fn writing(file: File) -> Value {
        Stream::value(State::Writing(file))
    }

    fn of(handle: &Value) -> Result<&Stream, Fault> {
        handle.downcast().ok_or_else(|| Fault::expected("a stream"))
    }
}

pub fn standard(_: &mut Context, number: i64) -> Value {
    Stream::value(match number {
        0 => State::StandardInput,
        1 => State::Standard(crate::Stream::Stdout),
        _ => State::Standard(crate::Stream::Stderr),
    })
}

fn not_open_for(purpose: &str) -> io::Error {
    io::Error::other(format!("the stream is not open for {purpose}"))
}

fn read<T>(
    context: &Context,
    handle: &Value,
    operation: impl FnOnce(&mut dyn BufRead) -> io::Result<T>,
) -> Attempt<T> {
    context.allow_effect("read input")?;
    Ok(match &mut *Stream::of(handle)?.0.lock() {
        State::Reading(file) => operation(file),
        State::StandardInput => match &mut *context.host.input() {
            Some(input) => {
                // A prompt has to show before the program waits for the answer.
                if !input.buffer().contains(&b'\n') {
                    context.flush()?;
                }
                operation(input)
            }
            None => operation(&mut io::empty()),
        },
        _ => Err(not_open_for("reading")),
    })
}

pub fn read_line(context: &mut Context, handle: &Value) -> Attempt<Option<String>> {
    read(context, handle, |source| {
        let mut line = Vec::new();
        if source.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        if line.pop_if(|last| *last == b'\n').is_some() {
            line.pop_if(|last| *last == b'\r');
        }
        if line.starts_with("\u{FEFF}".as_bytes()) {
            line.drain(..3);
        }
        text_of(line).map(Some)
    })
}

pub fn read_bytes(context: &mut Context, handle: &Value, limit: i64) -> Attempt<Vec<u8>> {
    read(context, handle, |source| {
        let mut bytes = Vec::new();
        source.take(limit.max(0) as u64).read_to_end(&mut bytes).map(|_| bytes)
    })
}

pub fn read_text(context: &mut Context, handle: &Value) -> Attempt<String> {
    Ok(read_bytes(context, handle, i64::MAX)?.and_then(text_of))
}

pub fn write(context: &mut Context, handle: &Value, bytes: &[u8]) -> Attempt<()> {
    context.allow_effect("write")?;
    Ok(match &mut *Stream::of(handle)?.0.lock() {
        State::Writing(file) => file.write_all(bytes),
        State::Standard(stream) => match str::from_utf8(bytes) {
            Ok(text) => Ok(context.write(*stream, &[text])?),
            Err(_) => Err(io::Error::new(ErrorKind::InvalidData, "the output must be UTF-8")),
        },
        _ => Err(not_open_for("writing")),
    })
}

pub fn close(_: &mut Context, handle: &Value) -> Result<(), Fault> {
    *Stream::of(handle)?.0.lock() = State::Closed;
    Ok(())
}
