//! What the names after `uses` and `with` mean.

use ori_syntax::Name;
use ori_syntax::ast::Ident;
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashMap;

use super::{Context, Item, ModuleId, Namespace, TraitId};
use crate::limits::with_stack;
use crate::suggest::{Suggest, library_traits};
use crate::types::{Head, Ty};

#[derive(Clone, Copy)]
pub struct Capability<'a> {
    pub key: CapabilityKey<'a>,
    /// Of the provider: an object of the trait, or else inferred.
    pub ty: Ty<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CapabilityKey<'a> {
    Trait(TraitId),
    /// A name that no trait has.
    Undeclared(Name<'a>),
}

/// A capability without a provider.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    Suspend,
    Unsafe,
    Ffi,
}

impl Marker {
    pub fn named(name: &str) -> Option<Marker> {
        match name {
            "Suspend" | "Async" => Some(Self::Suspend),
            "Unsafe" => Some(Self::Unsafe),
            "FFI" => Some(Self::Ffi),

            _ => None,
        }
    }
}

impl<'a> Context<'a> {
    /// Replaces capsets by their members. `seen` says of each capset whether it is done.
    pub fn expand_uses(
        &self,
        module: ModuleId,
        names: &[Ident<'a>],
        seen: &mut FxHashMap<*const Ident<'a>, bool>,
        keys: &mut Vec<CapabilityKey<'a>>,
        markers: &mut Vec<Marker>,
    ) {
        for name in names {
            let key = match (
                self.lookup(module, Namespace::Type, name.name),
                Marker::named(&name.name),
            ) {
                (Some(Item::Capset(home, members)), _) => {
                    if seen.get(&members.as_ptr()) == Some(&true) {
                        continue;
                    } else if seen.insert(members.as_ptr(), false).is_some() {
                        let message = format!("capset `{}` includes itself", name.name);
                        self.report(Diagnostic::error(Code::CapsetCycle, name.span, message));
                        continue;
                    }

                    with_stack(|| self.expand_uses(home, members, seen, keys, markers));
                    seen.insert(members.as_ptr(), true);
                    continue;
                }
                (Some(Item::Broken), _) => continue,
                (_, Some(marker)) => {
                    markers.push(marker);
                    continue;
                }
                _ => self.capability_key(module, name.name),
            };
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
    }

    pub fn capability_key(&self, module: ModuleId, name: Name<'a>) -> CapabilityKey<'a> {
        self.capability_trait(module, name)
            .map_or(CapabilityKey::Undeclared(name), CapabilityKey::Trait)
    }

    /// The capabilities of the `std` modules that a program loads need no import.
    pub fn capability_trait(&self, module: ModuleId, name: Name<'a>) -> Option<TraitId> {
        let standard = self.modules.indices().filter(|&other| self.is_library(other));
        let mut items = std::iter::once(module).chain(standard);
        match items.find_map(|module| self.lookup_own(module, Namespace::Type, name))? {
            // The prelude's other traits only happen to have the name.
            Item::Trait(id) if !self.may_be_capability(id) => None,
            Item::Trait(id) if self.traits[id].syntax.generics.is_empty() => Some(id),
            _ => None,
        }
    }

    /// Whether some `with` of the program may bind the capability, under any name that it has.
    pub fn is_provided(&self, id: TraitId) -> bool {
        self.provided.iter().any(|&name| {
            self.modules.indices().any(|module| self.capability_trait(module, name) == Some(id))
        })
    }

    /// Whether the name can stand after `uses`.
    pub fn names_capability(&self, module: ModuleId, name: Name<'a>) -> bool {
        Marker::named(&name).is_some()
            || matches!(
                self.lookup(module, Namespace::Type, name),
                Some(Item::Capset(..) | Item::Broken)
            )
            || self.capability_trait(module, name).is_some()
    }

    /// The error for a name that cannot.
    pub fn unknown_capability(&self, module: ModuleId, name: Ident<'a>) -> Diagnostic {
        let text = name.name.as_str();
        let error = Diagnostic::error(
            Code::UnknownCapability,
            name.span,
            format!("unknown capability `{text}`"),
        );
        if self.lookup(module, Namespace::Type, name.name).is_some() {
            return error.with_label("this is not a trait that a `with` can provide");
        }
        let mut known = self.visible_names(module, &[Namespace::Type]);
        known.retain(|known| self.names_capability(module, self.names.intern(known)));
        known.extend(["Suspend", "Unsafe", "FFI"]);
        known.extend(library_traits(self.loader.library()).map(|(name, _)| name));
        error
            .with_label(format!("no trait `{text}` is declared or imported"))
            .with_hint(format!("declare what it offers, as in `trait {text} {{ @method () -> int; }}`, or import it"))
            .suggesting(text, known)
    }

    pub fn provider_type(&self, id: TraitId) -> Ty<'a> {
        self.types.make(Head::Object, &[self.types.bound(id, &[self.types.void])])
    }

    pub fn capability_name(&self, key: CapabilityKey<'a>) -> Name<'a> {
        match key {
            CapabilityKey::Trait(id) => self.traits[id].name,
            CapabilityKey::Undeclared(name) => name,
        }
    }
}
