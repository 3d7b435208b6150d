//! The tables in which impls and methods are looked up.

use ori_syntax::Name;
use rustc_hash::FxHashMap;

use super::{Few, FnId, ImplId, TraitId};
use crate::types::{Head, Ty};

/// An impl is filed under the head of its subject, and a blanket impl under `None`. So a look-up
/// gives those that could be for a type, blanket ones last, and leaves it to unification to say
/// which are.
pub struct ImplIndex<'a> {
    trait_impls: FxHashMap<(TraitId, Option<Head>), Few<ImplId>>,
    /// The methods that belong to no trait.
    own_methods: FxHashMap<(Name<'a>, Option<Head>), Few<FnId>>,
    /// The methods that traits declare.
    trait_methods: FxHashMap<Name<'a>, Few<FnId>>,
}

fn key(subject: Ty) -> Option<Head> {
    Some(subject.head).filter(|head| !matches!(head, Head::Param(_)))
}

impl<'a> ImplIndex<'a> {
    /// It has room for the prelude, so that start-up never rehashes.
    pub(super) fn new() -> Self {
        Self {
            trait_impls: FxHashMap::default(),
            own_methods: FxHashMap::with_capacity_and_hasher(800, Default::default()),
            trait_methods: FxHashMap::default(),
        }
    }

    pub(super) fn add_impl(&mut self, implemented: TraitId, subject: Ty<'a>, id: ImplId) {
        self.trait_impls.entry((implemented, key(subject))).or_default().push(id);
    }

    pub(super) fn add_own_method(&mut self, name: Name<'a>, subject: Ty<'a>, method: FnId) {
        self.own_methods.entry((name, key(subject))).or_default().push(method);
    }

    pub(super) fn add_trait_method(&mut self, name: Name<'a>, method: FnId) {
        self.trait_methods.entry(name).or_default().push(method);
    }

    pub fn impls_of(&self, id: TraitId, subject: Ty<'a>) -> impl Iterator<Item = ImplId> {
        let own = key(subject).and_then(|head| self.trait_impls.get(&(id, Some(head))));
        own.into_iter().chain(self.trait_impls.get(&(id, None))).flatten().copied()
    }

    /// The methods of this name that belong to no trait.
    pub fn own_methods(&self, name: Name<'a>, subject: Ty<'a>) -> impl Iterator<Item = FnId> {
        let own = key(subject).and_then(|head| self.own_methods.get(&(name, Some(head))));
        own.into_iter().chain(self.own_methods.get(&(name, None))).flatten().copied()
    }

    /// The names of the methods, outside traits, of types like this one.
    pub fn own_method_names(&self, subject: Ty<'a>) -> impl Iterator<Item = &'a str> {
        let head = key(subject);
        self.own_methods.keys().filter(move |entry| entry.1 == head).map(|entry| entry.0.as_str())
    }

    pub fn trait_methods_named(&self, name: Name<'a>) -> &[FnId] {
        self.trait_methods.get(&name).map_or(&[], |methods| methods)
    }
}
