//! What the code that is being written can name, assign to and jump to.

use super::Generator;
use super::declarations::Form;
use super::providers::Capabilities;
use super::types::{Head, Type};
use crate::code::{Code, code};

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub targets: Vec<Target>,
    /// The type that `?` leaves with.
    pub leaves_with: Option<Type>,
    /// How many loops and closures are around.
    pub repeats: usize,
    pub may_suspend: bool,
    /// Those that a `with` or a `uses` provides.
    pub capabilities: Capabilities,
    /// The function that may call itself from here, and how many such calls are left.
    pub recursion: Option<(super::Signature, usize)>,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub is_mutable: bool,
}

#[derive(Clone)]
pub struct Target {
    pub label: String,
    /// What `break` takes. A target that takes nothing is a loop, and can be continued.
    pub value: Option<Type>,
}

/// A variable or a part of one.
pub struct Path {
    root: String,
    steps: Vec<Step>,
    pub ty: Type,
}

#[derive(Clone)]
enum Step {
    Field(String),
    Index,
}

const LONGEST_PATH: usize = 3;

impl Scope {
    pub fn of_scene() -> Scope {
        Scope { may_suspend: true, ..Scope::default() }
    }

    pub fn bind(&mut self, name: &str, ty: &Type, is_mutable: bool) {
        self.variables.push(Variable { name: name.to_owned(), ty: ty.clone(), is_mutable });
    }

    pub fn enter_closure(&mut self) {
        let mut variables = std::mem::take(&mut self.variables);
        variables.iter_mut().for_each(|variable| variable.is_mutable = false);
        let capabilities = std::mem::take(&mut self.capabilities);
        *self = Scope { variables, capabilities, repeats: self.repeats + 1, ..Scope::default() };
    }
}

impl Generator {
    pub(super) fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let result = write(self);
        self.scope = outer;
        result
    }

    /// Picks a path whose type fits. Later variables are more likely.
    pub(super) fn find_path(
        &mut self,
        is_assigned: bool,
        fits: impl Fn(&Self, &Type) -> bool,
    ) -> Option<Path> {
        let mut found = Vec::new();
        for variable in self.scope.variables.iter().filter(|v| v.is_mutable || !is_assigned) {
            self.walk_parts(&variable.ty, is_assigned, &mut Vec::new(), &mut |steps, ty| {
                if fits(self, ty) {
                    found.push(Path {
                        root: variable.name.clone(),
                        steps: steps.to_vec(),
                        ty: ty.clone(),
                    });
                }
            });
        }
        let count = Some(found.len()).filter(|&count| count > 0)?;
        let index = self.rng.usize(..count);
        let later = if self.rng.bool() { self.rng.usize(..count) } else { 0 };
        Some(found.swap_remove(index.max(later)))
    }

    fn walk_parts(
        &self,
        ty: &Type,
        is_assigned: bool,
        steps: &mut Vec<Step>,
        visit: &mut dyn FnMut(&[Step], &Type),
    ) {
        visit(steps, ty);
        if steps.len() == LONGEST_PATH {
            return;
        }
        let parts = match (&ty.head, self.form(ty)) {
            (Head::List, _) => vec![(Step::Index, ty.args[0].clone())],
            (Head::Tuple, _) => ty
                .args
                .iter()
                .zip(0..)
                .map(|(part, i)| (Step::Field(i.to_string()), part.clone()))
                .collect(),
            (_, Some(Form::Struct(fields))) => {
                fields.into_iter().map(|(name, part)| (Step::Field(name), part)).collect()
            }
            (_, Some(Form::Newtype(inner))) if !is_assigned => {
                vec![(Step::Field("inner".into()), inner)]
            }
            _ => Vec::new(),
        };
        for (step, part) in parts {
            steps.push(step);
            self.walk_parts(&part, is_assigned, steps, visit);
            steps.pop();
        }
    }

    pub(super) fn path_code(&mut self, path: &Path) -> Code {
        let mut code = code![&*path.root];
        for step in &path.steps {
            match step {
                Step::Field(name) => code.push(format!(".{name}")),
                Step::Index => code.push(code!["[", self.index(), "]"]),
            }
        }
        code
    }

    /// An index that is inside any list but an empty one. Rules seldom make those.
    pub(super) fn index(&mut self) -> Code {
        match self.rng.u8(..20) {
            0..9 => code!["0"],
            9..13 => code!["# - 1"],
            13..15 => code!["1 % #"],
            15 if self.has("edges") => code![self.pick(&["1", "2", "-1", "#"])],
            _ => code!["(", self.small_expression(&Type::parse("int")), " & 7) % #"],
        }
    }
}
