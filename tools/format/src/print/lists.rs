//! Elements between brackets.

use ori_syntax::TokenKind::{Comma, End};

use super::{Before, Printer};
use crate::layout::Piece;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// `(a, b)`, or one element on each line.
    Tight,
    /// `{ a, b }`, or one element on each line.
    Padded,
    /// `[1, 2]`, or as many elements on each line as fit.
    Filled,
    /// Always one element on each line.
    Stacked,
    /// `(a,)`, where the comma is what makes it a tuple.
    Single,
}

impl Printer<'_, '_> {
    /// Prints the bracket that comes next, an element for each item, and the closing bracket.
    pub(super) fn list<T>(
        &mut self,
        style: Style,
        items: impl IntoIterator<Item = T>,
        mut element: impl FnMut(&mut Self, T),
    ) {
        let (mut items, closer) = (items.into_iter(), self.closer());
        self.group(|p| {
            p.elements(style, closer, |p| items.next().map(|item| element(p, item)).is_some());
        });
    }

    /// The index of the token that closes the next one.
    pub(super) fn closer(&self) -> usize {
        self.ahead(0).closer as usize
    }

    /// Does the work of a list within the current group. `element` says whether it printed one.
    pub(super) fn elements(
        &mut self,
        style: Style,
        closer: usize,
        mut element: impl FnMut(&mut Self) -> bool,
    ) {
        self.token();
        if self.at == closer && self.waiting_comment().is_none() {
            return self.token();
        }
        let edge = || match style {
            Style::Stacked => Piece::Newline,
            _ => Piece::Break { is_space: style == Style::Padded },
        };
        self.indented(|p| {
            p.line(edge());
            while p.at < closer && p.kind() != End && element(p) {
                p.skip(Comma);
                if p.at < closer || style == Style::Single {
                    p.text(",");
                } else {
                    p.document.push(Piece::IfBroken(","));
                }
                if p.at < closer {
                    p.line(if style == Style::Filled {
                        Piece::Fill
                    } else {
                        Piece::Break { is_space: true }
                    });
                    p.keep_gap();
                }
            }
            p.last_comments();
        });
        self.line(edge());
        self.token();
    }

    /// Prints the comments before a closing bracket, or at the end of the file.
    pub(super) fn last_comments(&mut self) {
        let follows_element = self.may_trail;
        self.trailing_comment();
        if follows_element && self.waiting_comment().is_some() {
            self.keep_gap();
        }
        self.comments(Before::Closer);
    }

    /// Prints braces that have statements or members on lines of their own.
    pub(super) fn braces(
        &mut self,
        edge: impl Fn() -> Piece<'static>,
        inside: impl FnOnce(&mut Self),
    ) {
        self.token();
        self.indented(|p| {
            p.line(edge());
            inside(p);
            p.last_comments();
        });
        self.line(edge());
        self.token();
    }
}
