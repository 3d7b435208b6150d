//! Functions, methods, lambdas and trait objects. Each is declared when a call first wants it.

use super::Generator;
use super::declarations::{Fields, annotated};
use super::providers::{Capabilities, uses};
use super::scope::Scope;
use super::types::{Class, Type};
use crate::code::{Code, code};
use crate::variant::Change;
use crate::variant::alternatives::either;

#[derive(Clone)]
pub struct Signature {
    name: String,
    params: Fields,
    result: Type,
    /// Then its first parameter is `depth`, which counts down and is not among `params`.
    is_recursive: bool,
    capabilities: Capabilities,
}

impl Generator {
    /// Calls an old or new function. `first` is an argument that it has to take.
    pub(super) fn call(&mut self, result: &Type, first: Option<(Code, Type)>) -> Option<Code> {
        if result.has_parameter() || first.as_ref().is_some_and(|first| first.1.has_parameter()) {
            return None;
        }
        let provided = self.scope.capabilities.clone();
        let is_provided =
            |function: &Signature| function.capabilities.iter().all(|each| provided.contains(each));
        let takes_first = |function: &Signature| {
            first
                .as_ref()
                .is_none_or(|(_, ty)| function.params.first().is_some_and(|param| param.1 == *ty))
        };
        let known: Vec<_> = self
            .functions
            .iter()
            .filter(|f| f.result == *result && takes_first(f) && is_provided(f))
            .collect();
        let function = match self.rng.choice(known).cloned() {
            Some(function) if self.chance(60) => function,
            _ => {
                let mut params: Vec<_> = first.iter().map(|first| first.1.clone()).collect();
                if params.is_empty() && result.name() != "void" && self.chance(70) {
                    params.push(result.clone());
                }
                params.extend((0..self.rng.usize(..3)).map(|_| self.pool_type(Class::Any)));
                let is_recursive = self.chance(25);
                self.function(&params, result, is_recursive, provided)
            }
        };
        let depth = self.rng.u8(..4).to_string();
        Some(self.arguments(&function, &depth, first.map(|first| first.0)))
    }

    pub(super) fn recursive_call(&mut self, result: &Type) -> Option<Code> {
        let (function, calls_left) = self.scope.recursion.clone()?;
        let applies = function.result == *result && calls_left > 0 && self.scope.repeats == 0;
        applies.then(|| {
            self.scope.recursion = Some((function.clone(), calls_left - 1));
            self.arguments(&function, "depth - 1", None)
        })
    }

    /// Labelled arguments come in any order, since they have to run as they are written.
    fn arguments(&mut self, function: &Signature, depth: &str, mut first: Option<Code>) -> Code {
        let mut args: Vec<_> =
            function.is_recursive.then(|| code!["depth: ", depth]).into_iter().collect();
        for (name, ty) in &function.params {
            args.push(code![&**name, ": ", first.take().unwrap_or_else(|| self.expression(ty))]);
        }
        if self.chance(25) {
            self.rng.shuffle(&mut args);
        }
        code![&*function.name, "(", Code::join(args, ", "), ")"]
    }

    fn function(
        &mut self,
        params: &[Type],
        result: &Type,
        is_recursive: bool,
        capabilities: Capabilities,
    ) -> Signature {
        let (name, params) = (self.fresh("function"), self.named(params));
        let signature =
            Signature { name, params, result: result.clone(), is_recursive, capabilities };
        let Signature { name, params, capabilities, .. } = &signature;
        let body = self.in_function(params, result, |this| {
            this.scope.capabilities = capabilities.clone();
            if !is_recursive {
                return this.body(result);
            }
            this.scope.bind("depth", &Type::parse("int"), false);
            let base =
                if result.name() == "void" { code!["()"] } else { this.small_expression(result) };
            this.scope.recursion = Some((signature.clone(), 1));
            let step = match this.rng.u8(..3) {
                0 => this.arguments(&signature, "depth - 1", None),
                _ => {
                    let (inner, call) =
                        (this.fresh("v"), this.arguments(&signature, "depth - 1", None));
                    if result.name() != "void" {
                        this.scope.bind(&inner, result, true);
                    }
                    code!["{ let ", inner, " = ", call, "; ", this.body(result), " }"]
                }
            };
            code!["if depth <= 0 then ", base, " else ", step]
        });
        let depth = is_recursive.then(|| ("depth".to_owned(), Type::parse("int")));
        let all: Fields = depth.into_iter().chain(params.clone()).collect();
        let head = format!("@{name} ({}) -> {result}{} = ", listed(&all), uses(capabilities));
        self.declare(code![head, body, ";"]);
        self.functions.push(signature.clone());
        signature
    }

    pub(super) fn function_value(&mut self, ty: &Type) -> Code {
        let (result, params) = ty.args.split_last().expect("a function has a result");
        annotated(code![self.function(params, result, false, Vec::new()).name], ty)
    }

    /// `is_expected` tells whether its context gives the types of its parameters.
    pub(super) fn lambda(&mut self, ty: &Type, is_expected: bool) -> Code {
        let (result, params) = ty.args.split_last().expect("a function has a result");
        let params = self.named(params);
        let body = self.scoped(|this| {
            this.scope.enter_closure();
            this.enter_body(&params, result);
            this.depth = this.depth.max(usize::from(this.budget > 0));
            if this.chance(30) { this.body(result) } else { this.expression(result) }
        });
        let typed = format!("({}) -> {result} = ", listed(&params));
        let names: Vec<_> = params.iter().map(|(name, _)| name.as_str()).collect();
        let bare = format!("({}) -> ", names.join(", "));
        let head = match is_expected {
            true if self.chance(70) => self.annotation(&bare, &typed),
            true => self.annotation(&typed, &bare),
            false if self.has("inference") => either(Change::Infer, self.site(), &typed, &bare),
            false => typed,
        };
        code!["(", head, "(", body, "))"]
    }

    /// Declares a method that may assign to `self`, and calls it on a variable or a part of one.
    pub(super) fn method_call(&mut self, result: &Type) -> Option<Code> {
        if result.has_parameter() {
            return None;
        }
        let place = self.find_path(true, |_, ty| ty.name().starts_with("Type") && ty != result)?;
        let (name, param) = (self.fresh("method"), self.pool_type(Class::Any));
        let params = self.named(&[param]);
        let body = self.in_function(&params, result, |this| {
            this.scope.bind("self", &place.ty, true);
            this.block(result)
        });
        let head =
            format!("impl {} {{ @{name} (self, {}) -> {result} = ", place.ty, listed(&params));
        self.declare(code![head, body, " }"]);
        Some(code![self.path_code(&place), ".", name, "(", self.labelled(&params), ")"])
    }

    /// A value of a new type that implements `Shape`, which `support.ori` declares.
    pub(super) fn object(&mut self) -> Code {
        let (name, held) = (self.fresh("Object"), self.pool_type(Class::Any));
        let [int, list] = ["int", "[int]"].map(Type::parse);
        let mut method = |signature: &str, param: (&str, &Type), result: &Type| {
            let params = [("held".to_owned(), held.clone()), (param.0.to_owned(), param.1.clone())];
            let body = self.in_function(&params, result, |this| {
                // An object that used another could use itself.
                this.scope
                    .variables
                    .retain(|variable| variable.name != "held" || held.name() != "Shape");
                this.expression(result)
            });
            code!["\n    ", signature, " = { let held = self.held; ", body, " }"]
        };
        let methods = code![
            method("@measure (self, scale: int) -> int", ("scale", &int), &int),
            method("@extended (self, items: [int]) -> [int]", ("items", &list), &list),
        ];
        let shown = self.shown("self.held", &held);
        let plain = format!(
            "
    @describe (self) -> str = {shown} + self.log.debug();
    @grown (self) -> Shape = {name} {{ ...self, log: self.log.push(0) }}
    @grow (self, by_how_much: int) -> void = {{ self.log = self.log.push(by_how_much); }}
}}"
        );
        let head =
            format!("type {name} = {{ held: {held}, log: [int] }}\nimpl Shape for {name} {{");
        self.declare(code![head, methods, plain]);
        code![name, " { held: ", self.expression(&held), ", log: [] }"]
    }

    pub(super) fn named(&mut self, types: &[Type]) -> Fields {
        types.iter().map(|ty| (self.fresh("v"), ty.clone())).collect()
    }

    pub(super) fn in_function(
        &mut self,
        params: &[(String, Type)],
        result: &Type,
        write: impl FnOnce(&mut Self) -> Code,
    ) -> Code {
        let depth = self.depth;
        let body = self.scoped(|this| {
            this.scope = Scope { repeats: this.scope.repeats, ..Scope::default() };
            this.enter_body(params, result);
            this.depth = depth.max(2);
            write(this)
        });
        self.depth = depth;
        body
    }

    fn enter_body(&mut self, params: &[(String, Type)], result: &Type) {
        params.iter().for_each(|(name, ty)| self.scope.bind(name, ty, false));
        self.scope.leaves_with = Some(result.clone());
    }

    /// Often it copies a parameter, updates the copy and returns it.
    pub(super) fn body(&mut self, result: &Type) -> Code {
        let source = self.scope.variables.iter().rfind(|variable| variable.ty == *result).cloned();
        match source {
            Some(source) if self.chance(50) => {
                let copy = self.fresh("v");
                self.scope.bind(&copy, result, true);
                let updates = self.block(&Type::parse("void"));
                code![format!("{{ let {copy} = {}; ", source.name), updates, format!("; {copy} }}")]
            }
            _ if result.name() == "void" || self.chance(40) => self.block(result),
            _ => self.expression(result),
        }
    }
}

pub fn listed(params: &[(String, Type)]) -> String {
    params.iter().map(|(name, ty)| format!("{name}: {ty}")).collect::<Vec<_>>().join(", ")
}
