//! The stages in order, for all the functions that the entry points reach.

use index_vec::index_vec;
use ori_ir::{self as ir, FunctionId, VtableId};
use ori_runtime::{Value, View};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::build::Sources;
use crate::graph::{self, Graph, Op};
use crate::passes::{InvalidGraph, Passes};
use crate::{Program, SourceLine, emit, fuse, optimise, ownership, registers};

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
    /// Puts one into each inlined call too, so that fuel runs out about as soon as on the oracle.
    pub counts_inlined_calls: bool,
    /// Validates the graph after each pass even in an optimised build. A debug build always does.
    pub validates: bool,
}

/// A point at which a function's graph can be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphStage {
    /// After the optional passes, while the graph still speaks only of values.
    Optimised,
    /// After moves, steals and drops have been added.
    Ownership,
}

/// What to compile.
#[derive(Clone, Copy)]
pub struct Lowering<'a> {
    pub source: &'a ir::Program,
    /// The values of the program's constants, or of those that have been computed so far.
    pub constants: &'a [Value],
    pub entries: &'a [FunctionId],
    /// These are compiled even if no call to them is left, but only to be looked at.
    pub exhibits: &'a [FunctionId],
    pub options: Options,
}

impl Lowering<'_> {
    /// The bytecode of all that the entry points reach.
    pub fn program(self) -> Result<Program, InvalidGraph> {
        self.run(&mut |_, _, _| {})
    }

    /// The graph of each function that would be compiled, as text.
    pub fn graphs(
        self,
        wanted: GraphStage,
        source_line: SourceLine,
    ) -> Result<FxHashMap<FunctionId, String>, InvalidGraph> {
        let mut listings = FxHashMap::default();
        self.run(&mut |stage, function, graph| {
            if stage == wanted {
                listings.insert(function, graph::print(graph, self.source, function, source_line));
            }
        })?;
        Ok(listings)
    }

    fn run(
        self,
        observe: &mut dyn FnMut(GraphStage, FunctionId, &Graph),
    ) -> Result<Program, InvalidGraph> {
        let Lowering { source, constants, entries, exhibits, options } = self;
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
                let mut passes = self.passes(&mut graph, function);
                passes.validate_after("build")?;
                match options.level {
                    OptLevel::Full => optimise::optimise(&mut passes, source)?,
                    OptLevel::None => reach.called_blindly(function, 0),
                }
                passes.run("fuse", |graph| fuse::fuse(graph, options.level))?;
                observe(GraphStage::Optimised, function, &graph);
                self.passes(&mut graph, function).run("expose_edges", ownership::expose_edges)?;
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
        // Who owns an argument depends on the callee, so all graphs are built before any goes on.
        let conventions = ownership::infer_conventions(source, &graphs, reach.dynamic);
        for (function, mut graph) in graphs {
            let mut passes = self.passes(&mut graph, function);
            let roots = passes.run("assign_ownership", |graph| {
                ownership::assign_ownership(graph, function, &conventions, options.level)
            })?;
            if options.level == OptLevel::Full {
                passes.run("fuse_paths", fuse::fuse_paths)?;
            }
            observe(GraphStage::Ownership, function, &graph);
            let allocation = registers::allocate(&graph, &roots);
            program.functions[function] =
                Some(emit::emit(&source.functions[function], graph, &allocation, options.level));
        }
        Ok(program)
    }

    fn passes<'a>(&'a self, graph: &'a mut Graph, function: FunctionId) -> Passes<'a> {
        Passes::over(graph, &self.source.functions[function].name, self.options)
    }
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
                pending.extend(value.fields().iter().cloned().chain(entries.map(|it| it.clone())));
                if !value.items().is_packed() {
                    pending.extend(value.items().iter().map(|item| item.clone()));
                }
            }
        }
    }
}
