//! The natives behind the `std` modules. They deal in plain values, and the modules' Ori sources
//! give those their types, names and capabilities.

pub(super) mod encoding;
pub(super) mod environment;
pub(super) mod files;
pub(super) mod json;
pub(super) mod numbers;
pub(super) mod process;
pub(super) mod regex;
pub(super) mod streams;
pub(super) mod table;
pub(super) mod time;

use std::io::{self, ErrorKind};

use super::native::Outcome;
use crate::{Fault, Value};

/// What an operation on the system gives: a `Result` for the program, unless it has to stop.
type Attempt<T> = Result<io::Result<T>, Fault>;

/// In Ori, the error is a pair of the kind's name and a message.
impl<T: Outcome> Outcome for io::Result<T> {
    fn into_result(self) -> Result<Value, Fault> {
        self.map_err(|error| (kind_name(error.kind()), reason(&error))).into_result()
    }
}

/// A `Result` for the program, whose error is a pair.
impl<T: Outcome, A: Outcome, B: Outcome> Outcome for Result<T, (A, B)> {
    fn into_result(self) -> Result<Value, Fault> {
        match self {
            Ok(value) => value.into_result().map(Value::ok),
            Err(error) => error.into_result().map(Value::err),
        }
    }
}

fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::NotFound => "NotFound",
        ErrorKind::PermissionDenied => "PermissionDenied",
        ErrorKind::AlreadyExists => "AlreadyExists",
        ErrorKind::IsADirectory => "NotAFile",
        ErrorKind::NotADirectory => "NotADirectory",
        ErrorKind::DirectoryNotEmpty => "DirectoryNotEmpty",
        ErrorKind::InvalidInput | ErrorKind::InvalidFilename => "InvalidPath",
        ErrorKind::InvalidData => "InvalidData",
        ErrorKind::BrokenPipe => "BrokenPipe",
        _ => "Other",
    }
}

/// The system's words, without its number.
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error ") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}

/// UTF-8, or an error that says where it is not.
fn text_of(bytes: Vec<u8>) -> io::Result<String> {
    String::from_utf8(bytes).map_err(|error| {
        let reason = match error.as_bytes() {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "it is UTF-16; save it as UTF-8".to_owned(),
            _ => format!("byte {} is not UTF-8", error.utf8_error().valid_up_to()),
        };
        io::Error::new(ErrorKind::InvalidData, reason)
    })
}

fn path_text(path: &std::path::Path) -> String {
    path.to_string_lossy().into_owned()
}
