//! Brings imported names into scope.

use ori_syntax::Name;
use ori_syntax::ast::{self, Ident, ImplKind, ImportedName, ItemKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::{Context, Item, ModuleId, Namespace, PRELUDE, ScopeEntry};
use crate::suggest::Suggest;
use crate::types::Head;

impl<'a> Context<'a> {
    /// The modules that it imports have had their turn, so their re-exports are in place.
    pub(super) fn import(&mut self, module: ModuleId) {
        for (item, source) in self.modules[module].imports.clone() {
            match item.kind {
                ItemKind::Use(import) => self.import_use(module, item, import, source),
                ItemKind::ExtensionImport { methods, .. } => {
                    for &(_, method) in methods {
                        source.inspect(|&source| self.import_extension(module, source, method));
                    }
                }
                _ => {}
            }
        }
    }

    fn import_use(
        &mut self,
        module: ModuleId,
        item: &ast::Item<'a>,
        import: &ast::Use<'a>,
        source: Option<ModuleId>,
    ) {
        if let Some(alias) = import.module_name() {
            let named = source.map_or(Item::Broken, Item::Module);
            self.bind(module, Namespace::Type, alias, named, item.is_public);
        }
        for name in import.names.unwrap_or_default() {
            if !source.is_some_and(|source| self.import_name(module, source, name, item.is_public))
            {
                for space in Namespace::ALL {
                    self.bind(module, space, name.alias.unwrap_or(name.name), Item::Broken, true);
                }
            }
        }
    }

    fn import_name(
        &mut self,
        module: ModuleId,
        source: ModuleId,
        import: &ImportedName<'a>,
        is_public: bool,
    ) -> bool {
        let (name, local) = (import.name, import.alias.unwrap_or(import.name));
        let mut found: Vec<_> = Namespace::ALL
            .into_iter()
            .filter_map(|space| Some((space, self.exported(module, source, space, name.name)?)))
            .collect();
        let variants = self.variants_named(source, name.name).to_vec();
        if found.is_empty() && variants.is_empty() {
            self.report(self.no_such_member(source, name));
            return false;
        }
        if let Some(&(_, first)) = found.first()
            && !(import.is_private || self.modules[module].is_test_module)
        {
            found.retain(|(_, entry)| entry.is_public);
            if found.is_empty() {
                let hint = format!("mark it `pub`, or import it as `::{}`", name.name);
                self.report(self.private_member(source, name, first).with_hint(hint));
                return false;
            }
        }
        for variant in variants {
            self.modules[module].scope.expose_variant(local.name, variant);
        }
        for (space, ScopeEntry { item, .. }) in found {
            self.bind(module, space, local, item, is_public);
            match item {
                Item::Adt(id) => self.expose_variants(module, id),
                Item::Trait(id) if import.without_default => {
                    self.modules[module].scope.without_default.push(id);
                }
                _ => {}
            }
        }
        true
    }

    /// A `std` module also offers what the prelude has, and the built-in types.
    fn exported(
        &self,
        importer: ModuleId,
        source: ModuleId,
        space: Namespace,
        name: Name<'a>,
    ) -> Option<ScopeEntry<'a>> {
        let entry = |module: ModuleId| self.modules[module].scope.get(space, name);
        let built_in = || {
            let &(_, head, arity) =
                Head::NAMED.iter().find(|named| space == Namespace::Type && name == named.0)?;
            let span = self.adts[self.language.option].syntax.name.span;
            Some(ScopeEntry { item: Item::BuiltIn(head, arity), is_public: true, span })
        };
        let entry = entry(source)
            .or_else(|| entry(PRELUDE).or_else(built_in).filter(|_| self.is_library(source)));
        entry.filter(|_| self.may_use(importer, name, source))
    }

    /// `alias.name`, for the first of the namespaces that has it. Failure is reported.
    pub fn member(
        &self,
        module: ModuleId,
        source: ModuleId,
        spaces: &[Namespace],
        name: Ident<'a>,
    ) -> Item<'a> {
        match spaces.iter().find_map(|&space| self.exported(module, source, space, name.name)) {
            Some(entry) if entry.is_public || self.modules[module].is_test_module => {
                return entry.item;
            }
            Some(entry) => {
                self.report(self.private_member(source, name, entry).with_hint("mark it `pub`"))
            }
            None => self.report(self.no_such_member(source, name)),
        }
        Item::Broken
    }

    /// What a module declares itself hides what it imports.
    fn bind(
        &mut self,
        module: ModuleId,
        space: Namespace,
        name: Ident<'a>,
        item: Item<'a>,
        is_public: bool,
    ) {
        let entry = ScopeEntry { item, is_public, span: name.span };
        let first = self.modules[module].scope.insert(space, name.name, entry);
        let is_same = match (first.item, item) {
            (Item::Adt(a), Item::Adt(b)) => a == b,
            (Item::Trait(a), Item::Trait(b)) => a == b,
            (Item::Function(a), Item::Function(b)) => a == b,
            (Item::Module(a), Item::Module(b)) => a == b,
            _ => true,
        };
        first.is_public |= is_same && is_public;
        let first = first.span;
        let mut imports = self.modules[module].imports.iter();
        if !is_same && imports.any(|(import, _)| import.span.to(first) == import.span) {
            self.report(
                Diagnostic::error(
                    Code::DefinedTwice,
                    name.span,
                    format!("`{}` is imported twice", name.name),
                )
                .with_secondary(first, "first imported here")
                .with_hint("rename one of them with `as`"),
            );
        }
    }

    fn import_extension(&mut self, module: ModuleId, source: ModuleId, method: Ident<'a>) {
        let offers = |block: &super::Impl<'a>| {
            block.module == source
                && matches!(block.syntax.kind, ImplKind::Extension { .. })
                && (block.is_public || self.modules[module].is_test_module)
                && block.methods.iter().any(|&id| self.functions[id].name == method.name)
        };
        let passed_on =
            self.modules[source].scope.extensions.iter().filter(|(_, n)| *n == method.name);
        let mut origins: Vec<_> = passed_on.map(|&(origin, _)| origin).collect();
        origins.extend(self.impls.iter().any(offers).then_some(source));
        if origins.is_empty() {
            let name = &self.modules[source].name;
            let message = format!("`{name}` has no public extension method `{}`", method.name);
            self.report(Diagnostic::error(Code::NoSuchMember, method.span, message));
        }
        self.modules[module]
            .scope
            .extensions
            .extend(origins.into_iter().map(|from| (from, method.name)));
    }

    fn no_such_member(&self, source: ModuleId, name: Ident<'a>) -> Diagnostic {
        let module = &self.modules[source];
        let message = format!("module `{}` has no `{}`", module.name, name.name);
        let names = module.scope.iter().map(|(_, name, _)| name.as_str());
        let error = Diagnostic::error(Code::NoSuchMember, name.span, message);
        if module.is_library && matches!(&*name.name, "HashMap" | "HashSet") {
            return error.with_hint("maps and sets are built in, as `{K: V}` and `Set<T>`");
        }
        if module.is_library
            && let Some(exporter) = crate::suggest::exporter_of(self.loader.library(), &name.name)
        {
            return error.with_hint(format!("import it: `use {exporter} {{ {} }};`", name.name));
        }
        error.suggesting(&name.name, names)
    }

    fn private_member(
        &self,
        source: ModuleId,
        name: Ident<'a>,
        entry: ScopeEntry<'a>,
    ) -> Diagnostic {
        let message = format!("`{}` is private to `{}`", name.name, self.modules[source].name);
        Diagnostic::error(Code::PrivateMember, name.span, message)
            .with_secondary(entry.span, "declared here")
    }
}
