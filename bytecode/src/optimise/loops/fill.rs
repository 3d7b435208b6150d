//! Makes a list of one repeated item at once, with no loop.
//!
//! ```text
//! for _ in 0..n yield false       b1(xs, i): ys = ListPush xs, false       ys = ListFilled false, n
//!                                            j = i + 1
//!                                            branch j == n ...
//! ```
//!
//! The rule: the loop does nothing but count, and push the same value onto a list that began empty.

use ori_ir::Repr;
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

use super::LoopNest;
use crate::graph::{Exit, Graph, Node, Op};

/// Returns whether a loop went away.
pub fn fill_lists(graph: &mut Graph) -> bool {
    let Some(nest) = LoopNest::of(graph) else { return false };
    let mut replacements = FxHashMap::default();
    let uses = graph.use_counts();
    for each in nest.plain.iter().filter(|each| each.blocks.len() == 2) {
        let (header, latch) = (&graph.blocks[each.header], &graph.blocks[each.latches[0]]);
        if let Some(counter) = nest.counter(graph, each)
            && let Exit::Branch { then: done, .. } = header.exit
            && let [push, next, test] = header.body[..]
            && [next, test] == [counter.next, counter.test]
            && graph.nodes[next].op == Op::Builtin(Builtin::IntWrappingAdd)
            && graph.nodes[test].op == Op::Builtin(Builtin::IntEq)
            && graph.nodes[push].op == Op::Builtin(Builtin::ListPush)
            && (counter.step, header.params.len(), latch.body.len()) == (1, 2, 0)
            && let (list, item) = (1 - counter.position, graph.nodes[push].args[1])
            && (graph.nodes[push].args[0], latch.exit_args[list]) == (header.params[list], push)
            && nest.is_invariant(item, each)
            // Only the finished list is used after the loop.
            && [header.params[0], header.params[1], next, test].map(|value| uses[value]) == [1, 1, 2, 1]
            && let entering = &graph.blocks[each.preheader].exit_args
            && graph.is_empty_list(entering[list])
            && graph.as_int(entering[counter.position]).is_some_and(|first| first >= 0)
        {
            let (site, bounds) =
                (graph.nodes[push].site, [counter.bound(graph), entering[counter.position]]);
            let count = Node::new(Op::Builtin(Builtin::IntSub), bounds, Repr::Scalar);
            let count = graph.append(each.preheader, count.at(site));
            let filled = Node::new(Op::Builtin(Builtin::ListFilled), [item, count], Repr::Counted);
            replacements.insert(push, graph.append(each.preheader, filled.at(site)));
            graph.set_exit(each.preheader, Exit::Jump(done), []);
        }
    }
    graph.replace_values(&replacements);
    !replacements.is_empty()
}
