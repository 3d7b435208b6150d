//! Folds nodes and branches, and computes each value only once (common subexpression elimination).
//!
//! ```text
//! xs[i] * xs[i] + 0       a = xs[i];  b = xs[i]              a = xs[i]
//!                         c = IntMul a, b;  d = IntAdd c, 0  c = IntMul a, a
//! ```
//!
//! The rule: a node is replaced by an equal one that dominates it. Values never change, so equal
//! arguments give equal results, and if the node can panic, the earlier one already has.

use ori_ir::{Repr, TypeId};
use ori_runtime::builtins::Effect;
use ori_runtime::{Builtin, Value};
use rustc_hash::FxHashMap;

use crate::graph::{BlockId, Dominators, Exit, Graph, Node, NodeId, Op, Operands};

/// What makes two nodes the same. Reads of one place in different variants differ in their types.
type Computation = (Op, Operands, Option<TypeId>);

/// Returns whether a branch went away, after which more may be known.
pub fn simplify(graph: &mut Graph) -> bool {
    let dominators = Dominators::of(graph);
    let is_key = super::keys::find_keys(graph);
    let mut replacements = FxHashMap::default();
    let mut computed: FxHashMap<Computation, (NodeId, BlockId)> = FxHashMap::default();
    let mut outcomes = Outcomes::default();
    let mut has_folded_branch = false;
    for block in graph.order.clone() {
        let mut body = std::mem::take(&mut graph.blocks[block].body);
        body.retain(|&id| {
            let mut node = graph.nodes[id].clone();
            replace(&mut node.args, &replacements);
            let known = graph.fold(&mut node).or_else(|| {
                let key = (is_key[id] || is_reusable(graph, &node))
                    .then(|| (node.op.clone(), node.args.clone(), node.narrows_to))?;
                let earlier = computed.entry(key).or_insert((id, block));
                if !dominators.dominates(earlier.1, block) {
                    *earlier = (id, block);
                }
                (earlier.0 != id).then_some(earlier.0)
            });
            graph.nodes[id] = node;
            known.map(|known| replacements.insert(id, known)).is_none()
        });
        graph.blocks[block].body = body;
        replace(&mut graph.blocks[block].exit_args, &replacements);
        outcomes.visit_exit(graph, block, &dominators);
        has_folded_branch |= simplify_exit(graph, block);
    }
    has_folded_branch
}

/// For each test that has been branched on, the blocks in which it is known to be true and false.
#[derive(Default)]
struct Outcomes(FxHashMap<(Op, Operands), [BlockId; 2]>);

impl Outcomes {
    /// A branch that lies under one side of an earlier branch on the same test goes the same way.
    fn visit_exit(&mut self, graph: &mut Graph, id: BlockId, dominators: &Dominators) {
        let Exit::Branch { then, otherwise, .. } = graph.blocks[id].exit else { return };
        let test = &graph.nodes[graph.blocks[id].exit_args[0]];
        if !test.op.is_test() || graph.touches_resource(test) {
            return;
        }
        let sides = self.0.entry((test.op.clone(), test.args.clone())).or_insert([then, otherwise]);
        match sides.iter().position(|&side| dominators.dominates(side, id)) {
            Some(side) => graph.blocks[id].exit_args[0] = graph.constant(Value::bool(side == 0)),
            None => *sides = [then, otherwise],
        }
    }
}

fn replace(values: &mut Operands, replacements: &FxHashMap<NodeId, NodeId>) {
    for value in values {
        *value = *replacements.get(value).unwrap_or(value);
    }
}

/// Sharing any other value would make its updates copy it. A test stays next to its branch.
fn is_reusable(graph: &Graph, node: &Node) -> bool {
    let is_candidate = match node.op {
        Op::Get(_) => true,
        ref op if op.is_test() => false,
        Op::Builtin(_) => node.repr == Repr::Scalar && node.op.effect() != Effect::Observable,
        _ => false,
    };
    is_candidate && !graph.touches_resource(node)
}

fn simplify_exit(graph: &mut Graph, id: BlockId) -> bool {
    let Some(&operand) = graph.blocks[id].exit_args.first() else { return false };
    let operand = &graph.nodes[operand];
    let target = match (&graph.blocks[id].exit, &operand.op) {
        (&Exit::Branch { then, otherwise, .. }, Op::Constant(value)) => {
            if value.bits() != 0 {
                then
            } else {
                otherwise
            }
        }
        (&Exit::Branch { then, otherwise, .. }, Op::Builtin(Builtin::BoolNot)) => {
            let swapped = Exit::Branch { test: None, then: otherwise, otherwise: then };
            graph.set_exit(id, swapped, [operand.args[0]]);
            return false;
        }
        (Exit::Switch { on_variant, cases, default }, op) if !graph.touches_resource(operand) => {
            let key = match op {
                Op::Constant(value) if *on_variant => value.variant_index().into(),
                Op::Constant(value) => value.bits() as i64,
                Op::Record(shape) => shape.variant().into(),
                _ => return false,
            };
            cases.iter().find(|case| case.0 == key).map_or(*default, |case| case.1)
        }
        _ => return false,
    };
    graph.set_exit(id, Exit::Jump(target), []);
    true
}
