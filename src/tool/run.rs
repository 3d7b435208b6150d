//! Running a program's `@main`.

use std::io;
use std::sync::Arc;

use ori_library::{Access, Host};
use ori_runtime::{
    Context, EvalMode, Failure, FaultKind, FunctionId, PrintHandler, Stream, TraceFrame, Value,
    View, Wrapper,
};

use super::compile::{Compiled, Main};
use crate::engine::Executable;

/// The exit status that tells a bug in ori from a fault in the program.
pub const INTERNAL_ERROR_STATUS: u8 = 70;

/// Something that can call a program's functions. A test stands a faulty one beside the engines.
pub trait Caller: Sync {
    fn call(
        &self,
        function: FunctionId,
        args: Vec<Value>,
        context: &mut Context,
    ) -> Result<Value, Failure>;
}

impl Caller for Executable {
    fn call(
        &self,
        function: FunctionId,
        args: Vec<Value>,
        context: &mut Context,
    ) -> Result<Value, Failure> {
        Executable::call(self, function, args, context)
    }
}

#[derive(Debug)]
pub struct Ending {
    pub status: u8,
    /// What is left to report: nothing if the program's own `@panic` has dealt with it.
    pub failures: Vec<Failure>,
}

pub fn run_main(
    compiled: &Compiled,
    main: Main,
    caller: &dyn Caller,
    args: &[String],
    context: &mut Context,
) -> Ending {
    let args = main.takes_args.then(|| Value::list(args.iter().map(Value::string)));
    let failure = match caller.call(main.function, args.into_iter().collect(), context) {
        Ok(result) => return Ending { status: exit_status(&result, context), failures: vec![] },
        Err(failure) => failure,
    };
    let (status, failures) = match (failure.fault.kind(), main.panic_handler) {
        (FaultKind::Exit(status), _) => (status as u8, vec![]),
        (FaultKind::Internal, _) => (INTERNAL_ERROR_STATUS, vec![failure]),
        (FaultKind::Panic, Some(handler)) => {
            let mut context = context.clone();
            context.output = Arc::new(AllToStderr(Arc::clone(&context.output)));
            match caller.call(handler, vec![panic_info(compiled, &failure)], &mut context) {
                Ok(_) => (1, vec![]),
                // A program that has panicked never reports success.
                Err(end) if let FaultKind::Exit(status) = end.fault.kind() => {
                    ((status as u8).max(1), vec![])
                }
                Err(second) => (1, vec![failure, second]),
            }
        }
        _ => (1, vec![failure]),
    };
    Ending { status, failures }
}

/// Reports an `Err`, which holds a string or an `Error`.
fn exit_status(result: &Value, context: &Context) -> u8 {
    match result.view() {
        View::Wrapped(Wrapper::Err, error) => {
            let message = error.as_str().or_else(|| error.fields().first()?.as_str());
            // If this cannot be written, the status still tells.
            let _ = context.write(Stream::Stderr, &["error: ", message.unwrap_or_default(), "\n"]);
            1
        }
        View::Wrapped(_, value) => exit_status(&value, context),
        _ => result.as_int().unwrap_or(0) as u8,
    }
}

pub fn context(mode: EvalMode, max_depth: Option<u32>, output: Arc<dyn PrintHandler>) -> Context {
    let mut context = Context::new(mode, output);
    context.max_depth = max_depth.unwrap_or(context.max_depth);
    context
}

/// The command gives a program the access that its user has.
pub fn host(name: &str, args: &[String]) -> Host {
    Host::new(Access::ALL).with_args([name.to_owned()].into_iter().chain(args.iter().cloned()))
}

/// The prelude's `PanicInfo`.
fn panic_info(compiled: &Compiled, failure: &Failure) -> Value {
    let shapes = compiled.shapes();
    let shape = shapes.of_struct("TraceEntry", &["function", "file", "line", "column"]);
    let entry = |function: &str, file: &str, line: u32, column: u32| {
        let [line, column] = [line, column].map(|number| Value::int(number.into()));
        Value::record(shape, [Value::string(function), Value::string(file), line, column])
    };
    let of_frame = |frame: &TraceFrame| {
        let (file, at) =
            (compiled.sources.file(frame.span.file), compiled.sources.position(frame.span));
        entry(compiled.function_name(frame.function), file.name(), at.line, at.column)
    };
    Value::record(
        shapes.of_struct("PanicInfo", &["message", "location", "stack_trace", "thread_id"]),
        [
            Value::string(failure.fault.message()),
            failure.trace.first().map_or_else(|| entry("", "", 0, 0), of_frame),
            Value::list(failure.trace.iter().map(of_frame)),
            Value::NONE,
        ],
    )
}

/// Inside `@panic`, `print` writes to standard error.
struct AllToStderr(Arc<dyn PrintHandler>);

impl PrintHandler for AllToStderr {
    fn write(&self, _: Stream, pieces: &[&str]) -> io::Result<()> {
        self.0.write(Stream::Stderr, pieces)
    }
}
