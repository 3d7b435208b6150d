//! Making compound values, and reading their parts.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Arg, Int, PathStep, Ref, Reg, Source};
use ori_runtime::abi::{
    self as layout, IS_SOME_OR_ERR, OWNED, POINTER, WRAPPERS, list, pool, record,
};
use ori_vm::tier::abi;

use super::Translator;
use super::emit::ins;
use super::facts::{Projection, Property};
use super::ranges::Range;
use super::words::{Class, Words};

pub const VALUE_BYTES: u8 = size_of::<ori_runtime::Value>() as u8;

pub fn field_offset(field: u32) -> usize {
    record::FIELDS + field as usize * usize::from(VALUE_BYTES)
}

impl Translator<'_> {
    pub(super) fn part(&mut self, instr: &Instr) -> bool {
        let scalar = self.scalar_class(instr);
        match instr {
            Instr::Record { dst, shape, fields } => {
                self.record(dst.0, record::tag_of(*shape), &fields.0)
            }
            Instr::Closure { dst, function, captures } => {
                self.record(dst.0, record::closure_tag(*function), &captures.0)
            }
            Instr::Object { dst, vtable, value } => {
                self.record(dst.0, record::object_tag(*vtable), &[*value])
            }
            Instr::Wrap { dst, wrapper, value } => {
                self.with_slow_path(|this| this.wrap(dst.0, *wrapper as u64, *value))
            }

            Instr::Unwrap { dst, value } => self.unwrap(dst.0, value, None, Class::Borrowed),
            Instr::UnwrapScalar { dst, value } => self.unwrap(dst.0, value, None, scalar),
            Instr::UnwrapOr { dst, value, other } => {
                self.unwrap(dst.0, value, Some(other), Class::Borrowed)
            }
            Instr::UnwrapScalarOr { dst, value, other } => {
                self.unwrap(dst.0, value, Some(other), scalar)
            }
            Instr::Field { dst, record, field } => {
                self.read_path(dst.0, record, &[PathStep::Field(field.0)], Class::Borrowed)
            }
            Instr::FieldScalar { dst, record, field } => {
                self.read_path(dst.0, record, &[PathStep::Field(field.0)], scalar)
            }
            Instr::Index { dst, list, index } => {
                self.read_path(dst.0, list, &[PathStep::Index(index.0)], Class::Borrowed)
            }
            Instr::IndexScalar { dst, list, index } => {
                self.read_path(dst.0, list, &[PathStep::Index(index.0)], scalar)
            }
            Instr::Part { dst, whole, path } if is_inline(&path.0) => {
                self.read_path(dst.0, whole, &path.0, Class::Borrowed)
            }
            Instr::PartScalar { dst, whole, path } if is_inline(&path.0) => {
                self.read_path(dst.0, whole, &path.0, scalar)
            }
            Instr::Len { dst, list } => {
                let words = self.read(list.0);
                self.require(words, Property::List);
                let header = self.emit.bits(words);
                let len = self.emit.load(header, list::LEN);
                let len = self.within(Range::new(0, i64::MAX), len);
                self.write_int(dst.0, len);
            }
            _ => return false,
        }
        true
    }

    fn record(&mut self, dst: Reg, tag: u64, fields: &[Arg]) {
        if fields.is_empty() {
            let nothing = self.emit.int(0);
            return self.write(dst, Words::known(tag, nothing));
        }
        let block = self.allocate(field_offset(fields.len() as u32));
        let header = self.emit.int(record::header(fields.len() as u32));
        self.emit.store(header, block, 0);
        for (field, &arg) in (0..).zip(fields) {
            let words = self.owned(arg);
            self.emit.store_words(words, block, field_offset(field));
        }
        let words = Words::known(tag | POINTER | OWNED, block);
        self.state.facts.add(words, Property::Fields(fields.len() as u32), Default::default());
        self.write(dst, words);
        self.note_effect();
    }

    /// Pops a block off the thread's free list, or else asks the runtime.
    fn allocate(&mut self, bytes: usize) -> Value {
        let fresh = |this: &mut Self| {
            let (helper, bytes) = (this.emit.helper(abi::allocate), this.emit.int(bytes as u64));
            this.emit.call_preserving(this.job.preserving_stub, helper, [bytes, bytes])
        };
        let Some(free_list) = pool::free_list(bytes) else { return fresh(self) };
        let (empty, next) = (self.emit.cold_block(), self.emit.block());
        let pool = self.emit.load_from_bridge(abi::POOL);
        let block = self.emit.load(pool, free_list.head);
        self.emit.unless_go_to(block, empty);
        let (link, room) = (self.emit.load(block, 0), self.emit.load(pool, pool::ROOM));
        let room = self.emit.plus(room, free_list.block_bytes as i64);
        self.emit.store(link, pool, free_list.head);
        self.emit.store(room, pool, pool::ROOM);
        self.emit.jump(next, &[block]);
        self.emit.switch_to(empty);
        let block = fresh(self);
        self.emit.jump(next, &[block]);
        self.emit.switch_to(next);
        self.emit.param(next, I64)
    }

    fn wrap(&mut self, dst: Reg, wrapper: u64, value: Arg) {
        let words = self.read(value.source);
        if !matches!(words.class, Class::Known(tag) if tag & layout::LAST_WRAPPER == 0) {
            let tag = self.emit.tag(words);
            let has_room = self.emit.has_bits(tag, layout::LAST_WRAPPER, 0);
            self.expect(has_room);
        }
        let words = self.owned(value);
        let (tag, bits) = (self.emit.tag(words), self.emit.bits(words));
        if let Class::Known(tag) = words.class {
            return self.write(dst, Words::known(layout::wrapped(tag, wrapper), bits));
        }
        let (rest, inner) =
            (self.emit.and(tag, !WRAPPERS), self.emit.and(tag, WRAPPERS & !layout::LAST_WRAPPER));
        let inner = self.emit.shift_left(inner, 2);
        let outer = self.emit.or(rest, layout::wrapped(0, wrapper));
        let tag = ins!(self.emit, bor(outer, inner));
        self.write(dst, Words::new(words.class, tag, bits));
    }

    fn unwrap(&mut self, dst: Reg, value: &Ref, other: Option<&Ref>, class: Class) {
        self.with_slow_path(|this| {
            let words = this.read(value.0);
            let (tag, bits) = (this.emit.tag(words), this.emit.bits(words));
            let (rest, inner) =
                (this.emit.and(tag, !(WRAPPERS | OWNED)), this.emit.shift_right(tag, 2));
            let inner = this.emit.and(inner, WRAPPERS & !layout::LAST_WRAPPER);
            let inner_tag = ins!(this.emit, bor(rest, inner));
            // Only what has wrappers of its own can have spilled.
            if words.class.may_point() && class.packed().is_none() {
                let is_inline =
                    this.emit.compare(IntCC::NotEqual, inner_tag, record::SPILL | POINTER);
                this.expect(is_inline);
            }
            let mut held = Words::new(words.class.widened().min(Class::Borrowed), inner_tag, bits);
            if let Some(other) = other {
                let (is_held, other) =
                    (this.emit.and(tag, IS_SOME_OR_ERR), this.passed(Arg::borrowed(other.0)));
                let (other_tag, other_bits) = (this.emit.tag(other), this.emit.bits(other));
                let tag = ins!(this.emit, select(is_held, inner_tag, other_tag));
                held = Words::new(
                    held.class.join(other.class),
                    tag,
                    ins!(this.emit, select(is_held, bits, other_bits)),
                );
            }
            let result = this.emit.narrow(held, class);
            this.write(dst, result);
        });
    }

    fn read_path(&mut self, dst: Reg, whole: &Ref, path: &[PathStep], class: Class) {
        self.with_slow_path(|this| {
            let mut part = this.read(whole.0);
            for (position, step) in path.iter().enumerate() {
                let class = if position + 1 == path.len() { class } else { Class::Borrowed };
                part = this.read_step(part, step, class, Some(whole.0).filter(|_| position == 0));
            }
            this.write(dst, part);
        });
    }

    /// A part of a value, which is in `source` if it is the start of the path.
    pub(super) fn read_step(
        &mut self,
        whole: Words,
        step: &PathStep,
        class: Class,
        source: Option<Source>,
    ) -> Words {
        let projection = match *step {
            PathStep::Field(field) => Projection::Field(field),
            PathStep::Index(index) | PathStep::Key(index) => {
                Projection::Index(self.int(&Int(index)))
            }
        };
        let known =
            self.state.facts.views.iter().find(|view| (view.0, view.1) == (whole, projection));
        if let Some(&(_, _, view)) = known.filter(|_| class == Class::Borrowed) {
            return view;
        }
        let part = match (projection, class.packed()) {
            (Projection::Field(field), _) => {
                let block = self.record_block(whole, field, source);
                self.emit.load_words(class, block, field_offset(field))
            }
            (Projection::Index(index), Some((tag, width))) => {
                let slot = self.item_slot(whole, index, width, source);
                let payload = if width == 8 {
                    self.emit.load_as(class.payload_type(), slot, 0)
                } else {
                    self.emit.load_narrow(width, slot, 0)
                };
                Words::known(tag, payload)
            }
            (Projection::Index(index), None) => {
                let slot = self.item_slot(whole, index, VALUE_BYTES, source);
                self.emit.load_words(class, slot, 0)
            }
        };
        if class == Class::Borrowed {
            self.state.facts.views.push((whole, projection, part));
        }
        part
    }

    fn item_slot(&mut self, list: Words, index: Value, width: u8, source: Option<Source>) -> Value {
        let constant = source.and_then(|source| self.as_constant(source));
        let known = constant.and_then(|list| self.constant_items(list, width));
        let items = known.unwrap_or_else(|| self.require(list, Property::Items(width)));
        let exists = self.emit.is_below(index, items[1]);
        self.expect(exists);
        self.emit.element(items[0], index, width)
    }

    /// The block of a record that has this field. One check covers the fields that the rest of the
    /// basic block goes on to use of the same register.
    pub(super) fn record_block(
        &mut self,
        record: Words,
        field: u32,
        source: Option<Source>,
    ) -> Value {
        if self.state.facts.find(record, Property::Fields(field + 1)).is_none() {
            let last = source.map_or(field, |source| self.last_field_used(source).max(field));
            self.require(record, Property::Fields(last + 1));
        }
        self.emit.bits(record)
    }

    fn last_field_used(&self, source: Source) -> u32 {
        /// Far enough for the fields of any ordinary record.
        const LOOKAHEAD: usize = 32;
        let (Source::Reg(register), mut last) = (source, 0) else { return 0 };
        for instr in
            self.bytecode.code[self.index..self.flow.block(self.block).end].iter().take(LOOKAHEAD)
        {
            match instr {
                Instr::Field { record, field, .. } | Instr::FieldScalar { record, field, .. }
                    if record.0 == source =>
                {
                    last = last.max(field.0);
                }
                Instr::SetField { record, field, .. } if record.0 == register => {
                    last = last.max(field.0)
                }
                _ => {}
            }
            if crate::flow::reads_and_writes(instr).1.contains(register) {
                break;
            }
        }
        last.min(MOST_FIELDS)
    }
}

/// The offset of a field has to fit an instruction.
pub const MOST_FIELDS: u32 = 1 << 20;

/// Whether a path has some steps, and all are into records and lists.
pub fn is_inline(path: &[PathStep]) -> bool {
    let is_plain =
        |step: &PathStep| matches!(step, PathStep::Field(..MOST_FIELDS) | PathStep::Index(_));
    !path.is_empty() && path.iter().all(is_plain)
}
