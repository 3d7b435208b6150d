//! Picks rules and fills their holes.

use super::Generator;
use super::declarations::annotated;
use super::rules::{Extra, Part, Rule};
use super::scope::{Scope, Target};
use super::types::{Bindings, Class, Head, Type};
use crate::code::{Code, Role, code};
use crate::variant::Change;
use crate::variant::alternatives::either;

/// Loops and closures nest no deeper than this, which keeps programs quick to run.
const MOST_REPEATS: usize = 3;
/// Only leaves make values of larger types, or types would grow with each rule.
const LARGEST_TYPE: usize = 9;
/// How often a rule may turn out not to apply before the simplest value is used.
const ATTEMPTS: usize = 12;

/// The type variable that stands for a scalar. Only a rule's result can bind it.
const SCALAR: char = 'S';

/// What has been chosen so far in one use of a rule.
#[derive(Default)]
struct Choices {
    types: Bindings,
    names: Vec<(char, String)>,
    path: Option<(Code, Type)>,
}

impl Generator {
    pub(super) fn expression(&mut self, ty: &Type) -> Code {
        let is_leaf =
            self.depth == 0 || self.budget == 0 || ty.size() > LARGEST_TYPE || self.chance(20);
        let simplest = self.simplest(ty);
        let code = self.apply_a_rule(ty, is_leaf);
        let mut code = code.unwrap_or_else(|| code![&*simplest]);
        // The `let` would end the lives of temporaries early, which destructors can show.
        if !self.has("drop") && self.chance(4) {
            let site = self.site();
            let [open, close] = [&format!("({{ let typed: {ty} = "), "; typed })"]
                .map(|text| either(Change::Annotate, site, "", text));
            code = code![open, code, close];
        }
        code.with_role(Role::Expression(simplest))
    }

    pub(super) fn small_expression(&mut self, ty: &Type) -> Code {
        let depth = self.depth;
        self.depth = depth.min(1);
        let code = self.expression(ty);
        self.depth = depth;
        code
    }

    pub(super) fn statement(&mut self) -> Code {
        let code = self.apply_a_rule(&Type::parse("void"), self.depth == 0 || self.budget == 0);
        code.unwrap_or_else(|| code!["()"]).with_role(Role::Statement)
    }

    /// A block that ends in a value of the type.
    pub(super) fn block(&mut self, ty: &Type) -> Code {
        self.scoped(|this| {
            let known = this.scope.variables.len();
            let mut block = code!["{"];
            for _ in 0..this.rng.usize(1..=3) {
                block.push(this.statement());
            }
            if this.chance(30) {
                block.push(this.print_variables(known));
            }
            let value = if ty.name() == "void" { code!["()"] } else { this.expression(ty) };
            code![block, " ", value, " }"]
        })
    }

    /// Prints most of the variables from the `first` on. The others may be moved at their last use.
    pub(super) fn print_variables(&mut self, first: usize) -> Code {
        let mut prints = code![];
        let variables = self.scope.variables[first..].to_vec();
        for variable in variables {
            let can_show = !variable.ty.has_parameter() || self.class(&variable.ty) >= Class::Data;
            if can_show && self.chance(80) {
                let text = self.shown(&variable.name, &variable.ty);
                prints.push(code![format!("print(msg: {text})")].with_role(Role::Statement));
            }
        }
        prints
    }

    pub(super) fn binding(&mut self) -> Code {
        let (name, ty) = (self.fresh("v"), self.pool_type(Class::Any));
        let mut value = self.expression(&ty);
        // Otherwise the optimiser would work out most of a program before it runs.
        if self.chance(60) {
            let explicit = self.annotation("", &format!("<{ty}>"));
            value = code!["opaque", explicit, "(", value, ")"]
                .with_role(Role::Expression(self.simplest(&ty)));
        }
        self.scope.bind(&name, &ty, true);
        let typed = format!(": {ty}");
        let (original, changed) = if self.chance(25) { (&*typed, "") } else { ("", &*typed) };
        code!["let ", name, self.annotation(original, changed), " = ", value]
    }

    fn apply_a_rule(&mut self, ty: &Type, is_leaf: bool) -> Option<Code> {
        let rules = self.rules.clone();
        let is_statement = ty.name() == "void";
        let mut candidates = self.rules_for(ty).to_vec();
        candidates.retain(|&(index, _)| rules[index].is_leaf || !is_leaf);
        for _ in 0..ATTEMPTS.min(candidates.len()) {
            let mut lot = self.rng.u32(..candidates.iter().map(|c| c.1).sum::<u32>());
            let is_drawn = |&(_, weight): &(usize, u32)| {
                lot.checked_sub(weight).map(|rest| lot = rest).is_none()
            };
            let rule = &rules[candidates.swap_remove(candidates.iter().position(is_drawn)?).0];
            let (depth, budget) = (self.depth, self.budget);
            self.depth = if is_leaf { 0 } else { depth - 1 };
            self.budget = budget.saturating_sub(usize::from(is_statement || !rule.is_leaf));
            let code = self.apply(rule, ty);
            self.depth = depth;
            if code.is_some() {
                return code;
            }
            self.budget = budget;
        }
        None
    }

    /// The indices and weights of the rules that give a type.
    fn rules_for(&mut self, ty: &Type) -> &[(usize, u32)] {
        if !self.rules_by_type.contains_key(ty) {
            let gives_it = |&(index, weight): &(usize, u32)| {
                let result = &self.rules[index].result;
                weight > 0
                    && (result.name() == "void") == (ty.name() == "void")
                    && self.fits(result, ty, &mut Vec::new())
            };
            let found = self.weights.iter().copied().enumerate().filter(gives_it).collect();
            self.rules_by_type.insert(ty.clone(), found);
        }
        &self.rules_by_type[ty]
    }

    fn fits(&self, pattern: &Type, ty: &Type, bindings: &mut Bindings) -> bool {
        pattern.matches(ty, bindings)
            && bindings.iter().all(|(letter, ty)| {
                let required = Class::required_by(*letter);
                (*letter != SCALAR || ty.is_scalar())
                    && (required == Class::Any || self.class(ty) >= required)
            })
    }

    /// Fills in a pattern, choosing types from the pool for the variables that have none yet.
    pub(super) fn instance(&mut self, pattern: &Type, bindings: &mut Bindings) -> Type {
        pattern.substituted(&mut |letter| {
            if let Some((_, ty)) = bindings.iter().find(|binding| binding.0 == letter) {
                return ty.clone();
            }
            let ty = self.pool_type(Class::required_by(letter));
            bindings.push((letter, ty.clone()));
            ty
        })
    }

    /// The same, but it prefers the type of something in scope.
    fn familiar_instance(&mut self, pattern: &Type, bindings: &mut Bindings) -> Type {
        if !pattern.args.is_empty()
            && let Some(path) =
                self.find_path(false, |this, ty| this.fits(pattern, ty, &mut bindings.clone()))
        {
            pattern.matches(&path.ty, bindings);
        }
        self.instance(pattern, bindings)
    }

    /// Gives nothing if the rule needs something that is not in scope.
    fn apply(&mut self, rule: &Rule, ty: &Type) -> Option<Code> {
        let mut chosen = Choices::default();
        rule.result.matches(ty, &mut chosen.types);
        let is_repeated = |extra: &Extra| matches!(extra, Extra::Loop(_) | Extra::Repeated);
        for part in &rule.parts {
            match part {
                Part::Hole(_, extras)
                    if self.scope.repeats >= MOST_REPEATS && extras.iter().any(is_repeated) =>
                {
                    return None;
                }
                Part::LeavesWith(pattern) => {
                    self.fits(pattern, self.scope.leaves_with.as_ref()?, &mut chosen.types)
                        .then_some(())?;
                }
                _ => {}
            }
        }
        let mut code = code![];
        for part in &rule.parts {
            code.push(self.part(part, ty, &mut chosen)?);
        }
        Some(if rule.needs_annotation { annotated(code, ty) } else { code })
    }

    fn part(&mut self, part: &Part, result: &Type, chosen: &mut Choices) -> Option<Code> {
        Some(match part {
            Part::Text(text) => code![*text],
            Part::OneOf(choices) => code![self.pick(choices)],
            Part::Name(letter) => code![self.name(*letter, chosen)],
            Part::TypeName(ty) => code![self.instance(ty, &mut chosen.types).to_string()],
            Part::Hole(pattern, extras) => {
                let ty = self.familiar_instance(pattern, &mut chosen.types);
                self.scoped(|this| {
                    extras.iter().for_each(|extra| this.bring_into_scope(extra, chosen));
                    match extras[..] {
                        [Extra::Expected] if this.chance(60) => {
                            this.lambda(&ty, true).with_role(Role::Expression(this.simplest(&ty)))
                        }
                        _ if ty.name() == "void" => this.block(&ty),
                        _ => this.expression(&ty),
                    }
                })
            }
            Part::Path { ty: pattern, is_assigned } => {
                let fits =
                    |this: &Self, ty: &Type| this.fits(pattern, ty, &mut chosen.types.clone());
                let path = self.find_path(*is_assigned, fits)?;
                pattern.matches(&path.ty, &mut chosen.types);
                let code = self.path_code(&path);
                chosen.path.insert((code, path.ty)).0.clone()
            }
            Part::SamePath => chosen.path.as_ref()?.0.clone(),
            Part::Declare(extra) => {
                self.bring_into_scope(extra, chosen);
                code![]
            }
            Part::LeavesWith(_) => code![],
            Part::Call(ty) => {
                let ty = self.instance(ty, &mut chosen.types);
                self.call(&ty, None)?
            }
            Part::Shower(ty) => {
                let ty = self.instance(ty, &mut chosen.types);
                (!ty.has_parameter()).then(|| code![self.shower(&ty)])?
            }
            Part::Special(name) => self.special(name, result, chosen.path.clone())?,
        })
    }

    fn name(&mut self, letter: char, chosen: &mut Choices) -> String {
        if let Some((_, name)) = chosen.names.iter().find(|name| name.0 == letter) {
            return name.clone();
        }
        let name = self.fresh(if letter == 'l' { "l" } else { "v" });
        chosen.names.push((letter, name.clone()));
        name
    }

    fn bring_into_scope(&mut self, extra: &Extra, chosen: &mut Choices) {
        match extra {
            Extra::Variable { name, ty, is_mutable } => {
                let (name, ty) = (self.name(*name, chosen), self.instance(ty, &mut chosen.types));
                self.scope.bind(&name, &ty, *is_mutable);
            }
            Extra::Loop(label) => {
                let label = self.name(*label, chosen);
                self.scope.targets.push(Target { label, value: None });
                self.scope.repeats += 1;
            }
            Extra::Exit(label, ty) => {
                let (label, ty) = (self.name(*label, chosen), self.instance(ty, &mut chosen.types));
                self.scope.targets.push(Target { label, value: Some(ty) });
            }
            Extra::Try(ty) => self.scope.leaves_with = Some(self.instance(ty, &mut chosen.types)),
            Extra::Repeated => self.scope.repeats += 1,
            Extra::Expected => {}
            Extra::Closure => self.scope.enter_closure(),
            Extra::Task => {
                self.scope = Scope { repeats: self.scope.repeats + 1, ..Scope::default() }
            }
        }
    }

    /// The holes that rules write as `«!name»`. `path` is the last one that the rule picked.
    fn special(&mut self, name: &str, ty: &Type, path: Option<(Code, Type)>) -> Option<Code> {
        match name {
            "binding" => Some(self.binding()),
            "block" => Some(self.block(ty)),
            "call" => self.call(ty, None),
            "call-on-it" => path.and_then(|path| self.call(&path.1.clone(), Some(path))),
            "construct" => self.construct(ty),
            "destructure" => self.destructure(),
            "edge" => Some(self.edge()),
            "generic" => self.generic_call(ty),
            "index" => Some(self.index()),
            "jump" => self.jump(),
            "lambda" => (ty.head == Head::Function).then(|| self.lambda(ty, false)),
            "function" => {
                (ty.head == Head::Function && !ty.has_parameter()).then(|| self.function_value(ty))
            }
            "match" => Some(self.match_expression(ty, None)),
            "match-on-it" => path.map(|path| self.match_expression(&path.1.clone(), Some(path))),
            "method" => self.method_call(ty),
            "object" => Some(self.object()),
            "provide" => (self.scope.repeats < MOST_REPEATS).then(|| self.provide(ty)),
            "request" if ty.name() == "void" => self.request_statement(),
            "request" => self.request(ty),
            "trait" => Some(self.trait_statement()),
            "recombine" => {
                let is_generic = self.scope.variables.iter().any(|each| each.ty.has_parameter());
                (!is_generic).then(|| self.recombine())
            }
            "recurse" => self.recursive_call(ty),
            "suspends" => self.scope.may_suspend.then(|| code![]),
            "rebuild-it" => path.and_then(|(value, ty)| self.rebuild(value, &ty)),
            "update" => self.update(ty, None),
            "update-it" => path.and_then(|(base, ty)| self.update(&ty, Some(base))),
            _ => panic!("no hole is called `!{name}`"),
        }
    }

    /// An integer at or near a boundary, which the optimiser may or may not be able to see.
    fn edge(&mut self) -> Code {
        const ROOT: i64 = i64::MAX.isqrt();
        let near = self.pick(&[
            i64::MIN,
            i64::MIN,
            i64::MAX,
            i64::MAX,
            1 << 62,
            1 << 32,
            ROOT,
            -ROOT,
            63,
            0,
            0,
        ]);
        let value = near.saturating_add(self.rng.i64(-1..=1));
        match self.rng.u8(..5) {
            0 => self.small_expression(&Type::parse("int")),
            1 | 2 => code![format!("({value})")],
            _ => code![format!("hidden({value})")],
        }
    }

    fn jump(&mut self) -> Option<Code> {
        let Target { label, value } = self.rng.choice(&self.scope.targets)?.clone();
        Some(match value {
            Some(ty) => code![format!("break:{label} "), self.small_expression(&ty)],
            None => code![self.pick(&["break:", "continue:"]), label],
        })
    }
}
