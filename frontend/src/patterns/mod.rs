//! Compiles checked patterns to a decision graph.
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
pub use missing::{Coverage, coverage};

use crate::ir::{ExprId, LocalId};

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    Bind(LocalId, Box<Pattern>),
    Or(Vec<Pattern>),
    /// Every field of a tuple or struct, in order.
    Record(Vec<Pattern>),
    /// A variant, numbered as in [`Case::Variant`](crate::ir::Case), with every field.
    Variant(u32, Vec<Pattern>),
    /// Both ends are included; see [`Case::Range`](crate::ir::Case).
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
    fn children(&self) -> impl Iterator<Item = &Pattern> {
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

fn with_stack<T>(run: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 2 * 1024 * 1024, run)
}
