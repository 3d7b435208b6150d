//! Puts loops into loop-closed form: a value leaves its loop only as the argument of a jump.
//!
//! A pass can then copy the loop, or change how it holds a value, and has only those jumps to mend.
//!
//! ```text
//! loop: n = IntAdd m, 1                       loop: n = IntAdd m, 1
//!       branch c then done else loop                branch c then exit else loop
//! done: Return n                              exit: jump done(n)
//!                                             done(k): Return k
//! ```
//!
//! A view does not leave that way: a parameter would hold a reference of its own to the part, and
//! its next update would copy it. It is read again outside, from the value that it is a part of.

use index_vec::IndexVec;
use ori_ir::Repr;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::PlainLoop;
use crate::graph::{BlockId, Exit, Graph, Liveness, Node, NodeId, Op};

/// The loops have to be in order, and none inside another.
pub fn close_loops<'a>(graph: &mut Graph, loops: impl IntoIterator<Item = &'a mut PlainLoop>) {
    let mut loops: Vec<_> = loops.into_iter().collect();
    add_exits(graph, &mut loops);

    let mut members: IndexVec<NodeId, Option<Member>> = graph.table(None);
    for (owner, each) in loops.iter().enumerate() {
        let blocks = each.blocks.iter().map(|&block| &graph.blocks[block]);
        let values = blocks.flat_map(|block| block.params.iter().chain(&block.body));
        values.enumerate().for_each(|(rank, &id)| members[id] = Some(Member { owner, rank }));
    }
    // Wherever a view may be read again, what it is read from has to get there too.
    let liveness = Liveness::of(graph, |value| {
        let mut needed = SmallVec::<[NodeId; 4]>::from_iter([value]);
        let mut next = 0;
        while let Some(&value) = needed.get(next) {
            if members[value].is_some() && is_view(&graph.nodes[value]) {
                for &arg in &graph.nodes[value].args {
                    needed.extend((!needed.contains(&arg)).then_some(arg));
                }
            }
            next += 1;
        }
        needed
    });

    let mut closer = Closer {
        predecessors: graph.predecessors(),
        positions: graph.positions(),
        graph,
        stand_ins: FxHashMap::default(),
        reads: FxHashMap::default(),
    };
    for (owner, each) in loops.iter().enumerate() {
        let escaping = |block| {
            let live = liveness.live_in(block).iter();
            let ranked =
                live.filter_map(|&id| Some((members[id].filter(|it| it.owner == owner)?.rank, id)));
            let mut ranked: Vec<_> = ranked.collect();
            ranked.sort_unstable();
            ranked.into_iter().map(|(_, id)| id).collect()
        };
        closer.close(each, escaping);
    }
    let Closer { stand_ins, reads, .. } = closer;
    for (block, reads) in reads {
        graph.blocks[block].body.splice(..0, reads);
    }
    graph.map_uses(|value, block| stand_ins.get(&(value, block)).copied().unwrap_or(value));
}

/// Which of the loops defines a value, and how early in that loop.
#[derive(Clone, Copy)]
struct Member {
    owner: usize,
    rank: usize,
}

fn is_view(node: &Node) -> bool {
    matches!(node.op, Op::Get(_)) && node.repr != Repr::Scalar
}

fn add_exits(graph: &mut Graph, loops: &mut [&mut PlainLoop]) {
    let mut placed = FxHashMap::default();
    for each in loops {
        let inside: FxHashSet<BlockId> = each.blocks.iter().copied().collect();
        for &block in &each.blocks {
            let mut exit = graph.blocks[block].exit.clone();
            for next in exit.successors_mut().into_iter().filter(|next| !inside.contains(next)) {
                let edge = graph.new_block(graph.blocks[block].on_panic);
                graph.set_exit(edge, Exit::Jump(*next), []);
                placed.insert(std::mem::replace(next, edge), vec![edge]);
                each.exits.push(edge);
            }
            graph.blocks[block].exit = exit;
        }
    }
    graph.place_before(placed);
}

struct Closer<'a> {
    graph: &'a mut Graph,
    predecessors: IndexVec<BlockId, SmallVec<[BlockId; 2]>>,
    positions: IndexVec<BlockId, usize>,
    /// What takes the place of a loop's value in each block after the loop.
    stand_ins: FxHashMap<(NodeId, BlockId), NodeId>,
    /// The views to read again at the start of a block.
    reads: FxHashMap<BlockId, Vec<NodeId>>,
}

impl Closer<'_> {
    /// `escaping` gives the loop's values that a block needs, in the order of their definitions.
    fn close(&mut self, each: &PlainLoop, escaping: impl Fn(BlockId) -> Vec<NodeId>) {
        let (mut after, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = each.exits.clone();
        while let Some(block) = pending.pop() {
            for next in self.graph.blocks[block].exit.successors() {
                if seen.insert(next)
                    && let values = escaping(next)
                    && !values.is_empty()
                {
                    after.push((next, values));
                    pending.push(next);
                }
            }
        }
        after.sort_unstable_by_key(|&(block, _)| self.positions[block]);
        for (block, values) in after {
            for value in values {
                let stand_in = self.stand_in(value, block);
                self.stand_ins.insert((value, block), stand_in);
            }
        }
    }

    fn stand_in(&mut self, value: NodeId, block: BlockId) -> NodeId {
        let is_forward = |from: BlockId| self.positions[from] < self.positions[block];
        // Only in one of the loop's exits is a value still itself.
        let known = |value, block| self.stand_ins.get(&(value, block)).copied().unwrap_or(value);
        let forward = self.predecessors[block].iter().filter(|&&from| is_forward(from));
        let mut incoming = forward.map(|&from| known(value, from));
        if let Some(first) = incoming.next().filter(|&first| first != value)
            && incoming.all(|other| other == first)
        {
            return first;
        }

        let mut node = self.graph.nodes[value].clone();
        if is_view(&node) {
            node.args.iter_mut().for_each(|arg| *arg = known(*arg, block));
            let read = self.graph.nodes.push(node.in_bounds());
            self.reads.entry(block).or_default().push(read);
            return read;
        }
        let ty = if let Op::Param(ty) = node.op { ty } else { None };
        let param = self.graph.add_param(block, ty, node.repr);
        for &from in &self.predecessors[block] {
            let arg = if is_forward(from) { known(value, from) } else { param };
            self.graph.blocks[from].exit_args.push(arg);
        }
        param
    }
}
