//! Leaving: handing the frame to the interpreter.
//!
//! A *point* is an instruction together with the values of the registers just before it. A failed
//! check does not leave at its own instruction, but at the first since the last effect, and the
//! interpreter does the few in between again. So many checks share the code that saves one point.

use std::sync::atomic::AtomicU8;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value};
use ori_bytecode::isa::operand::Reg;
use ori_vm::tier::{Exit, ExitKind, Saved, abi};

use super::Translator;
use super::emit::ins;
use super::words::{Class, Words};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PointId(usize);

pub struct Point {
    index: usize,
    registers: Vec<(Reg, Words)>,
    /// The code that leaves from here, once something needs it.
    block: Option<Block>,
}

/// Where the value of a register is, when its frame leaves.
pub enum Whereabouts {
    Words(Words),
    /// In a slot of the frame on which a handler has just run.
    Operand(usize),
}

impl Translator<'_> {
    /// Makes sure that there is a point to leave from.
    pub(super) fn start_instruction(&mut self) {
        if self.state.exit.is_none() {
            self.set_point(self.index);
            // Leaving from the very start would show nothing, and the code might never get further.
            if self.job.forces_exits && self.points.len() > 1 {
                self.force_exit();
            }
        }
    }

    fn set_point(&mut self, index: usize) {
        let registers = self
            .state
            .iter()
            .filter(|&(register, words)| self.is_needed(register, words, index))
            .collect();
        self.state.exit = Some(PointId(self.points.len()));
        self.points.push(Point { index, registers, block: None });
    }

    /// Leaves on the first visit and now and then after it.
    fn force_exit(&mut self) {
        let visits =
            self.emit.address::<AtomicU8>(self.attachments.visits.push_mut(Box::default()));
        let count = self.emit.load_narrow(1, visits, 0);
        let next = self.emit.plus(count, 1);
        self.emit.store_narrow(1, next, visits, 0);
        let goes_on = self.emit.and(count, 15);
        self.guard_expecting_exit(goes_on);
    }

    /// Leaves unless the condition holds.
    pub(super) fn guard(&mut self, condition: Value) {
        let exit = self.exit_block();
        self.emit.unless_go_to(condition, exit);
    }

    /// Leaves if the condition holds.
    pub(super) fn guard_against(&mut self, condition: Value) {
        let (exit, next) = (self.exit_block(), self.emit.block());
        self.emit.branch(condition, exit, next);
        self.emit.switch_to(next);
    }

    /// Like [`Translator::guard`], for a condition that compiling the function again would not make true.
    pub(super) fn guard_expecting_exit(&mut self, condition: Value) {
        let (next, exit) = (self.emit.block(), self.emit.cold_block());
        self.emit.branch(condition, next, exit);
        self.emit.switch_to(exit);
        self.leave_as_expected();
        self.emit.switch_to(next);
    }

    /// Ends the current block by leaving the rest to the interpreter.
    pub(super) fn leave_before(&mut self, index: usize) {
        self.set_point(index);
        self.leave_as_expected();
    }

    fn leave_as_expected(&mut self) {
        let (exit, bridge, one) = (self.exit_block(), self.emit.bridge(), self.emit.int(1));
        self.emit.store(one, bridge, abi::IS_EXPECTED);
        self.emit.jump(exit, &[]);
    }

    fn exit_block(&mut self) -> Block {
        let PointId(id) =
            self.state.exit.expect("every check comes before its instruction's effects");
        if let Some(block) = self.points[id].block {
            return block;
        }
        let registers = std::mem::take(&mut self.points[id].registers);
        let registers =
            registers.into_iter().map(|(register, words)| (register, Whereabouts::Words(words)));
        let block = self.saving_block(self.points[id].index, ExitKind::Before, registers.collect());
        *self.points[id].block.insert(block)
    }

    /// A block that saves these registers and leaves.
    pub(super) fn saving_block(
        &mut self,
        index: usize,
        kind: ExitKind,
        registers: Vec<(Reg, Whereabouts)>,
    ) -> Block {
        let (current, leaving, block) =
            (self.emit.close(), self.leaving_block(), self.emit.cold_block());
        self.emit.switch_to(block);
        let (bridge, mut offset) = (self.emit.bridge(), abi::SAVED);
        let save = |(register, whereabouts)| {
            let words: Words = match whereabouts {
                Whereabouts::Words(words) => words,
                Whereabouts::Operand(slot) => return (register, Saved::Operand(slot)),
            };
            if let Class::Known(tag) = words.class {
                self.emit.store(words.payload, bridge, offset);
                offset += size_of::<u64>();
                return (register, Saved::Payload(tag));
            }
            self.emit.store_words(words, bridge, offset);
            offset += 2 * size_of::<u64>();
            (register, Saved::TagAndPayload)
        };
        let exit = Exit {
            function: self.job.function,
            index,
            kind,
            registers: registers.into_iter().map(save).collect(),
        };
        let exit = self.emit.address::<Exit>(self.attachments.exits.push_mut(Box::new(exit)));
        self.emit.jump(leaving, &[exit]);
        self.emit.switch_to(current);
        block
    }

    fn leaving_block(&mut self) -> Block {
        if let Some(block) = self.leaving {
            return block;
        }
        let block = self.emit.cold_block();
        let exit = self.emit.param(block, I64);
        self.emit.switch_to(block);
        let helper = self.emit.helper(abi::leave);
        let leaving = self.emit.call_helper(helper, [exit, exit]);
        let nothing = ins!(self.emit, iconst(I64, 0));
        self.end_with(leaving, nothing);
        *self.leaving.insert(block)
    }
}
