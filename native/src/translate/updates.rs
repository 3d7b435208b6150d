//! Updates in place. One that finds its value shared is the handler's to do.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Arg, Int, PathStep, Reg, Source};
use ori_runtime::abi::{PAYLOAD, POINTER, list};
use smallvec::smallvec;

use super::Translator;
use super::emit::ins;
use super::facts::{Findings, Form, Holder, Property};
use super::parts::{VALUE_BYTES, field_offset, is_inline};
use super::words::{Class, Words};

/// The form and the width of a list whose items are of a class.
fn storage_of(class: Class) -> (u64, u8) {
    class.packed().unwrap_or((list::BOXED, VALUE_BYTES))
}

impl Translator<'_> {
    pub(super) fn update(&mut self, instr: &Instr) -> bool {
        match instr {
            Instr::SetField { record, field, value } if is_inline(&[PathStep::Field(field.0)]) => {
                self.with_slow_path(|this| this.set(record.0, &[PathStep::Field(field.0)], *value));
            }
            Instr::SetIndex { list, index, value } => {
                self.with_slow_path(|this| this.set(list.0, &[PathStep::Index(index.0)], *value));
            }
            Instr::SetPath { root, value, path } if is_inline(&path.0) => {
                self.with_slow_path(|this| this.set(root.0, &path.0, *value));
            }
            Instr::SetPath { root, value, path } if path.0.is_empty() => {
                let (new, old) = (self.owned(*value), self.read_register(root.0));
                self.write(root.0, new);
                self.release(old, false);
            }
            Instr::Swap { list, a, b } => self.with_slow_path(|this| this.swap(list.0, a, b)),
            Instr::Push { list, value } => self.with_slow_path(|this| this.push(list.0, *value)),
            Instr::Take { list, count } => {
                self.with_slow_path(|this| this.pop(list.0, count, End::Back))
            }
            Instr::Skip { list, count } => {
                self.with_slow_path(|this| this.pop(list.0, count, End::Front))
            }
            _ => return false,
        }
        true
    }

    /// Walks all but the last step of a path through unshared values. `check` sees each record.
    fn unshared_parent(
        &mut self,
        root: Words,
        path: &[PathStep],
        check: &mut impl FnMut(&mut Self, Words),
    ) -> (Words, Holder) {
        let (mut part, mut holder) = (root, Holder::Register);
        for step in &path[..path.len() - 1] {
            self.writable_slot(part, holder, step, Class::Any, check);
            (part, holder) = (self.read_step(part, step, Class::Borrowed, None), Holder::Parent);
        }
        (part, holder)
    }

    /// The address of the whole value at the end of a path on which nothing is shared.
    pub(super) fn unshared_slot(
        &mut self,
        root: Words,
        path: &[PathStep],
        mut check: impl FnMut(&mut Self, Words),
    ) -> Value {
        let (parent, holder) = self.unshared_parent(root, path, &mut check);
        self.writable_slot(parent, holder, &path[path.len() - 1], Class::Any, &mut check)
    }

    /// The address at which a part of this class can be written.
    fn writable_slot(
        &mut self,
        whole: Words,
        holder: Holder,
        step: &PathStep,
        class: Class,
        check: &mut impl FnMut(&mut Self, Words),
    ) -> Value {
        match *step {
            PathStep::Field(field) => {
                let block = self.record_block(whole, field, None);
                check(self, whole);
                let is_unshared = self.require(whole, Property::Unshared(holder))[0];
                self.expect(is_unshared);
                self.emit.plus(block, field_offset(field) as i64)
            }
            PathStep::Index(index) | PathStep::Key(index) => {
                let (items, index) =
                    (self.writable_items(whole, holder, class), self.int(&Int(index)));
                let exists = self.emit.is_below(index, items[1]);
                self.expect(exists);
                self.emit.element(items[0], index, storage_of(class).1)
            }
        }
    }

    /// The address of a list's first item, and how many of them can be replaced in place.
    fn writable_items(&mut self, list: Words, holder: Holder, class: Class) -> Findings {
        let (form, width) = storage_of(class);
        let items = self.require(list, Property::Items(width));
        let mask = self.require(list, Property::Writable(holder, Form::Exactly(form)))[0];
        smallvec![items[0], ins!(self.emit, band(items[1], mask))]
    }

    fn set(&mut self, root: Reg, path: &[PathStep], value: Arg) {
        let (root, class, last) =
            (self.read_register(root), self.read(value.source).class, &path[path.len() - 1]);
        let (parent, holder) = self.unshared_parent(root, path, &mut |_, _| {});
        let slot = self.writable_slot(parent, holder, last, class, &mut |_, _| {});
        match (class.packed(), last) {
            (Some((_, width)), PathStep::Index(_)) => {
                let payload = self.passed(value).payload;
                self.emit.store_narrow(width, payload, slot, 0);
            }
            // A field of an int's or a float's type has the tag already, and nothing to drop.
            (Some((tag, _)), _) => {
                let old = self.emit.load(slot, 0);
                let is_same = self.emit.compare(IntCC::Equal, old, tag);
                self.expect(is_same);
                let payload = self.passed(value).payload;
                self.emit.store(payload, slot, PAYLOAD);
            }
            (None, _) => {
                let (new, old) = (self.owned(value), self.emit.load_words(Class::Any, slot, 0));
                self.emit.store_words(new, slot, 0);
                if let PathStep::Index(_) = last {
                    self.note_held(parent, new);
                }
                self.state.facts.forget_parts();
                // What takes the place of a value mostly looks like it, and a rare call is a slow one.
                let is_rare = !matches!(new.class, Class::Known(tag) if tag & POINTER != 0);
                self.release(old, is_rare);
            }
        }
        self.note_effect();
    }

    /// Tells a list of whole values if it has been given one that is on the heap.
    fn note_held(&mut self, list: Words, item: Words) {
        if item.class.may_point() {
            let (header, tag) = (self.emit.bits(list), self.emit.tag(item));
            let (before, pointer_bit) = (
                self.emit.load_narrow(1, header, list::HOLDS_POINTERS),
                self.emit.and(tag, POINTER),
            );
            let is_pointer = self.emit.shift_right(pointer_bit, 1);
            let after = ins!(self.emit, bor(before, is_pointer));
            self.emit.store_narrow(1, after, header, list::HOLDS_POINTERS);
        }
    }

    fn swap(&mut self, list: Reg, a: &Int, b: &Int) {
        let (list, class) = (self.read_register(list), self.written_class());
        let (items, width) =
            (self.writable_items(list, Holder::Register, class), storage_of(class).1);
        let slots = [a, b].map(|index| {
            let index = self.int(index);
            let exists = self.emit.is_below(index, items[1]);
            self.expect(exists);
            self.emit.element(items[0], index, width)
        });
        for offset in (0..usize::from(width)).step_by(PAYLOAD) {
            let words = slots.map(|slot| self.emit.load_narrow(width.min(8), slot, offset));
            self.emit.store_narrow(width.min(8), words[0], slots[1], offset);
            self.emit.store_narrow(width.min(8), words[1], slots[0], offset);
        }
        self.state.facts.forget_parts();
        self.note_effect();
    }

    fn push(&mut self, list: Reg, value: Arg) {
        let (list, class) = (self.read_register(list), self.read(value.source).class);
        let (form, width) = storage_of(class);
        let (items, writable) = (
            self.require(list, Property::Items(width)),
            Property::Writable(Holder::Register, Form::Exactly(form)),
        );
        let (first, len, mask) = (items[0], items[1], self.require(list, writable));
        self.expect(mask[0]);
        let header = self.emit.bits(list);
        let capacity = self.emit.load(header, list::CAPACITY);
        let has_room = self.emit.is_below(len, capacity);
        self.expect(has_room);

        let (item, slot) = (self.owned(value), self.emit.element(first, len, width));
        if width == VALUE_BYTES {
            self.emit.store_words(item, slot, 0);
            self.note_held(list, item);
        } else {
            self.emit.store_narrow(width, item.payload, slot, 0);
        }
        let len = self.emit.plus(len, 1);
        self.emit.store(len, header, list::LEN);
        self.state.facts.forget_items(list);
        self.state.facts.add(list, Property::Items(width), smallvec![first, len]);
        // The verifier has seen to it that the item does not lead to the list.
        self.state.facts.add(list, writable, mask);
        self.note_effect();
    }

    /// `take(len - 1)` and `skip(1)`, which are how a stack and a queue remove an item.
    fn pop(&mut self, register: Reg, count: &Int, end: End) {
        let (list, count) = (self.read(Source::Reg(register)), self.int(count));
        let is_writable =
            self.require(list, Property::Writable(Holder::Register, Form::Whichever))[0];
        self.expect(is_writable);
        let header = self.emit.bits(list);
        let [first, len, capacity, slack] = [list::FIRST, list::LEN, list::CAPACITY, list::SLACK]
            .map(|offset| self.emit.load(header, offset));
        self.expect(len);
        let left = self.emit.plus(len, -1);
        let removes_one = match end {
            End::Back => ins!(self.emit, icmp(IntCC::Equal, count, left)),
            End::Front => {
                let limit = self.emit.load_narrow(4, header, list::LIMIT);
                let is_dynamic = self.emit.compare(IntCC::Equal, limit, list::UNLIMITED);
                self.expect(is_dynamic);
                self.emit.compare(IntCC::Equal, count, 1)
            }
        };
        self.expect(removes_one);
        // A list that has shrunk to a sliver of a large buffer moves out of it.
        let slots = ins!(self.emit, iadd(slack, capacity));
        let (is_small, least) = (
            self.emit.compare(IntCC::UnsignedLessThanOrEqual, slots, list::ALWAYS_KEPT),
            self.emit.shift_right(slots, list::SLIVER.ilog2()),
        );
        let is_filled = ins!(self.emit, icmp(IntCC::UnsignedGreaterThanOrEqual, left, least));
        let is_worth_keeping = ins!(self.emit, bor(is_small, is_filled));
        self.expect(is_worth_keeping);

        self.emit.store(left, header, list::LEN);
        let mut removed = self.emit.element(first, left, VALUE_BYTES);
        if let End::Front = end {
            let width = self.emit.load_narrow(1, header, list::WIDTH);
            let moved = [
                ins!(self.emit, iadd(first, width)),
                self.emit.plus(capacity, -1),
                self.emit.plus(slack, 1),
            ];
            moved
                .into_iter()
                .zip([list::FIRST, list::CAPACITY, list::SLACK])
                .for_each(|(value, offset)| self.emit.store(value, header, offset));
            removed = first;
        }
        let (dropping, next) = (self.emit.block(), self.emit.block());
        let holds_pointers = self.emit.load_narrow(1, header, list::HOLDS_POINTERS);
        self.emit.branch(holds_pointers, dropping, next);
        self.emit.switch_to(dropping);
        let item = self.emit.load_words(Class::Any, removed, 0);
        self.release(item, true);
        self.emit.jump(next, &[]);
        self.emit.switch_to(next);

        let facts = &mut self.state.facts;
        let known: Vec<_> = facts.about(list).map(|fact| fact.property).collect();
        facts.forget_items(list);
        facts.forget_parts();
        known.into_iter().for_each(|property| _ = self.establish(list, property));
        self.note_effect();
    }
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}
