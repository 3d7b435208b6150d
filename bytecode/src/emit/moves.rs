//! Passing a jump's arguments: moves that have to happen as if all at once.

use ori_ir::Repr;
use rustc_hash::FxHashMap;

use super::Emitter;
use crate::graph::NodeId;
use crate::isa::Instr;
use crate::isa::operand::{Ref, Reg, ScalarOut, Source, ViewOut};

#[derive(Clone, Copy)]
struct Move {
    from: Source,
    is_scalar: bool,
}

impl Emitter<'_> {
    pub(super) fn pass_arguments(&mut self, args: &[NodeId], params: &[NodeId]) {
        let mut pending: FxHashMap<Reg, Move> = FxHashMap::default();
        let mut readers: FxHashMap<Reg, u32> = FxHashMap::default();
        let mut destinations = Vec::new();
        for (&arg, &param) in args.iter().zip(params) {
            let (from, to) = (self.source(arg), self.register(param));
            if from != Source::Reg(to) {
                pending.insert(
                    to,
                    Move { from, is_scalar: self.graph.nodes[arg].repr == Repr::Scalar },
                );
                destinations.push(to);
                if let Source::Reg(from) = from {
                    *readers.entry(from).or_default() += 1;
                }
            }
        }

        // A register may be written once nobody has yet to read it.
        for &first in &destinations {
            let mut to = first;
            while readers.get(&to).is_none_or(|&count| count == 0)
                && let Some(step) = pending.remove(&to)
            {
                self.transfer(to, step);
                let Source::Reg(from) = step.from else { break };
                readers.entry(from).and_modify(|count| *count -= 1);
                to = from;
            }
        }

        // Only cycles are left. Each is opened with a spare register.
        let spare = Reg(self.allocation.count);
        for first in destinations {
            let Some(opening) = pending.remove(&first) else { continue };
            self.registers = spare.0 + 1;
            self.transfer(spare, opening);
            let mut freed = opening.from;
            while let Source::Reg(to) = freed
                && let Some(step) = pending.remove(&to)
            {
                self.transfer(to, step);
                freed = step.from;
            }
            self.transfer(first, Move { from: Source::Reg(spare), ..opening });
        }
    }

    fn transfer(&mut self, dst: Reg, step: Move) {
        self.push(match step.from {
            src if step.is_scalar => Instr::Copy { dst: ScalarOut(dst), src: Ref(src) },
            Source::Reg(src) => Instr::Move { dst, src },
            constant => Instr::Borrow { dst: ViewOut(dst), src: Ref(constant) },
        });
    }
}
