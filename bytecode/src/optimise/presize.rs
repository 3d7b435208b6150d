//! Gives a list its final size at once when a counted loop fills it, as `for ... yield` does.
//!
//! ```text
//! for i in 0..n yield f(i)      before: jump loop([], 0)
//!                               after:  xs = ListWithRoom 0, n;  jump loop(xs, 0)
//! ```
//!
//! Room cannot be seen from Ori, so this is always safe. The rule that keeps it from wasting memory
//! is that the loop has one exit and pushes once on every turn.

use index_vec::index_vec;
use ori_ir::Repr;
use ori_runtime::Builtin;

use crate::graph::{BlockId, Exit, Graph, Loops, Node, NodeId, Op};

pub fn presize_lists(graph: &mut Graph) {
    let (loops, predecessors, homes) = (Loops::of(graph), graph.predecessors(), graph.homes());
    let mut exits = index_vec![0; graph.blocks.len()];
    for &block in &graph.order {
        for next in graph.blocks[block].exit.successors() {
            let left = loops.enclosing(block).take_while(|&header| !loops.contains(header, next));
            left.for_each(|header| exits[header] += 1);
        }
    }
    for header in graph.order.clone() {
        if let [before, back] = predecessors[header][..]
            && exits[header] == 1
            && let [test] = predecessors[back][..]
            && let Some((counter, stop)) = counted(graph, header, test, back)
            && homes[stop].is_none_or(|home| !loops.contains(header, home))
        {
            for (index, param) in graph.blocks[header].params.clone().into_iter().enumerate() {
                let [first, next] = [before, back].map(|from| graph.blocks[from].exit_args[index]);
                if graph.is_empty_list(first)
                    && let Some(&[list, _]) = arguments(graph, next, Builtin::ListPush)
                    && list == param
                    && graph.nodes[param].repr == Repr::Counted
                {
                    let bounds = [graph.blocks[before].exit_args[counter], stop];
                    let list = Node::new(Op::Builtin(Builtin::ListWithRoom), bounds, Repr::Counted);
                    graph.blocks[before].exit_args[index] = graph.append(before, list);
                }
            }
        }
    }
}

/// Which parameter goes up by one on each turn, and the value at which that ends the loop.
fn counted(
    graph: &Graph,
    header: BlockId,
    test: BlockId,
    back: BlockId,
) -> Option<(usize, NodeId)> {
    let test = &graph.blocks[test];
    let Exit::Branch { otherwise, .. } = test.exit else { return None };
    let &[next, stop] = arguments(graph, test.exit_args[0], Builtin::IntEq)? else { return None };
    let &[counter, step] = arguments(graph, next, Builtin::IntWrappingAdd)? else { return None };
    let index = graph.blocks[header].params.iter().position(|&param| param == counter)?;
    let counts = graph.as_int(step) == Some(1) && graph.blocks[back].exit_args[index] == next;
    (counts && otherwise == back).then_some((index, stop))
}

fn arguments(graph: &Graph, value: NodeId, builtin: Builtin) -> Option<&[NodeId]> {
    let node = &graph.nodes[value];
    (node.op == Op::Builtin(builtin)).then_some(&node.args[..])
}
