//! From canonical IR to something that runs, on either engine.

mod constants;

use std::sync::Arc;

pub use ori_bytecode::OptLevel;
use ori_bytecode::{Lowering, Options, Verified};
use ori_ir::{self as ir, FunctionId};
use ori_oracle::Oracle;
use ori_runtime::{Context, Failure, Fault, Value, tasks, with_destructors};
use ori_vm::{Fiber, Machine};

pub use self::constants::ConstantFailure;
use self::constants::Constants;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Tree,
    Vm(OptLevel),
    /// The optimised VM with the native tier. Where there is none it is the VM alone.
    Native(Tiering),
}

/// When the native tier compiles, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiering {
    /// How often a function is called, or a loop turns, before it is compiled in the background.
    /// Zero compiles everything before it runs.
    pub threshold: u32,
    /// For tests: native code leaves for the interpreter at every point where it can.
    pub forces_exits: bool,
}

impl Tiering {
    /// The interpreter gets this far in about a tenth of the time that compiling takes.
    pub const DEFAULT: Tiering = Tiering { threshold: 5000, forces_exits: false };

    /// Whether this build has the native tier, for this processor.
    #[cfg(feature = "native")]
    pub const IS_AVAILABLE: bool = ori_native::IS_AVAILABLE;
    #[cfg(not(feature = "native"))]
    pub const IS_AVAILABLE: bool = false;
}

/// What the VM can do besides running a program, each at a cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extras {
    /// Calls and loops pass [`Context::checkpoint`], as they always do on the oracle.
    pub checkpoints: bool,
    /// Instructions are counted; see [`Machine::probe`].
    pub probe: bool,
}

/// A program whose constants have been computed.
#[derive(Default)]
pub struct Prepared {
    pub program: ir::Program,
    /// Sets [`Options::validates`] for all that is lowered from it.
    pub validates: bool,
    constants: Constants,
    needs_scheduler: bool,
    has_destructors: bool,
}

impl Prepared {
    /// Computes the constants in order. On failure the program comes back, to explain the trace.
    pub fn new(program: ir::Program) -> Result<Prepared, Box<(ir::Program, ConstantFailure)>> {
        let mut prepared = Prepared::default();
        match prepared.append(program) {
            Ok(()) => Ok(prepared),
            Err(failure) => Err(Box::new((prepared.program, failure))),
        }
    }

    /// Adds a program after this one. If that fails, `truncate` must follow before anything runs.
    pub fn append(&mut self, mut program: ir::Program) -> Result<(), ConstantFailure> {
        if program.needs_scheduler() {
            program.prepare_for_tasks();
            self.needs_scheduler = true;
        }
        self.has_destructors |= program.types.iter().any(|ty| ty.repr == ir::Repr::Resource);
        self.program.append(program);
        self.compute_constants()
    }

    pub fn truncate(&mut self, extent: ir::Extent) {
        self.program.truncate(extent);
        self.constants.truncate(extent.constants);
    }

    /// What to compile for these entry points, with no extras.
    pub fn lowering<'a>(&'a self, entries: &'a [FunctionId], level: OptLevel) -> Lowering<'a> {
        Lowering {
            source: &self.program,
            constants: &self.constants.values,
            entries,
            exhibits: &[],
            options: Options {
                level,
                is_interruptible: self.needs_scheduler,
                ..Options::default()
            },
        }
    }

    /// The bytecode of all that the entry points reach.
    pub fn lower(&self, entries: &[FunctionId], options: Options) -> Result<Verified, Fault> {
        let options = Options { validates: options.validates || self.validates, ..options };
        let program = Lowering { options, ..self.lowering(entries, options.level) }.program()?;
        ori_bytecode::verify(program).map_err(|error| Fault::internal(error.to_string()))
    }
}

/// A program whose entry points can be called, from any number of threads.
#[derive(Clone)]
pub struct Executable {
    prepared: Arc<Prepared>,
    /// Missing if the oracle runs the program.
    machine: Option<Arc<Machine>>,
}

impl Executable {
    pub fn new(
        prepared: Arc<Prepared>,
        engine: Engine,
        entries: &[FunctionId],
    ) -> Result<Executable, Fault> {
        Executable::with_extras(prepared, engine, entries, Extras::default())
    }

    pub fn with_extras(
        prepared: Arc<Prepared>,
        engine: Engine,
        entries: &[FunctionId],
        extras: Extras,
    ) -> Result<Executable, Fault> {
        let level = match engine {
            Engine::Tree => {
                prepared.complete_reference()?;
                return Ok(Executable { prepared, machine: None });
            }
            Engine::Vm(level) => level,
            Engine::Native(_) => OptLevel::Full,
        };
        let is_interruptible = extras.checkpoints || prepared.needs_scheduler;
        let program =
            prepared.lower(entries, Options { level, is_interruptible, ..Options::default() })?;
        let machine = match engine {
            _ if extras.probe => Arc::new(Machine::with_probe(program)?),
            #[cfg(feature = "native")]
            Engine::Native(Tiering { threshold, forces_exits }) if Tiering::IS_AVAILABLE => {
                ori_native::link(program, ori_native::Settings { threshold, forces_exits })?
            }
            _ => Arc::new(Machine::new(program)?),
        };
        Ok(Executable { prepared, machine: Some(machine) })
    }

    pub fn machine(&self) -> Option<&Machine> {
        self.machine.as_deref()
    }

    pub fn call(
        &self,
        function: FunctionId,
        args: Vec<Value>,
        context: &mut Context,
    ) -> Result<Value, Failure> {
        let prepared = &*self.prepared;
        context.shapes.clone_from(&prepared.program.shapes);
        with_destructors(prepared.has_destructors, || match &self.machine {
            _ if prepared.needs_scheduler => {
                tasks::run(Arc::new(self.clone()), function, args, context)
            }
            Some(machine) => Fiber::new(machine.clone(), function, args).finish(context),
            None => Oracle::new(&prepared.program, prepared.constants.for_oracle(), context)
                .run(function, args),
        })
    }
}

impl tasks::Engine for Executable {
    fn fiber(&self, function: FunctionId, args: Vec<Value>) -> Box<dyn tasks::Fiber> {
        match &self.machine {
            Some(machine) => Box::new(Fiber::new(machine.clone(), function, args)),
            None => Box::new(ori_oracle::Fiber::new(self.prepared.clone(), function, args)),
        }
    }
}

impl ori_oracle::Script for Prepared {
    fn program(&self) -> &ir::Program {
        &self.program
    }

    fn constants(&self) -> &[Value] {
        self.constants.for_oracle()
    }
}
