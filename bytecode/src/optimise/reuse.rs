//! Turns a record that is rebuilt from another's fields into an update of that one.
//!
//! ```text
//! match tree {                                   l = Call insert(tree.0)
//!     Node(left, key, right) ->          before: t = Record Node(l, tree.1, tree.2)
//!         Node(insert(left), key, right) after:  t = Set tree.0, l
//! ```
//!
//! If nothing else holds the node, one field of it changes, where one block would have been made
//! and another freed. If it is shared, the update copies it, which is what the source asked for.
//!
//! The rule: the donor has the same type and variant as the new record, so the two differ only in
//! the fields that are set.

use index_vec::IndexVec;
use ori_ir::Repr;
use smallvec::smallvec;

use crate::graph::{Exit, Graph, Loops, Node, NodeId, Op, Projection};

pub fn reuse_records(graph: &mut Graph) {
    if !graph.placed_nodes().any(|id| find_donor(graph, id).is_some()) {
        return;
    }
    let (loops, homes) = (Loops::of(graph), graph.homes());
    let mut is_spare = only_taken_apart(graph);
    for block in graph.order.clone() {
        let mut donors = Vec::new();
        for id in std::mem::take(&mut graph.blocks[block].body) {
            // A record from outside the loop is needed again, so its update would be a copy.
            let is_available = |&donor: &NodeId| {
                is_spare[donor]
                    && homes[donor].is_some_and(|home| loops.around(home) == loops.around(block))
            };
            let Some(mut record) = find_donor(graph, id).filter(is_available) else {
                graph.blocks[block].body.push(id);
                continue;
            };
            is_spare[record] = false;
            donors.push(record);
            let Node { args, repr, site, .. } = graph.nodes[id].clone();
            let donor = record;
            for (index, field) in (0..).zip(args) {
                if source_of(graph, field, index) != Some(donor) {
                    let update = Op::Set(smallvec![Projection::Field(index)]);
                    record = graph.append(block, Node::new(update, [record, field], repr).at(site));
                }
            }
            // The last update takes the place of the record.
            graph.nodes[id] = graph.nodes[record].clone();
            graph.blocks[block].body.pop();
            graph.blocks[block].body.push(id);
        }
        // Another branch may use them in its turn.
        donors.into_iter().for_each(|donor| is_spare[donor] = true);
    }
}

/// Whether each value is used for nothing but reading its fields and testing its variant.
fn only_taken_apart(graph: &Graph) -> IndexVec<NodeId, bool> {
    let mut is_spare = graph.table(true);
    graph.for_each_use(|value, block, user| {
        is_spare[value] &= match user {
            Some(user) => {
                matches!(graph.nodes[user].op, Op::Get(Projection::Field(_)) | Op::IsVariant(_))
            }
            None => matches!(graph.blocks[block].exit, Exit::Switch { .. }),
        };
    });
    is_spare
}

/// The record from which a value was read, if that was from this field.
fn source_of(graph: &Graph, value: NodeId, index: u32) -> Option<NodeId> {
    let node = &graph.nodes[value];
    (node.op == Op::Get(Projection::Field(index))).then(|| node.args[0])
}

/// A record of the same type and variant that has enough of the same fields, but not all.
fn find_donor(graph: &Graph, id: NodeId) -> Option<NodeId> {
    let node = &graph.nodes[id];
    if !matches!(node.op, Op::Record(_)) || graph.touches_resource(node) {
        return None;
    }
    let record_type = node.record_type?;
    let fields = || (0..).zip(node.args.iter().copied());
    let donor = fields()
        .filter(|&(_, field)| graph.nodes[field].record_type == Some(record_type))
        .find_map(|(index, field)| source_of(graph, field, index))?;
    let kept = || fields().filter(|&(index, field)| source_of(graph, field, index) == Some(donor));
    let replaced = node.args.len() - kept().count();
    // A kept reference saves a read, a steal and a store.
    let saved: usize =
        kept().map(|(_, field)| if graph.nodes[field].repr == Repr::Scalar { 1 } else { 2 }).sum();
    (1..=saved + 1).contains(&replaced).then_some(donor)
}
