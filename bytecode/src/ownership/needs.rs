//! What each operation wants of its arguments.

use super::Conventions;
use crate::graph::{Node, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Read,
    /// Stores it or passes it on: best moved, but it manages with a borrowed value.
    Take,
    /// Updates it in its register, so that register must be free for the purpose.
    Update,
    /// The result is the argument, and must not depend on another register.
    Own,
}

pub fn need(node: &Node, position: usize, conventions: &Conventions) -> Need {
    match &node.op {
        Op::UpdateSlot(_) if position == 0 => Need::Read,
        Op::CallMethod { takes_object: true, .. } => Need::Take,
        Op::UpdateSlot(update) => need_of(update, position, node.args.len(), conventions),
        op => need_of(op, position, node.args.len(), conventions),
    }
}

fn need_of(op: &Op, position: usize, count: usize, conventions: &Conventions) -> Need {
    let takes = match op {
        Op::Own | Op::Slot => return Need::Own,
        _ if position == 0 && op.works_in_place() => return Need::Update,
        Op::Set(_) => position == count - 1,
        Op::Builtin(builtin) => builtin.behaviour().consumes.get(position) == Some(&true),
        Op::Call { function, .. } => conventions.owned[*function][position],
        Op::CallClosure { .. } | Op::CallMethod { .. } => position > 0,
        Op::Record(_) | Op::Closure(_) | Op::Object(_) | Op::Wrap(_) | Op::List => true,
        Op::Stash(_) | Op::Return => true,
        _ => false,
    };
    if takes { Need::Take } else { Need::Read }
}
