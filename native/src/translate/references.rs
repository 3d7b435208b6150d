//! Copying values between registers, and passing their references on.

use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Arg, PathStep, Reg, Source};
use ori_runtime::abi::{OWNED, PAYLOAD, POINTER, record, tag};
use ori_vm::tier::abi;

use super::Translator;
use super::emit::ins;
use super::words::{Class, Words};
use cranelift_codegen::ir::condcodes::IntCC;

impl Translator<'_> {
    pub(super) fn reference(&mut self, instr: &Instr) -> bool {
        match *instr {
            Instr::Copy { ref dst, ref src } => {
                let words = self.read(src.0);
                let scalar = self.emit.narrow(words, Class::Scalar);
                self.write(dst.0, scalar);
            }
            Instr::Borrow { ref dst, ref src } => {
                let view = self.passed(Arg::borrowed(src.0));
                self.write(dst.0, view);
            }
            Instr::Move { dst, src } => {
                let words = self.passed(Arg::moved(src));
                self.write(dst, words);
            }
            Instr::Keep { dst, src, root } => self.if_owner(root, |this, is_owner| {
                let view = Arg::borrowed(Source::Reg(src));
                let kept = if is_owner { this.owned(view) } else { this.passed(view) };
                this.write(dst, kept);
            }),
            Instr::Steal { value, root, ref path } => {
                if path.0.is_empty() || path.0.iter().any(|step| matches!(step, PathStep::Key(_))) {
                    return false;
                }
                self.if_owner(root, |this, is_owner| {
                    if is_owner {
                        this.always_with_slow_path(|this| this.steal(value, root, &path.0));
                    }
                });
            }
            Instr::Drop { ref values } => {
                values.0.iter().for_each(|&register| self.drop_register(register))
            }
            _ => return false,
        }
        true
    }

    /// Translates the rest of an instruction twice: for a register that owns its value, and not.
    fn if_owner(&mut self, register: Reg, mut rest: impl FnMut(&mut Self, bool)) {
        let words = self.read_register(register);
        if words.class != Class::Any {
            return rest(self, words.class.may_own());
        }
        let tag = self.emit.tag(words);
        let (is_owner, blocks) = (self.emit.and(tag, OWNED), [(); 2].map(|()| self.emit.block()));
        self.emit.branch(is_owner, blocks[0], blocks[1]);
        let before = self.state.clone();
        let edges = blocks.into_iter().zip([true, false]).map(|(block, is_owner)| {
            self.emit.switch_to(block);
            self.state = before.clone();
            rest(self, is_owner);
            self.edge()
        });
        let edges = edges.collect();
        self.join(edges, self.index + 1);
    }

    fn steal(&mut self, value: Reg, root: Reg, path: &[PathStep]) {
        let (view, root) = (self.read_register(value), self.read_register(root));
        let holder = self.unshared_slot(root, path, |this, record| {
            // A path takes no step for a wrapper, so it would go astray in one that has spilled.
            let tag = this.emit.tag(record);
            let variant = this.emit.and(tag, u64::from(u16::MAX) << record::VARIANT_SHIFT);
            let is_data = this.emit.compare(IntCC::NotEqual, variant, record::SPILL & !0xff);
            this.expect(is_data);
        });
        let (tag, bits) = (self.emit.tag(view), self.emit.bits(view));
        let (held_tag, held_bits) = (self.emit.load(holder, 0), self.emit.load(holder, PAYLOAD));
        // A value that is not on the heap has nothing to steal, and is left as it is.
        let (stealing, next) = (self.emit.block(), self.emit.block());
        let pointer_bit = self.emit.and(tag, POINTER);
        self.emit.branch(pointer_bit, stealing, next);
        self.emit.switch_to(stealing);
        let (is_borrowed, is_held) =
            (self.emit.has_bits(tag, OWNED, 0), self.emit.and(held_tag, OWNED));
        let is_same_block = ins!(self.emit, icmp(IntCC::Equal, bits, held_bits));
        [is_borrowed, is_held, is_same_block]
            .into_iter()
            .for_each(|condition| self.expect(condition));
        let void = self.emit.int(tag::VOID);
        self.emit.store(void, holder, 0);
        self.emit.jump(next, &[]);
        self.emit.switch_to(next);

        let owner_bit = self.emit.shift_right(pointer_bit, 1);
        let tag = ins!(self.emit, bor(tag, owner_bit));
        self.write(value, Words::new(Class::Any, tag, bits));
        self.state.facts.forget_parts();
        self.note_effect();
    }

    pub(super) fn drop_register(&mut self, register: Reg) {
        let words = self.passed(Arg::moved(register));
        self.release(words, false);
    }

    /// Gives up a value's reference, if it has one.
    pub(super) fn release(&mut self, words: Words, is_rare: bool) {
        if !words.class.may_own() {
            return;
        }
        let (tag, bits) = (self.emit.tag(words), self.emit.bits(words));
        let releasing = if is_rare { self.emit.cold_block() } else { self.emit.block() };
        let (is_owner, next) = (self.emit.and(tag, OWNED), self.emit.block());
        self.emit.branch(is_owner, releasing, next);
        self.emit.switch_to(releasing);
        let helper = self.emit.helper(abi::release);
        match is_rare {
            true => self.emit.call_preserving(self.job.preserving_stub, helper, [tag, bits]),
            false => self.emit.call_helper(helper, [tag, bits]),
        };
        self.emit.jump(next, &[]);
        self.emit.switch_to(next);
        self.note_effect();
    }
}
