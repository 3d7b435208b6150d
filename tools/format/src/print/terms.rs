//! Types, patterns and the heads of declarations.
//!
//! These consist of names, punctuation and bracketed lists, so their tokens alone say how to space
//! and break them. That also serves every older spelling that the parser accepts.

use ori_syntax::TokenKind::{self, *};

use super::Printer;
use super::lists::Style;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    /// `{str: int}` and `[T, max 4]` hold no lists.
    Type,
    /// Also the names in an import.
    Pattern,
}

impl Printer<'_, '_> {
    /// Prints the tokens that start before this offset.
    pub(super) fn term(&mut self, term: Term, end: u32) {
        self.term_while(term, |p| p.is_before(end));
    }

    /// The condition is asked about each token that is not within brackets.
    pub(super) fn term_while(&mut self, term: Term, goes_on: impl Fn(&Self) -> bool) {
        self.group(|p| {
            let first = p.at;
            while p.kind() != End && goes_on(p) {
                if p.at > first && term == Term::Pattern && p.kind() == Bar {
                    p.space_or_break();
                } else if p.at > first && p.is_spaced(first) {
                    p.space();
                }
                match p.kind() {
                    ParenOpen | BracketOpen | BraceOpen => p.bracketed(term, p.closer()),
                    Less if let Some(closer) = p.closing_angle() => p.bracketed(term, closer),
                    _ => p.token(),
                }
            }
        });
    }

    fn bracketed(&mut self, term: Term, closer: usize) {
        let (opener, commas) = (self.kind(), self.commas_until(closer));
        let has_last_comma = self.source.tokens[closer - 1].kind == Comma;
        let style = match (opener, term) {
            (ParenOpen, _) if commas == 1 && has_last_comma && self.previous() != Name => {
                Style::Single
            }
            (BraceOpen, Term::Pattern) => Style::Padded,
            (ParenOpen, _) if commas > usize::from(has_last_comma) => Style::Tight,
            (BracketOpen, Term::Pattern) | (Less, _) => Style::Tight,
            // A comma may not be added to any of the others.
            _ => {
                self.token();
                let end = closer - usize::from(has_last_comma);
                ori_syntax::limits::with_stack(|| self.term_while(term, |p| p.at < end));
                self.skip(Comma);
                return self.token();
            }
        };
        let element = |p: &mut Self| {
            ori_syntax::limits::with_stack(|| {
                p.term_while(term, |p| p.at < closer && p.kind() != Comma)
            });
            true
        };
        self.group(|p| p.elements(style, closer, element));
    }

    /// The tokens after the next one, with only the opening bracket of each bracketed run.
    fn outermost(&self) -> impl Iterator<Item = (usize, TokenKind)> {
        let tokens = &self.source.tokens;
        let after = |&at: &usize| Some(at.max(tokens.get(at)?.closer as usize) + 1);
        let indices = std::iter::successors(Some(self.at + 1), after);
        indices.map_while(|at| Some((at, tokens.get(at)?.kind)))
    }

    /// Those of `(Map<K, V>)` are not the parentheses' own.
    fn commas_until(&self, closer: usize) -> usize {
        let (mut commas, mut depth) = (0, 0);
        for (_, kind) in self.outermost().take_while(|&(at, _)| at < closer) {
            depth += i32::from(kind == Less) - i32::from(kind == Greater);
            commas += usize::from(kind == Comma && depth == 0);
        }
        commas
    }

    /// At a `<`: its `>`, unless it compares constants.
    fn closing_angle(&self) -> Option<usize> {
        let mut depth = 1;
        self.outermost().take_while(|(_, kind)| !kind.is_closer()).find_map(|(at, kind)| {
            depth += i32::from(kind == Less) - i32::from(kind == Greater);
            (depth == 0).then_some(at)
        })
    }

    /// Whether a space goes before the next token, in a term that starts at token `first`.
    fn is_spaced(&self, first: usize) -> bool {
        let tokens = &self.source.tokens;
        let ends_operand = |kind: TokenKind| {
            kind.is_literal() || kind.is_closer() || matches!(kind, Name | SelfType | Underscore)
        };
        match (self.previous(), self.kind()) {
            (_, Comma | Colon | Semicolon | Dot) => false,
            (Dollar | Hash | Bang | Tilde | Dot | ColonColon | Ellipsis | DotDotEqual, _) => false,
            (DotDot, next) => next == Bar,
            // The parser joins these itself, to make `>>` and `>=` in a constant.
            (Greater, Greater | Equal) if self.is_lone_greater(first) => {
                tokens[self.at - 1].end != self.ahead(0).start
            }
            (Minus, _) => self.at - 1 > first && ends_operand(tokens[self.at - 2].kind),
            (previous, DotDot | DotDotEqual | ColonColon) => !ends_operand(previous),
            (Name | SelfType | Impl | Extend, Less) => self.closing_angle().is_none(),
            (Name | SelfType, ParenOpen) => false,
            _ => true,
        }
    }

    /// Whether the `>` just printed closed no `<`.
    fn is_lone_greater(&self, first: usize) -> bool {
        !self.source.tokens[first..self.at].iter().any(|token| token.kind == Less)
    }
}
