//! Takes the place of `tls` in WebAssembly, which has no sockets to secure.

use std::io;

use super::socket::Socket;
use crate::Host;

#[derive(Default)]
pub struct Cache;

pub(super) struct Trust;

impl Trust {
    pub fn of(_: &Host) -> Trust {
        Trust
    }

    pub fn secure(&self, _: &str, _: Socket) -> io::Result<Socket> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "there is no TLS in WebAssembly"))
    }
}
