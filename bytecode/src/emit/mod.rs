//! From the graph, with its registers, to instructions.

mod layout;
mod moves;
mod select;

use index_vec::{IndexVec, index_vec};
use ori_ir as ir;
use ori_runtime::Value;
use rustc_hash::FxHashMap;

use crate::graph::{BlockId, Exit, Graph, NodeId, Protection};
use crate::isa::Instr;
use crate::isa::operand::{Int, Ref, Reg, Source, Target, Targets};
use crate::registers::Allocation;
use crate::{Function, Handler, HandlerId, OptLevel, Origin, Recovery, SiteId};

/// The code of one block. It never falls through, and its targets are still blocks.
type Chunk = Vec<(Instr, Origin)>;

pub fn emit(
    source: &ir::Function,
    graph: Graph,
    allocation: &Allocation,
    level: OptLevel,
) -> Function {
    let mut emitter = Emitter {
        graph: &graph,
        allocation,
        positions: graph.positions(),
        entry_sites: index_vec![None; graph.blocks.len()],
        registers: allocation.count,
        constants: Vec::new(),
        constant_indices: FxHashMap::default(),
        handlers: IndexVec::new(),
        handler_ids: FxHashMap::default(),
        chunk: Chunk::new(),
    };
    let chunks = graph.order.iter().map(|&block| emitter.block(block)).collect();
    let Emitter { registers, constants, mut handlers, .. } = emitter;
    let (code, origins) = layout::lay_out(chunks, &mut handlers, level).into_iter().unzip();
    let params = graph.blocks[graph.entry()].params.iter().take(source.params.len());
    Function {
        name: source.name.clone(),
        is_library: source.is_library,
        arity: source.params.len() as u32,
        has_captures: !source.captures.is_empty(),
        param_kinds: params.map(|&param| graph.nodes[param].kind).collect(),
        result_kind: graph.result_kind,
        registers,
        constants,
        code,
        origins,
        sites: graph.sites,
        handlers,
    }
}

struct Emitter<'a> {
    graph: &'a Graph,
    allocation: &'a Allocation,
    positions: IndexVec<BlockId, usize>,
    /// The last place in the source on the way into each block.
    entry_sites: IndexVec<BlockId, Option<SiteId>>,
    registers: u32,
    constants: Vec<Value>,
    constant_indices: FxHashMap<NodeId, u32>,
    handlers: IndexVec<HandlerId, Handler>,
    handler_ids: FxHashMap<BlockId, HandlerId>,
    chunk: Chunk,
}

impl Emitter<'_> {
    fn block(&mut self, id: BlockId) -> Chunk {
        let block = &self.graph.blocks[id];
        for &node in &block.body {
            let Some(instr) = self.instruction(node) else { continue };
            // Drops on the way out of a region may let go of what its handler needs, but cannot
            // fail.
            let handler = if matches!(instr, Instr::Drop { .. }) {
                None
            } else {
                self.handler(block.on_panic)
            };
            let node = &self.graph.nodes[node];
            self.chunk.push((
                instr,
                Origin {
                    site: node.site,
                    second_site: node.op.second_site(),
                    handler,
                    writes: node.kind,
                },
            ));
        }
        self.exit(id);
        self.lend_sites(id);
        std::mem::take(&mut self.chunk)
    }

    /// Gives a place in the source to the instructions that the passes have added, so that a
    /// profile can charge them to a line. None of them can fail, so no backtrace changes.
    fn lend_sites(&mut self, id: BlockId) {
        // These prepare an argument for the instruction after them.
        let mut next = None;
        for (instr, origin) in self.chunk.iter_mut().rev() {
            if matches!(instr, Instr::Steal { .. } | Instr::Borrow { .. }) {
                origin.site = origin.site.or(next);
            }
            next = origin.site.filter(|_| !matches!(instr, Instr::Return { .. })).or(next);
        }
        let mut last = self.entry_sites[id];
        for (_, origin) in &mut self.chunk {
            origin.site = origin.site.or(last);
            last = origin.site;
        }
        for next in self.graph.blocks[id].exit.successors() {
            self.entry_sites[next] = self.entry_sites[next].or(last);
        }
    }

    fn exit(&mut self, id: BlockId) {
        let block = &self.graph.blocks[id];
        let origin = Origin { site: block.exit_site, ..Origin::default() };
        let next = match block.exit {
            Exit::End => return,
            Exit::Protect { body, handler, kind } => {
                self.add_handler(handler, kind);
                body
            }
            Exit::Jump(target) => {
                self.pass_arguments(&block.exit_args, &self.graph.blocks[target].params);
                target
            }
            Exit::Branch { ref test, then, otherwise } => {
                let branch = self.branch(test.as_ref(), &block.exit_args, self.target(then));
                self.chunk.push((branch, origin));
                otherwise
            }
            Exit::Switch { on_variant, ref cases, default } => {
                let low = if on_variant { 0 } else { cases[0].0 };
                let mut table = Vec::new();
                for &(key, case) in cases {
                    table.resize(key.abs_diff(low) as usize, self.target(default));
                    table.push(self.target(case));
                }
                let (value, table) = (self.source(block.exit_args[0]), Targets(table.into()));
                let switch = match on_variant {
                    true => Instr::SwitchVariant { value: Ref(value), table },
                    false => Instr::Switch {
                        value: Int(value),
                        low: Int(self.constant(Value::int(low))),
                        table,
                    },
                };
                self.chunk.push((switch, origin));
                default
            }
        };
        self.push(Instr::Jump { to: self.target(next) });
    }

    /// Adds an instruction that cannot fail.
    fn push(&mut self, instr: Instr) {
        self.chunk.push((instr, Origin::default()));
    }

    fn target(&self, block: BlockId) -> Target {
        Target(self.positions[block] as u32)
    }

    fn register(&self, value: NodeId) -> Reg {
        self.allocation.registers[value].expect("every value that is not a constant has a register")
    }

    fn source(&mut self, value: NodeId) -> Source {
        let Some(constant) = self.graph.as_constant(value) else {
            return Source::Reg(self.register(value));
        };
        Source::Constant(*self.constant_indices.entry(value).or_insert_with(|| {
            self.constants.push(constant.clone());
            self.constants.len() as u32 - 1
        }))
    }

    /// A constant that is not in the graph.
    fn constant(&mut self, value: Value) -> Source {
        let is_same = |known: &Value| known.words() == value.words();
        let index =
            self.constants.iter().take(16).position(is_same).unwrap_or(self.constants.len());
        if index == self.constants.len() {
            self.constants.push(value);
        }
        Source::Constant(index as u32)
    }

    fn handler(&self, block: Option<BlockId>) -> Option<HandlerId> {
        self.handler_ids.get(&block?).copied()
    }

    fn add_handler(&mut self, id: BlockId, kind: Protection) {
        let (block, target) = (&self.graph.blocks[id], self.target(id));
        let recovery = match kind {
            Protection::Catch(caught) => {
                Recovery::Catch { caught, target, error: self.register(block.params[0]) }
            }
            Protection::CleanUp => Recovery::CleanUp(target),
            Protection::Overtake => Recovery::Overtake,
        };
        let needed = self.allocation.liveness.live_in(id);
        let mut kept: Vec<_> = needed.iter().map(|&value| self.register(value)).collect();
        kept.sort_unstable();
        let outer = self.handler(block.on_panic);
        self.handler_ids.insert(id, self.handlers.push(Handler { recovery, kept, outer }));
    }
}
