//! What each operation requires of its arguments and its result.

use ori_ir::Repr;

use super::{Flaw, ensure};
use crate::graph::{Graph, Node, NodeId, Op, Projection};

/// Checks the node at an index of a block's body.
pub fn check(graph: &Graph, body: &[NodeId], index: usize) -> Result<(), Flaw> {
    let (id, node) = (body[index], &graph.nodes[body[index]]);
    let has_its_arguments = match node.op {
        // After `ownership`, a return also lists what it drops.
        Op::Return | Op::CallClosure { .. } | Op::CallMethod { .. } => !node.args.is_empty(),
        ref op => arity(op).is_none_or(|arity| arity == node.args.len()),
    };
    let has_its_moves = node.moves.len() <= node.args.len();
    ensure(has_its_arguments && has_its_moves, || Flaw::Arity(id, format!("{:?}", node.op)))?;
    ensure(fits_its_repr(graph, node), || wrong_repr(id, node))?;

    // Any other call would overwrite the stash.
    let is_call = |op: &&Op| {
        matches!(op, Op::Call { .. } | Op::CallClosure { .. } | Op::CallMethod { .. } | Op::Return)
    };
    let op_of = |&id: &NodeId| &graph.nodes[id].op;
    match node.op {
        Op::ReadSlot | Op::UpdateSlot(_) => {
            // `ownership` turns a slot whose first value cannot be moved into a `Keep` or `Borrow`.
            let first = &graph.nodes[node.args[0]];
            let is_slot = matches!(first.op, Op::Slot | Op::Keep | Op::Borrow);
            ensure(is_slot && first.repr == Repr::Resource, || Flaw::Slot(id))
        }
        Op::Stash(_) => {
            let next = body[index..].iter().map(op_of).find(is_call);
            ensure(next == Some(&Op::Return), || Flaw::Stash(id))
        }
        Op::Unstash(_) => {
            let last = body[..index].iter().map(op_of).rfind(is_call);
            ensure(matches!(last, Some(Op::Call { .. })), || Flaw::Stash(id))
        }
        _ => Ok(()),
    }
}

/// How many arguments an operation takes, if the operation alone says so.
pub fn arity(op: &Op) -> Option<usize> {
    let keys = |steps: &[Projection]| steps.iter().filter(|step| step.has_argument()).count();
    Some(match op {
        Op::Param(_) | Op::Constant(_) | Op::Unstash(_) => 0,
        Op::Checkpoint | Op::Tick | Op::Rethrow | Op::Unreachable => 0,
        Op::Stash(_) | Op::Object(_) | Op::Wrap(_) | Op::IsVariant(_) | Op::IsSomeOrErr => 1,
        Op::Slot | Op::ReadSlot | Op::KeepAlive | Op::Own | Op::Borrow => 1,
        Op::Keep | Op::Get(Projection::PayloadOr) => 2,
        Op::MulAdd(_) | Op::FloatMulAdd | Op::FloatMulSub | Op::Swap(_) => 3,
        Op::SelectEqual | Op::SelectLess => 4,
        Op::Builtin(builtin) => builtin.behaviour().consumes.len(),
        Op::Get(step) => 1 + keys(&[*step]),
        Op::GetPath(steps, _) => 1 + keys(steps),
        Op::Set(steps) | Op::Steal(steps) => 2 + keys(steps),
        Op::UpdateSlot(update) => return arity(update),
        Op::Call { .. } | Op::CallClosure { .. } | Op::CallMethod { .. } | Op::Return => {
            return None;
        }
        Op::Record(_) | Op::Closure(_) | Op::List | Op::Drop => return None,
    })
}

/// Nothing drops a value that is marked as a scalar, so that mark must never be on a reference.
fn fits_its_repr(graph: &Graph, node: &Node) -> bool {
    match node.op {
        Op::Slot => node.repr == Repr::Resource,
        Op::Set(_) | Op::Swap(_) | Op::Steal(_) => node.repr != Repr::Scalar,
        Op::Wrap(_) => node.repr != Repr::Scalar || !is_on_heap(&graph.nodes[node.args[0]]),
        Op::SelectEqual | Op::SelectLess | Op::MulAdd(_) | Op::FloatMulAdd | Op::FloatMulSub => {
            node.repr == Repr::Scalar && !node.args.iter().any(|&arg| is_on_heap(&graph.nodes[arg]))
        }
        ref op if op.is_test() || !op.gives_value() => node.repr == Repr::Scalar,
        _ => node.repr != Repr::Scalar || !is_on_heap(node),
    }
}

/// Whether a value is surely a reference. `Counted` alone does not say so: it is right for scalars.
pub fn is_on_heap(node: &Node) -> bool {
    match &node.op {
        Op::Constant(value) => value.is_on_heap(),
        Op::Record(_) | Op::Closure(_) => !node.args.is_empty(),
        Op::List | Op::Object(_) | Op::Set(_) | Op::Swap(_) => true,
        _ => false,
    }
}

pub fn wrong_repr(id: NodeId, node: &Node) -> Flaw {
    Flaw::Repr(id, format!("{:?}", node.op))
}
