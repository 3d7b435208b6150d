//! `ori lsp`.

use std::io::{self, BufReader};

use clap::Args;

use super::terminal::{self, Status};

#[derive(Args)]
pub struct Lsp {
    /// Accepted because editors pass it: the server always uses standard input and output
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    /// The protocol asks for the status 1 from a server that ends without `shutdown`.
    pub fn execute(self) -> Status {
        match ori_lsp::serve(
            BufReader::new(io::stdin()),
            io::stdout().lock(),
            &ori_library::LIBRARY,
        ) {
            Ok(has_shut_down) => Ok(u8::from(!has_shut_down)),
            Err(error) => terminal::written(Err(error)).map(|()| 1),
        }
    }
}
