//! Joins pairs of nodes that one instruction can do.
//!
//! ```text
//! if a * b + c < n then ...      p = IntMul a, b                s = MulAdd a, b, c
//!                                s = IntAdd p, c                branch IntLess s, n
//!                                t = IntLess s, n;  branch t
//! ```
//!
//! The rule: the first node has no other use, and if it can panic, nothing with an effect lies
//! between the two. A fused node keeps the sites of both halves, so a backtrace names the one that
//! failed.

mod paths;
mod swaps;

use index_vec::IndexVec;
use ori_ir::Repr;
use ori_runtime::Builtin;
use ori_runtime::builtins::Effect;

pub use self::paths::fuse_paths;
use crate::OptLevel;
use crate::graph::{BlockId, Exit, Graph, NodeId, Op};

pub fn fuse(graph: &mut Graph, level: OptLevel) {
    let uses = graph.use_counts();
    for block in graph.order.clone() {
        fuse_test(graph, block, &uses);
        if level == OptLevel::Full {
            fuse_products(graph, block, &uses);
            swaps::fuse_swaps(graph, block, &uses);
        }
    }
}

/// Moves a test into the branch that uses it.
fn fuse_test(graph: &mut Graph, id: BlockId, uses: &IndexVec<NodeId, u32>) {
    let block = &mut graph.blocks[id];
    let (Exit::Branch { test, .. }, Some(&last)) = (&mut block.exit, block.body.last()) else {
        return;
    };
    let node = &graph.nodes[last];
    if node.op.is_test() && block.exit_args[0] == last && uses[last] == 1 {
        *test = Some(node.op.clone());
        block.exit_args = node.args.clone();
        block.body.pop();
    }
}

/// Moves a multiplication into the addition or subtraction that uses it.
fn fuse_products(graph: &mut Graph, block: BlockId, uses: &IndexVec<NodeId, u32>) {
    /// A float product is looked for among this many nodes before its use.
    const REACH: usize = 8;
    let mut body: Vec<NodeId> = Vec::new();
    for id in std::mem::take(&mut graph.blocks[block].body) {
        let node = &graph.nodes[id];
        let (product, fused, sides): (_, _, &[usize]) = match node.op {
            Op::Builtin(Builtin::IntAdd) => (Builtin::IntMul, Op::MulAdd(node.site), &[1, 0]),
            Op::Builtin(Builtin::FloatAdd) => (Builtin::FloatMul, Op::FloatMulAdd, &[1, 0]),
            Op::Builtin(Builtin::FloatSub) => (Builtin::FloatMul, Op::FloatMulSub, &[1]),
            _ => {
                body.push(id);
                continue;
            }
        };
        let can_delay = |side: usize| {
            let value = node.args[side];
            let distance = body.iter().rev().take(REACH).position(|&earlier| earlier == value)?;
            // An overflow must not overtake another panic or an effect.
            let keeps_order = product == Builtin::FloatMul
                || body
                    .iter()
                    .rev()
                    .take(distance)
                    .all(|&between| graph.nodes[between].op.effect() == Effect::None);
            let factors = &graph.nodes[value];
            let is_plain =
                factors.args.iter().all(|&factor| graph.nodes[factor].repr == Repr::Scalar);
            (factors.op == Op::Builtin(product) && uses[value] == 1 && keeps_order && is_plain)
                .then_some((side, distance))
        };
        if let Some((side, distance)) = sides.iter().copied().find_map(can_delay) {
            let addend = node.args[1 - side];
            let mut combined = graph.nodes[body.remove(body.len() - 1 - distance)].clone();
            combined.op = fused;
            combined.args.push(addend);
            graph.nodes[id] = combined;
        }
        body.push(id);
    }
    graph.blocks[block].body = body;
}
