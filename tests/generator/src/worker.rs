//! Judges programs in another process, so that a crash or a hang is a finding like any other.
//!
//! Each case is a line of JSON on the worker's standard input, and each verdict one on its output.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::judge::{Case, Finding, Verdict, judge};

/// A program that the oracle finishes within its fuel needs a tiny part of these.
const SECONDS: u64 = 60;
#[cfg(unix)]
const MOST_MEMORY: u64 = 4 << 30;

/// `ORI_GENERATOR_SECONDS` allows longer, as compiling to machine code under valgrind needs.
fn timeout() -> Duration {
    let seconds = std::env::var("ORI_GENERATOR_SECONDS").ok().and_then(|text| text.parse().ok());
    Duration::from_secs(seconds.unwrap_or(SECONDS))
}

/// The near end. The process starts when it is first needed, and again after it has died.
#[derive(Default)]
pub struct Worker(Option<Child>);

impl Worker {
    pub fn judge(&mut self, case: &Case) -> io::Result<Verdict> {
        let mut child = self.0.take().map_or_else(start, Ok)?;
        let (Some(input), Some(output)) = (&mut child.stdin, &mut child.stdout) else {
            unreachable!("the streams are piped")
        };
        input.write_all((serde_json::to_string(case)? + "\n").as_bytes())?;
        let mut answer = String::new();
        if BufReader::new(output).read_line(&mut answer)? > 0 {
            self.0 = Some(child);
            return Ok(serde_json::from_str(&answer)?);
        }
        let mut last_words = String::new();
        child.stderr.take().map(|mut stream| stream.read_to_string(&mut last_words)).transpose()?;
        let status = child.wait()?.to_string();
        let kind = last_words.lines().find(|line| !line.is_empty()).unwrap_or(&status);
        Ok(Verdict::Wrong(Finding::new(kind, format!("{status}\n{}", last_words.trim()))))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        self.0.as_mut().map(Child::wait);
    }
}

/// `ORI_GENERATOR_RUNNER` names an emulator to start the worker with.
fn start() -> io::Result<Child> {
    let mut words: Vec<_> = std::env::var_os("ORI_GENERATOR_RUNNER").into_iter().collect();
    words.push(std::env::current_exe()?.into());
    Command::new(&words[0])
        .args(&words[1..])
        .arg("--worker")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
}

/// The far end.
pub fn serve() -> io::Result<()> {
    #[cfg(unix)]
    {
        rlimit::Resource::DATA.set(MOST_MEMORY, MOST_MEMORY)?;
        rlimit::Resource::CORE.set(0, 0)?;
    }
    // The watchdog hears once when a case starts and once when it ends.
    let (progress, watched) = mpsc::channel();
    std::thread::spawn(move || {
        while watched.recv().is_ok() {
            if watched.recv_timeout(timeout()) == Err(RecvTimeoutError::Timeout) {
                eprintln!("no answer in {:?}", timeout());
                std::process::exit(1);
            }
        }
    });
    for line in io::stdin().lines() {
        _ = progress.send(());
        let verdict = judge(&serde_json::from_str(&line?)?);
        _ = progress.send(());
        writeln!(io::stdout(), "{}", serde_json::to_string(&verdict)?)?;
    }
    Ok(())
}
