//! Removes what is not needed: blocks, parameters, jumps and values.
//!
//! ```text
//! let unused = (a, b);       b0: t = Record a, b;  jump b1(a)        b0: v = IntAdd a, 1
//! let x = { a };             b1(x): v = IntAdd x, 1
//! x + 1
//! ```
//!
//! The rule: a node goes only if nothing uses its value, it cannot panic or be observed, and it
//! touches no resource. An unused `a + b` stays, because it may overflow.

use index_vec::index_vec;
use ori_ir::Repr;
use ori_runtime::builtins::Effect;
use rustc_hash::FxHashMap;

use crate::graph::{BlockId, Exit, Graph, NodeId, Op};

pub fn remove_unreachable_blocks(graph: &mut Graph) {
    let mut is_reached = index_vec![false; graph.blocks.len()];
    is_reached[graph.entry()] = true;
    for &block in &graph.order {
        if is_reached[block] {
            graph.blocks[block]
                .exit
                .successors()
                .into_iter()
                .for_each(|next| is_reached[next] = true);
        }
    }
    graph.order.retain(|&block| is_reached[block]);
}

/// Removes the parameters that only ever receive one value.
pub fn remove_needless_params(graph: &mut Graph) {
    let predecessors = graph.predecessors();
    let mut replacements: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    let resolve = |replacements: &FxHashMap<_, _>, value| {
        std::iter::successors(Some(value), |value| replacements.get(value).copied())
            .last()
            .unwrap_or(value)
    };
    // Backwards too, since an outer loop's parameter is needless only once the inner one's is.
    for &block in graph.order.iter().rev().chain(&graph.order) {
        if !is_jumped_to(graph, &predecessors[block]) {
            continue;
        }
        for (index, &param) in graph.blocks[block].params.iter().enumerate() {
            let incoming =
                predecessors[block].iter().map(|&from| graph.blocks[from].exit_args[index]);
            let mut others =
                incoming.map(|value| resolve(&replacements, value)).filter(|&value| value != param);
            if !replacements.contains_key(&param)
                && let Some(first) = others.next()
                && others.all(|value| value == first)
            {
                replacements.insert(param, first);
            }
        }
    }
    retain_params(graph, |param| !replacements.contains_key(&param));
    graph.replace_values(&replacements);
}

/// Whether a block's parameters come from jumps, and not from a call or a panic.
pub fn is_jumped_to(graph: &Graph, predecessors: &[BlockId]) -> bool {
    predecessors.first().is_some_and(|&from| matches!(graph.blocks[from].exit, Exit::Jump(_)))
}

fn retain_params(graph: &mut Graph, keep: impl Fn(NodeId) -> bool) {
    let mut targets = Vec::new();
    for &block in &graph.order {
        if let Exit::Jump(target) = graph.blocks[block].exit {
            let args = graph.blocks[block].exit_args.iter().zip(&graph.blocks[target].params);
            graph.blocks[block].exit_args =
                args.filter(|pair| keep(*pair.1)).map(|pair| *pair.0).collect();
            targets.push(target);
        }
    }
    targets.sort_unstable();
    targets.dedup();
    for target in targets {
        graph.blocks[target].params.retain(|&param| keep(param));
    }
}

/// Joins each block to the one before it, if that is the only way in, and turns a jump to a
/// `Return` into the `Return`.
pub fn merge_blocks(graph: &mut Graph) {
    let predecessors = graph.predecessors();
    let mut is_merged = index_vec![false; graph.blocks.len()];
    for block in graph.order.clone() {
        while !is_merged[block]
            && let Exit::Jump(next) = graph.blocks[block].exit
            && predecessors[next].len() == 1
            && graph.blocks[next].params.is_empty()
            && graph.blocks[next].on_panic == graph.blocks[block].on_panic
        {
            is_merged[next] = true;
            let next = graph.blocks[next].clone();
            graph.blocks[block].body.extend(next.body);
            graph.set_exit(block, next.exit, next.exit_args);
            graph.blocks[block].exit_site = next.exit_site;
        }
    }
    graph.order.retain(|&block| !is_merged[block]);
    for block in graph.order.clone().into_iter().rev() {
        return_directly(graph, block);
    }
    remove_unreachable_blocks(graph);
}

fn return_directly(graph: &mut Graph, block: BlockId) {
    let Exit::Jump(target) = graph.blocks[block].exit else { return };
    let target = &graph.blocks[target];
    let &[only] = &target.body[..] else { return };
    let mut node = graph.nodes[only].clone();
    if node.op == Op::Return
        && graph.blocks[block].on_panic == target.on_panic
        && !graph.touches_resource(&node)
    {
        if let Some(index) = target.params.iter().position(|&param| param == node.args[0]) {
            node.args[0] = graph.blocks[block].exit_args[index];
        }
        graph.append(block, node);
        graph.set_exit(block, Exit::End, []);
    }
}

pub fn remove_dead_values(graph: &mut Graph) {
    let mut sources = graph.table(Vec::<NodeId>::new());
    let mut pending: Vec<NodeId> = Vec::new();
    for &id in &graph.order {
        let block = &graph.blocks[id];
        let is_essential = |&&node: &&NodeId| {
            let node = &graph.nodes[node];
            // A scalar that is left in the stash holds nothing, and is simply overwritten.
            let is_spare_piece = matches!(node.op, Op::Unstash(_)) && node.repr == Repr::Scalar;
            let is_quiet = node.op.effect() == Effect::None || node.is_in_bounds || is_spare_piece;
            !is_quiet || graph.touches_resource(node)
        };
        pending.extend(block.body.iter().filter(is_essential));
        pending.extend(
            block.params.iter().filter(|&&param| graph.nodes[param].repr == Repr::Resource),
        );
        match block.exit {
            Exit::Jump(target) => {
                let edges = graph.blocks[target].params.iter().zip(&block.exit_args);
                edges.for_each(|(&param, &arg)| sources[param].push(arg));
            }
            _ => pending.extend(&block.exit_args),
        }
    }
    let mut is_live = graph.table(false);
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut is_live[value], true) {
            pending.extend(graph.nodes[value].args.iter().chain(&sources[value]));
        }
    }
    retain_params(graph, |param| is_live[param]);
    for &block in &graph.order {
        graph.blocks[block].body.retain(|&node| is_live[node]);
    }
}
