//! What is known at one point of the code, and reading an instruction's operands from it.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::F64;
use ori_bytecode::isa::operand::{Arg, Float, Int, Reg, Source};
use ori_runtime::abi::tag;

use super::Translator;
use super::exits::PointId;
use super::facts::Facts;
use super::words::Words;

#[derive(Clone, Default)]
pub struct State {
    /// Nothing for a register that is unset, or that no later code needs.
    pub registers: Vec<Option<Words>>,
    pub facts: Facts,
    /// Where the interpreter takes over if a check fails. Nothing just after an effect.
    pub exit: Option<PointId>,
    /// Whether the native stack has been found to have room for a call.
    pub may_call: bool,
}

impl State {
    pub fn get(&self, register: Reg) -> Option<Words> {
        self.registers[register.0 as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (Reg, Words)> {
        (0..)
            .map(Reg)
            .zip(&self.registers)
            .filter_map(|(register, words)| Some((register, (*words)?)))
    }
}

impl<'a> Translator<'a> {
    /// Whether a value matters from an instruction on. Code that may return drops every reference
    /// by name, which makes it live. Code that must panic leaves that to the unwinder.
    pub(super) fn is_needed(&self, register: Reg, words: Words, index: usize) -> bool {
        let future = self.flow.futures[index];
        future.live.contains(register) || (!future.may_return && words.class.may_own())
    }

    pub(super) fn read(&mut self, source: Source) -> Words {
        match source {
            Source::Constant(index) => self.emit.constant(&self.bytecode.constants[index as usize]),
            Source::Reg(register) => self
                .state
                .get(register)
                .unwrap_or_else(|| Words::known(tag::VOID, self.emit.int(0))),
        }
    }

    pub(super) fn read_register(&mut self, register: Reg) -> Words {
        self.read(Source::Reg(register))
    }

    pub(super) fn as_constant(&self, source: Source) -> Option<&'a ori_runtime::Value> {
        if let Source::Constant(index) = source {
            self.bytecode.constants.get(index as usize)
        } else {
            None
        }
    }

    pub(super) fn int(&mut self, operand: &Int) -> Value {
        let words = self.read(operand.0);
        self.emit.bits(words)
    }

    pub(super) fn float(&mut self, operand: &Float) -> Value {
        let words = self.read(operand.0);
        self.emit.cast(words.payload, F64)
    }

    pub(super) fn write(&mut self, register: Reg, words: Words) {
        self.state.registers[register.0 as usize] = Some(words);
    }

    pub(super) fn write_int(&mut self, register: Reg, value: Value) {
        self.write(register, Words::known(tag::INT, value));
    }

    pub(super) fn write_float(&mut self, register: Reg, value: Value) {
        self.write(register, Words::known(tag::FLOAT, value));
    }

    /// An argument for a callee: an owner if it moves, and otherwise borrowed. As in the VM, a
    /// register that has given up its reference is left borrowed.
    pub(super) fn passed(&mut self, arg: Arg) -> Words {
        let words = self.read(arg.source);
        let borrowed = self.emit.borrowed(words);
        match arg.source {
            Source::Reg(register) if arg.moves => {
                self.write(register, borrowed);
                words
            }
            _ => borrowed,
        }
    }

    /// An argument that is stored, with a reference of its own.
    pub(super) fn owned(&mut self, arg: Arg) -> Words {
        let words = self.passed(arg);
        if words.class.may_point() {
            self.note_effect();
            self.note_sharing(arg.source, words);
        }
        self.emit.owned(words)
    }

    /// Something has been done that the interpreter must not do again.
    pub(super) fn note_effect(&mut self) {
        self.state.exit = None;
    }

    /// This value may gain an owner. Nothing says which other registers lead to its block.
    pub(super) fn note_sharing(&mut self, source: Source, words: Words) {
        let is_new_owner = matches!(words.class, super::words::Class::Known(tag) if tag & ori_runtime::abi::OWNED != 0);
        if words.class.may_point() && !is_new_owner && matches!(source, Source::Reg(_)) {
            self.state.facts.forget_unshared();
        }
    }
}
