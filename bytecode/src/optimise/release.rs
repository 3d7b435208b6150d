//! Empties a part just before the update whose result will replace it.
//!
//! Stealing needs the part to be read from the very value that it is stored back into. Here a call
//! comes between the two, so the list is kept, and the parser that comes back holds it as well:
//!
//! ```text
//! self.nodes = self.nodes.push(self.term())
//!
//! xs = p.1                              xs = p.1
//! (n, q) = Call term(p)                 (n, q) = Call term(p)
//!                                       r = Set q.1, ()           q lets go of the list
//! ys = ListPush xs, n                   ys = ListPush xs, n       in place
//! Set q.1, ys                           Set r.1, ys
//! ```
//!
//! The rule: nothing looks at the emptied value before the store fills it again, and the emptying
//! cannot fail. So it is safe whatever the callee did, even if it put another list there.

use ori_ir::Repr;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::graph::{AccessPath, Exit, Graph, Node, NodeId, Op, Projection};

/// How far back in its block a store's update is looked for, and how many values any search visits.
const REACH: usize = 32;

pub fn release_before_updates(graph: &mut Graph) {
    let origins = Origins::of(graph);
    for block in graph.order.clone() {
        let mut body: Vec<NodeId> = Vec::new();
        for id in std::mem::take(&mut graph.blocks[block].body) {
            let recent = body.len().saturating_sub(REACH);
            if let Some(index) = origins.update_for(graph, id, &body[recent..]) {
                let mut emptying = graph.nodes[id].clone().in_bounds();
                let last = emptying.args.len() - 1;
                emptying.args[last] = graph.void();
                let emptied = graph.nodes.push(emptying);
                graph.nodes[id].args[0] = emptied;
                body.insert(recent + index, emptied);
            }
            body.push(id);
        }
        graph.blocks[block].body = body;
    }
}

/// Where the values come from that have no arguments to say so.
struct Origins {
    /// What each block parameter receives, and the call that left each piece of a result.
    sources: FxHashMap<NodeId, SmallVec<[NodeId; 2]>>,
}

impl Origins {
    fn of(graph: &Graph) -> Origins {
        let mut sources: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for block in graph.order.iter().map(|&block| &graph.blocks[block]) {
            let mut last_call = None;
            for &id in &block.body {
                match graph.nodes[id].op {
                    Op::Call { .. } => last_call = Some(id),
                    Op::Unstash(_) => sources.entry(id).or_default().extend(last_call),
                    _ => {}
                }
            }
            if let Exit::Jump(target) = block.exit {
                let edges = graph.blocks[target].params.iter().zip(&block.exit_args);
                for (&param, &arg) in
                    edges.filter(|edge| graph.nodes[*edge.0].repr == Repr::Counted)
                {
                    sources.entry(param).or_default().push(arg);
                }
            }
        }
        Origins { sources }
    }

    /// For a store, the index among the nodes before it of the first update on the way from an
    /// older version of the same part to the value that is stored.
    fn update_for(&self, graph: &Graph, store: NodeId, before: &[NodeId]) -> Option<usize> {
        let store = &graph.nodes[store];
        let (&value, place) = store.args.split_last().filter(|_| matches!(store.op, Op::Set(_)))?;
        if graph.touches_resource(store) || graph.nodes[value].repr != Repr::Counted {
            return None;
        }
        let (mut feeds, mut found) = (vec![value], None);
        for (index, &id) in before.iter().enumerate().rev() {
            let node = &graph.nodes[id];
            if place.contains(&id) || node.args.contains(&place[0]) {
                break;
            }
            if feeds.contains(&id) {
                feeds.extend(&node.args);
                let updates = |(position, &arg): (usize, &NodeId)| {
                    may_update(node, position) && self.is_older_part(graph, arg, store)
                };
                found = node.args.iter().enumerate().any(updates).then_some(index).or(found);
            }
        }
        found
    }

    /// Whether a value was read from the part that a store replaces, in an earlier version.
    fn is_older_part(&self, graph: &Graph, mut value: NodeId, store: &Node) -> bool {
        let (written, mut read) = (store.path(), AccessPath::new());
        while let node @ Node { op: Op::Get(_), repr: Repr::Counted, .. } = &graph.nodes[value]
            && read.len() < REACH
        {
            read.insert_many(0, node.path());
            value = node.args[0];
            // A part of the stored-to value itself can be stolen, which is cheaper.
            if value == store.args[0] {
                return false;
            }
            if read.starts_with(&written) && self.descends(graph, store.args[0], value, &written) {
                return true;
            }
        }
        false
    }

    /// Whether one value may be a later version of another, in which the path surely still exists.
    fn descends(&self, graph: &Graph, newer: NodeId, older: NodeId, path: &AccessPath) -> bool {
        let has_index = path.iter().any(|step| step.0 == Projection::Index);
        let mut pending = vec![newer];
        for _ in 0..REACH {
            let Some(value) = pending.pop() else { break };
            let node = &graph.nodes[value];
            match &node.op {
                _ if value == older => return true,
                // A store that is no shallower than the path changes the length of no list on it.
                Op::Set(steps) if !has_index || steps.len() >= path.len() => {
                    pending.push(node.args[0])
                }
                _ if has_index => {}
                Op::Call { .. } | Op::Get(Projection::Payload | Projection::Field(_)) => {
                    pending.extend(&node.args)
                }
                _ => pending.extend(self.sources.get(&value).into_iter().flatten().take(REACH)),
            }
        }
        false
    }
}

fn may_update(node: &Node, position: usize) -> bool {
    match &node.op {
        Op::Builtin(builtin) => {
            position == 0 && (builtin.behaviour().consumes[0] || node.op.works_in_place())
        }
        Op::Set(_) => position == 0,
        Op::Call { .. } | Op::CallClosure { .. } | Op::CallMethod { .. } => true,
        _ => false,
    }
}
