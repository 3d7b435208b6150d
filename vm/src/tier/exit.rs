//! How one native frame becomes a frame of the interpreter.

use ori_bytecode::isa::operand::Reg;
use ori_runtime::FunctionId;

/// A point at which native code can leave. It is made with the code, and lives as long.
#[derive(Debug)]
pub struct Exit {
    pub function: FunctionId,
    /// The instruction at which the frame is.
    pub index: usize,
    pub kind: ExitKind,
    /// Every register that may be read again, or that may own a reference.
    pub registers: Box<[(Reg, Saved)]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExitKind {
    /// The instruction has not started. Nothing that was done since it was reached has an effect.
    Before,
    /// The instruction is a call, and its callee has left.
    InCall,
    /// The instruction's handler has failed or suspended, and the session has the fault.
    Failed,
}

/// Where native code has put a register's value. The words are taken in order.
#[derive(Clone, Copy, Debug)]
pub enum Saved {
    /// The tag is this, and the payload is the next saved word.
    Payload(u64),
    /// The next two saved words.
    TagAndPayload,
    /// In this slot of the frame on which a handler has run.
    Operand(usize),
}
