//! `std.net.http` against programs that are not ours: the client against Python's server, and the
//! server against `curl`. Every test starts what it talks to, on 127.0.0.1.

mod client;
mod server;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use libtest_mimic::{Arguments, Trial};

/// A test's name, the programs that it needs, and its body.
type Test = (&'static str, &'static [&'static str], fn());

fn main() {
    let is_absent = |program: &&&str| Command::new(program).arg("--help").output().is_err();
    let trials = client::TESTS.iter().chain(server::TESTS).map(|&(name, needs, test)| {
        let absent = needs.iter().find(is_absent);
        let name = absent.map_or(name.to_owned(), |program| format!("{name} (needs {program})"));
        let run = move || {
            test();
            Ok(())
        };
        Trial::test(name, run).with_ignored_flag(absent.is_some())
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

/// A command that runs beside this file's programs, with no inherited proxy or certificates.
fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/network"));
    for (name, _) in std::env::vars_os() {
        let lower = name.to_string_lossy().to_lowercase();
        if lower.ends_with("_proxy") || lower.starts_with("ssl_cert_") {
            command.env_remove(name);
        }
    }
    command
}

fn ori() -> Command {
    command(env!("CARGO_BIN_EXE_ori"))
}

/// The output of a command that must succeed.
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A server that is ended when this is dropped.
struct Running {
    child: Child,
    /// What it printed when it was ready.
    first_line: String,
}

impl Running {
    fn start(command: &mut Command) -> Running {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = piped.spawn().unwrap();
        let line = BufReader::new(child.stdout.as_mut().unwrap()).lines().next();
        let mut running = Running { child, first_line: String::new() };
        running.first_line = line.expect("the server did not start").unwrap();
        running
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
