//! Which values own a reference, and which are views of another.
//!
//! Every part that is read starts out as a view. The exception is found here: a view that is still
//! needed after its root has been handed over would dangle, so it becomes an owner instead.
//!
//! ```text
//! let xs = p.xs;        v = p.0                 v = p.0;  xs = Keep v, p
//! consume(p);           Call consume(p)         Call consume(move p)
//! xs.len()              ListLen v               ListLen xs;  Drop xs
//! ```

use index_vec::IndexVec;
use ori_ir::Repr;
use smallvec::SmallVec;

use super::needs::{Need, need};
use super::{Conventions, Roots};
use crate::graph::{Graph, LiveSet, Liveness, NodeId, Op};

/// How a value's register holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// A scalar, a constant or a part of a constant: always valid, and never dropped.
    Free,
    /// Has to be moved or dropped. At run time it may turn out to be borrowed from a caller.
    Owned,
    /// A parameter that the caller keeps alive.
    Borrowed,
    /// A part of another value, valid for as long as that stays in its register.
    View,
    /// A view that has passed through a block parameter, so that only its root is known.
    Cursor,
}

/// The forest in which each view hangs under the value that it was read from.
pub struct Views {
    pub holds: IndexVec<NodeId, Hold>,
    pub roots: Roots,
    /// The views that are read directly from each value.
    pub children: IndexVec<NodeId, SmallVec<[NodeId; 2]>>,
}

impl Views {
    pub fn of(graph: &Graph, owns_params: &[bool], conventions: &Conventions) -> Views {
        let mut views = Views {
            holds: graph.table(Hold::Owned),
            roots: graph.nodes.indices().collect(),
            children: graph.table(SmallVec::new()),
        };
        for (id, node) in graph.nodes.iter_enumerated() {
            if node.repr == Repr::Scalar || matches!(node.op, Op::Constant(_)) {
                views.holds[id] = Hold::Free;
            }
        }
        for (&param, &is_owned) in graph.blocks[graph.entry()].params.iter().zip(owns_params) {
            if !is_owned && views.holds[param] == Hold::Owned {
                views.holds[param] = Hold::Borrowed;
            }
        }
        for id in graph.placed_nodes() {
            let node = &graph.nodes[id];
            if matches!(node.op, Op::Get(_)) && node.repr != Repr::Scalar {
                if views.holds[node.args[0]] == Hold::Free {
                    views.holds[id] = Hold::Free;
                } else if !graph.touches_resource(node) {
                    views.holds[id] = Hold::View;
                }
            }
        }
        views.link_views(graph);
        views.keep_outliving_views(graph, conventions);
        views
    }

    fn link_views(&mut self, graph: &Graph) {
        self.children.iter_mut().for_each(SmallVec::clear);
        for id in graph.placed_nodes() {
            self.roots[id] = id;
            if self.holds[id] == Hold::View {
                let parent = graph.nodes[id].args[0];
                self.roots[id] = self.roots[parent];
                self.children[parent].push(id);
            }
        }
    }

    /// The views that depend on a value.
    pub fn descendants(&self, value: NodeId) -> Vec<NodeId> {
        let mut found = self.children[value].to_vec();
        let mut next = 0;
        while let Some(&view) = found.get(next) {
            found.extend(&self.children[view]);
            next += 1;
        }
        found
    }

    /// Makes an owner of each view that is still needed when a value above it may be moved.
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
                        self.holds[self.roots[arg]] == Hold::Owned && !live.contains(arg);
                    if may_move && need(node, position, conventions) != Need::Read {
                        let outlives =
                            |view: &NodeId| live.contains(*view) || node.args.contains(view);
                        kept.extend(self.descendants(arg).into_iter().filter(outlives));
                    }
                }
                node.args.iter().for_each(|&arg| _ = live.insert(arg));
            }
        }
        kept.into_iter().for_each(|view| self.holds[view] = Hold::Owned);
        self.link_views(graph);
    }
}
