//! The language server.
//!
//! It handles one message at a time, and publishes diagnostics whenever none is waiting, so a burst
//! of edits is checked once. All that it keeps is the text of the open documents and what it last
//! said about them: each answer comes from a fresh [analysis](ori_frontend::analysis).
//!
//! No engine is linked in, so nothing that a program says can make it run.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod assistance;
mod diagnostics;
mod navigation;
mod positions;
mod rename;
mod server;
mod transport;
mod uris;
mod workspace;

use std::io::{self, BufRead, Write};
use std::sync::mpsc::TryRecvError;

use ori_runtime::library::Library;
use server::Server;

/// Serves one editor until it says `exit` or closes the input. Gives whether it shut down first.
pub fn serve(
    input: impl BufRead + Send + 'static,
    mut output: impl Write,
    library: &'static Library,
) -> io::Result<bool> {
    let (incoming, mut server) = (transport::read_in_background(input), Server::new(library));
    loop {
        let message = match incoming.try_recv() {
            Ok(message) => message,
            Err(TryRecvError::Empty) if server.has_unchecked_documents() => {
                server.check_next().iter().try_for_each(|message| message.write(&mut output))?;
                continue;
            }
            Err(_) => match incoming.recv() {
                Ok(message) => message,
                Err(_) => break,
            },
        };
        match message {
            Ok(lsp_server::Message::Notification(notification))
                if notification.method == "exit" =>
            {
                break;
            }
            Ok(message) => {
                server.handle(message).iter().try_for_each(|reply| reply.write(&mut output))?
            }
            Err(malformed) => malformed.reply(&mut output)?,
        }
    }
    Ok(server.is_shut_down())
}
