//! Which values are still needed where.

use index_vec::{IndexVec, index_vec};

use super::{BlockId, Graph, NodeId, Op};

pub struct Liveness {
    /// For each block, the values from other blocks that it or its successors need, ascending.
    live_in: IndexVec<BlockId, Vec<NodeId>>,
}

impl Liveness {
    /// `needs` lists the values that have to be alive for one to be used.
    ///
    /// Each value is traced back from its uses, so the work is in step with the size of the result.
    pub fn of<I: IntoIterator<Item = NodeId>>(
        graph: &Graph,
        needs: impl Fn(NodeId) -> I,
    ) -> Liveness {
        let homes = graph.homes();
        let mut predecessors = graph.predecessors();
        for &id in &graph.order {
            if let Some(handler) = graph.blocks[id].on_panic {
                predecessors[handler].push(id);
            }
        }
        let mut uses = Vec::new();
        graph.for_each_use(|used, block, _| {
            let elsewhere = |&value: &NodeId| homes[value].is_some_and(|home| home != block);
            uses.extend(needs(used).into_iter().filter(elsewhere).map(|value| (value, block)));
        });
        uses.sort_unstable();

        let mut live_in: IndexVec<BlockId, Vec<NodeId>> =
            index_vec![Vec::new(); graph.blocks.len()];
        let mut pending = Vec::new();
        for (value, block) in uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if homes[value] != Some(block) && live_in[block].last() != Some(&value) {
                    live_in[block].push(value);
                    pending.extend(&predecessors[block]);
                }
            }
        }
        Liveness { live_in }
    }

    pub fn live_in(&self, block: BlockId) -> &[NodeId] {
        &self.live_in[block]
    }

    pub fn is_live_in(&self, block: BlockId, value: NodeId) -> bool {
        self.live_in[block].binary_search(&value).is_ok()
    }

    /// What the block's successors and its handler need, with repeats.
    pub fn live_out(&self, graph: &Graph, id: BlockId) -> impl Iterator<Item = NodeId> {
        let block = &graph.blocks[id];
        let mut next = block.exit.successors();
        if let Some(handler) = block.on_panic {
            next.push(handler);
        }
        next.into_iter().flat_map(|successor| self.live_in[successor].iter().copied())
    }
}

/// The live values during a walk up a block. Clearing it takes constant time.
pub struct LiveSet {
    stamps: IndexVec<NodeId, u32>,
    current: u32,
}

impl LiveSet {
    pub fn new(graph: &Graph) -> LiveSet {
        let mut stamps = graph.table(0);
        for (id, node) in graph.nodes.iter_enumerated() {
            if matches!(node.op, Op::Constant(_)) {
                stamps[id] = u32::MAX;
            }
        }
        LiveSet { stamps, current: 1 }
    }

    pub fn reset(&mut self, values: impl Iterator<Item = NodeId>) {
        self.current += 1;
        values.for_each(|value| _ = self.insert(value));
    }

    /// Constants are always live.
    pub fn contains(&self, value: NodeId) -> bool {
        self.stamps[value] >= self.current
    }

    /// Returns whether it was not there before: whether this is its last use.
    pub fn insert(&mut self, value: NodeId) -> bool {
        let is_new = !self.contains(value);
        if is_new {
            self.stamps[value] = self.current;
        }
        is_new
    }

    pub fn remove(&mut self, value: NodeId) {
        self.stamps[value] = 0;
    }
}
