//! The stages in order, for all the functions that the entry points reach.

use index_vec::index_vec;
use ori_ir::{self as ir, FunctionId, VtableId};
use ori_runtime::{Value, View};
use rustc_hash::FxHashSet;

use crate::build::Sources;
use crate::graph::{Graph, Op};
use crate::{Program, emit, fuse, optimise, ownership, registers};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OptLevel {
    /// No inlining, folding or stealing: the bytecode follows the source closely.
    None,
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub level: OptLevel,
    /// Puts a checkpoint into each function and loop. Other programs pay nothing for them.
    pub is_interruptible: bool,
}

/// Compiles the entry points, given the values of the program's constants. The `exhibits` are
/// compiled even if no call to them is left, but only to be looked at.
pub fn lower(
    source: &ir::Program,
    constants: &[Value],
    entries: &[FunctionId],
    exhibits: &[FunctionId],
    options: Options,
) -> Program {
    let mut sources = Sources::new(source, constants, entries, options);
    let mut reach = Reach {
        source,
        pending: exhibits.to_vec(),
        dynamic: Vec::new(),
        vtables: FxHashSet::default(),
        constants: FxHashSet::default(),
    };
    entries.iter().for_each(|&entry| reach.called_blindly(entry, 0));

    let mut is_built = index_vec![false; source.functions.len()];
    let mut graphs = Vec::new();
    while let Some(function) = reach.pending.pop() {
        if !std::mem::replace(&mut is_built[function], true) {
            let mut graph = sources.build(function);
            match options.level {
                OptLevel::Full => optimise::optimise(&mut graph, source),
                OptLevel::None => reach.called_blindly(function, 0),
            }
            fuse::fuse(&mut graph, options.level);
            ownership::expose_edges(&mut graph);
            reach.scan(&graph);
            graphs.push((function, graph));
        }
    }

    let mut program = Program {
        shapes: source.shapes.clone(),
        functions: index_vec![None; source.functions.len()],
        vtables: index_vec![Vec::new(); source.vtables.len()],
    };
    for vtable in reach.vtables {
        program.vtables[vtable] = source.vtables[vtable].methods.clone();
    }
    let conventions = ownership::infer_conventions(source, &graphs, reach.dynamic);
    for (function, mut graph) in graphs {
        let roots = ownership::assign_ownership(&mut graph, function, &conventions, options.level);
        if options.level == OptLevel::Full {
            fuse::fuse_paths(&mut graph);
        }
        let allocation = registers::allocate(&graph, &roots);
        program.functions[function] =
            Some(emit::emit(&source.functions[function], graph, &allocation, options.level));
    }
    program
}

/// Finds the functions that are still called after inlining.
struct Reach<'a> {
    source: &'a ir::Program,
    pending: Vec<FunctionId>,
    /// Functions whose callers do not know them, and the first parameter that such a caller moves.
    dynamic: Vec<(FunctionId, usize)>,
    vtables: FxHashSet<VtableId>,
    /// The addresses of the constants that have been searched. They stay alive in their graphs.
    constants: FxHashSet<u64>,
}

impl Reach<'_> {
    fn called_blindly(&mut self, function: FunctionId, first_moved: usize) {
        self.pending.push(function);
        self.dynamic.push((function, first_moved));
    }

    fn vtable(&mut self, vtable: VtableId) {
        if self.vtables.insert(vtable) {
            for &method in &self.source.vtables[vtable].methods {
                let result = self.source.types[self.source.functions[method].result].repr;
                self.called_blindly(method, usize::from(result == ir::Repr::Scalar));
            }
        }
    }

    fn scan(&mut self, graph: &Graph) {
        for node in graph.placed_nodes() {
            match graph.nodes[node].op {
                Op::Call { function, .. } => self.pending.push(function),
                Op::Closure(function) => self.called_blindly(function, 0),
                Op::Object(vtable) => self.vtable(vtable),
                _ => {}
            }
        }
        graph.for_each_use(|value, _, _| {
            graph.as_constant(value).into_iter().for_each(|value| self.constant(value))
        });
    }

    fn constant(&mut self, value: &Value) {
        let mut pending = vec![value.clone()];
        while let Some(value) = pending.pop() {
            if value.wrapper().is_some() {
                pending.push(value.into_unwrapped());
            } else if !value.is_on_heap() || self.constants.insert(value.bits()) {
                match value.view() {
                    View::Function(function, _) => self.called_blindly(function, 0),
                    View::Object(_) => self.vtable(VtableId::from_raw(value.table_index())),
                    _ => {}
                }
                let entries = value.table().into_iter().flat_map(|table| table.parts());
                pending.extend(value.fields().iter().chain(value.items()).chain(entries).cloned());
            }
        }
    }
}
