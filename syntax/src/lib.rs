//! Ori source text to a syntax tree, with the diagnostics that every later stage uses too.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

pub mod ast;
pub mod diagnostic;
mod lexer;
pub mod limits;
mod literal;
mod name;
mod outline;
mod parser;
pub mod source;
#[cfg(test)]
mod tests;
mod token;

pub use lexer::tokenize;
pub use name::{Name, Names};
pub use ori_span::{FileId, Span};
pub use token::{Token, TokenKind};

use crate::diagnostic::{Code, Diagnostic};

/// Whose source this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    User,
    /// The prelude, `std` and the table of built-ins. Here `a|b` gives a function or parameter
    /// several names, and any function may be a signature without a body.
    Library,
    /// The same, but of a function that starts a line only the names are read. `complete` reads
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
    let lexer::Lexed { tokens, comments } = lexer::tokenize_from(file, text, 0, mode, diagnostics);
    let module =
        parser::Parser::new(names, file, text, &tokens, mode, diagnostics).module(&comments);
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
    let lexed = lexer::tokenize_from(file, text, start as usize, Mode::Library, diagnostics);
    let parser = parser::Parser::new(names, file, text, &lexed.tokens, Mode::Library, diagnostics);
    match parser.module(&[]).items {
        [ast::Item { kind: ast::ItemKind::Function(function), .. }] => Some(function),
        _ => None,
    }
}

/// Parses statements that have no braces around them.
pub fn parse_statements<'a>(
    names: &Names<'a>,
    file: FileId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a ast::Block<'a> {
    let tokens = lexer::tokenize(file, text, diagnostics);
    parser::Parser::new(names, file, text, &tokens, Mode::User, diagnostics).statements()
}

/// What has been typed at the REPL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// Its only fault is that it ends too soon.
    Unfinished,
    Declarations,
    /// `let $name = value`, which may be a constant or a variable.
    Immutable,
    Statements,
}

pub fn classify(names: &Names, text: &str) -> Input {
    let (file, mut diagnostics) = (FileId::new(0), Vec::new());
    let tokens = lexer::tokenize(file, text, &mut diagnostics);
    let mut parser = parser::Parser::new(names, file, text, &tokens, Mode::User, &mut diagnostics);
    let end = parser.end_of_tokens();
    let kind = if parser.starts_with_declaration() {
        parser.module(&[]);
        Input::Declarations
    } else {
        match parser.statements() {
            ast::Block {
                statements: [ast::Expr { kind: ast::ExprKind::Let(binding), .. }],
                tail: None,
                ..
            } if matches!(binding.pattern.kind, ast::PatternKind::Name(binder) if binder.is_immutable) => {
                Input::Immutable
            }
            _ => Input::Statements,
        }
    };
    let mut errors = diagnostics.iter().filter(|each| each.is_error()).peekable();
    let is_cut_short =
        |error: &Diagnostic| error.code == Code::UnclosedTemplate || error.span().start >= end;
    if errors.peek().is_some() && errors.all(is_cut_short) { Input::Unfinished } else { kind }
}
