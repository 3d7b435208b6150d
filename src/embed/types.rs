//! Matching Rust types with a script's. These are public only so that the traits can name them;
//! nobody outside can, which seals the traits.

use std::fmt;
use std::sync::Arc;

use ori_frontend::host::{Head, Outline};
use ori_runtime::Shapes;

/// The Ori type that a Rust type stands for.
#[derive(Clone, Debug)]
pub enum Type {
    /// Whatever the script has: the type of a [`Value`](super::Value).
    Any,
    Of(Head, Vec<Type>),
}

/// Where in a script's signature a value is.
#[derive(Clone, Copy, Default)]
pub struct Slot<'a> {
    /// Tells scripts apart: a closure means nothing to another program.
    pub(super) script: u64,
    /// The names of the script's records. A host's own functions never meet one.
    pub(super) shapes: Option<&'a Arc<Shapes>>,
    /// `None` where the script's type is not known.
    pub(super) outline: Option<&'a Outline>,
}

impl Type {
    pub(super) fn named(name: &str, arguments: impl Into<Vec<Type>>) -> Type {
        Type::Of(Head::Named(name.to_owned()), arguments.into())
    }

    pub(super) fn fits(&self, outline: &Outline) -> bool {
        let Type::Of(head, arguments) = self else { return true };
        *head == outline.head && Type::all_fit(arguments, &outline.arguments)
    }

    pub(super) fn all_fit(types: &[Type], outlines: &[Outline]) -> bool {
        types.len() == outlines.len()
            && types.iter().zip(outlines).all(|(ty, outline)| ty.fits(outline))
    }

    pub(super) fn is_definite(&self) -> bool {
        matches!(self, Type::Of(_, arguments) if arguments.iter().all(Type::is_definite))
    }
}

impl<'a> Slot<'a> {
    /// The place of an item, a field or a payload.
    pub(super) fn part(self, index: usize) -> Slot<'a> {
        Slot { outline: self.outline.and_then(|outline| outline.arguments.get(index)), ..self }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Type::Of(head, arguments) = self else { return f.write_str("_") };
        let list =
            |separator| arguments.iter().map(Type::to_string).collect::<Vec<_>>().join(separator);
        match head {
            Head::List => write!(f, "[{}]", list("")),
            Head::Map => write!(f, "{{{}}}", list(": ")),
            Head::Tuple if arguments.len() == 1 => write!(f, "({},)", list("")),
            Head::Tuple => write!(f, "({})", list(", ")),
            Head::Named(name) if arguments.is_empty() => f.write_str(name),
            Head::Named(name) => write!(f, "{name}<{}>", list(", ")),
            Head::Other => f.write_str("_"),
        }
    }
}
