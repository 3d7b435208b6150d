//! Calling and returning, on the native stack.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use ori_bytecode::isa::operand::{Arg, Args, Depth, Reg};
use ori_bytecode::isa::{Instr, STASH_SLOTS};
use ori_runtime::abi::{PAYLOAD, record, tag};
use ori_vm::tier::{ExitKind, abi};

use super::Translator;
use super::emit::ins;
use super::entries::{Convention, Ending};
use super::exits::Whereabouts;
use super::facts::Property;
use super::words::{Class, Words};
use crate::callees::Callee;

impl Translator<'_> {
    pub(super) fn call(&mut self, instr: &Instr) -> bool {
        match instr {
            Instr::Call { function, depth, args, dst } => {
                let Some(callee) = &self.job.program.functions[function.0] else { return false };
                let place = self.emit.int(self.job.callees.code_address(function.0) as u64);
                let weight = self.emit.int(u64::from(!callee.is_library));
                let target = self.check_call(place, weight, depth);
                let args = self.arguments(args);
                self.make_call(
                    &Convention::of(callee, self.job.callees.is_uniform(function.0)),
                    target,
                    args,
                    dst.0,
                );
            }
            Instr::CallClosure { closure, depth, args, dst } => {
                let words = self.read(closure.0);
                let table = &self.job.callees.functions;
                let (index, first) =
                    (self.table_index(words, table.len()), self.emit.address(&**table));
                let callee = self.emit.element(first, index, size_of::<Callee>() as u8);
                let target = self.check_blind_call(callee, args.0.len(), depth);
                let mut passed = self.arguments(args);
                passed.extend(self.arguments(&Args([Arg::borrowed(closure.0)].into())));
                self.make_call(&Convention::uniform(args.0.len()), target, passed, dst.0);
            }
            Instr::CallMethod { object, slot, depth, args, dst } => {
                let (words, callees) = (self.read(object.source), self.job.callees);
                if slot.0 as usize >= callees.slots {
                    return false;
                }
                let vtable = self.table_index(words, self.job.program.vtables.len());
                let (row_bytes, first) = (
                    self.emit.int((callees.slots * size_of::<usize>()) as u64),
                    self.emit.address(&*callees.methods),
                );
                let offset = ins!(self.emit, imul(vtable, row_bytes));
                let row = ins!(self.emit, iadd(first, offset));
                let callee = self.emit.load(row, slot.0 as usize * size_of::<usize>());
                let target = self.check_blind_call(callee, args.0.len() + 1, depth);
                self.require(words, Property::Fields(1));
                let mut passed = self.arguments(args);
                passed.insert(0, self.receiver(*object));
                self.make_call(&Convention::uniform(passed.len()), target, passed, dst.0);
            }
            Instr::Stash { slot, value } => {
                // Whatever was left in the slot is lost, but checked code leaves nothing there.
                let (words, stash) = (self.owned(*value), self.emit.load_from_bridge(abi::STASH));
                self.emit.store_words(words, stash, stash_offset(slot.0));
                self.note_effect();
            }
            Instr::Unstash { dst, slot } => {
                let (class, stash) = (self.written_class(), self.emit.load_from_bridge(abi::STASH));
                let words = self.emit.load_words(class, stash, stash_offset(slot.0));
                if class.may_own() {
                    let void = self.emit.int(tag::VOID);
                    self.emit.store(void, stash, stash_offset(slot.0));
                    self.note_effect();
                }
                self.write(dst.0, words);
            }
            Instr::Return { value, dying } => {
                let mut result = self.owned(*value);
                dying.0.iter().for_each(|&register| self.drop_register(register));
                if let Ending::ToNativeCaller(class) = self.ending {
                    result = self.emit.narrow(result, class);
                }
                let tag = self.emit.tag(result);
                self.end_with(tag, result.payload);
            }
            _ => return false,
        }
        true
    }

    /// The function of a closure or the vtable of an object, checked against the size of its table.
    fn table_index(&mut self, words: Words, size: usize) -> Value {
        let tag = self.emit.tag(words);
        let index = self.emit.shift_right(tag, record::TABLE_INDEX_SHIFT);
        let exists = self.emit.compare(IntCC::UnsignedLessThan, index, size as u64);
        self.guard(exists);
        index
    }

    fn check_blind_call(&mut self, callee: Value, arity: usize, depth: &Depth) -> Target {
        let found = self.emit.load_narrow(4, callee, Callee::ARITY);
        let is_uniform = self.emit.compare(IntCC::Equal, found, arity as u64);
        self.guard_expecting_exit(is_uniform);
        let (place, weight) = (
            self.emit.plus(callee, Callee::CODE as i64),
            self.emit.load_narrow(4, callee, Callee::WEIGHT),
        );
        self.check_call(place, weight, depth)
    }

    /// Leaves unless the callee has code, and both the depth limit and the stack have room for it.
    fn check_call(&mut self, place: Value, weight: Value, depth: &Depth) -> Target {
        let code = self.emit.load_acquire(8, place, 0);
        self.guard_expecting_exit(code);
        let used = self.emit.plus(weight, depth.0.into());
        let depth_left = ins!(self.emit, isub(self.depth_left, used));
        let is_allowed = self.emit.compare(IntCC::SignedGreaterThanOrEqual, depth_left, 0);
        self.guard_expecting_exit(is_allowed);
        if !std::mem::replace(&mut self.state.may_call, true) {
            let (limit, top) = (
                self.emit.load_from_bridge(abi::STACK_LIMIT),
                ins!(self.emit, get_stack_pointer(I64)),
            );
            let has_room = self.emit.is_below(limit, top);
            self.guard_expecting_exit(has_room);
        }
        Target { code, depth_left }
    }

    fn arguments(&mut self, args: &Args) -> Vec<Words> {
        let pass = |&arg: &Arg| {
            let words = self.passed(arg);
            self.note_sharing(arg.source, words);
            words
        };
        args.0.iter().map(pass).collect()
    }

    /// The value inside a trait object, which is handed over if the object is.
    fn receiver(&mut self, object: Arg) -> Words {
        let words = self.passed(object);
        self.note_sharing(object.source, words);
        let (tag, block) = (self.emit.tag(words), self.emit.bits(words));
        if !words.class.may_own() {
            return self.emit.load_words(Class::Borrowed, block, record::FIELDS);
        }
        let helper = self.emit.helper(abi::open_object);
        let tag = self.emit.call_helper(helper, [tag, block]);
        Words::new(Class::Any, tag, self.emit.load_from_bridge(abi::RESULT + PAYLOAD))
    }

    fn make_call(
        &mut self,
        convention: &Convention,
        target: Target,
        mut args: Vec<Words>,
        dst: Reg,
    ) {
        args.resize_with(convention.params.len(), || self.emit.constant(&ori_runtime::Value::VOID));
        let mut words = vec![target.depth_left];
        args.iter()
            .zip(&convention.params)
            .for_each(|(&arg, &class)| self.emit.pass(arg, class, &mut words));
        let results = self.emit.call(convention.signature(), target.code, &words);

        let (live, may_return) =
            (self.flow.live_across_call(self.index), self.flow.futures[self.index].may_return);
        let is_needed = |&(register, words): &(Reg, Words)| {
            live.contains(register) || (!may_return && words.class.may_own())
        };
        let saved = self
            .state
            .iter()
            .filter(is_needed)
            .map(|(register, words)| (register, Whereabouts::Words(words)));
        let leaving = self.saving_block(self.index, ExitKind::InCall, saved.collect());
        let has_returned = self.emit.compare(IntCC::NotEqual, results[0], abi::LEAVING);
        self.emit.unless_go_to(has_returned, leaving);

        let result = Words::new(convention.result, results[0], results[1]);
        let result = self.emit.narrow(result, self.written_class());
        self.write(dst, result);
        self.note_effect();
        self.state.facts.forget_parts();
    }
}

/// A call that has passed its checks.
#[derive(Clone, Copy)]
struct Target {
    code: Value,
    depth_left: Value,
}

fn stash_offset(slot: u32) -> usize {
    slot as usize % STASH_SLOTS * size_of::<ori_runtime::Value>()
}
