//! The reference engine: a plain walk over the canonical IR.
//!
//! It is written to be evidently right, and not to be fast, so that the VM can be tested against
//! it. It also computes constants.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

#![forbid(unsafe_code)]

mod decide;
mod eval;
mod fiber;
mod loops;
mod stack;

use ori_ir::{Function, FunctionId, Program, Span};
use ori_runtime::memory::Charge;
use ori_runtime::{Context, Failure, Fault, FaultKind, TraceFrame, Value};

pub use fiber::{Fiber, Script};

/// About what a call takes of the native stack, for a memory limit to count.
const FRAME_BYTES: usize = 1024;

/// Runs the functions of one program.
pub struct Oracle<'a> {
    program: &'a Program,
    /// The values of the constants that have been computed so far.
    constants: &'a [Value],
    context: &'a mut Context,
    /// How many of the user's functions are running.
    depth: u32,
    stack_bytes: Charge,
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
            place: None,
            scheduler: None,
        }
    }

    pub fn call(&mut self, function: FunctionId, args: Vec<Value>) -> Result<Value, Failure> {
        self.enter(function, &[], args)
    }

    pub fn call_closure(&mut self, closure: &Value, args: Vec<Value>) -> Result<Value, Failure> {
        self.enter(FunctionId::from_raw(closure.table_index()), closure.fields(), args)
    }

    fn call_method(
        &mut self,
        object: &Value,
        slot: u32,
        mut args: Vec<Value>,
    ) -> Result<Value, Failure> {
        let vtable = self.program.vtables.raw.get(object.table_index() as usize);
        let method = vtable.and_then(|vtable| vtable.methods.get(slot as usize));
        let (Some(&method), [receiver]) = (method, object.fields()) else {
            return Err(Fault::expected("a trait object").into());
        };
        args.insert(0, receiver.clone());
        self.call(method, args)
    }

    fn checkpoint(&mut self) -> Result<(), Fault> {
        self.context.checkpoint().or_else(|fault| self.wait_out(fault))
    }

    /// Sits out a suspension. Any other fault stands.
    fn wait_out(&mut self, fault: Fault) -> Result<(), Fault> {
        match self.scheduler {
            Some(link) if fault.kind() == FaultKind::Suspend => {
                link.suspend(self.context, self.place)
            }
            _ => Err(fault),
        }
    }

    /// Does something on behalf of the expression at a span.
    fn located<R>(
        &mut self,
        frame: &Activation,
        span: Span,
        act: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let outer = self.place;
        if !frame.function.is_library {
            self.place = Some(TraceFrame { function: frame.id, span });
        }
        let result = act(self);
        self.place = outer;
        result
    }

    fn enter(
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
        self.checkpoint()?;
        self.stack_bytes.set(self.depth as usize * FRAME_BYTES)?;

        let mut frame =
            Activation { id, function, locals: vec![Value::VOID; function.locals.len()] };
        let captured = function.captures.iter().zip(captures.iter().cloned());
        for (local, value) in captured.chain(function.params.iter().zip(args)) {
            frame.locals[local.index()] = value;
        }

        self.depth += weight;
        let outcome = self.eval(&mut frame, function.body);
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
