//! Expressions: which rule each kind gets, and the rules for literals, collections and lambdas.

use ori_syntax::TokenKind::*;
use ori_syntax::ast::{Arg, Expr, ExprKind, FieldInit, MapEntry, Sugar, TemplatePart};
use ori_syntax::limits::with_stack;

use super::lists::Style;
use super::terms::Term;
use super::values::Role;
use super::{Before, Printer};
use crate::layout::Group;

impl<'a> Printer<'_, 'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr<'a>) {
        self.comments(Before::Code);
        with_stack(|| self.expr_by_kind(expr));
    }

    fn expr_by_kind(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Literal(_)
            | ExprKind::Name(_)
            | ExprKind::Length
            | ExprKind::Sugar(Sugar::Void | Sugar::Punned(_))
            | ExprKind::Error => self.tokens_until(expr.span.end),
            ExprKind::Template(parts) => self.template(parts),
            ExprKind::Type(ty) => self.term(Term::Type, ty.span.end),
            ExprKind::Sugar(Sugar::Parenthesized(inner)) => {
                self.token();
                self.expr(inner);
                self.token();
            }
            ExprKind::Tuple(items) => {
                let style = if items.len() == 1 { Style::Single } else { Style::Tight };
                self.list(style, items, Self::expr);
            }
            ExprKind::List(items) => {
                let is_simple = items.iter().all(|item| !item.is_spread && is_simple(&item.value));
                self.list(
                    if is_simple { Style::Filled } else { Style::Tight },
                    items,
                    |p, item| {
                        p.eat(Ellipsis);
                        p.expr(&item.value);
                    },
                );
            }
            ExprKind::Map(entries) => {
                // `{ ...point, x: 1 }` updates a struct, and is spaced as one.
                let is_update = matches!(entries, [MapEntry::Spread(_), MapEntry::Word(..), ..]);
                let style = if is_update { Style::Padded } else { Style::Tight };
                self.list(style, entries, Self::map_entry);
            }
            ExprKind::Struct { ty, fields } => {
                self.term(Term::Type, ty.span.end);
                self.space();
                self.list(Style::Padded, fields, |p, field| match *field {
                    FieldInit::Field(name, value) => p.labelled(name.span.end, value),
                    FieldInit::Spread(value) => p.spread(value),
                });
            }
            ExprKind::Range(range) => {
                self.expr(range.start);
                // After an endless range, more dots would make another token.
                if self.previous() == DotDot {
                    self.space();
                }
                self.token();
                range.end.inspect(|end| self.expr(end));
                if let Some(step) = range.step {
                    self.infix();
                    self.expr(step);
                }
            }
            ExprKind::Lambda(lambda) => {
                if lambda.has_parens {
                    self.list(Style::Tight, lambda.params, Self::param);
                } else {
                    self.token();
                }
                if let Some(result) = lambda.result {
                    self.infix();
                    self.term(Term::Type, result.span.end);
                }
                self.equals(lambda.body);
            }
            ExprKind::Unary { operand, .. } => {
                self.token();
                self.expr(operand);
            }
            ExprKind::Binary { .. } => self.binary(expr),
            ExprKind::Assign { target, value, .. } => {
                self.expr(target);
                self.space();
                self.tokens_until(value.span.start);
                self.value(Role::Other, value);
            }
            ExprKind::Pipe { .. }
            | ExprKind::Cast { .. }
            | ExprKind::Propagate(_)
            | ExprKind::Field { .. }
            | ExprKind::Index { .. }
            | ExprKind::Call { .. }
            | ExprKind::MethodCall(_)
            | ExprKind::Sugar(Sugar::PipedReceiver(_) | Sugar::MethodMatch { .. }) => {
                self.pipeline(expr)
            }
            ExprKind::Let(binding) => self.binding(binding),
            ExprKind::Block(block) => self.block(block, false),
            ExprKind::LabelledBlock { body: block, .. }
            | ExprKind::Unsafe(block)
            | ExprKind::Try(block) => {
                self.tokens_until(block.span.start);
                self.space();
                self.block(block, matches!(expr.kind, ExprKind::Try(_)));
            }
            ExprKind::Loop { body, .. } => {
                self.tokens_until(body.span.start);
                self.space();
                self.expr(body);
            }
            ExprKind::If { .. } => self.conditional(expr),
            ExprKind::Match { subject, arms } => {
                self.keyword();
                self.expr(subject);
                self.space();
                self.list(Style::Stacked, arms, Self::arm);
            }
            ExprKind::For(looping) => self.for_loop(looping),
            ExprKind::FirstMatch(search) => self.first_match(search),
            ExprKind::While { condition, body, .. } => self.while_loop(condition, body),
            ExprKind::Break { value, .. } | ExprKind::Continue { value, .. } => {
                self.tokens_until(value.map_or(expr.span.end, |value| value.span.start));
                if let Some(value) = value {
                    self.space();
                    self.expr(value);
                }
            }
            ExprKind::With { bindings, body } => self.provision(bindings, body),
            ExprKind::Handler(handler) => self.handler(handler),
        }
    }

    pub(super) fn arguments(&mut self, style: Style, args: &'a [Arg<'a>]) {
        self.list(style, args, |p, arg| match arg.label {
            Some(label) => p.labelled(label.span.end, arg.value),
            None => p.spread(arg.value),
        });
    }

    /// `label: value`, an attribute's `label = value`, or the shorthands `label:` and `label`.
    pub(super) fn labelled(&mut self, end_of_label: u32, value: &'a Expr<'a>) {
        self.tokens_until(end_of_label);
        if self.kind() == Equal {
            self.infix();
        }
        self.eat(Colon);
        if !matches!(value.kind, ExprKind::Sugar(Sugar::Punned(_))) {
            self.space();
            self.expr(value);
        }
    }

    fn spread(&mut self, value: &'a Expr<'a>) {
        self.eat(Ellipsis);
        self.expr(value);
    }

    fn map_entry(&mut self, entry: &'a MapEntry<'a>) {
        match *entry {
            MapEntry::Word(word, value) => self.labelled(word.span.end, value),
            MapEntry::Keyed(key, value) => {
                self.expr(key);
                self.labelled(key.span.end, value);
            }
            MapEntry::Computed(key, value) => {
                self.token();
                self.expr(key);
                self.token();
                self.labelled(key.span.end, value);
            }
            MapEntry::Spread(value) => self.spread(value),
        }
    }

    /// No line breaks within a template, so a hole that needs one stays as it was written.
    fn template(&mut self, parts: &'a [TemplatePart<'a>]) {
        let closer = self.closer();
        let (start, end) = (self.ahead(0).start, self.source.tokens[closer].end);
        let (written, before) =
            (self.source.slice(start, end), (self.comment, self.document.len()));
        if !written.contains('\n') {
            let mut values = parts.iter().filter_map(|part| match part {
                TemplatePart::Value { value, .. } => Some(value),
                TemplatePart::Text(_) => None,
            });
            self.enclose(Group::Flat, |p| {
                while p.at <= closer {
                    let kind = p.kind();
                    // The lexer leaves the colon out of a format.
                    if kind == FormatSpec {
                        p.text(":");
                    }
                    p.token();
                    if kind == HoleOpen
                        && let Some(value) = values.next()
                    {
                        // Two braces in a row would be text.
                        if p.kind() == BraceOpen {
                            p.space();
                        }
                        p.expr(value);
                    }
                }
            });
            if self.document.fits_from(before.1, u64::MAX) {
                return;
            }
        }
        self.document.truncate(before.1);
        let comments = &self.source.module.comments[before.0..];
        self.comment = before.0 + comments.iter().take_while(|span| span.start < end).count();
        self.at = closer + 1;
        self.text(written);
    }
}

/// Items like these fill the lines of a list.
fn is_simple(item: &Expr) -> bool {
    match item.kind {
        ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Tuple([]) => true,
        ExprKind::Unary { operand, .. } => matches!(operand.kind, ExprKind::Literal(_)),
        _ => false,
    }
}
