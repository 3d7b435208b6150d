//! What the natives that talk to the operating system share.

use std::io::{self, ErrorKind};

use ori_runtime::Fault;

/// What an operation on the system gives: a `Result` for the program, unless it has to stop.
pub type Attempt<T> = Result<io::Result<T>, Fault>;

/// UTF-8, or an error that says where it is not.
pub fn text_of(bytes: Vec<u8>) -> io::Result<String> {
    String::from_utf8(bytes).map_err(|error| {
        let reason = match error.as_bytes() {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "it is UTF-16; save it as UTF-8".to_owned(),
            _ => format!("byte {} is not UTF-8", error.utf8_error().valid_up_to()),
        };
        io::Error::new(ErrorKind::InvalidData, reason)
    })
}

pub fn path_text(path: &std::path::Path) -> String {
    path.to_string_lossy().into_owned()
}
