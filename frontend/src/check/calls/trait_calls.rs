//! Calls that name a trait: `Trait.method(value)`.

use ori_syntax::ast::{self, ExprKind as Written, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Callee;
use super::arguments::{CallSite, Operand};
use crate::check::Checker;
use crate::infer::Cause;
use crate::items::{FnId, Parameter, TraitId};
use crate::suggest::Suggest;
use crate::typed::{ExprId, Receiver};
use crate::types::Ty;

impl<'a> Checker<'_, 'a> {
    /// `Trait.method(value)`, or a capability's method that no `with` or `uses` provides.
    pub fn call_on_trait(&mut self, id: TraitId, name: Ident<'a>, site: CallSite<'a>) -> ExprId {
        let cx = self.cx;
        let Some(method) = cx.resolve_method(id, name) else {
            let known = cx
                .all_trait_methods(id)
                .into_iter()
                .map(|method| cx.functions[method].name.as_str());
            let message = format!("trait `{}` has no method `{}`", cx.traits[id].name, name.name);
            self.report(
                Diagnostic::error(Code::NoSuchMethod, name.span, message)
                    .suggesting(&name.name, known),
            );
            return self.abandon(&site);
        };
        let signature = cx.declared_signature(method);
        let subject = signature.generics.params[0];
        let positional =
            site.args.iter().any(|arg| arg.label.is_none_or(|label| label.name == "self"));
        let required = signature.params.iter().filter(|param| param.default.is_none()).count();
        let is_qualified = match signature.has_receiver {
            true => positional && site.args.len() >= required,
            false => {
                signature.result.contains(subject)
                    || signature.params.iter().any(|p| p.ty.contains(subject))
            }
        };
        if !is_qualified {
            return self.call_capability(id, method, site);
        }
        let bound = cx.types.bound(id, &self.infer.fresh_for(cx.trait_params(id)));
        self.require_bound(bound, Cause::Plain, site.span);
        if let Some(default) = self.overridden_default(id, method)
            && let Some(Operand::Written(first @ ast::Expr { kind: Written::Name(name), .. })) =
                site.args.first().map(|arg| arg.value)
            && name.name == "self"
        {
            let (receiver, mut site) = (self.expr(first, None), site);
            site.args.remove(0);
            self.expect_type(bound.args[0], self.tree.exprs[receiver].ty, first.span);
            return self.call_function(
                self.callee_in(bound, default),
                Some((receiver, Receiver::Super)),
                site,
            );
        }
        let call = self.call_function(self.callee_in(bound, method), None, site);
        self.update_first_argument(call)
    }

    /// The trait's default body for a method, if the function being checked overrides that method.
    fn overridden_default(&self, id: TraitId, method: FnId) -> Option<FnId> {
        let cx = self.cx;
        let own =
            cx.implemented_method(self.function).unwrap_or_else(|| cx.original(self.function));
        let family = std::iter::once(&id).chain(&cx.traits[id].ancestors);
        let mut declared = family.filter_map(|&member| {
            cx.method_in(&cx.traits[member].methods, cx.functions[method].name)
        });
        declared
            .find(|&default| cx.functions[default].has_body())
            .filter(|&default| own == method && default != self.function)
    }

    /// A method of the bound's trait or of one of its supertraits.
    pub fn callee_in(&self, bound: Ty<'a>, method: FnId) -> Callee<'a> {
        let owner = self.cx.trait_of(method);
        let bound = self
            .cx
            .implied_bounds(bound)
            .into_iter()
            .find(|each| each.trait_id() == owner)
            .unwrap_or(bound);
        Callee { function: method, inherited: bound.args.to_vec() }
    }

    /// An impl may give a trait method's parameters names of its own.
    pub fn accept_impl_labels(
        &mut self,
        callee: &Callee<'a>,
        skipped: usize,
        params: &mut [Parameter<'a>],
        site: &CallSite<'a>,
    ) {
        let cx = self.cx;
        let mut labels = site.args.iter().filter_map(|arg| arg.label).peekable();
        let known = Parameter::positions(if labels.peek().is_some() { params } else { &[] });
        for label in labels.filter(|label| !known.contains_key(&label.name)) {
            let related: Vec<_> = match cx.trait_of(callee.function) {
                Some(id) => {
                    let impls = cx.index.impls_of(id, self.infer.shallow(callee.inherited[0]));
                    impls.filter_map(|block| cx.impl_method(block, callee.function)).collect()
                }
                None => cx.implemented_method(callee.function).into_iter().collect(),
            };
            for other in related.into_iter().map(|method| cx.declared_signature(method)) {
                let mut others = other.params.iter().skip(if skipped > 0 {
                    usize::from(other.has_receiver)
                } else {
                    0
                });
                if let Some(param) = others
                    .position(|other| other.answers_to(label.name))
                    .and_then(|at| params.get_mut(at))
                {
                    param.aliases = cx.keep(&[label]);
                }
            }
        }
    }
}
