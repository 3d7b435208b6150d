//! `#derive(...)`: which traits can be derived, when, and what the impls are.
//!
//! An impl is derived in one of two ways. That of a standard trait, such as `Eq`, has no syntax: the
//! solver knows of it, and `standard` builds its IR for each concrete type that needs any. That of
//! a library trait, such as `Serialize`, is a syntax tree that joins the type's module, and is then
//! checked like any other.

mod attributes;
mod builder;
mod csv;
mod json;
mod rules;
mod standard;

use ori_syntax::Names;
use ori_syntax::ast::Item;
use ori_syntax::diagnostic::Diagnostic;

pub use rules::check;
pub use standard::function as standard_function;

use crate::items::Standard;

/// What a name in `#derive(...)` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Derivable {
    Standard(Standard),
    Value,
    /// One of [`EXPANDED`].
    Expanded,
}

/// The names whose impls are syntax trees. `Json` stands for the two before it.
const EXPANDED: &[&str] = &["Serialize", "Deserialize", "Json", "Csv"];

impl Derivable {
    pub fn named(name: &str) -> Option<Self> {
        match Standard::ALL.into_iter().find(|standard| name == standard.name()) {
            Some(standard) => Some(Self::Standard(standard)),
            None if name == "Value" => Some(Self::Value),
            None => EXPANDED.contains(&name).then_some(Self::Expanded),
        }
    }

    /// The names that a message offers.
    fn names() -> Vec<&'static str> {
        [&Standard::ALL.map(Standard::name)[..], EXPANDED].concat()
    }
}

/// The impls that a module's types derive as syntax, with the imports that those need.
pub fn expand<'a>(
    names: &'a Names<'a>,
    items: &[&'a Item<'a>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<&'a Item<'a>> {
    [json::expand(names, items, diagnostics), csv::expand(names, items, diagnostics)].concat()
}
