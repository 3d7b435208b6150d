//! Scalar replacement: a small tuple or struct that passes through block parameters is kept in one
//! register for each field, and is never allocated.
//!
//! ```text
//! let p = Point { x: 0, y: 0 };     b0:    jump b1(Record 0, 0)      b0: jump b1(0, 0)
//! loop { p.x += p.y; ... }          b1(p): v = IntAdd p.0, p.1       b1(x, y): v = IntAdd x, y
//!                                          jump b1(Set p.0, v)                 jump b1(v, y)
//! ```
//!
//! Parameters that feed each other, and the updates between them, form a *web*. The rule: a web is
//! split only if its values are only ever taken apart, or else returned, where they are put
//! together at last. Values have no identity, so nothing can tell that the record was never there.

use index_vec::IndexVec;
use ori_ir::{self as ir, Repr, TypeId, TypeKind};
use ori_runtime::{Shape, View};
use rustc_hash::FxHashMap;

use super::prune::is_jumped_to;
use crate::Kind;
use crate::graph::{BlockId, Exit, Graph, Node, NodeId, Op, Operands, Projection};

const MOST_FIELDS: usize = 8;

#[derive(Clone, Default)]
struct Web<'a> {
    fields: &'a [TypeId],
    /// Known if a value that enters the web is made on the spot, which splitting saves.
    shape: Option<Shape>,
    has_other_inputs: bool,
    is_returned: bool,
    escapes: bool,
}

/// A union-find over the values that could be split.
struct Webs<'a> {
    links: IndexVec<NodeId, Option<NodeId>>,
    webs: FxHashMap<NodeId, Web<'a>>,
}

impl<'a> Webs<'a> {
    fn leader(&mut self, mut value: NodeId) -> Option<NodeId> {
        while self.links[value]? != value {
            self.links[value] = self.links[self.links[value]?];
            value = self.links[value]?;
        }
        Some(value)
    }

    fn web(&mut self, value: NodeId) -> Option<&mut Web<'a>> {
        let leader = self.leader(value)?;
        self.webs.get_mut(&leader)
    }

    fn splittable(&mut self, value: NodeId) -> Option<(Shape, &'a [TypeId])> {
        let web = self.web(value)?;
        (!(web.escapes || (web.is_returned && web.has_other_inputs)))
            .then_some((web.shape?, web.fields))
    }
}

pub fn split_params(graph: &mut Graph, program: &ir::Program) -> bool {
    let mut webs = find_webs(graph, program);
    let mut splitter = Splitter {
        graph,
        program,
        parts: FxHashMap::default(),
        replacements: FxHashMap::default(),
    };
    let mut old_params = FxHashMap::default();
    for block in splitter.graph.order.clone() {
        let params = std::mem::take(&mut splitter.graph.blocks[block].params);
        for &param in &params {
            match webs.splittable(param) {
                Some((shape, types)) => splitter.split(block, param, shape, types),
                None => splitter.graph.blocks[block].params.push(param),
            }
        }
        old_params.insert(block, params);
    }
    if splitter.parts.is_empty() {
        return false;
    }
    for block in splitter.graph.order.clone() {
        for node in std::mem::take(&mut splitter.graph.blocks[block].body) {
            splitter.rewrite(block, node);
        }
        if let Exit::Jump(target) = splitter.graph.blocks[block].exit {
            splitter.expand_jump(block, &old_params[&target]);
        }
    }
    let replacements = splitter.replacements;
    graph.replace_values(&replacements);
    true
}

fn find_webs<'a>(graph: &Graph, program: &'a ir::Program) -> Webs<'a> {
    let mut webs = Webs { links: graph.table(None), webs: FxHashMap::default() };
    let predecessors = graph.predecessors();
    let mut edges = Vec::new();
    for &id in &graph.order {
        let block = &graph.blocks[id];
        for &param in block.params.iter().filter(|_| is_jumped_to(graph, &predecessors[id])) {
            if let Node { op: Op::Param(Some(ty)), repr: Repr::Counted, .. } = graph.nodes[param]
                && let TypeKind::Tuple(fields) | TypeKind::Struct(fields) = &program.types[ty].kind
                && fields.len() <= MOST_FIELDS
            {
                webs.links[param] = Some(param);
                webs.webs.insert(param, Web { fields, ..Web::default() });
            }
        }
        for &node in &block.body {
            if updates_field(&graph.nodes[node]) {
                webs.links[node] = webs.leader(graph.nodes[node].args[0]);
            }
        }
        if let Exit::Jump(target) = block.exit {
            edges.extend(
                graph.blocks[target].params.iter().copied().zip(block.exit_args.iter().copied()),
            );
        }
    }
    for &(param, arg) in &edges {
        if let (Some(a), Some(b)) = (webs.leader(param), webs.leader(arg)) {
            webs.links[a] = Some(b);
        }
    }

    for (param, arg) in edges {
        match (webs.leader(arg).is_some(), webs.leader(param).is_some()) {
            (true, false) => webs.web(arg).into_iter().for_each(|web| web.escapes = true),
            (false, true) => {
                webs.web(param).into_iter().for_each(|web| match made_shape(&graph.nodes[arg]) {
                    Some(shape) => web.shape = Some(shape),
                    None => web.has_other_inputs = true,
                })
            }
            _ => {}
        }
    }
    graph.for_each_use(|value, block, user| {
        let Some(web) = webs.web(value) else { return };
        match user.map(|user| &graph.nodes[user]) {
            Some(Node { op: Op::Get(Projection::Field(_)), .. }) => {}
            Some(Node { op: Op::Return, .. }) => web.is_returned = true,
            Some(node) => web.escapes |= !updates_field(node) || node.args[1..].contains(&value),
            None => web.escapes |= !matches!(graph.blocks[block].exit, Exit::Jump(_)),
        }
    });
    webs
}

fn updates_field(node: &Node) -> bool {
    matches!(&node.op, Op::Set(steps) if matches!(steps[0], Projection::Field(_)))
}

fn made_shape(node: &Node) -> Option<Shape> {
    match &node.op {
        Op::Record(shape) => Some(*shape),
        Op::Constant(value) => match value.view() {
            View::Record(shape, _) => Some(shape),
            _ => None,
        },
        _ => None,
    }
}

struct Splitter<'a> {
    graph: &'a mut Graph,
    program: &'a ir::Program,
    parts: FxHashMap<NodeId, Parts<'a>>,
    replacements: FxHashMap<NodeId, NodeId>,
}

#[derive(Clone)]
struct Parts<'a> {
    shape: Shape,
    types: &'a [TypeId],
    values: Operands,
}

impl<'a> Splitter<'a> {
    fn split(&mut self, block: BlockId, param: NodeId, shape: Shape, types: &'a [TypeId]) {
        let values = types
            .iter()
            .map(|&ty| self.graph.add_param(block, Some(ty), self.program.types[ty].repr));
        self.parts.insert(param, Parts { shape, types, values: values.collect() });
    }

    fn rewrite(&mut self, block: BlockId, id: NodeId) {
        let node = self.graph.nodes[id].clone();
        let Some(mut parts) = node.args.first().and_then(|first| self.parts.get(first)).cloned()
        else {
            return self.graph.blocks[block].body.push(id);
        };
        match &node.op {
            Op::Get(Projection::Field(index)) => {
                _ = self.replacements.insert(id, parts.values[*index as usize])
            }
            Op::Set(steps) => {
                let Projection::Field(index) = steps[0] else {
                    unreachable!("any other update escapes")
                };
                let (field, repr) = (
                    &mut parts.values[index as usize],
                    self.program.types[parts.types[index as usize]].repr,
                );
                let args = [*field].into_iter().chain(node.args[1..].iter().copied());
                *field = match steps.len() {
                    1 => node.args[1],
                    _ => self.graph.append(
                        block,
                        Node::new(Op::Set(steps[1..].into()), args, repr).at(node.site),
                    ),
                };
                self.parts.insert(id, parts);
            }
            _ => {
                let whole = Node::new(Op::Record(parts.shape), parts.values, Repr::Counted);
                self.graph.nodes[id].args[0] = self.graph.append(block, whole.at(node.site));
                self.graph.blocks[block].body.push(id);
            }
        }
    }

    fn expand_jump(&mut self, block: BlockId, params: &[NodeId]) {
        let mut args = Operands::new();
        for (param, arg) in params.iter().zip(self.graph.blocks[block].exit_args.clone()) {
            match (self.parts.get(param), self.parts.get(&arg)) {
                (None, _) => args.push(arg),
                (Some(_), Some(parts)) => args.extend(parts.values.iter().copied()),
                (Some(parts), None) => args.extend((0..).zip(parts.types).map(|(index, &ty)| {
                    let field = Node::new(
                        Op::Get(Projection::Field(index)),
                        [arg],
                        self.program.types[ty].repr,
                    );
                    self.graph.append(block, field.of_kind(Kind::of(&self.program.types[ty])))
                })),
            }
        }
        self.graph.blocks[block].exit_args = args;
    }
}
