//! Calls of functions and methods.

pub mod arguments;
mod function_values;
mod lookup;
mod members;
mod missing;
mod trait_calls;

use ori_runtime::Span;
use ori_syntax::ast::{self, ExprKind as Written, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use crate::check::expr::names::{Global, Qualifier};
use crate::check::{Checker, Database};
use crate::infer::{Cause, Goal};
use crate::items::{FnId, Owner, Parameter, Signature, Source};
use crate::suggest::counted;
use crate::typed::{Call, ExprId, ExprKind, Receiver, place_root};
use crate::types::{Head, Ty};
use arguments::{Argument, Arguments, CallSite, CallTarget, Operand, Role};

/// A function, with the arguments for the generics of its impl or trait.
#[derive(Clone)]
pub struct Callee<'a> {
    pub function: FnId,
    pub inherited: Vec<Ty<'a>>,
}

impl Callee<'_> {
    pub fn free(function: FnId) -> Self {
        Self { function, inherited: Vec::new() }
    }
}

impl Database<'_> {
    pub fn is_default_of(&self, default: FnId, function: FnId) -> bool {
        matches!(self.functions[default].source, Source::Default { of, .. } if of == function)
    }
}

impl<'a> Checker<'_, 'a> {
    pub fn call(&mut self, callee: &ast::Expr<'a>, site: CallSite<'a>) -> ExprId {
        if let Written::Name(name) = callee.kind {
            if name.name == "self" && self.enclosing.is_in_recurse_step {
                return self.recursive_call(site);
            }
            if let Some(local) =
                self.scope.local_named(name.name).filter(|&local| self.copies.is_template(local))
            {
                return self.call_copy(local, callee.span, site);
            }
            // A variable that is plainly no function leaves its name to the function it hides.
            let local =
                self.local_or_provision(name).map(|local| self.known(self.tree.locals[local].ty));
            let is_callable =
                |ty: Ty| matches!(ty.head, Head::Function | Head::Var(_) | Head::Error);
            let is_generic = self
                .scope
                .local_named(name.name)
                .is_some_and(|local| self.scope.lambda_labels.contains_key(&local));
            if !is_generic && !local.is_some_and(is_callable) {
                if let Some(global) = self.global(name, site.expected, true) {
                    return self.call_global(global, site);
                } else if let Some(value) = self.special_form(name, &site) {
                    return value;
                }
            }
        }
        let value = self.expr(callee, None);
        self.call_value(value, site)
    }

    fn call_global(&mut self, global: Global<'a>, site: CallSite<'a>) -> ExprId {
        match global {
            Global::Function(id) if matches!(self.cx.functions[id].source, Source::Constant(_)) => {
                let value = self.global_value(global, None, site.span);
                self.call_value(value, site)
            }
            Global::Function(id) => match self.redirected_print(id, site.span) {
                Some((provider, method)) => self.call_provider(provider, method, site),
                None => self.call_function(Callee::free(id), None, site),
            },
            Global::Constructor(ty, variant) => self.construct(ty, variant, site),
            Global::Broken => self.abandon(&site),
        }
    }

    pub fn method_call(
        &mut self,
        receiver: &ast::Expr<'a>,
        name: Ident<'a>,
        site: CallSite<'a>,
    ) -> ExprId {
        if let Some((provider, method)) = self.provided_method(receiver, name) {
            return self.call_provider(provider, method, site);
        }
        match self.qualifier(receiver) {
            None => {
                let receiver = self.expr(receiver, None);
                self.call_method(receiver, name, site)
            }
            Some(Qualifier::Module(source)) => {
                let global = self.module_member(source, name);
                self.call_global(global, site)
            }
            Some(Qualifier::Type(ty)) => {
                if let Head::Adt(id) = ty.head
                    && let Some(variant) = self.cx.resolve_variant(id, name)
                {
                    return self.construct(ty, variant, site);
                }
                let callee = self
                    .qualified_extension(receiver, ty, name)
                    .or_else(|| self.associated_function(ty, name));
                match callee {
                    Some(callee) => {
                        let call = self.call_function(callee, None, site);
                        self.update_first_argument(call)
                    }
                    None => self.abandon(&site),
                }
            }
            Some(Qualifier::Trait(id)) => self.call_on_trait(id, name, site),
            Some(Qualifier::Broken) => self.abandon(&site),
        }
    }

    /// `Type.method(place)` and `Trait.method(place)` mean `place.method()`.
    pub fn update_first_argument(&mut self, whole: ExprId) -> ExprId {
        if let ExprKind::Call(call) = &mut self.tree.exprs[whole].kind
            && self.cx.functions[call.function].has_receiver()
        {
            call.receiver = Receiver::Place;
        }
        whole
    }

    pub fn pipe(
        &mut self,
        value: &ast::Expr<'a>,
        step: &ast::Expr<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let mut steps = Vec::new();
        let value = self.expr(value, None);
        let local = self.hold(value, &mut steps);
        let piped = Argument {
            role: Role::Piped,
            ..Argument::checked(self.read(local, self.tree.span_of(value)))
        };
        let (type_args, args) = match step.kind {
            Written::Call { type_args, args, .. } => (type_args, args),
            Written::MethodCall(call) => (call.type_args, call.args),
            _ => (&[][..], &[][..]),
        };
        let mut site = self.call_site(type_args, args, expected, span);
        site.args.insert(0, piped);
        let call = match step.kind {
            Written::Call { callee, .. } => self.call(callee, site),
            Written::MethodCall(call) => self.method_call(call.receiver, call.name, site),
            Written::Lambda(_) => {
                let wanted =
                    self.cx.types.function(&[self.tree.locals[local].ty], self.infer.fresh());
                let closure = self.check(step, wanted);
                self.call_value(closure, site)
            }
            _ => self.call(step, site),
        };
        self.sequence(steps, call)
    }

    /// Puts a receiver or callee ahead of the steps that evaluate the arguments.
    pub fn evaluate_before(&mut self, value: ExprId, steps: &mut Vec<ExprId>) -> ExprId {
        if steps.is_empty() {
            return value;
        }
        let local = self.hold(value, steps);
        steps.rotate_right(1);
        self.read(local, self.tree.span_of(value))
    }

    pub fn signature_of(&mut self, function: FnId, span: Span) -> Option<&'a Signature<'a>> {
        let signature = if function == self.function {
            Some(self.signature)
        } else {
            self.cx.signature(function)
        };
        if signature.is_none() {
            let name = self.cx.functions[function].name;
            self.report(
                Diagnostic::error(Code::CannotInfer, span, format!("the type of `@{name}` depends on itself"))
                    .with_hint("write out the types of its parameters and result, and declare its capabilities as traits"),
            );
        }
        signature
    }

    /// The arguments for all of the callee's generics, whose bounds it requires.
    fn instantiate(
        &mut self,
        callee: &Callee<'a>,
        signature: &Signature<'a>,
        site: &CallSite<'a>,
    ) -> Vec<Ty<'a>> {
        let (cx, function, own) =
            (self.cx, &self.cx.functions[callee.function], signature.own_generics());
        if site.type_args.len() > own.len() {
            let message = format!(
                "`{}` takes {}, but has {}",
                function.name,
                counted(own.len(), "type argument"),
                site.type_args.len()
            );
            self.report(Diagnostic::error(Code::WrongArguments, site.span, message));
        }
        let mut args = callee.inherited.clone();
        let declared = function.syntax().map_or(&[][..], |syntax| syntax.generics);
        for (position, &param) in own.iter().enumerate() {
            let arg = match site.type_args.get(position) {
                Some(written) => {
                    let arg = self.scope.types.argument(param, written);
                    self.adopt(arg, written.span)
                }
                None => self.fresh_arguments(&[param], site.span)[0],
            };
            if let Some(declared) = declared.get(position).filter(|declared| has_default(declared))
                && let Some(default) =
                    cx.function_scope(callee.function).default_of(declared, &function.name)
            {
                let default = cx.types.substitute(default, signature.generics.params, &args);
                self.prefer(arg, default, site.span);
            }
            args.push(arg);
        }
        // A method is found on a trait object without the object meeting the trait as a bound.
        let is_dynamic = matches!(function.owner, Owner::Trait(_))
            && self.infer.shallow(args[0]).head == Head::Object;
        for predicate in &signature.generics.predicates[usize::from(is_dynamic)..] {
            let predicate =
                predicate.map(|ty| cx.types.substitute(ty, signature.generics.params, &args));
            self.infer.require(
                Goal::Predicate(predicate),
                Cause::Callee(callee.function),
                site.span,
            );
        }
        args
    }

    /// Lets the type that the context expects guide the arguments, unless the result is to be
    /// converted to it.
    pub fn expect_result(&mut self, result: Ty<'a>, expected: Option<Ty<'a>>) {
        let Some(expected) = expected else { return };
        let is_converted =
            matches!(expected.head, Head::Object | Head::Iterator | Head::Void | Head::Error);
        if !(is_converted && self.infer.shallow(result).is_var()) {
            self.infer.unify(result, expected);
        }
    }

    /// A receiver is given apart from the arguments when the call is written `receiver.name(...)`.
    pub fn call_function(
        &mut self,
        callee: Callee<'a>,
        receiver: Option<(ExprId, Receiver)>,
        site: CallSite<'a>,
    ) -> ExprId {
        let (cx, span, function) = (self.cx, site.span, &self.cx.functions[callee.function]);
        let Some(signature) = self.signature_of(callee.function, span) else {
            return self.abandon(&site);
        };
        let mut type_args = self.instantiate(&callee, signature, &site);
        let specific = |this: &mut Self, ty| {
            this.infer
                .normalize(cx.types.substitute(ty, signature.generics.params, &type_args), span)
        };
        let skipped = usize::from(receiver.is_some() && signature.has_receiver);
        let mut params: Vec<_> = signature.params[skipped..]
            .iter()
            .map(|p| Parameter { ty: specific(self, p.ty), ..*p })
            .collect();
        self.accept_impl_labels(&callee, skipped, &mut params, &site);
        let result = specific(self, signature.result);
        let guess = self.guess_result(result, site.expected, span);
        self.require_keys(signature.result, result, span);

        let kind = if function.owner == Owner::Module { "function" } else { "method" };
        let name = match &*function.name {
            "__error" => "Error",
            "__cache" => "cache",
            name => site.method.map_or(name, |written| written.name.as_str()),
        };
        let target = CallTarget {
            kind,
            name,
            declaration: Some(function.span).filter(|_| !cx.is_library(function.module)),
        };
        let Some((written, Arguments { mut steps, mut values })) =
            self.unordered_arguments(&target, &params, &site)
        else {
            self.infer.give_up_on(&type_args);
            return self.abandon(&site);
        };
        if let Some(guess) = guess {
            self.review(guess);
        }
        // A receiver cannot go into a temporary, since the method may turn out to update it.
        let mut order = Vec::new();
        let is_reordered =
            self.order_matters(&written, &values) || self.has_early_default(&params, &values);
        if is_reordered && !signature.has_receiver {
            steps.extend(self.hold_in_order(&written, &mut values));
        } else if is_reordered {
            let given: FxHashSet<_> = written.iter().collect();
            let defaults = (0..params.len()).filter(|position| !given.contains(position));
            order.extend(0..skipped);
            order.extend(written.iter().copied().chain(defaults).map(|at| at + skipped));
        }
        self.require_markers(signature, name, span);
        let mut providers = Vec::new();
        for capability in signature.capabilities {
            let ty = specific(self, capability.ty);
            providers.push(self.provider_for(capability.key, ty, name, span));
        }
        let mut args = Vec::from_iter(receiver.map(|(value, role)| match role {
            Receiver::Place if place_root(&self.tree.exprs, value).is_some() => value,
            _ => self.evaluate_before(value, &mut steps),
        }));
        for (value, param) in values.into_iter().zip(&params) {
            args.extend(value.or_else(|| {
                // The library's way to learn where it was called.
                if cx.is_library(function.module)
                    && param.name.is_some_and(|name| name == "__place")
                {
                    let (file, at) = (cx.sources.file(span.file), cx.sources.position(span));
                    return Some(self.text(&format!("{}:{}", file.name(), at.line), span));
                }
                let providers =
                    providers.iter().map(|&provider| self.read_supply(provider, span)).collect();
                Some(self.plain_call(param.default?, &type_args, providers, param.ty, span))
            }));
        }
        args.extend(providers.iter().map(|&provider| self.read_supply(provider, span)));
        self.note_transfer(callee.function, &mut type_args, &mut args);
        let receiver = receiver.map_or(Receiver::Argument, |(_, role)| role);
        // An argument is lacking only after an error.
        if order.len() > args.len() {
            order.clear();
        }
        let type_args = cx.keep(&type_args);
        let call = Call { function: callee.function, type_args, args, receiver, order };
        let call = self.push(ExprKind::Call(Box::new(call)), result, span);
        self.sequence(steps, call)
    }

    /// A generic function that gives a map or set leaves it to its caller to check the key.
    fn require_keys(&mut self, declared: Ty<'a>, result: Ty<'a>, span: Span) {
        if declared.has_params() && !self.cx.is_library(self.module) {
            let result = self.infer.shallow(result);
            if matches!(result.head, Head::Map | Head::Set) {
                self.infer.require(Goal::Key(result.args[0]), Cause::Plain, span);
            }
        }
    }

    pub fn precheck(&mut self, site: &mut CallSite<'a>) {
        for index in 0..site.args.len() {
            site.args[index].value = Operand::Checked(self.operand(site.args[index].value, None));
        }
    }
}

pub fn has_default(param: &ast::GenericParam) -> bool {
    matches!(
        param.kind,
        ast::GenericKind::Type { default: Some(_), .. }
            | ast::GenericKind::Const { default: Some(_), .. }
    )
}
