//! Compiles checked patterns to a decision graph.
//!
//! ```text
//! match pair {                    switch pair.0
//!     (None, _) -> a,                 None: a
//!     (Some(n), 0) -> b,              Some: switch pair.1
//!     (Some(n), _) -> c,                  0: b, with n = pair.0's payload
//! }                                       otherwise: c, likewise
//! ```
//!
//! The arms are the rows of a matrix. A switch on one part keeps, in each of its cases, the rows that
//! agree with that case, in their order. So the first row to have no tests left is the first arm
//! that matches.
//!
//! One algorithm (`compile`) serves two callers. The checker reads the graph for values that no
//! arm takes and arms that no value reaches ([`coverage`]); instantiation copies it into the IR
//! ([`build`]).

mod compile;
mod emit;
mod missing;
mod rows;
mod split;
#[cfg(test)]
mod tests;

use std::hash::Hash;

pub use emit::build;
pub use missing::coverage;

use crate::limits::with_stack;
use ori_ir::{ExprId, LocalId};

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    Bind(LocalId, Box<Pattern>),
    Or(Vec<Pattern>),
    /// Every field of a tuple or struct, in order.
    Record(Vec<Pattern>),
    /// A variant, numbered as in [`Case::Variant`](ori_ir::Case), with every field.
    Variant(u32, Vec<Pattern>),
    /// Both ends are included; see [`Case::Range`](ori_ir::Case).
    Range(i64, i64),
    Str(String),
    Float(f64),
    /// The rest is a `Wildcard` or a `Bind` of one. Without it, `after` is empty.
    List {
        before: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
        after: Vec<Pattern>,
    },
}

/// When its guard is false an arm is done with: no other alternative of its pattern is tried.
#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<ExprId>,
}

/// What the algorithm needs to know about the caller's types.
pub trait Types {
    type Type: Copy + Eq + Hash;

    fn layout(&mut self, ty: Self::Type) -> Layout<Self::Type>;
}

/// The names serve only to spell out missing patterns.
#[derive(Clone, Debug)]
pub enum Layout<T> {
    Never,
    Bool,
    Int,
    Char,
    Byte,
    Duration,
    Size,
    List(T),
    Tuple(Vec<T>),
    Struct {
        name: String,
        fields: Vec<(String, T)>,
    },
    /// Also `Option`, `Result` and, with one variant, a newtype.
    Sum(Vec<(String, Vec<T>)>),
    /// Strings, floats, and types that only a wildcard matches.
    Opaque,
}

impl<T: Copy> Layout<T> {
    fn field(&self, variant: u32, index: usize) -> Option<T> {
        match self {
            Self::Tuple(fields) => fields.get(index).copied(),
            Self::Struct { fields, .. } => fields.get(index).map(|field| field.1),
            Self::Sum(variants) => variants.get(variant as usize)?.1.get(index).copied(),
            _ => None,
        }
    }

    /// The values of a scalar, as inclusive ranges in ascending order.
    fn domain(&self) -> &'static [(i64, i64)] {
        match self {
            Self::Bool => &[(0, 1)],
            Self::Byte => &[(0, 255)],
            Self::Char => &[(0, 0xD7FF), (0xE000, 0x10_FFFF)],
            _ => &[(i64::MIN, i64::MAX)],
        }
    }
}

impl Pattern {
    /// A plain name.
    pub fn binding(local: LocalId) -> Self {
        Self::Bind(local, Box::new(Self::Wildcard))
    }

    /// Such as `Some(name)`.
    pub fn holding(variant: u32, local: LocalId) -> Self {
        Self::Variant(variant, vec![Self::binding(local)])
    }

    /// From left to right. Every alternative of an `Or` binds the same ones.
    pub fn bound_locals(&self) -> Vec<LocalId> {
        let (mut locals, mut pending) = (Vec::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            if let Self::Bind(local, _) = pattern {
                locals.push(*local);
            }
            match pattern {
                Self::Or(alternatives) => pending.extend(alternatives.first()),
                _ => pending.extend(pattern.children().rev()),
            }
        }
        locals
    }

    /// The pattern with other locals.
    pub fn rebind(&self, local: &impl Fn(LocalId) -> LocalId) -> Self {
        let all = |parts: &[Pattern]| {
            with_stack(|| parts.iter().map(|part| part.rebind(local)).collect())
        };
        match self {
            Self::Bind(old, inner) => {
                Self::Bind(local(*old), Box::new(with_stack(|| inner.rebind(local))))
            }
            Self::Or(parts) => Self::Or(all(parts)),
            Self::Record(parts) => Self::Record(all(parts)),
            Self::Variant(variant, parts) => Self::Variant(*variant, all(parts)),
            Self::List { before, rest, after } => Self::List {
                before: all(before),
                rest: rest.as_ref().map(|rest| Box::new(rest.rebind(local))),
                after: all(after),
            },
            leaf => leaf.clone(),
        }
    }

    fn children(&self) -> impl DoubleEndedIterator<Item = &Pattern> {
        let (first, middle, last): (&[_], _, &[_]) = match self {
            Self::Bind(_, inner) => (&[], Some(&**inner), &[]),
            Self::Or(parts) | Self::Record(parts) | Self::Variant(_, parts) => (parts, None, &[]),
            Self::List { before, rest, after } => (before, rest.as_deref(), after),
            _ => (&[], None, &[]),
        };
        first.iter().chain(middle).chain(last)
    }

    fn size(&self) -> usize {
        1 + with_stack(|| self.children().map(Self::size).sum::<usize>())
    }
}
