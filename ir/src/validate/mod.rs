//! Checks that a program is well typed, and that each local and label is used within its scope.
//!
//! The engines share the front end, so comparing them cannot find its faults. This can: it knows
//! nothing of how the program was made, and works out what each operation gives from its operands.
//! Memory safety does not rest on it, so optimised builds run it only when asked.

mod builtins;
mod decisions;
mod exprs;
#[cfg(test)]
mod tests;

use std::fmt;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Function, FunctionId, LabelId, LocalId, Program, Span, TypeId, TypeKind, with_stack};

/// The first fault that was found in a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invalid {
    pub function: FunctionId,
    /// The source of the expression at fault.
    pub span: Span,
    pub message: String,
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "invalid IR in f{}: {}", self.function.index(), self.message)
    }
}

impl std::error::Error for Invalid {}

impl Program {
    pub fn validate(&self) -> Result<(), Invalid> {
        let mut layouts = Layouts { program: self, assumed_equal: FxHashSet::default() };
        for (id, function) in self.functions.iter_enumerated() {
            let mut validator = Validator {
                program: self,
                function,
                layouts: &mut layouts,
                in_scope: index_vec![false; function.locals.len()],
                labels: FxHashMap::default(),
                span: function.span,
            };
            let outcome = validator.whole_function();
            outcome.map_err(|message| Invalid {
                function: id,
                span: validator.span,
                message: format!("{}: {message}", function.name),
            })?;
        }
        Ok(())
    }
}

/// The error is what is wrong, in words.
type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, problem: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(problem()) }
}

/// Compares types by how their values look. Two ids may stand for one layout, as with a newtype's
/// argument before and after it is erased, or the two kinds of a channel's end.
struct Layouts<'p> {
    program: &'p Program,
    /// A pair is taken to be equal while its parts are compared, which ends a recursive type. A
    /// difference ends validation, so no wrong assumption is ever used again.
    assumed_equal: FxHashSet<(TypeId, TypeId)>,
}

impl Layouts<'_> {
    fn are_equal(&mut self, left: TypeId, right: TypeId) -> bool {
        use TypeKind::*;
        if left == right || !self.assumed_equal.insert((left, right)) {
            return true;
        }
        let types = &self.program.types;
        with_stack(|| match (&types[left].kind, &types[right].kind) {
            (List(a), List(b)) | (Set(a), Set(b)) | (Option(a), Option(b)) => {
                self.are_equal(*a, *b)
            }
            (Map(a, c), Map(b, d)) | (Result(a, c), Result(b, d)) => {
                self.all_equal(&[*a, *c], &[*b, *d])
            }
            (Tuple(a), Tuple(b)) | (Struct(a), Struct(b)) => self.all_equal(a, b),
            (Sum(a), Sum(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.all_equal(a, b))
            }
            (Function(a, c), Function(b, d)) => self.all_equal(a, b) && self.are_equal(*c, *d),
            (a, b) => a == b,
        })
    }

    fn all_equal(&mut self, left: &[TypeId], right: &[TypeId]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(&a, &b)| self.are_equal(a, b))
    }
}

struct Validator<'v, 'p> {
    program: &'p Program,
    function: &'p Function,
    layouts: &'v mut Layouts<'p>,
    in_scope: IndexVec<LocalId, bool>,
    /// The labels that a `Break` can reach, each with the type that it takes.
    labels: FxHashMap<LabelId, TypeId>,
    /// The place of the expression that is being checked.
    span: Span,
}

impl<'p> Validator<'_, 'p> {
    fn whole_function(&mut self) -> Checked {
        let Function { params, captures, body, result, .. } = self.function;
        params.iter().chain(captures).try_for_each(|&local| self.bind(local))?;
        self.operand(*body, *result)
    }

    fn kind(&self, ty: TypeId) -> &'p TypeKind {
        &self.program.types[ty].kind
    }

    fn is_never(&self, ty: TypeId) -> bool {
        *self.kind(ty) == TypeKind::Never
    }

    /// A value of type `found` is used as a `wanted`. There is no value of type `Never` to misuse.
    fn fit(&mut self, found: TypeId, wanted: TypeId) -> Checked {
        let fits = self.is_never(found) || self.layouts.are_equal(found, wanted);
        require(fits, || self.mismatch(&self.program.show_type(wanted), found))
    }

    /// The same for a type that has no parts.
    fn fit_kind(&self, found: TypeId, wanted: &TypeKind) -> Checked {
        require(self.is_never(found) || self.kind(found) == wanted, || {
            self.mismatch(&format!("{wanted:?}"), found)
        })
    }

    fn mismatch(&self, wanted: &str, found: TypeId) -> String {
        format!("expected {wanted}, found {}", self.program.show_type(found))
    }

    fn bind(&mut self, local: LocalId) -> Checked {
        let was_bound = std::mem::replace(&mut self.in_scope[local], true);
        require(!was_bound, || format!("v{} is bound twice", local.index()))
    }

    fn local(&self, local: LocalId) -> Checked<TypeId> {
        require(self.in_scope[local], || format!("v{} is used outside its scope", local.index()))?;
        Ok(self.function.locals[local].ty)
    }
}
