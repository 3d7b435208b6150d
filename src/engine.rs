//! From canonical IR to something that runs, on either engine.

use std::sync::Arc;

use ori_frontend::ir::{self, ConstantId, FunctionId};
use ori_oracle::Oracle;
use ori_runtime::{CapturedOutput, Context, EvalMode, Failure, Value};

/// A program whose constants have been computed.
pub struct Prepared {
    pub program: ir::Program,
    constants: Vec<Value>,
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
        let mut constants = Vec::new();
        for constant in program.constants.indices() {
            let mut context =
                Context::new(EvalMode::ConstEval, Arc::new(CapturedOutput::default()));
            let initializer = program.constants[constant].initializer;
            match Oracle::new(&program, &constants, &mut context).call(initializer, Vec::new()) {
                Ok(value) => constants.push(value),
                Err(failure) => {
                    return Err(Box::new((program, ConstantFailure { constant, failure })));
                }
            }
        }
        Ok(Prepared { program, constants })
    }

    /// Calls a function on the oracle.
    pub fn walk(
        &self,
        function: FunctionId,
        args: Vec<Value>,
        context: &mut Context,
    ) -> Result<Value, Failure> {
        Oracle::new(&self.program, &self.constants, context).call(function, args)
    }
}
