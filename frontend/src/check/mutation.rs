//! Which methods update their receiver. No annotation says so: it follows from their bodies.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assign::immutable;
use crate::items::{Context, FnId, Owner};
use crate::typed::{Body, Call, Expr, ExprId, ExprKind, LocalId, LocalKind, Receiver, place_root};

impl<'a> Context<'a> {
    /// Whether the method gives its `self` back beside its result, for the caller to store.
    /// A trait's method and all its impls have the same answer.
    pub fn is_mutating(&self, method: FnId) -> bool {
        if !self.functions[method].has_receiver() {
            return false;
        }
        let start = self.head_of_family(method);
        if let Some(&known) = self.mutating.borrow().get(&start) {
            return known;
        }
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(method) = pending.pop() {
            let known = self.mutating.borrow().get(&method).copied();
            let bodies =
                if known.is_some() { Vec::new() } else { self.bodies_that_may_mutate(method) };
            if known == Some(true) || bodies.iter().any(|body| body.assigns_self) {
                self.mutating.borrow_mut().insert(start, true);
                return true;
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
        self.mutating.borrow_mut().extend(seen.into_iter().map(|method| (method, false)));
        false
    }

    /// The trait's method, unless that takes no `self` and so leaves each impl to itself.
    fn head_of_family(&self, method: FnId) -> FnId {
        let declared = self.implemented_method(method).unwrap_or_else(|| self.original(method));
        if self.functions[declared].has_receiver() { declared } else { method }
    }

    /// A method that returns `Self` never stores it back, nor does one of a prelude trait.
    fn bodies_that_may_mutate(&self, method: FnId) -> Vec<&Body<'a>> {
        let (function, signature) = (&self.functions[method], self.declared_signature(method));
        if !signature.has_receiver || signature.result == signature.params[0].ty {
            return Vec::new();
        }
        let family = match function.owner {
            Owner::Trait(id) if !self.prelude_name(id).is_empty() => Vec::new(),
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
        family.into_iter().filter_map(|member| self.body(member)).collect()
    }

    /// Reports the calls that would update a variable that may not change.
    pub(super) fn check_receivers(&self, body: &Body<'a>) {
        for expr in &body.exprs {
            if let ExprKind::Call(call) = &expr.kind
                && let Some(root) = receiver_root(&body.exprs, call).map(|root| &body.locals[root])
                && root.name.is_some()
                && !matches!(root.kind, LocalKind::Mutable | LocalKind::Receiver)
                && self.is_mutating(call.function)
                && let Some(error) = immutable(root, "assign to", expr.span)
            {
                self.report(error.with_label(format!(
                    "`{}` updates the value that it is called on",
                    self.functions[call.function].name
                )));
            }
        }
    }
}

fn receiver_root(exprs: &IndexVec<ExprId, Expr>, call: &Call) -> Option<LocalId> {
    place_root(exprs, *call.args.first().filter(|_| call.receiver == Receiver::Place)?)
}

/// See [`Body::receivers`].
pub(super) fn receivers(exprs: &IndexVec<ExprId, Expr>) -> FxHashMap<LocalId, Vec<FnId>> {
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
