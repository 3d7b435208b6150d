//! If-conversion: a branch that only chooses between two values becomes one instruction with no
//! jump.
//!
//! A `max`, a `?? 0` or an `if c then count += 1` follows the data, so its branch would often be
//! mispredicted. After `?? []` a list also stays a view, which a jump's argument cannot be.
//!
//! ```text
//! if a < b then n += 1        branch a < b then b1 else b2          t = SelectLess a, b, 1, 0
//!                             b1: m = IntAdd n, 1; jump b3(m)       m = IntAdd n, t
//!                             b2: jump b3(n)                        jump b3(m)
//! ```
//!
//! The rule: what now runs on both paths panics in just the cases where it did on its own.

use ori_ir::{self as ir, Repr, TypeKind};
use ori_runtime::{Builtin, Value};

use crate::graph::{BlockId, Exit, Graph, Node, NodeId, Op, Projection};

/// A branch whose sides go to the same block, with one argument that differs.
struct Diamond {
    condition: NodeId,
    /// For a true and for a false condition.
    sides: [Side; 2],
    join: BlockId,
    /// Which of the join's parameters differs.
    position: usize,
}

#[derive(Clone, Copy)]
struct Side {
    block: BlockId,
    value: NodeId,
    /// Whether the side computes the value. It does nothing else.
    computes: bool,
}

pub fn flatten_diamonds(graph: &mut Graph, program: &ir::Program) {
    for block in graph.order.clone() {
        let Some(diamond) = diamond_at(graph, block) else { continue };
        let param = &graph.nodes[graph.blocks[diamond.join].params[diamond.position]];
        let is_int =
            matches!(param.op, Op::Param(Some(ty)) if program.types[ty].kind == TypeKind::Int);
        let flat = match unwrap_or(graph, &diamond, param.repr) {
            Some(node) => Some(node),
            None if is_int => choose_int(graph, block, &diamond),
            None => None,
        };
        if let Some(node) = flat {
            let mut args = graph.blocks[diamond.sides[0].block].exit_args.clone();
            args[diamond.position] = graph.append(block, node);
            graph.set_exit(block, Exit::Jump(diamond.join), args);
        }
    }
    super::prune::remove_unreachable_blocks(graph);
}

fn diamond_at(graph: &Graph, id: BlockId) -> Option<Diamond> {
    let block = &graph.blocks[id];
    let Exit::Branch { then, otherwise, .. } = block.exit else { return None };
    let [first, second] = [then, otherwise].map(|side| &graph.blocks[side]);
    let (&Exit::Jump(join), &Exit::Jump(other)) = (&first.exit, &second.exit) else { return None };
    if join != other || [first, second].iter().any(|side| side.on_panic != block.on_panic) {
        return None;
    }
    let mut differing =
        (0..first.exit_args.len()).filter(|&at| first.exit_args[at] != second.exit_args[at]);
    let position = differing.next().filter(|_| differing.next().is_none())?;
    let side = |block: BlockId| {
        let (body, value) = (&graph.blocks[block].body, graph.blocks[block].exit_args[position]);
        let computes = body[..] == [value];
        (computes || body.is_empty()).then_some(Side { block, value, computes })
    };
    let sides = [side(then)?, side(otherwise)?];
    Some(Diamond { condition: block.exit_args[0], sides, join, position })
}

fn unwrap_or(
    graph: &Graph,
    Diamond { condition, sides: [yes, no], .. }: &Diamond,
    repr: Repr,
) -> Option<Node> {
    let (test, read) = (&graph.nodes[*condition], &graph.nodes[yes.value]);
    let fits = test.op == Op::IsSomeOrErr
        && read.op == Op::Get(Projection::Payload)
        && read.args == test.args
        && !no.computes
        && (repr == Repr::Scalar || graph.as_constant(no.value).is_some())
        && !graph.touches_resource(test);
    fits.then(|| {
        Node::new(Op::Get(Projection::PayloadOr), [test.args[0], no.value], repr).of_kind(read.kind)
    })
}

fn choose_int(graph: &mut Graph, block: BlockId, diamond: &Diamond) -> Option<Node> {
    let [yes, no] = diamond.sides;
    let (adding, plain) = match (yes.computes, no.computes) {
        (false, false) => return select(graph, diamond.condition, [yes.value, no.value]),
        (true, false) => (yes, no),
        (false, true) => (no, yes),
        (true, true) => return None,
    };
    // Either `x + y` or `x` is `x` plus either `y` or zero, which overflows in just the same cases.
    let mut sum = graph.nodes[adding.value].clone();
    if !matches!(sum.op, Op::Builtin(Builtin::IntAdd | Builtin::IntSub))
        || sum.args[0] != plain.value
    {
        return None;
    }
    let (term, zero) = (sum.args[1], graph.int(0));
    let terms = if yes.computes { [term, zero] } else { [zero, term] };
    let chosen = select(graph, diamond.condition, terms)?;
    sum.args[1] = graph.append(block, chosen);
    Some(sum)
}

/// Nothing for a test that only a branch does quickly.
fn select(graph: &mut Graph, condition: NodeId, [yes, no]: [NodeId; 2]) -> Option<Node> {
    use Builtin::*;
    let test = graph.nodes[condition].clone();
    let (op, args) = match (&test.op, &test.args[..]) {
        (Op::Builtin(IntEq), &[a, b]) => (Op::SelectEqual, [a, b, yes, no]),
        (Op::Builtin(IntLess), &[a, b]) => (Op::SelectLess, [a, b, yes, no]),
        (Op::Builtin(IntGreater), &[a, b]) => (Op::SelectLess, [b, a, yes, no]),
        (Op::Builtin(IntGreaterEq), &[a, b]) => (Op::SelectLess, [a, b, no, yes]),
        (Op::Builtin(IntLessEq), &[a, b]) => (Op::SelectLess, [b, a, no, yes]),
        (op, _) if op.is_test() => return None,
        _ => (Op::SelectEqual, [condition, graph.constant(Value::bool(false)), no, yes]),
    };
    Some(Node::new(op, args, Repr::Scalar))
}
