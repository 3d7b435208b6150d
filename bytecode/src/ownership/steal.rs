//! When a view may take the reference that its root holds.
//!
//! In `p.xs = p.xs.push(x)`, `p` still holds the list when the `push` runs, so the push would have
//! to copy it. But `p` is about to lose that list anyway. *Stealing* takes the reference out of `p`
//! early, and leaves a *hole* there:
//!
//! ```text
//! xs = p.0
//! own = Steal xs from p.0      p is now { xs: hole, n: 3 }
//! ys = ListPush move own, x    in place, since nothing else holds the list
//! n = p.1                      allowed: it stays clear of the hole
//! q = Set move p.0, move ys    allowed: it fills the hole
//! ```
//!
//! The rule: every later use of the root either stays clear of the hole or fills it. A later
//! `print(p)` or `p.xs[0]` would see the hole, so then there is no steal, and the push copies.
//!
//! A loop over a list that is not needed afterwards may steal from its items in the same way, so
//! `rows = rows.map(row -> row.push(x))` copies no row. Each turn reads another item than the last,
//! and so stays clear of the holes that earlier turns have left.
//!
//! That settles what this function can see. Other holders of `p` are a matter for run time: `Steal`
//! makes a hole only if each block from the root down to it is unshared, and otherwise it takes a
//! new reference, as `Keep` does. A hole owns nothing, so after a panic the root is dropped as
//! usual.

use index_vec::IndexVec;
use ori_runtime::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::views::{Hold, Views};
use crate::field_reads::FieldReads;
use crate::graph::{
    AccessPath, BlockId, Exit, Graph, Induction, LiveSet, Liveness, Node, NodeId, Op, Projection,
};
use crate::part::Part;

/// The search gives up after this many blocks, uses or updates, which keeps compiling linear.
const SEARCH_LIMIT: usize = 400;

/// Where a node stands. A block's exit comes after its last node.
#[derive(Clone, Copy)]
pub struct Position {
    pub block: BlockId,
    pub index: usize,
}

pub struct StealAnalysis<'a> {
    graph: &'a Graph,
    views: &'a Views,
    liveness: &'a Liveness,
    field_reads: &'a FieldReads<'a>,
    uses: IndexVec<NodeId, SmallVec<[Position; 2]>>,
    counters: FxHashMap<NodeId, Induction>,
}

impl<'a> StealAnalysis<'a> {
    pub fn new(
        graph: &'a Graph,
        views: &'a Views,
        liveness: &'a Liveness,
        field_reads: &'a FieldReads<'a>,
    ) -> StealAnalysis<'a> {
        let mut uses = graph.table(SmallVec::new());
        for &id in &graph.order {
            let block = &graph.blocks[id];
            let arg_lists =
                block.body.iter().map(|&node| &graph.nodes[node].args).chain([&block.exit_args]);
            for (index, args) in arg_lists.enumerate() {
                args.iter().for_each(|&arg| uses[arg].push(Position { block: id, index }));
            }
        }
        StealAnalysis { graph, views, liveness, field_reads, uses, counters: graph.inductions() }
    }

    /// The `Steal` for a view whose last use is the node `here`, after which `live` is needed.
    pub fn steal(&self, view: NodeId, here: Position, live: &LiveSet) -> Option<Node> {
        // Only an owner has a reference to give.
        let root = self.views.roots[view];
        if self.views.holds[root] != Hold::Owned || self.views.children[root].len() > SEARCH_LIMIT {
            return None;
        }

        // A view that has already been read from inside the hole would dangle after the update.
        let hole = self.path(view);
        let user = &self.graph.nodes[self.graph.blocks[here.block].body[here.index]];
        let is_apart = |other: NodeId| part_at(&self.path(other)).is_outside(part_at(&hole));
        let is_needed =
            |other: NodeId| other != view && (live.contains(other) || user.args.contains(&other));
        let others = self.views.descendants(root);
        if others.into_iter().any(|other| is_needed(other) && !is_apart(other)) {
            return None;
        }

        // The steal walks the path again, so its keys must not have been dropped.
        let keys = hole.iter().filter_map(|step| step.1);
        if keys.clone().any(|key| self.views.holds[key] != Hold::Free && !live.contains(key)) {
            return None;
        }

        let ahead = self.blocks_ahead(here.block, root, None)?;
        let is_later = |value, position| comes_after(here, view, &ahead, value, position);
        let is_safe = self.is_never_seen(root, &hole, &is_later, &mut { SEARCH_LIMIT })
            || (updates(user, view) && self.is_left_behind(view, here, &hole, &ahead));
        is_safe.then(|| {
            let op = Op::Steal(hole.iter().map(|step| step.0).collect());
            Node::new(op, [view, root].into_iter().chain(keys), self.graph.nodes[view].repr)
        })
    }

    /// Whether the hole lies in the item of one turn of a loop, and is seen neither in the rest of
    /// that turn nor by anything else. `ahead` includes the later turns.
    fn is_left_behind(
        &self,
        view: NodeId,
        here: Position,
        hole: &AccessPath,
        ahead: &FxHashSet<BlockId>,
    ) -> bool {
        let root = self.views.roots[view];
        let counted = |item: NodeId| {
            let read = &self.graph.nodes[item];
            let header = self
                .counters
                .get(read.args.last()?)
                .filter(|_| read.op == Op::Get(Projection::Index))?;
            Some((item, header))
        };
        let Some((item, counter)) = self.ancestors(view).find_map(counted) else { return false };
        // A loop that starts again would come back to the same items.
        if counter.entries.iter().any(|entry| ahead.contains(entry) || *entry == here.block) {
            return false;
        }
        let Some(this_turn) = self.blocks_ahead(here.block, root, Some(counter.header)) else {
            return false;
        };
        let mut parts_of_item = self.views.descendants(item);
        parts_of_item.push(item);
        let in_this_turn = |value, position| {
            parts_of_item.contains(&value) && comes_after(here, view, &this_turn, value, position)
        };

        // Everything else faces the holes of all turns so far, whose indices and keys are unknown.
        let all_holes = hole.iter().map(|step| (step.0, None)).collect();
        let elsewhere = |value, position: Position| {
            let reads_item =
                self.graph.blocks[position.block].body.get(position.index) == Some(&item);
            !reads_item
                && !parts_of_item.contains(&value)
                && comes_after(here, view, ahead, value, position)
        };
        let budget = &mut { 2 * SEARCH_LIMIT };
        self.is_never_seen(root, hole, &in_this_turn, budget)
            && self.is_never_seen(root, &all_holes, &elsewhere, budget)
    }

    /// The blocks that can be reached from the end of one while the root is still needed, without
    /// passing `stop`. Gives nothing if there are too many to search.
    fn blocks_ahead(
        &self,
        from: BlockId,
        root: NodeId,
        stop: Option<BlockId>,
    ) -> Option<FxHashSet<BlockId>> {
        let (mut ahead, mut pending) = (FxHashSet::default(), vec![from]);
        while let Some(id) = pending.pop() {
            let block = &self.graph.blocks[id];
            let next = block.exit.successors().into_iter().chain(block.on_panic);
            let next =
                next.filter(|&next| Some(next) != stop && self.liveness.is_live_in(next, root));
            pending.extend(next.filter(|&next| ahead.insert(next)));
            if ahead.len() > SEARCH_LIMIT {
                return None;
            }
        }
        Some(ahead)
    }

    /// Whether no later use of the root, or of a view of it, can see the hole.
    fn is_never_seen(
        &self,
        root: NodeId,
        hole: &AccessPath,
        is_later: &dyn Fn(NodeId, Position) -> bool,
        budget: &mut usize,
    ) -> bool {
        self.views.descendants(root).into_iter().chain([root]).all(|value| {
            let path = self.path(value);
            self.uses[value].iter().all(|&position| {
                *budget = budget.saturating_sub(1);
                *budget > 0
                    && (!is_later(value, position)
                        || self.is_clear(value, &path, position, hole, budget))
            })
        })
    }

    /// Whether one use of `value`, which is the part at `path`, does not see the hole.
    ///
    /// Most uses may look at all of the value, so the hole must not overlap it. A few look only at
    /// its surface, and for those it is enough that the value itself does not lie in the hole.
    fn is_clear(
        &self,
        value: NodeId,
        path: &AccessPath,
        position: Position,
        hole: &AccessPath,
        budget: &mut usize,
    ) -> bool {
        let block = &self.graph.blocks[position.block];
        let Some(&id) = block.body.get(position.index) else {
            return match &block.exit {
                Exit::Switch { .. }
                | Exit::Branch { test: Some(Op::IsVariant(_) | Op::IsSomeOrErr), .. } => {
                    !self.graph.may_contain(hole, path)
                }
                _ => !self.graph.may_overlap(hole, path),
            };
        };
        let node = &self.graph.nodes[id];
        if let Some(&(Projection::Field(field), _)) = hole.get(path.len())
            && self.field_reads.ignores(node, value, field)
        {
            return true;
        }
        if node.args[1..].contains(&value) {
            return !self.graph.may_overlap(hole, path);
        }
        match &node.op {
            Op::Builtin(Builtin::ListLen | Builtin::MapLen) => !self.graph.may_contain(hole, path),
            // The uses of a view are checked in their turn. Those of a kept part are not.
            Op::Get(_) => {
                let part = path.iter().copied().chain(node.path()).collect();
                let is_kept = self.views.holds[id] == Hold::Owned;
                !if is_kept {
                    self.graph.may_overlap(hole, &part)
                } else {
                    self.graph.may_contain(hole, &part)
                }
            }
            Op::Set(steps) if hole.len() > path.len() && hole.starts_with(path) => {
                let hole = &AccessPath::from(&hole[path.len()..]);
                let written = node.path();
                // An update elsewhere gives a new root with the same hole, so the search goes on.
                let fills_it = hole.starts_with(&written);
                fills_it
                    || (!self.graph.may_overlap(hole, &written)
                        && self.is_never_seen(id, hole, &|_, _| true, budget))
            }
            _ => !self.graph.may_overlap(hole, path),
        }
    }

    /// A value and those that it was read from, as far as they are views.
    fn ancestors(&self, value: NodeId) -> impl Iterator<Item = NodeId> {
        let parent = |&view: &NodeId| self.graph.nodes[view].args.first().copied();
        std::iter::successors(Some(value), parent)
            .take_while(|&value| self.views.holds[value] == Hold::View)
    }

    /// The way from a value's root to the value.
    fn path(&self, value: NodeId) -> AccessPath {
        let chain: SmallVec<[NodeId; 8]> = self.ancestors(value).collect();
        chain.iter().rev().flat_map(|&view| self.graph.nodes[view].path()).collect()
    }
}

/// Whether a use of `value` comes after the steal of `view`. In a loop a block may lie ahead of
/// itself, and then all of its uses do.
fn comes_after(
    here: Position,
    view: NodeId,
    ahead: &FxHashSet<BlockId>,
    value: NodeId,
    at: Position,
) -> bool {
    ahead.contains(&at.block)
        || (at.block == here.block
            && (at.index > here.index || (at.index == here.index && value != view)))
}

/// Whether a node may update a value. Stealing an item that is only stored would gain too little.
fn updates(node: &Node, value: NodeId) -> bool {
    match node.op {
        Op::Call { .. } => true,
        Op::Set(_) | Op::Swap(_) | Op::Builtin(_) | Op::Own => node.args[0] == value,
        _ => false,
    }
}

/// The path as the verifier will see it.
fn part_at(path: &AccessPath) -> Part {
    let field = |step: &(Projection, _)| {
        if let Projection::Field(index) = step.0 { Some(index) } else { None }
    };
    path.iter().map(field).fold(Part::WHOLE, Part::then)
}
