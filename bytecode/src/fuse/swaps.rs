//! Two items that trade places. Done as one, that touches no count.
//!
//! ```text
//! let t = xs[i]; xs[i] = xs[j]; xs[j] = t      a = xs[i];  b = xs[j]       zs = Swap xs, i, j
//!                                              ys = Set xs[i], b
//!                                              zs = Set ys[j], a
//! ```
//!
//! The rule: nothing sees the list between the two stores, and the swap checks its indices in the
//! order in which the reads did.

use index_vec::IndexVec;

use crate::graph::{BlockId, Graph, Node, NodeId, Op, Projection};

pub fn fuse_swaps(graph: &mut Graph, block: BlockId, uses: &IndexVec<NodeId, u32>) {
    let mut body: Vec<NodeId> = Vec::new();
    for id in std::mem::take(&mut graph.blocks[block].body) {
        if let Some([middle, j, from_i]) = stored(graph, id)
            && body.last() == Some(&middle)
            && uses[middle] == 1
            && let Some([list, i, from_j]) = stored(graph, middle)
            && is_read(graph, from_i, [list, i])
            && is_read(graph, from_j, [list, j])
            && !graph.touches_resource(&graph.nodes[id])
        {
            body.pop();
            // The swap checks its indices in turn, in place of the reads that come just before it.
            let mut reads = [from_i, from_j];
            if body.last() == Some(&from_i) {
                reads.reverse();
            }
            for read in reads.into_iter().rev() {
                body.pop_if(|last| *last == read && uses[read] == 1);
            }
            let [first, second] = reads.map(|read| &graph.nodes[read]);
            let (op, args) = (Op::Swap(second.site), [list, first.args[1], second.args[1]]);
            // Its kind is that of the items, since native code has to know how wide they are.
            graph.nodes[id] =
                Node::new(op, args, graph.nodes[id].repr).at(first.site).of_kind(first.kind);
        }
        body.push(id);
    }
    graph.blocks[block].body = body;
}

/// The list, the index and the value of `list[index] = value`.
fn stored(graph: &Graph, id: NodeId) -> Option<[NodeId; 3]> {
    let node = &graph.nodes[id];
    let is_store = matches!(&node.op, Op::Set(steps) if steps[..] == [Projection::Index]);
    node.args[..].try_into().ok().filter(|_| is_store)
}

fn is_read(graph: &Graph, id: NodeId, list_and_index: [NodeId; 2]) -> bool {
    graph.nodes[id].op == Op::Get(Projection::Index) && graph.nodes[id].args[..] == list_and_index
}
