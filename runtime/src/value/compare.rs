//! Structural equality, order and hashes: what the built-in and derived impls compute.

use std::cmp::Ordering;

use super::hash::KeptHash;
use super::layout::kind;
use super::{descend, descend_into};
use crate::{Borrowed, Table, Value, View};

impl Value {
    /// The words of a value that is equal to another exactly when their words are.
    #[inline(always)]
    pub fn identifying_words(&self) -> Option<[u64; 2]> {
        (!self.is_on_heap() && self.kind() != kind::FLOAT).then(|| self.words())
    }

    #[inline(never)]
    fn has_equal_contents(&self, other: &Value) -> bool {
        if self.words()[0] != other.words()[0] {
            return false;
        }
        // Keys are mostly tuples, structs and strings.
        if let (Some(a), Some(b)) = (self.data_fields(), other.data_fields()) {
            return are_all_equal(a, b);
        }
        let is_same_block = self.bits() == other.bits();
        if let Some(text) = self.as_long_text() {
            return is_same_block || text == other.text();
        }
        match (self.view(), other.view()) {
            (View::Float(a), View::Float(b)) => a == b,
            (View::Wrapped(_, a), View::Wrapped(_, b)) => descend(|| *a == *b),
            (View::List(a), View::List(b)) => {
                let by_hash =
                    || KeptHash(a.kept_hash()).decide(KeptHash(b.kept_hash()), is_same_block);
                let by_item = || a.iter().zip(b.iter()).all(|(a, b)| descend_into(&a, || *a == *b));
                a.len() == b.len()
                    && by_hash().or_else(|| a.has_same_bytes(b)).unwrap_or_else(by_item)
            }
            (View::Map(a), View::Map(b)) | (View::Set(a), View::Set(b)) => {
                let by_entry =
                    || a.unordered().all(|(key, value)| b.get(&*key).as_deref() == Some(&*value));
                let by_hash = a.kept_hash().decide(b.kept_hash(), is_same_block);
                a.len() == b.len() && by_hash.unwrap_or_else(|| descend(by_entry))
            }
            (View::Object(a), View::Object(b)) => descend(|| a == b),
            _ => self.bits() == other.bits(),
        }
    }

    /// A total order over the values of one type: numbers by value with NaN last, variants by
    /// declaration, and compounds part by part.
    #[inline]
    pub fn compare(&self, other: &Value) -> Ordering {
        if self.kind() == kind::INT && !self.is_wrapped() && self.words()[0] == other.words()[0] {
            return (self.bits() as i64).cmp(&(other.bits() as i64));
        }
        if let (Some(a), Some(b)) = (self.short_text_rank(), other.short_text_rank()) {
            return a.cmp(&b);
        }
        self.compare_contents(other)
    }

    /// [`Value::compare`] for what needs no call: short strings, and records that start with ints.
    #[inline(always)]
    pub fn compare_inline(&self, other: &Value) -> Option<Ordering> {
        if let (Some(a), Some(b)) = (self.short_text_rank(), other.short_text_rank()) {
            return Some(a.cmp(&b));
        }
        if self.kind() != kind::RECORD || self.words()[0] != other.words()[0] {
            return None;
        }
        let (left, right) = (self.fields(), other.fields());
        for (a, b) in left.iter().zip(right) {
            if [a, b].map(|part| part.words()[0]) != [u64::from(kind::INT); 2] {
                return None;
            }
            if a.bits() != b.bits() {
                return Some((a.bits() as i64).cmp(&(b.bits() as i64)));
            }
        }
        Some(left.len().cmp(&right.len()))
    }

    fn compare_contents(&self, other: &Value) -> Ordering {
        // Sorts and heaps mostly compare tuples, structs and strings.
        if self.kind() == kind::RECORD && self.words()[0] == other.words()[0] {
            return compare_all(self.fields(), other.fields());
        }
        if self.is_str() && other.is_str() && !self.is_wrapped() && !other.is_wrapped() {
            return self.text().cmp(other.text());
        }
        match (self.view(), other.view()) {
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Duration(a), View::Duration(b)) => a.cmp(&b),
            (View::Float(a), View::Float(b)) => match (a.is_nan(), b.is_nan()) {
                (false, false) => a.total_cmp(&b),
                (a, b) => a.cmp(&b),
            },
            (View::None, View::Wrapped(..)) => Ordering::Less,
            (View::Wrapped(..), View::None) => Ordering::Greater,
            (View::Wrapped(a, x), View::Wrapped(b, y)) => {
                (a as u8).cmp(&(b as u8)).then_with(|| descend(|| x.compare(&y)))
            }
            (View::List(a), View::List(b)) => compare_parts(a.iter(), b.iter()),
            (View::Record(a, x), View::Record(b, y)) => {
                a.variant().cmp(&b.variant()).then_with(|| compare_all(x, y))
            }
            (View::Map(a), View::Map(b)) | (View::Set(a), View::Set(b)) => {
                compare_all(&flattened(a), &flattened(b))
            }
            (View::Object(a), View::Object(b)) => {
                self.table_index().cmp(&other.table_index()).then_with(|| descend(|| a.compare(b)))
            }
            (View::Function(a, x), View::Function(b, y)) => {
                a.cmp(&b).then_with(|| compare_all(x, y))
            }
            _ => self.bits().cmp(&other.bits()),
        }
    }

    /// What `hash()` gives in Ori. It is the same in every run, so tables do not use it.
    pub fn stable_hash(&self) -> i64 {
        let combined = |seed: i64, parts: &[Value]| {
            descend(|| {
                parts.iter().fold(seed, |seed, part| Value::hash_combine(seed, part.stable_hash()))
            })
        };
        match self.view() {
            View::Float(value) => float_key(value) as i64,
            View::Str(text) => text.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
                (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
            }) as i64,
            View::Wrapped(wrapper, inner) => combined(wrapper as i64, std::slice::from_ref(&inner)),
            View::List(items) => combined(0, &items.values()),
            View::Record(shape, fields) => combined(shape.variant().into(), fields),
            View::Map(table) | View::Set(table) => combined(0, &flattened(table)),
            View::Object(value) => combined(0, std::slice::from_ref(value)),
            View::Function(..) | View::Opaque(_) => 0,
            _ => self.bits() as i64,
        }
    }

    /// Ori's `hash_combine`.
    pub fn hash_combine(seed: i64, value: i64) -> i64 {
        seed ^ value.wrapping_add(0x9e37_79b9).wrapping_add(seed << 6).wrapping_add(seed >> 2)
    }
}

#[inline(always)]
fn are_all_equal(a: &[Value], b: &[Value]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| descend_into(a, || a == b))
}

#[inline(always)]
fn compare_all(a: &[Value], b: &[Value]) -> Ordering {
    compare_parts(a.iter().map(Borrowed::of), b.iter().map(Borrowed::of))
}

#[inline(always)]
fn compare_parts<'v, Parts>(a: Parts, b: Parts) -> Ordering
where
    Parts: ExactSizeIterator<Item = Borrowed<'v>>,
{
    let by_length = a.len().cmp(&b.len());
    let mut orders = a.zip(b).map(|(a, b)| descend_into(&a, || a.compare(&b)));
    orders.find(|order| order.is_ne()).unwrap_or(by_length)
}

/// Key, value, key, value, in the order of the keys.
fn flattened(table: &Table) -> Vec<Value> {
    descend(|| table.sorted())
        .into_iter()
        .flat_map(|(key, value)| [key.into_owned(), value.clone()])
        .collect()
}

/// Both zeros hash alike, and so do all NaNs.
pub(super) fn float_key(value: f64) -> u64 {
    if value.is_nan() { f64::NAN.to_bits() } else { (value + 0.0).to_bits() }
}

/// Ori's `==`: NaN differs from itself.
impl PartialEq for Value {
    #[inline(always)]
    fn eq(&self, other: &Value) -> bool {
        match self.identifying_words() {
            Some(words) => words == other.words(),
            None => self.has_equal_contents(other),
        }
    }
}

impl Eq for Value {}
