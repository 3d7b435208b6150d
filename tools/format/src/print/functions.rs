//! Functions: signatures, clauses and bodies.

use ori_syntax::TokenKind::*;
use ori_syntax::ast::{Contract, Expr, ExprKind, Function, Param};

use super::Printer;
use super::lists::Style;
use super::terms::Term;
use super::values::Role;
use crate::layout::Group;

impl<'a> Printer<'_, 'a> {
    pub(super) fn function(&mut self, function: &'a Function<'a>) {
        self.tokens_until(function.aliases.last().unwrap_or(&function.name).span.end);
        while self.kind() == Tests {
            self.infix();
            while !matches!(self.kind(), Tests | Less | ParenOpen | End) {
                self.token();
            }
        }
        self.type_arguments();
        self.space();
        // The parameters break before the result does, so they share a group with it.
        self.group(|p| {
            let mut params = function.params.iter().peekable();
            p.elements(Style::Tight, p.closer(), |p| {
                match params.next_if(|param| param.span.start == p.ahead(0).start) {
                    Some(param) => p.param(param),
                    // This is `self`, or the `...` of a foreign function.
                    None => p.term_while(Term::Type, |p| !matches!(p.kind(), Comma | ParenClose)),
                }
                true
            });
            if let Some(result) = function.result {
                p.infix();
                p.term(Term::Type, result.span.end);
            }
        });
        self.clauses(function);
        match function.body {
            Some(body) => {
                self.body(body);
                self.terminate();
            }
            None => {
                if let Some(symbol) = function.remarks.and_then(|remarks| remarks.symbol) {
                    self.space();
                    self.term(Term::Type, symbol.end);
                }
                self.keep_semicolon();
            }
        }
    }

    pub(super) fn param(&mut self, param: &'a Param<'a>) {
        match param.aliases.last() {
            Some(alias) => self.tokens_until(alias.span.end),
            None => self.term(Term::Pattern, param.pattern.span.end),
        }
        if let Some(ty) = param.ty {
            self.keyword();
            self.term(Term::Type, ty.span.end);
        }
        if let Some(default) = param.default {
            self.infix();
            self.expr(default);
        }
    }

    /// All that stands between the result and the body. If that does not fit, each clause gets a
    /// line, and so does the `=`.
    fn clauses(&mut self, function: &'a Function<'a>) {
        let first = self.at;
        self.enclose(Group::Ordinary, |p| {
            p.indented(|p| {
                p.uses(function);
                if !function.predicates.is_empty() {
                    p.where_clauses(function.predicates);
                }
                p.uses(function);
                if let Some(guard) = function.guard {
                    p.space_or_break();
                    p.keyword();
                    p.expr(guard);
                }
                function.contracts.iter().for_each(|contract| p.contract(contract));
            });
            if function.body.is_some() {
                if p.at > first {
                    p.space_or_break()
                } else {
                    p.space()
                }
                p.token();
            }
        });
    }

    fn uses(&mut self, function: &Function) {
        if let (Uses, Some(last)) = (self.kind(), function.uses.last()) {
            self.space_or_break();
            self.term(Term::Type, last.span.end);
        }
    }

    fn contract(&mut self, contract: &'a Contract<'a>) {
        self.space_or_break();
        self.tokens(2);
        if let Some(result) = contract.result {
            self.term(Term::Pattern, result.span.end);
            self.infix();
        }
        self.group(|p| {
            p.expr(contract.condition);
            if let Some(message) = contract.message {
                p.indented(|p| {
                    p.space_or_break();
                    p.keyword();
                    p.expr(message);
                });
            }
        });
        self.token();
    }

    fn body(&mut self, body: &'a Expr<'a>) {
        match body.kind {
            ExprKind::Block(block) => self.braced_value(|p| p.block(block, true)),
            _ => self.value(Role::FunctionBody, body),
        }
    }
}
