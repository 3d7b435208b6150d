//! Which traits and methods have a say in what a module's method calls mean.
//!
//! A module must mean the same whatever program it is part of. So only what it declares or imports
//! can take a call away from the library.

use rustc_hash::FxHashSet;

use super::{Context, FnId, ImplId, Item, ModuleId, Owner, TraitId};
use crate::types::{Head, Ty};
use ori_syntax::ast::ImplKind;

/// What one module can see of the others.
pub(super) struct Reach {
    /// The traits that it declares, imports or implements, and their supertraits.
    traits: FxHashSet<TraitId>,
    /// Itself, and the modules that it imports at any distance.
    modules: FxHashSet<ModuleId>,
}

impl Context<'_> {
    /// The library's traits need no import.
    pub fn sees_trait(&self, module: ModuleId, id: TraitId) -> bool {
        self.is_library(self.traits[id].module)
            || self.traits[id].module == module
            || self.reach(module).traits.contains(&id)
    }

    /// Whether the module is the other, or imports it at any distance.
    pub fn depends_on(&self, module: ModuleId, other: ModuleId) -> bool {
        module == other || self.reach(module).modules.contains(&other)
    }

    /// Whether the module may call the method at all. An extension's method has to be declared or
    /// imported there, and the library never calls the program's.
    pub fn sees_method(&self, module: ModuleId, method: FnId) -> bool {
        let function = &self.functions[method];
        if self.is_library(module) && !self.is_library(function.module) {
            return false;
        }
        let is_extension = matches!(function.owner, Owner::Impl(id)
            if matches!(self.impls[id].syntax.kind, ImplKind::Extension { .. }));
        !is_extension
            || function.module == module
            || self.is_library(function.module)
            || self.modules[module].scope.extensions.contains(&(function.module, function.name))
    }

    /// Whether the methods that an impl of the program has outside any trait come before others.
    /// For one of the program's own types they travel with the type.
    pub fn sees_own_methods(&self, module: ModuleId, block: ImplId) -> bool {
        let (home, header) = (self.impls[block].module, self.header(block));
        match (header.subject.head, header.bound.and_then(Ty::trait_id)) {
            _ if home == module => true,
            (Head::Adt(id), _) if !self.is_library(self.adts[id].module) => {
                home == self.adts[id].module || self.depends_on(module, home)
            }
            (_, Some(id)) => self.sees_trait(module, id) && self.depends_on(module, home),
            (_, None) => self.depends_on(module, home),
        }
    }

    fn reach(&self, module: ModuleId) -> &Reach {
        self.modules[module].reach.get_or_init(|| {
            let (mut modules, mut pending) = (FxHashSet::default(), vec![module]);
            while let Some(next) = pending.pop() {
                if modules.insert(next) {
                    pending.extend(self.modules[next].imports.iter().filter_map(|import| import.1));
                }
            }
            Reach { traits: self.named_traits(module), modules }
        })
    }

    fn named_traits(&self, module: ModuleId) -> FxHashSet<TraitId> {
        let mut items: Vec<_> =
            self.modules[module].scope.iter().map(|(.., entry)| entry.item).collect();
        let (mut traits, mut aliased) = (FxHashSet::default(), FxHashSet::default());
        let own_impls = self.impls.iter().filter(|block| block.module == module);
        items.extend(
            own_impls.filter_map(|block| block.header.get()?.bound?.trait_id()).map(Item::Trait),
        );
        while let Some(item) = items.pop() {
            match item {
                Item::Trait(id) => traits.extend([id].iter().chain(&self.traits[id].ancestors)),
                // `use "./shapes" as shapes` imports all that is public there.
                Item::Module(source) if aliased.insert(source) => {
                    let entries = self.modules[source].scope.iter().map(|(.., entry)| entry);
                    items.extend(entries.filter(|entry| entry.is_public).map(|entry| entry.item));
                }
                _ => {}
            }
        }
        traits
    }
}
