//! Which parameters a function owns.
//!
//! A function that owns a parameter may be handed a reference, and drops it. One that only reads a
//! parameter is always lent it, and spends no instruction on it. Lending to an owner is harmless.

use index_vec::IndexVec;
use ori_frontend::ir::{self, FunctionId, Repr};
use rustc_hash::FxHashMap;

use super::needs::{Need, need};
use crate::graph::{Graph, Op};

/// For each function, whether it owns each parameter. A closure is never owned by its own call.
pub type Conventions = IndexVec<FunctionId, Vec<bool>>;

/// `forced` lists functions, each with the first of the parameters that unknown callers move.
pub fn infer_conventions(
    program: &ir::Program,
    graphs: &[(FunctionId, Graph)],
    forced: impl IntoIterator<Item = (FunctionId, usize)>,
) -> Conventions {
    let mut conventions: Conventions =
        program.functions.iter().map(|function| vec![false; function.params.len() + 1]).collect();
    let arity = |function: FunctionId| program.functions[function].params.len();
    let mut pending = Vec::new();
    for (function, first) in forced {
        pending.extend((first..arity(function)).map(|index| (function, index)));
    }

    // For each parameter, the parameters that are passed on to it, whole or in part.
    let mut passers: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (function, graph) in graphs {
        let mut origins = graph.table(None);
        for (index, &param) in
            graph.blocks[graph.entry()].params[..arity(*function)].iter().enumerate()
        {
            origins[param] =
                Some((*function, index)).filter(|_| graph.nodes[param].repr != Repr::Scalar);
        }
        for id in graph.placed_nodes() {
            let node = &graph.nodes[id];
            if matches!(node.op, Op::Get(_)) && node.repr != Repr::Scalar {
                origins[id] = origins[node.args[0]];
            }
            for (position, &arg) in node.args.iter().enumerate() {
                match (origins[arg], &node.op) {
                    (Some(param), Op::Call { function, .. }) => {
                        passers.entry((*function, position)).or_default().push(param)
                    }
                    (Some(param), _) if need(node, position, &conventions) != Need::Read => {
                        pending.push(param)
                    }
                    _ => {}
                }
            }
        }
    }
    while let Some(param @ (function, index)) = pending.pop() {
        conventions[function][index] = true;
        pending.extend(passers.remove(&param).into_iter().flatten());
    }
    conventions
}
