//! Ways to write one program that all mean the same.
//!
//! The engines share the front end, so they cannot show its mistakes by disagreeing. A program and
//! a variant of it can: both have to check, and to print the same.
//!
//! A variant is written from the same [`Code`] as its original, so shrinking one shrinks both. Each
//! choice is drawn from the name of what it is about, and so outlasts the removal of other code.

pub mod alternatives;
mod modules;
mod outline;
mod rename;
mod unrelated;
mod words;

use std::hash::{BuildHasher, Hash};

use clap::ValueEnum;
use fastrand::Rng;
use rustc_hash::FxBuildHasher;

use crate::code::Code;
use crate::files::Files;
use outline::Outline;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub enum Change {
    /// Adds types, or removes those that the context supplies
    Annotate,
    /// Removes the types of lambdas whose context may not supply them
    Infer,
    /// Writes generic functions out for the types that they are called with
    Specialise,
    /// Renames variables, labels, functions, methods and traits
    Rename,
    /// Reorders the declarations
    Reorder,
    /// Moves declarations to other modules
    Move,
    /// Adds a private trait, in another module, whose methods have names that the program calls
    PrivateTrait,
}

impl Change {
    /// Whether it relies on the types that the generator had in mind, which a mutant may not have.
    pub fn relies_on_types(self) -> bool {
        matches!(self, Change::Annotate | Change::Infer | Change::Specialise)
    }
}

/// One way to write a program. The default is the generator's own text, in one file.
#[derive(Clone, Debug, Default)]
pub struct Variant {
    pub seed: u64,
    pub changes: Vec<Change>,
    /// Whether the program has several modules even before any are moved.
    pub has_modules: bool,
}

impl Variant {
    pub fn files(&self, program: &Code, name: &str) -> Files {
        let declarations = program.declarations();
        let texts: Vec<_> =
            declarations.map(|code| alternatives::resolve(&code.marked(), self)).collect();
        let mut outlines: Vec<_> = texts.iter().map(|text| Outline::of(text)).collect();
        if self.has(Change::Reorder) {
            outlines.sort_by_cached_key(|each| self.draw(("order", each.title), usize::MAX));
        }
        let mut files = modules::arrange(&outlines, self, name);
        if self.has(Change::PrivateTrait) {
            unrelated::add_private_trait(&mut files, self);
        }
        if self.has(Change::Rename) {
            rename::rename(&mut files, self);
        }
        files
    }

    pub fn with_only(&self, is_kept: impl Fn(Change) -> bool) -> Variant {
        let changes = self.changes.iter().copied().filter(|&change| is_kept(change)).collect();
        Variant { changes, ..*self }
    }

    pub fn has(&self, change: Change) -> bool {
        self.changes.contains(&change)
    }

    /// A number below `count`, which is always the same for one seed and subject.
    fn draw(&self, subject: impl Hash, count: usize) -> usize {
        Rng::with_seed(FxBuildHasher.hash_one((self.seed, subject))).usize(..count)
    }
}
