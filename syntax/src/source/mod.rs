//! The text of a program's files, and positions in it.

mod decode;

use std::borrow::Cow;
use std::sync::OnceLock;

pub use decode::{DecodeError, decode};
use index_vec::IndexVec;
use ori_span::{FileId, Span};

use crate::diagnostic::Diagnostic;

#[derive(Debug, Default)]
pub struct SourceMap {
    files: IndexVec<FileId, SourceFile>,
}

#[derive(Debug)]
pub struct SourceFile {
    name: String,
    text: Cow<'static, str>,
    /// Most runs never ask for a line number.
    line_starts: OnceLock<Vec<u32>>,
}

/// Both count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl SourceMap {
    /// Adds text whose lines already end in `\n`. The name is what messages show.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<Cow<'static, str>>) -> FileId {
        let line_starts = OnceLock::new();
        self.files.push(SourceFile { name: name.into(), text: text.into(), line_starts })
    }

    /// Decodes and adds a file as it was saved. One that cannot be decoded is added with no text,
    /// so that the error has a file to name.
    pub fn add_bytes(
        &mut self,
        name: impl Into<String>,
        bytes: Vec<u8>,
    ) -> Result<FileId, Box<Diagnostic>> {
        match decode(bytes) {
            Ok(text) => Ok(self.add(name, text)),
            Err(error) => {
                let file = self.add(name, "");
                Err(Box::new(error.at(Span { file, start: 0, end: 0 })))
            }
        }
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }

    /// The latest file that was added under this name.
    pub fn find(&self, name: &str) -> Option<FileId> {
        self.files.rposition(|file| file.name == name)
    }

    pub fn snippet(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// Where the span starts.
    pub fn position(&self, span: Span) -> Position {
        self.file(span.file).position(span.start)
    }
}

impl SourceFile {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of the line that holds this byte.
    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_of(offset);
        let end = self.text.floor_char_boundary(offset as usize);
        let before = &self.text[self.line_start(line) as usize..end];
        Position { line, column: before.chars().count() as u32 + 1 }
    }

    /// The offset of a line's first byte.
    pub fn line_start(&self, line: u32) -> u32 {
        let start = self.line_starts().get(line.saturating_sub(1) as usize);
        start.copied().unwrap_or(self.text.len() as u32)
    }

    /// A line without its ending.
    pub fn line(&self, line: u32) -> &str {
        let text = &self.text[self.line_start(line) as usize..self.line_start(line + 1) as usize];
        text.strip_suffix('\n').unwrap_or(text)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_newlines = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_newlines).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let mut sources = SourceMap::default();
        let file = sources.add("a.ori", "ab\né😀x\n");
        let file = sources.file(file);
        assert_eq!(file.position(0), Position { line: 1, column: 1 });
        assert_eq!(file.position(9), Position { line: 2, column: 3 });
        assert_eq!(file.position(11), Position { line: 3, column: 1 });
        assert_eq!([file.line(1), file.line(2), file.line(3)], ["ab", "é😀x", ""]);
    }
}
