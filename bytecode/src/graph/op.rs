//! The operations of the graph.

use ori_ir::TypeId;
use ori_runtime::builtins::Effect;
use ori_runtime::{Builtin, FunctionId, Shape, Value, VtableId, Wrapper};
use smallvec::SmallVec;

use crate::SiteId;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A block's parameter, with its type if the IR gave it one.
    Param(Option<TypeId>),
    Constant(Value),
    Builtin(Builtin),

    /// Each call says how many of the user's calls have been inlined around it.
    Call {
        function: FunctionId,
        depth: u32,
    },
    CallClosure {
        depth: u32,
    },
    CallMethod {
        slot: u32,
        depth: u32,
        /// Whether the method may be handed the object's value, to update it.
        takes_object: bool,
    },

    /// Hands a piece of the result to the caller, whose `Unstash` of the same slot takes it.
    Stash(u32),
    Unstash(u32),

    Record(Shape),
    Closure(FunctionId),
    Object(VtableId),
    Wrap(Wrapper),
    List,

    /// A part of the first argument. The second is the index or key, if the step has one.
    Get(Projection),
    /// The first argument with a part replaced by the last. Indices and keys stand between them.
    Set(Projections),
    IsVariant(u32),
    IsSomeOrErr,

    /// Of two ints to compare, and the ints to give if that holds and if not.
    SelectEqual,
    SelectLess,

    /// A *slot* is a variable that stays in one register, where a panic handler can find its
    /// current value. This makes one from its first value. Whatever it holds, it counts as a
    /// resource, so that no pass moves or merges what touches it.
    Slot,
    ReadSlot,
    /// Applies an update such as `Set` to a slot, in place.
    UpdateSlot(Box<Op>),

    /// A use of a resource that does nothing, but keeps it from being dropped any earlier.
    KeepAlive,
    Checkpoint,
    Tick,
    Return,
    Rethrow,
    Unreachable,

    /// `a * b + c`, with the site of the addition. This and the next four come from `fuse`.
    MulAdd(Option<SiteId>),
    FloatMulAdd,
    /// `c - a * b`
    FloatMulSub,
    /// Of a list and two indices, with the site of the second.
    Swap(Option<SiteId>),
    /// Two `Get`s, with the site of the second.
    GetPath([Projection; 2], Option<SiteId>),

    /// The argument, in a form that depends on no other register. `ownership` turns this into
    /// one of the rest, which only it makes, unless the argument just moves.
    Own,
    Borrow,
    /// Of a value and its root.
    Keep,
    /// Of a value, its root, and the indices and keys of the steps between them.
    Steal(Projections),
    Drop,
}

pub type Projections = SmallVec<[Projection; 2]>;

/// One step from a value to a part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Projection {
    Field(u32),
    Index,
    /// Reading gives an `Option`.
    Key,
    /// Into a `Some`, `Ok` or `Err`. Only for reading.
    Payload,
    /// Into a `Some` or `Err`. Reading from anything else gives the second argument, which is a
    /// scalar or a constant.
    PayloadOr,
}

impl Projection {
    pub fn has_argument(self) -> bool {
        matches!(self, Projection::Index | Projection::Key)
    }
}

impl Op {
    pub fn effect(&self) -> Effect {
        match self {
            // Like `List`, these can only run out of memory, and need not if they are not used.
            Op::Builtin(Builtin::ListZip | Builtin::ListEnumerate) => Effect::None,
            Op::Builtin(builtin) => builtin.behaviour().effect,
            Op::Get(Projection::Index) | Op::MulAdd(_) | Op::Swap(_) | Op::GetPath(..) => {
                Effect::MayPanic
            }
            Op::Set(steps) if steps.contains(&Projection::Index) => Effect::MayPanic,
            Op::Call { .. }
            | Op::CallClosure { .. }
            | Op::CallMethod { .. }
            | Op::Stash(_)
            | Op::Unstash(_)
            | Op::Slot
            | Op::ReadSlot
            | Op::UpdateSlot(_)
            | Op::KeepAlive
            | Op::Checkpoint
            | Op::Tick
            | Op::Return
            | Op::Rethrow
            | Op::Unreachable
            | Op::Drop => Effect::Observable,
            _ => Effect::None,
        }
    }

    /// Whether it has a result that needs a register.
    pub fn gives_value(&self) -> bool {
        use Op::*;
        !matches!(
            self,
            Stash(_)
                | UpdateSlot(_)
                | KeepAlive
                | Drop
                | Checkpoint
                | Tick
                | Return
                | Rethrow
                | Unreachable
        )
    }

    /// Whether a branch can do it as well.
    pub fn is_test(&self) -> bool {
        use Builtin::*;
        matches!(
            self,
            Op::IsVariant(_)
                | Op::IsSomeOrErr
                | Op::Builtin(IntEq | IntLess | IntLessEq | IntGreater | IntGreaterEq)
                | Op::Builtin(FloatEq | FloatLess | FloatLessEq | FloatGreater | FloatGreaterEq)
                | Op::Builtin(StructuralEq | StructuralLess | StructuralGreater)
        )
    }

    /// Where the second half of a fused operation came from, if that half can fail.
    pub fn second_site(&self) -> Option<SiteId> {
        match self {
            Op::MulAdd(site) | Op::Swap(site) | Op::GetPath(_, site) => *site,
            _ => None,
        }
    }

    /// Whether its instruction turns the first argument into the result, in the same register.
    pub fn works_in_place(&self) -> bool {
        matches!(
            self,
            Op::Set(_)
                | Op::Swap(_)
                | Op::Builtin(Builtin::ListPush | Builtin::ListTake | Builtin::ListSkip)
                | Op::Builtin(Builtin::StrConcat)
                | Op::Own
                | Op::Slot
                | Op::Steal(_)
        )
    }
}
