//! Having the VM's own handler do an instruction, so that its meaning is written only once.
//!
//! The operands are stored in a scratch frame, the handler runs on that, and what it has written is
//! read back. That is all there is to an instruction with no inline form, such as most built-ins.
//! For one that has, it is the slow path, which is left out if the interpreter has never taken it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Value};
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;
use ori_runtime::builtins::Effect;
use ori_vm::tier::{ExitKind, Isolated, abi};

use super::exits::Whereabouts;
use super::facts::Property;
use super::state::State;
use super::words::Class;
use super::{SLOT_BYTES, Translator};
use crate::flow::reads_and_writes;

/// Where [`Translator::expect`] goes when its condition fails.
pub enum SlowPath {
    /// To the interpreter.
    Omitted,
    Unused,
    /// To this block, with what was known before the instruction.
    Used(Block, State),
}

/// What an instruction does to its operands.
#[derive(Default)]
struct Footprint {
    /// The registers that it writes or updates, and what they hold afterwards.
    results: Vec<(Reg, Class)>,
    moved: Vec<Reg>,
    /// The inputs that it may take another reference to, or hash.
    shared: Vec<Source>,
    /// Whether it must not be done twice.
    has_effect: bool,
}

impl Translator<'_> {
    /// Translates an instruction by its fast path, and by its handler for all that this does not
    /// [expect](Translator::expect).
    pub(super) fn with_slow_path(&mut self, fast_path: impl FnOnce(&mut Self)) {
        let assumptions = &self.job.assumptions;
        let was_taken = assumptions.has_every_slow_path
            || assumptions.slow_paths.get(self.index) == Some(&true);
        if was_taken { self.always_with_slow_path(fast_path) } else { fast_path(self) }
    }

    /// The same where the interpreter's fast path does more than this one, and so cannot tell.
    pub(super) fn always_with_slow_path(&mut self, fast_path: impl FnOnce(&mut Self)) {
        self.slow_path = SlowPath::Unused;
        fast_path(self);
        let SlowPath::Used(block, before) =
            std::mem::replace(&mut self.slow_path, SlowPath::Omitted)
        else {
            return;
        };
        let (after, mut edges) = (self.state.clone(), vec![self.edge()]);
        self.emit.switch_to(block);
        self.state = before;
        if self.run_handler(true).is_some() {
            // The slow path is rare, so it can afford to learn again all that the fast one knows.
            for (register, words) in after.iter() {
                let Some(own) = self.state.get(register) else { continue };
                for fact in after.facts.about(words).filter(|fact| !fact.property.can_fail()) {
                    self.establish(own, fact.property);
                }
            }
            edges.push(self.edge());
        }
        self.join(edges, self.index + 1);
    }

    /// Goes on along the fast path if the condition holds.
    pub(super) fn expect(&mut self, condition: Value) {
        match self.slow_path {
            SlowPath::Omitted => self.guard(condition),
            SlowPath::Used(block, _) => self.emit.unless_go_to(condition, block),
            SlowPath::Unused => {
                self.slow_path = SlowPath::Used(self.emit.cold_block(), self.state.clone());
                self.expect(condition);
            }
        }
    }

    /// Translates an instruction that is not a jump by its handler alone.
    pub(super) fn by_handler(&mut self) {
        self.run_handler(false);
    }

    /// The same for a jump, which is left to the caller. Gives whether it is taken.
    pub(super) fn test_by_handler(&mut self) -> Option<Value> {
        let status = self.run_handler(false)?;
        Some(self.emit.compare(IntCC::Equal, status, abi::JUMPED))
    }

    /// Gives what the handler did. If it cannot run by itself, this leaves and ends the block.
    fn run_handler(&mut self, is_rare: bool) -> Option<Value> {
        let instr = &self.bytecode.code[self.index];
        let Some(Isolated { operands, code }) = Isolated::new(instr) else {
            self.leave_before(self.index);
            return None;
        };
        let (footprint, (read, _)) = (self.footprint(instr), reads_and_writes(instr));
        let slot_of =
            |register| operands.iter().position(|&source| source == Source::Reg(register));
        let offset_of = |slot| abi::OPERANDS + slot * SLOT_BYTES;

        let bridge = self.emit.bridge();
        for (slot, &source) in operands.iter().enumerate() {
            let words = self.read(source);
            match source {
                // A failure has to find either the old value in an output's slot, or a scalar.
                Source::Reg(register)
                    if !read.contains(register) && !self.is_needed(register, words, self.index) =>
                {
                    let void = self.emit.int(0);
                    self.emit.store(void, bridge, offset_of(slot));
                }
                _ => self.emit.store_words(words, bridge, offset_of(slot)),
            }
            if footprint.shared.contains(&source) {
                self.note_sharing(source, words);
            }
        }
        let code = self.emit.address::<[u32]>(self.attachments.isolated.push_mut(code));
        let helper = self.emit.helper(abi::step);
        let status = match is_rare {
            true => self.emit.call_preserving(self.job.preserving_stub, helper, [code, code]),
            false => self.emit.call_helper(helper, [code, code]),
        };

        let has_succeeded = self.emit.compare(IntCC::NotEqual, status, abi::FAILED);
        if footprint.has_effect {
            // A task that is suspended goes on after the instruction, and needs what is live there.
            let is_needed = |&(register, words): &(Reg, _)| {
                slot_of(register).is_none()
                    && (self.is_needed(register, words, self.index)
                        || self.is_needed(register, words, self.index + 1))
            };
            let others = self
                .state
                .iter()
                .filter(is_needed)
                .map(|(register, words)| (register, Whereabouts::Words(words)));
            let touched = operands.iter().enumerate().filter_map(|(slot, source)| match source {
                Source::Reg(register) => Some((*register, Whereabouts::Operand(slot))),
                Source::Constant(_) => None,
            });
            let failed =
                self.saving_block(self.index, ExitKind::Failed, others.chain(touched).collect());
            self.emit.unless_go_to(has_succeeded, failed);
            self.note_effect();
            self.state.facts.forget_parts();
        } else {
            self.guard(has_succeeded);
        }

        footprint.moved.iter().for_each(|&register| _ = self.passed(Arg::moved(register)));
        let bridge = self.emit.bridge();
        for (register, class) in footprint.results {
            let Some(slot) = slot_of(register) else { continue };
            let (old, new) = (
                self.read_register(register),
                self.emit.load_words(class, bridge, offset_of(slot)),
            );
            if keeps_its_shape(instr) {
                let shapes = self
                    .state
                    .facts
                    .about(old)
                    .map(|fact| fact.property)
                    .filter(|property| property.can_fail());
                shapes
                    .collect::<Vec<Property>>()
                    .into_iter()
                    .for_each(|shape| self.state.facts.add(new, shape, Default::default()));
            }
            self.write(register, new);
        }
        Some(status)
    }

    fn footprint(&self, instr: &Instr) -> Footprint {
        let written = self.written_class();
        let mut footprint = Footprint::default();
        let Footprint { results, moved, shared, has_effect } = &mut footprint;
        let mut stored = |arg: &Arg| {
            *has_effect = true;
            shared.push(arg.source);
            moved.extend(if let (Source::Reg(register), true) = (arg.source, arg.moves) {
                Some(register)
            } else {
                None
            });
        };
        let mut updated = None;
        instr.for_each_operand(|operand| match operand {
            Operand::IntOut(IntOut(dst)) | Operand::FloatOut(FloatOut(dst)) => {
                results.push((*dst, Class::Scalar))
            }
            Operand::ScalarOut(ScalarOut(dst)) => results.push((*dst, self.scalar_class(instr))),
            Operand::ViewOut(ViewOut(dst)) => results.push((*dst, Class::Borrowed)),
            Operand::NewOut(NewOut(dst)) => results.push((*dst, written)),
            Operand::Mut(Mut(register)) => updated = Some(*register),
            Operand::Arg(arg) => stored(arg),
            Operand::Args(args) => args.0.iter().for_each(&mut stored),
            _ => {}
        });
        if let Instr::Steal { value, root, ref path } = *instr {
            updated = Some(value);
            results.extend(path.0.is_empty().then_some((root, Class::Any)));
        }
        // An update of a borrowed value may keep the block that it was borrowed from.
        shared.extend(updated.map(Source::Reg));
        results.extend(updated.map(|register| (register, Class::Any)));
        match instr {
            Instr::SetKey { key, .. } => shared.push(key.0),
            Instr::CallBuiltin { builtin, .. } => {
                *has_effect = builtin.behaviour().effect == Effect::Observable || !moved.is_empty();
            }
            Instr::Checkpoint {} | Instr::Tick {} => *has_effect = true,
            _ => {}
        }
        *has_effect |= results.iter().any(|(_, class)| class.may_own());
        footprint
    }

    /// The class of what an instruction with a `ScalarOut` writes.
    pub(super) fn scalar_class(&self, instr: &Instr) -> Class {
        match instr {
            Instr::CharAt { .. } => Class::CHAR,
            Instr::TextAt { .. } => Class::Scalar,
            _ => self.written_class().min(Class::Scalar),
        }
    }
}

/// Whether an update leaves a list a list, and a record with as many fields.
fn keeps_its_shape(instr: &Instr) -> bool {
    match instr {
        Instr::SetPath { path, .. } => !path.0.is_empty(),
        Instr::SetField { .. } | Instr::SetIndex { .. } | Instr::Swap { .. } => true,
        Instr::Push { .. } | Instr::Take { .. } | Instr::Skip { .. } => true,
        _ => false,
    }
}
