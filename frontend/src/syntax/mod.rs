//! Source text to syntax tree.

pub mod ast;
mod lexer;
mod literal;
mod name;
mod outline;
mod parser;
#[cfg(test)]
mod tests;
mod token;

pub use lexer::tokenize;
pub use name::{Name, Names};
use ori_runtime::{FileId, Span};

use crate::diagnostic::Diagnostic;

/// How deeply brackets, blocks and prefix operators may nest. Flat chains such as `a + b + c`,
/// `a.b().c()` and `else if` do not count, so passes over the tree must still grow their stack.
pub const MAX_NESTING: u32 = 1000;

/// Whose source this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    User,
    /// The prelude, `std` and the table of built-ins. Here `a|b` gives a function or parameter
    /// several names, and any function may be a signature without a body.
    Library,
    /// The same, but of a function that starts a line only the names are read. [`complete`] reads
    /// the rest.
    Outline,
}

/// Parses a file. There is always a tree: what could not be parsed is left out of it or stands as
/// an `Error` node, and is reported in `diagnostics`.
pub fn parse<'a>(
    names: &Names<'a>,
    file: FileId,
    text: &str,
    mode: Mode,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a ast::Module<'a> {
    let first = diagnostics.len();
    let tokens = lexer::tokenize_from(file, text, 0, mode, diagnostics);
    let module = parser::Parser::new(names, file, text, &tokens, mode, diagnostics).module();
    diagnostics[first..].sort_by_key(|diagnostic| diagnostic.span().start);
    module
}

/// All of a function of which there is only an outline. The text is that of its file.
pub fn complete<'a>(
    names: &Names<'a>,
    text: &str,
    outline: &ast::Function,
) -> Option<&'a ast::Function<'a>> {
    let Span { file, start, end } = outline.span;
    let (text, diagnostics) = (&text[..end as usize], &mut Vec::new());
    let tokens = lexer::tokenize_from(file, text, start as usize, Mode::Library, diagnostics);
    match parser::Parser::new(names, file, text, &tokens, Mode::Library, diagnostics).module().items
    {
        [ast::Item { kind: ast::ItemKind::Function(function), .. }] => Some(function),
        _ => None,
    }
}
