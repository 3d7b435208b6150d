//! Finds the values that are only made to look up a map's entry, so that `simplify` may merge them.
//!
//! ```text
//! m[(x, y)] = (m[(x, y)] ?? []).push(item)
//! ```
//!
//! This makes the tuple twice. Once they are one node, `ownership` can see that the entry which is
//! read is the entry which is written, and steals the list.
//!
//! The rule: merging two values makes them shared, which costs a copy only at an update. Nothing
//! updates a value that serves as a key and as nothing else.

use index_vec::IndexVec;
use ori_ir::Repr;
use ori_runtime::Builtin::{MapContains, MapGet, MapInsert, MapRemove};
use ori_runtime::builtins::Effect;

use crate::graph::{Graph, Node, NodeId, Op, Projection};

/// For each node, whether it serves only as a key or in the making of one.
pub fn find_keys(graph: &Graph) -> IndexVec<NodeId, bool> {
    let mut is_key = graph.table(true);
    for block in graph.order.iter().rev().map(|&block| &graph.blocks[block]) {
        block.exit_args.iter().for_each(|&arg| is_key[arg] = false);
        // Every use of a node comes later in the order, so they have all been seen.
        for &id in block.body.iter().rev() {
            let node = &graph.nodes[id];
            is_key[id] &= makes_a_value(node) && !graph.touches_resource(node);
            for (position, &arg) in node.args.iter().enumerate() {
                is_key[arg] &= is_key[id] || is_key_operand(node, position);
            }
        }
    }
    is_key
}

fn makes_a_value(node: &Node) -> bool {
    matches!(node.op, Op::Record(_) | Op::Wrap(_) | Op::List | Op::Builtin(_))
        && node.op.effect() != Effect::Observable
        && node.repr != Repr::Scalar
}

fn is_key_operand(node: &Node, position: usize) -> bool {
    match node.op {
        Op::Get(Projection::Key) | Op::Builtin(MapContains | MapGet | MapInsert | MapRemove) => {
            position == 1
        }
        Op::Set(_) => 0 < position && position < node.args.len() - 1,
        _ => false,
    }
}
