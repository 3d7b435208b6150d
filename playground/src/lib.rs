//! What the playground asks of Ori: to run, test, check, format and disassemble one program.
//!
//! A request and its reply are JSON, whose types `web/protocol.ts` repeats. Only `exports` knows
//! that this is WebAssembly, so the rest is tested like any other Rust.

mod editing;
#[cfg(target_family = "wasm")]
#[expect(unsafe_code, reason = "this module passes memory to and from JavaScript")]
mod exports;
mod running;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use ori::tool::compile::{Compiled, Goal};
use ori_frontend::compile::{Loader, compile};
use ori_runtime::PrintHandler;
use ori_runtime::library::Library;
use ori_runtime::memory::Budget;
use serde::Deserialize;
use serde_json::{Value as Json, json};

/// What a program's values may take. A module has 4 GB at most, and a phone gives it far less.
const MOST_MEMORY: u64 = 512_000_000;

#[derive(Deserialize)]
pub struct Request {
    command: Command,
    source: String,
    /// The program's path, for messages and for its imports to start from.
    name: PathBuf,
    /// The texts that it may import, by their paths.
    files: HashMap<PathBuf, String>,
    engine: Engine,
    args: Vec<String>,
    stdin: String,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Command {
    Run,
    Test,
    Check,
    Format,
    Disassemble,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Engine {
    Vm,
    Oracle,
}

impl Request {
    /// Running and testing write to the output, and their reply is the exit status.
    pub fn answer(&self, output: Arc<dyn PrintHandler>) -> Json {
        // Constants are computed while compiling, so the limit covers that too.
        Budget::apply(Some(Budget::new(MOST_MEMORY)), || match self.command {
            Command::Run => json!(running::run(self, output)),
            Command::Test => json!(running::test(self, &*output)),
            Command::Check => editing::check(self),
            Command::Format => editing::format(self),
            Command::Disassemble => editing::disassemble(self),
        })
    }

    fn compile(&self, goal: Goal) -> Compiled {
        Compiled::new(compile(&self.name, self.source.clone().into_bytes(), goal, self))
    }
}

impl Loader for Request {
    fn library(&self) -> &'static Library {
        &ori_library::LIBRARY
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let wanted = self.identify(path);
        let found = self.files.iter().find(|(path, _)| self.identify(path) == wanted);
        let absent = || io::Error::new(io::ErrorKind::NotFound, "there is no such file");
        found.map(|(_, text)| text.clone().into_bytes()).ok_or_else(absent)
    }

    /// There are no links here, so `a/../b` is `b`.
    fn identify(&self, path: &Path) -> PathBuf {
        let mut plain = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
                part => plain.push(part),
            }
        }
        plain
    }
}
