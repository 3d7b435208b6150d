//! What checks have shown of values, so that each is checked once.
//!
//! A fact is about the very SSA values of a tag and a payload. Nothing can make it false while some
//! register validly holds them, with two exceptions that the translator sees to: an update in place
//! changes a list's length, and a new reference ends a block's being unshared.
//!
//! Most facts cannot fail. For a list that is not as hoped, they give a length or a mask of zero,
//! and it is the access that fails. So they can be worked out ahead of a loop that may not need them.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use ori_runtime::abi::{self, COUNT, KIND, OWNED, list, record, string, tag};
use smallvec::{SmallVec, smallvec};

use super::Translator;
use super::emit::ins;
use super::words::Words;

/// Stands in for the header of a value that turns out to have none: empty, and shared.
static NO_HEADER: [u64; 8] = [0; 8];

/// Who has the reference through which a block would be updated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    /// The value itself, if its tag says that it is an owner.
    Register,
    /// The unshared block that the value was read from. A block holds only owners.
    Parent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    /// It is a record with at least this many fields.
    Fields(u32),
    /// It is a list.
    List,
    /// The address of a list's first item, and how many there are of this width.
    Items(u8),
    /// The address of a long string's bytes and their number, which can be asked for only if ASCII.
    Text { is_ascii: bool },
    /// All ones if items of this form can be written to a list in place.
    Writable(Holder, Form),
    /// Whether a record's fields can be.
    Unshared(Holder),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// The tag of packed items, or `list::BOXED`.
    Exactly(u64),
    Whichever,
}

impl Property {
    pub fn can_fail(self) -> bool {
        matches!(self, Property::Fields(_) | Property::List)
    }

    fn implies(self, other: Property) -> bool {
        self == other
            || matches!((self, other), (Property::Fields(have), Property::Fields(need)) if have >= need)
    }

    fn holder(self) -> Option<Holder> {
        if let Property::Writable(holder, _) | Property::Unshared(holder) = self {
            Some(holder)
        } else {
            None
        }
    }
}

pub type Findings = SmallVec<[Value; 2]>;

#[derive(Clone, PartialEq, Eq)]
pub struct Fact {
    pub subject: Words,
    pub property: Property,
    pub values: Findings,
}

/// One step from a value to a part of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Projection {
    Field(u32),
    Index(Value),
}

#[derive(Clone, Default)]
pub struct Facts {
    pub all: Vec<Fact>,
    /// Views that have been read: of what, by which step, and what came of it.
    pub views: Vec<(Words, Projection, Words)>,
}

impl Facts {
    pub fn find(&self, subject: Words, property: Property) -> Option<&Fact> {
        self.all.iter().rfind(|fact| fact.subject == subject && fact.property.implies(property))
    }

    pub fn about(&self, subject: Words) -> impl Iterator<Item = &Fact> {
        self.all.iter().filter(move |fact| fact.subject == subject)
    }

    pub fn add(&mut self, subject: Words, property: Property, values: Findings) {
        /// Long straight code would otherwise take quadratic time.
        const MOST: usize = 96;
        self.all.retain(|fact| fact.subject != subject || !property.implies(fact.property));
        if self.all.len() >= MOST {
            self.all.remove(0);
        }
        self.all.push(Fact { subject, property, values });
    }

    pub fn forget_unshared(&mut self) {
        self.all.retain(|fact| fact.property.holder().is_none());
    }

    /// Some block may now hold other parts than it did.
    pub fn forget_parts(&mut self) {
        self.views.clear();
        self.all.retain(|fact| fact.property.holder() != Some(Holder::Parent));
    }

    pub fn forget_items(&mut self, list: Words) {
        self.all
            .retain(|fact| fact.subject != list || !matches!(fact.property, Property::Items(_)));
    }
}

impl Translator<'_> {
    /// The values of a fact that is needed here. A value of the wrong kind leaves.
    pub(super) fn require(&mut self, subject: Words, property: Property) -> Findings {
        if let Some(fact) = self.state.facts.find(subject, property) {
            return fact.values.clone();
        }
        self.ask_loops_for(subject, property);
        match property {
            Property::Items(_) | Property::Writable(..) => self.establish(subject, Property::List),
            Property::Unshared(_) => self.establish(subject, Property::Fields(1)),
            _ => Findings::new(),
        };
        self.establish(subject, property)
    }

    /// Works a fact out, unless it is known. Only one that [can fail](Property::can_fail) leaves.
    pub(super) fn establish(&mut self, subject: Words, property: Property) -> Findings {
        if let Some(fact) = self.state.facts.find(subject, property) {
            return fact.values.clone();
        }
        let values = match property {
            Property::List => {
                let is_list = self.is_kind(subject, tag::LIST);
                self.guard(is_list);
                smallvec![]
            }
            Property::Fields(count) => {
                if self.state.facts.find(subject, Property::Fields(1)).is_none() {
                    let is_record = self.is_kind(subject, tag::RECORD);
                    self.guard(is_record);
                }
                // A record that has a block has a field.
                if count > 1 {
                    let block = self.emit.bits(subject);
                    let len = self.emit.load_narrow(4, block, record::LEN);
                    let has_enough =
                        self.emit.compare(IntCC::UnsignedGreaterThanOrEqual, len, count.into());
                    self.guard(has_enough);
                }
                smallvec![]
            }
            Property::Items(width) => {
                let header = self.header(subject, tag::LIST, Property::List);
                let found = self.emit.load_acquire(1, header, list::WIDTH);
                let fits = self.emit.compare(IntCC::Equal, found, width.into());
                self.buffer_if(fits, header, [list::FIRST, list::LEN])
            }
            Property::Text { is_ascii } => {
                let header = self.header(subject, tag::LONG_STR, property);
                let fits = if is_ascii {
                    self.emit.load_narrow(1, header, string::IS_ASCII)
                } else {
                    self.emit.int(1)
                };
                self.buffer_if(fits, header, [string::FIRST, string::LEN])
            }
            Property::Writable(holder, form) => {
                let header = self.header(subject, tag::LIST, Property::List);
                let is_unshared = self.is_unshared(subject, header, holder);
                let writable = self.emit.load_narrow(1, header, list::WRITABLE);
                let fits = match form {
                    Form::Exactly(form) => self.emit.compare(IntCC::Equal, writable, form),
                    Form::Whichever => self.emit.compare(IntCC::NotEqual, writable, list::LOCKED),
                };
                let both = ins!(self.emit, band(is_unshared, fits));
                smallvec![ins!(self.emit, bmask(I64, both))]
            }
            Property::Unshared(holder) => {
                let header = self.header(subject, tag::RECORD, Property::Fields(1));
                smallvec![self.is_unshared(subject, header, holder)]
            }
        };
        self.state.facts.add(subject, property, values.clone());
        values
    }

    /// The buffer of a list that is a constant, which no update can reach.
    pub(super) fn constant_items(
        &mut self,
        list: &ori_runtime::Value,
        width: u8,
    ) -> Option<Findings> {
        let (first, len) = abi::list::buffer(list, width)?;
        Some(smallvec![self.emit.int(first as u64), self.emit.int(len as u64)])
    }

    pub(super) fn is_kind(&mut self, subject: Words, kind: u64) -> Value {
        let tag = self.emit.tag(subject);
        self.emit.has_bits(tag, KIND, kind)
    }

    /// An address from which a header can be read: the subject's, if it is of this kind.
    fn header(&mut self, subject: Words, kind: u64, proof: Property) -> Value {
        let block = self.emit.bits(subject);
        if self.state.facts.find(subject, proof).is_some() {
            return block;
        }
        let (is_kind, none) = (self.is_kind(subject, kind), self.emit.address(&NO_HEADER));
        ins!(self.emit, select(is_kind, block, none))
    }

    fn buffer_if(&mut self, fits: Value, header: Value, offsets: [usize; 2]) -> Findings {
        let ([first, len], zero) =
            (offsets.map(|offset| self.emit.load(header, offset)), self.emit.int(0));
        smallvec![first, ins!(self.emit, select(fits, len, zero))]
    }

    fn is_unshared(&mut self, subject: Words, header: Value, holder: Holder) -> Value {
        let count = self.emit.load_acquire(4, header, COUNT);
        if holder == Holder::Parent {
            return self.emit.compare(IntCC::Equal, count, 1);
        }
        // One comparison tests both the count and the owner's bit below it.
        let tag = self.emit.tag(subject);
        let (owner_bit, count) = (self.emit.and(tag, OWNED), self.emit.shift_left(count, 1));
        let both = ins!(self.emit, bor(count, owner_bit));
        self.emit.compare(IntCC::Equal, both, 1 << 1 | OWNED)
    }
}
