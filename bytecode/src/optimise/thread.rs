//! Jump threading: a jump that already knows how its target will branch goes straight there.
//!
//! This is what removes the `Option` or the bool between an inlined function and its caller's test.
//!
//! ```text
//! match (if c then Some(x) else None) { Some(v) -> f(v), None -> g() }
//!
//! b1: jump b3(Some x)                                b1: jump b4(Some x)
//! b2: jump b3(None)                                  b2: jump b5(None)
//! b3(o): branch IsSomeOrErr o then b4 else b5
//! ```
//!
//! The rule: the block that is skipped does nothing but test, and each later use of its parameters
//! lies under just one of its sides, which gets parameters of its own for them.

use rustc_hash::FxHashMap;

use super::prune::is_jumped_to;
use crate::graph::{BlockId, Dominators, Exit, Graph, Node, NodeId, Op};

/// A block that does nothing but branch on one of its parameters.
struct Fork {
    block: BlockId,
    test: Option<Node>,
    tested: usize,
    /// For a false and for a true outcome.
    sides: [BlockId; 2],
}

pub fn thread_jumps(graph: &mut Graph) -> bool {
    let (predecessors, positions) = (graph.predecessors(), graph.positions());
    let dominators = Dominators::of(graph);
    let mut forks: Vec<Option<Fork>> = Vec::new();
    for &block in &graph.order {
        let from = &predecessors[block];
        if is_jumped_to(graph, from) && from.iter().all(|&from| positions[from] < positions[block])
        {
            let fork = as_fork(graph, block);
            forks.extend(
                fork.filter(|fork| from.iter().any(|&from| outcome(graph, fork, from).is_some()))
                    .map(Some),
            );
        }
    }

    // Each side gets its own copy of the parameters, so no use may be reached from both. Neither
    // gets the test.
    let mut owners = FxHashMap::default();
    for (index, fork) in forks.iter().flatten().enumerate() {
        let block = &graph.blocks[fork.block];
        owners.extend(block.params.iter().map(|&param| (param, (index, true))));
        owners.extend(block.body.iter().map(|&test| (test, (index, false))));
    }
    graph.for_each_use(|value, block, _| {
        if let Some(&(index, is_copied)) = owners.get(&value) {
            let has_copy = |side| is_copied && dominators.dominates(side, block);
            forks[index]
                .take_if(|fork| block != fork.block && !fork.sides.into_iter().any(has_copy));
        }
    });

    let mut copies: FxHashMap<NodeId, Vec<(BlockId, NodeId)>> = FxHashMap::default();
    let mut edges = FxHashMap::default();
    for fork in forks.iter().flatten() {
        let params = graph.blocks[fork.block].params.clone();
        let [otherwise, then] = fork.sides.map(|side| {
            for &param in &params {
                let copy = graph.nodes.push(graph.nodes[param].clone());
                graph.blocks[side].params.push(copy);
                copies.entry(param).or_default().push((side, copy));
            }
            let edge = graph.new_block(graph.blocks[fork.block].on_panic);
            graph.set_exit(edge, Exit::Jump(side), params.iter().copied());
            edge
        });
        graph.blocks[fork.block].exit = Exit::Branch { test: None, then, otherwise };
        edges.insert(fork.block, [then, otherwise]);
        for &from in &predecessors[fork.block] {
            if let Some(outcome) = outcome(graph, fork, from) {
                graph.blocks[from].exit = Exit::Jump(fork.sides[usize::from(outcome)]);
            }
        }
    }
    graph.map_uses(|value, block| {
        let copy = copies
            .get(&value)
            .into_iter()
            .flatten()
            .find(|copy| dominators.dominates(copy.0, block));
        copy.map_or(value, |copy| copy.1)
    });
    let with_edges = |block: &BlockId| {
        [*block].into_iter().chain(edges.get(block).into_iter().flatten().copied())
    };
    graph.order = graph.order.iter().flat_map(with_edges).collect();
    !edges.is_empty()
}

fn as_fork(graph: &Graph, id: BlockId) -> Option<Fork> {
    let block = &graph.blocks[id];
    let Exit::Branch { then, otherwise, .. } = block.exit else { return None };
    let (test, operand) = match block.body[..] {
        [] => (None, block.exit_args[0]),
        [only]
            if only == block.exit_args[0]
                && matches!(graph.nodes[only].op, Op::IsSomeOrErr | Op::IsVariant(_)) =>
        {
            (Some(graph.nodes[only].clone()), graph.nodes[only].args[0])
        }
        _ => return None,
    };
    let tested = block.params.iter().position(|&param| param == operand)?;
    let is_plain = block.params.iter().all(|&param| !graph.touches_resource(&graph.nodes[param]));
    is_plain.then_some(Fork { block: id, test, tested, sides: [otherwise, then] })
}

/// How the fork will branch when it is reached from a block, if that is known.
fn outcome(graph: &Graph, fork: &Fork, from: BlockId) -> Option<bool> {
    let arg = graph.blocks[from].exit_args[fork.tested];
    match &fork.test {
        None => graph.as_constant(arg).map(|value| value.bits() != 0),
        Some(test) => graph.decide(&test.op, arg),
    }
}
