//! Moves reads to where they cost less: into the branch that needs them, out of a loop, or ahead
//! of an update.

use index_vec::IndexVec;
use ori_frontend::ir::Repr;
use ori_runtime::Builtin;
use ori_runtime::builtins::Effect;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::graph::{BlockId, Dominators, Exit, Graph, Loops, Node, NodeId, Op, Step};

/// Whether a node only looks at its arguments, and gives a scalar or a view.
fn only_reads(graph: &Graph, node: &Node) -> bool {
    let reads = match &node.op {
        Op::Get(_) | Op::IsVariant(_) | Op::IsSomeOrErr => true,
        Op::Builtin(builtin) => {
            let behaviour = builtin.behaviour();
            node.repr == Repr::Scalar
                && behaviour.effect != Effect::Observable
                && !behaviour.consumes.contains(&true)
        }
        _ => false,
    };
    reads && !graph.touches_resource(node)
}

/// Moves each read that cannot fail into the one branch that uses it, as a `match` arm's bindings
/// often are. It passes only other reads, so that no update finds its record still needed.
pub fn sink(graph: &mut Graph) {
    const MOST_USES: usize = 8;
    let (dominators, loops) = (Dominators::of(graph), Loops::of(graph));
    let mut homes = graph.homes();
    let mut users: IndexVec<NodeId, SmallVec<[Result<NodeId, BlockId>; 2]>> =
        graph.table(SmallVec::new());
    graph.for_each_use(|value, block, user| users[value].push(user.ok_or(block)));

    for block in graph.order.clone() {
        if !matches!(graph.blocks[block].exit, Exit::Branch { .. }) {
            continue;
        }
        let successors = graph.blocks[block].exit.successors();
        // The side that stays in a loop, when the other leaves it, is nearly always taken.
        let stays = |next| loops.around(block).is_some_and(|header| loops.contains(header, next));
        let is_rarer = |next| !stays(next) || successors.iter().copied().all(stays);
        let mut index = graph.blocks[block].body.len();
        while index > 0 && only_reads(graph, &graph.nodes[graph.blocks[block].body[index - 1]]) {
            index -= 1;
        }
        let (mut kept, mut sunk) = (Vec::new(), [Vec::new(), Vec::new()]);
        for id in graph.blocks[block].body.split_off(index).into_iter().rev() {
            let needs_it = |&next: &BlockId| {
                let mut places =
                    users[id].iter().map(|user| user.map_or_else(Some, |user| homes[user]));
                places.all(|place| place.is_some_and(|place| dominators.dominates(next, place)))
            };
            let can_move =
                graph.nodes[id].op.effect() == Effect::None && users[id].len() <= MOST_USES;
            match successors.iter().position(|next| can_move && is_rarer(*next) && needs_it(next)) {
                Some(side) => {
                    homes[id] = Some(successors[side]);
                    sunk[side].push(id);
                }
                None => kept.push(id),
            }
        }
        graph.blocks[block].body.extend(kept.into_iter().rev());
        for (next, nodes) in successors.iter().copied().zip(sunk) {
            graph.blocks[next].body.splice(..0, nodes.into_iter().rev());
        }
    }
}

/// Does before a loop the reads that give the same result on every turn.
pub fn hoist(graph: &mut Graph) {
    let (loops, predecessors) = (Loops::of(graph), graph.predecessors());
    let mut homes = graph.homes();
    for block in graph.order.clone() {
        // Every turn starts with the header, so what comes first in it may fail a little earlier.
        let mut comes_first = loops.around(block) == Some(block);
        for id in std::mem::take(&mut graph.blocks[block].body) {
            let node = &graph.nodes[id];
            let mut place = block;
            while let Some(header) = loops.around(place)
                && (is_harmless(graph, node)
                    || (comes_first && place == block && !node.op.is_test()))
                && only_reads(graph, node)
                && node
                    .args
                    .iter()
                    .all(|&arg| homes[arg].is_none_or(|home| !loops.contains(header, home)))
                && let [before, ref rest @ ..] = predecessors[header][..]
                && rest.iter().all(|&from| loops.contains(header, from))
            {
                place = before;
            }
            comes_first &= place != block || node.op.effect() == Effect::None;
            homes[id] = Some(place);
            graph.blocks[place].body.push(id);
        }
    }
}

/// Reads a value's length and fields before it is updated, not after, as `(xs.push(x), xs.len())`
/// would. The update is then the last use, and needs no copy.
pub fn read_before_updates(graph: &mut Graph) {
    let dominators = Dominators::of(graph);
    // When each value is computed, and for some, the first node that may use them up.
    let mut times = graph.table(0);
    let mut takers: FxHashMap<NodeId, (NodeId, BlockId)> = FxHashMap::default();
    let mut early: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    let mut now = 0;
    #[expect(clippy::explicit_counter_loop, reason = "each node of a block advances `now` too")]
    for block in graph.order.clone() {
        now += 1;
        graph.blocks[block].params.iter().for_each(|&param| times[param] = now);
        let mut body = std::mem::take(&mut graph.blocks[block].body);
        body.retain(|&id| {
            now += 2;
            times[id] = now;
            let node = &graph.nodes[id];
            if let [whole] = node.args[..]
                && is_harmless(graph, node)
                && only_reads(graph, node)
            {
                let parent = |&part: &NodeId| {
                    let part = &graph.nodes[part];
                    (matches!(part.op, Op::Get(_)) && part.repr != Repr::Scalar)
                        .then(|| part.args[0])
                };
                let holders = std::iter::successors(Some(whole), parent).take(4);
                let taker = holders
                    .filter_map(|holder| takers.get(&holder))
                    .filter(|taker| {
                        times[whole] < times[taker.0] && dominators.dominates(taker.1, block)
                    })
                    .min_by_key(|taker| times[taker.0]);
                let Some(&(taker, _)) = taker else { return true };
                times[id] = times[taker] - 1;
                early.entry(taker).or_default().push(id);
                return false;
            }
            let may_update = node.repr != Repr::Scalar
                && !matches!(node.op, Op::Get(_) | Op::Record(_) | Op::Wrap(_) | Op::Closure(_));
            let is_counted = |arg: &&NodeId| graph.nodes[**arg].repr == Repr::Counted;
            for &arg in node.args.iter().filter(is_counted).filter(|_| may_update) {
                let first = takers.entry(arg).or_insert((id, block));
                if !dominators.dominates(first.1, block) {
                    *first = (id, block);
                }
            }
            true
        });
        graph.blocks[block].body = body;
    }
    for &block in &graph.order {
        let body = std::mem::take(&mut graph.blocks[block].body).into_iter();
        let with_reads = |id| early.remove(&id).into_iter().flatten().chain([id]);
        graph.blocks[block].body = body.flat_map(with_reads).collect();
    }
}

/// Whether a node is quick and cannot fail, so that it may run even where it is not needed.
fn is_harmless(graph: &Graph, node: &Node) -> bool {
    use Builtin::*;
    match node.op {
        Op::Get(Step::Field(_)) => !lies_within_a_variant(graph, node),
        Op::Builtin(ListLen | StrLen | MapLen | IntToFloat | IntWrappingAdd) => true,
        Op::Builtin(IntBitAnd | IntBitOr | IntBitXor | IntBitNot | ScalarToInt) => true,
        Op::Builtin(FloatAdd | FloatSub | FloatMul | FloatDiv | FloatNeg | FloatSqrt) => true,
        _ => false,
    }
}

/// Reads of the same place in different variants are shared, as for `Ok` and `Err`. So what such a
/// read gives has a known type only where the variant has been tested.
fn lies_within_a_variant(graph: &Graph, read: &Node) -> bool {
    let whole = |part: &&Node| {
        Some(&graph.nodes[part.args[0]]).filter(|whole| matches!(whole.op, Op::Get(_)))
    };
    std::iter::successors(Some(read), whole)
        .any(|node| node.reads_variant || node.op == Op::Get(Step::Payload))
}
