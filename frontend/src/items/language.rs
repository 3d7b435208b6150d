//! The prelude's declarations that the language itself relies on.

use super::{AdtId, Context, FnId, Item, Namespace, PRELUDE, TraitId};
use crate::types::{Head, Ty};

// The variants of `Option` and `Result`, by their position in the prelude's declarations.
pub const NONE: u32 = 0;
pub const SOME: u32 = 1;
pub const OK: u32 = 0;
pub const ERR: u32 = 1;

/// The traits that can be derived, and that the compiler implements for the built-in types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Standard {
    Eq,
    Comparable,
    Hashable,
    Printable,
    Debug,
    Clone,
    Default,
}

impl Standard {
    pub const ALL: [Standard; 7] = [
        Self::Eq,
        Self::Comparable,
        Self::Hashable,
        Self::Printable,
        Self::Debug,
        Self::Clone,
        Self::Default,
    ];

    pub fn name(self) -> &'static str {
        ["Eq", "Comparable", "Hashable", "Printable", "Debug", "Clone", "Default"][self as usize]
    }
}

pub struct Language {
    pub option: AdtId,
    pub result: AdtId,
    pub range: AdtId,
    pub error: AdtId,
    pub formattable: TraitId,
    pub drop: TraitId,
    pub sendable: TraitId,
    pub value: TraitId,
    pub into: TraitId,
    pub iterator: TraitId,
    pub double_ended: TraitId,
    pub iterable: TraitId,
    pub collect: TraitId,
    standard: [TraitId; 7],
}

impl Language {
    /// Stands in until the prelude has been collected.
    pub(super) fn placeholder() -> Self {
        Self::find(|_| AdtId::new(0), |_| TraitId::new(0))
    }

    pub(super) fn find(adt: impl Fn(&str) -> AdtId, named: impl Fn(&str) -> TraitId) -> Self {
        Self {
            option: adt("Option"),
            result: adt("Result"),
            range: adt("Range"),
            error: adt("Error"),
            formattable: named("Formattable"),
            drop: named("Drop"),
            sendable: named("Sendable"),
            value: named("Value"),
            into: named("Into"),
            iterator: named("Iterator"),
            double_ended: named("DoubleEndedIterator"),
            iterable: named("Iterable"),
            collect: named("Collect"),
            standard: Standard::ALL.map(|standard| named(standard.name())),
        }
    }

    pub fn standard(&self, standard: Standard) -> TraitId {
        self.standard[standard as usize]
    }

    pub fn as_standard(&self, id: TraitId) -> Option<Standard> {
        Standard::ALL.into_iter().find(|&standard| self.standard(standard) == id)
    }
}

/// The prelude is part of the compiler, so these panic if it lacks the name.
impl<'a> Context<'a> {
    fn prelude_item(&self, space: Namespace, name: &str) -> Option<Item<'a>> {
        self.lookup_own(PRELUDE, space, self.names.intern(name))
    }

    pub fn prelude_adt(&self, name: &str) -> AdtId {
        match self.prelude_item(Namespace::Type, name) {
            Some(Item::Adt(id)) => id,
            _ => panic!("the prelude has no type `{name}`"),
        }
    }

    pub fn prelude_type(&self, name: &str, args: &[Ty<'a>]) -> Ty<'a> {
        self.types.make(Head::Adt(self.prelude_adt(name)), args)
    }

    pub fn prelude_trait(&self, name: &str) -> TraitId {
        match self.prelude_item(Namespace::Type, name) {
            Some(Item::Trait(id)) => id,
            _ => panic!("the prelude has no trait `{name}`"),
        }
    }

    pub fn prelude_function(&self, name: &str) -> FnId {
        match self.prelude_item(Namespace::Function, name) {
            Some(Item::Function(id)) => id,
            _ => panic!("the prelude has no function `{name}`"),
        }
    }

    /// The one method of a trait such as `Eq` or `Add`.
    pub fn sole_method(&self, id: TraitId) -> FnId {
        self.traits[id].methods[0]
    }

    pub fn standard_bound(&self, standard: Standard, ty: Ty<'a>) -> Ty<'a> {
        self.types.bound(self.language.standard(standard), &[ty])
    }

    pub fn option(&self, payload: Ty<'a>) -> Ty<'a> {
        self.types.make(Head::Adt(self.language.option), &[payload])
    }

    pub fn result(&self, value: Ty<'a>, error: Ty<'a>) -> Ty<'a> {
        self.types.make(Head::Adt(self.language.result), &[value, error])
    }

    pub fn is_option(&self, ty: Ty<'a>) -> bool {
        ty.head == Head::Adt(self.language.option)
    }

    pub fn is_result(&self, ty: Ty<'a>) -> bool {
        ty.head == Head::Adt(self.language.result)
    }

    /// Whether the type is the one that this module of the library declares under this name.
    pub fn is_standard_type(&self, ty: Ty<'a>, module: &str, name: &str) -> bool {
        let Head::Adt(id) = ty.head else { return false };
        let home = &self.modules[self.adts[id].module];
        self.adts[id].name == name && home.is_library && home.name == module
    }

    /// The type's name if it is the prelude's, and otherwise the empty string.
    pub fn prelude_type_name(&self, ty: Ty<'a>) -> &'a str {
        match ty.head {
            Head::Adt(id) if self.adts[id].module == PRELUDE => self.adts[id].name.as_str(),
            _ => "",
        }
    }

    /// The trait's name if it is the prelude's, and otherwise the empty string.
    pub fn prelude_name(&self, id: TraitId) -> &'a str {
        let declared = &self.traits[id];
        if declared.module == PRELUDE { declared.name.as_str() } else { "" }
    }

    /// Of the prelude's traits only two are capabilities.
    pub fn may_be_capability(&self, id: TraitId) -> bool {
        self.traits[id].module != PRELUDE || matches!(self.prelude_name(id), "Print" | "Cache")
    }

    pub fn is_operator_trait(&self, id: TraitId) -> bool {
        let declared = &self.traits[id];
        declared.module == PRELUDE
            && declared.syntax.types.iter().any(|ty| ty.name.name == "Output")
    }
}
