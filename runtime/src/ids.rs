//! Ids and positions that keep their meaning from the front end to a running program.

index_vec::define_index_type! {
    /// A source file of a program.
    pub struct FileId = u32;
}

index_vec::define_index_type! {
    /// A function after generic instantiation. Both engines use the same numbering.
    pub struct FunctionId = u32;
}

index_vec::define_index_type! {
    /// The methods of one concrete type behind one trait-object type.
    pub struct VtableId = u32;
}

/// A range of bytes in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The smallest span that covers both.
    #[must_use]
    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}
