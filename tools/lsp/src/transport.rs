//! Reads messages. `lsp_server`'s own reader stops at the first that is malformed, and this one
//! goes on with the next.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, sync_channel};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// A client that sends faster than it is answered waits once this many messages are queued.
const QUEUE: usize = 64;

pub struct Malformed {
    id: Value,
    code: ErrorCode,
    reason: String,
}

impl Malformed {
    /// `lsp_server` cannot write a response without an id.
    pub fn reply(self, output: &mut impl Write) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

pub fn read_in_background(
    mut input: impl BufRead + Send + 'static,
) -> Receiver<Result<Message, Malformed>> {
    let (sender, receiver) = sync_channel(QUEUE);
    std::thread::spawn(move || {
        while let Some(body) = read_body(&mut input)
            && sender.send(parse(&body)).is_ok()
        {}
    });
    receiver
}

/// Passes over whatever comes before a `Content-Length` header.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            return input.take(length).read_to_end(&mut body).ok().map(|_| body);
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let malformed =
        |id, code, error: serde_json::Error| Malformed { id, code, reason: error.to_string() };
    let value: Value = serde_json::from_slice(body)
        .map_err(|error| malformed(Value::Null, ErrorCode::ParseError, error))?;
    let id = value.get("id").cloned().unwrap_or_default();
    serde_json::from_value(value).map_err(|error| malformed(id, ErrorCode::InvalidRequest, error))
}
