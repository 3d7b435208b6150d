//! Reads a list's length once, before a loop that only assigns to its items.
//!
//! ```text
//! while i < xs.len() do {       b1(xs, i): n = ListLen xs        b0: n = ListLen start
//!     xs[i] *= 2; i += 1        ...  jump b1(Set xs[i], ..)      b1(xs, i): ...
//! }
//! ```
//!
//! `hoist` cannot do this, since the list is a new value on each turn. The rule: every version of
//! it in the loop comes from the first by stores to items, which never change the length.

use ori_ir::Repr;
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

use super::LoopNest;
use super::promote::Versions;
use crate::graph::{Graph, Node, NodeId, Op};

pub fn hoist_lengths(graph: &mut Graph) {
    let Some(nest) = LoopNest::of(graph) else { return };
    let is_length = |graph: &Graph, id: NodeId| graph.nodes[id].op == Op::Builtin(Builtin::ListLen);
    let mut replacements = FxHashMap::default();
    for each in &nest.plain {
        if !each.nodes(graph).any(|id| is_length(graph, id)) {
            continue;
        }
        for (position, param) in graph.blocks[each.header].params.clone().into_iter().enumerate() {
            let is_counted = graph.nodes[param].repr == Repr::Counted;
            let Some(versions) = is_counted.then(|| Versions::of(graph, each, position)).flatten()
            else {
                continue;
            };
            // An outer loop comes first, and may have seen to them already.
            let mut lengths = versions.other_uses;
            lengths.retain(|id| is_length(graph, *id) && !replacements.contains_key(id));
            let Some(&first) = lengths.first() else { continue };
            let args = [graph.blocks[each.preheader].exit_args[position]].into_iter().collect();
            let length = graph.append(each.preheader, Node { args, ..graph.nodes[first].clone() });
            replacements.extend(lengths.into_iter().map(|id| (id, length)));
        }
    }
    graph.replace_values(&replacements);
}
