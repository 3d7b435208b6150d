//! Takes one entry out of a map without listing all the others.
//!
//! A map keeps its sorted keys, so listing those costs nothing the second time. A list of its
//! values or entries has to be made anew. That would make a loop quadratic that only wants the
//! first:
//!
//! ```text
//! pending.entries()[0]       (keys, values) = MapColumns m       keys = MapKeys m
//!                            pairs = ListZip keys, values        key = keys[0]
//!                            entry = pairs[0]                    value = MapValueAt m, 0
//!                                                                entry = Tuple key, value
//! ```
//!
//! The rule: the list is used for nothing but its length and a read or two outside any further
//! loop. The keys are just as many, so they stand in for it, and a bad index panics as it did.

use index_vec::IndexVec;
use ori_ir::Repr;
use ori_runtime::Builtin::{
    ListLen, ListTake, ListZip, MapColumns, MapKeys, MapValueAt, MapValues,
};
use ori_runtime::Shape;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::graph::{BlockId, Graph, Loops, Node, NodeId, Op, Projection};

/// Each read costs a sort of its own if the map cannot keep its keys.
const MOST_READS: usize = 2;

/// What a value lists of its map.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Listing {
    /// The pair of the next two.
    Columns,
    Keys,
    Values,
    Entries,
}

/// For each value, its uses: the block, and the node unless it is the block's exit.
type Users = IndexVec<NodeId, SmallVec<[(BlockId, Option<NodeId>); 2]>>;

/// Returns whether a list went away.
pub fn avoid_listings(graph: &mut Graph) -> bool {
    let lists_values = |&id: &NodeId| {
        matches!(graph.nodes[id].op, Op::Builtin(MapColumns | MapValues))
            && !graph.touches_resource(&graph.nodes[id])
    };
    let sources: Vec<_> = graph.placed_nodes().filter(lists_values).collect();
    if sources.is_empty() {
        return false;
    }
    let (loops, homes) = (Loops::of(graph), graph.homes());
    let mut users: Users = graph.table(SmallVec::new());
    graph.for_each_use(|value, block, user| users[value].push((block, user)));

    let (mut replacements, mut inserted) = (FxHashMap::default(), FxHashMap::default());
    for source in sources {
        let runs_once = |block| {
            loops
                .around(block)
                .is_none_or(|header| homes[source].is_some_and(|home| loops.contains(header, home)))
        };
        let Some(Family { lists, reads }) = Family::of(graph, &users, source, runs_once) else {
            continue;
        };
        let map = graph.nodes[source].args[0];
        graph.nodes[source].op = Op::Builtin(MapKeys);
        for read in reads {
            let node = graph.nodes[read].clone();
            let key = Node::new(Op::Get(Projection::Index), [source, node.args[1]], Repr::Counted);
            let mut before = vec![graph.nodes.push(key.at(node.site))];
            let mut result = Node::new(Op::Builtin(MapValueAt), [map, node.args[1]], Repr::Counted)
                .at(node.site);
            if lists[&node.args[0]] == Listing::Entries {
                before.push(graph.nodes.push(result));
                result = Node::new(Op::Record(Shape::TUPLE), before.clone(), Repr::Counted)
                    .at(node.site);
            }
            graph.nodes[read] = Node { repr: node.repr, kind: node.kind, ..result };
            inserted.insert(read, before);
        }
        replacements
            .extend(lists.into_keys().filter(|&list| list != source).map(|list| (list, source)));
    }
    for &block in &graph.order {
        let body = std::mem::take(&mut graph.blocks[block].body).into_iter();
        let kept = body.filter(|id| !replacements.contains_key(id));
        graph.blocks[block].body =
            kept.flat_map(|id| inserted.remove(&id).into_iter().flatten().chain([id])).collect();
    }
    graph.replace_values(&replacements);
    !replacements.is_empty()
}

/// The lists that come from listing a map once, and the reads of their values or entries.
struct Family {
    lists: FxHashMap<NodeId, Listing>,
    reads: Vec<NodeId>,
}

impl Family {
    /// Gives nothing if the values or the entries are needed as a list.
    fn of(
        graph: &Graph,
        users: &Users,
        source: NodeId,
        runs_once: impl Fn(BlockId) -> bool,
    ) -> Option<Family> {
        let first = if graph.nodes[source].op == Op::Builtin(MapValues) {
            Listing::Values
        } else {
            Listing::Columns
        };
        let mut family =
            Family { lists: FxHashMap::from_iter([(source, first)]), reads: Vec::new() };
        let mut pending = vec![(source, first)];
        while let Some((list, listing)) = pending.pop() {
            for &(block, user) in &users[list] {
                let node = &graph.nodes[user?];
                let is = |value, wanted| family.lists.get(value) == Some(&wanted);
                let derived = match (listing, &node.op) {
                    (Listing::Columns, Op::Get(Projection::Field(0))) => Listing::Keys,
                    (Listing::Columns, Op::Get(Projection::Field(_))) => Listing::Values,
                    (Listing::Values, Op::Builtin(ListZip)) if is(&node.args[0], Listing::Keys) => {
                        Listing::Entries
                    }
                    // A loop over a `zip` cuts each list to the length of the shorter.
                    (Listing::Values, Op::Builtin(ListTake))
                        if family.is_length(graph, node.args[1]) =>
                    {
                        listing
                    }
                    (_, Op::Builtin(ListLen)) => continue,
                    (_, Op::Get(Projection::Index))
                        if runs_once(block) && family.reads.len() < MOST_READS =>
                    {
                        family.reads.extend(user);
                        continue;
                    }
                    _ => return None,
                };
                family.lists.insert(user?, derived);
                pending.extend((derived != Listing::Keys).then_some((user?, derived)));
            }
        }
        Some(family)
    }

    fn is_length(&self, graph: &Graph, value: NodeId) -> bool {
        let is_len = |&value: &NodeId| {
            let node = &graph.nodes[value];
            node.op == Op::Builtin(ListLen) && self.lists.contains_key(&node.args[0])
        };
        graph.nodes[value].op == Op::SelectLess && graph.nodes[value].args.iter().all(is_len)
    }
}
