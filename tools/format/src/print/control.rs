//! Blocks, bindings, branches and loops.

use ori_syntax::TokenKind::*;
use ori_syntax::ast::{self, Arm, Block, Expr, ExprKind, FirstMatch, Handler, Provision};

use super::Printer;
use super::lists::Style;
use super::terms::Term;
use super::values::{Role, ends_in_braces};
use crate::layout::{INDENT, Piece};

impl<'a> Printer<'_, 'a> {
    /// A block may share a line with its braces only if it was written so.
    pub(super) fn block(&mut self, block: &'a Block<'a>, is_always_stacked: bool) {
        let is_stacked = is_always_stacked || self.ahead(1).starts_line;
        let edge = || if is_stacked { Piece::Newline } else { Piece::Break { is_space: true } };
        if self.ahead(1).kind == BraceClose {
            return self.list(Style::Padded, [(); 0], |_, ()| {});
        }
        self.group(|p| p.braces(edge, |p| p.statements(block)));
    }

    fn statements(&mut self, block: &'a Block<'a>) {
        // Without its `;`, a block with nothing else in it would be a map.
        if self.skip(Semicolon) && block.statements.is_empty() && block.tail.is_none() {
            self.text(";");
        }
        for (index, statement) in block.statements.iter().enumerate() {
            if index > 0 {
                self.space_or_break();
                self.keep_gap();
            }
            self.expr(statement);
            self.skip(Semicolon);
            self.text(";");
        }
        let Some(result) = block.tail else { return };
        if !block.statements.is_empty() {
            self.space_or_break();
            if block.statements.len() > 1 { self.line(Piece::Gap) } else { self.keep_gap() }
        }
        self.expr(result);
    }

    pub(super) fn binding(&mut self, binding: &'a ast::Let<'a>) {
        self.tokens_until(binding.pattern.span.start);
        self.space();
        self.term(Term::Pattern, binding.pattern.span.end);
        if let Some(ty) = binding.ty {
            self.keyword();
            self.term(Term::Type, ty.span.end);
        }
        self.equals(binding.value);
    }

    /// Each `else` starts a line. It is level with an `if` that starts one, and with a `}`.
    pub(super) fn conditional(&mut self, whole: &'a Expr<'a>) {
        let (mut branches, mut last) = (Vec::new(), Some(whole));
        while let Some(Expr { kind: ExprKind::If { condition, then, otherwise }, .. }) = last {
            branches.push((*condition, *then));
            last = *otherwise;
        }
        let has_braces = branches.iter().any(|(_, then)| ends_in_braces(then))
            || last.is_none()
            || last.is_some_and(|last| matches!(last.kind, ExprKind::Block(_)));
        self.group(|p| {
            p.shifted(if has_braces { Piece::Indent(0) } else { Piece::Hang }, |p| {
                for (index, (condition, then)) in branches.into_iter().enumerate() {
                    if index > 0 {
                        p.space_or_break();
                        p.keyword();
                    }
                    p.header(condition);
                    p.value(Role::Branch, then);
                }
                if let Some(last) = last {
                    p.space_or_break();
                    p.token();
                    p.value(Role::Branch, last);
                }
            });
        });
    }

    /// `if condition then` or `while condition do`. After a condition of several lines, the second
    /// keyword starts a line.
    fn header(&mut self, condition: &'a Expr<'a>) {
        self.group(|p| {
            p.tokens_until(condition.span.start);
            p.space();
            p.expr(condition);
            if matches!(condition.kind, ExprKind::Binary { .. }) {
                p.space_or_break()
            } else {
                p.space()
            }
            p.token();
        });
    }

    pub(super) fn while_loop(&mut self, condition: &'a Expr<'a>, body: &'a Expr<'a>) {
        self.header(condition);
        self.value(Role::Branch, body);
    }

    /// The clauses break before each `for` and `if`. A value that does not fit goes on a line with
    /// its `yield`, or below it if the author put it there.
    pub(super) fn for_loop(&mut self, looping: &'a ast::For<'a>) {
        let body = looping.body;
        if !looping.yields || ends_in_braces(body) {
            self.group(|p| p.for_head(looping));
            return self.value(Role::Branch, body);
        }
        let tokens = &self.source.tokens;
        let is_below = tokens[tokens.partition_point(|t| t.start < body.span.start)].starts_line;
        self.group(|p| {
            if is_below {
                p.group(|p| p.for_head(looping))
            } else {
                p.for_clauses(looping)
            }
            p.indented(|p| {
                p.space_or_break();
                if !is_below {
                    p.keyword();
                }
                p.expr(body);
            });
        });
    }

    /// The clauses, and the `do` or `yield`.
    fn for_head(&mut self, looping: &'a ast::For<'a>) {
        self.for_clauses(looping);
        let is_plain = matches!(looping.clauses, [only] if only.filter.is_none());
        if is_plain {
            self.space()
        } else {
            self.space_or_break()
        }
        self.token();
    }

    fn for_clauses(&mut self, looping: &'a ast::For<'a>) {
        for (index, clause) in looping.clauses.iter().enumerate() {
            self.shifted(Piece::Indent(if index > 0 { INDENT } else { 0 }), |p| {
                if index > 0 {
                    p.space_or_break();
                }
                p.tokens_until(clause.pattern.span.start);
                p.space();
                p.term(Term::Pattern, clause.pattern.span.end);
                p.infix();
                p.expr(clause.source);
            });
            if let Some(filter) = clause.filter {
                self.indented(|p| {
                    p.space_or_break();
                    p.keyword();
                    p.expr(filter);
                });
            }
        }
    }

    /// `for(over:, map:, match:, default:)`, whose arguments may come in any order.
    pub(super) fn first_match(&mut self, search: &'a FirstMatch<'a>) {
        self.token();
        self.list(Style::Tight, std::iter::repeat(()), |p, ()| {
            let label = p.word();
            p.tokens(2);
            p.space();
            match (label, search.map) {
                ("over", _) => p.expr(search.over),
                ("map", Some(map)) => p.expr(map),
                ("match", _) => p.arm(&search.arm),
                _ => p.expr(search.default),
            }
        });
    }

    pub(super) fn arm(&mut self, arm: &'a Arm<'a>) {
        self.term(Term::Pattern, arm.pattern.span.end);
        match arm.guard {
            Some(guard) if arm.has_method_guard => {
                self.tokens(3);
                self.expr(guard);
                self.token();
            }
            Some(guard) => {
                self.infix();
                self.expr(guard);
            }
            None => {}
        }
        self.equals(arm.body);
    }

    /// The providers line up under the first, and `in` then starts a line.
    pub(super) fn provision(&mut self, bindings: &'a [Provision<'a>], body: &'a Expr<'a>) {
        self.group(|p| {
            p.keyword();
            let indent = if bindings.len() > 1 { "with ".len() } else { 0 };
            p.shifted(Piece::Indent(indent), |p| {
                for (index, binding) in bindings.iter().enumerate() {
                    if index > 0 {
                        p.separator(true);
                    }
                    p.token();
                    p.infix();
                    p.expr(binding.provider);
                }
            });
            p.space_or_break();
            p.token();
        });
        self.value(Role::Other, body);
    }

    pub(super) fn handler(&mut self, handler: &'a Handler<'a>) {
        self.token();
        if let Some(state) = handler.state {
            self.list(Style::Tight, [state], |p, state| p.labelled(p.ahead(0).end, state));
        }
        self.space();
        self.list(Style::Stacked, handler.operations, |p, (name, operation)| {
            p.labelled(name.span.end, operation);
        });
    }
}
