//! Loop-invariant code motion: does before a loop the reads that give the same result on every
//! turn.
//!
//! ```text
//! for i in 0..n do sum += p.xs[i]       b0:    jump b1(0)          b0:    xs = p.0;  jump b1(0)
//!                                       b1(i): xs = p.0            b1(i): x = xs[i]
//!                                              x = xs[i]
//! ```
//!
//! The rule: a read whose arguments come from outside the loop may move if it cannot fail, or if it
//! is the first thing in the loop that can.

use ori_runtime::builtins::Effect;

use super::{is_harmless, only_reads};
use crate::graph::{Graph, Loops};

pub fn hoist(graph: &mut Graph) {
    let (loops, predecessors) = (Loops::of(graph), graph.predecessors());
    let mut homes = graph.homes();
    for block in graph.order.clone() {
        // Every turn starts with the header, so what comes first in it may fail a little earlier.
        let mut comes_first = loops.around(block) == Some(block);
        for id in std::mem::take(&mut graph.blocks[block].body) {
            let node = &graph.nodes[id];
            let mut place = block;
            while let Some(header) = loops.around(place)
                && (is_harmless(node) || (comes_first && place == block && !node.op.is_test()))
                && only_reads(graph, node)
                && node
                    .args
                    .iter()
                    .all(|&arg| homes[arg].is_none_or(|home| !loops.contains(header, home)))
                && let [before, ref rest @ ..] = predecessors[header][..]
                && rest.iter().all(|&from| loops.contains(header, from))
            {
                place = before;
            }
            comes_first &= place != block || node.op.effect() == Effect::None;
            homes[id] = Some(place);
            graph.blocks[place].body.push(id);
        }
    }
}
