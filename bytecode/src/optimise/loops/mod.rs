//! Passes that reshape a whole loop. This file finds the loops that they may work on.

mod close;
mod fields;
mod fill;
mod lengths;
mod promote;
mod rows;

use index_vec::IndexVec;
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

pub use self::fields::promote_fields;
pub use self::fill::fill_lists;
pub use self::lengths::hoist_lengths;
pub use self::rows::hoist_rows;
use crate::graph::{BlockId, Exit, Graph, Loops, NodeId, Op};

/// A loop of more blocks, parameters and nodes is left alone, which keeps compiling linear.
const LARGEST_LOOP: usize = 2_000;

/// A loop with one way in, which has no handler of its own and touches no resource.
struct PlainLoop {
    header: BlockId,
    /// The block that jumps to the header from outside.
    preheader: BlockId,
    /// The blocks that jump back to the header.
    latches: Vec<BlockId>,
    /// In order, from the header on, with those of inner loops.
    blocks: Vec<BlockId>,
    /// Once the loop has been [closed](close), an empty block on each way out.
    exits: Vec<BlockId>,
    is_innermost: bool,
}

/// The loops of a graph, and what the passes ask about them.
struct LoopNest {
    /// An outer loop comes before those inside it.
    plain: Vec<PlainLoop>,
    loops: Loops,
    homes: IndexVec<NodeId, Option<BlockId>>,
}

/// A parameter of a loop's header that moves by a constant step towards a bound.
struct Counter {
    position: usize,
    step: i64,
    /// The value for the next turn.
    next: NodeId,
    /// Compares the counter with the bound, which is its second argument.
    test: NodeId,
}

impl Counter {
    fn bound(&self, graph: &Graph) -> NodeId {
        graph.nodes[self.test].args[1]
    }
}

impl LoopNest {
    /// Gives nothing if there is no plain loop.
    fn of(graph: &Graph) -> Option<LoopNest> {
        let loops = Loops::of(graph);
        // For each header its blocks and their size, until the loop turns out not to be plain.
        let mut found: FxHashMap<BlockId, (Vec<BlockId>, usize)> = FxHashMap::default();
        for &id in graph.order.iter().filter(|&&id| loops.around(id).is_some()) {
            let block = &graph.blocks[id];
            let mut values = block.params.iter().chain(&block.body);
            let is_plain = !matches!(block.exit, Exit::Protect { .. })
                && !values.any(|&value| graph.touches_resource(&graph.nodes[value]));
            let size = 1 + block.params.len() + block.body.len();
            for header in loops.enclosing(id) {
                let (blocks, total) = found.entry(header).or_default();
                *total += if is_plain { size } else { LARGEST_LOOP + 1 };
                blocks.extend((*total <= LARGEST_LOOP).then_some(id));
            }
        }
        found.retain(|_, (_, total)| *total <= LARGEST_LOOP);
        if found.is_empty() {
            return None;
        }

        let predecessors = graph.predecessors();
        let plain_loop = |&header: &BlockId| {
            let (blocks, _) = found.remove(&header)?;
            let (latches, entries): (Vec<_>, Vec<_>) =
                predecessors[header].iter().partition(|&&from| loops.contains(header, from));
            let [preheader] = entries[..] else { return None };
            let is_innermost = blocks.iter().all(|&block| loops.around(block) == Some(header));
            Some(PlainLoop { header, preheader, latches, blocks, exits: Vec::new(), is_innermost })
        };
        let plain = graph.order.iter().filter_map(plain_loop).collect();
        Some(LoopNest { plain, loops, homes: graph.homes() })
    }

    fn is_invariant(&self, value: NodeId, within: &PlainLoop) -> bool {
        self.homes[value].is_none_or(|home| !self.loops.contains(within.header, home))
    }

    /// The counter of a `for` over a range, or of a loop such as `while i < n do { ...; i += 1 }`.
    fn counter(&self, graph: &Graph, within: &PlainLoop) -> Option<Counter> {
        use Builtin::{IntAdd, IntEq, IntLess, IntLessEq, IntWrappingAdd};
        let [latch] = within.latches[..] else { return None };
        let params = &graph.blocks[within.header].params;
        within.blocks.iter().map(|&block| &graph.blocks[block]).find_map(|block| {
            let Exit::Branch { then, otherwise, .. } = block.exit else { return None };
            let test = &graph.nodes[block.exit_args[0]];
            let leaves = [then, otherwise].map(|side| !self.loops.contains(within.header, side));
            let position = match (&test.op, leaves) {
                (Op::Builtin(IntEq), [true, false]) => {
                    graph.blocks[latch].exit_args.iter().position(|&next| next == test.args[0])?
                }
                (Op::Builtin(IntLess | IntLessEq), [false, true]) => {
                    params.iter().position(|&param| param == test.args[0])?
                }
                _ => return None,
            };
            let (next, bound) = (graph.blocks[latch].exit_args[position], test.args[1]);
            let sum = &graph.nodes[next];
            let counts = matches!(sum.op, Op::Builtin(IntAdd | IntWrappingAdd))
                && sum.args[0] == params[position]
                && self.is_invariant(bound, within);
            let step = graph.as_int(*sum.args.get(1).filter(|_| counts)?)?;
            Some(Counter { position, step, next, test: block.exit_args[0] })
        })
    }
}

impl PlainLoop {
    fn nodes<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = NodeId> + 'a {
        self.blocks.iter().flat_map(|&block| &graph.blocks[block].body).copied()
    }
}
