//! Which part of a value a node reads or writes, and whether two such parts can be the same.

use smallvec::SmallVec;

use super::{Graph, Node, NodeId, Op, Projection};

/// The steps from a value to a part of it, each with its index or key. Wrappers take no step: a
/// wrapped value is in the same place as its wrapper.
pub type AccessPath = SmallVec<[(Projection, Option<NodeId>); 4]>;

impl Node {
    /// The part of its first argument that a `Get` reads or a `Set` replaces.
    pub fn path(&self) -> AccessPath {
        let steps = match &self.op {
            Op::Get(Projection::Payload | Projection::PayloadOr) => &[],
            Op::Get(step) => std::slice::from_ref(step),
            Op::Set(steps) => &steps[..],
            _ => &[],
        };
        let mut keys = self.args.iter().skip(1).copied();
        steps
            .iter()
            .map(|&step| (step, step.has_argument().then(|| keys.next()).flatten()))
            .collect()
    }
}

impl Graph {
    /// Whether the inner part may be the outer one, or lie within it.
    pub fn may_contain(&self, outer: &AccessPath, inner: &AccessPath) -> bool {
        outer.len() <= inner.len() && self.may_overlap(outer, inner)
    }

    /// Whether one part may be the other or lie within it. Unknown indices and keys may be equal.
    pub fn may_overlap(&self, a: &AccessPath, b: &AccessPath) -> bool {
        a.iter().zip(b).all(|pair| match pair {
            ((Projection::Field(a), _), (Projection::Field(b), _)) => a == b,
            ((Projection::Index, Some(a)), (Projection::Index, Some(b))) => {
                self.as_int(*a).zip(self.as_int(*b)).is_none_or(|(a, b)| a == b)
            }
            _ => true,
        })
    }
}
