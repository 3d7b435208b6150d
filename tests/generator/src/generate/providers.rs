//! Capabilities, with providers, handlers and defaults whose operations are generated.

use std::rc::Rc;

use super::Generator;
use super::types::{Class, Type};
use crate::code::{Code, Role, code};

/// A trait with one operation: `Service7.ask7`, if its number is 7.
#[derive(PartialEq, Eq)]
pub struct Capability {
    number: usize,
    argument: Type,
    result: Type,
    /// It has a `def impl`, so that any code may use it.
    has_default: bool,
}

pub type Capabilities = Vec<Rc<Capability>>;

/// The `uses` clause of a function, if it needs one.
pub fn uses(capabilities: &Capabilities) -> String {
    let names: Vec<_> = capabilities.iter().map(|each| format!("Service{}", each.number)).collect();
    if names.is_empty() { String::new() } else { format!(" uses {}", names.join(", ")) }
}

impl Generator {
    /// `with Service = provider in { ... }`, around a value of the type.
    pub(super) fn provide(&mut self, ty: &Type) -> Code {
        let capability = match self.rng.choice(&self.capabilities).cloned() {
            Some(known) if self.chance(70) => known,
            _ => self.declare_capability(),
        };
        // State that held a closure could hold its own provider, and would never be freed.
        let state = self.pool_type(Class::Data);
        let provider = match self.rng.bool() {
            true => self.provider(&capability, &state),
            false => self.handler(&capability, &state),
        };
        let body = self.scoped(|this| {
            if !this.scope.capabilities.contains(&capability) {
                this.scope.capabilities.push(capability.clone());
            }
            let first = this.request_statement().map(|code| code.with_role(Role::Statement));
            code!["{", first.unwrap_or_default(), " ", this.block(ty), " }"]
        });
        code![format!("(with Service{} = ", capability.number), provider, " in ", body, ")"]
    }

    /// Calls an operation that gives the type.
    pub(super) fn request(&mut self, ty: &Type) -> Option<Code> {
        let capability = self.available(|each| each.result == *ty)?;
        Some(self.operation(&capability))
    }

    /// Binds and prints the result of any operation.
    pub(super) fn request_statement(&mut self) -> Option<Code> {
        let capability = self.available(|_| true)?;
        let (name, call) = (self.fresh("v"), self.operation(&capability));
        self.scope.bind(&name, &capability.result, true);
        let text = self.shown(&name, &capability.result);
        Some(code!["let ", name, " = ", call, format!("; print(msg: {text})")])
    }

    fn available(&mut self, fits: impl Fn(&Capability) -> bool) -> Option<Rc<Capability>> {
        let defaults = self.capabilities.iter().filter(|each| each.has_default);
        let all = self.scope.capabilities.iter().chain(defaults).filter(|each| fits(each));
        self.rng.choice(Vec::from_iter(all)).cloned()
    }

    fn operation(&mut self, capability: &Capability) -> Code {
        let Capability { number, argument, .. } = capability;
        code![format!("Service{number}.ask{number}("), self.small_expression(argument), ")"]
    }

    fn declare_capability(&mut self) -> Rc<Capability> {
        let (number, has_default) = (self.site(), self.chance(25));
        let [argument, result] = [(); 2].map(|()| self.pool_type(Class::Any));
        let signature =
            |receiver| format!("@ask{number} ({receiver}given: {argument}) -> {result}");
        let mut text = code![format!("trait Service{number} {{ {}; }}", signature("self, "))];
        if has_default {
            let params = [("given".to_owned(), argument.clone())];
            let body = self.in_function(&params, &result, |this| this.small_expression(&result));
            let head = format!("\ndef impl Service{number} {{ {} = ", signature(""));
            text.push(code![head, body, "; }"]);
        }
        self.declare(text);
        let capability = Rc::new(Capability { number, argument, result, has_default });
        self.capabilities.push(capability.clone());
        capability
    }

    /// A value of a new type, whose method updates it and may use the providers around its `with`.
    fn provider(&mut self, capability: &Capability, state: &Type) -> Code {
        let Capability { number, argument, result, .. } = capability;
        let name = self.fresh("Provider");
        let outer = if self.chance(50) { self.scope.capabilities.clone() } else { Vec::new() };
        let params = [("before".to_owned(), state.clone()), ("given".to_owned(), argument.clone())];
        let body = self.in_function(&params, result, |this| {
            this.scope.capabilities = outer.clone();
            let next = this.expression(state);
            code!["self.state = ", next, "; ", this.expression(result)]
        });
        let head = format!(
            "type {name} = {{ state: {state} }}
impl Service{number} for {name} {{
    @ask{number} (self, given: {argument}) -> {result}{} = {{ let before = self.state; print(msg: before.debug()); ",
            uses(&outer)
        );
        // The `with` that this is for may be thrown away, and only a trait that has one somewhere
        // lets its impls use more than it declares.
        let (uses, function) = (uses(&outer), name.to_lowercase());
        let provision = match outer.is_empty() {
            true => String::new(),
            false => format!(
                "\n@{function} (given: {name}) -> void{uses} = with Service{number} = given in ();"
            ),
        };
        self.declare(code![head, body, " }\n}", provision]);
        code!["(", name, " { state: ", self.small_expression(state), " })"]
    }

    fn handler(&mut self, capability: &Capability, state: &Type) -> Code {
        let Capability { number, argument, result, .. } = capability;
        let (first, before, given) =
            (self.small_expression(state), self.fresh("v"), self.fresh("v"));
        let pair = self.scoped(|this| {
            this.scope.enter_closure();
            this.scope.bind(&before, state, false);
            this.scope.bind(&given, argument, false);
            code!["(", this.expression(state), ", ", this.expression(result), ")"]
        });
        let head = format!("ask{number}: ({before}, {given}) -> {{ print(msg: {before}.debug()); ");
        code!["handler(state: ", first, ") { ", head, pair, " } }"]
    }
}
