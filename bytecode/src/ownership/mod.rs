//! Decides who holds each reference, so that counts are seldom touched and updates work in place.
//!
//! Until now the graph has spoken of values, which never change. At run time a list or a record is
//! a counted block, and an update changes it in place if the count is one, and copies it otherwise.
//! This pass keeps counts at one wherever the program allows it:
//!
//! ```text
//! @add (p: P, x: int) -> P = P { ...p, xs: p.xs.push(x) }
//!
//! before                      after
//! xs = p.0                    xs = p.0                       a view: no count changes
//!                             own = Steal xs from p.0        p lets go of the list
//! ys = ListPush xs, x         ys = ListPush move own, x      its count is one, so no copy
//! q = Set p.0, ys             q = Set move p.0, move ys      the hole in p is filled
//! Return q                    Return move q
//! ```
//!
//! - A part that is read from a value is a *view*: it is borrowed, and keeps its *root*, the owner
//!   that it was read from, alive.
//! - The last use of an owner *moves* it. An owner whose last use only reads it is dropped then.
//! - A view that outlives the move of its root is *kept*: it gets a reference of its own.
//! - A view that is stored or updated [steals](steal) the reference that its root has to it, if
//!   nothing will look there again.
//!
//! The rule that makes all of it safe: a reference is given up only where nothing later can see it
//! gone. Wherever that is in doubt the value is borrowed or kept, which at worst costs a copy.
//!
//! [`conventions`] chooses the parameters to own, [`views`] sorts the values into owners and views,
//! [`cursors`] finds the block parameters that can be views too, and [`rewrite`] adds the moves,
//! steals and drops.

mod conventions;
mod cursors;
mod needs;
mod rewrite;
mod steal;
mod views;

use index_vec::IndexVec;
use ori_ir::{FunctionId, Repr};

pub use self::conventions::{Conventions, infer_conventions};
use self::steal::StealAnalysis;
use self::views::Views;
use crate::OptLevel;
use crate::graph::{Exit, Graph, Liveness, Node, NodeId, Op};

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
    let mut views = Views::of(graph, &conventions.owned[function], conventions);
    let mut liveness = Liveness::of(graph, |value| [value, views.roots[value]]);
    if level == OptLevel::Full
        && cursors::borrow_params(graph, function, conventions, &liveness, &mut views)
    {
        liveness = Liveness::of(graph, |value| [value, views.roots[value]]);
    }
    // Stealing looks ahead, at code that has been rewritten by then, so it needs the graph as it
    // was.
    let original = (level == OptLevel::Full).then(|| graph.clone());
    let steals = original
        .as_ref()
        .map(|graph| StealAnalysis::new(graph, &views, &liveness, &conventions.field_reads));
    rewrite::rewrite(graph, conventions, &views, &liveness, steals)
}
