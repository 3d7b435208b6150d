//! Reads the rows of a grid once for a whole inner loop, and not again on every turn.
//!
//! Reading `d[i]` may panic, and the store to `d[i][j]` may change `d[k]`, so neither can simply
//! move. The loop is therefore *versioned*: tests before it choose between the loop as it was, and
//! a copy that can count on their outcome.
//!
//! ```text
//! for j in 0..n do                      if n is large && i and k are in bounds && i != k then {
//!     d[i][j] = min(d[i][j], d[k][j])       let (row, via) = (take d[i], d[k]);
//!                                           for j in 0..n do row[j] = min(row[j], via[j]);
//!                                           d[i] = row
//!                                       } else the loop as it was
//! ```
//!
//! The same goes for any item whose index does not change in the loop, such as `sums[i]`.
//!
//! The rule: the tests cannot fail themselves, and once they have passed, neither can what was
//! moved. So a program that panics does so in the original loop, on the same turn as before.

use ori_ir::{self as ir, Repr, TypeId, TypeKind};
use ori_runtime::Builtin::{self, IntAdd, IntEq, IntLess, IntSub, IntWrappingAdd, ListLen};
use rustc_hash::{FxHashMap, FxHashSet};

use super::close::close_loops;
use super::promote::{Versions, promote};
use super::{Counter, LoopNest, PlainLoop};
use crate::graph::{BlockId, Dominators, Exit, Graph, Node, NodeId, Op, Projection};

/// A larger loop gains too little for a second copy of its code.
const MOST_NODES: usize = 120;
/// A loop of fewer turns would not earn back its tests, nor would one with more indices to test.
const FEWEST_TURNS: i64 = 6;
const MOST_INDICES: usize = 8;
/// With a larger constant, an index that has wrapped around could be in bounds.
const LARGEST_OFFSET: i64 = 1 << 20;

/// An index that is the same on every turn: `base + offset`, or just the offset.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FixedIndex {
    base: Option<NodeId>,
    offset: i64,
}

/// What to move out of one loop.
struct Plan {
    counter: Counter,
    /// The reads from values that the loop does not change, in order.
    hoisted: Vec<NodeId>,
    /// The lists that it stores into at fixed indices only, with the types of their items.
    lists: Vec<(Versions, TypeId)>,
}

/// Works on the loops with these headers, or else on all. Returns the headers of the fast copies,
/// in which an item of a row may be fixed in its turn.
pub fn hoist_rows(
    graph: &mut Graph,
    program: &ir::Program,
    only: Option<&[BlockId]>,
) -> Vec<BlockId> {
    let Some(mut nest) = LoopNest::of(graph) else { return Vec::new() };
    let dominators = Dominators::of(graph);
    let candidates = std::mem::take(&mut nest.plain).into_iter();
    let mut chosen: Vec<_> = candidates
        .filter(|each| each.is_innermost && only.is_none_or(|only| only.contains(&each.header)))
        .filter_map(|each| Some((plan(graph, program, &nest, &dominators, &each)?, each)))
        .collect();
    if chosen.is_empty() {
        return Vec::new();
    }

    close_loops(graph, chosen.iter_mut().map(|(_, each)| each));
    let (mut placed, mut replacements, mut headers) =
        (FxHashMap::default(), FxHashMap::default(), Vec::new());
    for (plan, each) in &chosen {
        let (fast, blocks) = Versioner::new(graph, each).version(plan);
        for &(ref original, item) in &plan.lists {
            let versions =
                Versions::of(graph, &fast, original.position).expect("as in the original");
            promote(graph, program, &fast, &versions, |_| item, &mut replacements);
        }
        placed.insert(each.header, blocks);
        headers.push(fast.header);
    }
    graph.place_before(placed);
    graph.replace_values(&replacements);
    headers
}

fn plan(
    graph: &Graph,
    program: &ir::Program,
    nest: &LoopNest,
    dominators: &Dominators,
    within: &PlainLoop,
) -> Option<Plan> {
    let calls = |id: NodeId| {
        matches!(
            graph.nodes[id].op,
            Op::Call { .. } | Op::CallClosure { .. } | Op::CallMethod { .. }
        )
    };
    if within.nodes(graph).count() > MOST_NODES || within.nodes(graph).any(calls) {
        return None;
    }
    let counter = nest
        .counter(graph, within)
        .filter(|counter| (1..=LARGEST_OFFSET).contains(&counter.step.saturating_abs()))?;
    let first = graph.as_int(graph.blocks[within.preheader].exit_args[counter.position]);
    if let Some((first, bound)) = first.zip(graph.as_int(counter.bound(graph)))
        && bound.saturating_sub(first).saturating_div(counter.step) < FEWEST_TURNS
    {
        return None;
    }

    let mut hoisted: Vec<NodeId> = Vec::new();
    let is_fixed =
        |value, hoisted: &[NodeId]| nest.is_invariant(value, within) || hoisted.contains(&value);
    let has_fixed_index = |access: NodeId, hoisted: &[NodeId]| {
        let index = graph.nodes[access].args[1];
        is_fixed(index, hoisted)
            || split_index(graph, index).base.is_none_or(|base| is_fixed(base, hoisted))
    };
    for id in within.nodes(graph) {
        let node = &graph.nodes[id];
        let can_move = match node.op {
            Op::Get(Projection::Index) => has_fixed_index(id, &hoisted),
            Op::Get(Projection::Field(_)) => node.narrows_to.is_none(),
            _ => false,
        };
        if can_move && is_fixed(node.args[0], &hoisted) {
            hoisted.push(id);
        }
    }

    let list_at = |(position, &param): (usize, &NodeId)| {
        let Op::Param(Some(ty)) = graph.nodes[param].op else { return None };
        let TypeKind::List(item) = program.types[ty].kind else { return None };
        let versions = Versions::of(graph, within, position)?;
        let fits = accesses(&versions).all(|access| has_fixed_index(access, &hoisted))
            && versions.other_uses.iter().all(|&user| graph.nodes[user].op == Op::Builtin(ListLen));
        fits.then_some((versions, item))
    };
    let lists: Vec<_> =
        graph.blocks[within.header].params.iter().enumerate().filter_map(list_at).collect();

    let reads =
        hoisted.iter().copied().filter(|&id| graph.nodes[id].op == Op::Get(Projection::Index));
    let indexed: Vec<_> = reads.chain(lists.iter().flat_map(|list| accesses(&list.0))).collect();
    let indices: FxHashSet<_> =
        indexed.iter().map(|&id| split_index(graph, graph.nodes[id].args[1])).collect();
    let runs_every_turn = |&id: &NodeId| {
        nest.homes[id].is_some_and(|home| dominators.dominates(home, within.latches[0]))
    };
    (indices.len() <= MOST_INDICES && indexed.iter().any(runs_every_turn)).then_some(Plan {
        counter,
        hoisted,
        lists,
    })
}

fn accesses(versions: &Versions) -> impl Iterator<Item = NodeId> {
    versions.reads.iter().chain(&versions.stores).copied()
}

fn split_index(graph: &Graph, index: NodeId) -> FixedIndex {
    let node = &graph.nodes[index];
    let small =
        |at: usize| graph.as_int(node.args[at]).filter(|n| n.saturating_abs() <= LARGEST_OFFSET);
    let (base, offset) = match node.op {
        Op::Constant(ref value) => (None, value.bits() as i64),
        Op::Builtin(IntAdd) if let Some(offset) = small(1) => (Some(node.args[0]), offset),
        Op::Builtin(IntSub) if let Some(offset) = small(1) => (Some(node.args[0]), -offset),
        _ => (Some(index), 0),
    };
    FixedIndex { base, offset }
}

/// Builds the tests and the fast copy of one loop.
struct Versioner<'a> {
    graph: &'a mut Graph,
    original: &'a PlainLoop,
    /// The block being filled: the preheader, and then the one after each test.
    block: BlockId,
    /// The new blocks in order, apart from the ways that lead from a failed test to the original.
    blocks: Vec<BlockId>,
    failures: Vec<BlockId>,
    /// What stands for each of the loop's values in the copy.
    copies: FxHashMap<NodeId, NodeId>,
    indices: FxHashMap<FixedIndex, NodeId>,
    /// The lists and indices that have been tested.
    in_bounds: FxHashSet<(NodeId, NodeId)>,
}

impl<'a> Versioner<'a> {
    fn new(graph: &'a mut Graph, original: &'a PlainLoop) -> Versioner<'a> {
        let (blocks, failures, copies, indices, in_bounds) = Default::default();
        Versioner {
            graph,
            original,
            block: original.preheader,
            blocks,
            failures,
            copies,
            indices,
            in_bounds,
        }
    }

    /// Returns the copy, and all the new blocks in order.
    fn version(mut self, plan: &Plan) -> (PlainLoop, Vec<BlockId>) {
        let entering = self.graph.blocks[self.block].exit_args.clone();
        self.require_turns(&plan.counter, entering[plan.counter.position]);
        for &id in &plan.hoisted {
            let mut read = self.graph.nodes[id].clone();
            read.args[0] = self.copy_of(read.args[0]);
            if read.op == Op::Get(Projection::Index) {
                read.args[1] = self.require_in_bounds(read.args[0], read.args[1]).1;
            }
            self.copies.insert(id, self.graph.append(self.block, read.in_bounds()));
        }
        let mut new_indices = Vec::new();
        for (versions, _) in &plan.lists {
            new_indices.extend(self.require_distinct_items(entering[versions.position], versions));
        }

        let fast = self.copy_loop();
        for (access, index) in new_indices {
            self.graph.nodes[self.copies[&access]].args[1] = index;
        }
        self.graph.set_exit(fast.preheader, Exit::Jump(fast.header), entering.iter().copied());
        let slow = self.new_block();
        self.graph.set_exit(slow, Exit::Jump(self.original.header), entering);
        self.failures.iter().for_each(|&edge| self.graph.set_exit(edge, Exit::Jump(slow), []));
        (fast, [self.blocks, self.failures, vec![slow]].concat())
    }

    /// This only chooses the faster version, so it does no harm if the sum wraps around.
    fn require_turns(&mut self, counter: &Counter, first: NodeId) {
        let distance = self.graph.int(counter.step * (FEWEST_TURNS - 1));
        let later = self.scalar(IntWrappingAdd, [first, distance]);
        let mut operands = [later, counter.bound(self.graph)];
        if counter.step < 0 {
            operands.reverse();
        }
        self.require(IntLess, operands, true);
    }

    /// Gives the index in its own terms, and as a value from before the loop.
    fn require_in_bounds(&mut self, list: NodeId, index: NodeId) -> (FixedIndex, NodeId) {
        let fixed = split_index(self.graph, index);
        let fixed = FixedIndex { base: fixed.base.map(|base| self.copy_of(base)), ..fixed };
        let offset = self.graph.int(fixed.offset);
        let value = match (self.indices.get(&fixed), fixed.base) {
            (Some(&known), _) => known,
            (None, None) => offset,
            (None, Some(base)) if fixed.offset == 0 => base,
            (None, Some(base)) => self.scalar(IntWrappingAdd, [base, offset]),
        };
        if self.indices.insert(fixed, value).is_none() {
            let zero = self.graph.int(0);
            self.require(IntLess, [value, zero], false);
        }
        if self.in_bounds.insert((list, value)) {
            let length = self.scalar(ListLen, [list]);
            self.require(IntLess, [value, length], true);
        }
        // A sum that is in bounds has not overflowed, so the copy need not compute it again.
        if fixed.base.is_some() && fixed.offset != 0 {
            self.copies.insert(index, value);
        }
        (fixed, value)
    }

    /// Tests that an item which is stored to goes by one index only. Gives each access's new index.
    fn require_distinct_items(
        &mut self,
        list: NodeId,
        versions: &Versions,
    ) -> Vec<(NodeId, NodeId)> {
        let (mut items, mut new_indices) = (Vec::<(FixedIndex, NodeId)>::new(), Vec::new());
        let mut written = 0;
        for (count, &access) in versions.stores.iter().chain(&versions.reads).enumerate() {
            let (fixed, index) = self.require_in_bounds(list, self.graph.nodes[access].args[1]);
            new_indices.push((access, index));
            if !items.contains(&(fixed, index)) {
                // The same base with another offset is another item.
                for &(_, other) in
                    items[..written].iter().filter(|other| other.0.base != fixed.base)
                {
                    self.require(IntEq, [index, other], false);
                }
                items.push((fixed, index));
                written += usize::from(count < versions.stores.len());
            }
        }
        new_indices
    }

    fn require(&mut self, test: Builtin, operands: [NodeId; 2], wanted: bool) {
        let condition = self.scalar(test, operands);
        let (passed, failed) = (self.new_block(), self.new_block());
        let (then, otherwise) = if wanted { (passed, failed) } else { (failed, passed) };
        self.graph.set_exit(self.block, Exit::Branch { test: None, then, otherwise }, [condition]);
        self.blocks.push(passed);
        self.failures.push(failed);
        self.block = passed;
    }

    fn copy_loop(&mut self) -> PlainLoop {
        let originals = || self.original.blocks.iter().chain(&self.original.exits).copied();
        let blocks: FxHashMap<_, _> =
            originals().map(|id| (id, self.graph.new_block(None))).collect();
        for id in originals() {
            let mut block = self.graph.blocks[id].clone();
            block.body.retain(|node| !self.copies.contains_key(node));
            for value in block.params.iter_mut().chain(&mut block.body) {
                let mut node = self.graph.nodes[*value].clone();
                node.args.iter_mut().for_each(|arg| *arg = self.copy_of(*arg));
                let copy = self.graph.nodes.push(node);
                self.copies.insert(std::mem::replace(value, copy), copy);
            }
            block.exit_args.iter_mut().for_each(|arg| *arg = self.copy_of(*arg));
            for next in block.exit.successors_mut() {
                *next = *blocks.get(next).unwrap_or(next);
            }
            self.graph.blocks[blocks[&id]] = block;
            self.blocks.push(blocks[&id]);
        }
        let copied = |ids: &[BlockId]| ids.iter().map(|id| blocks[id]).collect();
        PlainLoop {
            header: blocks[&self.original.header],
            preheader: self.block,
            latches: copied(&self.original.latches),
            blocks: copied(&self.original.blocks),
            exits: copied(&self.original.exits),
            is_innermost: true,
        }
    }

    fn copy_of(&self, value: NodeId) -> NodeId {
        self.copies.get(&value).copied().unwrap_or(value)
    }

    fn scalar<const N: usize>(&mut self, builtin: Builtin, args: [NodeId; N]) -> NodeId {
        self.graph.append(self.block, Node::new(Op::Builtin(builtin), args, Repr::Scalar))
    }

    fn new_block(&mut self) -> BlockId {
        self.graph.new_block(self.graph.blocks[self.original.header].on_panic)
    }
}
