//! The reference engine: a plain walk over the canonical IR.
//!
//! It is written to be evidently right, and optimises nothing, so that the VM can be tested
//! against it. It also computes constants.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

#![forbid(unsafe_code)]

mod decide;
mod eval;
mod loops;

use ori_frontend::ir::{Function, FunctionId, Program, Span};
use ori_runtime::{Context, Failure, Fault, TraceFrame, Value};

/// Runs the functions of one program.
pub struct Oracle<'a> {
    program: &'a Program,
    /// The values of the constants that have been computed so far.
    constants: &'a [Value],
    context: &'a mut Context,
    /// How many of the user's functions are running.
    depth: u32,
}

/// One running call.
struct Frame<'a> {
    function: &'a Function,
    locals: Vec<Value>,
}

/// Why an expression gave no value.
enum Exit {
    Break(ori_frontend::ir::LabelId, Value),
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
        Oracle { program, constants, context, depth: 0 }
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
        self.context.checkpoint()?;

        let mut frame = Frame { function, locals: vec![Value::VOID; function.locals.len()] };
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
