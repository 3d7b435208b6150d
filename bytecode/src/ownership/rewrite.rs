//! Adds the moves, borrows, steals and drops.
//!
//! Each block is walked upwards, knowing which values are still needed below. So the first use of a
//! value that the walk meets is its last, and that is where the value is moved or dropped.

use ori_ir::Repr;
use smallvec::SmallVec;

use super::needs::{Need, need};
use super::steal::{Position, StealAnalysis};
use super::views::{Hold, Views};
use super::{Conventions, Roots};
use crate::graph::{BlockId, Exit, Graph, LiveSet, Liveness, Node, NodeId, Op, Operands};

pub fn rewrite(
    graph: &mut Graph,
    conventions: &Conventions,
    views: &Views,
    liveness: &Liveness,
    steals: Option<StealAnalysis>,
) -> Roots {
    let (live, roots, order) = (LiveSet::new(graph), views.roots.clone(), graph.order.clone());
    let mut rewriter =
        Rewriter { graph, conventions, views, liveness, steals, live, roots, reversed: Vec::new() };
    order.into_iter().rev().for_each(|block| rewriter.block(block));
    rewriter.roots
}

struct Rewriter<'a> {
    graph: &'a mut Graph,
    conventions: &'a Conventions<'a>,
    views: &'a Views,
    liveness: &'a Liveness,
    /// Absent at `-O0`.
    steals: Option<StealAnalysis<'a>>,
    /// The values that are needed below the node being rewritten.
    live: LiveSet,
    /// Also covers the nodes that are added.
    roots: Roots,
    /// The new body of the block, last node first.
    reversed: Vec<NodeId>,
}

/// How the arguments of one node get to it.
#[derive(Default)]
struct Passing {
    /// Owners whose references the node takes over.
    moved: Operands,
    /// Values that the node reads or borrows, and that have to stay valid while it runs.
    read: Operands,
    /// New `Steal`s, whose results the node takes over.
    steals: Operands,
    /// New nodes that put a borrowed value in a register for the node.
    borrows: Operands,
}

impl Rewriter<'_> {
    /// Successors are rewritten first, so that drops can be put at their start.
    fn block(&mut self, block: BlockId) {
        let exit_args = self.graph.blocks[block].exit_args.clone();
        let mut held: Vec<_> = self.liveness.live_out(self.graph, block).collect();
        let exit = self.graph.blocks[block].exit.clone();
        // A jump hands its arguments over, but a branch only looks at them.
        if !matches!(exit, Exit::Jump(_)) {
            held.extend(exit_args.iter().map(|&arg| self.roots[arg]));
        }
        held.sort_unstable();
        held.dedup();
        self.live.reset(held.iter().chain(&exit_args).copied());
        self.drop_on_edges(&exit, &held);

        let body = std::mem::take(&mut self.graph.blocks[block].body);
        for (index, &id) in body.iter().enumerate().rev() {
            self.node(id, Position { block, index });
        }
        let params = self.graph.blocks[block].params.iter().copied();
        let unused = params.filter(|&param| !self.live.contains(param)).collect();
        self.drop_all(unused);
        self.graph.blocks[block].body = self.reversed.drain(..).rev().collect();
    }

    /// Drops, on each way out of a block, what only the other ways need.
    fn drop_on_edges(&mut self, exit: &Exit, held: &[NodeId]) {
        // The way to a handler has no code: unwinding drops what the handler does not need.
        let successors = match *exit {
            Exit::Protect { body, .. } => [body].into_iter().collect(),
            _ => exit.successors(),
        };
        for next in successors {
            self.drop_all(
                held.iter()
                    .copied()
                    .filter(|&value| !self.liveness.is_live_in(next, value))
                    .collect(),
            );
            if !matches!(exit, Exit::Jump(_)) {
                self.graph.blocks[next].body.splice(..0, self.reversed.drain(..));
            }
        }
    }

    /// Rewrites one node. It may become all of this, which is added from the bottom up:
    ///
    /// ```text
    /// Steal ...     for each view that the node takes over
    /// Drop ...      the roots that were only alive to be stolen from
    /// Borrow ...    a value that the node updates, but that is needed again
    /// the node      with `move` on the arguments that it takes over
    /// Drop ...      the owners that it was the last to read, and its result if that is unused
    /// ```
    fn node(&mut self, id: NodeId, position: Position) {
        let mut node = self.graph.nodes[id].clone();
        let is_unused = !self.live.contains(id);
        self.live.remove(id);
        let Passing { moved, read, steals, mut borrows } = match self.views.holds[id] {
            Hold::Cursor if node.op == Op::Own => self.pass_to_cursor(&mut node),
            _ => self.pass_arguments(&mut node, position),
        };

        // What is moved needs no drop: the node now answers for it.
        self.use_all(moved);
        let mut dying = self.use_all(read);
        if node.op == Op::Return {
            // Nothing runs after a return, so it does the dropping itself.
            node.moves.extend(dying.iter().map(|_| true));
            node.args.extend(dying.drain(..));
        }
        dying.extend(is_unused.then_some(id));
        self.drop_all(dying);

        // A read always gives a view. One that has to be an owner is kept straight afterwards.
        if matches!(node.op, Op::Get(_)) && self.views.holds[id] == Hold::Owned {
            let (root, repr) = (self.views.roots[node.args[0]], node.repr);
            let view = self.add_view(node, root);
            borrows.push(view);
            node = Node::new(Op::Keep, [view, root], repr);
        }
        self.graph.nodes[id] = node;
        self.reversed.push(id);
        self.reversed.extend(borrows);

        let stolen_from: Operands =
            steals.iter().flat_map(|&steal| self.graph.nodes[steal].args.clone()).collect();
        let dying = self.use_all(stolen_from);
        self.drop_all(dying);
        self.reversed.extend(steals);
    }

    /// Moves each argument that the node wants and nothing else needs, and borrows the others.
    fn pass_arguments(&mut self, node: &mut Node, position: Position) -> Passing {
        let mut passing = Passing::default();
        node.moves = node.args.iter().map(|_| false).collect();
        // In `xs.push(xs[0])` the list cannot move, because the other argument still needs it.
        let repeated = self.repeated(&node.args);
        for (index, arg) in node.args.clone().into_iter().enumerate() {
            let (need, hold) = (need(node, index, self.conventions), self.views.holds[arg]);
            let can_hand_over = need != Need::Read
                && !self.live.contains(arg)
                && repeated.binary_search(&arg).is_err();
            if can_hand_over && hold == Hold::Owned {
                node.moves[index] = true;
                passing.moved.push(arg);
            } else if can_hand_over
                && hold == Hold::View
                && let Some(steals) = &self.steals
                && let Some(steal) = steals.steal(arg, position, &self.live)
            {
                node.moves[index] = true;
                node.args[index] = self.add(steal);
                passing.steals.push(node.args[index]);
            } else {
                passing.read.push(arg);
                passing.borrows.extend(self.lend(node, index, need));
            }
        }
        passing
    }

    /// No reference goes to a cursor. A view that is not needed again just stays in its register.
    fn pass_to_cursor(&self, node: &mut Node) -> Passing {
        let is_view = matches!(self.views.holds[node.args[0]], Hold::View | Hold::Cursor);
        if !is_view || self.live.contains(node.args[0]) {
            node.op = Op::Borrow;
        }
        Passing { read: node.args.clone(), ..Passing::default() }
    }

    /// Makes a node manage with an argument that it cannot take over. Returns a node to go first.
    fn lend(&mut self, node: &mut Node, index: usize, need: Need) -> Option<NodeId> {
        let arg = node.args[index];
        let root = self.views.roots[arg];
        match need {
            // The update overwrites its register, so it gets one of its own, and will copy.
            Need::Update => {
                node.args[index] = self.add_view(Node::new(Op::Borrow, [arg], node.repr), root);
                return Some(node.args[index]);
            }
            // A constant outlives everything, so borrowing it is as good as owning it.
            Need::Own if self.views.holds[arg] == Hold::Free => node.op = Op::Borrow,
            Need::Own => {
                node.op = Op::Keep;
                node.args.push(root);
            }
            // An instruction that stores a borrowed value makes a reference for it by itself.
            Need::Read | Need::Take => {}
        }
        None
    }

    fn add(&mut self, node: Node) -> NodeId {
        let id = self.graph.nodes.push(node);
        self.roots.push(id);
        id
    }

    fn add_view(&mut self, node: Node, root: NodeId) -> NodeId {
        let id = self.add(node);
        self.roots[id] = root;
        id
    }

    fn drop_all(&mut self, mut values: Operands) {
        values.retain(|value| self.views.holds[*value] == Hold::Owned);
        if !values.is_empty() {
            let mut node = Node::new(Op::Drop, values, Repr::Scalar);
            node.moves = node.args.iter().map(|_| true).collect();
            let id = self.add(node);
            self.reversed.push(id);
        }
    }

    /// Notes that values are used, and returns the roots for which this is the last use.
    fn use_all(&mut self, values: impl IntoIterator<Item = NodeId>) -> Operands {
        let with_roots = values.into_iter().flat_map(|value| [value, self.views.roots[value]]);
        with_roots
            .filter(|&value| self.live.insert(value) && self.views.holds[value] == Hold::Owned)
            .collect()
    }

    /// The values that several of these arguments are, or are views of, in ascending order.
    fn repeated(&self, args: &[NodeId]) -> Operands {
        let roots = args.iter().map(|&arg| self.views.roots[arg]);
        let of_views = roots.zip(args).filter(|(root, arg)| root != *arg).map(|pair| pair.0);
        let mut all: SmallVec<[NodeId; 8]> = of_views.chain(args.iter().copied()).collect();
        all.sort_unstable();
        all.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect()
    }
}
