//! Standard streams and open files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use parking_lot::Mutex;

use crate::Host;
use crate::system::{Attempt, text_of};
use ori_runtime::{Context, Fault, Opaque, Value};

ori_runtime::natives! {
    /// Standard input, output or error: 0, 1 or 2.
    "@__stream_standard (number: int) -> __Handle" = standard;
    /// The next line without its ending, or nothing at the end. Errors are a kind and a message.
    "@__stream_read_line (stream: __Handle) -> Result<Option<str>, (str, str)>" = read_line;
    /// The next bytes, fewer than the limit only at the end.
    "@__stream_read_bytes (stream: __Handle, limit: int) -> Result<[byte], (str, str)>"
        = read_bytes;
    /// All the rest.
    "@__stream_read_text (stream: __Handle) -> Result<str, (str, str)>" = read_text;
    /// Writes all of the text.
    "@__stream_write_text (stream: __Handle, text: str) -> Result<void, (str, str)>"
        = |context: &mut Context, stream: &Value, text: &str| write(context, stream, text.as_bytes());
    /// Writes all of the bytes.
    "@__stream_write_bytes (stream: __Handle, bytes: [byte]) -> Result<void, (str, str)>"
        = |context: &mut Context, stream: &Value, bytes: Vec<u8>| write(context, stream, &bytes);
    /// Closes the stream for all its copies.
    "@__stream_close (stream: __Handle) -> void" = close;
    /// Hands on what the program has printed so far.
    "@__flush_output () -> void" = |context: &mut Context| context.flush();
}

/// Copies of a value share the one stream.
pub struct Stream(Mutex<State>);

enum State {
    StandardInput,
    Standard(ori_runtime::Stream),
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
        1 => State::Standard(ori_runtime::Stream::Stdout),
        _ => State::Standard(ori_runtime::Stream::Stderr),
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
        State::StandardInput => match &mut *Host::of(context).input() {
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
