//! Program text that remembers its structure, so that it can be shrunk and mutated.

use std::fmt;
use std::rc::Rc;

use crate::variant::{Variant, alternatives};

#[derive(Clone, Debug, Default)]
pub struct Code {
    pub role: Role,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// Text that must stay as it is.
    #[default]
    Fixed,
    /// Holds the simplest expression of the same type, which also identifies the type.
    Expression(Rc<str>),
    /// Has a line of its own, and can be left out.
    Statement,
    Declaration,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Code(Code),
}

/// Joins text and other code.
macro_rules! code {
    ($($piece:expr),* $(,)?) => {
        $crate::code::Code { role: $crate::code::Role::Fixed, pieces: vec![$($piece.into()),*] }
    };
}
pub(crate) use code;

impl Code {
    pub fn with_role(self, role: Role) -> Code {
        let code = if self.role == Role::Fixed { self } else { code![self] };
        Code { role, ..code }
    }

    pub fn push(&mut self, piece: impl Into<Piece>) {
        self.pieces.push(piece.into());
    }

    pub fn join(parts: impl IntoIterator<Item = Code>, separator: &str) -> Code {
        let pieces = parts.into_iter().flat_map(|part| [separator.into(), part.into()]);
        Code { role: Role::Fixed, pieces: pieces.skip(1).collect() }
    }

    /// This and all the code within it that has a role, outermost first.
    pub fn parts(&self) -> Vec<&Code> {
        let (mut parts, mut pending) = (Vec::new(), vec![self]);
        while let Some(code) = pending.pop() {
            parts.extend((code.role != Role::Fixed).then_some(code));
            pending.extend(code.pieces.iter().rev().filter_map(|piece| match piece {
                Piece::Code(inner) => Some(inner),
                Piece::Text(_) => None,
            }));
        }
        parts
    }

    /// A copy with another part in the place of one of its [`parts`](Code::parts).
    pub fn replacing(&self, old: &Code, new: &Code) -> Code {
        if std::ptr::eq(self, old) {
            return new.clone();
        }
        let pieces = self.pieces.iter().map(|piece| match piece {
            Piece::Code(inner) => Piece::Code(inner.replacing(old, new)),
            text => text.clone(),
        });
        Code { role: self.role.clone(), pieces: pieces.collect() }
    }

    /// The top-level parts of a program.
    pub fn declarations(&self) -> impl Iterator<Item = &Code> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Code(inner) => Some(inner),
            Piece::Text(_) => None,
        })
    }

    /// The text with all its [`alternatives`]. `Display` gives the original spelling of each.
    pub fn marked(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, 0).expect("a string takes any text");
        text
    }

    fn write(&self, f: &mut impl fmt::Write, outer: usize) -> fmt::Result {
        let depth = outer + usize::from(self.role == Role::Statement);
        if self.role == Role::Statement {
            write!(f, "\n{:1$}", "", depth * 4)?;
        }
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => f.write_str(text)?,
                Piece::Code(inner) => inner.write(f, depth)?,
            }
        }
        match self.role {
            Role::Statement => f.write_str(";"),
            Role::Declaration => f.write_str("\n\n"),
            Role::Fixed | Role::Expression(_) => Ok(()),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&alternatives::resolve(&self.marked(), &Variant::default()))
    }
}

impl From<Code> for Piece {
    fn from(code: Code) -> Piece {
        Piece::Code(code)
    }
}

impl From<String> for Piece {
    fn from(text: String) -> Piece {
        Piece::Text(text)
    }
}

impl From<&str> for Piece {
    fn from(text: &str) -> Piece {
        Piece::Text(text.to_owned())
    }
}
