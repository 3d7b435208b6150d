//! Settling the grammar's ambiguities by looking at tokens. Each look is short, or passes over
//! brackets in one step, so parsing stays linear.

use super::Parser;
use super::TokenKind::*;
use super::angles::pair_angles;

const PRIMITIVE_TYPES: [&str; 7] = ["int", "float", "bool", "str", "char", "byte", "void"];

impl Parser<'_, '_> {
    /// The index after a token, or after the whole group if it opens one.
    pub(super) fn after_group(&self, index: usize) -> usize {
        index.max(self.token(index).closer as usize) + 1
    }

    pub(super) fn is_capitalised(&self, index: usize) -> bool {
        self.text_at(index).trim_start_matches('_').starts_with(|c: char| c.is_ascii_uppercase())
    }

    pub(super) fn looks_like_type_name(&self, index: usize) -> bool {
        self.is_capitalised(index) || PRIMITIVE_TYPES.contains(&self.text_at(index))
    }

    /// The index after `<...>`, if what is between could be type arguments.
    pub(super) fn after_type_args(&self, index: usize) -> Option<usize> {
        if self.kind_at(index) != Less {
            return None;
        }
        Some(self.angles.get_or_init(|| pair_angles(self.tokens)).get(&index)? + 1)
    }

    /// The index after the type that starts here, if one could.
    pub(super) fn after_type(&self, mut index: usize) -> Option<usize> {
        loop {
            let first = self.kind_at(index);
            index = match first {
                Name | SelfType | Void => self.after_type_args(index + 1).unwrap_or(index + 1),
                ParenOpen | BracketOpen | BraceOpen => self.after_group(index),
                _ => return None,
            };
            match (first, self.kind_at(index)) {
                (ParenOpen, Arrow) | (Name | SelfType, Dot | ColonColon) => index += 1,
                _ => return Some(index),
            }
        }
    }

    /// After a lambda's `->`: `int = ...` gives its result, but `count = ...` is its body.
    pub(super) fn at_lambda_result(&self) -> bool {
        self.after_type(self.at).is_some_and(|end| {
            self.kind_at(end) == Equal
                && (self.kind_at(end - 1) != Name || self.looks_like_type_name(end - 1))
        })
    }

    /// Whether `:label` comes at `index`. It has no spaces, which sets it apart from a map entry.
    pub(super) fn is_label(&self, index: usize) -> bool {
        self.kind_at(index) == Colon
            && self.kind_at(index + 1) == Name
            && self.is_joined(index)
            && self.is_joined(index + 1)
    }

    /// Whether `word:` comes at `index` as a key, field or argument label.
    pub(super) fn is_key(&self, index: usize) -> bool {
        if !self.kind_at(index).is_word() || self.kind_at(index + 1) != Colon {
            return false;
        }
        let takes_label = match self.text_at(index) {
            "loop" | "for" | "break" | "continue" => true,
            "block" => self.kind_at(index + 3) == BraceOpen,
            "while" => self.kind_at(index + 3).starts_expression(),
            _ => false,
        };
        !(takes_label && self.is_label(index + 1))
    }

    /// At a `{`: whether it opens a map rather than a block.
    pub(super) fn at_map(&self) -> bool {
        let first = self.at + 1;
        match self.kind_at(first) {
            BraceClose | Ellipsis => true,
            Minus | Dollar => self.kind_at(first + 2) == Colon,
            kind if kind.is_word() => self.is_key(first),
            _ => self.kind_at(self.after_group(first)) == Colon,
        }
    }

    /// If a struct literal starts here, the index of its `{`.
    pub(super) fn struct_literal_brace(&self) -> Option<usize> {
        let mut last = self.at;
        // At most a module's name comes before the type's.
        if self.kind_at(last + 1) == Dot && self.kind_at(last + 2) == Name {
            last += 2;
        }
        let mut brace = last + 1;
        if self.kind_at(brace) == Less && self.is_joined(brace) && self.is_capitalised(last) {
            brace = self.after_type_args(brace)?;
        }
        if self.kind_at(brace) != BraceOpen {
            return None;
        }
        let is_type = self.is_capitalised(last);
        let opens_fields = match (self.kind_at(brace + 1), self.kind_at(brace + 2)) {
            (Ellipsis, _) | (Name, Comma) => true,
            (BraceClose, _) | (Name, BraceClose) => is_type,
            _ => self.is_key(brace + 1) || (is_type && !self.restrictions.is_header),
        };
        (opens_fields && (is_type || !self.token(brace).starts_line)).then_some(brace)
    }

    /// If `handler {` or `handler(...) {` comes next, the index of the `{`. A file that declares a
    /// type of that name keeps the first form for its struct literals.
    pub(super) fn handler_brace(&self) -> Option<usize> {
        if !self.at_word("handler") {
            return None;
        }
        let declares_type = || {
            let is_named =
                |at: usize| self.kind_at(at) == Type && self.text_at(at + 1) == "handler";
            (0..self.tokens.len()).any(is_named)
        };
        let brace = match self.peek(1) {
            ParenOpen => self.after_group(self.at + 1),
            BraceOpen if !*self.declares_handler.get_or_init(declares_type) => self.at + 1,
            _ => return None,
        };
        (self.kind_at(brace) == BraceOpen).then_some(brace)
    }

    /// At the name `while`: whether it starts a loop. Older programs may use it as a variable.
    pub(super) fn at_while_loop(&self) -> bool {
        if !matches!(self.peek(1), ParenOpen | BracketOpen | BraceOpen | Minus | If | For) {
            return self.peek(1).starts_expression() || self.is_label(self.at + 1);
        }
        let mut index = self.at + 1;
        loop {
            match self.kind_at(index) {
                Do => return true,
                BraceOpen if self.kind_at(index - 1) == ParenClose => return true,
                Name if self.text_at(index) == "while" => return false,
                kind if kind.is_closer() || matches!(kind, Semicolon | Comma | End) => {
                    return false;
                }
                _ => index = self.after_group(index),
            }
        }
    }
}
