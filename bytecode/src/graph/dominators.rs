//! Which blocks lie on every path to which.

use index_vec::{IndexVec, index_vec};

use super::{BlockId, Graph};

pub struct Dominators {
    /// Each block's interval in a walk of the dominator tree.
    intervals: IndexVec<BlockId, (u32, u32)>,
}

impl Dominators {
    pub fn of(graph: &Graph) -> Dominators {
        let (positions, predecessors) = (graph.positions(), graph.predecessors());
        let mut parents: IndexVec<BlockId, Option<BlockId>> = index_vec![None; graph.blocks.len()];
        for &block in &graph.order {
            // Loops are entered only through their headers, so forward edges decide everything.
            // Latest first, so that the many exits of a chain climb it only once between them.
            let forward = predecessors[block]
                .iter()
                .rev()
                .filter(|&&from| positions[from] < positions[block])
                // A pass may have left blocks that nothing leads to, and they lie on no path.
                .filter(|&&from| from == graph.entry() || parents[from].is_some());
            parents[block] = forward.copied().reduce(|mut a, mut b| {
                while a != b {
                    let later = if positions[a] > positions[b] { &mut a } else { &mut b };
                    *later = parents[*later].unwrap_or(graph.entry());
                }
                a
            });
        }

        let mut sizes = index_vec![1; graph.blocks.len()];
        for &block in graph.order.iter().rev() {
            if let Some(parent) = parents[block] {
                sizes[parent] += sizes[block];
            }
        }
        let mut intervals = index_vec![(0, 0); graph.blocks.len()];
        let mut next_child = index_vec![0; graph.blocks.len()];
        for &block in &graph.order {
            let start = parents[block].map_or(0, |parent: BlockId| {
                next_child[parent] += sizes[block];
                next_child[parent] - sizes[block]
            });
            intervals[block] = (start, start + sizes[block]);
            next_child[block] = start + 1;
        }
        Dominators { intervals }
    }

    /// A block dominates itself.
    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let (start, end) = self.intervals[above];
        (start..end).contains(&self.intervals[below].0)
    }
}
