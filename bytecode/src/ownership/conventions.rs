//! Which parameters a function owns.
//!
//! A function that owns a parameter may be handed a reference, and drops it. One that does not
//! always borrows it, and spends no instruction on it.
//!
//! ```text
//! @size (p: P) -> int = p.xs.len();                    p is only read:  Call size(p)
//! @add (p: P) -> P = P { ...p, xs: p.xs.push(1) };     p is updated:    Call add(move p)
//! ```
//!
//! Either convention is correct for any parameter, so the choice is only about speed. A parameter
//! is owned if it is stored, or if it or a part of it is updated, here or in a function that it is
//! passed to. So the whole program is solved at once, backwards from the stores and updates.

use index_vec::IndexVec;
use ori_ir::{self as ir, FunctionId, Repr};
use rustc_hash::FxHashMap;

use super::needs::{Need, need};
use crate::field_reads::FieldReads;
use crate::graph::{Exit, Graph, NodeId, Op};

/// What `ownership` knows of the whole program when it works on one function.
pub struct Conventions<'a> {
    /// For each function, whether it owns each parameter. A closure is never owned by its own call.
    pub owned: IndexVec<FunctionId, Vec<bool>>,
    pub field_reads: FieldReads<'a>,
    fates: FxHashMap<Key, Fate>,
}

impl Conventions<'_> {
    /// Whether a value or a part of it may be updated, in its own function or in one that it calls.
    pub fn may_update(&self, function: FunctionId, value: NodeId) -> bool {
        self.fates.get(&(function, value)) == Some(&Fate::Updated)
    }
}

/// The most that may become of a value.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    #[default]
    Read,
    Stored,
    Updated,
}

/// A value of one function.
type Key = (FunctionId, NodeId);

#[derive(Default)]
struct Constraints {
    /// For each value, those that share its fate if that is at least the given one.
    sources: FxHashMap<Key, Vec<(Key, Fate)>>,
    known: Vec<(Key, Fate)>,
}

/// `forced` lists functions, each with the first of the parameters that unknown callers move.
pub fn infer_conventions<'a>(
    program: &'a ir::Program,
    graphs: &[(FunctionId, Graph)],
    forced: impl IntoIterator<Item = (FunctionId, usize)>,
) -> Conventions<'a> {
    let arity = |function: FunctionId| program.functions[function].params.len();
    let mut conventions = Conventions {
        owned: program
            .functions
            .indices()
            .map(|function| vec![false; arity(function) + 1])
            .collect(),
        field_reads: FieldReads::new(program),
        fates: FxHashMap::default(),
    };
    let params: FxHashMap<FunctionId, &[NodeId]> = (graphs.iter())
        .map(|(id, graph)| (*id, &graph.blocks[graph.entry()].params[..arity(*id)]))
        .collect();

    let mut constraints = Constraints::default();
    for (function, graph) in graphs {
        constraints.scan(*function, graph, &params, &conventions);
    }
    for (function, first) in forced {
        let moved = params[&function].iter().skip(first);
        constraints.known.extend(moved.map(|&param| ((function, param), Fate::Stored)));
    }
    conventions.fates = constraints.solve();
    for (function, params) in params {
        for (is_owned, &param) in conventions.owned[function].iter_mut().zip(params) {
            *is_owned = conventions.fates.contains_key(&(function, param));
        }
    }
    conventions
}

impl Constraints {
    fn scan(
        &mut self,
        function: FunctionId,
        graph: &Graph,
        params: &FxHashMap<FunctionId, &[NodeId]>,
        conventions: &Conventions,
    ) {
        let is_counted = |value: NodeId| {
            graph.nodes[value].repr != Repr::Scalar && graph.as_constant(value).is_none()
        };
        for id in graph.placed_nodes() {
            let node = &graph.nodes[id];
            for (position, &arg) in node.args.iter().enumerate().filter(|arg| is_counted(*arg.1)) {
                let (value, result) = ((function, arg), (function, id));
                match (&node.op, need(node, position, conventions)) {
                    (Op::Call { function: callee, .. }, _) => {
                        self.shares_fate(value, (*callee, params[callee][position]), Fate::Stored);
                    }
                    (Op::Get(_), _) if position == 0 => {
                        self.shares_fate(value, result, Fate::Updated)
                    }
                    (_, Need::Read) => {}
                    // When a resource dies can be seen, so it has no part in such savings.
                    _ if graph.touches_resource(node) => self.known.push((value, Fate::Updated)),
                    (Op::Record(_) | Op::Wrap(_) | Op::List | Op::Own, _) => {
                        self.shares_fate(value, result, Fate::Stored);
                    }
                    (Op::Return | Op::Stash(_) | Op::Closure(_) | Op::Object(_), _) => {
                        self.known.push((value, Fate::Stored));
                    }
                    (op, Need::Take) if op.works_in_place() => {
                        self.known.push((value, Fate::Stored))
                    }
                    _ => self.known.push((value, Fate::Updated)),
                }
            }
        }
        for block in graph.order.iter().map(|&block| &graph.blocks[block]) {
            let Exit::Jump(target) = block.exit else { continue };
            for (&arg, &param) in block.exit_args.iter().zip(&graph.blocks[target].params) {
                if is_counted(arg) {
                    self.shares_fate((function, arg), (function, param), Fate::Stored);
                }
            }
        }
    }

    fn shares_fate(&mut self, from: Key, to: Key, least: Fate) {
        self.sources.entry(to).or_default().push((from, least));
    }

    /// The fate of each value that is not only read.
    fn solve(mut self) -> FxHashMap<Key, Fate> {
        let mut fates = FxHashMap::default();
        while let Some((value, fate)) = self.known.pop() {
            let known: &mut Fate = fates.entry(value).or_default();
            if fate > *known {
                *known = fate;
                let sources = self.sources.get(&value).into_iter().flatten();
                let reached = sources.filter(|&&(_, least)| fate >= least);
                self.known.extend(reached.map(|&(source, _)| (source, fate)));
            }
        }
        fates
    }
}
