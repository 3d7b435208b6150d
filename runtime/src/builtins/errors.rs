//! How a native's error reaches a program as an `Err`, where a `Fault` would be a panic.

use std::io::{self, ErrorKind};

use super::native::Outcome;
use crate::{Fault, Value};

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
        ErrorKind::WouldBlock => "Pending",
        _ => "Other",
    }
}

/// The system's words, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error ") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}
