//! Standard streams and open files.
//!
//! An operation that cannot finish at once fails with the kind `Pending`. `std.io` then calls
//! `__stream_wait`, which lets other tasks run, and tries again.

pub mod csv;
pub mod decode;
mod input;
mod source;

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::Host;
use crate::system::Attempt;
use crate::system::job::in_background;
pub use input::Input;
use ori_runtime::builtins::native::Outcome;
use ori_runtime::tasks::{self, Signal};
use ori_runtime::{Context, Fault, Opaque, Value};
pub use source::{Source, SourceKind};

ori_runtime::natives! {
    /// Standard input, output or error: 0, 1 or 2.
    "@__stream_standard (number: int) -> __Handle" = standard;
    /// Lets other tasks run until an operation that was pending is worth another try.
    "@__stream_wait (stream: __Handle) -> void" = wait;
    /// The next line without its ending, or nothing at the end. Errors are a kind and a message.
    "@__stream_read_line (stream: __Handle) -> Result<Option<str>, (str, str)>"
        = |context: &mut Context, stream: &Value| read(context, stream, Input::line);
    /// The next bytes, fewer than `least` only at the end.
    "@__stream_read_bytes (stream: __Handle, least: int, most: int) -> Result<[byte], (str, str)>"
        = read_bytes;
    /// Some more of the text, or none at the end.
    "@__stream_read_text (stream: __Handle) -> Result<str, (str, str)>"
        = |context: &mut Context, stream: &Value| read(context, stream, Input::text);
    /// Writes all of the text. If that is pending, `__stream_written` tells how it ends.
    "@__stream_write_text (stream: __Handle, text: str) -> Result<void, (str, str)>"
        = |context: &mut Context, stream: &Value, text: &str| write(context, stream, text.as_bytes());
    /// The same for bytes.
    "@__stream_write_bytes (stream: __Handle, bytes: [byte]) -> Result<void, (str, str)>"
        = |context: &mut Context, stream: &Value, bytes: &[u8]| write(context, stream, bytes);
    /// How the last write ended.
    "@__stream_written (stream: __Handle) -> Result<void, (str, str)>" = written;
    /// Closes the stream for all its copies.
    "@__stream_close (stream: __Handle) -> void" = close;
    /// Hands on what the program has printed so far.
    "@__flush_output () -> void" = |context: &mut Context| context.flush();
}

/// Why an operation on a stream did not finish.
pub enum Stop {
    /// It has done nothing, and is to be tried again after a wait.
    Pending,
    Failed(io::Error),
    Fault(Fault),
}

pub type Step<T> = Result<T, Stop>;

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Failed(error)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Fault(fault)
    }
}

fn attempt<T>(step: Step<T>) -> Attempt<T> {
    match step {
        Ok(value) => Ok(Ok(value)),
        Err(Stop::Pending) => Ok(Err(ErrorKind::WouldBlock.into())),
        Err(Stop::Failed(error)) => Ok(Err(error)),
        Err(Stop::Fault(fault)) => Err(fault),
    }
}

/// Copies of a value share the one stream.
pub struct Stream(Mutex<State>);

enum State {
    StandardInput,
    Standard(ori_runtime::Stream),
    Reading(Box<Input>),
    /// Not buffered, so that what a file holds never depends on when its handle is dropped.
    Writing(File),
    WritingPipe(PipeWriter),
    Closed,
}

impl Opaque for Stream {
    fn type_name(&self) -> &'static str {
        "Stream"
    }
}

impl Outcome for Stream {
    fn into_result(self) -> Result<Value, Fault> {
        Ok(Value::opaque(self))
    }
}

impl Stream {
    pub fn reading(source: Source) -> Stream {
        Stream(Mutex::new(State::Reading(Box::new(Input::new(source)))))
    }

    pub fn writing(file: File, kind: SourceKind) -> Stream {
        Stream(Mutex::new(match kind {
            SourceKind::Stored => State::Writing(file),
            _ => State::WritingPipe(PipeWriter {
                file: Arc::new(file),
                pending: None,
                failure: Arc::default(),
            }),
        }))
    }

    fn of(handle: &Value) -> Result<&Stream, Fault> {
        handle.downcast().ok_or_else(|| Fault::expected("a stream"))
    }
}

/// A file that may make its writer wait, such as a named pipe. Another thread writes to it.
struct PipeWriter {
    file: Arc<File>,
    /// The end of the last write.
    pending: Option<Signal>,
    failure: Arc<Mutex<Option<io::Error>>>,
}

impl PipeWriter {
    fn write(&mut self, context: &mut Context, bytes: &[u8]) -> Step<()> {
        if tasks::may_block(context) {
            return Ok((&*self.file).write_all(bytes)?);
        }
        let (file, failure) = (Arc::clone(&self.file), Arc::clone(&self.failure));
        let (before, bytes) = (self.pending.take(), bytes.to_vec());
        self.pending = Some(in_background(move || {
            // A write whose task was cancelled may still be under way.
            while before.as_ref().is_some_and(|write| !write.block_for(Duration::from_secs(60))) {}
            *failure.lock() = (&*file).write_all(&bytes).err();
        })?);
        Err(Stop::Pending)
    }
}

fn standard(_: &mut Context, number: i64) -> Stream {
    Stream(Mutex::new(match number {
        0 => State::StandardInput,
        1 => State::Standard(ori_runtime::Stream::Stdout),
        _ => State::Standard(ori_runtime::Stream::Stderr),
    }))
}

fn not_open_for(purpose: &str) -> Stop {
    io::Error::other(format!("the stream is not open for {purpose}")).into()
}

fn wait(context: &mut Context, handle: &Value) -> Result<(), Fault> {
    let pending = match &*Stream::of(handle)?.0.lock() {
        State::Reading(input) => input.pending(),
        State::StandardInput => Host::of(context).input().lock().pending(),
        State::WritingPipe(writer) => writer.pending.clone(),
        _ => None,
    };
    match pending {
        Some(signal) => signal.wait(context),
        None => tasks::give_way(context),
    }
}

fn read<T>(
    context: &mut Context,
    handle: &Value,
    operation: impl FnOnce(&mut Input, &mut Context) -> Step<T>,
) -> Attempt<T> {
    attempt(match &mut *Stream::of(handle)?.0.lock() {
        State::Reading(input) => operation(input, context),
        State::StandardInput => {
            context.allow_effect("read input")?;
            operation(&mut Host::of(context).input().lock(), context)
        }
        _ => Err(not_open_for("reading")),
    })
}

fn read_bytes(context: &mut Context, handle: &Value, least: u64, most: u64) -> Attempt<Value> {
    let [least, most] = [least, most].map(|count| count.try_into().unwrap_or(usize::MAX));
    read(context, handle, |input, context| input.bytes(context, least, most))
}

fn write(context: &mut Context, handle: &Value, bytes: &[u8]) -> Attempt<()> {
    context.allow_effect("write")?;
    attempt(match &mut *Stream::of(handle)?.0.lock() {
        State::Writing(file) => file.write_all(bytes).map_err(Stop::Failed),
        State::WritingPipe(writer) => writer.write(context, bytes),
        State::Standard(stream) => write_standard(context, *stream, bytes),
        _ => Err(not_open_for("writing")),
    })
}

/// The output is text, so the first bytes of a character are held back until the rest arrive.
fn write_standard(context: &Context, stream: ori_runtime::Stream, bytes: &[u8]) -> Step<()> {
    let mut held = Host::of(context).held_output[stream as usize].lock();
    let joined;
    let bytes = if held.is_empty() {
        bytes
    } else {
        joined = [&std::mem::take(&mut *held), bytes].concat();
        &joined
    };
    let text = match str::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) if error.error_len().is_none() => {
            let (whole, part) = bytes.split_at(error.valid_up_to());
            held.extend(part);
            str::from_utf8(whole).unwrap_or_default()
        }
        Err(_) => Err(io::Error::new(ErrorKind::InvalidData, "the output must be UTF-8"))?,
    };
    Ok(context.write(stream, &[text])?)
}

fn written(_: &mut Context, handle: &Value) -> Attempt<()> {
    let State::WritingPipe(writer) = &*Stream::of(handle)?.0.lock() else { return Ok(Ok(())) };
    Ok(writer.failure.lock().take().map_or(Ok(()), Err))
}

fn close(_: &mut Context, handle: &Value) -> Result<(), Fault> {
    *Stream::of(handle)?.0.lock() = State::Closed;
    Ok(())
}
