//! Which loop each block is in, and which variables count a loop's turns.

use index_vec::{IndexVec, index_vec};
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

use super::{BlockId, Graph, NodeId, Op};

pub struct Loops {
    /// The header of the innermost loop. A header is in its own loop.
    innermost: IndexVec<BlockId, Option<BlockId>>,
    /// For a header, that of the loop around its loop.
    outer: IndexVec<BlockId, Option<BlockId>>,
}

impl Loops {
    /// A block is in a loop if it can lead back to the header, so the way out of a `break` is not.
    pub fn of(graph: &Graph) -> Loops {
        let (predecessors, positions) = (graph.predecessors(), graph.positions());
        let none = index_vec![None; graph.blocks.len()];
        let mut loops = Loops { innermost: none.clone(), outer: none };
        // Inner loops come later in the order, so they are found first.
        for &header in graph.order.iter().rev() {
            let is_back_edge = |from: &&BlockId| positions[**from] >= positions[header];
            let mut pending: Vec<_> =
                predecessors[header].iter().filter(is_back_edge).copied().collect();
            if !pending.is_empty() {
                loops.innermost[header] = Some(header);
            }
            while let Some(block) = pending.pop() {
                match loops.enclosing(block).last() {
                    Some(found) if found == header => {}
                    Some(inner) => {
                        loops.outer[inner] = Some(header);
                        pending.extend(&predecessors[inner]);
                    }
                    None => {
                        loops.innermost[block] = Some(header);
                        pending.extend(&predecessors[block]);
                    }
                }
            }
        }
        loops
    }

    /// The header of the innermost loop.
    pub fn around(&self, block: BlockId) -> Option<BlockId> {
        self.innermost[block]
    }

    /// The headers of the loops that a block is in, innermost first.
    pub fn enclosing(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(self.innermost[block], |&header| self.outer[header])
    }

    pub fn contains(&self, header: BlockId, block: BlockId) -> bool {
        self.enclosing(block).any(|found| found == header)
    }
}

/// The loop of an induction variable: one that has a different value on every turn.
pub struct Induction {
    pub header: BlockId,
    /// The blocks that start the loop.
    pub entries: Vec<BlockId>,
}

impl Graph {
    /// The parameters of loops' headers that each turn moves by the same small step.
    pub fn inductions(&self) -> FxHashMap<NodeId, Induction> {
        /// With a larger step, a long run could wrap around to where it began.
        const LARGEST_STEP: u64 = 1 << 10;
        let (predecessors, positions) = (self.predecessors(), self.positions());
        let mut found = FxHashMap::default();
        for &header in &self.order {
            let (entries, latches): (Vec<_>, Vec<_>) =
                predecessors[header].iter().partition(|&&from| positions[from] < positions[header]);
            for (position, &param) in self.blocks[header].params.iter().enumerate() {
                let step = |&latch: &BlockId| {
                    let next = &self.nodes[self.blocks[latch].exit_args[position]];
                    let adds =
                        matches!(next.op, Op::Builtin(Builtin::IntAdd | Builtin::IntWrappingAdd))
                            && next.args[0] == param;
                    adds.then(|| self.as_int(next.args[1])).flatten()
                };
                let mut steps = latches.iter().map(step);
                if let Some(Some(first)) = steps.next()
                    && (1..=LARGEST_STEP).contains(&first.unsigned_abs())
                    && steps.all(|other| other == Some(first))
                {
                    found.insert(param, Induction { header, entries: entries.clone() });
                }
            }
        }
        found
    }
}
