//! Reads from a value before it is updated, not after. The update is then the value's last use, and
//! needs no copy.
//!
//! ```text
//! (xs.push(x), xs.len())      ys = ListPush xs, x        n = ListLen xs
//!                             n = ListLen xs             ys = ListPush move xs, x
//! ```
//!
//! The rule: a read moves up only if it cannot fail, or if the update that it passes would have
//! failed in the same way.

use index_vec::IndexVec;
use ori_ir::Repr;
use rustc_hash::FxHashMap;

use super::{is_harmless, only_reads};
use crate::graph::{BlockId, Dominators, Graph, NodeId, Op, Projection};

pub fn read_before_updates(graph: &mut Graph) {
    let mut history = History {
        dominators: Dominators::of(graph),
        now: 0,
        times: graph.table(0),
        takers: FxHashMap::default(),
        last_call: None,
    };
    // The reads that go just before each node.
    let mut early: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    for block in graph.order.clone() {
        graph.blocks[block].params.iter().for_each(|&param| history.stamp(param));
        let mut body = std::mem::take(&mut graph.blocks[block].body);
        body.retain(|&id| {
            history.stamp(id);
            let taker = if let Some(store) = history.store_at_same_index(graph, id, block) {
                // The read now fails in the store's stead, with the same message.
                graph.nodes[id].site = graph.nodes[store].site;
                store
            } else if let Some(taker) = history.taker_before_harmless(graph, id, block) {
                taker
            } else {
                history.note_takings(graph, id, block);
                return true;
            };
            history.times[id] = history.times[taker] - 1;
            early.entry(taker).or_default().push(id);
            false
        });
        graph.blocks[block].body = body;
    }
    for &block in &graph.order {
        let body = std::mem::take(&mut graph.blocks[block].body).into_iter();
        let with_reads = |id| early.remove(&id).into_iter().flatten().chain([id]);
        graph.blocks[block].body = body.flat_map(with_reads).collect();
    }
}

/// What a walk through the blocks in order has passed.
struct History {
    dominators: Dominators,
    now: u32,
    /// When each value is computed. There is a gap before each, for the reads that move there.
    times: IndexVec<NodeId, u32>,
    /// For some values, the first node that may use them up.
    takers: FxHashMap<NodeId, (NodeId, BlockId)>,
    last_call: Option<NodeId>,
}

impl History {
    fn stamp(&mut self, value: NodeId) {
        self.now += 2;
        self.times[value] = self.now;
    }

    fn note_takings(&mut self, graph: &Graph, id: NodeId, block: BlockId) {
        let node = &graph.nodes[id];
        if let Op::Call { .. } = node.op {
            self.last_call = Some(id);
        }
        if node.repr == Repr::Scalar
            || matches!(node.op, Op::Get(_) | Op::Record(_) | Op::Wrap(_) | Op::Closure(_))
        {
            return;
        }
        // A call may give an updated value as any piece of its result.
        let id = self.last_call.filter(|_| matches!(node.op, Op::Unstash(_))).unwrap_or(id);
        for &arg in
            graph.nodes[id].args.iter().filter(|&&arg| graph.nodes[arg].repr == Repr::Counted)
        {
            let first = self.takers.entry(arg).or_insert((id, block));
            if !self.dominators.dominates(first.1, block) {
                *first = (id, block);
            }
        }
    }

    fn taker_before(&self, value: NodeId, block: BlockId) -> Option<NodeId> {
        let &(taker, home) = self.takers.get(&value)?;
        self.dominators.dominates(home, block).then_some(taker)
    }

    /// For a read that cannot fail, the first node that uses up its value or what that is a part
    /// of.
    fn taker_before_harmless(&self, graph: &Graph, id: NodeId, block: BlockId) -> Option<NodeId> {
        const DEEPEST: usize = 4;
        let node = &graph.nodes[id];
        let [whole] = node.args[..] else { return None };
        if !(is_harmless(node) && only_reads(graph, node)) {
            return None;
        }
        let parent = |&part: &NodeId| {
            let part = &graph.nodes[part];
            (matches!(part.op, Op::Get(_)) && part.repr != Repr::Scalar).then(|| part.args[0])
        };
        let holders = std::iter::successors(Some(whole), parent).take(DEEPEST);
        let takers = holders.filter_map(|holder| self.taker_before(holder, block));
        takers
            .filter(|&taker| self.times[whole] < self.times[taker])
            .min_by_key(|&taker| self.times[taker])
    }

    /// For the second read in `xs.set(i, xs[j]).set(j, xs[i])`, the store that has checked its
    /// index.
    fn store_at_same_index(&self, graph: &Graph, id: NodeId, block: BlockId) -> Option<NodeId> {
        let node = &graph.nodes[id];
        if node.op != Op::Get(Projection::Index) || !only_reads(graph, node) {
            return None;
        }
        self.taker_before(node.args[0], block).filter(|&taker| {
            let store = &graph.nodes[taker];
            matches!(&store.op, Op::Set(steps) if steps[0] == Projection::Index)
                && store.args.starts_with(&node.args)
        })
    }
}
