//! A value while native code has it: a tag and a payload, each in a machine register if at all.

use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{AtomicRmwOp, MemFlagsData, TrapCode, Type, Value};
use ori_bytecode::Kind;
use ori_runtime::abi::{OWNED, PAYLOAD, POINTER, tag};

use super::emit::{Emitter, ins};

/// What is known of a tag. Each class after the first takes in those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Known(u64),
    Scalar,
    /// It may be a pointer, but owns no reference.
    Borrowed,
    Any,
}

impl Class {
    pub const INT: Class = Class::Known(tag::INT);
    pub const FLOAT: Class = Class::Known(tag::FLOAT);
    pub const BOOL: Class = Class::Known(tag::BOOL);
    pub const CHAR: Class = Class::Known(tag::CHAR);
    pub const BYTE: Class = Class::Known(tag::BYTE);

    pub fn of(kind: Kind) -> Class {
        match kind {
            Kind::Any => Class::Any,
            Kind::Scalar => Class::Scalar,
            Kind::Int => Class::INT,
            Kind::Float => Class::FLOAT,
            Kind::Bool => Class::BOOL,
            Kind::Char => Class::CHAR,
            Kind::Byte => Class::BYTE,
            Kind::Duration => Class::Known(tag::DURATION),
            Kind::Size => Class::Known(tag::SIZE),
        }
    }

    /// The narrowest class that takes this one in and has no one tag.
    pub fn widened(self) -> Class {
        match self {
            Class::Known(tag) if tag & OWNED != 0 => Class::Any,
            Class::Known(tag) if tag & POINTER != 0 => Class::Borrowed,
            Class::Known(_) => Class::Scalar,
            other => other,
        }
    }

    pub fn join(self, other: Class) -> Class {
        if self == other { self } else { self.widened().max(other.widened()) }
    }

    pub fn may_point(self) -> bool {
        self.widened() >= Class::Borrowed
    }

    pub fn may_own(self) -> bool {
        self.widened() == Class::Any
    }

    pub fn payload_type(self) -> Type {
        if self == Class::FLOAT { F64 } else { I64 }
    }

    /// The types of the words that stand for a value of this class.
    pub fn types(self) -> impl Iterator<Item = Type> {
        (self == self.widened()).then_some(I64).into_iter().chain([self.payload_type()])
    }

    /// The tag of a value that lists pack, and the bytes that it takes there.
    pub fn packed(self) -> Option<(u64, u8)> {
        let Class::Known(tag) = self else { return None };
        Some((tag, ori_runtime::abi::list::packed_width(tag)?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words {
    pub class: Class,
    /// Missing just if the class is `Known`.
    tag: Option<Value>,
    /// An int or a float.
    pub payload: Value,
}

impl Words {
    pub fn known(tag: u64, payload: Value) -> Words {
        Words { class: Class::Known(tag), tag: None, payload }
    }

    /// The tag must be of the class.
    pub fn new(class: Class, tag: Value, payload: Value) -> Words {
        Words { class, tag: (class == class.widened()).then_some(tag), payload }
    }

    /// Takes as many values as [`Class::types`] has.
    pub fn take(class: Class, mut next: impl FnMut(Type) -> Value) -> Words {
        let tag = (class == class.widened()).then(|| next(I64));
        Words { class, tag, payload: next(class.payload_type()) }
    }
}

impl Emitter {
    pub fn tag(&mut self, words: Words) -> Value {
        match (words.tag, words.class) {
            (Some(tag), _) => tag,
            (None, class) => self.int(if let Class::Known(tag) = class { tag } else { tag::VOID }),
        }
    }

    /// The payload as an int.
    pub fn bits(&mut self, words: Words) -> Value {
        self.cast(words.payload, I64)
    }

    pub fn constant(&mut self, constant: &ori_runtime::Value) -> Words {
        let [tag, payload] = constant.words();
        Words::known(
            tag,
            if tag == tag::FLOAT { self.float(f64::from_bits(payload)) } else { self.int(payload) },
        )
    }

    /// A bool, from the result of a comparison.
    pub fn bool(&mut self, condition: Value) -> Words {
        Words::known(tag::BOOL, self.widen(condition))
    }

    /// Makes a value fit a class. That is safe whatever the value is: at worst a reference is lost.
    pub fn narrow(&mut self, words: Words, class: Class) -> Words {
        let mask = match class {
            _ if words.class.join(class) == class => return words,
            Class::Known(tag) => return Words::known(tag, words.payload),
            Class::Scalar => !(POINTER | OWNED),
            Class::Borrowed | Class::Any => !OWNED,
        };
        match (words.class, words.tag) {
            (Class::Known(tag), _) => Words::known(tag & mask, words.payload),
            (_, tag) => Words { class, tag: tag.map(|tag| self.and(tag, mask)), ..words },
        }
    }

    pub fn borrowed(&mut self, words: Words) -> Words {
        self.narrow(words, Class::Borrowed)
    }

    /// The words with which a value is passed to a block or a function that takes this class.
    pub fn pass(&mut self, words: Words, class: Class, to: &mut Vec<Value>) {
        let words = self.narrow(words, class);
        if class == class.widened() {
            to.push(self.tag(words));
        }
        to.push(self.cast(words.payload, class.payload_type()));
    }

    /// Reads a value from memory, and takes it to be of a class. If that can own, so does the result.
    pub fn load_words(&mut self, class: Class, base: Value, offset: usize) -> Words {
        let payload = self.load_as(class.payload_type(), base, offset + PAYLOAD);
        if let Class::Known(tag) = class {
            return Words::known(tag, payload);
        }
        let tag = self.load(base, offset);
        self.narrow(Words::new(Class::Any, tag, payload), class)
    }

    pub fn store_words(&mut self, words: Words, base: Value, offset: usize) {
        let tag = self.tag(words);
        self.store(tag, base, offset);
        self.store(words.payload, base, offset + PAYLOAD);
    }

    /// The value with a reference of its own. One that it has already is that reference.
    pub fn owned(&mut self, words: Words) -> Words {
        let tag = match words.class {
            class if !class.may_point() => return words,
            Class::Known(tag) => {
                if tag & OWNED == 0 {
                    self.add_reference(words.payload);
                }
                return Words::known(tag | OWNED, words.payload);
            }
            _ => self.tag(words),
        };
        let needs_one = self.has_bits(tag, POINTER | OWNED, POINTER);
        let (adding, next) = (
            if words.class == Class::Any { self.cold_block() } else { self.block() },
            self.block(),
        );
        self.branch(needs_one, adding, next);
        self.switch_to(adding);
        self.add_reference(words.payload);
        self.jump(next, &[]);
        self.switch_to(next);
        let pointer_bit = self.shift_right(tag, 1);
        let owner_bit = self.and(pointer_bit, OWNED);
        Words::new(Class::Any, ins!(self, bor(tag, owner_bit)), words.payload)
    }

    /// Like `Value::clone`, this ends the process before a count could wrap around.
    fn add_reference(&mut self, block: Value) {
        let one = ins!(self, iconst(I32, 1));
        let before =
            ins!(self, atomic_rmw(I32, MemFlagsData::trusted(), AtomicRmwOp::Add, block, one));
        let top = ins!(self, iconst(I32, 1 << 31));
        let is_too_high = ins!(self, band(before, top));
        ins!(self, trapnz(is_too_high, TrapCode::INTEGER_OVERFLOW));
    }
}
