//! `std.process`. A program is always started from a list of arguments, never through a shell.

use std::io::{self, Read, Write};
use std::process::{self, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::job::{Interest, Job, in_background};
use super::{Attempt, names};
use crate::host::{Host, require};
use crate::row::{Pairs, Texts};
use crate::streams::decode;
use ori_runtime::memory::Budget;
use ori_runtime::tasks::{self, Signal};
use ori_runtime::{Context, Fault, FaultKind, Opaque, Stream, Value};

ori_runtime::natives! {
    /// Starts a process.
    "@__process_start (program: str, args: [str], variables: [(str, str)], directory: str,
        streams: str) -> Result<__Handle, (str, str)>" = start;
    /// Begins to write all the input of a process.
    "@__process_feed (child: __Handle, input: str) -> void" = feed;
    /// The status of a process, once it has ended and, if asked, once its pipes have closed.
    "@__process_wait (child: __Handle, for_output: bool, kills_if_cancelled: bool)
        -> __Cell<Result<int, (str, str)>>" = wait;
    /// Prints what a process that has ended wrote to the streams that it could not inherit.
    "@__process_relay (child: __Handle) -> void" = relay;
    /// What a process has written to its piped output and error.
    "@__process_output (child: __Handle) -> (str, str)" = output;
    /// Ends a process.
    "@__process_kill (child: __Handle) -> Result<void, (str, str)>"
        = |_: &mut Context, child: &Value| Child::of(child).map(|child| child.kill());
    /// A child's process id.
    "@__process_child_id (child: __Handle) -> int" = child_id;
    /// This process's id.
    "@__process_own_id () -> int" = own_id;
    /// Ends the program.
    "@__process_exit (status: int) -> Never" = exit;
}

/// The longest pause between two looks at a process. Waiting for it outright would hold the lock
/// that `kill` needs.
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

/// A process's pipes stay open for as long as any child of its own lives. So once it has ended,
/// they are waited for only this long if it was killed, and ten times that if nobody reads them.
const PIPE_GRACE: Duration = Duration::from_millis(250);

struct Child {
    process: Mutex<process::Child>,
    stdin: Mutex<Option<ChildStdin>>,
    /// Standard output and standard error.
    pipes: [Pipe; 2],
    was_killed: AtomicBool,
}

struct Handle(Arc<Child>);

impl Opaque for Handle {
    fn type_name(&self) -> &'static str {
        "Child"
    }
}

struct Pipe {
    /// Until the child is first waited for. Meanwhile a full pipe holds the child back.
    unread: Mutex<Option<Box<dyn Read + Send>>>,
    closed: Mutex<Option<Signal>>,
    /// A fault if it is more than the run's memory limit allows.
    received: Arc<Mutex<Result<Vec<u8>, Fault>>>,
    /// Whether the child was to share this stream with a program whose own is captured.
    is_relayed: bool,
}

impl Pipe {
    fn new(source: Option<impl Read + Send + 'static>, is_relayed: bool) -> Pipe {
        let unread = Mutex::new(source.map(|source| Box::new(source) as Box<_>));
        let received = Arc::new(Mutex::new(Ok(Vec::new())));
        Pipe { unread, closed: Mutex::new(None), received, is_relayed }
    }

    /// Each pipe has a thread, because a child that fills one stops serving the others.
    fn begin_reading(&self) -> Result<(), Fault> {
        let Some(mut source) = self.unread.lock().take() else { return Ok(()) };
        let received = Arc::downgrade(&self.received);
        *self.closed.lock() = Some(in_background(move || {
            let mut piece = vec![0; 1 << 16];
            loop {
                let count = match source.read(&mut piece) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    Ok(0) | Err(_) => return,
                    Ok(count) => count,
                };
                let Some(received) = received.upgrade() else { return };
                let mut received = received.lock();
                let Ok(bytes) = &mut *received else { return };
                match Budget::check(bytes.len() + count) {
                    Ok(()) => bytes.extend_from_slice(&piece[..count]),
                    Err(fault) => *received = Err(fault),
                }
            }
        })?);
        Ok(())
    }

    /// Says whether the pipe has closed within the time.
    fn closes_within(&self, time: Duration) -> bool {
        let closed = self.closed.lock().clone();
        closed.is_none_or(|closed| closed.block_for(time))
    }

    fn text(&self) -> Result<Value, Fault> {
        let received = self.received.lock();
        Value::try_string(&decode::lossily(received.as_ref().map_err(Fault::clone)?))
    }
}

impl Child {
    fn of(handle: &Value) -> Result<&Arc<Child>, Fault> {
        let handle = handle.downcast::<Handle>();
        handle.map(|handle| &handle.0).ok_or_else(|| Fault::expected("a process"))
    }

    fn kill(&self) -> io::Result<()> {
        self.was_killed.store(true, Ordering::Relaxed);
        self.process.lock().kill()
    }

    /// Waits for the end of the process, for as long as somebody has an interest in it.
    fn end(&self, interest: &Interest) -> io::Result<ExitStatus> {
        let start = Instant::now();
        loop {
            if let Some(status) = self.process.lock().try_wait()? {
                return Ok(status);
            }
            // One that was killed is about to end, and would stay a zombie if nobody waited.
            if interest.is_lost() && !self.was_killed.load(Ordering::Relaxed) {
                return Err(io::ErrorKind::Interrupted.into());
            }
            std::thread::sleep((start.elapsed() / 8).min(LONGEST_PAUSE));
        }
    }

    fn await_pipes(&self, for_output: bool, interest: &Interest) {
        for pipe in self.pipes.iter().filter(|pipe| for_output || pipe.is_relayed) {
            for round in 1.. {
                if pipe.closes_within(PIPE_GRACE)
                    || self.was_killed.load(Ordering::Relaxed)
                    || interest.is_lost()
                    || (!for_output && round == 10)
                {
                    break;
                }
            }
        }
    }
}

/// `streams` has a letter for each of the three: `i` to inherit, `p` to pipe, `n` for none.
fn start(
    context: &mut Context,
    program: &str,
    args: Texts,
    variables: Pairs,
    directory: &str,
    streams: &str,
) -> Attempt<Value> {
    context.allow_effect("start a process")?;
    context.flush()?;
    let host = Host::of(context);
    let is_inherited = |index| streams.as_bytes().get(index) == Some(&b'i');
    let stdio = |index| match streams.as_bytes().get(index) {
        Some(b'i') if host.shares_streams => Stdio::inherit(),
        Some(b'i') if index > 0 => Stdio::piped(),
        Some(b'p') => Stdio::piped(),
        _ => Stdio::null(),
    };
    Ok(require(host.access.processes, "processes").and_then(|()| {
        let mut process = command(host, program, variables, directory)?
            .args(args.0.iter().map(|arg| names::from_text(arg)))
            .stdin(stdio(0))
            .stdout(stdio(1))
            .stderr(stdio(2))
            .spawn()?;
        let pipes = [
            Pipe::new(process.stdout.take(), is_inherited(1)),
            Pipe::new(process.stderr.take(), is_inherited(2)),
        ];
        let (stdin, process) = (Mutex::new(process.stdin.take()), Mutex::new(process));
        let child = Child { process, stdin, pipes, was_killed: AtomicBool::new(false) };
        Ok(Value::opaque(Handle(Arc::new(child))))
    }))
}

/// A command that sees the variables and the working directory as the program does.
fn command(host: &Host, program: &str, variables: Pairs, directory: &str) -> io::Result<Command> {
    let mut command = match program.contains('/') {
        true => Command::new(std::path::absolute(host.resolve(program))?),
        false => Command::new(names::from_text(program)),
    };
    if !host.access.environment {
        command.env_clear();
    }
    for (name, value) in host.variables().iter() {
        match value {
            Some(value) => command.env(names::from_text(name), names::from_text(value)),
            None => command.env_remove(names::from_text(name)),
        };
    }
    let place = host.resolve(directory);
    if !place.is_dir() {
        return Err(io::Error::other(format!("there is no directory `{directory}`")));
    }
    if place.as_os_str() != "." {
        command.env("PWD", place.canonicalize()?);
    }
    for (name, value) in variables.0 {
        if name.is_empty() || name.contains('=') {
            return Err(io::Error::other(format!("{name:?} cannot be the name of a variable")));
        }
        command.env(names::from_text(&name), names::from_text(&value));
    }
    command.current_dir(place);
    Ok(command)
}

fn feed(_: &mut Context, handle: &Value, input: &str) -> Result<(), Fault> {
    if let Some(mut stdin) = Child::of(handle)?.stdin.lock().take() {
        let input = input.to_owned();
        // A child is free to leave its input unread.
        in_background(move || drop(stdin.write_all(input.as_bytes())))?;
    }
    Ok(())
}

fn wait(
    context: &mut Context,
    handle: &Value,
    for_output: bool,
    kills_if_cancelled: bool,
) -> Result<Job, Fault> {
    let child = Arc::clone(Child::of(handle)?);
    child.stdin.lock().take();
    child.pipes.iter().try_for_each(Pipe::begin_reading)?;
    let (interest, is_alone) = (Interest::default(), tasks::may_block(context));
    if kills_if_cancelled {
        let child = Arc::clone(&child);
        interest.on_loss(move || drop(child.kill()));
    }
    Job::start(context, &interest.clone(), move || -> io::Result<i64> {
        let status = if is_alone { child.process.lock().wait() } else { child.end(&interest) }?;
        child.await_pipes(for_output, &interest);
        Ok(status_number(status))
    })
}

fn relay(context: &mut Context, handle: &Value) -> Result<(), Fault> {
    for (pipe, stream) in Child::of(handle)?.pipes.iter().zip([Stream::Stdout, Stream::Stderr]) {
        if pipe.is_relayed {
            let bytes = std::mem::replace(&mut *pipe.received.lock(), Ok(Vec::new()))?;
            if !bytes.is_empty() {
                context.write(stream, &[&String::from_utf8_lossy(&bytes)])?;
            }
        }
    }
    Ok(())
}

fn output(_: &mut Context, handle: &Value) -> Result<(Value, Value), Fault> {
    let [stdout, stderr] = &Child::of(handle)?.pipes;
    Ok((stdout.text()?, stderr.text()?))
}

/// As in a shell, a signal gives 128 plus its number.
fn status_number(status: ExitStatus) -> i64 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + i64::from(signal);
    }
    status.code().map_or(-1, i64::from)
}

fn child_id(_: &mut Context, handle: &Value) -> Result<i64, Fault> {
    Ok(Child::of(handle)?.process.lock().id().into())
}

fn own_id(context: &mut Context) -> Result<i64, Fault> {
    context.allow_effect("ask for the process id")?;
    Ok(if Host::of(context).access.processes { process::id().into() } else { 0 })
}

fn exit(context: &mut Context, status: i64) -> Result<(), Fault> {
    context.allow_effect("exit")?;
    let status = status as u8;
    Err(Fault::new(FaultKind::Exit(status.into()), format!("exited with status {status}")))
}
