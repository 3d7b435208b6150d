//! Moves reads to where they cost less: into the branch that needs them, out of a loop, or ahead
//! of an update. This file says which reads may move.

mod early;
mod hoist;
mod sink;

use ori_ir::Repr;
use ori_runtime::Builtin;
use ori_runtime::builtins::Effect;

pub use self::early::read_before_updates;
pub use self::hoist::hoist;
pub use self::sink::sink;
use crate::graph::{Graph, Node, Op, Projection};

/// Whether a node only looks at its arguments, and gives a scalar or a view.
fn only_reads(graph: &Graph, node: &Node) -> bool {
    let reads = match &node.op {
        Op::Get(_) | Op::IsVariant(_) | Op::IsSomeOrErr => true,
        Op::Builtin(builtin) => {
            let behaviour = builtin.behaviour();
            node.repr == Repr::Scalar
                && behaviour.effect != Effect::Observable
                && !behaviour.consumes.contains(&true)
        }
        _ => false,
    };
    reads && !graph.touches_resource(node)
}

/// Whether a node is quick and cannot fail, so that it may run even where it is not needed.
fn is_harmless(node: &Node) -> bool {
    use Builtin::*;
    match node.op {
        Op::Get(Projection::Field(_)) => node.narrows_to.is_none(),
        Op::Builtin(ListLen | StrLen | MapLen | IntToFloat | IntWrappingAdd) => true,
        Op::Builtin(IntBitAnd | IntBitOr | IntBitXor | IntBitNot | ScalarToInt) => true,
        Op::Builtin(FloatAdd | FloatSub | FloatMul | FloatDiv | FloatNeg | FloatSqrt) => true,
        _ => false,
    }
}
