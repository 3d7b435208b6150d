//! From canonical IR to something that runs, on either engine.

use std::sync::Arc;

pub use ori_bytecode::OptLevel;
use ori_bytecode::{Lowering, Options, Verified};
use ori_ir::{self as ir, ConstantId, FunctionId};
use ori_oracle::Oracle;
use ori_runtime::{
    CapturedOutput, Context, EvalMode, Failure, Fault, Shapes, Value, tasks, without_destructors,
};
use ori_vm::{Fiber, Machine};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Tree,
    Vm(OptLevel),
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
    constants: Vec<Value>,
    needs_scheduler: bool,
}

/// A constant that panicked or ran over its budget.
#[derive(Debug)]
pub struct ConstantFailure {
    pub constant: ConstantId,
    pub failure: Failure,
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
        self.program.append(program);
        for constant in self.program.constants.indices().skip(self.constants.len()) {
            let mut context =
                Context::new(EvalMode::ConstEval, Arc::new(CapturedOutput::default()));
            let initializer = self.program.constants[constant].initializer;
            let value =
                without_destructors(|| self.oracle(&mut context).call(initializer, Vec::new()));
            self.constants.push(value.map_err(|failure| ConstantFailure { constant, failure })?);
        }
        Ok(())
    }

    pub fn truncate(&mut self, extent: ir::Extent) {
        self.program.truncate(extent);
        self.constants.truncate(extent.constants);
    }

    pub fn oracle<'a>(&'a self, context: &'a mut Context) -> Oracle<'a> {
        context.shapes.clone_from(&self.program.shapes);
        Oracle::new(&self.program, &self.constants, context)
    }

    /// What to compile for these entry points, with no extras.
    pub fn lowering<'a>(&'a self, entries: &'a [FunctionId], level: OptLevel) -> Lowering<'a> {
        Lowering {
            source: &self.program,
            constants: &self.constants,
            entries,
            exhibits: &[],
            options: Options { level, is_interruptible: self.needs_scheduler, validates: false },
        }
    }

    /// The bytecode of all that the entry points reach.
    pub fn lower(&self, entries: &[FunctionId], options: Options) -> Result<Verified, Fault> {
        let program = Lowering { options, ..self.lowering(entries, options.level) }.program()?;
        ori_bytecode::verify(program).map_err(|error| Fault::internal(error.to_string()))
    }
}

/// A program whose entry points can be called, from any number of threads.
#[derive(Clone)]
pub enum Executable {
    Tree(Arc<Prepared>),
    Vm(Arc<Machine>),
    /// One of the others, for a program with tasks, channels or timers.
    Scheduled(Arc<Executable>),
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
        let needs_scheduler = prepared.needs_scheduler;
        let executable = match engine {
            Engine::Tree => Executable::Tree(prepared),
            Engine::Vm(level) => {
                let is_interruptible = extras.checkpoints || needs_scheduler;
                let options = Options { level, is_interruptible, ..Options::default() };
                let program = prepared.lower(entries, options)?;
                let link = if extras.probe { Machine::with_probe } else { Machine::new };
                Executable::Vm(Arc::new(link(program)?))
            }
        };
        Ok(if needs_scheduler { Executable::Scheduled(Arc::new(executable)) } else { executable })
    }

    pub fn machine(&self) -> Option<&Machine> {
        match self {
            Executable::Tree(_) => None,
            Executable::Vm(machine) => Some(machine),
            Executable::Scheduled(inner) => inner.machine(),
        }
    }

    fn shapes(&self) -> &Arc<Shapes> {
        match self {
            Executable::Tree(prepared) => &prepared.program.shapes,
            Executable::Vm(machine) => &machine.program().shapes,
            Executable::Scheduled(inner) => inner.shapes(),
        }
    }

    pub fn call(
        &self,
        function: FunctionId,
        args: Vec<Value>,
        context: &mut Context,
    ) -> Result<Value, Failure> {
        context.shapes.clone_from(self.shapes());
        without_destructors(|| match self {
            Executable::Tree(prepared) => prepared.oracle(context).call(function, args),
            Executable::Vm(machine) => Fiber::new(machine.clone(), function, args).finish(context),
            Executable::Scheduled(inner) => tasks::run(inner.clone(), function, args, context),
        })
    }
}

impl tasks::Engine for Executable {
    fn fiber(&self, function: FunctionId, args: Vec<Value>) -> Box<dyn tasks::Fiber> {
        match self {
            Executable::Tree(prepared) => {
                Box::new(ori_oracle::Fiber::new(prepared.clone(), function, args))
            }
            Executable::Vm(machine) => Box::new(Fiber::new(machine.clone(), function, args)),
            Executable::Scheduled(inner) => inner.fiber(function, args),
        }
    }
}

impl ori_oracle::Script for Prepared {
    fn program(&self) -> &ir::Program {
        &self.program
    }

    fn constants(&self) -> &[Value] {
        &self.constants
    }
}
