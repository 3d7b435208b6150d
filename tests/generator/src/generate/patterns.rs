//! Matches and destructuring.

use super::Generator;
use super::declarations::{Fields, Form};
use super::types::{Class, Head, Type};
use crate::code::{Code, code};

/// What a pattern is allowed to do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Freedom {
    Any,
    /// It is one side of an or-pattern.
    NoNames,
    /// It is the pattern of a `let`.
    NoTests,
}

impl Generator {
    pub(super) fn match_expression(
        &mut self,
        result: &Type,
        subject: Option<(Code, Type)>,
    ) -> Code {
        let (subject, ty) = subject.unwrap_or_else(|| {
            let mut ty = self.familiar_type();
            if self.chance(20) {
                ty = Type { head: Head::Tuple, args: vec![ty, self.familiar_type()] };
            }
            (self.small_expression(&ty), ty)
        });
        let mut arms = Vec::new();
        let is_dense = ty.name() == "int" && self.chance(50);
        if is_dense {
            let first = self.rng.i64(-2..2);
            for value in first..first + self.rng.i64(3..7) {
                arms.push(self.arm(result, |_| value.to_string(), false));
            }
        }
        for _ in 0..self.rng.usize(usize::from(!is_dense)..=3) {
            let has_guard = self.chance(30);
            arms.push(self.arm(result, |this| this.shape(&ty, 3, Freedom::Any), has_guard));
        }
        match self.form(&ty) {
            Some(Form::Sum(variants)) if self.chance(60) => {
                for variant in &variants {
                    arms.push(self.arm(
                        result,
                        |this| this.variant(variant, 1, Freedom::NoTests),
                        false,
                    ));
                }
            }
            _ => arms.push(self.arm(result, |this| this.pattern(&ty, 2, Freedom::NoTests), false)),
        }
        code!["(match (", subject, ") { ", Code::join(arms, ", "), " })"]
    }

    /// Takes a struct or variant apart and makes another from the parts, which may reuse its memory.
    pub(super) fn rebuild(&mut self, value: Code, ty: &Type) -> Option<Code> {
        let cases = match self.form(ty)? {
            Form::Struct(fields) => vec![(String::new(), fields)],
            Form::Sum(variants) => variants,
            Form::Newtype(_) => return None,
        };
        let arm = |(variant, fields): &(String, Fields)| {
            self.scoped(|this| {
                this.scope.variables.clear();
                let mut part = |(field, ty): &(String, Type)| match this.wildcard(ty, Freedom::Any)
                {
                    name if variant.is_empty() => format!("{field}: {name}"),
                    name => name,
                };
                let parts = fields.iter().map(&mut part).collect::<Vec<_>>().join(", ");
                let pattern = match (variant.is_empty(), fields.is_empty()) {
                    (true, _) => format!("{{ {parts} }}"),
                    (_, true) => variant.clone(),
                    _ => format!("{variant}({parts})"),
                };
                Some(code![pattern, " -> ", this.construct(ty)?])
            })
        };
        let arms = cases.iter().map(arm).collect::<Option<Vec<_>>>()?;
        Some(code!["match ", value, " { ", Code::join(arms, ", "), " }"])
    }

    pub(super) fn destructure(&mut self) -> Option<Code> {
        let has_parts = |this: &Self, ty: &Type| {
            ty.head == Head::Tuple || matches!(this.form(ty), Some(Form::Struct(_)))
        };
        let ty = self.find_path(false, has_parts)?.ty;
        let value = self.expression(&ty);
        let known = self.scope.variables.len();
        let pattern = self.shape(&ty, 2, Freedom::NoTests);
        self.scope.variables[known..].iter_mut().for_each(|variable| variable.is_mutable = true);
        Some(code!["let ", pattern, " = ", value])
    }

    fn familiar_type(&mut self) -> Type {
        let path = self.find_path(false, |_, ty| ty.head != Head::Function);
        path.map_or_else(|| self.pool_type(Class::Any), |path| path.ty)
    }

    fn arm(
        &mut self,
        result: &Type,
        pattern: impl FnOnce(&mut Self) -> String,
        has_guard: bool,
    ) -> Code {
        self.scoped(|this| {
            let mut arm = code![pattern(this)];
            if has_guard {
                // The comparison stops the guard from reading as the parameters of a lambda.
                let guard = this.scoped(|this| {
                    this.scope.enter_closure();
                    this.small_expression(&Type::parse("bool"))
                });
                arm.push(code![" if (", guard, ") == true"]);
            }
            let body =
                if result.name() == "void" { this.block(result) } else { this.expression(result) };
            code![arm, " -> ", body]
        })
    }

    fn pattern(&mut self, ty: &Type, depth: usize, freedom: Freedom) -> String {
        match self.rng.u8(..10) {
            0..5 if depth > 0 => self.shape(ty, depth, freedom),
            _ => self.wildcard(ty, freedom),
        }
    }

    fn wildcard(&mut self, ty: &Type, freedom: Freedom) -> String {
        if freedom == Freedom::NoNames || self.chance(25) {
            return "_".into();
        }
        let name = self.fresh("v");
        self.scope.bind(&name, ty, false);
        name
    }

    /// A pattern that looks into the value, if its type allows that.
    fn shape(&mut self, ty: &Type, depth: usize, freedom: Freedom) -> String {
        let (inner, can_test) = (depth.saturating_sub(1), freedom != Freedom::NoTests);
        if can_test && depth > 0 && self.chance(12) {
            let [left, right] = [(); 2].map(|()| self.shape(ty, inner, Freedom::NoNames));
            return format!("{left} | {right}");
        }
        if freedom == Freedom::Any && depth > 0 && self.chance(10) {
            let name = self.fresh("v");
            self.scope.bind(&name, ty, false);
            return format!("{name} @ {}", self.shape(ty, 0, freedom));
        }
        match (&ty.head, ty.name(), self.form(ty)) {
            (Head::Tuple, ..) => format!("({})", self.patterns(ty.args.iter(), inner, freedom)),
            (_, _, Some(Form::Struct(mut fields))) => {
                let kept = self.rng.usize(1..=fields.len());
                let rest = if kept < fields.len() { ", .." } else { "" };
                self.rng.shuffle(&mut fields);
                let field = |(name, ty): &(String, Type)| {
                    format!("{name}: {}", self.pattern(ty, inner, freedom))
                };
                format!(
                    "{{ {}{rest} }}",
                    fields[..kept].iter().map(field).collect::<Vec<_>>().join(", ")
                )
            }
            _ if !can_test => self.wildcard(ty, freedom),
            (_, _, Some(Form::Sum(variants))) => {
                let variant = self.pick(&variants);
                self.variant(&variant, inner, freedom)
            }
            (Head::List, ..) => {
                let count = self.rng.usize(..4);
                let mut items: Vec<_> =
                    (0..count).map(|_| self.pattern(&ty.args[0], inner, freedom)).collect();
                if self.chance(60) {
                    let rest = format!("..{}", self.wildcard(ty, freedom).replace('_', ""));
                    let place = if self.chance(70) { count } else { self.rng.usize(..=count) };
                    items.insert(place, rest);
                }
                format!("[{}]", items.join(", "))
            }
            (_, "int", _) => {
                let tests =
                    ["0", "1", "2", "3", "-1", "5", "0..3", "1..=4", "-5..0", "3..", "1000"];
                self.pick(&tests).into()
            }
            (_, "bool", _) => self.rng.bool().to_string(),
            (_, "str", _) => self.pick(&["\"\"", "\"a\"", "\"bc\"", "\"é\""]).into(),
            (_, "char", _) => self.pick(&["'a'", "'é'", "'a'..='m'"]).into(),
            (_, "byte", _) => "b'a'".into(),
            _ => self.wildcard(ty, freedom),
        }
    }

    fn variant(
        &mut self,
        (name, fields): &(String, Fields),
        depth: usize,
        freedom: Freedom,
    ) -> String {
        match fields[..] {
            [] => name.clone(),
            _ => format!(
                "{name}({})",
                self.patterns(fields.iter().map(|field| &field.1), depth, freedom)
            ),
        }
    }

    fn patterns<'a>(
        &mut self,
        types: impl Iterator<Item = &'a Type>,
        depth: usize,
        freedom: Freedom,
    ) -> String {
        types.map(|ty| self.pattern(ty, depth, freedom)).collect::<Vec<_>>().join(", ")
    }
}
