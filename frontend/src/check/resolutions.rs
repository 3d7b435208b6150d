//! A record of what each written name was taken to mean, for an editor to ask about.
//!
//! The checker notes each name where it resolves it, so an editor's answers cannot differ from the
//! compiler's. Nothing is recorded until [`Resolutions::start`] is called.

use std::cell::RefCell;

use ori_runtime::Span;
use ori_syntax::ast::{Ident, TypeBody};

use super::Database;
use crate::items::{AdtId, AdtKind, FnId, Item, TraitId};

#[derive(Default)]
pub struct Resolutions<'a>(RefCell<Option<Record<'a>>>);

#[derive(Default)]
pub struct Record<'a> {
    /// A name may be resolved several times, and the last time counts.
    pub names: Vec<Resolution<'a>>,
    /// The offset of the name at which an editor wants to know what is in scope.
    pub cursor: Option<u32>,
    /// The variables in scope there, each with where it is declared.
    pub visible: Option<Vec<(&'a str, Span)>>,
}

#[derive(Clone, Copy)]
pub struct Resolution<'a> {
    pub name: Ident<'a>,
    /// Starts where the declaration's own name does, or the `$` before it.
    pub declaration: Span,
    /// Whether it names a field or a parameter. In `f(x:)` the one `x` is a label and a variable.
    pub is_label: bool,
}

impl<'a> Resolutions<'a> {
    pub fn start(&self, cursor: Option<u32>) {
        self.0.replace(Some(Record { cursor, ..Record::default() }));
    }

    pub fn take(&self) -> Record<'a> {
        self.0.take().unwrap_or_default()
    }

    pub fn note(&self, name: Ident<'a>, declaration: Span) {
        self.add(Resolution { name, declaration, is_label: false });
    }

    pub fn note_label(&self, name: Ident<'a>, declaration: Span) {
        self.add(Resolution { name, declaration, is_label: true });
    }

    fn add(&self, resolution: Resolution<'a>) {
        if let Some(record) = &mut *self.0.borrow_mut() {
            record.names.push(resolution);
        }
    }

    /// Asks for the variables in scope only if the name is the one at the cursor.
    pub fn note_scope(&self, name: Ident<'a>, visible: impl FnOnce() -> Vec<(&'a str, Span)>) {
        if let Some(record) = &mut *self.0.borrow_mut()
            && record.cursor.is_some_and(|at| (name.span.start..name.span.end).contains(&at))
        {
            record.visible = Some(visible());
        }
    }
}

impl<'a> Database<'a> {
    /// Where an item's name is declared. A module has no such place.
    pub fn declaration_of(&self, item: Item<'a>) -> Option<Span> {
        match item {
            Item::Adt(id) => Some(self.adts[id].syntax.name.span),
            Item::Trait(id) => Some(self.traits[id].syntax.name.span),
            Item::Function(id) => Some(self.functions[id].span),
            Item::Capset(..) | Item::Module(_) | Item::BuiltIn(..) | Item::Broken => None,
        }
    }

    /// A derived method has no declaration of its own, so its trait's stands for it.
    pub fn declaration_of_function(&self, id: FnId) -> Span {
        let declared = self.is_derived(id).then(|| self.implemented_method(id)).flatten();
        self.functions[declared.unwrap_or(id)].span
    }

    /// The one variant of a struct or newtype is declared by the type's name.
    pub fn variant_declaration(&self, id: AdtId, variant: u32) -> Span {
        let declared = self.adts[id].syntax;
        match declared.body {
            TypeBody::Sum(variants) => variants[variant as usize].name.span,
            TypeBody::Newtype(only) if self.adts[id].kind == AdtKind::Sum => only.span,
            _ => declared.name.span,
        }
    }

    /// Notes that the name means the item, and gives the item back.
    pub fn resolved(&self, name: Ident<'a>, item: Item<'a>) -> Item<'a> {
        self.declaration_of(item).inspect(|&declaration| self.resolutions.note(name, declaration));
        item
    }

    /// [`Self::variant_index`], for a name that is written in the program.
    pub fn resolve_variant(&self, id: AdtId, name: Ident<'a>) -> Option<u32> {
        let variant = self.variant_index(id, name.name)?;
        self.resolutions.note(name, self.variant_declaration(id, variant));
        Some(variant)
    }

    /// [`Self::trait_method`], for a name that is written in the program.
    pub fn resolve_method(&self, id: TraitId, name: Ident<'a>) -> Option<FnId> {
        let method = self.trait_method(id, name.name)?;
        self.resolutions.note(name, self.functions[method].span);
        Some(method)
    }
}
