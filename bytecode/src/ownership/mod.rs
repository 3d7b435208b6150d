//! Decides who holds each reference, so that counts are seldom touched and updates work in place.
//!
//! - A part that is read from a value is a *view*: it is borrowed, and keeps its *root* alive.
//! - The last use of an owner moves it. An owner whose last use only reads it is dropped then.
//! - A view that outlives the move of its root is *kept*: it gets a reference of its own.
//! - A view that is stored or updated [steals](steal) the reference that its root has to it, if
//!   nothing will look there again. That is what makes `p.xs = p.xs.push(x)` take constant time.

mod conventions;
mod needs;
mod steal;

use index_vec::IndexVec;
use ori_ir::{FunctionId, Repr};
use smallvec::SmallVec;

pub use conventions::{Conventions, infer_conventions};
use needs::{Need, need};

use crate::OptLevel;
use crate::graph::{BlockId, Exit, Graph, LiveSet, Liveness, Node, NodeId, Op, Operands};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// A scalar, a constant or a part of a constant: always valid, and never dropped.
    Free,
    /// Has to be moved or dropped. At run time it may turn out to be borrowed from a caller.
    Owned,
    /// A parameter that the caller keeps alive.
    Borrowed,
    View,
}

/// For each value, the one that has to stay in its register while it is used; usually itself.
pub type Roots = IndexVec<NodeId, NodeId>;

/// Makes the passing of each reference along a jump a node, so that one rule covers all moves.
pub fn expose_edges(graph: &mut Graph) {
    for block in graph.order.clone() {
        let Exit::Jump(target) = graph.blocks[block].exit else { continue };
        for index in 0..graph.blocks[block].exit_args.len() {
            let arg = graph.blocks[block].exit_args[index];
            if graph.nodes[arg].repr != Repr::Scalar && graph.as_constant(arg).is_none() {
                let repr = graph.nodes[graph.blocks[target].params[index]].repr;
                let op = if repr == Repr::Scalar { Op::Borrow } else { Op::Own };
                graph.blocks[block].exit_args[index] =
                    graph.append(block, Node::new(op, [arg], repr));
            }
        }
    }
}

pub fn assign_ownership(
    graph: &mut Graph,
    function: FunctionId,
    conventions: &Conventions,
    level: OptLevel,
) -> Roots {
    let mut values = Values::new(graph, &conventions[function]);
    values.keep_outliving_views(graph, conventions);
    let liveness = Liveness::of(graph, |value| [value, values.roots[value]]);
    // Stealing looks ahead at the graph as it was.
    let original = graph.clone();
    let thief = (level == OptLevel::Full).then(|| steal::Thief::new(&original, &values, &liveness));
    let live = LiveSet::new(graph);
    let roots = values.roots.clone();
    let mut rewriter = Rewriter {
        graph,
        conventions,
        values: &values,
        liveness: &liveness,
        thief,
        live,
        roots,
        reversed: Vec::new(),
    };
    for &block in original.order.iter().rev() {
        rewriter.block(block);
    }
    rewriter.roots
}

struct Values {
    modes: IndexVec<NodeId, Mode>,
    roots: Roots,
    /// The views that are read directly from each value.
    children: IndexVec<NodeId, SmallVec<[NodeId; 2]>>,
}

impl Values {
    fn new(graph: &Graph, owns_params: &[bool]) -> Values {
        let mut values = Values {
            modes: graph.table(Mode::Owned),
            roots: graph.nodes.indices().collect(),
            children: graph.table(SmallVec::new()),
        };
        for (id, node) in graph.nodes.iter_enumerated() {
            if node.repr == Repr::Scalar || matches!(node.op, Op::Constant(_)) {
                values.modes[id] = Mode::Free;
            }
        }
        for (&param, &is_owned) in graph.blocks[graph.entry()].params.iter().zip(owns_params) {
            if !is_owned && values.modes[param] == Mode::Owned {
                values.modes[param] = Mode::Borrowed;
            }
        }
        for id in graph.placed_nodes() {
            let node = &graph.nodes[id];
            if matches!(node.op, Op::Get(_)) && node.repr != Repr::Scalar {
                if values.modes[node.args[0]] == Mode::Free {
                    values.modes[id] = Mode::Free;
                } else if !graph.touches_resource(node) {
                    values.modes[id] = Mode::View;
                }
            }
        }
        values.link_views(graph);
        values
    }

    fn link_views(&mut self, graph: &Graph) {
        self.children.iter_mut().for_each(SmallVec::clear);
        for id in graph.placed_nodes() {
            self.roots[id] = id;
            if self.modes[id] == Mode::View {
                let parent = graph.nodes[id].args[0];
                self.roots[id] = self.roots[parent];
                self.children[parent].push(id);
            }
        }
    }

    /// The views that depend on a value.
    fn descendants(&self, value: NodeId) -> Vec<NodeId> {
        let mut found = self.children[value].to_vec();
        let mut next = 0;
        while let Some(&view) = found.get(next) {
            found.extend(&self.children[view]);
            next += 1;
        }
        found
    }

    fn keep_outliving_views(&mut self, graph: &Graph, conventions: &Conventions) {
        let liveness = Liveness::of(graph, |value| [value]);
        let mut live = LiveSet::new(graph);
        let mut kept = Vec::new();
        for &block in &graph.order {
            live.reset(
                liveness
                    .live_out(graph, block)
                    .chain(graph.blocks[block].exit_args.iter().copied()),
            );
            for &id in graph.blocks[block].body.iter().rev() {
                let node = &graph.nodes[id];
                live.remove(id);
                for (position, &arg) in node.args.iter().enumerate() {
                    let may_move =
                        self.modes[self.roots[arg]] == Mode::Owned && !live.contains(arg);
                    if may_move && need(node, position, conventions) != Need::Read {
                        let outlives =
                            |view: &NodeId| live.contains(*view) || node.args.contains(view);
                        kept.extend(self.descendants(arg).into_iter().filter(outlives));
                    }
                }
                node.args.iter().for_each(|&arg| _ = live.insert(arg));
            }
        }
        kept.into_iter().for_each(|view| self.modes[view] = Mode::Owned);
        self.link_views(graph);
    }
}

/// Walks each block upwards, knowing what is still needed below.
struct Rewriter<'a> {
    graph: &'a mut Graph,
    conventions: &'a Conventions,
    values: &'a Values,
    liveness: &'a Liveness,
    thief: Option<steal::Thief<'a>>,
    live: LiveSet,
    /// Also covers the nodes that are added.
    roots: Roots,
    /// The new body of the block, last node first.
    reversed: Vec<NodeId>,
}

impl Rewriter<'_> {
    /// Successors are rewritten first, so that drops can be put at their start.
    fn block(&mut self, block: BlockId) {
        let exit_args = self.graph.blocks[block].exit_args.clone();
        let mut held: Vec<_> = self.liveness.live_out(self.graph, block).collect();
        let exit = self.graph.blocks[block].exit.clone();
        if !matches!(exit, Exit::Jump(_)) {
            held.extend(exit_args.iter().map(|&arg| self.roots[arg]));
        }
        held.sort_unstable();
        held.dedup();
        self.live.reset(held.iter().chain(&exit_args).copied());
        self.drop_on_edges(&exit, &held);

        let body = std::mem::take(&mut self.graph.blocks[block].body);
        for (index, &id) in body.iter().enumerate().rev() {
            self.node(id, (block, index));
        }
        let params = self.graph.blocks[block].params.iter().copied();
        let unused = params.filter(|&param| !self.live.contains(param)).collect();
        self.drop_all(unused);
        self.graph.blocks[block].body = self.reversed.drain(..).rev().collect();
    }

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

    fn add(&mut self, node: Node) -> NodeId {
        let id = self.graph.nodes.push(node);
        self.roots.push(id);
        id
    }

    fn drop_all(&mut self, mut values: Operands) {
        values.retain(|value| self.values.modes[*value] == Mode::Owned);
        if !values.is_empty() {
            let mut node = Node::new(Op::Drop, values, Repr::Scalar);
            node.moves = node.args.iter().map(|_| true).collect();
            let id = self.add(node);
            self.reversed.push(id);
        }
    }

    /// Notes that values are used, and returns the roots for which this is the last use.
    fn use_all(&mut self, values: impl IntoIterator<Item = NodeId>) -> Operands {
        let with_roots = values.into_iter().flat_map(|value| [value, self.values.roots[value]]);
        with_roots
            .filter(|&value| self.live.insert(value) && self.values.modes[value] == Mode::Owned)
            .collect()
    }

    fn node(&mut self, id: NodeId, place: (BlockId, usize)) {
        let mut node = self.graph.nodes[id].clone();
        let is_unused = !self.live.contains(id);
        self.live.remove(id);

        // The nodes that have to come just before this one.
        let (mut borrows, mut steals) = (Vec::new(), Vec::new());
        let (mut moved, mut read) = (Operands::new(), Operands::new());
        node.moves = node.args.iter().map(|_| false).collect();
        let repeated = self.repeated(&node.args);
        for (position, arg) in node.args.clone().into_iter().enumerate() {
            let need = need(&node, position, self.conventions);
            let (mode, root) = (self.values.modes[arg], self.values.roots[arg]);
            let is_last_use = need != Need::Read
                && !self.live.contains(arg)
                && repeated.binary_search(&arg).is_err();
            if is_last_use && mode == Mode::Owned {
                node.moves[position] = true;
                moved.push(arg);
            } else if is_last_use
                && mode == Mode::View
                && let Some(steal) =
                    self.thief.as_ref().and_then(|thief| thief.steal(arg, place, &self.live))
            {
                node.moves[position] = true;
                node.args[position] = self.add(steal);
                steals.push(node.args[position]);
            } else {
                read.push(arg);
                match need {
                    Need::Update => {
                        node.args[position] =
                            self.borrow(Node::new(Op::Borrow, [arg], node.repr), root);
                        borrows.push(node.args[position]);
                    }
                    Need::Own if mode == Mode::Free => node.op = Op::Borrow,
                    Need::Own => {
                        node.op = Op::Keep;
                        node.args.push(root);
                    }
                    Need::Read | Need::Take => {}
                }
            }
        }

        self.use_all(moved);
        let mut dying = self.use_all(read);
        if node.op == Op::Return {
            node.moves.extend(dying.iter().map(|_| true));
            node.args.extend(dying.drain(..));
        }
        dying.extend(is_unused.then_some(id));
        self.drop_all(dying);
        self.reversed.push(id);
        if matches!(node.op, Op::Get(_)) && self.values.modes[id] == Mode::Owned {
            let root = self.values.roots[node.args[0]];
            let keep = Node::new(Op::Keep, [self.borrow(node.clone(), root), root], node.repr);
            borrows.push(keep.args[0]);
            node = keep;
        }
        self.graph.nodes[id] = node;
        self.reversed.extend(borrows);

        let stolen_from: Operands =
            steals.iter().flat_map(|&steal| self.graph.nodes[steal].args.clone()).collect();
        let dying = self.use_all(stolen_from);
        self.drop_all(dying);
        self.reversed.extend(steals);
    }

    fn borrow(&mut self, node: Node, root: NodeId) -> NodeId {
        let id = self.add(node);
        self.roots[id] = root;
        id
    }

    /// The values that several of these arguments are, or are views of, in ascending order.
    fn repeated(&self, args: &[NodeId]) -> Operands {
        let roots = args.iter().map(|&arg| self.values.roots[arg]);
        let of_views = roots.zip(args).filter(|(root, arg)| root != *arg).map(|pair| pair.0);
        let mut all: SmallVec<[NodeId; 8]> = of_views.chain(args.iter().copied()).collect();
        all.sort_unstable();
        all.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect()
    }
}
