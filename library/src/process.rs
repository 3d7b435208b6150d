//! `std.process`. A program is always started from a list of arguments, never through a shell.

use std::io::{self, Read, Write};
use std::process::{self, Command, ExitStatus, Stdio};
use std::thread;

use parking_lot::Mutex;

use crate::host::{Host, require};
use crate::system::Attempt;
use ori_runtime::{Context, Fault, FaultKind, Opaque, Stream, Value};

ori_runtime::natives! {
    /// Starts a process.
    "@__process_start (program: str, args: [str], variables: [(str, str)], directory: str, streams: str) -> Result<__Handle, (str, str)>"
        = start;
    /// Waits for a process, and gives its status and piped output.
    "@__process_finish (child: __Handle, input: str) -> Result<(int, str, str), (str, str)>"
        = finish;
    /// Ends a process.
    "@__process_kill (child: __Handle) -> Result<void, (str, str)>" = kill;
    /// A child's process id.
    "@__process_child_id (child: __Handle) -> int" = child_id;
    /// This process's id.
    "@__process_own_id () -> int" = own_id;
    /// Ends the program.
    "@__process_exit (status: int) -> Never" = exit;
}

struct Child {
    process: Mutex<process::Child>,
    /// The output streams that the child was to share with a program whose own are captured.
    /// They are piped, and passed on when the child is waited for.
    relayed: [bool; 2],
}

impl Opaque for Child {
    fn type_name(&self) -> &'static str {
        "Child"
    }
}

fn child(handle: &Value) -> Result<&Child, Fault> {
    handle.downcast().ok_or_else(|| Fault::expected("a process"))
}

/// `streams` has a letter for each of the three: `i` to inherit, `p` to pipe, `n` for none.
pub fn start(
    context: &mut Context,
    program: &str,
    args: &[Value],
    variables: &[Value],
    directory: &str,
    streams: &str,
) -> Attempt<Value> {
    context.allow_effect("start a process")?;
    context.flush()?;
    let host = &Host::of(context);
    let mut command = match program.contains('/') {
        true => Command::new(std::path::absolute(host.resolve(program)).unwrap_or_default()),
        false => Command::new(program),
    };
    command.args(args.iter().map(Value::text));
    if !host.access.environment {
        command.env_clear();
    }
    for (name, value) in host.variables().iter() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    for variable in variables {
        if let [name, value] = variable.fields() {
            command.env(name.text(), value.text());
        }
    }
    let is_inherited = |index| streams.as_bytes().get(index) == Some(&b'i');
    let stdio = |index| match streams.as_bytes().get(index) {
        Some(b'i') if host.shares_streams => Stdio::inherit(),
        Some(b'i') if index > 0 => Stdio::piped(),
        Some(b'p') => Stdio::piped(),
        _ => Stdio::null(),
    };
    command.stdin(stdio(0)).stdout(stdio(1)).stderr(stdio(2));
    Ok(require(host.access.processes, "processes").and_then(|()| {
        let place = host.resolve(directory);
        if !place.is_dir() {
            return Err(io::Error::other(format!("there is no directory `{directory}`")));
        }
        let process = Mutex::new(command.current_dir(place).spawn()?);
        Ok(Value::opaque(Child { process, relayed: [is_inherited(1), is_inherited(2)] }))
    }))
}

/// Feeds the child its input, and gives its status and what it wrote to its pipes.
pub fn finish(
    context: &mut Context,
    handle: &Value,
    input: &str,
) -> Attempt<(i64, String, String)> {
    context.flush()?;
    let child = child(handle)?;
    let (status, mut texts) = match communicate(&mut child.process.lock(), input) {
        Ok(ending) => ending,
        Err(error) => return Ok(Err(error)),
    };
    for (index, stream) in [Stream::Stdout, Stream::Stderr].into_iter().enumerate() {
        if child.relayed[index] && !texts[index].is_empty() {
            context.write(stream, &[&std::mem::take(&mut texts[index])])?;
        }
    }
    let [stdout, stderr] = texts;
    Ok(Ok((status_number(status), stdout, stderr)))
}

/// All three pipes move at once, because a child that fills one stops serving the others.
fn communicate(child: &mut process::Child, input: &str) -> io::Result<(ExitStatus, [String; 2])> {
    fn drain(pipe: Option<impl Read>) -> io::Result<String> {
        let mut bytes = Vec::new();
        pipe.map(|mut pipe| pipe.read_to_end(&mut bytes)).transpose()?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
    let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let texts = thread::scope(|scope| -> io::Result<_> {
        if let Some(mut stdin) = stdin {
            // A child is free to leave its input unread.
            thread::Builder::new()
                .spawn_scoped(scope, move || stdin.write_all(input.as_bytes()))?;
        }
        let errors = thread::Builder::new().spawn_scoped(scope, || drain(stderr))?;
        Ok([drain(stdout)?, errors.join().map_err(|_| io::ErrorKind::Other)??])
    })?;
    Ok((child.wait()?, texts))
}

/// As in a shell, a signal gives 128 plus its number.
fn status_number(status: ExitStatus) -> i64 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + i64::from(signal);
    }
    status.code().map_or(-1, i64::from)
}

pub fn kill(_: &mut Context, handle: &Value) -> Attempt<()> {
    Ok(child(handle)?.process.lock().kill())
}

pub fn child_id(_: &mut Context, handle: &Value) -> Result<i64, Fault> {
    Ok(child(handle)?.process.lock().id().into())
}

pub fn own_id(context: &mut Context) -> Result<i64, Fault> {
    context.allow_effect("ask for the process id")?;
    Ok(if Host::of(context).access.processes { process::id().into() } else { 0 })
}

pub fn exit(context: &mut Context, status: i64) -> Result<(), Fault> {
    context.allow_effect("exit")?;
    let status = status as u8;
    Err(Fault::new(FaultKind::Exit(status.into()), format!("exited with status {status}")))
}
