//! Checks the rules that every pass relies on and has to leave intact.
//!
//! A pass that breaks one would otherwise show up far away, as a crash in a later pass or a wrong
//! answer. Debug builds run this after every pass, so the error names the pass at fault. Safety
//! does not rest on it: that is the [verifier](crate::verify)'s job, on the finished bytecode.

mod nodes;

#[cfg(test)]
mod tests;

use index_vec::{IndexVec, index_vec};
use ori_ir::Repr;

use super::{Block, BlockId, Dominators, Exit, Graph, NodeId, Op, Protection};

/// A broken rule. Blocks and nodes go by their ids.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("block {0:?} is in the order twice, or is led to but not in it")]
    Misplaced(BlockId),
    #[error("block {0:?} leads back to a block that is not the header of a loop around it")]
    BackEdge(BlockId),
    #[error("block {0:?} is entered by a branch, a switch or a fault, and has another way in")]
    CriticalEdge(BlockId),
    #[error("the exit of block {0:?} has the wrong number of arguments for its test or its target")]
    ExitArguments(BlockId),
    #[error("the cases of the switch in block {0:?} are not in ascending order")]
    Cases(BlockId),
    #[error("block {0:?} has to end either in an exit or in one node that does not return")]
    Ending(BlockId),
    #[error("block {0:?} is not inside the region of the handler that it names")]
    Handler(BlockId),
    #[error("node {0:?} is defined twice, or in a place that is not for its kind")]
    Definition(NodeId),
    #[error("node {0:?} is used in block {1:?}, where it may not have been computed")]
    NotDominated(NodeId, BlockId),
    #[error("node {0:?} is used, but gives no value")]
    NoValue(NodeId),
    #[error("node {0:?} ({1}) has the wrong number of arguments")]
    Arity(NodeId, String),
    #[error("node {0:?} ({1}) has a representation that does not fit its operation or arguments")]
    Repr(NodeId, String),
    #[error("node {0:?} needs a slot as its first argument")]
    Slot(NodeId),
    #[error("node {0:?} is parted from the call or return whose result it carries")]
    Stash(NodeId),
}

fn ensure(holds: bool, flaw: impl FnOnce() -> Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw()) }
}

/// Blocks that cannot be reached are passed over, since a pass may leave them for `prune`.
pub fn validate(graph: &Graph) -> Result<(), Flaw> {
    let positions = graph.positions();
    let mut ways_in = index_vec![0; graph.blocks.len()];
    let mut reached = Vec::new();
    for (position, &id) in graph.order.iter().enumerate() {
        ensure(positions[id] == position, || Flaw::Misplaced(id))?;
        if position == 0 || ways_in[id] > 0 {
            reached.push(id);
            for next in graph.blocks[id].exit.successors() {
                ensure(positions[next] != usize::MAX, || Flaw::Misplaced(next))?;
                ways_in[next] += 1;
            }
        }
    }

    let mut validator = Validator {
        graph,
        dominators: Dominators::of(graph),
        positions,
        ways_in,
        homes: graph.table(None),
        regions: index_vec![None; graph.blocks.len()],
    };
    reached.into_iter().try_for_each(|block| validator.block(block))
}

/// Walks the blocks in order, in which every definition comes before its uses.
struct Validator<'a> {
    graph: &'a Graph,
    dominators: Dominators,
    positions: IndexVec<BlockId, usize>,
    ways_in: IndexVec<BlockId, u32>,
    /// The block of each value that has been defined so far.
    homes: IndexVec<NodeId, Option<BlockId>>,
    /// For each handler that has been met, the first block that it protects.
    regions: IndexVec<BlockId, Option<BlockId>>,
}

impl Validator<'_> {
    fn block(&mut self, id: BlockId) -> Result<(), Flaw> {
        let (graph, block) = (self.graph, &self.graph.blocks[id]);
        if let Some(handler) = block.on_panic {
            let is_inside = |first| self.dominators.dominates(first, id);
            ensure(self.regions[handler].is_some_and(is_inside), || Flaw::Handler(id))?;
        }
        for &param in &block.params {
            self.define(param, id, matches!(graph.nodes[param].op, Op::Param(_)))?;
        }
        for (index, &node) in block.body.iter().enumerate() {
            let op = &graph.nodes[node].op;
            graph.nodes[node].args.iter().try_for_each(|&arg| self.usage(arg, id))?;
            self.define(node, id, !matches!(op, Op::Param(_) | Op::Constant(_)))?;
            nodes::check(graph, &block.body, index)?;
            let is_ending = matches!(block.exit, Exit::End) && index == block.body.len() - 1;
            let ends = matches!(op, Op::Return | Op::Rethrow | Op::Unreachable);
            ensure(ends == is_ending, || Flaw::Ending(id))?;
        }
        block.exit_args.iter().try_for_each(|&arg| self.usage(arg, id))?;
        self.exit(id, block)?;
        block.exit.successors().into_iter().try_for_each(|next| self.edge(id, next))
    }

    fn define(&mut self, value: NodeId, block: BlockId, belongs: bool) -> Result<(), Flaw> {
        ensure(belongs && self.homes[value].replace(block).is_none(), || Flaw::Definition(value))
    }

    fn usage(&self, value: NodeId, block: BlockId) -> Result<(), Flaw> {
        let op = &self.graph.nodes[value].op;
        let is_computed = matches!(op, Op::Constant(_))
            || self.homes[value].is_some_and(|home| self.dominators.dominates(home, block));
        ensure(is_computed, || Flaw::NotDominated(value, block))?;
        ensure(op.gives_value(), || Flaw::NoValue(value))
    }

    fn exit(&mut self, id: BlockId, block: &Block) -> Result<(), Flaw> {
        let params = |block: BlockId| &self.graph.blocks[block].params;
        let expected = match &block.exit {
            Exit::Jump(target) => {
                let mut edges = block.exit_args.iter().zip(params(*target));
                edges.try_for_each(|(&arg, &param)| self.argument(arg, param))?;
                Some(params(*target).len())
            }
            Exit::Branch { test: Some(test), .. } => nodes::arity(test).filter(|_| test.is_test()),
            Exit::Branch { test: None, .. } => Some(1),
            Exit::Switch { cases, .. } => {
                ensure(!cases.is_empty() && cases.is_sorted_by(|a, b| a.0 < b.0), || {
                    Flaw::Cases(id)
                })?;
                Some(1)
            }
            Exit::Protect { body, handler, .. } => {
                self.regions[*handler] = Some(*body);
                Some(0)
            }
            Exit::End => {
                ensure(!block.body.is_empty(), || Flaw::Ending(id))?;
                Some(0)
            }
        };
        ensure(expected == Some(block.exit_args.len()), || Flaw::ExitArguments(id))
    }

    /// A scalar parameter is never dropped, so it must not be given what is surely on the heap.
    fn argument(&self, arg: NodeId, param: NodeId) -> Result<(), Flaw> {
        let (node, repr) = (&self.graph.nodes[arg], self.graph.nodes[param].repr);
        ensure(repr != Repr::Scalar || !nodes::is_on_heap(node), || nodes::wrong_repr(arg, node))
    }

    fn edge(&self, from: BlockId, to: BlockId) -> Result<(), Flaw> {
        let exit = &self.graph.blocks[from].exit;
        if self.positions[to] <= self.positions[from] {
            let is_header = to != self.graph.entry() && self.dominators.dominates(to, from);
            ensure(is_header, || Flaw::BackEdge(from))?;
        }
        let params = match *exit {
            Exit::Jump(_) => return Ok(()),
            Exit::Protect { handler, kind: Protection::Catch(_), .. } if handler == to => 1,
            _ => 0,
        };
        ensure(self.ways_in[to] == 1, || Flaw::CriticalEdge(to))?;
        ensure(self.graph.blocks[to].params.len() == params, || Flaw::ExitArguments(from))
    }
}
