//! Which methods update their receiver. No annotation says so: it follows from their bodies.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assign::immutable;
use crate::infer::Inference;
use crate::items::{Context, FnId, Owner};
use crate::typed::{Body, Call, Expr, ExprId, ExprKind, LambdaId, LocalId, Receiver, place_root};
use crate::types::Head;
use ori_syntax::diagnostic::{Code, Diagnostic};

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
            let bodies = if known.is_some() {
                Some(Vec::new())
            } else {
                self.bodies_that_may_mutate(method)
            };
            // Only the checker can ask this early. Yes is safe for it, but must not be remembered.
            let Some(bodies) = bodies else { return true };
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

    /// Reports the calls whose update could not be stored, or would be lost.
    pub(super) fn check_receivers(&self, body: &Body<'a>) {
        let lambdas = body.lambdas.iter_enumerated().map(|(id, lambda)| (Some(id), lambda.body));
        let mut pending: Vec<_> = lambdas.chain([(None, body.root)]).collect();
        while let Some((lambda, id)) = pending.pop() {
            let expr = &body.exprs[id];
            expr.kind.for_each_child(|child| pending.push((lambda, child)));
            if let ExprKind::Call(call) = &expr.kind
                && call.receiver == Receiver::Place
                && self.is_mutating(call.function)
                && let Some(problem) = self.receiver_problem(body, lambda, call, expr)
            {
                let name = self.functions[call.function].name;
                self.report(
                    problem.with_label(format!("`{name}` updates the value that it is called on")),
                );
            }
        }
    }

    fn receiver_problem(
        &self,
        body: &Body<'a>,
        lambda: Option<LambdaId>,
        call: &Call<'a>,
        whole: &Expr<'a>,
    ) -> Option<Diagnostic> {
        let (span, signature) = (whole.span, self.declared_signature(call.function));
        let lost = |why: &str, hint: &str| {
            Diagnostic::warning(Code::LostUpdate, span, format!("this update is lost: {why}"))
                .with_hint(hint)
        };
        // A call on a copy can be meant if it has a result.
        let on_copy = || {
            (whole.ty.head == Head::Void).then(|| {
                lost(
                    "it is made to a temporary copy",
                    "put the value in a variable, update that, and store it back",
                )
            })
        };
        let mut part = call.args[0];
        let root = loop {
            part = match body.exprs[part].kind {
                ExprKind::Local(local) => break &body.locals[local],
                ExprKind::Field { record, .. } => record,
                ExprKind::Index { receiver, key, .. } => {
                    let args = [receiver, key, part].map(|each| body.exprs[each].ty);
                    let bound = self.types.bound(self.prelude_trait("IndexSet"), &args);
                    let is_stored = args[0].is_list()
                        || (args[0].head != Head::Map
                            && Inference::new(self, body.signature.generics.predicates)
                                .may_hold(bound));
                    if !is_stored {
                        return on_copy();
                    }
                    receiver
                }
                ExprKind::Constant(id) => {
                    let message =
                        format!("cannot assign to immutable binding `{}`", self.functions[id].name);
                    return Some(Diagnostic::error(Code::CannotAssign, span, message));
                }
                _ => return on_copy(),
            };
        };
        let Some(name) = root.name else { return on_copy() };
        let (held, taken) = (body.exprs[call.args[0]].ty, signature.params[0].ty);
        if let Some(error) = immutable(root, "assign to", span) {
            Some(error)
        } else if (held.head, taken.head) == (Head::DoubleEnded, Head::Iterator) {
            let message =
                format!("type mismatch: this may leave any iterator in a `{}`", self.show(held));
            Some(Diagnostic::error(Code::TypeMismatch, span, message).with_hint(format!(
                "declare it as `{}`",
                self.show(self.types.make(Head::Iterator, held.args))
            )))
        } else {
            (root.owner != lambda).then(|| {
                lost(
                    &format!("the closure has its own copy of `{name}`"),
                    "give the new value as the closure's result, or use a `for` loop",
                )
            })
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
