//! Which methods update their receiver. No annotation says so: it follows from their bodies.
//!
//! ```text
//! @bump (self) -> void = { self.n += 1; }      @bump (self) -> (void, Self) = ...
//!
//! counter.bump();                              let (_, next) = bump(counter); counter = next;
//! ```
//!
//! A method updates `self` if it assigns to it, or calls a method that does on it or on a part of
//! it. A trait's method and all its impls get one answer, so a call through a bound or a vtable has
//! one form whichever impl it reaches.

use std::cell::RefCell;

use index_vec::IndexVec;
use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Database;
use crate::infer::Inference;
use crate::items::{FnId, Owner};
use crate::typed::{
    Body, Call, Expr, ExprId, ExprKind, Local, LocalId, LocalKind, Receiver, place_root,
};
use crate::types::Head;

/// The answers of [`Database::is_mutating`] so far.
#[derive(Default)]
pub struct MutationCache(RefCell<FxHashMap<FnId, bool>>);

impl MutationCache {
    fn get(&self, method: FnId) -> Option<bool> {
        self.0.borrow().get(&method).copied()
    }

    fn set(&self, methods: impl IntoIterator<Item = FnId>, is_mutating: bool) -> bool {
        self.0.borrow_mut().extend(methods.into_iter().map(|method| (method, is_mutating)));
        is_mutating
    }
}

/// Where a call stores the receiver that its method has updated.
#[derive(Clone, Copy)]
pub enum Destination {
    /// In this variable, or in a part of it.
    Variable(LocalId),
    Constant(FnId),
    /// Nowhere: this part of the receiver makes a new value.
    Temporary(ExprId),
}

impl<'a> Database<'a> {
    /// Whether the method gives its `self` back beside its result, for the caller to store.
    /// A trait's method and all its impls have the same answer.
    pub fn is_mutating(&self, method: FnId) -> bool {
        if !self.functions[method].has_receiver() {
            return false;
        }
        let start = self.head_of_family(method);
        if let Some(known) = self.mutation.get(start) {
            return known;
        }
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(method) = pending.pop() {
            let known = self.mutation.get(method);
            let bodies = if known.is_some() {
                Some(Vec::new())
            } else {
                self.bodies_that_may_mutate(method)
            };
            // Only the checker can ask this early. Yes is safe for it, but must not be remembered.
            let Some(bodies) = bodies else { return true };
            if known == Some(true) || bodies.iter().any(|body| body.assigns_self) {
                return self.mutation.set([start], true);
            }
            for &callee in bodies
                .into_iter()
                .filter_map(|body| body.receivers.get(body.params.first()?))
                .flatten()
            {
                let callee = self.head_of_family(callee);
                pending.extend(seen.insert(callee).then_some(callee));
            }
        }
        self.mutation.set(seen, false)
    }

    /// The trait's method, unless that takes no `self` and so leaves each impl to itself.
    fn head_of_family(&self, method: FnId) -> FnId {
        let declared = self.implemented_method(method).unwrap_or_else(|| self.original(method));
        if self.functions[declared].has_receiver() { declared } else { method }
    }

    /// A method that returns `Self` never stores it back, nor does one of a prelude trait
    /// other than a capability. Nothing while one of the bodies is still being checked.
    fn bodies_that_may_mutate(&self, method: FnId) -> Option<Vec<&Body<'a>>> {
        let (function, signature) = (&self.functions[method], self.declared_signature(method));
        if !signature.has_receiver || signature.result == signature.params[0].ty {
            return Some(Vec::new());
        }
        let family = match function.owner {
            Owner::Trait(id) if !self.may_be_capability(id) => Vec::new(),
            Owner::Trait(id) => {
                let traits = || {
                    std::iter::once(&id)
                        .chain(&self.traits[id].descendants)
                        .map(|&id| &self.traits[id])
                };
                let defaults =
                    traits().filter_map(|each| self.method_in(&each.methods, function.name));
                let impls = traits()
                    .flat_map(|each| &each.impls)
                    .filter_map(|&block| self.impl_method(block, method));
                defaults.chain(impls).collect()
            }
            _ => vec![method],
        };
        let with_bodies = family.into_iter().filter(|&member| self.functions[member].has_body());
        with_bodies.map(|member| self.body(member)).collect()
    }

    /// The call, if it is of a method that updates the value that it is called on.
    pub fn updating_call<'e>(&self, expr: &'e Expr<'a>) -> Option<&'e Call<'a>> {
        let ExprKind::Call(call) = &expr.kind else { return None };
        (call.receiver == Receiver::Place && self.is_mutating(call.function)).then_some(call)
    }

    pub fn destination(&self, body: &Body<'a>, mut part: ExprId) -> Destination {
        loop {
            part = match body.exprs[part].kind {
                ExprKind::Local(local) if body.locals[local].is_variable() => {
                    return Destination::Variable(local);
                }
                ExprKind::Constant(id) => return Destination::Constant(id),
                ExprKind::Field { record, .. } => record,
                ExprKind::Index { receiver, key, .. }
                    if self.can_store(body, [receiver, key, part]) =>
                {
                    receiver
                }
                _ => return Destination::Temporary(part),
            };
        }
    }

    /// Whether a container takes a new element at a key. What a map gives is an `Option`, and no
    /// part of the map.
    fn can_store(&self, body: &Body<'a>, container_key_element: [ExprId; 3]) -> bool {
        let args = container_key_element.map(|each| body.exprs[each].ty);
        let bound = self.types.bound(self.prelude_trait("IndexSet"), &args);
        args[0].is_list()
            || (args[0].head != Head::Map
                && Inference::new(self, body.signature.generics.predicates).may_hold(bound))
    }

    /// Reports the calls whose update goes to a place that cannot take it.
    pub(in crate::check) fn check_receivers(&self, body: &Body<'a>) {
        for expr in &body.exprs {
            if let Some(call) = self.updating_call(expr)
                && let Some(error) = self.receiver_error(body, call, expr.span)
            {
                let name = self.functions[call.function].name;
                self.report(
                    error.with_label(format!("`{name}` updates the value that it is called on")),
                );
            }
        }
    }

    fn receiver_error(&self, body: &Body<'a>, call: &Call<'a>, span: Span) -> Option<Diagnostic> {
        let variable = match self.destination(body, call.args[0]) {
            Destination::Variable(local) => &body.locals[local],
            Destination::Constant(id) => {
                let message =
                    format!("cannot assign to immutable binding `{}`", self.functions[id].name);
                return Some(Diagnostic::error(Code::CannotAssign, span, message));
            }
            Destination::Temporary(_) => return None,
        };
        let held = body.exprs[call.args[0]].ty;
        let taken = self.declared_signature(call.function).params[0].ty;
        immutable(variable, span).or_else(|| {
            ((held.head, taken.head) == (Head::DoubleEnded, Head::Iterator)).then(|| {
                let message = format!(
                    "type mismatch: this may leave any iterator in a `{}`",
                    self.show(held)
                );
                let wider = self.show(self.types.make(Head::Iterator, held.args));
                Diagnostic::error(Code::TypeMismatch, span, message)
                    .with_hint(format!("declare it as `{wider}`"))
            })
        })
    }
}

/// The error for changing a local that may not be changed.
pub fn immutable(local: &Local, span: Span) -> Option<Diagnostic> {
    let name = local.name?;
    let copy = format!("make a mutable copy first: `let {name} = {name};`");
    let (what, label, hint) = match local.kind {
        LocalKind::Mutable | LocalKind::Receiver | LocalKind::Provider { .. } => return None,
        LocalKind::Immutable | LocalKind::Generic(_) => (
            "immutable binding",
            "declared with `$`",
            "leave out the `$` to make it mutable".to_owned(),
        ),
        LocalKind::LoopVariable => ("immutable binding", "a loop variable is immutable", copy),
        LocalKind::Parameter => ("immutable parameter", "a parameter is immutable", copy),
    };
    let error =
        Diagnostic::error(Code::CannotAssign, span, format!("cannot assign to {what} `{name}`"));
    Some(error.with_secondary(local.span, label).with_hint(hint))
}

fn receiver_root(exprs: &IndexVec<ExprId, Expr>, call: &Call) -> Option<LocalId> {
    place_root(exprs, *call.args.first().filter(|_| call.receiver == Receiver::Place)?)
}

/// See [`Body::receivers`].
pub fn receivers(exprs: &IndexVec<ExprId, Expr>) -> FxHashMap<LocalId, Vec<FnId>> {
    let mut receivers = FxHashMap::<_, Vec<_>>::default();
    for expr in exprs {
        if let ExprKind::Call(call) = &expr.kind
            && let Some(root) = receiver_root(exprs, call)
        {
            receivers.entry(root).or_default().push(call.function);
        }
    }
    receivers
}
