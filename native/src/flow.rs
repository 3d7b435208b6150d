//! The shape of a function's bytecode: its blocks and loops, and which registers are live where.

use std::ops::Range;

use ori_bytecode::Function;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;
use ori_vm::tier::{MOST_INSTRUCTIONS, MOST_REGISTERS};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Refusal;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Registers([u64; MOST_REGISTERS / 64]);

impl Registers {
    pub fn contains(self, register: Reg) -> bool {
        self.0[register.0 as usize / 64] >> (register.0 % 64) & 1 != 0
    }

    fn insert(&mut self, register: Reg) {
        self.0[register.0 as usize / 64] |= 1 << (register.0 % 64);
    }

    fn union(self, other: Registers) -> Registers {
        Registers(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn without(self, other: Registers) -> Registers {
        Registers(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }
}

/// What lies ahead of an instruction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Future {
    /// The registers that it, a later instruction or a panic's handler may read.
    pub live: Registers,
    pub may_return: bool,
    may_loop: bool,
}

/// Code that starts at an inner loop comes back there in two ways: from the end of that loop, and
/// from the loops around it. These count as two loops with one header, so that the inner one still
/// has a place before it to which its checks can be moved.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Loop {
    pub header: usize,
    is_around_start: bool,
}

pub struct Flow<'a> {
    function: &'a Function,
    pub futures: Vec<Future>,
    /// The instructions that are compiled. A jump to any other leaves.
    region: Range<usize>,
    is_target: Vec<bool>,
    /// The first instruction of each block, such that only a loop's edges go backwards.
    pub order: Vec<usize>,
    /// For each block, the loops that it lies in, from the outermost. A header lies in its own.
    loops: FxHashMap<usize, SmallVec<[Loop; 4]>>,
}

impl<'a> Flow<'a> {
    /// The flow from an instruction on.
    pub fn new(function: &'a Function, start: usize) -> Result<Flow<'a>, Refusal> {
        if function.registers as usize > MOST_REGISTERS {
            return Err(Refusal::TooLarge);
        }
        let mut flow = Flow {
            function,
            futures: futures(function),
            region: region(function, start).ok_or(Refusal::TooLarge)?,
            is_target: function.jump_targets(),
            order: Vec::new(),
            loops: FxHashMap::default(),
        };
        flow.order = flow.reverse_postorder(start);
        flow.loops = flow.find_loops();
        Ok(flow)
    }

    /// Code that is sure to end in a panic, and soon, is not worth compiling.
    pub fn is_compiled(&self, index: usize) -> bool {
        self.region.contains(&index)
            && (self.futures[index].may_return || self.futures[index].may_loop)
    }

    /// The instructions of the block that starts here.
    pub fn block(&self, start: usize) -> Range<usize> {
        let ends_block = |&index: &usize| {
            let instr = &self.function.code[index];
            let mut jumps = !instr.falls_through();
            instr.for_each_target(|_| jumps = true);
            jumps || self.is_target[index + 1]
        };
        start..(start..).find(ends_block).map_or(start, |last| last + 1)
    }

    pub fn loops_around(&self, block: usize) -> &[Loop] {
        self.loops.get(&block).map_or(&[], |loops| loops)
    }

    /// The loop that an edge closes, if it is one that goes back.
    pub fn loop_of_edge(&self, block: usize, header: usize) -> Loop {
        Loop { header, is_around_start: header == self.order[0] && block < header }
    }

    /// The registers that a frame needs while the call at this instruction is in progress.
    pub fn live_across_call(&self, index: usize) -> Registers {
        let (_, written) = reads_and_writes(&self.function.code[index]);
        self.futures[index + 1].live.without(written).union(kept_by_handlers(self.function, index))
    }

    fn successors(&self, block: usize) -> SmallVec<[usize; 2]> {
        let mut all = successors(self.function, self.block(block).end - 1);
        all.retain(|next| self.is_compiled(*next));
        all
    }

    fn reverse_postorder(&self, start: usize) -> Vec<usize> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.function.code.len()]);
        let mut path = vec![(start, self.successors(start))];
        is_seen[start] = true;
        while let Some((block, unvisited)) = path.last_mut() {
            match unvisited.pop() {
                Some(next) if !std::mem::replace(&mut is_seen[next], true) => {
                    path.push((next, self.successors(next)))
                }
                Some(_) => {}
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }

    /// A loop is the blocks from which one of its backward edges is reached without its header.
    fn find_loops(&self) -> FxHashMap<usize, SmallVec<[Loop; 4]>> {
        let positions: FxHashMap<usize, usize> = self.order.iter().copied().zip(0..).collect();
        let mut predecessors = FxHashMap::<usize, Vec<usize>>::default();
        for &block in &self.order {
            self.successors(block)
                .into_iter()
                .for_each(|next| predecessors.entry(next).or_default().push(block));
        }
        let mut loops = FxHashMap::<usize, SmallVec<[Loop; 4]>>::default();
        let candidates = self.order.iter().flat_map(|&header| {
            [true, false].map(|is_around_start| Loop { header, is_around_start })
        });
        for candidate @ Loop { header, .. } in candidates {
            let later_predecessors = |block| {
                let all = predecessors.get(&block).into_iter().flatten().copied();
                all.filter(|other| positions[other] >= positions[&header])
            };
            let closes_it = |&block: &usize| self.loop_of_edge(block, header) == candidate;
            let mut pending: Vec<_> = later_predecessors(header).filter(closes_it).collect();
            while let Some(block) = pending.pop() {
                let around = loops.entry(block).or_default();
                if around.last() != Some(&candidate) {
                    around.push(candidate);
                    if block != header {
                        pending.extend(later_predecessors(block).chain([header]));
                    }
                }
            }
        }
        loops
    }
}

/// The whole function or, if that is too large, the most loops around the start that are not.
fn region(function: &Function, start: usize) -> Option<Range<usize>> {
    let mut candidates = Vec::new();
    for (index, instr) in function.code.iter().enumerate() {
        instr.for_each_target(|target| candidates.push(target.0 as usize..index + 1));
    }
    let all = candidates.into_iter().chain(std::iter::once(0..function.code.len()));
    all.filter(|region| region.contains(&start) && region.len() <= MOST_INSTRUCTIONS)
        .max_by_key(Range::len)
}

/// The next instruction comes first, if it can run next.
fn successors(function: &Function, index: usize) -> SmallVec<[usize; 2]> {
    let instr = &function.code[index];
    let mut all: SmallVec<_> = instr.falls_through().then_some(index + 1).into_iter().collect();
    instr.for_each_target(|target| all.push(target.0 as usize));
    all
}

fn futures(function: &Function) -> Vec<Future> {
    let effects = function.code.iter().enumerate().map(|(index, instr)| {
        let (read, written) = reads_and_writes(instr);
        (read.union(kept_by_handlers(function, index)), written)
    });
    let effects: Vec<_> = effects.collect();
    let mut futures = vec![Future::default(); function.code.len()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (index, &(read, written)) in effects.iter().enumerate().rev() {
            let may_return = matches!(function.code[index], Instr::Return { .. });
            let mut future = Future { live: read, may_return, may_loop: false };
            for next in successors(function, index) {
                future.live = future.live.union(futures[next].live.without(written));
                future.may_return |= futures[next].may_return;
                future.may_loop |= futures[next].may_loop || next <= index;
            }
            has_changed |= std::mem::replace(&mut futures[index], future) != future;
        }
    }
    futures
}

fn kept_by_handlers(function: &Function, index: usize) -> Registers {
    let mut kept = Registers::default();
    let handlers = function.handlers_from(function.origins[index].handler);
    handlers.flat_map(|handler| &handler.kept).for_each(|&register| kept.insert(register));
    kept
}

/// The registers that an instruction reads, and those that it replaces without reading.
pub fn reads_and_writes(instr: &Instr) -> (Registers, Registers) {
    let (mut read, mut written) = (Registers::default(), Registers::default());
    let mut reads = |source: Source| {
        if let Source::Reg(register) = source {
            read.insert(register);
        }
    };
    match *instr {
        Instr::Move { dst, src } => {
            reads(Source::Reg(src));
            written.insert(dst);
        }
        Instr::Keep { dst, src, root } => {
            [src, root].map(Source::Reg).into_iter().for_each(reads);
            written.insert(dst);
        }
        _ => instr.for_each_operand(|operand| match operand {
            Operand::Mut(Mut(register))
            | Operand::Counter(Counter(register))
            | Operand::Reg(register) => {
                reads(Source::Reg(*register));
            }
            Operand::IntOut(IntOut(register))
            | Operand::FloatOut(FloatOut(register))
            | Operand::ScalarOut(ScalarOut(register))
            | Operand::ViewOut(ViewOut(register))
            | Operand::NewOut(NewOut(register))
            | Operand::Returned(Returned(register)) => written.insert(*register),
            Operand::Int(Int(source))
            | Operand::Float(Float(source))
            | Operand::Ref(Ref(source))
            | Operand::Arg(Arg { source, .. }) => reads(*source),
            Operand::Args(args) => args.0.iter().for_each(|arg| reads(arg.source)),
            Operand::Dying(dying) => dying.0.iter().for_each(|&dead| reads(Source::Reg(dead))),
            Operand::Path(path) => path.0.iter().filter_map(PathStep::source).for_each(&mut reads),
            _ => {}
        }),
    }
    (read, written)
}
