//! Moves each read that cannot fail into the one branch that uses it, as a `match` arm's bindings
//! often are, and likewise the making of a value, such as the message for `ok_or`.
//!
//! ```text
//! found.ok_or(`no {name}`)      m = StrConcat "no ", name       branch found then b1 else b2
//!                               branch found then b1 else b2    b2: m = StrConcat "no ", name
//!                               b2: e = Err m                       e = Err m
//! ```
//!
//! The rule: the node has no effect, and passes no update, which would find its record still
//! needed.

use index_vec::IndexVec;
use ori_runtime::Builtin;
use ori_runtime::builtins::Effect;
use smallvec::SmallVec;

use super::only_reads;
use crate::graph::{BlockId, Dominators, Exit, Graph, Loops, Node, NodeId, Op};

pub fn sink(graph: &mut Graph) {
    const MOST_USES: usize = 8;
    let (dominators, loops) = (Dominators::of(graph), Loops::of(graph));
    let mut homes = graph.homes();
    let mut users: IndexVec<NodeId, SmallVec<[Result<NodeId, BlockId>; 2]>> =
        graph.table(SmallVec::new());
    graph.for_each_use(|value, block, user| users[value].push(user.ok_or(block)));

    for block in graph.order.clone() {
        if !matches!(graph.blocks[block].exit, Exit::Branch { .. }) {
            continue;
        }
        let successors = graph.blocks[block].exit.successors();
        // The side that stays in a loop, when the other leaves it, is nearly always taken.
        let stays = |next| loops.around(block).is_some_and(|header| loops.contains(header, next));
        let is_rarer = |next| !stays(next) || successors.iter().copied().all(stays);
        let mut index = graph.blocks[block].body.len();
        let may_sink = |node| only_reads(graph, node) || only_makes(graph, node);
        while index > 0 && may_sink(&graph.nodes[graph.blocks[block].body[index - 1]]) {
            index -= 1;
        }
        let (mut kept, mut sunk) = (Vec::new(), [Vec::new(), Vec::new()]);
        let mut is_blocked = false;
        for id in graph.blocks[block].body.split_off(index).into_iter().rev() {
            let needs_it = |&next: &BlockId| {
                let mut places =
                    users[id].iter().map(|user| user.map_or_else(Some, |user| homes[user]));
                places.all(|place| place.is_some_and(|place| dominators.dominates(next, place)))
            };
            // Even the usual side is worth it as the way to a further branch.
            let passes_through = |next: BlockId| {
                matches!(graph.blocks[next].exit, Exit::Branch { .. })
                    && users[id]
                        .iter()
                        .all(|user| user.map_or_else(Some, |user| homes[user]) != Some(next))
            };
            let makes = only_makes(graph, &graph.nodes[id]);
            let is_quiet = makes || graph.nodes[id].op.effect() == Effect::None;
            let can_move = is_quiet && !is_blocked && users[id].len() <= MOST_USES;
            match successors.iter().position(|next| {
                can_move && needs_it(next) && (is_rarer(*next) || passes_through(*next))
            }) {
                Some(side) => {
                    homes[id] = Some(successors[side]);
                    sunk[side].push(id);
                }
                None => {
                    is_blocked |= makes;
                    kept.push(id);
                }
            }
        }
        graph.blocks[block].body.extend(kept.into_iter().rev());
        for (next, nodes) in successors.iter().copied().zip(sunk) {
            graph.blocks[next].body.splice(..0, nodes.into_iter().rev());
        }
    }
}

/// Whether a node puts a value together, and can fail only for want of memory.
fn only_makes(graph: &Graph, node: &Node) -> bool {
    use Builtin::{StrConcat, StructuralToStr};
    matches!(node.op, Op::Record(_) | Op::Wrap(_) | Op::Builtin(StrConcat | StructuralToStr))
        && !graph.touches_resource(node)
}
