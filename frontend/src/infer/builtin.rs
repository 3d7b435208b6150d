//! The impls that the compiler supplies: the standard traits for built-in and deriving types, and
//! the traits that follow from what a type contains.

use rustc_hash::FxHashSet;

use super::Inference;
use crate::items::{Standard, TraitId};
use crate::limits::MAX_TYPE_SIZE;
use crate::types::{Head, Ty};

impl<'a> Inference<'_, 'a> {
    /// The bounds under which the compiler implements the trait for the type, if it does at all.
    pub(super) fn builtin_conditions(&self, id: TraitId, subject: Ty<'a>) -> Option<Vec<Ty<'a>>> {
        let (cx, language) = (self.cx, &self.cx.language);
        let parts = match language.as_standard(id) {
            Some(standard) => self.standard_parts(standard, subject)?,
            None if id == language.formattable => {
                return Some(vec![cx.standard_bound(Standard::Printable, subject)]);
            }
            None if id == language.sendable => self.sendable_parts(subject)?,
            None if id == language.value => self.value_parts(subject)?,
            None if subject.head == Head::Tuple && cx.prelude_name(id) == "Len" => Vec::new(),
            None => {
                let Head::Handler(handled) = subject.head else { return None };
                return (handled == id || cx.traits[handled].ancestors.contains(&id))
                    .then(Vec::new);
            }
        };
        Some(parts.into_iter().map(|part| cx.types.bound(id, &[part])).collect())
    }

    /// The parts that must have a standard trait for the whole to have it.
    fn standard_parts(&self, standard: Standard, subject: Ty<'a>) -> Option<Vec<Ty<'a>>> {
        let args = subject.args;
        let parts = match (subject.head, standard) {
            (Head::Never, _) => &[],
            _ if subject.is_primitive() => &[],
            (Head::List | Head::FixedList | Head::Map | Head::Set, Standard::Default) => &[],
            (Head::List | Head::FixedList, _) => &args[..1],
            (Head::Map | Head::Set, Standard::Comparable) => return None,
            // That a key has these two is checked where the map is made.
            (Head::Map | Head::Set, Standard::Eq | Standard::Hashable) => &args[1..],
            (Head::Map | Head::Set | Head::Tuple, _) => args,
            (Head::Function | Head::Iterator | Head::DoubleEnded, Standard::Clone) => &[],
            (Head::Adt(id), _) if self.cx.derives_standard(id, standard) => {
                return Some(self.type_arguments(subject));
            }
            _ => return None,
        };
        Some(parts.to_vec())
    }

    pub fn is_sendable(&mut self, ty: Ty<'a>) -> bool {
        self.may_hold(self.cx.types.bound(self.cx.language.sendable, &[ty]))
    }

    /// A declared type's arguments, without the constants.
    pub fn type_arguments(&self, ty: Ty<'a>) -> Vec<Ty<'a>> {
        let Head::Adt(id) = ty.head else { return ty.args.to_vec() };
        let is_type =
            |param| self.cx.types.param(param).is_some_and(|param| param.const_type.is_none());
        let pairs = self.cx.adt_params(id).iter().zip(ty.args);
        pairs.filter(|(param, _)| is_type(**param)).map(|(_, arg)| *arg).collect()
    }

    /// Looks through declared types here, so that a recursive one does not make an endless proof.
    fn sendable_parts(&self, subject: Ty<'a>) -> Option<Vec<Ty<'a>>> {
        let cx = self.cx;
        let (mut leaves, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![subject]);
        while let Some(ty) = pending.pop() {
            if !seen.insert(ty) {
                continue;
            }
            if seen.len() > MAX_TYPE_SIZE as usize || ty.size > MAX_TYPE_SIZE {
                return None;
            }
            match ty.head {
                // What a closure captures is checked where it crosses to another task.
                Head::Never | Head::Function | Head::Const(_) | Head::Provider(_) => {}
                _ if ty.is_primitive() => {}
                Head::FixedList => pending.push(ty.args[0]),
                Head::List | Head::Map | Head::Set | Head::Tuple => pending.extend(ty.args),
                Head::Adt(_) if cx.index.impls_of(cx.language.sendable, ty).next().is_none() => {
                    pending.extend(cx.all_field_types(ty));
                }
                _ if ty == subject => return None,
                _ => leaves.push(ty),
            }
        }
        Some(leaves)
    }

    fn value_parts(&self, subject: Ty<'a>) -> Option<Vec<Ty<'a>>> {
        let cx = self.cx;
        let is_value = match subject.head {
            Head::Str => false,
            Head::Never | Head::Tuple => true,
            Head::Adt(id) => cx.derives(id, "Value") || id == cx.prelude_adt("Ordering"),
            _ => subject.is_primitive(),
        };
        is_value.then(|| self.type_arguments(subject))
    }
}
