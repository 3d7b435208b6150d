//! Types, generic parameters and `where` clauses.

use super::TokenKind::*;
use super::operator::Precedence;
use super::{Code, Parsed, Parser, Scratch};
use crate::ast::{self, GenericKind, GenericParam, Ident, Predicate, TypeKind};

/// Where a type stands, when that decides how far it reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TypeSite {
    Anywhere,
    /// A declaration's result: a `uses` after it is the declaration's.
    Result,
    /// After `as`: a `+`, `<` or `.` after it may belong to the expression.
    Cast,
}

impl<'a> Parser<'a, '_> {
    pub(super) fn ty(&mut self) -> Parsed<ast::Type<'a>> {
        self.type_in(TypeSite::Anywhere)
    }

    pub(super) fn type_ref(&mut self) -> Parsed<&'a ast::Type<'a>> {
        self.ty().map(|ty| self.alloc(ty))
    }

    pub(super) fn result_type(&mut self) -> Parsed<&'a ast::Type<'a>> {
        self.type_in(TypeSite::Result).map(|ty| self.alloc(ty))
    }

    pub(super) fn cast_type(&mut self) -> Parsed<&'a ast::Type<'a>> {
        self.type_in(TypeSite::Cast).map(|ty| self.alloc(ty))
    }

    fn type_in(&mut self, site: TypeSite) -> Parsed<ast::Type<'a>> {
        let first = self.span();
        let kind = self.nested(|p| p.type_kind(site))?;
        if site != TypeSite::Cast && matches!(self.kind(), Question | BracketOpen | Bar) {
            self.foreign_type_suffix(first);
        }
        Ok(ast::Type { kind, span: self.since(first) })
    }

    fn type_kind(&mut self, site: TypeSite) -> Parsed<TypeKind<'a>> {
        match self.kind() {
            Name | SelfType | Void => {
                let first = self.named_type_in(site)?;
                if site == TypeSite::Cast || !self.eat(Plus) {
                    return Ok(first.kind);
                }
                let bounds = [&[first], self.bounds()?].concat();
                Ok(TypeKind::Object(self.slice(&bounds)))
            }
            Underscore => {
                self.bump();
                Ok(TypeKind::Inferred)
            }
            BracketOpen => self.enclosed(BracketOpen, |p| {
                let element = p.type_ref()?;
                if !p.eat(Comma) {
                    return Ok(TypeKind::List(element));
                }
                if !p.eat_word("max") {
                    return Err(p.expected("`max` and a capacity"));
                }
                Ok(TypeKind::FixedList { element, capacity: p.unassigned()? })
            }),
            BraceOpen => self.enclosed(BraceOpen, |p| {
                let key = p.type_ref()?;
                p.expect(Colon)?;
                Ok(TypeKind::Map { key, value: p.type_ref()? })
            }),
            ParenOpen => self.tuple_or_function_type(site),
            Impl => self.impl_type(),
            _ => Err(self.stumble(self.mismatch(Code::ExpectedType, "a type"))),
        }
    }

    fn tuple_or_function_type(&mut self, site: TypeSite) -> Parsed<TypeKind<'a>> {
        let params = self.delimited(ParenOpen, Self::ty)?;
        if !self.eat(Arrow) {
            return Ok(match params {
                [only] if self.kind_at(self.at - 2) != Comma => TypeKind::Parenthesized(only),
                _ => TypeKind::Tuple(params),
            });
        }
        let result = self.type_in(site)?;
        let uses = if site == TypeSite::Anywhere { self.uses()? } else { &[] };
        Ok(TypeKind::Function { params, result: self.alloc(result), uses })
    }

    fn impl_type(&mut self) -> Parsed<TypeKind<'a>> {
        self.bump();
        let bounds = self.bounds()?;
        let mut bindings = Scratch::new();
        let mut introducer = Where;
        while (self.kind(), self.peek(1), self.peek(2)) == (introducer, Name, EqualEqual) {
            self.bump();
            let name = self.bump_ident();
            self.bump();
            bindings.push((name, self.ty()?));
            introducer = Comma;
        }
        Ok(TypeKind::Impl { bounds, bindings: self.slice(&bindings) })
    }

    pub(super) fn named_type(&mut self) -> Parsed<ast::Type<'a>> {
        self.named_type_in(TypeSite::Anywhere)
    }

    fn named_type_in(&mut self, site: TypeSite) -> Parsed<ast::Type<'a>> {
        if !matches!(self.kind(), Name | SelfType | Void) {
            return Err(
                self.stumble(self.mismatch(Code::ExpectedType, "the name of a type or trait"))
            );
        }
        let is_cast = site == TypeSite::Cast;
        let mut path = Scratch::new();
        path.push(self.bump_ident());
        while matches!(self.kind(), Dot | ColonColon)
            && (!is_cast || self.is_capitalised(self.at + 1))
        {
            self.bump();
            path.push(self.name("the name of a type")?);
        }
        let is_comparison =
            is_cast && !(self.is_joined(self.at) && self.is_capitalised(self.at - 1));
        let args = if is_comparison { &[] } else { self.type_args()? };
        let kind = TypeKind::Named { path: self.slice(&path), args };
        Ok(ast::Type { kind, span: self.since(path[0].span) })
    }

    /// `<A, 3>`, if that comes next.
    pub(super) fn type_args(&mut self) -> Parsed<&'a [ast::Type<'a>]> {
        if self.kind() != Less {
            return Ok(&[]);
        }
        self.delimited(Less, |p| {
            let is_const = match (p.kind(), p.peek(1)) {
                (Name, Plus) => p.peek(2) != Name,
                (Name, Minus | Star | Slash | Percent) | (Dollar | Minus | Bang, _) => true,
                (kind, _) => kind.is_literal(),
            };
            if !is_const {
                return p.ty();
            }
            let value = p.above_ref(Precedence::Shift)?;
            Ok(ast::Type { kind: TypeKind::Const(value), span: value.span })
        })
    }

    pub(super) fn bounds(&mut self) -> Parsed<&'a [ast::Type<'a>]> {
        self.separated(Plus, Self::named_type)
    }

    /// `: A + B`, if that comes next.
    pub(super) fn optional_bounds(&mut self) -> Parsed<&'a [ast::Type<'a>]> {
        Ok(self.after(Colon, Self::bounds)?.unwrap_or_default())
    }

    /// `<T: Bound, $N: int>`, if that comes next.
    pub(super) fn generics(&mut self) -> Parsed<&'a [GenericParam<'a>]> {
        if self.kind() != Less {
            return Ok(&[]);
        }
        self.delimited(Less, |p| {
            let first = p.span();
            let is_const = p.eat(Dollar);
            let name = p.name("the name of a generic parameter")?;
            let kind = if is_const {
                p.expect(Colon)?;
                let ty = p.type_ref()?;
                GenericKind::Const {
                    ty,
                    default: p.after(Equal, |p| p.above_ref(Precedence::Shift))?,
                }
            } else {
                let has_with = p.eat(With);
                let bounds = if has_with { p.bounds()? } else { p.optional_bounds()? };
                GenericKind::Type { bounds, has_with, default: p.after(Equal, Self::type_ref)? }
            };
            Ok(GenericParam { name, kind, span: p.since(first) })
        })
    }

    /// `uses A, B`, if that comes next.
    pub(super) fn uses(&mut self) -> Parsed<&'a [Ident<'a>]> {
        let mut capabilities = Scratch::new();
        let mut has_more = self.eat(Uses);
        while has_more {
            let name = self.name("the name of a capability")?;
            if self.kind() == ParenOpen && self.peek(1) == Str {
                // The library of `FFI("name")` matters only to a linker.
                self.enclosed(ParenOpen, Self::string)?;
            }
            capabilities.push(Ident { span: self.since(name.span), ..name });
            // After a parameter's function type, the comma may start the next parameter.
            has_more = self.peek(1) == Name && self.peek(2) != Colon && self.eat(Comma);
        }
        self.possible_capabilities.extend(&capabilities);
        Ok(self.slice(&capabilities))
    }

    /// The constraints of as many `where` clauses as come next.
    pub(super) fn predicates(&mut self) -> Parsed<&'a [Predicate<'a>]> {
        let mut predicates = Scratch::new();
        let mut has_more = self.eat(Where);
        while has_more {
            predicates.push(self.predicate()?);
            let may_end = matches!(self.peek(1), Equal | BraceOpen | Uses | Semicolon);
            has_more = (self.eat(Comma) && !may_end) || self.eat(Where);
        }
        Ok(self.slice(&predicates))
    }

    fn predicate(&mut self) -> Parsed<Predicate<'a>> {
        let end = self.after_type(self.at).unwrap_or(self.at);
        let ends_predicate = |index| {
            let kind = self.kind_at(index);
            kind.is_word()
                || matches!(kind, Comma | Equal | Semicolon | BraceOpen | BraceClose | At)
        };
        let is_equation = self.kind_at(end) == EqualEqual
            && self.kind() != ParenOpen
            && self.after_type(end + 1).is_some_and(ends_predicate);
        if !is_equation && !matches!(self.kind_at(end), Colon | With) {
            let restrictions =
                super::Restrictions { is_header: true, is_bound: true, ..Default::default() };
            return self.within(restrictions, Self::unassigned).map(Predicate::Const);
        }
        let subject = self.type_ref()?;
        if self.eat(EqualEqual) {
            return Ok(Predicate::Equal { left: subject, right: self.result_type()? });
        }
        let has_with = self.eat(With);
        if !has_with {
            self.expect(Colon)?;
        }
        Ok(Predicate::Bound { subject, bounds: self.bounds()?, has_with })
    }
}
