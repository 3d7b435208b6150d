//! One call in progress: starting it, putting it aside, and unwinding it.

use std::sync::Arc;

use ori_bytecode::isa::operand::Reg;
use ori_bytecode::{Handler, Recovery};
use ori_runtime::tasks::{self, Outcome};
use ori_runtime::{Context, Failure, Fault, FaultKind, FunctionId, TraceFrame, Value};

use crate::Machine;
use crate::execute::{Stack, Stop};
use crate::link::Location;

/// A call of one function, with all the frames that it has pushed.
pub struct Fiber {
    machine: Arc<Machine>,
    state: State,
    /// The failures whose clean-ups are running, innermost last.
    interrupted: Vec<Failure>,
}

enum State {
    Unstarted(Call),
    Suspended(Stack),
    Finished,
}

struct Call {
    function: FunctionId,
    args: Vec<Value>,
}

/// How much of the innermost frame a failure's trace lacks.
#[derive(Clone, Copy)]
enum Blame {
    Instruction,
    SecondHalf,
    Recorded,
}

impl Fiber {
    /// The function must have been one of the program's entry points.
    pub fn new(machine: Arc<Machine>, function: FunctionId, args: Vec<Value>) -> Fiber {
        Fiber { machine, state: State::Unstarted(Call { function, args }), interrupted: Vec::new() }
    }

    /// Goes on from where the fiber stopped, or raises a fault there.
    pub fn resume(&mut self, context: &mut Context, raise: Option<Fault>) -> Outcome {
        let machine = &*self.machine;
        let ready = match (std::mem::replace(&mut self.state, State::Finished), raise) {
            (State::Unstarted(call), None) => call.start(machine, context).map_err(Failure::from),
            (State::Unstarted(_), Some(fault)) => Err(fault.into()),
            (State::Suspended(mut stack), None) => {
                stack.pass_instruction(machine);
                Ok(stack)
            }
            (State::Suspended(mut stack), Some(fault)) => {
                let mut unwinder = Unwinder { machine, interrupted: &mut self.interrupted };
                unwinder.unwind(&mut stack, fault.into(), Blame::Instruction).map(|()| stack)
            }
            (State::Finished, _) => Err(Fault::internal("a finished call was resumed").into()),
        };
        ready.and_then(|stack| self.run(stack, context)).unwrap_or_else(|failure| {
            self.interrupted.clear();
            Outcome::Finished(Err(failure))
        })
    }

    /// Runs a program that has no tasks to its end.
    pub fn finish(mut self, context: &mut Context) -> Result<Value, Failure> {
        match self.resume(context, None) {
            Outcome::Finished(result) => result,
            Outcome::Suspended => Err(Fault::internal("a call waits outside any task").into()),
        }
    }

    fn run(&mut self, mut stack: Stack, context: &mut Context) -> Result<Outcome, Failure> {
        let machine = &*self.machine;
        let mut unwinder = Unwinder { machine, interrupted: &mut self.interrupted };
        loop {
            let (failure, blame) = match stack.run(machine, context) {
                Stop::Finished(value) => return Ok(Outcome::Finished(Ok(value))),
                Stop::Raised { fault, .. } if fault.kind() == FaultKind::Suspend => {
                    self.state = State::Suspended(stack);
                    return Ok(Outcome::Suspended);
                }
                Stop::Raised { fault, is_second_half: true } => (fault.into(), Blame::SecondHalf),
                Stop::Raised { fault, .. } => (fault.into(), Blame::Instruction),
                Stop::Rethrown => (unwinder.last_interrupted(), Blame::Recorded),
            };
            unwinder.unwind(&mut stack, failure, blame)?;
        }
    }
}

impl tasks::Fiber for Fiber {
    fn resume(&mut self, context: &mut Context, raise: Option<Fault>) -> Outcome {
        Fiber::resume(self, context, raise)
    }

    fn waits_at(&self) -> Option<TraceFrame> {
        let State::Suspended(stack) = &self.state else { return None };
        stack.locations(&self.machine).find_map(|Location { function, index, .. }| {
            function.frames(function.origins[index].site).next()
        })
    }
}

impl Call {
    fn start(self, machine: &Machine, context: &Context) -> Result<Stack, Fault> {
        let entry = machine.entries.get(self.function.index());
        let entry = entry.filter(|entry| entry.arity as usize == self.args.len());
        let entry = *entry.ok_or_else(|| Fault::expected("an entry point"))?;
        let depth_left = context.max_depth.checked_sub(entry.weight);
        let depth_left = depth_left.ok_or_else(|| Fault::stack_overflow(context.max_depth))?;
        Ok(Stack::new(machine, entry, self.args, depth_left))
    }
}

struct Unwinder<'a> {
    machine: &'a Machine,
    interrupted: &'a mut Vec<Failure>,
}

impl Unwinder<'_> {
    fn last_interrupted(&mut self) -> Failure {
        self.interrupted.pop().unwrap_or_else(|| Fault::internal("no clean-up is running").into())
    }

    /// Pops frames until a handler takes the failure, and leaves the stack at that handler.
    fn unwind(
        &mut self,
        stack: &mut Stack,
        mut failure: Failure,
        mut blame: Blame,
    ) -> Result<(), Failure> {
        while let Some(location) = stack.location(self.machine) {
            let Location { function, index, starts } = location;
            let origin = function.origins[index];
            failure.trace.extend(function.frames(match blame {
                Blame::Instruction => origin.site,
                Blame::SecondHalf => origin.second_site,
                Blame::Recorded => None,
            }));
            blame = Blame::Instruction;

            let mut handlers = function.handlers_from(origin.handler);
            let handler = handlers.find(|handler| self.takes(handler, &mut failure));
            let registers = stack.registers(function.registers);
            drop_all_but(registers, handler.map_or(&[], |handler| &handler.kept));
            let target = match handler.map(|handler| handler.recovery) {
                Some(Recovery::Catch { target, error, .. }) => {
                    let message = Value::string(failure.fault.message());
                    registers[error.0 as usize] = Value::err(message);
                    target
                }
                Some(Recovery::CleanUp(target)) => {
                    self.interrupted.push(failure);
                    target
                }
                Some(Recovery::Overtake) | None => {
                    stack.pop_frame(self.machine);
                    continue;
                }
            };
            stack.go_to(starts[target.0 as usize]);
            return Ok(());
        }
        Err(failure)
    }

    fn takes(&mut self, handler: &Handler, failure: &mut Failure) -> bool {
        let kind = failure.fault.kind();
        match handler.recovery {
            Recovery::Catch { caught, .. } => kind == caught,
            Recovery::CleanUp(_) => kind.unwinds(),
            Recovery::Overtake => {
                if kind.unwinds() {
                    failure.fault = failure.fault.clone().during(&self.last_interrupted().fault);
                }
                false
            }
        }
    }
}

/// Last register first. What is borrowed stays, since it may be borrowed from a caller.
fn drop_all_but(registers: &mut [Value], kept: &[Reg]) {
    for (index, register) in registers.iter_mut().enumerate().rev() {
        if register.is_owner() && kept.binary_search(&Reg(index as u32)).is_err() {
            *register = Value::VOID;
        }
    }
}
