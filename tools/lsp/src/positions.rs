//! Between byte offsets and the protocol's positions, whose columns count UTF-16 code units.

use lsp_types::{Position, Range};
use ori_syntax::Span;
use ori_syntax::source::SourceMap;

/// A column past the end of its line means that end, and a line past the last the end of the text.
pub fn offset_of(text: &str, position: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
    let mut units = 0;
    let is_reached = |c: char| {
        units += c.len_utf16();
        c == '\n' || units > position.character as usize
    };
    text[start..].find(is_reached).map_or(text.len(), |column| start + column)
}

pub fn position_of(text: &str, offset: usize) -> Position {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.rsplit('\n').next().unwrap_or_default();
    Position::new(before.matches('\n').count() as u32, line.encode_utf16().count() as u32)
}

/// This finds the lines by an index, and so suits many spans of one file.
pub fn range_of(sources: &SourceMap, span: Span) -> Range {
    let file = sources.file(span.file);
    let position = |offset: u32| {
        let line = file.line_of(offset);
        let start = file.line_start(line) as usize;
        let column = position_of(&file.text()[start..], offset as usize - start).character;
        Position::new(line - 1, column)
    };
    Range::new(position(span.start), position(span.end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_and_are_clamped() {
        let text = "a\né😀x\n";
        assert_eq!(position_of(text, 8), Position::new(1, 3));
        let offsets =
            [(1, 3), (1, 2), (1, 99), (9, 0)].map(|(l, c)| offset_of(text, Position::new(l, c)));
        assert_eq!(offsets, [8, 4, 9, 10]);
    }
}
