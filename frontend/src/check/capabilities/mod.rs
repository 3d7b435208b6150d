//! Capabilities, by dictionary passing: a provider is a trait object that travels as a hidden
//! parameter.
//!
//! ```text
//! @roll () -> int uses Dice = Dice.next();      @roll (dice: Dice) -> int = dice.next();
//!
//! with Dice = Loaded {} in roll()               let dice: Dice = Loaded {}; roll(dice)
//! ```
//!
//! A call takes each provider from the innermost `with` or `uses` around it, or else from a
//! `def impl`. If there is none, that is an error here, so nothing is looked up while the program
//! runs. A lambda captures providers like any other local. The markers `Suspend`, `Unsafe` and
//! `FFI` have no provider, and are only checked.

mod handlers;
mod layers;

use ori_runtime::{Span, Value};
use ori_syntax::Name;
use ori_syntax::ast::{self, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::calls::arguments::CallSite;
use crate::infer::Cause;
use crate::items::{CapabilityKey, FnId, Item, Marker, Namespace, Signature, TraitId};
use crate::typed::{ExprId, ExprKind, LocalId, LocalKind, Receiver};
use crate::types::{Head, Ty};

/// A capability that `uses` or `with` has made available.
#[derive(Clone, Copy)]
pub struct Provision<'a> {
    pub name: Name<'a>,
    pub key: CapabilityKey<'a>,
    /// What the name means as an expression: the provider at its own type.
    pub value: LocalId,
    /// What is passed on.
    pub provider: LocalId,
    /// Where the `with` names it, or else the function that uses it.
    pub span: Span,
}

/// Where a call gets a capability from.
#[derive(Clone, Copy)]
pub enum Supply<'a> {
    Local(LocalId),
    /// A `def impl`, and the type of object that it is passed as.
    Default(Ty<'a>, Ty<'a>),
    Nothing,
}

impl<'a> Checker<'_, 'a> {
    pub fn read_supply(&mut self, supply: Supply<'a>, span: Span) -> ExprId {
        match supply {
            Supply::Local(local) => self.read(local, span),
            Supply::Default(provider, object) => {
                let value = self.push(ExprKind::Literal(Value::VOID), provider, span);
                self.push(ExprKind::Convert(value), object, span)
            }
            Supply::Nothing => self.void(span),
        }
    }

    pub fn provision_named(&self, name: Name<'a>) -> Option<Provision<'a>> {
        self.surroundings.provisions.iter().rfind(|provision| provision.name == name).copied()
    }

    fn provision_of(&self, key: CapabilityKey<'a>) -> Option<Provision<'a>> {
        self.surroundings.provisions.iter().rfind(|provision| provision.key == key).copied()
    }

    pub fn require_markers(&mut self, signature: &Signature<'a>, callee: &str, span: Span) {
        if self.cx.is_library(self.module) {
            return;
        }
        for marker in signature.markers {
            let (code, name, hint) = match marker {
                _ if self.surroundings.markers.contains(marker) => continue,

                Marker::Suspend => {
                    (Code::SuspendUnavailable, "Suspend", "add `uses Suspend` to this function")
                }
                Marker::Unsafe => (
                    Code::MissingCapability,
                    "Unsafe",
                    "put the call in `unsafe { ... }`, or add `uses Unsafe` to this function",
                ),
                Marker::Ffi => (Code::MissingCapability, "FFI", "add `uses FFI` to this function"),
            };
            let message = format!(
                "missing capability: `{callee}` uses `{name}`, which is not available here"
            );
            self.report(Diagnostic::error(code, span, message).with_hint(hint));
        }
    }

    pub fn provider_for(
        &mut self,
        key: CapabilityKey<'a>,
        ty: Ty<'a>,
        callee: &str,
        span: Span,
    ) -> Supply<'a> {
        let cx = self.cx;
        match (self.provision_of(key), key) {
            (Some(_), _) if ty.head == Head::Void => return Supply::Nothing,
            // Without a trait, the callee has guessed the provider's type from what it calls on it.
            (Some(provision), CapabilityKey::Undeclared(name))
                if !self.infer.can_unify(ty, self.tree.locals[provision.provider].ty) =>
            {
                self.report(cx.unknown_capability(self.module, Ident::new(name, provision.span)));
                return Supply::Nothing;
            }
            // An entry point has nobody to give it what it says that it uses.
            (None, CapabilityKey::Undeclared(name))
                if let Some(written) = self.own_use_of(name) =>
            {
                self.report(cx.unknown_capability(self.module, written));
                return Supply::Nothing;
            }
            (Some(provision), _) => {
                self.expect_type(ty, self.tree.locals[provision.provider].ty, span);
                return Supply::Local(provision.provider);
            }
            (None, CapabilityKey::Trait(id))
                if let Some(block) = cx.default_impl(self.module, id) =>
            {
                return Supply::Default(cx.header(block).subject, ty);
            }
            _ => {}
        }
        let name = cx.capability_name(key);
        let message =
            format!("missing capability: `{callee}` uses `{name}`, which is not available here");
        let code = if callee == "cache" { Code::CacheUnavailable } else { Code::MissingCapability };
        self.report(Diagnostic::error(code, span, message).with_hint(how_to_provide(&name)));
        Supply::Nothing
    }

    fn own_use_of(&self, name: Name<'a>) -> Option<Ident<'a>> {
        self.cx.functions[self.function]
            .syntax()?
            .uses
            .iter()
            .find(|used| used.name == name)
            .copied()
    }

    /// `Capability.method`, where a `with` or `uses` provides it.
    pub fn provided_method(
        &mut self,
        receiver: &ast::Expr<'a>,
        name: Ident<'a>,
    ) -> Option<(ExprId, FnId)> {
        let ast::ExprKind::Name(capability) = receiver.kind else { return None };
        if self.surroundings.provisions.is_empty()
            || self.scope.local_named(capability.name).is_some()
        {
            return None;
        }
        let id = self.cx.capability_trait(self.module, capability.name);
        let provision = self
            .provision_named(capability.name)
            .or_else(|| self.provision_of(CapabilityKey::Trait(id?)))?;
        let CapabilityKey::Trait(id) = provision.key else { return None };
        let method = self.cx.resolve_method(id, name)?;
        Some((self.read(provision.provider, receiver.span), method))
    }

    pub fn call_provider(&mut self, provider: ExprId, method: FnId, site: CallSite<'a>) -> ExprId {
        let (cx, ty) = (self.cx, self.tree.exprs[provider].ty);
        let signature = cx.declared_signature(method);
        let why = cx
            .object_violation(method)
            .filter(|&why| why != crate::items::ObjectViolation::IsGeneric);
        if let Some(why) = why.filter(|_| ty.head == Head::Object) {
            let message = format!(
                "`{}` cannot be called on a capability: it {}",
                cx.functions[method].name,
                why.reason()
            );
            self.report(Diagnostic::error(why.code(), site.span, message));
        }
        let bound = match ty.head {
            Head::Provider(block) => cx.header(block).bound,
            _ => ty.args.first().map(|&bound| cx.types.with_self(bound, ty)),
        };
        let Some(bound) = bound else { return self.abandon(&site) };
        let role = if signature.has_receiver { Receiver::Argument } else { Receiver::Provider };
        self.call_function(self.callee_in(bound, method), Some((provider, role)), site)
    }

    /// `print(...)`, where the `Print` capability has a provider.
    pub fn redirected_print(&mut self, function: FnId, span: Span) -> Option<(ExprId, FnId)> {
        let cx = self.cx;
        if self.surroundings.provisions.is_empty() || function != cx.prelude_function("print") {
            return None;
        }
        let id = cx.prelude_trait("Print");
        let provision = self.provision_of(CapabilityKey::Trait(id))?;
        Some((
            self.read(provision.provider, span),
            cx.trait_method(id, cx.names.intern("println"))?,
        ))
    }

    /// `Capability.method(...)` where its name is not bound.
    pub fn call_capability(&mut self, id: TraitId, method: FnId, site: CallSite<'a>) -> ExprId {
        let (cx, span) = (self.cx, site.span);
        let provider =
            match (self.provision_of(CapabilityKey::Trait(id)), cx.default_impl(self.module, id)) {
                (Some(provision), _) => self.read(provision.provider, span),
                (None, Some(block)) => {
                    self.push(ExprKind::Literal(Value::VOID), cx.header(block).subject, span)
                }
                (None, None) => {
                    let name = cx.traits[id].name;
                    let message = format!("missing capability: `{name}` is not available here");
                    self.report(
                        Diagnostic::error(Code::CapabilityUnavailable, span, message)
                            .with_hint(how_to_provide(&name)),
                    );
                    return self.abandon(&site);
                }
            };
        self.call_provider(provider, method, site)
    }

    pub fn provide(
        &mut self,
        bindings: &[ast::Provision<'a>],
        body: &ast::Expr<'a>,
        expected: Option<Ty<'a>>,
    ) -> ExprId {
        let (outer, mut steps) = (self.surroundings.provisions.len(), Vec::new());
        for binding in bindings {
            let provision = self.provision(binding, &mut steps);
            self.surroundings.provisions.push(provision);
        }
        let body = match expected {
            Some(expected) => self.check(body, expected),
            None => self.expr(body, None),
        };
        self.surroundings.provisions.truncate(outer);
        self.sequence(steps, body)
    }

    fn provision(
        &mut self,
        binding: &ast::Provision<'a>,
        steps: &mut Vec<ExprId>,
    ) -> Provision<'a> {
        let (cx, Ident { name, span, .. }) = (self.cx, binding.capability);
        let key = cx.capability_key(self.module, name);
        if Marker::named(&name).is_some() {
            self.report(Diagnostic::error(
                Code::UnbindableCapability,
                span,
                format!("`{name}` is a marker capability, and cannot be bound"),
            ));
        } else if let Some(Item::Capset(..)) = cx.lookup(self.module, Namespace::Type, name) {
            let error = Diagnostic::error(
                Code::UnbindableCapability,
                span,
                format!("`{name}` is a capset, and cannot be bound"),
            );
            self.report(error.with_hint("bind each of its members"));
        }
        let value = match (binding.provider.kind, key) {
            (ast::ExprKind::Handler(handler), CapabilityKey::Trait(id)) => {
                self.handler(id, handler, binding.provider.span)
            }
            (ast::ExprKind::Handler(_), CapabilityKey::Undeclared(_)) => {
                self.fail(cx.unknown_capability(self.module, binding.capability))
            }
            _ => self.expr(binding.provider, None),
        };
        let (ty, value_span) = (self.type_of(value), self.tree.span_of(value));
        let value = self.hold(value, steps);
        let provider = match key {
            CapabilityKey::Trait(id) => {
                let object = self.provider_object(id, value, ty, value_span);
                self.hold(object, steps)
            }
            CapabilityKey::Undeclared(_) => value,
        };
        Provision { name, key, value, provider, span }
    }

    /// The object that is passed for a capability, given the local that holds its provider.
    fn provider_object(&mut self, id: TraitId, value: LocalId, ty: Ty<'a>, span: Span) -> ExprId {
        let (cx, name) = (self.cx, self.cx.traits[id].name);
        let (object, bound) = (cx.provider_type(id), cx.types.bound(id, &[ty]));
        self.tree.locals[value].kind = LocalKind::Provider { capability: id, is_assigned: false };
        if ty == object {
            self.push(ExprKind::Provider(value), object, span)
        } else if (ty.is_primitive() || !cx.prelude_name(id).is_empty())
            && !self.infer.may_hold(bound)
        {
            let message = format!(
                "`{}` does not implement `{name}`, so calling the capability will panic",
                cx.show(ty)
            );
            self.report(Diagnostic::warning(Code::StandInProvider, span, message));
            let fields: Vec<_> = cx.all_trait_methods(id).iter().map(|_| self.void(span)).collect();
            let stand_in = self.handler_of(id, fields, span);
            self.push(ExprKind::Convert(stand_in), object, span)
        } else if let Some(handler) = self.layered_provider(id, value, span) {
            self.require_bound(bound, Cause::Provider, span);
            self.push(ExprKind::Convert(handler), object, span)
        } else {
            self.require_bound(bound, Cause::Provider, span);
            self.push(ExprKind::Provider(value), object, span)
        }
    }
}

fn how_to_provide(name: &str) -> String {
    format!("add `uses {name}` to this function, or provide it: `with {name} = ... in ...`")
}
