//! Lets a block parameter borrow, when all that it ever receives are parts of one root.
//!
//! A parameter normally owns its value, so each step down a list or a tree changes two counts:
//!
//! ```text
//! let at = tree;                        b0: c = Keep tree         b0: c = Borrow tree
//! loop { match at {                     b1(at): next = at.0       b1(at): next = at.0
//!     Node(left, ..) -> at = left,          n = Steal next ...        jump b1(next)
//!     ...                                   Drop at
//!                                           jump b1(n)
//! ```
//!
//! But `tree` outlives the loop and holds every node, so `at` can be a *cursor*: a view whose place
//! in the root is not known. The rule: while a cursor is needed, neither the root nor any other
//! view of it is handed over, since that could free or change the part that the cursor is at.
//!
//! A cursor is never stolen, and it keeps all of its root alive. So a parameter stays an owner if
//! it may be updated, or if the root is a local that would not be needed there anyway, as in a loop
//! that eats a list. An argument of the function is mostly kept alive by the caller in any case.

use ori_ir::{FunctionId, Repr};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Conventions;
use super::needs::{Need, need};
use super::views::{Hold, Views};
use crate::graph::{BlockId, Exit, Graph, LiveSet, Liveness, NodeId, Op};

/// Bounds on the searches, which keep compiling linear.
const MOST_PARAMS: usize = 64;
const MOST_ATTEMPTS: usize = 3;

/// A parameter that may hold a reference, and the `Own` nodes that pass references to it.
struct Candidate {
    block: BlockId,
    passes: Vec<NodeId>,
}

/// For each parameter that is to be a cursor, its root.
type Cursors = FxHashMap<NodeId, NodeId>;

/// Returns whether any parameter has become a cursor.
pub fn borrow_params(
    graph: &Graph,
    function: FunctionId,
    conventions: &Conventions,
    liveness: &Liveness,
    views: &mut Views,
) -> bool {
    let mut candidates: FxHashMap<NodeId, Candidate> = FxHashMap::default();
    for from in graph.order.iter().map(|&block| &graph.blocks[block]) {
        let Exit::Jump(block) = from.exit else { continue };
        for (&arg, &param) in from.exit_args.iter().zip(&graph.blocks[block].params) {
            if graph.nodes[param].repr == Repr::Counted && graph.nodes[arg].op == Op::Own {
                candidates
                    .entry(param)
                    .or_insert(Candidate { block, passes: Vec::new() })
                    .passes
                    .push(arg);
            }
        }
    }
    // Each attempt hopes for the best, and the next does without the parameters that let it down.
    for _ in 0..MOST_ATTEMPTS {
        let search =
            Search { graph, function, conventions, liveness, views, candidates: &candidates };
        let cursors = search.choose();
        if cursors.is_empty() {
            break;
        }
        let conflicts = search.conflicts(&cursors);
        if conflicts.is_empty() {
            for (param, root) in cursors {
                let mut members = views.descendants(param);
                members.extend(candidates[&param].passes.iter().chain([&param]));
                for value in members {
                    (views.holds[value], views.roots[value]) = (Hold::Cursor, root);
                }
            }
            return true;
        }
        candidates.retain(|param, _| !conflicts.contains(param));
    }
    false
}

struct Search<'a> {
    graph: &'a Graph,
    function: FunctionId,
    conventions: &'a Conventions<'a>,
    liveness: &'a Liveness,
    views: &'a Views,
    candidates: &'a FxHashMap<NodeId, Candidate>,
}

impl Search<'_> {
    fn choose(&self) -> Cursors {
        let (mut cursors, mut owners) = (Cursors::default(), FxHashSet::default());
        let mut counts: FxHashMap<NodeId, usize> = FxHashMap::default();
        let params = self.graph.order.iter().flat_map(|&block| &self.graph.blocks[block].params);
        for &param in params.filter(|param| self.candidates.contains_key(param)) {
            if cursors.contains_key(&param) {
                continue;
            }
            match self.group_of(param, &cursors, &owners) {
                Some((root, group)) if *counts.entry(root).or_default() < MOST_PARAMS => {
                    counts.entry(root).and_modify(|count| *count += group.len());
                    cursors.extend(group.into_iter().map(|param| (param, root)));
                }
                _ => _ = owners.insert(param),
            }
        }
        cursors
    }

    /// The one root that a parameter gets parts of, and the undecided parameters that they come by.
    fn group_of(
        &self,
        first: NodeId,
        cursors: &Cursors,
        owners: &FxHashSet<NodeId>,
    ) -> Option<(NodeId, Vec<NodeId>)> {
        let (mut root, mut group, mut next) = (None, vec![first], 0);
        while let Some(param) = group.get(next) {
            next += 1;
            for &pass in &self.candidates[param].passes {
                let value = self.graph.nodes[pass].args[0];
                let source = self.views.roots[value];
                let source = cursors.get(&source).copied().unwrap_or(source);
                if self.views.holds[value] == Hold::Free || group.contains(&source) {
                    continue;
                }
                if self.candidates.contains_key(&source) && !owners.contains(&source) {
                    group.push(source);
                } else if *root.get_or_insert(source) != source {
                    return None;
                }
                if group.len() > MOST_PARAMS {
                    return None;
                }
            }
        }
        let root = root.filter(|&root| self.graph.nodes[root].repr == Repr::Counted)?;
        let is_argument = self.graph.blocks[self.graph.entry()].params.contains(&root);
        let costs_nothing = |param: &NodeId| {
            (is_argument || self.liveness.is_live_in(self.candidates[param].block, root))
                && !self.conventions.may_update(self.function, *param)
        };
        (self.views.holds[root] == Hold::Borrowed || group.iter().all(costs_nothing))
            .then_some((root, group))
    }

    /// The cursors that are still needed where their root, or a view of it, may be handed over.
    fn conflicts(&self, cursors: &Cursors) -> FxHashSet<NodeId> {
        // By root, each parameter and each value on its way to one, with that parameter.
        let mut holders: FxHashMap<NodeId, Vec<(NodeId, NodeId)>> = FxHashMap::default();
        let mut passes: FxHashSet<NodeId> = FxHashSet::default();
        for (&param, &root) in
            cursors.iter().filter(|cursor| self.views.holds[*cursor.1] == Hold::Owned)
        {
            let values = self.candidates[&param].passes.iter().chain([&param]);
            holders.entry(root).or_default().extend(values.map(|&value| (value, param)));
            passes.extend(&self.candidates[&param].passes);
        }
        let (graph, roots) = (self.graph, &self.views.roots);
        let (mut live, mut conflicts) = (LiveSet::new(graph), FxHashSet::default());
        for &block in &graph.order {
            let exit_args = graph.blocks[block].exit_args.iter().flat_map(|&arg| [arg, roots[arg]]);
            live.reset(self.liveness.live_out(graph, block).chain(exit_args));
            for &id in graph.blocks[block].body.iter().rev() {
                let node = &graph.nodes[id];
                live.remove(id);
                for (position, &arg) in node.args.iter().enumerate() {
                    if let Some(holders) = holders.get(&roots[arg])
                        && !live.contains(arg)
                        && !passes.contains(&id)
                        && need(node, position, self.conventions) != Need::Read
                    {
                        let is_needed = |value| {
                            live.contains(value) || node.args.iter().any(|&arg| roots[arg] == value)
                        };
                        conflicts
                            .extend(holders.iter().filter(|it| is_needed(it.0)).map(|it| it.1));
                    }
                }
                node.args
                    .iter()
                    .flat_map(|&arg| [arg, roots[arg]])
                    .for_each(|arg| _ = live.insert(arg));
            }
        }
        conflicts
    }
}
