//! Source text to syntax tree.

pub mod ast;
mod lexer;
mod literal;
mod name;
mod parser;
#[cfg(test)]
mod tests;
mod token;

pub use lexer::tokenize;
pub use name::{Name, Names};
use ori_runtime::FileId;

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
    let tokens = lexer::tokenize(file, text, diagnostics);
    let module = parser::Parser::new(names, file, text, &tokens, mode, diagnostics).module();
    diagnostics[first..].sort_by_key(|diagnostic| diagnostic.span().start);
    module
}
