//! Decision trees: what is left of patterns. Equal subtrees are shared, so a tree is a DAG.

use index_vec::define_index_type;
use ori_runtime::Value;

use super::{ExprId, LocalId, TypeId};

define_index_type! {
    pub struct DecisionId = u32;
}

define_index_type! {
    pub struct AccessId = u32;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Decision {
    /// Takes the first case that fits the part, or else the default.
    /// Without a default, the cases cover every value that can get here.
    Switch { part: AccessId, cases: Vec<(Case, DecisionId)>, default: Option<DecisionId> },
    /// Binds the arm's locals and runs it. Every leaf of an arm binds the same locals.
    /// With a guard that turns out false, it goes on to the other decision instead.
    Leaf { arm: u32, bindings: Vec<(LocalId, AccessId)>, guard: Option<(ExprId, DecisionId)> },
    /// No value gets here: the subject's type is uninhabited.
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    /// By index in the declaration. `None` and `Ok` are 0, `Some` and `Err` are 1.
    Variant(u32),
    /// An int, char, byte, bool, Duration or Size whose [`Value::bits`], as an `i64`, lie in
    /// `low..=high`.
    Range { low: i64, high: i64 },
    /// A string or float equal to this one.
    Equal(Value),
    /// A list of just this length.
    Length(u32),
    /// A list of at least this length.
    MinLength(u32),
}

/// A part of the subject of a match. The switches above its use ensure that it exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub kind: AccessKind,
    pub ty: TypeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AccessKind {
    Subject,
    /// A field of a tuple, struct or variant.
    Field(AccessId, u32),
    /// What a `Some`, `Ok` or `Err` holds.
    Payload(AccessId),
    Element(AccessId, u32),
    /// Counted from the end: 1 is the last element.
    ElementFromEnd(AccessId, u32),
    /// A list without its first `front` and last `back` elements.
    Slice {
        list: AccessId,
        front: u32,
        back: u32,
    },
}
