//! The states of a match in progress: which arms are still possible, and what each still asks.
//!
//! Everything is interned, so equal states have equal ids and lists share their tails.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use index_vec::{Idx, IndexVec, define_index_type};
use ori_ir::{AccessId, AccessKind, LocalId};
use rustc_hash::FxHashMap;

use super::{Arm, Layout, Pattern, Types, with_stack};

define_index_type! {
    pub struct RowId = u32;
}

define_index_type! {
    struct LinkId = u32;
}

/// A list of rows, in the order in which they are tried. The default is the empty list.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Rows(Option<LinkId>);

/// One way for an arm to match.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row<'p> {
    pub arm: u32,
    pub tests: Vec<Test<'p>>,
    pub bindings: Vec<(LocalId, AccessId)>,
}

/// A part of the subject and a pattern that may refuse it.
#[derive(Clone, Copy)]
pub struct Test<'p> {
    pub part: AccessId,
    pub pattern: &'p Pattern,
}

impl PartialEq for Test<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.part == other.part && std::ptr::eq(self.pattern, other.pattern)
    }
}

impl Eq for Test<'_> {}

impl Hash for Test<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.part, std::ptr::from_ref(self.pattern)).hash(state);
    }
}

pub struct Interner<I: Idx, T> {
    pub items: IndexVec<I, T>,
    pub ids: FxHashMap<T, I>,
}

impl<I: Idx, T: Clone + Eq + Hash> Interner<I, T> {
    pub fn new() -> Self {
        Self { items: IndexVec::new(), ids: FxHashMap::default() }
    }

    pub fn intern(&mut self, item: T) -> I {
        *self.ids.entry(item).or_insert_with_key(|item| self.items.push(item.clone()))
    }
}

pub struct Matrix<'p, 't, T: Types> {
    pub arms: &'p [Arm],
    pub parts: Interner<AccessId, (AccessKind, T::Type)>,
    /// Steps taken so far, to tell when a match explodes.
    pub work: usize,
    types: &'t mut T,
    layouts: FxHashMap<T::Type, Rc<Layout<T::Type>>>,
    rows: Interner<RowId, Rc<Row<'p>>>,
    links: Interner<LinkId, (RowId, Rows)>,
}

pub const SUBJECT: AccessId = AccessId::from_raw_unchecked(0);

impl<'p, 't, T: Types> Matrix<'p, 't, T> {
    pub fn new(types: &'t mut T, subject: T::Type, arms: &'p [Arm]) -> Self {
        let mut parts = Interner::new();
        parts.intern((AccessKind::Subject, subject));
        let (rows, links) = (Interner::new(), Interner::new());
        Self { arms, parts, work: 0, types, layouts: FxHashMap::default(), rows, links }
    }

    /// The state before any test, with the arms that are wanted.
    pub fn start(&mut self, is_wanted: impl Fn(&Arm) -> bool) -> Rows {
        let mut rows = Rows::default();
        for (index, arm) in self.arms.iter().enumerate().rev().filter(|(_, arm)| is_wanted(arm)) {
            let mut row = Row { arm: index as u32, tests: Vec::new(), bindings: Vec::new() };
            self.require(&mut row, SUBJECT, &arm.pattern);
            let row = self.rows.intern(Rc::new(row));
            rows = self.prepend(row, rows);
        }
        rows
    }

    pub fn row(&self, row: RowId) -> Rc<Row<'p>> {
        Rc::clone(&self.rows.items[row])
    }

    pub fn split_first(&self, rows: Rows) -> Option<(RowId, Rows)> {
        rows.0.map(|link| self.links.items[link])
    }

    /// Drops the rows that the new one hides, so that more states turn out equal.
    pub fn prepend(&mut self, id: RowId, mut rest: Rows) -> Rows {
        self.work += 1;
        let row = &self.rows.items[id];
        if row.tests.is_empty() && self.arms[row.arm as usize].guard.is_none() {
            rest = Rows::default();
        }
        while let Some((next, after)) = self.split_first(rest)
            && self.rows.items[next].arm == row.arm
            && self.rows.items[next].tests.ends_with(&row.tests)
        {
            rest = after;
        }
        Rows(Some(self.links.intern((id, rest))))
    }

    /// The row with one test replaced by whatever `replace` requires.
    pub fn rewrite(
        &mut self,
        row: &Row<'p>,
        test: usize,
        replace: impl FnOnce(&mut Self, &mut Row<'p>),
    ) -> RowId {
        let tests = row.tests[..test].to_vec();
        let mut new = Row { arm: row.arm, tests, bindings: row.bindings.clone() };
        replace(self, &mut new);
        new.tests.extend(&row.tests[test + 1..]);
        self.work += 1 + (new.tests.len() + new.bindings.len()) / 8;
        self.rows.intern(Rc::new(new))
    }

    /// Adds a pattern to a row, taking apart at once whatever cannot fail.
    pub fn require(&mut self, row: &mut Row<'p>, part: AccessId, pattern: &'p Pattern) {
        with_stack(|| match pattern {
            Pattern::Wildcard => {}
            Pattern::Bind(local, inner) => {
                row.bindings.push((*local, part));
                self.require(row, part, inner);
            }
            Pattern::Record(fields) => self.require_fields(row, part, 0, fields),
            _ => row.tests.push(Test { part, pattern }),
        });
    }

    pub fn require_fields(
        &mut self,
        row: &mut Row<'p>,
        record: AccessId,
        variant: u32,
        fields: &'p [Pattern],
    ) {
        let layout = self.layout_of(record);
        for (index, pattern) in fields.iter().enumerate() {
            // Only a pattern that has already been reported as ill-typed has other fields.
            if let Some(ty) = layout.field(variant, index) {
                let field = self.parts.intern((AccessKind::Field(record, index as u32), ty));
                self.require(row, field, pattern);
            }
        }
    }

    pub fn type_of(&self, part: AccessId) -> T::Type {
        self.parts.items[part].1
    }

    pub fn layout_of(&mut self, part: AccessId) -> Rc<Layout<T::Type>> {
        self.layout(self.type_of(part))
    }

    pub fn layout(&mut self, ty: T::Type) -> Rc<Layout<T::Type>> {
        Rc::clone(self.layouts.entry(ty).or_insert_with(|| Rc::new(self.types.layout(ty))))
    }
}
