//! When a view may take the reference that its root holds.
//!
//! Stealing leaves a hole in the root, if the root is unshared. That is allowed when every later
//! use of the root either stays clear of the hole or fills it.

use index_vec::IndexVec;
use ori_runtime::Builtin;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Mode, Values};
use crate::graph::{BlockId, Exit, Graph, LiveSet, Liveness, Node, NodeId, Op, Step};
use crate::part::Part;

/// The search gives up after this many blocks, uses or updates, which keeps compiling linear.
const PATIENCE: usize = 400;

/// The steps from a root to a part, each with its index or key. Wrappers take no step: a wrapped
/// value is in the same place as its wrapper.
type Path = SmallVec<[(Step, Option<NodeId>); 4]>;

/// A block and an index into its body. The exit comes after the last node.
type Place = (BlockId, usize);

pub struct Thief<'a> {
    graph: &'a Graph,
    values: &'a Values,
    liveness: &'a Liveness,
    uses: IndexVec<NodeId, SmallVec<[Place; 2]>>,
}

impl<'a> Thief<'a> {
    pub fn new(graph: &'a Graph, values: &'a Values, liveness: &'a Liveness) -> Thief<'a> {
        let mut uses = graph.table(SmallVec::new());
        for &id in &graph.order {
            let block = &graph.blocks[id];
            let arg_lists =
                block.body.iter().map(|&node| &graph.nodes[node].args).chain([&block.exit_args]);
            for (index, args) in arg_lists.enumerate() {
                args.iter().for_each(|&arg| uses[arg].push((id, index)));
            }
        }
        Thief { graph, values, liveness, uses }
    }

    /// The `Steal` for a view whose last use is the node at `place`, after which `live` is needed.
    pub fn steal(&self, view: NodeId, place: Place, live: &LiveSet) -> Option<Node> {
        let root = self.values.roots[view];
        if self.values.modes[root] != Mode::Owned || self.values.children[root].len() > PATIENCE {
            return None;
        }
        let hole = self.path(view);
        let user = &self.graph.nodes[self.graph.blocks[place.0].body[place.1]];

        let is_apart = |other: NodeId| part_at(&self.path(other)).is_outside(part_at(&hole));
        let is_needed =
            |other: NodeId| other != view && (live.contains(other) || user.args.contains(&other));
        if self
            .values
            .descendants(root)
            .into_iter()
            .any(|other| is_needed(other) && !is_apart(other))
        {
            return None;
        }
        let keys = hole.iter().filter_map(|step| step.1);
        if keys.clone().any(|key| self.values.modes[key] != Mode::Free && !live.contains(key)) {
            return None;
        }

        let ahead = self.blocks_ahead(place.0, root)?;
        let is_later = |value, (block, index): Place| {
            ahead.contains(&block)
                || (block == place.0 && (index > place.1 || (index == place.1 && value != view)))
        };
        self.is_never_missed(root, &hole, &is_later, &mut { PATIENCE }).then(|| {
            let op = Op::Steal(hole.iter().map(|step| step.0).collect());
            Node::new(op, [view, root].into_iter().chain(keys), self.graph.nodes[view].repr)
        })
    }

    /// The blocks that can be reached from the end of one while the root is still needed.
    fn blocks_ahead(&self, from: BlockId, root: NodeId) -> Option<FxHashSet<BlockId>> {
        let (mut ahead, mut pending) = (FxHashSet::default(), vec![from]);
        while let Some(id) = pending.pop() {
            let block = &self.graph.blocks[id];
            let next = block.exit.successors().into_iter().chain(block.on_panic);
            pending.extend(
                next.filter(|&next| self.liveness.is_live_in(next, root) && ahead.insert(next)),
            );
            if ahead.len() > PATIENCE {
                return None;
            }
        }
        Some(ahead)
    }

    fn is_never_missed(
        &self,
        root: NodeId,
        hole: &Path,
        is_later: &dyn Fn(NodeId, Place) -> bool,
        patience: &mut usize,
    ) -> bool {
        self.values.descendants(root).into_iter().chain([root]).all(|value| {
            let path = self.path(value);
            self.uses[value].iter().all(|&place| {
                *patience = patience.saturating_sub(1);
                *patience > 0
                    && (!is_later(value, place)
                        || self.is_clear(value, &path, place, hole, patience))
            })
        })
    }

    /// Whether one use of the part at `path` does not see the hole.
    fn is_clear(
        &self,
        value: NodeId,
        path: &Path,
        (block, index): Place,
        hole: &Path,
        patience: &mut usize,
    ) -> bool {
        let block = &self.graph.blocks[block];
        let Some(&id) = block.body.get(index) else {
            return match &block.exit {
                Exit::Switch { .. }
                | Exit::Branch { test: Some(Op::IsVariant(_) | Op::IsSomeOrErr), .. } => {
                    !self.may_contain(hole, path)
                }
                _ => !self.may_overlap(hole, path),
            };
        };
        let node = &self.graph.nodes[id];
        if node.args[1..].contains(&value) {
            return !self.may_overlap(hole, path);
        }
        match &node.op {
            Op::Builtin(Builtin::ListLen | Builtin::MapLen) => !self.may_contain(hole, path),
            Op::Get(step) => {
                let part = extended(path.clone(), *step, node);
                let is_kept = self.values.modes[id] == Mode::Owned;
                !if is_kept { self.may_overlap(hole, &part) } else { self.may_contain(hole, &part) }
            }
            Op::Set(steps) if hole.len() > path.len() && hole.starts_with(path) => {
                let hole = &Path::from(&hole[path.len()..]);
                let mut keys = node.args[1..].iter().copied();
                let with_key =
                    |&step: &Step| (step, step.has_argument().then(|| keys.next()).flatten());
                let written: Path = steps.iter().map(with_key).collect();
                // An update elsewhere gives a new root with the same hole.
                hole.starts_with(&written)
                    || (!self.may_overlap(hole, &written)
                        && self.is_never_missed(id, hole, &|_, _| true, patience))
            }
            _ => !self.may_overlap(hole, path),
        }
    }

    fn path(&self, value: NodeId) -> Path {
        let parent = |&view: &NodeId| {
            (self.values.modes[view] == Mode::View).then(|| self.graph.nodes[view].args[0])
        };
        let chain: SmallVec<[NodeId; 8]> = std::iter::successors(Some(value), parent).collect();
        chain.iter().rev().skip(1).fold(Path::new(), |path, &view| match &self.graph.nodes[view] {
            node @ Node { op: Op::Get(step), .. } => extended(path, *step, node),
            _ => path,
        })
    }

    /// Whether the inner part may be the outer one, or lie within it.
    fn may_contain(&self, outer: &Path, inner: &Path) -> bool {
        outer.len() <= inner.len() && self.may_overlap(outer, inner)
    }

    fn may_overlap(&self, a: &Path, b: &Path) -> bool {
        a.iter().zip(b).all(|pair| match pair {
            ((Step::Field(a), _), (Step::Field(b), _)) => a == b,
            ((Step::Index, Some(a)), (Step::Index, Some(b))) => {
                match (self.graph.as_int(*a), self.graph.as_int(*b)) {
                    (Some(a), Some(b)) => a == b,
                    _ => true,
                }
            }
            _ => true,
        })
    }
}

fn part_at(path: &Path) -> Part {
    let field = |step: &(Step, _)| if let Step::Field(index) = step.0 { Some(index) } else { None };
    path.iter().map(field).fold(Part::WHOLE, Part::then)
}

fn extended(mut path: Path, step: Step, get: &Node) -> Path {
    if !matches!(step, Step::Payload | Step::PayloadOr) {
        path.push((step, get.args.get(1).copied()));
    }
    path
}
