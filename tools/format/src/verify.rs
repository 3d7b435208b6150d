//! Whether formatting has kept a program as it was.

use std::fmt::{self, Write};
use std::hash::{DefaultHasher, Hasher};

use ori_syntax::TokenKind::{Bar, Comma, Semicolon};

use crate::Source;

pub fn is_same(before: &Source, after: &Source) -> bool {
    tokens(before).eq(tokens(after))
        && comments(before) == comments(after)
        && tree(before) == tree(after)
}

/// Leaves out the separators that the formatter adds and drops. The tree shows whether that
/// mattered.
fn tokens<'s>(source: &'s Source) -> impl Iterator<Item = &'s str> {
    let kept = source.tokens.iter().filter(|token| !matches!(token.kind, Comma | Semicolon | Bar));
    kept.map(|token| source.slice(token.start, token.end))
}

/// Their spacing may change, and so may their order above a declaration.
fn comments(source: &Source) -> Vec<String> {
    let texts = source.module.comments.iter().map(|span| source.slice(span.start, span.end));
    let mut texts: Vec<String> = texts.map(|text| text.split_whitespace().collect()).collect();
    texts.sort();
    texts
}

/// A hash of the tree's derived `Debug` text, which has every field of every node, and so cannot
/// fall behind when the tree gains one.
fn tree(source: &Source) -> u64 {
    let mut hasher = TreeHasher::default();
    // Writing to a hasher cannot fail.
    let _ = write!(hasher, "{:?}{:?}", source.module.attributes, source.module.items);
    hasher.state.finish()
}

/// Hashes all but the values of the fields that only say how a node was laid out.
#[derive(Default)]
struct TreeHasher {
    state: DefaultHasher,
    /// How many pieces have come since the name of such a field, if one has been seen.
    since_layout_field: Option<usize>,
}

impl Write for TreeHasher {
    /// A field arrives as three pieces: its name, `: ` and its value.
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let is_number_or_flag =
            || matches!(piece, "true" | "false") || piece.parse::<u32>().is_ok();
        if !(self.since_layout_field == Some(1) && is_number_or_flag()) {
            self.state.write(piece.as_bytes());
        }
        self.since_layout_field = match piece {
            "start" | "end" | "has_leading_bar" => Some(0),
            _ => self.since_layout_field.map(|pieces| pieces + 1),
        };
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ori_syntax::{Mode, Names};

    use super::*;

    fn same(before: &str, after: &str) -> bool {
        let arena = bumpalo::Bump::new();
        let names = Names::new(&arena);
        let [before, after] = [before, after].map(|text| Source::parse(&names, text, Mode::User));
        is_same(&before.unwrap(), &after.unwrap())
    }

    #[test]
    fn layout_may_change() {
        assert!(same("//a\n@f()=[1,2,] type T=|A|B", "// a\n@f () = [1, 2];\ntype T = A | B;"));
    }

    #[test]
    fn meaning_and_comments_may_not() {
        for (before, after) in [
            ("@f () = { g() }", "@f () = { g(); }"),
            ("@f () = (1,)", "@f () = (1)"),
            ("@f () = { if a then { b }\n(c) }", "@f () = { if a then { b } (c) }"),
            ("@f () = 0x10", "@f () = 16"),
            ("// a\n// b", "// a"),
            ("type T = | A", "type T = A"),
        ] {
            assert!(!same(before, after), "{before}");
        }
    }
}
