//! Keeps the fields that a loop assigns to in registers, and stores them back after it.
//!
//! ```text
//! for i in 0..n do {                    let (counts, total) = (take self.counts, self.total);
//!     self.counts[i] += 1;              for i in 0..n do {
//!     self.total += self.weights[i];        counts[i] += 1;
//! }                                         total += self.weights[i];
//!                                       };
//!                                       self.counts = counts; self.total = total
//! ```
//!
//! The loop no longer walks a path to each field. And since it no longer updates `self`, a view of
//! another field, such as `weights`, stays valid throughout and needs no reference of its own.
//!
//! The rule: nothing in the loop looks at those fields through the record as a whole. It may be
//! passed to a function only if that [reads none of them](crate::field_reads).

use ori_ir::{self as ir, Repr, TypeId, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::close::close_loops;
use super::promote::{Component, Versions, component, promote};
use super::{LoopNest, PlainLoop};
use crate::field_reads::FieldReads;
use crate::graph::{Graph, Node, Op, Projection};

/// More would cost too much on the way in and out of a short loop.
const MOST_FIELDS: usize = 12;

/// Returns whether it did anything, after which a field's own fields may follow.
pub fn promote_fields(graph: &mut Graph, program: &ir::Program, reads: &FieldReads) -> bool {
    let Some(nest) = LoopNest::of(graph) else { return false };
    // The outermost loop that allows it saves the most. Those inside it wait for the next round.
    let (mut chosen, mut headers) = (Vec::new(), FxHashSet::default());
    for each in nest.plain {
        if !nest.loops.enclosing(each.header).any(|header| headers.contains(&header)) {
            let positions = 0..graph.blocks[each.header].params.len();
            let records: Vec<_> =
                positions.filter_map(|at| record_at(graph, program, reads, &each, at)).collect();
            if !records.is_empty() {
                headers.insert(each.header);
                chosen.push((each, records));
            }
        }
    }
    if chosen.is_empty() {
        return false;
    }

    close_loops(graph, chosen.iter_mut().map(|(each, _)| each));
    let mut replacements = FxHashMap::default();
    for (each, records) in &chosen {
        for (versions, types) in records {
            let type_of = |component| types[field(component) as usize];
            promote(graph, program, each, versions, type_of, &mut replacements);
        }
    }
    graph.replace_values(&replacements);
    true
}

/// The versions and the field types of a parameter, if it is a record that can be promoted.
fn record_at<'a>(
    graph: &Graph,
    program: &'a ir::Program,
    reads: &FieldReads,
    within: &PlainLoop,
    position: usize,
) -> Option<(Versions, &'a [TypeId])> {
    let param = graph.blocks[within.header].params[position];
    let Node { op: Op::Param(Some(ty)), repr: Repr::Counted, .. } = graph.nodes[param] else {
        return None;
    };
    let (TypeKind::Struct(types) | TypeKind::Tuple(types)) = &program.types[ty].kind else {
        return None;
    };
    let versions = Versions::of(graph, within, position)?;
    let written: FxHashSet<u32> =
        versions.stores.iter().map(|&store| field(component(graph, store))).collect();
    let is_blind = |call: &Node| {
        let mut passed = call.args.iter().filter(|arg| versions.values.contains(arg));
        passed.all(|&arg| written.iter().all(|&field| reads.ignores(call, arg, field)))
    };
    let fits = written.len() <= MOST_FIELDS
        && versions.other_uses.iter().all(|&user| is_blind(&graph.nodes[user]));
    fits.then_some((versions, types))
}

fn field(component: Component) -> u32 {
    match component.0 {
        Projection::Field(index) => index,
        step => unreachable!("a record has no {step:?}"),
    }
}
