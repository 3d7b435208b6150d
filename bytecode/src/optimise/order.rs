//! Orders the blocks so that each loop is in one piece, a branch falls into one of its sides, and
//! the ways to a panic come last.
//!
//! ```text
//! loop { if done then { f(); break }; g() }     before: header, f, g, exit
//!                                               after:  header, g, f, exit
//! ```
//!
//! The rule: a block is placed only after all that jump forward to it, so every definition still
//! comes before its uses, and only the edge to a loop's header goes back.

use index_vec::index_vec;
use rustc_hash::FxHashMap;

use crate::graph::{BlockId, Graph, Loops, Op};

pub fn order_blocks(graph: &mut Graph) {
    let (loops, positions) = (Loops::of(graph), &graph.positions());
    let forward = |block: BlockId| {
        let successors = graph.blocks[block].exit.successors().into_iter();
        successors.filter(move |&next| positions[next] > positions[block])
    };
    let mut waits_for = index_vec![0; graph.blocks.len()];
    graph.order.iter().flat_map(|&block| forward(block)).for_each(|next| waits_for[next] += 1);

    // By loop, the blocks whose predecessors have all been placed. A header counts as outside.
    let mut ready: FxHashMap<Option<BlockId>, Vec<BlockId>> = FxHashMap::default();
    ready.insert(None, vec![graph.entry()]);
    let (mut order, mut last, mut open) = (Vec::new(), Vec::new(), vec![None]);
    while let Some(&current) = open.last() {
        let Some(block) = ready.get_mut(&current).and_then(Vec::pop) else {
            open.pop();
            continue;
        };
        let ending = graph.blocks[block].body.last().map(|&node| &graph.nodes[node].op);
        let is_cold = ending == Some(&Op::Unreachable) && block != graph.entry();
        if is_cold { &mut last } else { &mut order }.push(block);
        if loops.around(block) == Some(block) {
            open.push(Some(block));
        }
        let mut successors: Vec<_> = forward(block).collect();
        successors.sort_by_key(|&next| std::cmp::Reverse(positions[next]));
        for next in successors {
            waits_for[next] -= 1;
            if waits_for[next] == 0 {
                let home = loops.enclosing(next).find(|&header| header != next);
                ready.entry(home).or_default().push(next);
            }
        }
    }
    order.extend(last);
    graph.order = order;
}
