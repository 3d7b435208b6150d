//! What the closures, iterators and trait objects of a program can hold.
//!
//! Their types do not say, and treating them all as resources would slow every iterator chain in a
//! program that has one destructor anywhere. So the first pass notes what each is made of.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::types::{Head, Ty, Types};

#[derive(Default)]
pub(super) struct Contents<'a>(FxHashMap<Ty<'a>, FxHashSet<Ty<'a>>>);

impl<'a> Contents<'a> {
    pub(super) fn note(
        &mut self,
        types: &Types<'a>,
        holder: Ty<'a>,
        parts: impl Iterator<Item = Ty<'a>>,
    ) {
        self.0.entry(family(types, holder)).or_default().extend(parts);
    }

    pub(super) fn of(&self, types: &Types<'a>, holder: Ty<'a>) -> impl Iterator<Item = Ty<'a>> {
        self.0.get(&family(types, holder)).into_iter().flatten().copied()
    }
}

/// The same for all types between which a value can pass without being made anew.
fn family<'a>(types: &Types<'a>, ty: Ty<'a>) -> Ty<'a> {
    match ty.head {
        Head::Object => types.simple(Head::Object),
        _ => types.map(types.supertype(ty).unwrap_or(ty), |part| family(types, part)),
    }
}
