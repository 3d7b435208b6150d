//! The entries of maps and sets.
//!
//! These call the VM's search directly, with the map and the key in machine registers. By way of
//! the handler they would pass through memory, and a processor then waits for each lookup to finish
//! before it starts on the next one's cache miss.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Arg, Ref, Reg, Source};
use ori_runtime::abi::{IS_SOME_OR_ERR, PAYLOAD};
use ori_vm::tier::abi::{self, EntryHelper};

use super::Translator;
use super::words::{Class, Words};

impl Translator<'_> {
    pub(super) fn map(&mut self, instr: &Instr) -> bool {
        match instr {
            Instr::Lookup { dst, map, key } => self.lookup(dst.0, map, key, Class::Borrowed),
            Instr::LookupScalar { dst, map, key } => self.lookup(dst.0, map, key, Class::Scalar),
            Instr::HasKey { dst, map, key } => {
                let tag = self.call_with_key(abi::lookup, map.0, key);
                let wrapper = self.emit.and(tag, IS_SOME_OR_ERR);
                let is_there = self.emit.compare(IntCC::NotEqual, wrapper, 0);
                let result = self.emit.bool(is_there);
                self.write(dst.0, result);
            }
            // The helper clones the value, so one that is moved is better left to the handler.
            Instr::SetKey { map, key, value }
                if !(value.moves && self.read(value.source).class.may_own()) =>
            {
                self.always_with_slow_path(|this| this.set_key(map.0, key, *value));
            }
            _ => return false,
        }
        true
    }

    fn lookup(&mut self, dst: Reg, map: &Ref, key: &Ref, class: Class) {
        let tag = self.call_with_key(abi::lookup, map.0, key);
        let payload = self.emit.load_from_bridge(abi::RESULT + PAYLOAD);
        let found = self.emit.narrow(Words::new(Class::Borrowed, tag, payload), class);
        self.write(dst, found);
    }

    fn set_key(&mut self, map: Reg, key: &Ref, value: Arg) {
        let (words, bridge) = (self.read(value.source), self.emit.bridge());
        self.emit.store_words(words, bridge, abi::RESULT);
        let is_done = self.call_with_key(abi::set_key, Source::Reg(map), key);
        self.expect(is_done);
        self.note_sharing(value.source, words);
        self.state.facts.forget_parts();
        self.note_effect();
    }

    fn call_with_key(&mut self, helper: EntryHelper, map: Source, key: &Ref) -> Value {
        let operands = [self.read(map), self.read(key.0)];
        // Hashing a list keeps the hash in it, which locks it against writes as sharing would.
        self.note_sharing(key.0, operands[1]);
        let words = operands.map(|words| [self.emit.tag(words), self.emit.bits(words)]);
        self.emit.call_with_words(helper as usize, words.as_flattened())
    }
}
