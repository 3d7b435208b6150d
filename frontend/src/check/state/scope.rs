//! What the names in a body mean at the place that is being checked.

use ori_syntax::{Name, ast};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::items::TypeScope;
use crate::typed::LocalId;

pub struct BodyScope<'c, 'a> {
    /// The names of types. It also lists the locals in scope, since a type may name a `let $n`.
    pub types: TypeScope<'c, 'a>,
    /// For each name, its bindings that are in scope, innermost last.
    bindings: FxHashMap<Name<'a>, SmallVec<[LocalId; 1]>>,
    /// The names of the `let`s whose values are being checked.
    pub being_bound: Vec<Name<'a>>,
    /// For each variable that holds a lambda: the parameters that label a call's arguments, and how
    /// many loops and labelled blocks surround its `let`.
    pub lambda_labels: FxHashMap<LocalId, (&'a [ast::Param<'a>], usize)>,
}

/// Bindings that are out of scope for a while, latest first, each with its constant value if it has
/// one.
pub struct Suspended<'a>(Vec<(Name<'a>, Option<&'a ast::Expr<'a>>, LocalId)>);

impl<'c, 'a> BodyScope<'c, 'a> {
    pub fn new(types: TypeScope<'c, 'a>) -> Self {
        Self {
            types: TypeScope { allows_holes: true, ..types },
            bindings: FxHashMap::default(),
            being_bound: Vec::new(),
            lambda_labels: FxHashMap::default(),
        }
    }

    pub fn bind(&mut self, name: Name<'a>, local: LocalId) {
        self.bindings.entry(name).or_default().push(local);
        self.types.locals.push((name, None));
    }

    /// Lets types and patterns use the value of the `let $name` that was just bound.
    pub fn note_constant(&mut self, value: &'a ast::Expr<'a>) {
        if let Some((_, known)) = self.types.locals.last_mut() {
            *known = Some(value);
        }
    }

    pub fn local_named(&self, name: Name<'a>) -> Option<LocalId> {
        self.bindings.get(&name)?.last().copied()
    }

    /// Whether the local is in scope, even if a later one hides its name.
    pub fn contains(&self, name: Name<'a>, local: LocalId) -> bool {
        self.bindings.get(&name).is_some_and(|locals| locals.contains(&local))
    }

    /// A position for [`Self::leave`].
    pub fn mark(&self) -> usize {
        self.types.locals.len()
    }

    /// Hides all that was bound since the mark, until it is given to [`Self::resume`].
    pub fn suspend(&mut self, mark: usize) -> Suspended<'a> {
        let hide = |(name, value)| Some((name, value, self.bindings.get_mut(&name)?.pop()?));
        Suspended(self.types.locals.drain(mark..).rev().filter_map(hide).collect())
    }

    pub fn resume(&mut self, suspended: Suspended<'a>) {
        for (name, value, local) in suspended.0.into_iter().rev() {
            self.bindings.entry(name).or_default().push(local);
            self.types.locals.push((name, value));
        }
    }

    /// Ends the scope of all that was bound since the mark.
    pub fn leave(&mut self, mark: usize) {
        for (name, _) in self.types.locals.drain(mark..) {
            self.bindings.entry(name).or_default().pop();
        }
    }
}
