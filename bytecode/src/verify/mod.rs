//! The verifier: what memory safety rests on.
//!
//! It knows nothing of types. It checks that every operand is in range, that control stays inside
//! the function, and that no register is read while it might point at freed memory. The VM checks
//! the rest as it runs, by looking at a tag before it follows a pointer.

mod lifetimes;
mod operands;

#[cfg(test)]
mod tests;

use std::ops::Deref;
use std::sync::Arc;

use crate::Program;
use crate::isa::operand::Reg;

/// A program that has passed [`verify`].
#[derive(Debug)]
pub struct Verified(Program);

impl Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("invalid bytecode in {function} at instruction {instruction}: {problem}")]
pub struct VerifyError {
    pub function: Arc<str>,
    pub instruction: usize,
    pub problem: Problem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("the frame is too large, or too small for the parameters")]
    Frame,
    #[error("control can run past the last instruction")]
    FallsOffTheEnd,
    #[error("a side table does not fit the code")]
    SideTable,
    #[error("{0} is outside the frame")]
    Register(Reg),
    #[error("there is no constant {0}")]
    Constant(u32),
    #[error("there is no instruction {0} to jump to")]
    Target(u32),
    #[error("the function is missing, or cannot be called this way")]
    Function,
    #[error("the vtable is missing")]
    Vtable,
    #[error("the shape is not one of the program's, or has another number of fields")]
    Shape,
    #[error("the call has the wrong number of arguments")]
    Arity,
    #[error("the divisor is below two")]
    Divisor,
    #[error("{0} may hold no valid value")]
    Invalid(Reg),
    #[error("{0} is not borrowed from there")]
    WrongRoot(Reg),
}

pub fn verify(program: Program) -> Result<Verified, VerifyError> {
    for methods in &program.vtables {
        if methods.iter().any(|&method| operands::plain_function(&program, method).is_err()) {
            return Err(VerifyError {
                function: "a vtable".into(),
                instruction: 0,
                problem: Problem::Function,
            });
        }
    }
    for function in program.functions.iter().flatten() {
        let checked = operands::check(&program, function).and_then(|()| lifetimes::check(function));
        checked.map_err(|(instruction, problem)| VerifyError {
            function: function.name.clone(),
            instruction,
            problem,
        })?;
    }
    Ok(Verified(program))
}
