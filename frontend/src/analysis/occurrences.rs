//! Each name in a file, with the declaration that it refers to.

use std::collections::BTreeMap;
use std::ops::Range;

use ori_runtime::Span;
use ori_syntax::TokenKind;
use ori_syntax::ast::{GenericParam, ImportSource, ItemKind};

use super::Analysis;
use crate::check::resolutions::Resolution;
use crate::items::{Item, ModuleId, Namespace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence {
    /// Without any `@` or `$`.
    pub span: Span,
    /// The name where it is declared. For a module, the empty span at the start of its file.
    pub declaration: Span,
    pub shorthand: Option<Shorthand>,
}

/// In `f(x:)` and `Point { x }`, one name is two occurrences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shorthand {
    Label,
    Value,
}

/// By start, and by whether it is a label.
type Found = BTreeMap<(u32, bool), (Span, Span)>;

impl<'a> Analysis<'_, 'a> {
    pub fn occurrences(&self) -> &[Occurrence] {
        &self.occurrences
    }

    /// The cursor may also be just after the name. Of a shorthand, this gives the value.
    pub fn occurrence_at(&self, offset: u32) -> Option<Occurrence> {
        let touches = |each: &&Occurrence| (each.span.start..=each.span.end).contains(&offset);
        let sigil =
            self.text().get(offset as usize..).is_some_and(|rest| rest.starts_with(['@', '$']));
        let after_sigil =
            || self.occurrences.iter().find(|each| sigil && each.span.start == offset + 1);
        self.occurrences.iter().find(touches).or_else(after_sigil).copied()
    }

    pub(super) fn find_occurrences(
        &self,
        resolved: &[Resolution<'a>],
        range: Range<u32>,
    ) -> Vec<Occurrence> {
        let (cx, mut found) = (self.cx, Found::new());
        // The compiler makes up names too, and gives them the spans of what they stand for.
        let mut add = |name: &str, span: Span, declaration: Span, is_label| {
            let span = self.name_in(span);
            if span.file == self.file && cx.sources.snippet(span) == name {
                found.insert((span.start, is_label), (span, self.name_in(declaration)));
            }
        };
        for start in self.declarations.starts_in(self.file) {
            let span = self.name_in(Span { file: self.file, start, end: self.text().len() as u32 });
            add(cx.sources.snippet(span), span, span, false);
        }
        for &id in &self.checked {
            for clause in cx.functions[id].clauses() {
                add(&clause.name.name, clause.name.span, cx.functions[id].span, false);
            }
            let params =
                cx.declared_signature(id).params.iter().map(|param| (param.name, param.span));
            let locals = cx.body(id).into_iter().flat_map(|body| &body.locals);
            for (name, span) in params.chain(locals.map(|local| (local.name, local.span))) {
                name.inspect(|name| add(name, span, span, false));
            }
        }
        for &Resolution { name, declaration, is_label } in resolved {
            add(&name.name, name.span, declaration, is_label);
        }
        self.add_imports(&mut found);
        self.add_unresolved(&mut found, range);
        let occurrence = |(&(start, is_label), &(span, declaration)): (&(u32, bool), _)| {
            let role = if is_label { Shorthand::Label } else { Shorthand::Value };
            Occurrence {
                span,
                declaration,
                shorthand: found.contains_key(&(start, !is_label)).then_some(role),
            }
        };
        found.iter().map(occurrence).collect()
    }

    fn add_imports(&self, found: &mut Found) {
        let cx = self.cx;
        let mut add = |span: Span, declaration: Option<Span>| {
            let declaration = declaration.filter(|_| span.file == self.file);
            found.extend(declaration.map(|declaration| ((span.start, false), (span, declaration))));
        };
        for &(item, source) in &cx.modules[self.module].imports {
            let Some(source) = source else { continue };
            let (ImportSource::Quoted(_, path) | ImportSource::Dotted(_, path)) = match item.kind {
                ItemKind::Use(import) => {
                    for imported in import.names.unwrap_or_default() {
                        let declaration =
                            self.look_up(source, &Namespace::ALL, &imported.name.name);
                        add(imported.name.span, declaration);
                        imported.alias.inspect(|alias| add(alias.span, declaration));
                    }
                    import.source
                }
                ItemKind::ExtensionImport { source: written, methods } => {
                    for (_, name) in methods {
                        let mut all = cx.impls.iter().filter(|block| block.module == source);
                        let method = all.find_map(|block| cx.method_in(&block.methods, name.name));
                        add(name.span, method.map(|id| cx.functions[id].span));
                    }
                    written
                }
                _ => continue,
            };
            // What `#derive` imports has the span of the type's declaration.
            if cx.modules[self.module].items.iter().any(|own| std::ptr::eq(*own, item)) {
                add(path, self.start_of(source));
            }
        }
    }

    /// Names outside bodies are mostly resolved before any question is asked, and some never are,
    /// such as the target of a test. All of those mean what they do in the module's own scope.
    fn add_unresolved(&self, found: &mut Found, range: Range<u32>) {
        let functions = self.checked.iter().map(|&id| self.cx.functions[id].span);
        let starts = functions.map(|name| if name.file == self.file { name.start } else { 0 });
        let first =
            self.token_at(starts.fold(range.start, u32::min)).unwrap_or(0).saturating_sub(1);
        let tokens = self.tokens.iter().enumerate().skip(first);
        for (index, token) in
            tokens.take_while(|(_, token)| token.start <= range.end.saturating_add(1))
        {
            let span = Span { file: self.file, start: token.start, end: token.end };
            let is_known =
                [false, true].iter().any(|&is_label| found.contains_key(&(span.start, is_label)));
            if token.kind != TokenKind::Name || is_known {
                continue;
            }
            let (name, before) = (self.word(index), |by| self.word(index.wrapping_sub(by)));
            let declaration = match before(1) {
                "." => {
                    let owner = self.cx.lookup(
                        self.module,
                        Namespace::Type,
                        self.cx.names.intern(before(2)),
                    );
                    let Some(Item::Module(source)) = owner else { continue };
                    self.look_up(source, &Namespace::ALL, name)
                }
                "@" | "::" => self.look_up(self.module, &[Namespace::Function], name),
                "#" => None,
                _ if self.word(index + 1) == ":" && matches!(before(1), "{" | "," | "(") => None,
                _ => self.generic_named(name, span).or_else(|| {
                    self.look_up(self.module, &[Namespace::Type, Namespace::Constant], name)
                }),
            };
            found.extend(declaration.map(|declaration| ((span.start, false), (span, declaration))));
        }
    }

    /// The generic parameter of this name that is in scope at a place.
    fn generic_named(&self, name: &str, place: Span) -> Option<Span> {
        let holds = |span: Span| span.file == place.file && span.to(place) == span;
        let item = self.cx.modules[self.module].items.iter().find(|item| holds(item.span))?;
        let (outer, methods): (&[GenericParam], &[_]) = match item.kind {
            ItemKind::Function(function) => (function.generics, &[]),
            ItemKind::Type(declared) => (declared.generics, &[]),
            ItemKind::Trait(declared) => (declared.generics, declared.methods),
            ItemKind::Impl(block) => (block.generics, block.methods),
            _ => return None,
        };
        let method =
            methods.iter().map(|method| &method.function).find(|method| holds(method.span));
        let mut generics = method.into_iter().flat_map(|method| method.generics).chain(outer);
        generics.find(|generic| generic.name.name == name).map(|generic| generic.name.span)
    }

    pub(super) fn look_up(
        &self,
        module: ModuleId,
        spaces: &[Namespace],
        name: &str,
    ) -> Option<Span> {
        let (cx, name) = (self.cx, self.cx.names.intern(name));
        let own = spaces.iter().find_map(|&space| cx.lookup_own(module, space, name));
        if let (None, &[(id, variant), ..]) = (own, cx.variants_named(module, name)) {
            return Some(cx.variant_declaration(id, variant));
        }
        match own.or_else(|| spaces.iter().find_map(|&space| cx.lookup(module, space, name)))? {
            Item::Module(id) => self.start_of(id),
            item => cx.declaration_of(item).map(|span| self.name_in(span)),
        }
    }

    fn start_of(&self, module: ModuleId) -> Option<Span> {
        Some(Span { file: super::file_of(self.cx, module)?, start: 0, end: 0 })
    }
}
