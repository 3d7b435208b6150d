//! The reference engine: a plain walk over the canonical IR.
//!
//! It is written to be evidently right, and not to be fast, so that the VM can be tested against
//! it. It also computes constants.
//!
//! The walk is recursive, but its functions are `async`, which puts their frames on the heap. So
//! recursion is not bounded by the native stack, and a task can stop in the middle without a thread
//! of its own. A browser has neither to spare. Nothing here runs concurrently: read each `.await`
//! as a plain call.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

#![forbid(unsafe_code)]

mod decide;
mod eval;
mod fiber;
mod loops;

use ori_ir::{Function, FunctionId, Program, Span};
use ori_runtime::memory::Charge;
use ori_runtime::{Context, Failure, Fault, FaultKind, TraceFrame, Value};
use reblessive::Stack;

pub use fiber::{Fiber, Script};

/// About what a call takes, for a memory limit to count.
const FRAME_BYTES: usize = 1024;

/// Several times what an expression takes while it waits for its operands.
const EXPRESSION_BYTES: usize = 4096;

/// The system is asked for room for this many nested expressions at a time.
const ROOM_STEP: usize = 1 << 14;

/// Runs the functions of one program.
pub struct Oracle<'a> {
    program: &'a Program,
    /// The values of the constants that have been computed so far.
    constants: &'a [Value],
    context: &'a mut Context,
    /// How many of the user's functions are running.
    depth: u32,
    stack_bytes: Charge,
    /// How many expressions are under way, and how many there is known to be memory for.
    nesting: usize,
    room: usize,
    /// The innermost operation of the user's code that is under way.
    place: Option<TraceFrame>,
    /// The way back to the scheduler, in a task.
    scheduler: Option<&'a fiber::Link>,
}

/// One running call.
struct Activation<'a> {
    id: FunctionId,
    function: &'a Function,
    locals: Vec<Value>,
}

/// Why an expression gave no value.
enum Exit {
    Break(ori_ir::LabelId, Value),
    /// A failure, and where in the running function it is.
    Failed(Box<Failure>, Span),
}

type Outcome<T = Value> = Result<T, Exit>;

/// Places a fault or failure at a span of the running function.
fn at<E: Into<Failure>>(span: Span) -> impl FnOnce(E) -> Exit {
    move |failure| Exit::Failed(Box::new(failure.into()), span)
}

impl<'a> Oracle<'a> {
    pub fn new(
        program: &'a Program,
        constants: &'a [Value],
        context: &'a mut Context,
    ) -> Oracle<'a> {
        Oracle {
            program,
            constants,
            context,
            depth: 0,
            stack_bytes: Charge::default(),
            nesting: 0,
            room: ROOM_STEP,
            place: None,
            scheduler: None,
        }
    }

    /// Runs a function to its end, outside any task.
    pub fn run(&mut self, function: FunctionId, args: Vec<Value>) -> Result<Value, Failure> {
        Stack::new().enter(|_| self.call(function, &[], args)).finish()
    }

    /// The function behind a slot of a trait object, and the receiver to pass to it.
    fn method(&self, object: &Value, slot: u32) -> Result<(FunctionId, Value), Fault> {
        let vtable = self.program.vtables.raw.get(object.table_index() as usize);
        match (vtable.and_then(|vtable| vtable.methods.get(slot as usize)), object.fields()) {
            (Some(&method), [receiver]) => Ok((method, receiver.clone())),
            _ => Err(Fault::expected("a trait object")),
        }
    }

    async fn checkpoint(&mut self) -> Result<(), Fault> {
        match self.context.checkpoint() {
            Err(fault) => self.wait_out(fault).await,
            passed => passed,
        }
    }

    /// Sits out a suspension. Any other fault stands.
    async fn wait_out(&mut self, fault: Fault) -> Result<(), Fault> {
        match self.scheduler {
            Some(link) if fault.kind() == FaultKind::Suspend => {
                link.suspend(self.context, self.place).await
            }
            _ => Err(fault),
        }
    }

    /// Notes that the expression at a span is under way, and gives the place to go back to.
    fn locate(&mut self, frame: &Activation, span: Span) -> Option<TraceFrame> {
        let outer = self.place;
        if !frame.function.is_library {
            self.place = Some(TraceFrame { function: frame.id, span });
        }
        outer
    }

    /// Counts one more expression as under way.
    #[inline]
    fn descend(&mut self) -> Result<(), Fault> {
        if self.nesting == self.room {
            self.make_room()?;
        }
        self.nesting += 1;
        Ok(())
    }

    /// The process would abort if the system refused a frame. So this asks first, for the next
    /// frames and for what their calls will allocate.
    #[cold]
    fn make_room(&mut self) -> Result<(), Fault> {
        let mut trial = Vec::<u8>::new();
        if trial.try_reserve_exact(ROOM_STEP * EXPRESSION_BYTES).is_err() {
            let message =
                format!("stack overflow: no memory for more than {} nested calls", self.depth);
            return Err(Fault::new(FaultKind::StackOverflow, message));
        }
        drop(std::hint::black_box(trial));
        self.room += ROOM_STEP;
        Ok(())
    }

    async fn call(
        &mut self,
        id: FunctionId,
        captures: &[Value],
        args: Vec<Value>,
    ) -> Result<Value, Failure> {
        let function =
            self.program.functions.get(id).ok_or_else(|| Fault::expected("a function"))?;
        let weight = u32::from(!function.is_library);
        if self.depth + weight > self.context.max_depth {
            return Err(Fault::stack_overflow(self.context.max_depth).into());
        }
        self.checkpoint().await?;
        self.stack_bytes.set(self.depth as usize * FRAME_BYTES)?;

        let mut frame =
            Activation { id, function, locals: vec![Value::VOID; function.locals.len()] };
        let captured = function.captures.iter().zip(captures.iter().cloned());
        for (local, value) in captured.chain(function.params.iter().zip(args)) {
            frame.locals[local.index()] = value;
        }

        self.depth += weight;
        let outcome = self.eval(&mut frame, function.body).await;
        self.depth -= weight;

        outcome.map_err(|exit| match exit {
            Exit::Break(..) => Fault::internal("a break left its function").into(),
            Exit::Failed(mut failure, span) => {
                if !function.is_library {
                    failure.trace.push(TraceFrame { function: id, span });
                }
                *failure
            }
        })
    }
}
