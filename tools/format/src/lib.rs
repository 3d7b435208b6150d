//! The formatter: Ori source text to the same program in its usual layout.
//!
//! ```text
//! text ─▶ tree and tokens ─▶ print ─▶ layout ─▶ text ─▶ verify
//! ```
//!
//! `print` walks the tree and takes the source's own tokens in order, so it can neither lose nor
//! invent one. It says where lines may break, and `layout` decides where they do. `verify` parses
//! the result, and refuses it unless it has the same tree, tokens and comments.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod attributes;
mod comments;
mod encoding;
mod layout;
mod print;
mod verify;

use bumpalo::Bump;
pub use encoding::Encoding;
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::{FileId, Mode, Names, Token, ast};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// How many columns a line may have.
    pub width: usize,
    /// [`Mode::Library`] for the prelude and `std`, which have some syntax of their own.
    pub mode: Mode,
}

impl Default for Options {
    fn default() -> Options {
        Options { width: 100, mode: Mode::User }
    }
}

#[derive(Debug)]
pub enum Error {
    /// The spans are in the first file of a source map.
    Syntax(Vec<Diagnostic>),
    /// A bug in the formatter: this text, which it wrote, is not the same program.
    Changed(String),
}

/// Formats a file whose lines end in `\n`, as [`ori_syntax::source::decode`] gives it.
pub fn format(text: &str, options: Options) -> Result<String, Error> {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let parse = |text| Source::parse(&names, text, options.mode);
    let mut source = parse(text).map_err(Error::Syntax)?;
    if let Some(sorted) = attributes::sorted(&source) {
        source = parse(arena.alloc_str(&sorted)).map_err(|_| Error::Changed(sorted))?;
    }
    let formatted = print::module(&source).lay_out(options.width);
    let is_same = formatted == source.text
        || parse(arena.alloc_str(&formatted)).is_ok_and(|result| verify::is_same(&source, &result));
    if is_same { Ok(formatted) } else { Err(Error::Changed(formatted)) }
}

/// A file without syntax errors.
struct Source<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    module: &'a ast::Module<'a>,
}

impl<'a> Source<'a> {
    fn parse(names: &Names<'a>, text: &'a str, mode: Mode) -> Result<Self, Vec<Diagnostic>> {
        let (file, mut errors) = (FileId::new(0), Vec::new());
        let module = ori_syntax::parse(names, file, text, mode, &mut errors);
        errors.retain(Diagnostic::is_error);
        if !errors.is_empty() {
            return Err(errors);
        }
        Ok(Source { text, tokens: ori_syntax::tokenize(file, text, &mut errors), module })
    }

    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[start as usize..end as usize]
    }
}
