//! Gives each declaration an id and a place in its module's scope.

use std::cell::OnceCell;

use ori_runtime::Builtin;
use ori_syntax::ast::{self, Ident, ItemKind, TypeBody, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};
use smallvec::smallvec;

use super::{
    Adt, AdtId, AdtKind, Context, FnId, Function, Impl, ImplId, Item, ModuleId, Namespace, Owner,
    PRELUDE, ScopeEntry, Source, Trait,
};
use crate::types::Head;

impl<'a> Context<'a> {
    pub(super) fn collect(&mut self, module: ModuleId) {
        for item in self.modules[module].items.clone() {
            let is_public = item.is_public || module == PRELUDE;
            let (space, name, declared) = match item.kind {
                ItemKind::Use(_) | ItemKind::ExtensionImport { .. } | ItemKind::CompileError(_) => {
                    continue;
                }
                ItemKind::Function(function) => {
                    self.collect_function(module, item, function);
                    continue;
                }
                ItemKind::Impl(syntax) => {
                    self.collect_impl(module, syntax, is_public, &mut std::iter::empty());
                    continue;
                }
                ItemKind::Extern(block) => {
                    for ast::Method { function, .. } in block.functions {
                        let source = Source::Foreign(function);
                        let id = self.add_function(module, Owner::Module, function.name, source);
                        self.define_function(id, is_public);
                    }
                    continue;
                }

                ItemKind::Constant(constant) => {
                    let source = Source::Constant(constant);
                    let id = self.add_function(module, Owner::Module, constant.name, source);
                    (Namespace::Constant, constant.name, Item::Function(id))
                }
                ItemKind::Type(syntax) => {
                    (Namespace::Type, syntax.name, Item::Adt(self.collect_adt(module, syntax)))
                }
                ItemKind::Trait(syntax) => {
                    (Namespace::Type, syntax.name, self.collect_trait(module, syntax))
                }
                ItemKind::Capset { name, members } => {
                    (Namespace::Type, name, Item::Capset(module, members))
                }
            };
            self.define(module, space, name, declared, is_public);
        }
        for item in self.modules[module].derived.clone() {
            if let ItemKind::Impl(syntax) = item.kind {
                let id = self.collect_impl(module, syntax, false, &mut std::iter::empty());
                self.impls[id].is_derived = true;
            }
        }
        // A declaration that could not be parsed still has its name, so that its uses are no errors.
        for skipped in self.modules[module].skipped {
            let ast::SkippedKind::Named(name) = skipped.kind else { continue };
            let entry = ScopeEntry { item: Item::Broken, is_public: true, span: name.span };
            let spaces: &[_] = if name.name.starts_with(char::is_uppercase) {
                &Namespace::ALL
            } else {
                &[Namespace::Function, Namespace::Constant]
            };
            for &space in spaces {
                *self.modules[module].scope.insert(space, name.name, entry) = entry;
            }
        }
    }

    /// Pairs the parsed rows of the table of built-ins with their natives.
    pub(super) fn collect_builtins(&mut self, rows: &'a ast::Module<'a>, builtins: &[Builtin]) {
        let mut builtins = builtins.iter().copied();
        for item in rows.items {
            match item.kind {
                ItemKind::Impl(syntax) => {
                    self.collect_impl(PRELUDE, syntax, true, &mut builtins);
                }
                ItemKind::Function(syntax) => {
                    let Some(builtin) = builtins.next() else { return };
                    let source = Source::Builtin(builtin, syntax);
                    let id = self.add_function(PRELUDE, Owner::Module, syntax.name, source);
                    self.define_function(id, true);
                }
                _ => {}
            }
        }
    }

    fn define(
        &mut self,
        module: ModuleId,
        space: Namespace,
        name: Ident<'a>,
        item: Item<'a>,
        is_public: bool,
    ) {
        let entry = ScopeEntry { item, is_public, span: name.span };
        let first = *self.modules[module].scope.insert(space, name.name, entry);
        if first.span != name.span {
            let is_capset = [first.item, item].iter().any(|item| matches!(item, Item::Capset(..)));
            let message = format!("duplicate definition of `{}`", name.name);
            self.report(
                Diagnostic::error(
                    if is_capset { Code::CapsetNameTaken } else { Code::DefinedTwice },
                    name.span,
                    message,
                )
                .with_secondary(first.span, "first defined here"),
            );
        }
    }

    fn define_function(&mut self, id: FnId, is_public: bool) {
        let Function { module, span, .. } = self.functions[id];
        for name in self.functions[id].names() {
            self.define(
                module,
                Namespace::Function,
                Ident::new(name, span),
                Item::Function(id),
                is_public,
            );
        }
    }

    fn add_function(
        &mut self,
        module: ModuleId,
        owner: Owner,
        name: Ident<'a>,
        source: Source<'a>,
    ) -> FnId {
        let id = self.functions.push(Function {
            name: name.name,
            span: name.span,
            module,
            owner,
            source,
            origin: self.library.outlined.get(&name.span.file).map(|&text| (self.names, text)),
            completed: OnceCell::new(),
            signature: OnceCell::new(),
        });
        let params = self.functions[id].as_read().map_or(&[][..], |syntax| syntax.params);
        for (index, param) in params.iter().enumerate() {
            if let Some(value) = param.default {
                let position = index + usize::from(self.functions[id].has_receiver());
                self.add_function(module, owner, name, Source::Default { of: id, position, value });
            }
        }
        id
    }

    fn collect_function(
        &mut self,
        module: ModuleId,
        item: &'a ast::Item<'a>,
        syntax: &'a ast::Function<'a>,
    ) {
        let is_test = !self.is_library(module)
            && (syntax.tests.is_some()
                || syntax.name.name.starts_with("test_")
                    && syntax.params.is_empty()
                    && syntax.generics.is_empty());
        let earlier = self.lookup_own(module, Namespace::Function, syntax.name.name);
        if let Some(Item::Function(first)) = earlier
            && !is_test
            && module != PRELUDE
            && self.add_clause(first, syntax)
        {
            return;
        }
        let id = self.add_function(
            module,
            Owner::Module,
            syntax.name,
            Source::Clauses(smallvec![syntax]),
        );
        if is_test {
            self.modules[module].tests.push((id, item));
        } else if syntax.name.name == "panic"
            && let [
                ast::Param {
                    ty: Some(ast::Type { kind: TypeKind::Named { path: [ty], .. }, .. }),
                    ..
                },
            ] = syntax.params
            && ty.name == "PanicInfo"
        {
            if let Some(first) = self.modules[module].panic_handler.replace(id) {
                let error = Diagnostic::error(
                    Code::DefinedTwice,
                    syntax.name.span,
                    "a program can have only one `@panic` handler",
                );
                self.report(error.with_secondary(self.functions[first].span, "first defined here"));
            }
            return;
        }
        // A test's name need not be unique, and must not hide the function that it tests.
        if !is_test || (earlier.is_none() && syntax.tests.is_none()) {
            self.define_function(id, item.is_public || module == PRELUDE);
        }
    }

    fn add_clause(&mut self, function: FnId, clause: &'a ast::Function<'a>) -> bool {
        let Source::Clauses(clauses) = &mut self.functions[function].source else { return false };
        let fits = clauses[0].params.len() == clause.params.len()
            && clauses[0].receiver.is_some() == clause.receiver.is_some()
            && clauses[0].body.is_some()
            && clause.body.is_some();
        if fits {
            clauses.push(clause);
        }
        fits
    }

    fn collect_methods(
        &mut self,
        module: ModuleId,
        owner: Owner,
        methods: &'a [ast::Method<'a>],
        builtins: &mut dyn Iterator<Item = Builtin>,
    ) -> Vec<FnId> {
        let mut ids: Vec<FnId> = Vec::with_capacity(methods.len());
        let mut seen = rustc_hash::FxHashMap::default();
        for ast::Method { attributes, function: syntax, .. } in methods {
            if !self.is_active(attributes) {
                continue;
            }
            if !self.is_library(module)
                && let Some(&first) = seen.get(&syntax.name.name)
            {
                let first: FnId = first;
                let is_selective = self.functions[first].syntax().is_some_and(|first| {
                    first.guard.is_some() || first.params.iter().any(|param| param.name().is_none())
                });
                if !(is_selective && self.add_clause(first, syntax)) {
                    let message = format!("duplicate definition of `{}`", syntax.name.name);
                    let error = Diagnostic::error(Code::DefinedTwice, syntax.name.span, message);
                    self.report(
                        error.with_secondary(self.functions[first].span, "first defined here"),
                    );
                }
                continue;
            }
            let source = match builtins.next() {
                Some(builtin) => Source::Builtin(builtin, syntax),
                None => Source::Clauses(smallvec![syntax]),
            };
            let id = self.add_function(module, owner, syntax.name, source);
            if !self.is_library(module) {
                seen.insert(syntax.name.name, id);
            }
            ids.push(id);
        }
        ids
    }

    fn collect_impl(
        &mut self,
        module: ModuleId,
        syntax: &'a ast::Impl<'a>,
        is_public: bool,
        builtins: &mut dyn Iterator<Item = Builtin>,
    ) -> ImplId {
        let id = self.impls.next_idx();
        let methods = self.collect_methods(module, Owner::Impl(id), syntax.methods, builtins);
        self.impls.push(Impl {
            module,
            syntax,
            is_public,
            methods,
            implied_by: None,
            is_derived: false,
            associated_types: Default::default(),
            header: OnceCell::new(),
        })
    }

    fn collect_trait(&mut self, module: ModuleId, syntax: &'a ast::Trait<'a>) -> Item<'a> {
        let owner = Owner::Trait(self.traits.next_idx());
        let methods = self.collect_methods(module, owner, syntax.methods, &mut std::iter::empty());
        Item::Trait(self.traits.push(Trait {
            name: syntax.name.name,
            module,
            syntax,
            methods,
            ancestors: Vec::new(),
            descendants: Vec::new(),
            impls: Vec::new(),
            params: OnceCell::new(),
            generics: OnceCell::new(),
            supertraits: OnceCell::new(),
        }))
    }

    fn collect_adt(&mut self, module: ModuleId, syntax: &'a ast::TypeDecl<'a>) -> AdtId {
        let id = self.adts.push(Adt {
            name: syntax.name.name,
            module,
            syntax,
            kind: match syntax.body {
                TypeBody::Struct(_) => AdtKind::Struct,
                TypeBody::Sum(_) => AdtKind::Sum,
                TypeBody::Newtype(_) => AdtKind::Newtype,
            },
            params: OnceCell::new(),
            generics: OnceCell::new(),
            variants: OnceCell::new(),
            variant_indices: OnceCell::new(),
        });
        self.expose_variants(module, id);
        id
    }

    /// Lets a module name a sum type's variants without the type.
    pub(super) fn expose_variants(&mut self, module: ModuleId, id: AdtId) {
        let TypeBody::Sum(variants) = self.adts[id].syntax.body else { return };
        for (index, variant) in variants.iter().enumerate() {
            self.modules[module].scope.expose_variant(variant.name.name, (id, index as u32));
        }
    }

    /// `type A = B` is a sum of one variant when `B` names no type, which only imports can tell.
    pub(super) fn settle_lone_variants(&mut self) {
        for id in self.adts.indices() {
            let Adt { module, syntax, .. } = self.adts[id];
            if let TypeBody::Newtype(inner) = syntax.body
                && let TypeKind::Named { path: [only], args: [] } = inner.kind
                && only.name.starts_with(char::is_uppercase)
                && (only.name == syntax.name.name
                    || self.lookup(module, Namespace::Type, only.name).is_none())
                && !Head::NAMED.iter().any(|named| only.name == named.0)
                && !syntax.generics.iter().any(|param| param.name.name == only.name)
            {
                self.adts[id].kind = AdtKind::Sum;
                for module in self.modules.indices() {
                    let item = self.lookup_own(module, Namespace::Type, syntax.name.name);
                    if matches!(item, Some(Item::Adt(seen)) if seen == id) {
                        self.modules[module].scope.expose_variant(only.name, (id, 0));
                    }
                }
            }
        }
    }
}
