//! Concrete types, as far as the engines need them.

index_vec::define_index_type! {
    /// An interned concrete type.
    pub struct TypeId = u32;
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub repr: Repr,
}

/// Newtypes are erased to what they wrap, unless they are recursive or have a destructor: then
/// they are structs of one field. Ranges, `Ordering` and `Error` are the prelude's own types.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Never,
    Void,
    Bool,
    Int,
    Float,
    Char,
    Byte,
    Duration,
    Size,
    Str,
    List(TypeId),
    Map(TypeId, TypeId),
    Set(TypeId),
    Option(TypeId),
    Result(TypeId, TypeId),
    Tuple(Vec<TypeId>),
    Struct(Vec<TypeId>),
    /// The field types of each variant.
    Sum(Vec<Vec<TypeId>>),
    Function(Vec<TypeId>, TypeId),
    Object,
    /// A value that only built-ins look inside, such as a channel.
    Opaque,
}

/// What it takes to let go of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Repr {
    /// Nothing: the primitives from `Never` to `Size`, sums whose variants have no fields, and
    /// `Option`s and `Result`s of those, nested at most [`ori_runtime::INLINE_WRAPPERS`] deep.
    Scalar,
    /// It may point at the heap, and nobody can tell when it is freed.
    Counted,
    /// Freeing it may queue a destructor, so both engines hold each reference for just as long as
    /// the IR says: a local until it is assigned or taken, an operand until its operation ends.
    Resource,
}
