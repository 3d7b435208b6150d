//! A file and its declarations.

use ori_syntax::TokenKind::*;
use ori_syntax::ast::{
    AssociatedType, Attribute, Field, Function, ImportSource, Item, ItemKind, Method, Module,
    Predicate, TypeBody, TypeDecl,
};

use super::lists::Style;
use super::terms::Term;
use super::{Before, Printer};
use crate::layout::{Group, Piece};

/// Neighbours of one family need no empty line between them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    StandardImport,
    RelativeImport,
    Constant,
    AssociatedType,
    Foreign,
}

#[derive(Clone, Copy)]
enum Member<'a> {
    Type(&'a AssociatedType<'a>),
    Method(&'a Method<'a>),
}

impl<'a> Printer<'_, 'a> {
    pub(super) fn module(&mut self, module: &'a Module<'a>) {
        for attribute in module.attributes {
            self.attribute(attribute);
            self.skip(Semicolon);
            self.line(Piece::Newline);
        }
        let mut last = None;
        for (index, item) in module.items.iter().enumerate() {
            if index > 0 || !module.attributes.is_empty() {
                self.separate(last, family(item));
            }
            self.item(item);
            last = family(item);
        }
        self.last_comments();
    }

    fn separate(&mut self, last: Option<Family>, next: Option<Family>) {
        self.line(Piece::Newline);
        if last.is_some() && last == next { self.keep_gap() } else { self.line(Piece::Gap) }
    }

    fn item(&mut self, item: &'a Item<'a>) {
        let members = match item.kind {
            ItemKind::Function(function) => parameter_names(function),
            ItemKind::Type(TypeDecl { body: TypeBody::Struct(fields), .. }) => {
                fields.iter().map(|field| field.name.name.as_str()).collect()
            }
            _ => Vec::new(),
        };
        self.comments(Before::Declaration(&members));
        self.modifiers(item.attributes, item.is_public);
        match item.kind {
            ItemKind::Function(function) => return self.function(function),
            ItemKind::Type(declared) => {
                self.type_declaration(declared);
                return self.terminate();
            }
            ItemKind::Use(_) | ItemKind::ExtensionImport { .. } => {
                self.term(Term::Pattern, item.span.end)
            }
            ItemKind::Constant(constant) => {
                self.term_while(Term::Type, |p| p.kind() != Equal);
                self.equals(constant.value);
            }
            ItemKind::Trait(declared) => {
                return self.with_members(
                    declared.predicates,
                    declared.types,
                    declared.methods,
                    None,
                );
            }
            ItemKind::Impl(block) => {
                return self.with_members(block.predicates, block.types, block.methods, None);
            }
            ItemKind::Extern(block) => {
                return self.with_members(&[], &[], block.functions, Some(Family::Foreign));
            }
            ItemKind::Capset { members, .. } => self.capset(members.len()),
            ItemKind::CompileError(args) => {
                self.token();
                self.arguments(Style::Tight, args);
            }
        }
        self.keep_semicolon();
    }

    /// Ends a declaration with `;`, unless it ends in `}`.
    pub(super) fn terminate(&mut self) {
        if self.previous() != BraceClose {
            self.text(";");
        }
        self.skip(Semicolon);
    }

    /// Ori's own documents write imports, constants and signatures both with `;` and without.
    pub(super) fn keep_semicolon(&mut self) {
        if self.skip(Semicolon) {
            self.text(";");
        }
    }

    fn modifiers(&mut self, attributes: &'a [Attribute<'a>], is_public: bool) {
        for attribute in attributes {
            self.attribute(attribute);
            self.line(Piece::Newline);
        }
        if is_public {
            self.keyword();
        }
    }

    fn attribute(&mut self, attribute: &'a Attribute<'a>) {
        self.tokens_until(attribute.name.span.end);
        if self.is_before(attribute.span.end) && self.kind() == ParenOpen {
            self.arguments(Style::Tight, attribute.args);
        }
        self.tokens_until(attribute.span.end);
    }

    fn capset(&mut self, members: usize) {
        self.group(|p| {
            p.keyword();
            p.token();
            p.space();
            p.token();
            p.indented(|p| {
                for index in 0..members {
                    p.separator(index > 0);
                    p.token();
                }
            });
        });
    }

    /// A place to break in a list without brackets, with its comma unless it is the first.
    pub(super) fn separator(&mut self, has_comma: bool) {
        if has_comma {
            self.skip(Comma);
            self.text(",");
        }
        self.space_or_break();
    }

    fn type_declaration(&mut self, declared: &'a TypeDecl<'a>) {
        self.term_while(Term::Type, |p| !matches!(p.kind(), Where | Equal));
        self.group(|p| {
            if p.kind() == Where {
                p.indented(|p| p.where_clauses(declared.predicates));
                p.space_or_break();
            }
            p.space();
            p.token();
        });
        match declared.body {
            TypeBody::Struct(fields) => {
                self.space();
                self.list(Style::Padded, fields, Self::field);
            }
            TypeBody::Newtype(ty) => {
                self.space();
                self.term(Term::Type, ty.span.end);
            }
            TypeBody::Sum(variants) => self.enclose(Group::Ordinary, |p| {
                p.indented(|p| {
                    for (index, variant) in variants.iter().enumerate() {
                        let had_bar = p.skip(Bar);
                        p.space_or_break();
                        p.comments(Before::Code);
                        // With one variant, the bar may be all that tells it from a newtype.
                        if index > 0 || had_bar && variants.len() == 1 {
                            p.text("| ");
                        } else if variants.len() > 1 {
                            p.document.push(Piece::IfBroken("| "));
                        }
                        p.token();
                        if p.is_before(variant.span.end) {
                            p.list(Style::Tight, variant.fields, Self::field);
                        }
                    }
                });
            }),
        }
        if self.kind() == Where {
            self.enclose(Group::Ordinary, |p| p.indented(|p| p.where_clauses(declared.predicates)));
        }
    }

    fn field(&mut self, field: &'a Field<'a>) {
        self.modifiers(field.attributes, field.is_public);
        self.term(Term::Type, field.ty.span.end);
    }

    /// Each `where` may start a line, and its constraints line up under the first.
    pub(super) fn where_clauses(&mut self, predicates: &'a [Predicate<'a>]) {
        for predicate in predicates {
            let starts_clause = self.kind() == Where;
            if starts_clause {
                self.space_or_break();
                self.keyword();
            }
            self.shifted(Piece::Indent("where ".len()), |p| {
                if !starts_clause {
                    p.separator(true);
                }
                match *predicate {
                    Predicate::Bound { subject, bounds, .. } => {
                        p.term(Term::Type, bounds.last().unwrap_or(subject).span.end);
                    }
                    Predicate::Equal { right, .. } => p.term(Term::Type, right.span.end),
                    Predicate::Const(condition) => p.expr(condition),
                }
            });
        }
        self.skip(Comma);
    }

    /// A trait, an impl or an `extern` block.
    fn with_members(
        &mut self,
        predicates: &'a [Predicate<'a>],
        types: &'a [AssociatedType<'a>],
        methods: &'a [Method<'a>],
        family_of_methods: Option<Family>,
    ) {
        self.term_while(Term::Type, |p| p.kind() != Where && !p.is_at_members());
        self.group(|p| {
            if !predicates.is_empty() {
                p.indented(|p| p.where_clauses(predicates));
                p.space_or_break();
            }
        });
        self.space();
        let mut members: Vec<_> =
            types.iter().map(Member::Type).chain(methods.iter().map(Member::Method)).collect();
        members.sort_by_key(|member| match member {
            Member::Type(declared) => declared.span.start,
            Member::Method(method) => method.function.span.start,
        });
        if members.is_empty() {
            self.list(Style::Padded, [(); 0], |_, ()| {});
        } else {
            self.braces(|| Piece::Newline, |p| p.members(&members, family_of_methods));
        }
        self.skip(Semicolon);
    }

    /// The first braces of `impl {str: int} { ... }` are a map type.
    fn is_at_members(&self) -> bool {
        self.kind() == BraceOpen
            && matches!(self.ahead(1).kind, At | Hash | Pub | Type | BraceClose)
    }

    fn members(&mut self, members: &[Member<'a>], family_of_methods: Option<Family>) {
        let family = |member| match member {
            Member::Type(_) => Some(Family::AssociatedType),
            Member::Method(_) => family_of_methods,
        };
        for (index, &member) in members.iter().enumerate() {
            if index > 0 {
                self.separate(family(members[index - 1]), family(member));
            }
            match member {
                Member::Type(declared) => {
                    self.modifiers(declared.attributes, declared.is_public);
                    self.term(Term::Type, declared.span.end);
                    self.keep_semicolon();
                }
                Member::Method(method) => {
                    self.comments(Before::Declaration(&parameter_names(&method.function)));
                    self.modifiers(method.attributes, method.is_public);
                    self.function(&method.function);
                }
            }
        }
    }
}

fn family(item: &Item) -> Option<Family> {
    let source = match item.kind {
        ItemKind::Use(import) => import.source,
        ItemKind::ExtensionImport { source, .. } => source,
        ItemKind::Constant(_) => return Some(Family::Constant),
        _ => return None,
    };
    Some(match source {
        ImportSource::Dotted(..) => Family::StandardImport,
        ImportSource::Quoted(..) => Family::RelativeImport,
    })
}

fn parameter_names<'a>(function: &Function<'a>) -> Vec<&'a str> {
    let names = function.params.iter().filter_map(|param| Some(param.name()?.name.as_str()));
    function.receiver.map(|_| "self").into_iter().chain(names).collect()
}
