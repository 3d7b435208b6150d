//! Gives each value a register.
//!
//! In SSA form one pass in order is enough: a value takes a register that is free where it is
//! defined. It prefers the register of the parameter that it flows into, so most jumps move
//! nothing.
//!
//! ```text
//! loop { sum += x; ... }      b1(sum): next = IntAdd sum, x        L1: Add r1 = r1, r0
//!                                      jump b1(next)                   Jump L1
//! ```
//!
//! The rule: a register is taken from a value's definition to its last use, and the use of a view
//! is a use of its root too. An update in place gives its result in the register of its first
//! argument, which `ownership` has made sure is that argument's last use.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};

use crate::graph::{BlockId, Exit, Graph, LiveSet, Liveness, NodeId, Operands};
use crate::isa::operand::Reg;
use crate::ownership::Roots;

pub struct Allocation {
    /// Nothing for constants and for nodes that give no value.
    pub registers: IndexVec<NodeId, Option<Reg>>,
    pub count: u32,
    pub liveness: Liveness,
}

pub fn allocate(graph: &Graph, roots: &Roots) -> Allocation {
    let liveness = Liveness::of(graph, |value| [value, roots[value]]);
    let mut allocator = Allocator {
        graph,
        registers: graph.table(None),
        destinations: graph.table(None),
        sources: graph.table(Operands::new()),
        is_taken: Vec::new(),
        reservations: Vec::new(),
        spare: BTreeSet::new(),
    };
    let loop_ends = allocator.find_destinations();
    let mut live = LiveSet::new(graph);
    for &block in &graph.order {
        allocator.block(block, &liveness, roots, &mut live, &loop_ends);
    }
    Allocation { count: allocator.is_taken.len() as u32, registers: allocator.registers, liveness }
}

struct Allocator<'a> {
    graph: &'a Graph,
    registers: IndexVec<NodeId, Option<Reg>>,
    /// The parameter or in-place update that each value turns into.
    destinations: IndexVec<NodeId, Option<NodeId>>,
    /// The values that each parameter receives.
    sources: IndexVec<NodeId, Operands>,
    is_taken: Vec<bool>,
    /// How many open loops want each register back for a parameter.
    reservations: Vec<u32>,
    /// The registers that are neither taken nor reserved.
    spare: BTreeSet<Reg>,
}

impl Allocator<'_> {
    /// Returns the last block of each loop, by its header.
    fn find_destinations(&mut self) -> IndexVec<BlockId, Option<BlockId>> {
        let graph = self.graph;
        let positions = graph.positions();
        let mut loop_ends = index_vec![None; graph.blocks.len()];
        let mut is_carried = graph.table(false);
        for &id in &graph.order {
            let block = &graph.blocks[id];
            for &node in block.body.iter().filter(|&&node| graph.nodes[node].op.works_in_place()) {
                self.destinations[graph.nodes[node].args[0]].get_or_insert(node);
            }
            let Exit::Jump(target) = block.exit else { continue };
            let is_back_edge = positions[target] <= positions[id];
            if is_back_edge {
                loop_ends[target] = Some(id);
            }
            for (&param, &arg) in graph.blocks[target].params.iter().zip(&block.exit_args) {
                self.sources[param].push(arg);
                // The innermost loop that a value goes round has first claim on it.
                if !is_carried[arg] && (is_back_edge || self.destinations[arg].is_none()) {
                    (self.destinations[arg], is_carried[arg]) = (Some(param), is_back_edge);
                }
            }
        }
        loop_ends
    }

    fn block(
        &mut self,
        id: BlockId,
        liveness: &Liveness,
        roots: &Roots,
        live: &mut LiveSet,
        loop_ends: &IndexVec<BlockId, Option<BlockId>>,
    ) {
        let (graph, block) = (self.graph, &self.graph.blocks[id]);
        let needs =
            |args: &Operands| args.iter().flat_map(|&arg| [arg, roots[arg]]).collect::<Operands>();
        let at_end: Vec<_> = liveness.live_out(graph, id).chain(needs(&block.exit_args)).collect();
        live.reset(at_end.iter().copied());
        let mut endings = Vec::new();
        for &node in block.body.iter().rev() {
            let is_unused = !live.contains(node);
            let mut last_uses = needs(&graph.nodes[node].args);
            last_uses.retain(|value| live.insert(*value));
            endings.push((last_uses, is_unused));
        }

        liveness.live_in(id).iter().for_each(|&value| self.set_taken(value, true));
        // A parameter that starts as a constant can go anywhere, so it leaves the others their
        // pick.
        let mut params = block.params.clone();
        params.sort_by_cached_key(|&param| {
            self.sources[param].iter().all(|&source| self.registers[source].is_none())
        });
        for param in params {
            // Arguments have no sources, and so arrive in the first registers, in order.
            let register = if id == graph.entry() { self.fresh() } else { self.choose(param) };
            self.assign(param, register);
        }
        if loop_ends[id].is_some() {
            self.reserve(id, 1);
        }
        block
            .params
            .iter()
            .filter(|&&param| !live.contains(param))
            .for_each(|&param| self.set_taken(param, false));

        for (&node, (last_uses, is_unused)) in block.body.iter().zip(endings.into_iter().rev()) {
            last_uses.into_iter().for_each(|value| self.set_taken(value, false));
            let op = &graph.nodes[node].op;
            if !op.gives_value() {
                continue;
            }
            let in_place =
                op.works_in_place().then(|| self.registers[graph.nodes[node].args[0]]).flatten();
            let register = in_place.unwrap_or_else(|| self.choose(node));
            self.assign(node, register);
            self.set_taken(node, !is_unused);
        }

        at_end.into_iter().for_each(|value| self.set_taken(value, false));
        if let Exit::Jump(header) = block.exit
            && loop_ends[header] == Some(id)
        {
            self.reserve(header, -1);
        }
    }

    fn choose(&mut self, value: NodeId) -> Reg {
        /// How far ahead to look for a destination that has a register already.
        const FORESIGHT: usize = 12;
        let ahead =
            std::iter::successors(self.destinations[value], |&next| self.destinations[next])
                .take(FORESIGHT);
        let is_free = |register: &Reg| !self.is_taken[register.0 as usize];
        let destination = ahead.clone().find_map(|next| self.registers[next]).filter(is_free);
        // Failing that, a register that this value comes from, or that its siblings have.
        let relatives = [value]
            .into_iter()
            .chain(ahead.take(2))
            .flat_map(|next| self.sources[next].iter().take(FORESIGHT));
        let relative = || {
            relatives
                .filter_map(|&other| self.registers[other])
                .find(|register| self.spare.contains(register))
        };
        // An inner loop carries on in the register that an outer one has reserved for the variable.
        let mut own_sources = self.sources[value].iter().take(FORESIGHT);
        destination
            .or_else(|| own_sources.find_map(|&source| self.registers[source].filter(is_free)))
            .or_else(relative)
            .or_else(|| self.spare.first().copied())
            .unwrap_or_else(|| self.fresh())
    }

    fn fresh(&mut self) -> Reg {
        self.is_taken.push(false);
        self.reservations.push(0);
        Reg(self.is_taken.len() as u32 - 1)
    }

    fn assign(&mut self, value: NodeId, register: Reg) {
        self.registers[value] = Some(register);
        self.set_taken(value, true);
    }

    fn set_taken(&mut self, value: NodeId, is_taken: bool) {
        if let Some(register) = self.registers[value] {
            self.is_taken[register.0 as usize] = is_taken;
            self.update_spare(register);
        }
    }

    fn reserve(&mut self, header: BlockId, change: i32) {
        for &param in &self.graph.blocks[header].params {
            if let Some(register) = self.registers[param] {
                let count = &mut self.reservations[register.0 as usize];
                *count = count.saturating_add_signed(change);
                self.update_spare(register);
            }
        }
    }

    fn update_spare(&mut self, register: Reg) {
        if self.is_taken[register.0 as usize] || self.reservations[register.0 as usize] > 0 {
            self.spare.remove(&register);
        } else {
            self.spare.insert(register);
        }
    }
}
