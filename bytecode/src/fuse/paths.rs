//! Two steps into a value, such as `rows[y][x]` or `items[i].cost`, with no register between them.
//!
//! ```text
//! rows[y][x]       row = rows[y]        cell = GetPath rows[y][x]
//!                  cell = row[x]
//! ```
//!
//! The rule: one step moves next to the other, and an index, which can fail, never passes an
//! effect.

use ori_ir::Repr;
use ori_runtime::builtins::Effect;

use crate::graph::{Graph, Node, NodeId, Op, Projection};

/// The first step is looked for among this many nodes before the second.
const REACH: usize = 8;

/// Comes after ownership, which needs to see each step.
pub fn fuse_paths(graph: &mut Graph) {
    let uses = graph.use_counts();
    for block in graph.order.clone() {
        let mut body: Vec<NodeId> = Vec::new();
        for id in std::mem::take(&mut graph.blocks[block].body) {
            let mut place = body.len();
            if let Some(second) = plain_step(graph, id)
                && let inner = graph.nodes[id].args[0]
                && let Some(first) = plain_step(graph, inner)
                && uses[inner] == 1
                && graph.nodes[inner].repr != Repr::Scalar
                && let Some(distance) = body.iter().rev().take(REACH).position(|&at| at == inner)
            {
                let start = body.len() - 1 - distance;
                let is_quiet = |&node: &NodeId| graph.nodes[node].op.effect() == Effect::None;
                // An index may fail, so it cannot pass another failure or an effect.
                let can_wait = first != Projection::Index || body[start + 1..].iter().all(is_quiet);
                // A steal ends each loan that, for all the verifier knows, is from inside its hole.
                let is_steal = |&node: &NodeId| matches!(graph.nodes[node].op, Op::Steal(_));
                let can_hurry =
                    second != Projection::Index && !body[start + 1..].iter().any(is_steal);
                if can_wait || can_hurry {
                    body.remove(start);
                    place = if can_wait { body.len() } else { start };
                    let (inner, outer) = (&graph.nodes[inner], &graph.nodes[id]);
                    let op = Op::GetPath([first, second], outer.site);
                    let args = inner.args.iter().chain(&outer.args[1..]).copied();
                    graph.nodes[id] =
                        Node::new(op, args, outer.repr).of_kind(outer.kind).at(inner.site);
                }
            }
            body.insert(place, id);
        }
        graph.blocks[block].body = body;
    }
}

/// A field, or an index that is in a register and that no move can take out of it.
fn plain_step(graph: &Graph, id: NodeId) -> Option<Projection> {
    let node = &graph.nodes[id];
    let is_plain =
        |index| graph.as_constant(index).is_none() && graph.nodes[index].repr == Repr::Scalar;
    match node.op {
        Op::Get(step @ Projection::Field(_)) => Some(step),
        Op::Get(Projection::Index) if is_plain(node.args[1]) => Some(Projection::Index),
        _ => None,
    }
}
