//! The names that one module declares or imports.

use ori_runtime::Span;
use ori_syntax::{Name, ast};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{AdtId, Few, FnId, ModuleId, TraitId};
use crate::types::Head;

#[derive(Default)]
pub struct Scope<'a> {
    entries: FxHashMap<(Namespace, Name<'a>), ScopeEntry<'a>>,
    /// The variants that may be written without their type.
    variants: FxHashMap<Name<'a>, Few<(AdtId, u32)>>,
    /// The methods of other modules' extensions that are imported here.
    pub(super) extensions: FxHashSet<(ModuleId, Name<'a>)>,
    /// The traits that are imported `without def`.
    pub(super) without_default: Vec<TraitId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Types, traits, capsets and modules.
    Type,
    Function,
    Constant,
}

impl Namespace {
    pub const ALL: [Self; 3] = [Self::Type, Self::Function, Self::Constant];
}

#[derive(Clone, Copy)]
pub struct ScopeEntry<'a> {
    pub item: Item<'a>,
    pub is_public: bool,
    /// Where the name is declared or imported.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Adt(AdtId),
    Trait(TraitId),
    Capset(ModuleId, &'a [ast::Ident<'a>]),
    Module(ModuleId),
    /// A type without a declaration, such as `Set`, that is imported all the same. The number is
    /// that of its type arguments.
    BuiltIn(Head, usize),
    /// A function or a constant.
    Function(FnId),
    /// Its import failed or its declaration could not be parsed, and that has been reported.
    Broken,
}

impl<'a> Scope<'a> {
    pub(super) fn with_capacity(names: usize) -> Self {
        Self {
            entries: FxHashMap::with_capacity_and_hasher(names, Default::default()),
            ..Self::default()
        }
    }

    pub fn get(&self, space: Namespace, name: Name<'a>) -> Option<ScopeEntry<'a>> {
        self.entries.get(&(space, name)).copied()
    }

    /// Adds the entry unless the name is taken, and gives the entry that has the name.
    pub(super) fn insert(
        &mut self,
        space: Namespace,
        name: Name<'a>,
        entry: ScopeEntry<'a>,
    ) -> &mut ScopeEntry<'a> {
        self.entries.entry((space, name)).or_insert(entry)
    }

    /// The entries in no fixed order.
    pub fn iter(&self) -> impl Iterator<Item = (Namespace, Name<'a>, ScopeEntry<'a>)> {
        self.entries.iter().map(|(&(space, name), &entry)| (space, name, entry))
    }

    pub fn variants_named(&self, name: Name<'a>) -> &[(AdtId, u32)] {
        self.variants.get(&name).map_or(&[], |variants| variants)
    }

    pub fn variant_names(&self) -> impl Iterator<Item = Name<'a>> {
        self.variants.keys().copied()
    }

    pub(super) fn expose_variant(&mut self, name: Name<'a>, variant: (AdtId, u32)) {
        let known = self.variants.entry(name).or_default();
        if !known.contains(&variant) {
            known.push(variant);
        }
    }
}
