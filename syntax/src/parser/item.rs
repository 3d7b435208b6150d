//! Files and their declarations.

use super::TokenKind::*;
use super::function::Owner;
use super::{Code, Diagnostic, Parsed, Parser, Scratch, Span};
use crate::ast::{
    self, AssociatedType, Attribute, Field, Ident, ImplKind, ImportSource, ImportedName, Item,
    ItemKind, Method, Module, SkippedKind, TypeBody, Variant,
};
use crate::diagnostic::Edit;

impl<'a> Parser<'a, '_> {
    pub fn module(mut self, comments: &[Span]) -> &'a Module<'a> {
        let (mut attributes, mut items) = (Vec::new(), Vec::new());
        while self.kind() != End {
            let first = self.at;
            let parsed = if self.kind() == Hash && self.peek(1) == Bang {
                self.file_attribute(items.is_empty()).map(|attribute| attributes.push(attribute))
            } else {
                self.item().map(|item| items.push(item))
            };
            if parsed.is_err() {
                self.skip_declaration(first);
                self.note_skipped_declaration(first);
            }
            while self.eat(Semicolon) {}
        }
        self.alloc(Module {
            attributes: self.slice(&attributes),
            items: self.slice(&items),
            provided: self.slice(&self.provided),
            handled: self.slice(&self.handled),
            possible_capabilities: self.slice(&self.possible_capabilities),
            comments: self.slice(comments),
            skipped: self.slice(&self.skipped),
        })
    }

    fn file_attribute(&mut self, is_at_top: bool) -> Parsed<Attribute<'a>> {
        let attribute = self.attribute()?;
        if !is_at_top {
            let message = "a `#!` attribute must come before every declaration";
            let error = Diagnostic::error(Code::MalformedDeclaration, attribute.span, message);
            self.report(error.with_hint("move it to the top of the file, or drop the `!`"));
        }
        Ok(attribute)
    }

    fn attributes(&mut self) -> Parsed<&'a [Attribute<'a>]> {
        let mut attributes = Scratch::new();
        while self.kind() == Hash {
            attributes.push(self.attribute()?);
        }
        Ok(self.slice(&attributes))
    }

    fn attribute(&mut self) -> Parsed<Attribute<'a>> {
        let first = self.bump();
        if !self.is_joined(self.at) {
            let error = Diagnostic::error(
                Code::MalformedDeclaration,
                first,
                "expected an attribute's name after `#`",
            );
            return Err(self.stumble(error.with_hint("comments start with `//`")));
        }
        self.eat(Bang);
        let inside = |p: &mut Self| {
            let name = p.name("the name of an attribute")?;
            Ok((name, if p.kind() == ParenOpen { p.attribute_args()? } else { &[] }))
        };
        let has_brackets = self.kind() == BracketOpen;
        let (name, args) =
            if has_brackets { self.enclosed(BracketOpen, inside) } else { inside(self) }?;
        Ok(Attribute { name, args, has_brackets, span: self.since(first) })
    }

    /// As a call's, but `name = value` also gives a label.
    fn attribute_args(&mut self) -> Parsed<&'a [ast::Arg<'a>]> {
        self.delimited(ParenOpen, |p| {
            if !(p.kind().is_word() && p.peek(1) == Equal) {
                return p.arg();
            }
            let label = Some(p.bump_ident());
            p.bump();
            Ok(ast::Arg { label, is_spread: false, value: p.expr_ref()? })
        })
    }

    fn item(&mut self) -> Parsed<Item<'a>> {
        let first = self.span();
        let attributes = self.attributes()?;
        let is_public = self.eat(Pub);
        let kind = match self.kind() {
            At | Dollar if self.kind() == At || matches!(self.peek(2), ParenOpen | Less) => {
                let function = self.function(Owner::Module)?;
                ItemKind::Function(self.alloc(function))
            }
            Let | Dollar => self.constant()?,
            Use => self.import()?,
            Extension => self.extension_import()?,
            Type => self.type_declaration()?,
            Trait => self.trait_declaration()?,
            Impl | Def | Extend => self.implementation()?,
            Extern => self.extern_block()?,
            Name if self.at_word("compile_error") && self.peek(1) == ParenOpen => {
                self.bump();
                ItemKind::CompileError(self.args()?)
            }
            Name if self.at_word("capset") => {
                self.bump();
                let name = self.name("the name of the capset")?;
                self.expect(Equal)?;
                let members = self.separated(Comma, |p| p.name("the name of a capability"))?;
                self.possible_capabilities.extend(members);
                ItemKind::Capset { name, members }
            }
            kind => {
                let mut error = self.mismatch(Code::UnexpectedToken, "a declaration");
                error.hint.get_or_insert_with(|| match kind {
                    _ if kind.is_closer() => "this bracket closes nothing".to_owned(),
                    _ => "statements belong in a function, such as `@main () -> void = { ... }`"
                        .to_owned(),
                });
                return Err(self.stumble(error));
            }
        };
        Ok(Item { kind, attributes, is_public, span: self.since(first) })
    }

    fn constant(&mut self) -> Parsed<ItemKind<'a>> {
        let has_let = self.eat(Let);
        let is_immutable = self.eat(Dollar);
        let name = self.name("the name of a constant")?;
        if !is_immutable {
            let message = "module-level bindings must be immutable";
            let error = Diagnostic::error(Code::MalformedDeclaration, name.span, message);
            self.report(
                error.with_fix(
                    format!("write `let ${}`", name.name),
                    [Edit::before(name.span, "$")],
                ),
            );
        }
        let ty = self.after(Colon, Self::type_ref)?;
        self.expect(Equal)?;
        let value = self.unassigned()?;
        Ok(ItemKind::Constant(self.alloc(ast::Constant { name, ty, value, has_let })))
    }

    fn import(&mut self) -> Parsed<ItemKind<'a>> {
        self.bump();
        let source = self.import_source()?;
        let alias = self.after(As, |p| p.name("a name for the module"))?;
        let has_names = self.kind() == BraceOpen;
        let names =
            has_names.then(|| self.delimited(BraceOpen, Self::imported_name)).transpose()?;
        Ok(ItemKind::Use(self.alloc(ast::Use { source, alias, names })))
    }

    fn import_source(&mut self) -> Parsed<ImportSource<'a>> {
        let first = self.span();
        if self.kind() == Str {
            return Ok(ImportSource::Quoted(self.string()?, first));
        }
        let path =
            self.separated(Dot, |p| p.word("a module, such as `std.math` or `\"./file\"`"))?;
        Ok(ImportSource::Dotted(path, self.since(first)))
    }

    fn imported_name(&mut self) -> Parsed<ImportedName<'a>> {
        let is_private = self.eat(ColonColon);
        self.eat(Dollar);
        let name = self.word("a name to import")?;
        let without_default = self.eat_word("without");
        if without_default {
            self.expect(Def)?;
        }
        let alias = self.after(As, |p| {
            p.eat(Dollar);
            p.name("a new name")
        })?;
        Ok(ImportedName { name, alias, is_private, without_default })
    }

    fn extension_import(&mut self) -> Parsed<ItemKind<'a>> {
        self.bump();
        let source = self.import_source()?;
        let methods = self.delimited(BraceOpen, |p| {
            let owner = p.name("`Type.method`")?;
            p.expect(Dot)?;
            Ok((owner, p.word("a method name")?))
        })?;
        Ok(ItemKind::ExtensionImport { source, methods })
    }

    fn type_declaration(&mut self) -> Parsed<ItemKind<'a>> {
        self.bump();
        let name = self.name("a name for the type")?;
        let generics = self.generics()?;
        let mut derives = Scratch::new();
        let mut has_more = self.eat(Colon);
        while has_more {
            derives.push(self.name("the name of a trait")?);
            has_more = self.eat(Comma) || self.eat(Plus);
        }
        let mut predicates = self.predicates()?;
        self.expect(Equal)?;
        let has_leading_bar = self.eat(Bar);
        let (derives, body) = (self.slice(&derives), self.type_body(has_leading_bar)?);
        if predicates.is_empty() {
            predicates = self.predicates()?;
        }
        Ok(ItemKind::Type(self.alloc(ast::TypeDecl {
            name,
            generics,
            derives,
            predicates,
            body,
            has_leading_bar,
        })))
    }

    fn type_body(&mut self, is_sum: bool) -> Parsed<TypeBody<'a>> {
        match (self.kind(), self.peek(1)) {
            _ if is_sum => self.separated(Bar, Self::variant).map(TypeBody::Sum),
            (BraceOpen, _) if !self.at_map_type() => {
                self.delimited(BraceOpen, Self::field).map(TypeBody::Struct)
            }
            (Name, ParenOpen | Bar) => self.separated(Bar, Self::variant).map(TypeBody::Sum),
            _ => self.type_ref().map(TypeBody::Newtype),
        }
    }

    /// `{str: int}` is a map, and `{ count: int }` a struct.
    fn at_map_type(&self) -> bool {
        let key = self.at + 1;
        if self.kind_at(key) == Hash {
            return false;
        } else if !self.is_key(key) {
            return self.after_type(key).is_some_and(|end| self.kind_at(end) == Colon);
        }
        self.looks_like_type_name(key)
            && self.after_type(key + 2).is_some_and(|end| self.kind_at(end) == BraceClose)
    }

    fn field(&mut self) -> Parsed<Field<'a>> {
        let attributes = self.attributes()?;
        let is_public = self.peek(1) != Colon && self.eat(Pub);
        let name = self.word("a field name")?;
        self.expect(Colon)?;
        Ok(Field { attributes, is_public, name, ty: self.type_ref()? })
    }

    fn variant(&mut self) -> Parsed<Variant<'a>> {
        let name = self.name("the name of a variant")?;
        if self.kind() != ParenOpen {
            return Ok(Variant { name, fields: &[], span: name.span });
        }
        let mut count = 0;
        let fields = self.delimited(ParenOpen, |p| {
            count += 1;
            if p.peek(1) == Colon || p.kind() == Hash {
                return p.field();
            }
            let ty = p.type_ref()?;
            let name = p.names.intern(&(count - 1).to_string());
            Ok(Field { attributes: &[], is_public: false, name: Ident::new(name, ty.span), ty })
        })?;
        Ok(Variant { name, fields, span: self.since(name.span) })
    }

    fn trait_declaration(&mut self) -> Parsed<ItemKind<'a>> {
        self.bump();
        let name = self.name("a name for the trait")?;
        let generics = self.generics()?;
        let supertraits = self.optional_bounds()?;
        let predicates = self.predicates()?;
        let (types, methods) = self.members(Owner::Trait)?;
        let declared = ast::Trait { name, generics, supertraits, predicates, types, methods };
        Ok(ItemKind::Trait(self.alloc(declared)))
    }

    fn implementation(&mut self) -> Parsed<ItemKind<'a>> {
        let keyword = self.kind();
        let first = self.bump();
        if keyword == Def {
            self.expect(Impl)?;
        }
        let generics = self.generics()?;
        let ty = self.type_ref()?;
        let kind = match keyword {
            Def => ImplKind::Default { implemented: ty },
            Extend => ImplKind::Extension { subject: ty },
            _ if self.eat(For) => ImplKind::Trait { implemented: ty, subject: self.type_ref()? },
            _ if self.eat(Colon) => {
                let implemented = self.named_type()?;
                ImplKind::Trait { implemented: self.alloc(implemented), subject: ty }
            }
            _ => ImplKind::Inherent { subject: ty },
        };
        let predicates = self.predicates()?;
        let head = self.since(first);
        let (types, methods) = self.members(Owner::Impl)?;
        Ok(ItemKind::Impl(self.alloc(ast::Impl {
            kind,
            generics,
            predicates,
            types,
            methods,
            head,
        })))
    }

    fn extern_block(&mut self) -> Parsed<ItemKind<'a>> {
        self.bump();
        let convention = self.string_span()?;
        let library = self.eat_word("from").then(|| self.string_span()).transpose()?;
        let (_, functions) = self.members(Owner::Extern)?;
        Ok(ItemKind::Extern(self.alloc(ast::Extern { convention, library, functions })))
    }

    fn members(&mut self, owner: Owner) -> Parsed<(&'a [AssociatedType<'a>], &'a [Method<'a>])> {
        let open = self.at;
        self.expect(BraceOpen)?;
        self.members_end = self.token(open).closer as usize;
        let (mut types, mut methods) = (Vec::new(), Vec::new());
        while !self.eat(BraceClose) {
            let first = self.at;
            let member = self.attributes().and_then(|attributes| {
                let is_public = self.eat(Pub);
                match self.kind() {
                    At => methods.push(Method {
                        attributes,
                        is_public,
                        function: self.function(owner)?,
                    }),
                    Type if owner != Owner::Extern => {
                        types.push(self.associated_type(attributes, is_public)?)
                    }
                    _ => return Err(self.unclosed(open, "`@method`, `type` or `}`")),
                }
                Ok(())
            });
            if let Err(reported) = member {
                self.skip_member(first, reported)?;
                let span = self.since(self.span_at(first));
                self.skipped.push(ast::Skipped { kind: SkippedKind::Member, span });
            }
            while self.eat(Semicolon) {}
        }
        Ok((self.slice(&types), self.slice(&methods)))
    }

    fn associated_type(
        &mut self,
        attributes: &'a [Attribute<'a>],
        is_public: bool,
    ) -> Parsed<AssociatedType<'a>> {
        let first = self.bump();
        let name = self.name("a name for the type")?;
        let bounds = self.optional_bounds()?;
        let value = self.after(Equal, Self::type_ref)?;
        Ok(AssociatedType { attributes, is_public, name, bounds, value, span: self.since(first) })
    }
}
