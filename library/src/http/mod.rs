//! `std.net.http`: HTTP/1.1, with a thread for each connection.
//!
//! The client and the server share [`message`], which holds the limits and the framing. Owning the
//! socket is what lets a cancelled task close its connection at once.

pub mod client;
mod message;
mod proxy;
pub mod server;
mod socket;
#[cfg_attr(target_family = "wasm", path = "no_tls.rs")]
pub mod tls;
mod url;

use std::io::{self, ErrorKind};

use ori_runtime::builtins::native::Outcome;
use ori_runtime::{Fault, Value};

/// The variants of the module's `HttpError` that a native can give, and one for the server's use.
#[derive(Debug)]
pub enum Failure {
    ConnectionFailed(String),
    Timeout,
    InvalidUrl(String),
    Malformed(String),
    /// What is too large, in a sentence.
    TooLarge(String),
    Io(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            ErrorKind::TimedOut | ErrorKind::WouldBlock => Failure::Timeout,
            ErrorKind::UnexpectedEof => {
                Failure::Io("the connection was closed before the end of the message".to_owned())
            }
            _ => Failure::Io(ori_runtime::builtins::errors::reason(&error)),
        }
    }
}

impl Failure {
    /// A failure before any request was sent, which names the other end.
    fn connecting(to: &str, error: io::Error) -> Failure {
        match error.into() {
            Failure::Io(reason) => Failure::ConnectionFailed(format!("{to}: {reason}")),
            other => other,
        }
    }
}

/// A `Result` for the program, whose error is the variant's name and its text.
struct Fallible<T>(Result<T, Failure>);

impl<T: Outcome> Outcome for Fallible<T> {
    fn into_result(self) -> Result<Value, Fault> {
        let named = self.0.map_err(|failure| match failure {
            Failure::ConnectionFailed(reason) => ("ConnectionFailed", reason),
            Failure::Timeout => ("Timeout", String::new()),
            Failure::InvalidUrl(reason) => ("InvalidUrl", reason),
            Failure::Malformed(reason) => ("ParseError", reason),
            Failure::TooLarge(reason) | Failure::Io(reason) => ("IoError", reason),
        });
        named.into_result()
    }
}

fn require_network(context: &ori_runtime::Context) -> Result<Result<(), Failure>, Fault> {
    context.allow_effect("use the network")?;
    let granted = crate::host::require(crate::Host::of(context).access.network, "network access");
    Ok(granted.map_err(|error| Failure::ConnectionFailed(error.to_string())))
}
