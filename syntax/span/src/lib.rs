//! Places in source text.
//!
//! A running program reports panics at the same places that the parser records. They have a crate
//! to themselves so that `syntax` need not know values, nor `runtime` know syntax.

index_vec::define_index_type! {
    /// A source file of a program.
    pub struct FileId = u32;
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
