//! Store-to-load forwarding: a scalar that has just been stored or read is not read again.
//!
//! ```text
//! t.counts[i] += 1;               u = Set t.0[i], n        u = Set t.0[i], n
//! if t.counts[i] == 100 then      xs = u.0;  m = xs[i]     branch IntEq n, 100
//!                                 branch IntEq m, 100
//! ```
//!
//! `simplify` misses these, since each `Set` gives a new value. So the search goes back through the
//! `Set`s that led to it. The rule: it passes only those that surely write another part. References
//! are always read anew, or the record and the register would both hold them at their next update.

use index_vec::IndexVec;
use ori_ir::{Repr, TypeId};
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

use crate::graph::{AccessPath, BlockId, Dominators, Graph, NodeId, Op, Projection};

/// How many steps a path may have, and how many stores a search may pass.
const LONGEST_PATH: usize = 4;
const MOST_STORES: usize = 12;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Load {
    whole: NodeId,
    path: AccessPath,
    /// Whether it gives the length of the list at the path, and not the part itself.
    is_length: bool,
    narrows_to: Option<TypeId>,
}

pub fn forward_stores(graph: &mut Graph) {
    if !graph.placed_nodes().any(|id| matches!(graph.nodes[id].op, Op::Set(_))) {
        return;
    }
    let dominators = Dominators::of(graph);
    let mut times: IndexVec<NodeId, usize> = graph.table(0);
    graph.placed_nodes().enumerate().for_each(|(time, id)| times[id] = time);
    let mut loaded: FxHashMap<Load, (NodeId, BlockId)> = FxHashMap::default();
    let mut replacements = FxHashMap::default();
    for block in graph.order.clone() {
        let mut body = std::mem::take(&mut graph.blocks[block].body);
        body.retain(|&id| {
            for arg in &mut graph.nodes[id].args {
                *arg = *replacements.get(arg).unwrap_or(arg);
            }
            let Some((load, steps)) = as_load(graph, id) else { return true };
            let earlier = |load: &Load| {
                loaded
                    .get(load)
                    .filter(|found| dominators.dominates(found.1, block))
                    .map(|found| found.0)
            };
            let Some((value, proof)) = search(graph, load.clone(), earlier) else {
                loaded.insert(load, (id, block));
                return true;
            };
            // The same indices were in bounds before, so the steps on the way are needed no more.
            for step in steps.into_iter().filter(|&step| times[proof] < times[step]) {
                graph.nodes[step].is_in_bounds = true;
            }
            replacements.insert(id, value);
            false
        });
        graph.blocks[block].body = body;
    }
    graph.replace_values(&replacements);
}

/// What a node loads, with the nodes that take the steps before its own.
fn as_load(graph: &Graph, id: NodeId) -> Option<(Load, Vec<NodeId>)> {
    let is_step = |id: NodeId| {
        let node = &graph.nodes[id];
        matches!(node.op, Op::Get(Projection::Field(_) | Projection::Index))
            && !graph.touches_resource(node)
    };
    let node = &graph.nodes[id];
    let is_length = node.op == Op::Builtin(Builtin::ListLen) && !graph.touches_resource(node);
    if node.repr != Repr::Scalar || !(is_length || is_step(id)) {
        return None;
    }
    let (mut whole, mut path, mut steps) = (node.args[0], node.path(), Vec::new());
    while is_step(whole) && path.len() < LONGEST_PATH {
        path.insert_many(0, graph.nodes[whole].path());
        steps.push(whole);
        whole = graph.nodes[whole].args[0];
    }
    Some((Load { whole, path, is_length, narrows_to: node.narrows_to }, steps))
}

/// The value of a load, and the earlier load or store that has walked the same path.
fn search(
    graph: &Graph,
    mut load: Load,
    earlier: impl Fn(&Load) -> Option<NodeId>,
) -> Option<(NodeId, NodeId)> {
    for _ in 0..MOST_STORES {
        if let Some(value) = earlier(&load) {
            return Some((value, value));
        }
        let store = &graph.nodes[load.whole];
        if !matches!(store.op, Op::Set(_)) || graph.touches_resource(store) {
            return None;
        }
        let (written, &value) = (store.path(), store.args.last()?);
        if written == load.path && !load.is_length && graph.nodes[value].repr == Repr::Scalar {
            return Some((value, load.whole));
        }
        // A store to an item leaves the list as long as it was.
        if graph.may_contain(&written, &load.path) {
            return None;
        }
        load.whole = store.args[0];
    }
    None
}
