//! What a script may see and spend.

use std::fmt;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use ori_library::Host;
use ori_runtime::{Context, PrintHandler, Stream};

use super::host::{Registry, contain_panic};
use super::{Error, Foreign, HostFunction, HostMethod, Script};

/// What runs a script. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The bytecode VM.
    #[default]
    Vm,
    /// The tree-walker that the VM is tested against, which is far slower.
    Tree,
    /// The VM, with hot code compiled to machine code on a background thread. It is the VM alone
    /// without the `native` feature, on a processor other than x86-64 and AArch64, and where the
    /// system gives no executable memory.
    Native,
}

/// The purpose of a run, which sets the defaults for its limits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EvalMode {
    /// As `ori run`: 1,048,576 nested calls.
    #[default]
    Interpret,
    /// As `ori test`: 500 nested calls.
    TestRun,
    /// As for a constant: 64 nested calls, 10,000,000 units of fuel, and no effects at all.
    ConstEval,
}

/// Something outside that a script reaches only if the host [allows](Builder::allow) it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// All files and directories that the process can reach, through `std.fs`.
    Files,
    /// Running other programs, through `std.process`.
    Processes,
    /// The process's environment variables, through `std.env`.
    Environment,
    /// Requests to any address that the process can reach, and servers, through `std.net.http`.
    Network,
}

type Printer = Arc<dyn Fn(&str) + Send + Sync>;
type Loader = Arc<dyn Fn(&Path) -> io::Result<String> + Send + Sync>;

/// Settings and host functions, from which any number of scripts can be compiled.
///
/// At first a script can print, compute without limit, and import the standard library, but it has
/// no files, processes, environment or input.
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    pub(super) engine: Engine,
    mode: EvalMode,
    max_depth: Option<u32>,
    fuel: Option<u64>,
    pub(super) max_memory: Option<u64>,
    threads: Option<NonZeroUsize>,
    access: ori_library::Access,
    printers: Printers,
    pub(super) loader: Option<Loader>,
    pub(super) registry: Registry,
}

#[derive(Clone, Default)]
struct Printers {
    stdout: Option<Printer>,
    stderr: Option<Printer>,
}

impl Builder {
    /// The default settings.
    pub fn new() -> Builder {
        Builder::default()
    }

    /// Checks and compiles a script. Messages show `name`, and imports are relative to it.
    pub fn compile(&self, name: impl AsRef<Path>, source: &str) -> Result<Script, Error> {
        Script::new(self.clone(), name.as_ref(), source)
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Builder {
        Builder { engine, ..self }
    }

    /// Chooses the mode.
    pub fn mode(self, mode: EvalMode) -> Builder {
        Builder { mode, ..self }
    }

    /// Stops each call after this many function calls and loop iterations, in all its tasks.
    pub fn fuel(self, fuel: u64) -> Builder {
        Builder { fuel: Some(fuel), ..self }
    }

    /// Stops each call when its values, stacks and tasks take more than this many bytes.
    pub fn max_memory(self, bytes: u64) -> Builder {
        Builder { max_memory: Some(bytes), ..self }
    }

    /// Allows this many nested calls.
    pub fn max_depth(self, depth: u32) -> Builder {
        Builder { max_depth: Some(depth.min(i32::MAX as u32 - 1)), ..self }
    }

    /// Lets each call run its tasks on this many threads. The default is one, the caller's, on
    /// which their order is the same every time. Zero counts as one.
    pub fn threads(self, threads: usize) -> Builder {
        Builder { threads: NonZeroUsize::new(threads), ..self }
    }

    /// Grants access to something outside the script.
    pub fn allow(mut self, access: Access) -> Builder {
        match access {
            Access::Files => self.access.files = true,
            Access::Processes => self.access.processes = true,
            Access::Environment => self.access.environment = true,
            Access::Network => self.access.network = true,
        }
        self
    }

    /// Receives what would go to standard output, line ends included.
    pub fn on_print(mut self, print: impl Fn(&str) + Send + Sync + 'static) -> Builder {
        self.printers.stdout = Some(Arc::new(print));
        self
    }

    /// Receives what would go to standard error.
    pub fn on_print_error(mut self, print: impl Fn(&str) + Send + Sync + 'static) -> Builder {
        self.printers.stderr = Some(Arc::new(print));
        self
    }

    /// Supplies the text of the files that a script imports or embeds. Without a loader there are
    /// none. The script chooses the paths, so a loader that reads the disk should confine them.
    pub fn loader(
        self,
        load: impl Fn(&Path) -> io::Result<String> + Send + Sync + 'static,
    ) -> Builder {
        Builder { loader: Some(Arc::new(load)), ..self }
    }

    /// Gives scripts a function, with a label for each parameter. Their calls of it are checked
    /// against its Rust types. To report an error, return a `Result<T, String>`.
    pub fn function<Signature, const N: usize>(
        mut self,
        name: &str,
        labels: [&str; N],
        function: impl HostFunction<Signature, N>,
    ) -> Builder {
        self.registry.add_function(name, labels, function);
        self
    }

    /// Gives scripts an opaque type.
    pub fn foreign<T: Foreign>(mut self) -> Builder {
        self.registry.add_type::<T>();
        self
    }

    /// Gives a foreign type a method. The labels are for the parameters after the receiver.
    pub fn method<T: Foreign, Signature, const N: usize>(
        mut self,
        name: &str,
        labels: [&str; N],
        method: impl HostMethod<T, Signature, N>,
    ) -> Builder {
        self.registry.add_method(name, labels, method);
        self
    }

    pub(super) fn has_limits(&self) -> bool {
        self.fuel.is_some() || self.max_memory.is_some() || self.mode == EvalMode::ConstEval
    }

    /// What all calls have in common.
    pub(super) fn shared_context(&self) -> Context {
        let mode = match self.mode {
            EvalMode::Interpret => ori_runtime::EvalMode::Interpret,
            EvalMode::TestRun => ori_runtime::EvalMode::TestRun,
            EvalMode::ConstEval => ori_runtime::EvalMode::ConstEval,
        };
        let mut context = Context::new(mode, Arc::new(self.printers.clone()));
        context.max_depth = self.max_depth.unwrap_or(context.max_depth);
        context.threads = self.threads.or(context.threads);
        context.callbacks = Some(self.registry.callbacks.as_slice().into());
        context
    }

    /// Each call has its own fuel, and its own view of the environment.
    pub(super) fn call_context(&self, shared: &Context) -> Context {
        let mut context = shared.clone();
        context.set_fuel(self.fuel.or(context.mode.fuel()));
        context.set_host(Host::new(self.access).with_caches_of(shared));
        context
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("engine", &self.engine)
            .field("mode", &self.mode)
            .finish_non_exhaustive()
    }
}

/// Without a handler, text goes through Rust's own streams, in order with what the host prints.
impl PrintHandler for Printers {
    fn write(&self, stream: Stream, pieces: &[&str]) -> io::Result<()> {
        let text = pieces.concat();
        match (stream, &self.stdout, &self.stderr) {
            (Stream::Stdout, Some(print), _) | (Stream::Stderr, _, Some(print)) => {
                contain_panic(|| print(&text))
                    .map_err(|message| io::Error::other(format!("its handler panicked: {message}")))
            }
            (Stream::Stdout, ..) => io::stdout().write_all(text.as_bytes()),
            (Stream::Stderr, ..) => io::stderr().write_all(text.as_bytes()),
        }
    }
}
