//! Jumps, and the countdowns that let a run be interrupted.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{Block, Value};
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Int, Ref, Source, Target, Targets, When};
use ori_runtime::abi::{IS_SOME_OR_ERR, KIND, POINTER, record, tag};
use ori_vm::tier::abi;

use super::Translator;
use super::arithmetic::looking_for;
use super::emit::ins;
use super::words::{Class, Words};

impl Translator<'_> {
    pub(super) fn control(&mut self, instr: &Instr) -> bool {
        const TAKEN: &When = &When(true);
        let (mut holds, when, to) = match instr {
            Instr::JumpEqual { a, b, when, to } => {
                (self.compare_ints(looking_for(IntCC::Equal, when), a, b), TAKEN, to)
            }
            Instr::JumpLess { a, b, when, to } => {
                (self.compare_ints(looking_for(IntCC::SignedLessThan, when), a, b), TAKEN, to)
            }
            Instr::JumpFloatLess { a, b, when, to } | Instr::JumpFloatLessEq { a, b, when, to } => {
                let is_strict = matches!(instr, Instr::JumpFloatLess { .. });
                let test = if is_strict { FloatCC::LessThan } else { FloatCC::LessThanOrEqual };
                let (a, b) = (self.float(a), self.float(b));
                (ins!(self.emit, fcmp(test, a, b)), when, to)
            }
            Instr::JumpVariant { value, variant, when, to } => {
                let found = self.variant_of(value);
                (self.emit.compare(IntCC::Equal, found, variant.0.into()), when, to)
            }
            Instr::JumpSomeOrErr { value, when, to } => {
                let words = self.read(value.0);
                let tag = self.emit.tag(words);
                (self.emit.and(tag, IS_SOME_OR_ERR), when, to)
            }
            Instr::JumpSame { a, b, when, to } => (self.is_same_as_wanted(a, b, when), TAKEN, to),
            Instr::JumpBefore { to, .. } => {
                (self.test_by_handler().expect("two operands fit"), TAKEN, to)
            }
            Instr::Loop { counter, step, stop, to } => {
                let (before, step, stop) =
                    (self.int(&Int(Source::Reg(counter.0))), self.int(step), self.int(stop));
                let next = ins!(self.emit, iadd(before, step));
                self.write_int(counter.0, next);
                self.stepped = Some(before);
                (ins!(self.emit, icmp(IntCC::NotEqual, next, stop)), TAKEN, to)
            }
            _ => return self.other_control(instr),
        };
        let [jumping, going_on] = [(); 2].map(|()| self.emit.block());
        let [mut then, mut otherwise] = if when.0 {
            [(jumping, to.0 as usize), (going_on, self.index + 1)]
        } else {
            [(going_on, self.index + 1), (jumping, to.0 as usize)]
        };
        // Cranelift lays out the second way first. A loop's blocks have to lie together, or its
        // register allocator takes what follows the loop for a part of it, and spills inside.
        let depth = |target| {
            (self.flow.loops_around(target).len(), self.loop_closed_by_going_to(target).is_some())
        };
        if depth(then.1) > depth(otherwise.1) {
            holds = self.emit.opposite(holds);
            std::mem::swap(&mut then, &mut otherwise);
        }
        self.emit.branch(holds, then.0, otherwise.0);
        self.go_to_each([(jumping, to.0 as usize), (going_on, self.index + 1)]);
        true
    }

    fn other_control(&mut self, instr: &Instr) -> bool {
        match instr {
            Instr::Jump { to } => self.go_to(to.0 as usize),
            Instr::SwitchVariant { value, table } => {
                let variant = self.variant_of(value);
                self.switch(variant, table);
            }
            Instr::Switch { value, low, table } => {
                let (value, low, beyond) =
                    (self.int(value), self.int(low), self.emit.int(u32::MAX.into()));
                let distance = ins!(self.emit, isub(value, low));
                let index = ins!(self.emit, umin(distance, beyond));
                self.switch(index, table);
            }
            Instr::Checkpoint {} => self.count_down(abi::CHECKPOINTS),
            Instr::Tick {} => self.count_down(abi::TICKS),
            Instr::Rethrow {} | Instr::Unreachable {} => self.leave_before(self.index),
            _ => return false,
        }
        true
    }

    /// Ends each of these new blocks by going to its instruction.
    fn go_to_each(&mut self, ways: impl IntoIterator<Item = (Block, usize)>) {
        let state = std::mem::take(&mut self.state);
        for (block, target) in ways {
            self.emit.switch_to(block);
            self.state = state.clone();
            self.go_to(target);
        }
    }

    fn variant_of(&mut self, value: &Ref) -> Value {
        let words = self.read(value.0);
        let tag = self.emit.tag(words);
        let shifted = self.emit.shift_right(tag, record::VARIANT_SHIFT);
        self.emit.and(shifted, u16::MAX.into())
    }

    fn switch(&mut self, index: Value, table: &Targets) {
        let mut ways = vec![(self.emit.block(), self.index + 1)];
        let mut block_for = |&Target(target): &Target| {
            let known = ways.iter().find(|way| way.1 == target as usize).copied();
            known.unwrap_or_else(|| *ways.push_mut((self.emit.block(), target as usize))).0
        };
        let cases: Vec<_> = table.0.iter().map(&mut block_for).collect();
        let index = ins!(self.emit, ireduce(I32, index));
        self.emit.switch(index, &cases, ways[0].0);
        self.go_to_each(ways);
    }

    /// A value that is neither on the heap nor a float equals just those with the same words.
    fn is_same_as_wanted(&mut self, a: &Ref, b: &Ref, when: &When) -> Value {
        let (a, b) = (self.read(a.0), self.read(b.0));
        let is_simple = |words: Words| matches!(words.class, Class::Known(tag) if tag & POINTER == 0 && tag & KIND != tag::FLOAT);
        let (a, b) = if is_simple(b) { (b, a) } else { (a, b) };
        let next = self.emit.block();
        let is_wanted = self.emit.param(next, I8);
        let tag = self.emit.tag(a);
        if !is_simple(a) {
            let (by_words, by_contents) = (self.emit.block(), self.emit.block());
            let (pointer_bit, is_float) =
                (self.emit.and(tag, POINTER), self.is_kind(a, tag::FLOAT));
            let is_float = self.emit.widen(is_float);
            let has_contents = ins!(self.emit, bor(pointer_bit, is_float));
            self.emit.branch(has_contents, by_contents, by_words);
            self.emit.switch_to(by_contents);
            let is_taken = self.test_by_handler().expect("two operands fit");
            self.emit.jump(next, &[is_taken]);
            self.emit.switch_to(by_words);
        }
        let (other_tag, bits, other_bits) =
            (self.emit.tag(b), self.emit.bits(a), self.emit.bits(b));
        let (tags, payloads) =
            (ins!(self.emit, bxor(tag, other_tag)), ins!(self.emit, bxor(bits, other_bits)));
        let difference = ins!(self.emit, bor(tags, payloads));
        let is_taken = self.emit.compare(looking_for(IntCC::Equal, when), difference, 0);
        self.emit.jump(next, &[is_taken]);
        self.emit.switch_to(next);
        is_wanted
    }

    /// The handler sees to the count that runs out, so fuel and time slices end where they do in
    /// the interpreter.
    fn count_down(&mut self, countdown: usize) {
        self.always_with_slow_path(|this| {
            let place = this.emit.load_from_bridge(countdown);
            let left = this.emit.load_narrow(4, place, 0);
            this.expect(left);
            let left = this.emit.plus(left, -1);
            this.emit.store_narrow(4, left, place, 0);
            this.note_effect();
        });
    }
}
