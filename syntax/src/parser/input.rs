//! What is typed at the REPL: declarations, or statements without braces around them.

use super::TokenKind::*;
use super::{Parser, Scratch};
use crate::ast::{Block, ExprKind};

impl<'a> Parser<'a, '_> {
    /// `let $name = ...` counts as a statement here.
    pub fn starts_with_declaration(&self) -> bool {
        let is_const_function = self.kind() == Dollar
            && self.peek(2) == ParenOpen
            && self.tokens.iter().any(|token| token.kind == Arrow);
        match self.kind() {
            At | Hash | Type | Trait | Impl | Def | Extend | Extension | Extern | Use | Pub => true,
            _ => is_const_function || (self.at_word("capset") && self.peek(1) == Name),
        }
    }

    /// Where the last token ends.
    pub fn end_of_tokens(&self) -> u32 {
        self.tokens.iter().rfind(|token| token.kind != End).map_or(0, |token| token.end)
    }

    /// Stops at the first error.
    pub fn statements(&mut self) -> &'a Block<'a> {
        let (first, mut statements, mut tail) = (self.span(), Scratch::new(), None);
        while self.kind() != End {
            if self.eat(Semicolon) {
                continue;
            }
            match self.statement() {
                Ok(last) if self.kind() == End && !matches!(last.kind, ExprKind::Let(_)) => {
                    tail = Some(self.alloc(last))
                }
                Ok(statement) => statements.push(statement),
                Err(_) => break,
            }
        }
        self.alloc(Block { statements: self.slice(&statements), tail, span: self.since(first) })
    }
}
