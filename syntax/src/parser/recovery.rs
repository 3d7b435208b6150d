//! Saying what is wrong, and finding where to carry on.

use super::TokenKind::*;
use super::{Code, Diagnostic, MAX_NESTING, Parsed, Parser, Reported, Span};
use crate::ast::{self, Ident, SkippedKind};

impl Parser<'_, '_> {
    /// Reports a fault that leaves the parser sure of its place.
    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        self.diagnostics.push(error);
        Reported
    }

    /// Reports that the next token does not fit, unless that follows from another error.
    #[cold]
    pub(super) fn stumble(&mut self, error: Diagnostic) -> Reported {
        let is_known = self.kind() == Invalid || self.previous() == Invalid;
        if self.at >= self.quiet_until && !is_known {
            self.diagnostics.push(error);
        }
        self.quiet_until = self.quiet_until.max(self.at + 1);
        Reported
    }

    #[cold]
    pub(super) fn expected(&mut self, what: &str) -> Reported {
        self.stumble(self.mismatch(Code::UnexpectedToken, what))
    }

    #[cold]
    pub(super) fn expected_name(&mut self, what: &str) -> Reported {
        let mut error = self.mismatch(Code::ExpectedName, what);
        if self.kind().is_keyword() {
            error = error.with_hint(format!("`{}` is a keyword", self.text_at(self.at)));
        }
        self.stumble(error)
    }

    /// Reports that the bracket at `open` is not closed where it should be.
    #[cold]
    pub(super) fn unclosed(&mut self, open: usize, what: &str) -> Reported {
        let is_left_open = self.kind_at(open) != Less && self.token(open).closer == 0;
        if !is_left_open && !self.at_declaration() {
            if self.starts_line() && what.starts_with("`,`") {
                let error = self.mismatch(Code::UnexpectedToken, what);
                return self.stumble(error.with_secondary(self.gap(), "a `,` may be missing here"));
            }
            return self.expected(what);
        }
        let label = format!("this `{}` is not closed", self.text_at(open));
        self.stumble(
            self.mismatch(Code::UnclosedBracket, what).with_secondary(self.span_at(open), label),
        )
    }

    #[cold]
    pub(super) fn too_deep(&mut self) -> Reported {
        let message = format!("this is nested more deeply than the limit of {MAX_NESTING} levels");
        let error = Diagnostic::error(Code::NestedTooDeeply, self.span(), message)
            .with_hint("give inner parts names of their own, with `let`, `type` or a function");
        // Every enclosing level would only fail in the same way.
        self.at = self.tokens.len() - 1;
        self.quiet_until = usize::MAX;
        self.report(error)
    }

    /// "Expected this, found that", with a hint where the text looks like another language's.
    pub(super) fn mismatch(&self, code: Code, what: &str) -> Diagnostic {
        let found = match self.kind() {
            Name | Number => format!("`{}`", self.text_at(self.at)),
            kind => kind.description().to_owned(),
        };
        let error = Diagnostic::error(code, self.span(), format!("expected {what}, found {found}"));
        match self.foreign_habit() {
            Some((hint, edits)) => error.with_fix(hint, edits),
            None => error,
        }
    }

    /// The empty place just after the last token taken.
    pub(super) fn gap(&self) -> Span {
        let last = self.span_at(self.at.saturating_sub(1));
        Span { start: last.end, ..last }
    }

    /// Skips the rest of the statement, arm or member that began at `first`, stopping where
    /// `is_boundary` holds outside its brackets, at a closing bracket, or at a declaration.
    pub(super) fn skip_rest(&mut self, first: usize, is_boundary: impl Fn(&Self) -> bool) {
        let failed_at = self.at;
        let mut outside = first;
        while outside < failed_at {
            outside = self.after_group(outside);
        }
        // A missing bracket pairs the others up wrongly, so declarations are heeded inside them.
        while !self.at_declaration() {
            if self.at >= outside {
                let ends_group = self.kind() == BraceClose && self.at > first;
                if ends_group || (self.at > first && is_boundary(self)) {
                    break;
                }
                outside = self.after_group(self.at);
            }
            self.at += 1;
        }
        if self.at_declaration() {
            self.quiet_until = self.quiet_until.max(self.at + 1);
        }
    }

    /// Skips to a declaration that starts in a line's first column.
    pub(super) fn skip_declaration(&mut self, first: usize) {
        self.at = self.at.max(first + 1);
        while self.kind() != End {
            let is_unindented = self.text[..self.token(self.at).start as usize].ends_with('\n');
            if is_unindented && (self.at_declaration() || matches!(self.kind(), Let | Hash)) {
                break;
            }
            self.at += 1;
        }
    }

    /// Skips to the next member. Only with a closing brace is it clear which lines are members, so
    /// without one the error goes on outwards.
    pub(super) fn skip_member(&mut self, first: usize, reported: Reported) -> Parsed<()> {
        if self.members_end < self.at {
            return Err(reported);
        }
        self.at = self.at.max(first + 1).min(self.members_end);
        while self.at < self.members_end && !self.at_declaration() {
            self.at += 1;
        }
        Ok(())
    }

    /// Records that the declaration from `first` to here is not in the tree.
    pub(super) fn note_skipped_declaration(&mut self, first: usize) {
        let mut at = first;
        while self.kind_at(at) == Hash {
            at = self.after_group(at + 1);
            at = if self.kind_at(at) == ParenOpen { self.after_group(at) } else { at };
        }
        at += usize::from(self.kind_at(at) == Pub);
        at += usize::from(self.kind_at(at) == Let && self.kind_at(at + 1) == Dollar);
        let kind = match self.kind_at(at) {
            Impl | Def | Extend => SkippedKind::Impl,
            // A plain name may be another language's keyword, as in `fn area`.
            At | Dollar | Let | Type | Trait | Name if self.kind_at(at + 1) == Name => {
                let name = self.names.intern(self.text_at(at + 1));
                SkippedKind::Named(Ident::new(name, self.span_at(at + 1)))
            }
            _ => SkippedKind::Other,
        };
        self.skipped.push(ast::Skipped { kind, span: self.since(self.span_at(first)) });
    }

    /// Whether the next token can only start a declaration, or is the end of the file.
    pub(super) fn at_declaration(&self) -> bool {
        match self.kind() {
            End => true,
            At => self.starts_line() && self.is_joined(self.at + 1),
            Hash => self.starts_line() && self.peek(1) == Name && self.is_joined(self.at + 1),
            Type | Trait | Impl | Def | Extend | Extension | Extern | Use | Pub => {
                self.starts_line() && self.peek(1) != Colon
            }
            _ => false,
        }
    }
}
