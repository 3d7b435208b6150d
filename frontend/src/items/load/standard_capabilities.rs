//! Finds the `std` modules that a program needs for the capabilities that it names without an
//! import.

use ori_runtime::Span;
use ori_syntax::Name;
use ori_syntax::ast::{self, Ident, ImplKind, ItemKind, TypeBody, TypeKind};
use rustc_hash::FxHashSet;

use crate::items::{Context, Marker, Namespace, PRELUDE};

/// The names that the program's files use as if they were capabilities.
#[derive(Default)]
pub(super) struct CapabilityMentions<'a> {
    names: Vec<Ident<'a>>,
    handled: FxHashSet<Name<'a>>,
}

impl<'a> CapabilityMentions<'a> {
    pub(super) fn add(&mut self, module: &ast::Module<'a>) {
        self.names.extend(module.possible_capabilities);
        self.handled.extend(module.handled.iter().map(|capability| capability.name));
    }
}

impl<'a> Context<'a> {
    /// Each module with a place that names a trait of it. Most programs leave no name unexplained,
    /// and then the library's text is not searched.
    pub(super) fn modules_for(
        &self,
        mentions: &CapabilityMentions<'a>,
    ) -> Vec<(&'static str, Span)> {
        let mut names = mentions.names.clone();
        // A name of one or two letters is a generic parameter.
        names.retain(|Ident { name, .. }| {
            name.len() > 2
                && Marker::named(name).is_none()
                && self.lookup_own(PRELUDE, Namespace::Type, *name).is_none()
                && !crate::types::Head::NAMED.iter().any(|named| *name == named.0)
        });
        if names.is_empty() {
            return Vec::new();
        }
        let (mut taken, implemented) = self.written_names();
        // A `with` of a value that has no impl gives the name a meaning of the program's own.
        let has_own_meaning = |name| {
            self.provided.contains(&name)
                && !implemented.contains(&name)
                && !mentions.handled.contains(&name)
        };
        names.retain(|each| taken.insert(each.name) && !has_own_meaning(each.name));
        let module_of = |name: &str| {
            crate::suggest::library_traits(self.loader.library()).find(|each| each.0 == name)
        };
        names.iter().filter_map(|each| Some((module_of(&each.name)?.1, each.span))).collect()
    }

    /// The names of types that the program declares or imports, and those of the traits that it
    /// implements.
    fn written_names(&self) -> (FxHashSet<Name<'a>>, FxHashSet<Name<'a>>) {
        let (mut declared, mut implemented) = (Vec::new(), FxHashSet::default());
        for item in
            self.modules.iter().filter(|module| !module.is_library).flat_map(|module| &module.items)
        {
            match item.kind {
                ItemKind::Type(ty) => {
                    declared.push(ty.name);
                    if let TypeBody::Sum(variants) = ty.body {
                        declared.extend(variants.iter().map(|variant| variant.name));
                    }
                }
                ItemKind::Trait(&ast::Trait { name, .. }) | ItemKind::Capset { name, .. } => {
                    declared.push(name)
                }
                ItemKind::Use(import) => {
                    let names = import
                        .names
                        .unwrap_or_default()
                        .iter()
                        .map(|each| each.alias.unwrap_or(each.name));
                    declared.extend(names.chain(import.alias));
                }
                ItemKind::Impl(block) => {
                    if let ImplKind::Trait { implemented: ty, .. } = block.kind
                        && let TypeKind::Named { path: [name], .. } = ty.kind
                    {
                        implemented.insert(name.name);
                    }
                }
                _ => {}
            }
        }
        (declared.into_iter().map(|each| each.name).collect(), implemented)
    }
}
