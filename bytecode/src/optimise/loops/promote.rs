//! Keeps some parts of a record or a list in registers of their own while a loop runs.
//!
//! [`fields`](super::fields) and [`rows`](super::rows) choose the parts, and show examples. Each
//! is taken out before the loop, goes round it as a parameter, and is put back on every way out.
//! What is left of the whole never changes in the loop, so its other parts are read only once.
//!
//! A panic in the loop leaves the whole without its parts, but nothing can see that: a value that a
//! handler reads after it has been assigned is in a slot, and no such loop is promoted.

use ori_ir::{self as ir, Repr, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::PlainLoop;
use crate::graph::{BlockId, Exit, Graph, Node, NodeId, Op, Operands, Projection};
use crate::{Kind, SiteId};

/// A field, or an item with its index.
pub type Component = (Projection, Option<NodeId>);

/// The versions of one variable within a loop: a parameter of the header, the stores into it, and
/// the parameters that those flow through.
pub struct Versions {
    /// Which of the header's parameters it is.
    pub position: usize,
    pub values: FxHashSet<NodeId>,
    pub reads: Vec<NodeId>,
    pub stores: Vec<NodeId>,
    /// The nodes that use a version in any other way.
    pub other_uses: Vec<NodeId>,
}

impl Versions {
    /// Gives nothing unless the loop stores into the variable and never replaces it as a whole.
    pub fn of(graph: &Graph, within: &PlainLoop, position: usize) -> Option<Versions> {
        let first = graph.blocks[within.header].params[position];
        let mut values = FxHashSet::from_iter([first]);
        let (mut reads, mut stores, mut other_uses, mut edges) = (vec![], vec![], vec![], vec![]);
        for block in within.blocks.iter().map(|&block| &graph.blocks[block]) {
            for &id in &block.body {
                let node = &graph.nodes[id];
                match (&node.op, node.args.iter().rposition(|arg| values.contains(arg))) {
                    (_, None) => {}
                    (Op::Get(Projection::Field(_) | Projection::Index), Some(0)) => reads.push(id),
                    (Op::Set(_), Some(0)) => {
                        stores.push(id);
                        values.insert(id);
                    }
                    _ => other_uses.push(id),
                }
            }
            let Exit::Jump(target) = block.exit else {
                block.exit_args.iter().all(|arg| !values.contains(arg)).then_some(())?;
                continue;
            };
            for (&arg, &param) in block.exit_args.iter().zip(&graph.blocks[target].params) {
                edges.push((arg, param));
                if values.contains(&arg) && target != within.header {
                    values.insert(param);
                }
            }
        }
        let is_closed =
            edges.iter().all(|(arg, param)| values.contains(arg) == values.contains(param));
        (is_closed && !stores.is_empty()).then_some(Versions {
            position,
            values,
            reads,
            stores,
            other_uses,
        })
    }
}

/// The part of a version that a read or a store begins with.
pub fn component(graph: &Graph, access: NodeId) -> Component {
    graph.nodes[access].path()[0]
}

/// Promotes the components that are stored to, which `type_of` gives the types of. Any index has to
/// be computed before the loop, be in bounds, and differ from all the others.
pub fn promote(
    graph: &mut Graph,
    program: &ir::Program,
    within: &PlainLoop,
    versions: &Versions,
    type_of: impl Fn(Component) -> TypeId,
    replacements: &mut FxHashMap<NodeId, NodeId>,
) {
    let mut parts: Vec<PromotedPart> = Vec::new();
    for &store in &versions.stores {
        let component = component(graph, store);
        if parts.iter().all(|part| part.component != component) {
            let (ty, site) = (type_of(component), graph.nodes[store].site);
            parts.push(PromotedPart {
                component,
                ty,
                repr: program.types[ty].repr,
                kind: Kind::of(&program.types[ty]),
                site,
            });
        }
    }
    let rest = graph.blocks[within.preheader].exit_args[versions.position];
    let mut promoter = Promoter {
        graph,
        parts,
        rest,
        current: FxHashMap::default(),
        invariants: FxHashMap::default(),
        replacements,
    };
    promoter.take_out(within, versions.position);

    for &block in &within.blocks {
        for param in promoter.graph.blocks[block].params.clone() {
            if versions.values.contains(&param) {
                let add =
                    |part: &PromotedPart| promoter.graph.add_param(block, Some(part.ty), part.repr);
                promoter.current.insert(param, promoter.parts.iter().map(add).collect());
            }
        }
        for id in std::mem::take(&mut promoter.graph.blocks[block].body) {
            promoter.rewrite(id, block, within.preheader);
        }
        promoter.pass_parts(block);
    }
    within.exits.iter().for_each(|&exit| promoter.put_back(exit));
}

struct PromotedPart {
    component: Component,
    ty: TypeId,
    repr: Repr,
    kind: Kind,
    site: Option<SiteId>,
}

impl PromotedPart {
    fn store(&self, whole: NodeId, value: NodeId) -> Node {
        let (step, index) = self.component;
        let args = [whole].into_iter().chain(index).chain([value]);
        Node::new(Op::Set(smallvec![step]), args, Repr::Counted).at(self.site).in_bounds()
    }
}

struct Promoter<'a> {
    graph: &'a mut Graph,
    parts: Vec<PromotedPart>,
    /// The whole, without the parts.
    rest: NodeId,
    /// The values of the parts in each version.
    current: FxHashMap<NodeId, Operands>,
    /// The other parts that have been read before the loop.
    invariants: FxHashMap<Component, NodeId>,
    replacements: &'a mut FxHashMap<NodeId, NodeId>,
}

impl Promoter<'_> {
    fn take_out(&mut self, within: &PlainLoop, position: usize) {
        let (graph, before) = (&mut *self.graph, within.preheader);
        for part in &self.parts {
            let (step, index) = part.component;
            let read = Node::new(Op::Get(step), [self.rest].into_iter().chain(index), part.repr);
            let mut value = graph.append(before, read.of_kind(part.kind).at(part.site).in_bounds());
            if part.repr != Repr::Scalar {
                // `ownership` makes a steal of this. Even if it cannot, the whole has let go.
                value = graph.append(before, Node::new(Op::Own, [value], part.repr).at(part.site));
                let void = graph.void();
                self.rest = graph.append(before, part.store(self.rest, void));
            }
            graph.blocks[before].exit_args.push(value);
        }
        graph.blocks[before].exit_args[position] = self.rest;
    }

    fn rewrite(&mut self, id: NodeId, block: BlockId, preheader: BlockId) {
        let mut node = self.graph.nodes[id].clone();
        let version = node.args.first().and_then(|first| self.current.get(first));
        let (Some(mut values), Some(&component)) = (version.cloned(), node.path().first()) else {
            let versions =
                self.graph.nodes[id].args.iter_mut().filter(|arg| self.current.contains_key(arg));
            versions.for_each(|arg| *arg = self.rest);
            return self.graph.blocks[block].body.push(id);
        };
        let promoted = self.parts.iter().position(|part| part.component == component);
        match (&node.op, promoted) {
            (Op::Set(steps), Some(at)) => {
                let inner_args = &node.args[1 + usize::from(component.1.is_some())..];
                values[at] = if steps.len() == 1 {
                    inner_args[0]
                } else {
                    let args = [values[at]].into_iter().chain(inner_args.iter().copied());
                    let inner = Node::new(Op::Set(steps[1..].into()), args, self.parts[at].repr);
                    self.graph.append(block, inner.at(node.site))
                };
                self.current.insert(id, values);
            }
            (_, Some(at)) => _ = self.replacements.insert(id, values[at]),
            (_, None) => {
                node.args[0] = self.rest;
                let read = || self.graph.append(preheader, node.in_bounds());
                self.replacements
                    .insert(id, *self.invariants.entry(component).or_insert_with(read));
            }
        }
    }

    /// The old parameters now only ever receive the rest, so `prune` will remove them.
    fn pass_parts(&mut self, block: BlockId) {
        let args = &mut self.graph.blocks[block].exit_args;
        for position in 0..args.len() {
            if let Some(values) = self.current.get(&args[position]) {
                args[position] = self.rest;
                args.extend(values.iter().copied());
            }
        }
    }

    fn put_back(&mut self, exit: BlockId) {
        for position in 0..self.graph.blocks[exit].exit_args.len() {
            let Some(values) = self.current.get(&self.graph.blocks[exit].exit_args[position])
            else {
                continue;
            };
            let store = |whole, (part, &value): (&PromotedPart, _)| {
                self.graph.append(exit, part.store(whole, value))
            };
            let whole = self.parts.iter().zip(values).fold(self.rest, store);
            self.graph.blocks[exit].exit_args[position] = whole;
        }
    }
}
