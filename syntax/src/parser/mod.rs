//! A recursive-descent parser that never backtracks.
//!
//! Where the grammar is ambiguous it looks ahead over tokens (`lookahead`). An error unwinds to
//! the nearest statement, match arm, member or declaration, and parsing resumes at the next one
//! (`recovery`).

mod angles;
mod control;
mod function;
mod habits;
mod input;
mod item;
mod lookahead;
mod operator;
mod pattern;
mod primary;
mod recovery;
mod types;

use std::cell::OnceCell;

use ori_span::{FileId, Span};
use smallvec::SmallVec;

use super::ast::{Expr, ExprKind, Ident, Skipped, Sugar};
use super::token::{Token, TokenKind};
use super::{Mode, Names};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::{MAX_NESTING, with_stack};

/// Proof that an error is among the diagnostics.
struct Reported;

type Parsed<T> = Result<T, Reported>;

/// A list on its way into the arena.
type Scratch<T> = SmallVec<[T; 4]>;

pub struct Parser<'a, 's> {
    names: &'s Names<'a>,
    file: FileId,
    text: &'s str,
    tokens: &'s [Token],
    angles: OnceCell<angles::Angles>,
    /// Whether the file has a `type handler`.
    declares_handler: OnceCell<bool>,
    mode: Mode,
    diagnostics: &'s mut Vec<Diagnostic>,
    /// The index of the next token.
    at: usize,
    depth: u32,
    restrictions: Restrictions,
    /// How many indices enclose this place. `#` needs one.
    index_depth: u32,
    /// Errors at earlier tokens would repeat, or follow from, one that is reported.
    quiet_until: usize,
    provided: Vec<Ident<'a>>,
    handled: Vec<Ident<'a>>,
    possible_capabilities: Vec<Ident<'a>>,
    skipped: Vec<Skipped<'a>>,
    /// The index of the `}` that ends the members being read, or 0 if it has none.
    members_end: usize,
}

/// What the surrounding construct keeps for itself. Brackets lift all of it.
#[derive(Clone, Copy, Default)]
struct Restrictions {
    /// In a match guard, `->` starts the arm's body and not a lambda's.
    reserves_arrow: bool,
    /// After `if`, `while`, `match` or `in`, a `{` after a name need not open a struct literal.
    is_header: bool,
    /// In a contract, `| "message"` is no operation.
    is_contract: bool,
    /// In a statement such as `if` or `for`, a `}` that ends its line ends the statement.
    ends_at_brace: bool,
    /// In an arm's body, a line that looks like `pattern ->` starts the next arm.
    is_arm: bool,
    /// In a const bound, comparisons bind less tightly than bit operations.
    is_bound: bool,
}

impl<'a, 's> Parser<'a, 's> {
    pub fn new(
        names: &'s Names<'a>,
        file: FileId,
        text: &'s str,
        tokens: &'s [Token],
        mode: Mode,
        diagnostics: &'s mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            names,
            file,
            text,
            tokens,
            angles: OnceCell::new(),
            declares_handler: OnceCell::new(),
            mode,
            diagnostics,
            at: 0,
            depth: 0,
            restrictions: Restrictions::default(),
            index_depth: 0,
            quiet_until: 0,
            provided: Vec::new(),
            handled: Vec::new(),
            possible_capabilities: Vec::new(),
            skipped: Vec::new(),
            members_end: 0,
        }
    }

    fn token(&self, index: usize) -> Token {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn kind_at(&self, index: usize) -> TokenKind {
        self.tokens.get(index).map_or(TokenKind::End, |token| token.kind)
    }

    fn text_at(&self, index: usize) -> &'s str {
        let token = self.token(index);
        &self.text[token.start as usize..token.end as usize]
    }

    fn snippet(&self, span: Span) -> &'s str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn span_at(&self, index: usize) -> Span {
        let token = self.token(index);
        Span { file: self.file, start: token.start, end: token.end }
    }

    /// Whether this token follows the one before it with no space between.
    fn is_joined(&self, index: usize) -> bool {
        index > 0 && self.token(index - 1).end == self.token(index).start
    }

    fn kind(&self) -> TokenKind {
        self.kind_at(self.at)
    }

    fn peek(&self, ahead: usize) -> TokenKind {
        self.kind_at(self.at + ahead)
    }

    fn previous(&self) -> TokenKind {
        self.kind_at(self.at.wrapping_sub(1))
    }

    fn span(&self) -> Span {
        self.span_at(self.at)
    }

    /// From the start of `first` to the end of the last token taken.
    fn since(&self, first: Span) -> Span {
        Span { end: self.token(self.at.saturating_sub(1)).end.max(first.start), ..first }
    }

    fn starts_line(&self) -> bool {
        self.token(self.at).starts_line
    }

    fn bump(&mut self) -> Span {
        self.at += 1;
        self.span_at(self.at - 1)
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        let is_next = self.kind() == kind;
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, kind: TokenKind) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(kind.description())) }
    }

    /// Whether the next token is this word, which is a keyword only here.
    fn at_word(&self, word: &str) -> bool {
        self.kind() == TokenKind::Name && self.text_at(self.at) == word
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let is_next = self.at_word(word);
        self.at += usize::from(is_next);
        is_next
    }

    /// Takes the next token, whatever it is, as a name.
    fn bump_ident(&mut self) -> Ident<'a> {
        let has_dollar = self.previous() == TokenKind::Dollar;
        Ident { name: self.names.intern(self.text_at(self.at)), span: self.bump(), has_dollar }
    }

    fn name(&mut self, what: &str) -> Parsed<Ident<'a>> {
        match self.kind() {
            TokenKind::Name => Ok(self.bump_ident()),
            _ => Err(self.expected_name(what)),
        }
    }

    /// A name in a place where a keyword can be nothing else.
    fn word(&mut self, what: &str) -> Parsed<Ident<'a>> {
        if self.kind().is_word() { Ok(self.bump_ident()) } else { Err(self.expected_name(what)) }
    }

    /// Parses what follows `introducer`, if that comes next.
    fn after<T>(
        &mut self,
        introducer: TokenKind,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.eat(introducer) { parse(self).map(Some) } else { Ok(None) }
    }

    /// One or more elements with a separator between them.
    fn separated<T: Copy>(
        &mut self,
        separator: TokenKind,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut elements = Scratch::new();
        loop {
            elements.push(element(self)?);
            if !self.eat(separator) {
                return Ok(self.slice(&elements));
            }
        }
    }

    /// Elements between brackets, with commas between them and perhaps after the last.
    fn delimited<T: Copy>(
        &mut self,
        opener: TokenKind,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut elements = Scratch::new();
        self.each_delimited(opener, |p| element(p).map(|element| elements.push(element)))?;
        Ok(self.slice(&elements))
    }

    fn each_delimited(
        &mut self,
        opener: TokenKind,
        mut element: impl FnMut(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        let open = self.at;
        self.expect(opener)?;
        let closer = closer_of(opener);
        self.within(Restrictions::default(), |p| {
            while !p.eat(closer) {
                element(p)?;
                if !p.eat(TokenKind::Comma) && p.kind() != closer {
                    return Err(p.unclosed(open, &format!("`,` or {}", closer.description())));
                }
            }
            Ok(())
        })
    }

    /// One thing between brackets.
    fn enclosed<T>(
        &mut self,
        opener: TokenKind,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let open = self.at;
        self.expect(opener)?;
        let inside = self.within(Restrictions::default(), parse)?;
        let closer = closer_of(opener);
        if self.eat(closer) { Ok(inside) } else { Err(self.unclosed(open, closer.description())) }
    }

    fn within<T>(&mut self, restrictions: Restrictions, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.restrictions, restrictions);
        let parsed = parse(self);
        self.restrictions = outer;
        parsed
    }

    /// Every cycle of calls that is true nesting passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        // Asking about the stack costs a system call the first time, which flat files never need.
        let parsed = if self.depth < 16 { parse(self) } else { with_stack(|| parse(self)) };
        self.depth -= 1;
        parsed
    }

    fn alloc<T: Copy>(&self, node: T) -> &'a T {
        self.names.arena().alloc(node)
    }

    fn slice<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.names.arena().alloc_slice_copy(nodes)
    }

    /// An expression that runs from `first` to the last token taken.
    fn node(&self, first: Span, kind: ExprKind<'a>) -> Expr<'a> {
        Expr { kind, span: self.since(first) }
    }

    /// The value of a label that is written without one.
    fn punned(&self, label: Ident<'a>) -> &'a Expr<'a> {
        self.alloc(Expr { kind: ExprKind::Sugar(Sugar::Punned(label)), span: label.span })
    }
}

fn closer_of(opener: TokenKind) -> TokenKind {
    match opener {
        TokenKind::ParenOpen => TokenKind::ParenClose,
        TokenKind::BracketOpen => TokenKind::BracketClose,
        TokenKind::HoleOpen => TokenKind::HoleClose,
        TokenKind::Less => TokenKind::Greater,
        _ => TokenKind::BraceClose,
    }
}
