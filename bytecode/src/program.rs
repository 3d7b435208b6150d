//! A program as bytecode. It lives only in memory.

use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};
use ori_ir::{self as ir, Repr, TypeKind};
use ori_runtime::{FaultKind, FunctionId, Shapes, TraceFrame, Value, VtableId};

use crate::isa::Instr;
use crate::isa::operand::{Reg, Target};

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub shapes: Arc<Shapes>,
    /// Numbered as in the IR. A function is absent if no call to it is left.
    pub functions: IndexVec<FunctionId, Option<Function>>,
    /// A vtable is empty if no object with it is made.
    pub vtables: IndexVec<VtableId, Vec<FunctionId>>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Arc<str>,
    pub is_library: bool,
    pub arity: u32,
    /// Whether the closure is expected in the register after the parameters.
    pub has_captures: bool,
    /// One for each parameter, without the closure.
    pub param_kinds: Vec<Kind>,
    /// Of what `Return` gives, which is the last piece of a result that comes in pieces.
    pub result_kind: Kind,
    pub registers: u32,
    pub constants: Vec<Value>,
    pub code: Vec<Instr>,
    /// One for each instruction. Dispatch reads neither this nor the tables below.
    pub origins: Vec<Origin>,
    pub sites: IndexVec<SiteId, Site>,
    pub handlers: IndexVec<HandlerId, Handler>,
}

define_index_type! {
    pub struct SiteId = u32;
}

define_index_type! {
    pub struct HandlerId = u32;
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    /// None in library code that was not inlined into the user's.
    pub site: Option<SiteId>,
    /// Where the second half of a fused instruction came from.
    pub second_site: Option<SiteId>,
    pub handler: Option<HandlerId>,
    /// What the instruction writes to its destination, or the items that it swaps.
    pub writes: Kind,
}

/// What the IR's types say of a value. It is a hint for a compiler to machine code: the verifier
/// does not check it, so safety must not rest on it, though a wrong one may give a wrong answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Any,
    /// Never on the heap, but with a tag that is not known: an `Option<int>`, a plain enum, void.
    Scalar,
    Int,
    Float,
    Bool,
    Char,
    Byte,
    Duration,
    Size,
}

impl Kind {
    pub(crate) fn of(ty: &ir::Type) -> Kind {
        match ty.kind {
            TypeKind::Int => Kind::Int,
            TypeKind::Float => Kind::Float,
            TypeKind::Bool => Kind::Bool,
            TypeKind::Char => Kind::Char,
            TypeKind::Byte => Kind::Byte,
            TypeKind::Duration => Kind::Duration,
            TypeKind::Size => Kind::Size,
            _ => Kind::of_repr(ty.repr),
        }
    }

    pub(crate) fn of_repr(repr: Repr) -> Kind {
        if repr == Repr::Scalar { Kind::Scalar } else { Kind::Any }
    }
}

/// A place in the user's code.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub frame: TraceFrame,
    /// The call that was inlined, if this lies inside one. Always an earlier site.
    pub caller: Option<SiteId>,
}

/// What happens to a fault in the instructions that name this handler.
#[derive(Clone, Debug)]
pub struct Handler {
    pub recovery: Recovery,
    /// The registers that are still needed, in ascending order. All others are dropped.
    pub kept: Vec<Reg>,
    /// Where a fault goes if this does not take it. Always an earlier handler.
    pub outer: Option<HandlerId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Recovery {
    /// Takes one kind of fault, and continues at the target with `Err(message)` in a register.
    Catch { caught: FaultKind, target: Target, error: Reg },
    /// Takes any fault that unwinds, and runs the clean-up at the target, which ends in `Rethrow`.
    CleanUp(Target),
    /// Takes nothing. The fault leaves a clean-up, and replaces the one for which that ran.
    Overtake,
}

impl Recovery {
    pub fn target(mut self) -> Option<Target> {
        self.target_mut().copied()
    }

    pub fn target_mut(&mut self) -> Option<&mut Target> {
        match self {
            Recovery::Catch { target, .. } | Recovery::CleanUp(target) => Some(target),
            Recovery::Overtake => None,
        }
    }
}

impl Function {
    /// A function with no source behind it, as tests and fuzzers make.
    pub fn assemble(arity: u32, registers: u32, constants: Vec<Value>, code: Vec<Instr>) -> Self {
        Function {
            name: "assembled".into(),
            is_library: false,
            arity,
            has_captures: false,
            param_kinds: vec![Kind::Any; arity as usize],
            result_kind: Kind::Any,
            registers,
            constants,
            origins: vec![Origin::default(); code.len()],
            code,
            sites: IndexVec::new(),
            handlers: IndexVec::new(),
        }
    }

    /// The backtrace of a site, innermost first.
    pub fn frames(&self, site: Option<SiteId>) -> impl Iterator<Item = TraceFrame> {
        std::iter::successors(site, |&site| self.sites[site].caller)
            .map(|site| self.sites[site].frame)
    }

    /// A handler and those around it, innermost first.
    pub fn handlers_from(&self, first: Option<HandlerId>) -> impl Iterator<Item = &Handler> {
        std::iter::successors(first, |&id| self.handlers[id].outer).map(|id| &self.handlers[id])
    }

    /// Whether a jump or a handler leads to each instruction.
    pub fn jump_targets(&self) -> Vec<bool> {
        let mut is_target = vec![false; self.code.len()];
        let mut mark = |target: Target| is_target[target.0 as usize] = true;
        self.code.iter().for_each(|instr| instr.for_each_target(&mut mark));
        self.handlers.iter().filter_map(|handler| handler.recovery.target()).for_each(mark);
        is_target
    }
}
