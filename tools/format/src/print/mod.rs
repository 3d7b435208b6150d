//! From the tree to a [`Document`].
//!
//! The tree says what each token is, and the text comes from the tokens themselves, which the
//! [`Printer`] takes strictly in order. A comment is printed when the token after it is reached, so
//! no rule has to know of comments. This file has those steps, and the others the rules.

mod control;
mod declarations;
mod expressions;
mod functions;
mod lists;
mod operators;
mod terms;
mod values;

use ori_syntax::{Token, TokenKind};

use crate::layout::{Document, Group, INDENT, Piece};
use crate::{Source, comments};

pub fn module<'a>(source: &Source<'a>) -> Document<'a> {
    let mut printer =
        Printer { source, at: 0, comment: 0, may_trail: false, document: Document::default() };
    printer.module(source.module);
    printer.document
}

struct Printer<'s, 'a> {
    source: &'s Source<'a>,
    /// The index of the next token.
    at: usize,
    /// The index of the next comment.
    comment: usize,
    /// Whether code was printed last, so that a comment may follow it on its line.
    may_trail: bool,
    document: Document<'a>,
}

/// What may stand between the comments and the token after them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Before<'m> {
    Code,
    /// No empty line comes before a closing bracket.
    Closer,
    /// The last run of comments documents a declaration with these parameters or fields.
    Declaration(&'m [&'m str]),
}

impl<'a> Printer<'_, 'a> {
    fn ahead(&self, by: usize) -> Token {
        self.source.tokens[(self.at + by).min(self.source.tokens.len() - 1)]
    }

    fn kind(&self) -> TokenKind {
        self.ahead(0).kind
    }

    fn word(&self) -> &'a str {
        self.source.slice(self.ahead(0).start, self.ahead(0).end)
    }

    fn previous(&self) -> TokenKind {
        self.source.tokens[self.at.saturating_sub(1)].kind
    }

    /// Whether the next token starts before this offset.
    fn is_before(&self, offset: u32) -> bool {
        self.kind() != TokenKind::End && self.ahead(0).start < offset
    }

    /// Prints the next token.
    fn token(&mut self) {
        self.comments(Before::Code);
        let word = self.word();
        self.at += 1;
        self.text(word);
    }

    /// Prints this many tokens with no space between them.
    fn tokens(&mut self, count: usize) {
        (0..count).for_each(|_| self.token());
    }

    /// Prints the tokens up to an offset with no space between them.
    fn tokens_until(&mut self, offset: u32) {
        while self.is_before(offset) {
            self.token();
        }
    }

    /// Prints the next token if it is of this kind.
    fn eat(&mut self, kind: TokenKind) {
        if self.kind() == kind {
            self.token();
        }
    }

    /// Prints the next token and a space.
    fn keyword(&mut self) {
        self.token();
        self.space();
    }

    /// Prints the next token between spaces.
    fn infix(&mut self) {
        self.space();
        self.keyword();
    }

    /// Passes over separators, which the rules then write where they belong.
    fn skip(&mut self, kind: TokenKind) -> bool {
        let first = self.at;
        while self.kind() == kind {
            self.at += 1;
        }
        self.at > first
    }

    /// Prints text that takes no token. It goes before any comments that are waiting.
    fn text(&mut self, text: &'a str) {
        self.document.push(Piece::Text(text.into()));
        self.may_trail = true;
    }

    fn space(&mut self) {
        self.document.push(Piece::Space);
    }

    /// Adds a place where a line ends or may end. A comment that ended the line still does.
    fn line(&mut self, piece: Piece<'a>) {
        self.trailing_comment();
        self.document.push(piece);
        self.may_trail = false;
    }

    fn space_or_break(&mut self) {
        self.line(Piece::Break { is_space: true });
    }

    /// Keeps an empty line that the author left before whatever comes next.
    fn keep_gap(&mut self) {
        let next = self.waiting_comment().map_or(self.ahead(0).start, |(start, _)| start);
        if self.line_ends_before(next) > 1 {
            self.document.push(Piece::Gap);
        }
    }

    /// Comments before a group stay outside it, so that they do not break it.
    fn group(&mut self, inside: impl FnOnce(&mut Self)) {
        self.comments(Before::Code);
        self.enclose(Group::Ordinary, inside);
    }

    fn enclose(&mut self, group: Group, inside: impl FnOnce(&mut Self)) {
        self.document.push(Piece::Open(group));
        inside(self);
        self.document.push(Piece::Close);
    }

    fn indented(&mut self, inside: impl FnOnce(&mut Self)) {
        self.shifted(Piece::Indent(INDENT), inside);
    }

    /// Indents all of something that a comment has put on a new line.
    fn continued(&mut self, inside: impl FnOnce(&mut Self)) {
        self.line(Piece::Newline);
        self.indented(inside);
    }

    fn shifted(&mut self, indent: Piece<'a>, inside: impl FnOnce(&mut Self)) {
        self.document.push(indent);
        inside(self);
        self.document.push(Piece::Dedent);
    }

    /// The start and the text of the next comment, if it comes before the next token.
    fn waiting_comment(&self) -> Option<(u32, &'a str)> {
        let span = self.source.module.comments.get(self.comment)?;
        let is_next = self.kind() == TokenKind::End || span.start < self.ahead(0).start;
        is_next.then(|| (span.start, self.source.slice(span.start, span.end)))
    }

    fn trailing_comment(&mut self) {
        if let Some((start, text)) = self.waiting_comment()
            && self.may_trail
            && self.line_ends_before(start) == 0
        {
            self.comment += 1;
            self.print_comments(comments::normalised(&[text]));
        }
    }

    /// Prints the comments that come before the next token, with the empty lines among them.
    fn comments(&mut self, before: Before) {
        if before == Before::Code && self.may_trail && self.waiting_comment().is_some() {
            self.document.push(Piece::Continuation);
        }
        self.trailing_comment();
        while self.waiting_comment().is_some() {
            let (mut run, mut ends_in_gap) = (Vec::new(), false);
            while !ends_in_gap && let Some((start, text)) = self.waiting_comment() {
                run.push(text);
                self.comment += 1;
                let after = self.source.text[start as usize + text.len()..].bytes();
                ends_in_gap = line_ends_in_space(after) > 1;
            }
            let mut lines = comments::normalised(&run);
            if let Before::Declaration(members) = before
                && !ends_in_gap
            {
                comments::sort_documentation(&mut lines, members);
            }
            self.document.push(Piece::Newline);
            self.print_comments(lines);
            if ends_in_gap && (before != Before::Closer || self.waiting_comment().is_some()) {
                self.document.push(Piece::Gap);
            }
        }
    }

    fn print_comments(&mut self, lines: Vec<String>) {
        lines.into_iter().for_each(|line| self.document.push(Piece::Comment(line)));
        self.may_trail = false;
    }

    fn line_ends_before(&self, offset: u32) -> usize {
        line_ends_in_space(self.source.slice(0, offset).bytes().rev())
    }
}

/// How many line ends come before the first byte that is not white space.
fn line_ends_in_space(bytes: impl Iterator<Item = u8>) -> usize {
    bytes.take_while(u8::is_ascii_whitespace).filter(|&byte| byte == b'\n').count()
}
