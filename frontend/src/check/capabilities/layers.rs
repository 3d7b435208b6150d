//! A provider whose methods use capabilities that its trait does not mention. Callers cannot pass
//! those, so it becomes a handler whose closures capture them at the `with`.

use ori_runtime::Span;
use ori_syntax::ast::Ident;

use crate::check::Checker;
use crate::check::calls::Callee;
use crate::check::calls::arguments::CallSite;
use crate::items::{CapabilityKey, FnId, TraitId};
use crate::typed::{ExprId, LocalId, Receiver};

impl<'a> Checker<'_, 'a> {
    /// Nothing if the provider needs no more than callers pass, or a handler cannot stand for it.
    pub fn layered_provider(
        &mut self,
        id: TraitId,
        provider: LocalId,

        span: Span,
    ) -> Option<ExprId> {
        let (cx, ty, methods) = (
            self.cx,
            self.infer.resolve(self.tree.locals[provider].ty),
            self.cx.all_trait_methods(id),
        );
        let mut blocks = cx.index.impls_of(id, ty);
        let is_layered = |block| {
            methods.iter().any(|&declared| {
                cx.impl_method(block, declared).is_some_and(|own| self.uses_more(own, declared))
            })
        };
        let fits_handler = |&method: &FnId| {
            cx.object_violation(method).is_none() && cx.declared_signature(method).inherited == 1
        };
        if !blocks.any(is_layered)
            || !methods.iter().all(fits_handler)
            || !self.infer.may_hold(cx.types.bound(id, &[ty]))
        {
            return None;
        }
        let callees: Vec<_> = methods
            .iter()
            .map(|&method| {
                self.choose_trait_method(
                    ty,
                    Ident::new(cx.functions[method].name, span),
                    vec![method],
                )
            })
            .collect();

        let mut fields = Vec::new();
        for (&declared, callee) in methods.iter().zip(callees) {
            // A default runs on the handler, so that its calls of the others come here.
            let is_default = callee.function == declared && cx.functions[declared].has_body();
            fields.push(if is_default {
                self.void(span)
            } else {
                self.layered_method(declared, callee, provider, span)
            });
        }
        Some(self.handler_of(id, fields, span))
    }

    fn uses_more(&self, own: FnId, declared: FnId) -> bool {
        let [own, declared] = [own, declared].map(|id| self.cx.declared_signature(id).capabilities);
        own.iter().any(|needed| {
            matches!(needed.key, CapabilityKey::Trait(_))
                && declared.iter().all(|passed| passed.key != needed.key)
        })
    }

    fn layered_method(
        &mut self,
        declared: FnId,
        callee: Callee<'a>,
        provider: LocalId,
        span: Span,
    ) -> ExprId {
        let (cx, signature) = (self.cx, self.cx.declared_signature(declared));
        let params: Vec<_> = signature.after_receiver().iter().map(|param| param.ty).collect();
        let role = match cx.functions[callee.function].has_receiver() {
            true => Some(Receiver::Place),
            false => (callee.function == declared).then_some(Receiver::Provider),
        };
        self.closure(&params, signature.result, true, span, |this, locals| {
            let receiver = role.map(|role| (this.read(provider, span), role));
            let mut site =
                CallSite::of_values(locals.iter().map(|&each| this.read(each, span)), span);
            site.spread_into(cx.declared_signature(callee.function).params);
            let result = this.call_function(callee, receiver, site);
            this.coerce(result, signature.result)
        })
    }
}
