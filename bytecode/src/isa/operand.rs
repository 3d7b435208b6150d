//! The kinds of operand. A kind says how the instruction treats a register, which is all that the
//! verifier needs to know about most instructions.

use std::fmt;

pub use ori_runtime::{Builtin, FunctionId, Shape, VtableId, Wrapper};

/// A slot of the frame. Parameters come first; a closure is passed to itself after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reg(pub u32);

/// Where an input comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Reg(Reg),
    /// An index into the function's constants.
    Constant(u32),
}

/// An input that is stored or passed on. If it `moves`, the register gives up its reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arg {
    pub source: Source,
    pub moves: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathStep {
    Field(u32),
    Index(Source),
    Key(Source),
}

impl Arg {
    pub fn borrowed(source: Source) -> Arg {
        Arg { source, moves: false }
    }

    pub fn moved(register: Reg) -> Arg {
        Arg { source: Source::Reg(register), moves: true }
    }
}

impl PathStep {
    pub fn field(&self) -> Option<u32> {
        if let PathStep::Field(index) = *self { Some(index) } else { None }
    }

    /// The index or key.
    pub fn source(&self) -> Option<Source> {
        match *self {
            PathStep::Field(_) => None,
            PathStep::Index(source) | PathStep::Key(source) => Some(source),
        }
    }
}

/// The index of an instruction in the same function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target(pub u32);

macro_rules! operand_kinds {
    (wrappers { $(#[$doc:meta] $wrapper:ident($content:ty);)* } others { $($other:ident),* }) => {
        $(
            #[$doc]
            #[derive(Clone, Debug, PartialEq, Eq)]
            pub struct $wrapper(pub $content);
        )*

        /// An operand of any kind.
        #[derive(Clone, Copy, Debug)]
        pub enum Operand<'a> {
            $($wrapper(&'a $wrapper),)*
            $($other(&'a $other),)*
        }

        /// An operand of any kind, to be changed.
        #[derive(Debug)]
        pub enum OperandMut<'a> {
            $($wrapper(&'a mut $wrapper),)*
            $($other(&'a mut $other),)*
        }
    };
}

operand_kinds! {
    wrappers {
        /// Receives an int or a bool. Like every output, it is overwritten without a drop.
        IntOut(Reg);
        /// Receives a float.
        FloatOut(Reg);
        /// Receives a value that does not point at the heap.
        ScalarOut(Reg);
        /// Receives a value borrowed from the instruction's first `Ref`.
        ViewOut(Reg);
        /// Receives a value that owns its reference.
        NewOut(Reg);
        /// Receives the result of a call.
        Returned(Reg);
        /// Is updated in place, after a copy if it is shared or borrowed.
        Mut(Reg);
        /// Is read and written as an int.
        Counter(Reg);
        /// The bits of an int, bool, char, byte or Duration. The tag is not looked at.
        Int(Source);
        /// The bits of a float. The tag is not looked at.
        Float(Source);
        /// A value that is only read. Its tag is checked before its pointer is followed.
        Ref(Source);
        /// Any number of inputs that are stored or passed on.
        Args(Box<[Arg]>);
        /// Registers that give up their references, in this order.
        Dying(Box<[Reg]>);
        /// The way from a value to one of its parts.
        Path(Box<[PathStep]>);
        /// A jump table.
        Targets(Box<[Target]>);
        /// The outcome of a test that the instruction looks for.
        When(bool);
        /// A field, a variant, or a slot of a vtable or of the stash.
        Number(u32);
        /// A divisor of at least two.
        Divisor(i64);
        /// A function without captures.
        Callee(FunctionId);
        /// How many of the user's calls have been inlined around this one.
        Depth(u32);
    }
    others { Reg, Arg, Target, Builtin, FunctionId, Shape, VtableId, Wrapper }
}

/// The pattern for every kind of operand that is one register and nothing more.
#[macro_export]
macro_rules! one_register {
    ($register:pat) => {
        Operand::IntOut(IntOut($register))
            | Operand::FloatOut(FloatOut($register))
            | Operand::ScalarOut(ScalarOut($register))
            | Operand::ViewOut(ViewOut($register))
            | Operand::NewOut(NewOut($register))
            | Operand::Mut(Mut($register))
            | Operand::Counter(Counter($register))
            | Operand::Reg($register)
    };
}

pub use one_register;

impl fmt::Display for Reg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}
