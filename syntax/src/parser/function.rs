//! Functions, methods and tests.

use super::TokenKind::*;
use super::{Code, Diagnostic, Mode, Parsed, Parser, Restrictions, Scratch, Span};
use crate::ast::{
    Binder, Contract, Expr, ExprKind, Function, Ident, Param, Pattern, PatternKind, Remarks,
    TestTarget,
};
use crate::diagnostic::Edit;

/// Where a function is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Module,
    Trait,
    Impl,
    Extern,
}

impl<'a> Parser<'a, '_> {
    /// At the `@`, or at the `$` of a const function.
    pub(super) fn function(&mut self, owner: Owner) -> Parsed<Function<'a>> {
        let is_const = self.kind() == Dollar;
        let first = self.bump();
        let name = self.word("a function name")?;
        let aliases = self.aliases()?;
        if self.eat(Skipped) {
            return Ok(Function {
                aliases,
                is_outline: true,
                ..Function::bare(name, self.since(first))
            });
        }
        let tests = self.after(Tests, Self::test_targets)?;
        let generics = self.generics()?;
        let mut remarks = Remarks::default();
        let (receiver, params) = self.params(owner, &mut remarks)?;
        if self.kind() == Colon {
            let error = self
                .mismatch(Code::MalformedDeclaration, "`->`")
                .with_fix("write the result as `-> int`", [Edit::replace(self.span(), " ->")]);
            return Err(self.stumble(error));
        }
        let result = self.after(Arrow, Self::result_type)?;
        let mut uses = self.uses()?;
        let predicates = self.predicates()?;
        if uses.is_empty() {
            uses = self.uses()?;
        }
        let guard = self.after(If, Self::header)?;
        let contracts = self.contracts()?;
        let body = if owner == Owner::Extern {
            remarks.symbol = self.after(As, Self::string_span)?;
            None
        } else {
            self.body(owner)?
        };
        let has_remarks =
            remarks.receiver_type.is_some() || remarks.is_c_variadic || remarks.symbol.is_some();
        let span = self.since(first);
        Ok(Function {
            name,
            aliases,
            is_const,
            is_outline: false,
            tests,
            generics,
            receiver,
            params,
            result,
            uses,
            predicates,
            guard,
            contracts,
            body,
            remarks: has_remarks.then(|| self.alloc(remarks)),
            span,
        })
    }

    fn aliases(&mut self) -> Parsed<&'a [Ident<'a>]> {
        if self.mode != Mode::User && self.eat(Bar) {
            return self.separated(Bar, |p| p.word("another name"));
        }
        Ok(&[])
    }

    fn test_targets(&mut self) -> Parsed<&'a [TestTarget<'a>]> {
        if self.eat(Underscore) {
            return Ok(&[]);
        }
        self.separated(Tests, |p| {
            let first = p.span();
            if !(p.eat(At) || p.eat(ColonColon)) {
                return Err(p.expected("`@function` or `_`"));
            }
            let path = p.separated(Dot, |p| p.word("a function name"))?;
            Ok(TestTarget { name: path[path.len() - 1], span: p.since(first) })
        })
    }

    /// Where `self` stands, if anywhere, and the other parameters.
    fn params(
        &mut self,
        owner: Owner,
        remarks: &mut Remarks<'a>,
    ) -> Parsed<(Option<Span>, &'a [Param<'a>])> {
        let mut receiver = None;
        let mut params = Scratch::new();
        self.each_delimited(ParenOpen, |p| {
            if p.kind() == SelfValue && receiver.is_none() && params.is_empty() {
                receiver = Some(p.bump());
                remarks.receiver_type = p.after(Colon, Self::type_ref)?;
            } else if owner == Owner::Extern && p.eat(Ellipsis) {
                remarks.is_c_variadic = true;
            } else {
                params.push(p.param()?);
            }
            Ok(())
        })?;
        Ok((receiver, self.slice(&params)))
    }

    fn param(&mut self) -> Parsed<Param<'a>> {
        let first = self.span();
        let pattern = if self.mode != Mode::User && self.kind().is_word() {
            let binder = Binder { ident: self.bump_ident(), is_immutable: false };
            Pattern { kind: PatternKind::Name(binder), span: first }
        } else {
            self.pattern()?
        };
        let aliases = self.aliases()?;
        let (mut ty, mut is_variadic) = (None, false);
        if self.eat(Colon) {
            is_variadic = self.eat(Ellipsis);
            ty = Some(self.type_ref()?);
        }
        let default = self.after(Equal, Self::expr_ref)?;
        Ok(Param { pattern, aliases, ty, is_variadic, default, span: self.since(first) })
    }

    fn contracts(&mut self) -> Parsed<&'a [Contract<'a>]> {
        let mut contracts = Scratch::new();
        while self.at_word("pre") || self.at_word("post") {
            let is_post = self.at_word("post");
            let first = self.bump();
            let (result, condition, message) = self.enclosed(ParenOpen, |p| {
                let mut result = None;
                if is_post {
                    let pattern = p.pattern()?;
                    result = Some(p.alloc(pattern));
                    p.expect(Arrow)?;
                }
                let restrictions = Restrictions { is_contract: true, ..Restrictions::default() };
                let condition = p.within(restrictions, Self::unassigned)?;
                Ok((result, condition, p.after(Bar, Self::expr_ref)?))
            })?;
            contracts.push(Contract { result, condition, message, span: self.since(first) });
        }
        Ok(self.slice(&contracts))
    }

    fn body(&mut self, owner: Owner) -> Parsed<Option<&'a Expr<'a>>> {
        if self.kind() == BraceOpen {
            let error = Diagnostic::error(
                Code::MalformedDeclaration,
                self.span(),
                "expected `=` before the body",
            );
            self.stumble(error.with_fix(
                "the form is `@name (x: int) -> int = { ... }`",
                [Edit::before(self.span(), "= ")],
            ));
        } else if !self.eat(Equal) {
            if owner == Owner::Trait || self.mode != Mode::User {
                return Ok(None);
            }
            return Err(self.stumble(
                self.mismatch(Code::MalformedDeclaration, "`=` and the function's body"),
            ));
        }
        let first = self.at;
        match self.expr_ref() {
            Ok(body) => return Ok(Some(body)),
            Err(_) if owner == Owner::Module => self.skip_declaration(first - 1),
            Err(reported) => self.skip_member(first - 1, reported)?,
        }
        // The signature is sound, so the function's callers can still be checked.
        Ok(Some(self.alloc(self.node(self.span_at(first), ExprKind::Error))))
    }
}
