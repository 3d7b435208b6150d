//! Capabilities. A provider is a trait object that travels as a hidden parameter.

use ori_runtime::{Builtin, Span, Value};

use super::Checker;
use super::arguments::{Argument, CallSite};
use crate::diagnostic::Diagnostic;
use crate::infer::Cause;
use crate::items::{CapabilityKey, FnId, Item, Marker, Namespace, Signature, TraitId};
use crate::suggest::listed;
use crate::syntax::Name;
use crate::syntax::ast::{self, Ident};
use crate::typed::{ExprId, ExprKind, LocalId, Receiver};
use crate::types::{Head, Ty};

/// A capability that `uses` or `with` has made available.
#[derive(Clone, Copy)]
pub(super) struct Provision<'a> {
    pub name: Name<'a>,
    pub key: CapabilityKey<'a>,
    /// What the name means as an expression: the provider at its own type.
    pub value: LocalId,
    /// What is passed on.
    pub provider: LocalId,
}

/// Where a call gets a capability from.
#[derive(Clone, Copy)]
pub(super) enum Supply<'a> {
    Local(LocalId),
    /// A `def impl`, and the type of object that it is passed as.
    Default(Ty<'a>, Ty<'a>),
    Nothing,
}

impl<'a> Supply<'a> {
    pub(super) fn read(self, checker: &mut Checker<'_, 'a>, span: Span) -> ExprId {
        match self {
            Self::Local(local) => checker.read(local, span),
            Self::Default(provider, object) => {
                let value = checker.push(ExprKind::Literal(Value::VOID), provider, span);
                checker.push(ExprKind::Convert(value), object, span)
            }
            Self::Nothing => checker.void(span),
        }
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn provision_named(&self, name: Name<'a>) -> Option<Provision<'a>> {
        self.place.provisions.iter().rfind(|provision| provision.name == name).copied()
    }

    fn provision_of(&self, key: CapabilityKey<'a>) -> Option<Provision<'a>> {
        self.place.provisions.iter().rfind(|provision| provision.key == key).copied()
    }

    pub(super) fn require_markers(&mut self, signature: &Signature<'a>, callee: &str, span: Span) {
        if self.cx.is_library(self.module) {
            return;
        }
        for marker in signature.markers {
            let (code, name, hint) = match marker {
                _ if self.place.markers.contains(marker) => continue,

                Marker::Suspend => ("E0701", "Suspend", "add `uses Suspend` to this function"),
                Marker::Unsafe => (
                    "E1200",
                    "Unsafe",
                    "put the call in `unsafe { ... }`, or add `uses Unsafe` to this function",
                ),
                Marker::Ffi => ("E1200", "FFI", "add `uses FFI` to this function"),
            };
            let message = format!(
                "missing capability: `{callee}` uses `{name}`, which is not available here"
            );
            self.report(Diagnostic::error(code, span, message).with_hint(hint));
        }
    }

    pub(super) fn provider_for(
        &mut self,
        key: CapabilityKey<'a>,
        ty: Ty<'a>,
        callee: &str,
        span: Span,
    ) -> Supply<'a> {
        let cx = self.cx;
        match (self.provision_of(key), key) {
            (Some(_), _) if ty.head == Head::Void => return Supply::Nothing,
            (Some(provision), _) => {
                self.expect_type(ty, self.locals[provision.provider].ty, span);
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
        let code = if callee == "cache" { "E0991" } else { "E1200" };
        self.report(Diagnostic::error(code, span, message).with_hint(how_to_provide(&name)));
        Supply::Nothing
    }

    /// `Capability.method`, where a `with` or `uses` provides it.
    pub(super) fn provided_method(
        &mut self,
        receiver: &ast::Expr<'a>,
        name: Ident<'a>,
    ) -> Option<(ExprId, FnId)> {
        let ast::ExprKind::Name(capability) = receiver.kind else { return None };
        if self.place.provisions.is_empty() || self.local_named(capability.name).is_some() {
            return None;
        }
        let id = self.cx.capability_trait(self.module, capability.name);
        let provision = self
            .provision_named(capability.name)
            .or_else(|| self.provision_of(CapabilityKey::Trait(id?)))?;
        let CapabilityKey::Trait(id) = provision.key else { return None };
        let method = self.cx.trait_method(id, name.name)?;
        Some((self.read(provision.provider, receiver.span), method))
    }

    pub(super) fn call_provider(
        &mut self,
        provider: ExprId,
        method: FnId,
        site: CallSite<'a>,
    ) -> ExprId {
        let (cx, ty) = (self.cx, self.exprs[provider].ty);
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
    pub(super) fn redirected_print(
        &mut self,
        function: FnId,
        span: Span,
    ) -> Option<(ExprId, FnId)> {
        let cx = self.cx;
        if self.place.provisions.is_empty() || function != cx.prelude_function("print") {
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
    pub(super) fn call_capability(
        &mut self,
        id: TraitId,
        method: FnId,
        site: CallSite<'a>,
    ) -> ExprId {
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
                        Diagnostic::error("E0600", span, message).with_hint(how_to_provide(&name)),
                    );
                    return self.abandon(&site);
                }
            };
        self.call_provider(provider, method, site)
    }

    pub(super) fn provide(
        &mut self,
        bindings: &[ast::Provision<'a>],
        body: &ast::Expr<'a>,
        expected: Option<Ty<'a>>,
    ) -> ExprId {
        let (outer, mut steps) = (self.place.provisions.len(), Vec::new());
        for binding in bindings {
            let provision = self.provision(binding, &mut steps);
            self.place.provisions.push(provision);
        }
        let body = match expected {
            Some(expected) => self.check(body, expected),
            None => self.expr(body, None),
        };
        self.place.provisions.truncate(outer);
        self.sequence(steps, body)
    }

    fn provision(
        &mut self,
        binding: &ast::Provision<'a>,
        steps: &mut Vec<ExprId>,
    ) -> Provision<'a> {
        let (cx, Ident { name, span }) = (self.cx, binding.capability);
        let key = cx.capability_key(self.module, name);
        if Marker::named(&name).is_some() {
            self.report(Diagnostic::error(
                "E1203",
                span,
                format!("`{name}` is a marker capability, and cannot be bound"),
            ));
        } else if let Some(Item::Capset(..)) = cx.lookup(self.module, Namespace::Type, name) {
            let error = Diagnostic::error(
                "E1203",
                span,
                format!("`{name}` is a capset, and cannot be bound"),
            );
            self.report(error.with_hint("bind each of its members"));
        }
        let value = match (binding.provider, key) {
            (ast::Provider::Value(value), _) => self.expr(value, None),
            (ast::Provider::Handler { state, operations, span }, CapabilityKey::Trait(id)) => {
                self.handler(id, state, operations, span)
            }
            (ast::Provider::Handler { .. }, CapabilityKey::Undeclared(_)) => {
                self.fail(self.scope.unknown("capability", binding.capability))
            }
        };
        let (ty, span) = (self.type_of(value), self.span_of(value));
        let value = self.hold(value, steps);
        let CapabilityKey::Trait(id) = key else {
            return Provision { name, key, value, provider: value };
        };
        let (object, bound) = (cx.provider_type(id), cx.types.bound(id, &[ty]));
        let provider = if ty == object {
            return Provision { name, key, value, provider: value };
        } else if (ty.is_primitive() || !cx.prelude_name(id).is_empty())
            && !self.infer.may_hold(bound)
        {
            let message = format!(
                "`{}` does not implement `{name}`, so calling the capability will panic",
                cx.show(ty)
            );
            self.report(Diagnostic::warning("W1202", span, message));
            let fields: Vec<_> = cx.all_trait_methods(id).iter().map(|_| self.void(span)).collect();
            let stand_in = cx.types.make(Head::Handler(id), &vec![cx.types.void; fields.len()]);
            let stand_in = self.push(ExprKind::Construct { variant: 0, fields }, stand_in, span);
            self.push(ExprKind::Convert(stand_in), object, span)
        } else if let Some(handler) = self.layered_provider(id, value, steps, span) {
            self.require_bound(bound, Cause::Provider, span);
            self.push(ExprKind::Convert(handler), object, span)
        } else {
            self.require_bound(bound, Cause::Provider, span);
            let args = vec![self.read(value, span)];
            self.plain_call(cx.prelude_function("__provider"), &[ty, object], args, object, span)
        };
        Provision { name, key, value, provider: self.hold(provider, steps) }
    }

    /// Each operation becomes a closure that keeps the state in a cell that they share.
    fn handler(
        &mut self,
        id: TraitId,
        state: &ast::Expr<'a>,
        operations: &[(Ident<'a>, &'a ast::Expr<'a>)],
        span: Span,
    ) -> ExprId {
        let (cx, mut steps) = (self.cx, Vec::new());
        let state = self.expr(state, None);
        let state_type = self.exprs[state].ty;
        let cell = self.builtin(
            Builtin::CellNew,
            vec![state],
            cx.prelude_type("__Cell", &[state_type]),
            span,
        );
        let cell = self.hold(cell, &mut steps);
        let methods = cx.all_trait_methods(id);
        let mut closures = vec![None; methods.len()];
        for &(name, written) in operations {
            let Some(position) =
                methods.iter().position(|&method| cx.functions[method].name == name.name)
            else {
                let known = methods.iter().map(|&method| cx.functions[method].name.as_str());
                let message = format!(
                    "`{}` has no method `{}` for the handler to supply",
                    cx.traits[id].name, name.name
                );
                self.report(
                    Diagnostic::error("E1207", name.span, message).suggesting(&name.name, known),
                );
                continue;
            };
            closures[position] = Some(self.operation(methods[position], written, cell, &mut steps));
        }
        let missing = methods
            .iter()
            .zip(&closures)
            .filter(|&(&method, closure)| closure.is_none() && !cx.functions[method].has_body());
        let missing: Vec<_> = missing.map(|(&method, _)| cx.functions[method].name).collect();
        if !missing.is_empty() {
            self.report(Diagnostic::error(
                "E1204",
                span,
                format!("the handler is missing {}", listed(missing)),
            ));
        }
        let fields: Vec<_> = closures
            .into_iter()
            .map(|closure| closure.unwrap_or_else(|| self.void(span)))
            .collect();
        let types: Vec<_> = fields.iter().map(|&field| self.exprs[field].ty).collect();
        let handler = self.push(
            ExprKind::Construct { variant: 0, fields },
            cx.types.make(Head::Handler(id), &types),
            span,
        );
        self.sequence(steps, handler)
    }

    fn operation(
        &mut self,
        method: FnId,
        written: &ast::Expr<'a>,
        cell: LocalId,
        steps: &mut Vec<ExprId>,
    ) -> ExprId {
        let (cx, span, signature) = (self.cx, written.span, self.cx.declared_signature(method));
        if cx.object_violation(method).is_some() || signature.inherited > 1 {
            let message = format!(
                "a handler cannot supply `{}`, which is generic or mentions `Self`",
                cx.functions[method].name
            );
            return self.fail(Diagnostic::error("E1205", span, message));
        }
        let state = self.locals[cell].ty.args[0];
        let params: Vec<_> = signature.params[usize::from(signature.has_receiver)..]
            .iter()
            .map(|param| param.ty)
            .collect();
        let (result, pair) = (signature.result, cx.types.tuple(&[state, signature.result]));
        let errors = self.diagnostics.len();
        let function =
            self.check(written, cx.types.function(&[&[state], &params[..]].concat(), pair));
        for error in self.diagnostics[errors..].iter_mut().filter(|error| error.code.0 == "E2001") {
            error.code.0 = "E1205";
            error.notes.push("an operation takes the state and the method's arguments, and gives `(next state, result)`".into());
        }
        let function = self.hold(function, steps);
        self.closure(&params, result, true, span, |this, locals| {
            let (mut steps, held) = (Vec::new(), this.read(cell, span));
            let mut args =
                vec![Argument::checked(this.builtin(Builtin::CellGet, vec![held], state, span))];
            args.extend(locals.iter().map(|&local| Argument::checked(this.read(local, span))));
            let function = this.read(function, span);
            let outcome =
                this.call_value(function, CallSite { type_args: &[], args, expected: None, span });
            let outcome = this.hold(outcome, &mut steps);
            let [next, value] = [(0, state), (1, result)].map(|(index, ty)| {
                let record = this.read(outcome, span);
                this.push(ExprKind::Field { record, index }, ty, span)
            });
            let held = this.read(cell, span);
            steps.push(this.builtin(Builtin::CellReplace, vec![held, next], state, span));
            this.sequence(steps, value)
        })
    }
}

fn how_to_provide(name: &str) -> String {
    format!("add `uses {name}` to this function, or provide it: `with {name} = ... in ...`")
}
