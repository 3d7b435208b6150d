//! Interned identifiers.

use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

/// An identifier that carries its text, but compares and hashes by address.
/// Only names from the same [`Names`] can be compared with each other.
#[derive(Clone, Copy)]
pub struct Name<'a>(&'a str);

/// The arena of a program's syntax trees, and the one copy of each identifier in it.
pub struct Names<'a> {
    arena: &'a Bump,
    known: RefCell<FxHashSet<&'a str>>,
}

impl<'a> Names<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        // Room for the prelude, so that start-up never rehashes.
        let known = FxHashSet::with_capacity_and_hasher(1024, Default::default());
        Self { arena, known: RefCell::new(known) }
    }

    pub fn arena(&self) -> &'a Bump {
        self.arena
    }

    pub fn intern(&self, text: &str) -> Name<'a> {
        let mut known = self.known.borrow_mut();
        if let Some(name) = known.get(text) {
            return Name(name);
        }
        let name = &*self.arena.alloc_str(text);
        known.insert(name);
        Name(name)
    }
}

impl<'a> Name<'a> {
    pub fn as_str(self) -> &'a str {
        self.0
    }
}

impl Deref for Name<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.0
    }
}

impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name<'_> {}

impl PartialEq<&str> for Name<'_> {
    fn eq(&self, other: &&str) -> bool {
        self.0 == *other
    }
}

impl Hash for Name<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.0.as_ptr().addr());
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}
