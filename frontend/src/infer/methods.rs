//! Finds the body that serves for a trait's method, once an impl is chosen.

use super::{Inference, Selection};
use crate::items::{FnId, ImplId};
use crate::types::Ty;

impl<'a> Inference<'_, 'a> {
    /// The bodies that could serve for a trait's method, given the impl that meets the bound, each
    /// with the arguments for the generics that it inherits. In a sound program there is one.
    ///
    /// The impl's own method wins, then one in an impl of a subtrait, then the default of the most
    /// derived trait that the type implements.
    pub fn bodies_for(
        &mut self,
        id: ImplId,
        bound: Ty<'a>,
        declared: FnId,
    ) -> Vec<(FnId, Vec<Ty<'a>>)> {
        let cx = self.cx;
        let Some(root) = bound.trait_id() else { return Vec::new() };
        if let Some(own) = cx.impl_method(id, declared) {
            return vec![(own, Vec::new())];
        }
        let mut defaults = Vec::from_iter(
            cx.functions[declared].has_body().then(|| (root, declared, bound.args.to_vec())),
        );
        for &heir in &cx.traits[root].descendants {
            let args = self.fresh_trait_args(heir, bound.args[0]);
            // A subtrait of `Trait<int>` has nothing to say about `Trait<str>`.
            let narrower = cx.types.bound(heir, &args);
            if !cx.implied_bounds(narrower).into_iter().any(|each| {
                let each = if each.has_vars() { each } else { self.normalize_known(each) };
                self.unify(each, bound)
            }) {
                continue;
            }
            let Selection::Impl(block, block_args) = self.select_known(narrower) else {
                continue;
            };
            if let Some(method) = cx.impl_method(block, declared) {
                return vec![(method, block_args)];
            }
            let default = cx.method_in(&cx.traits[heir].methods, cx.functions[declared].name);
            if let Some(default) = default.filter(|&default| cx.functions[default].has_body()) {
                defaults.push((
                    heir,
                    default,
                    args.into_iter().map(|arg| self.resolve(arg)).collect(),
                ));
            }
        }
        let is_overridden =
            |id| defaults.iter().any(|(other, ..)| cx.traits[*other].ancestors.contains(&id));
        defaults
            .iter()
            .filter(|(id, ..)| !is_overridden(*id))
            .map(|(_, method, args)| (*method, args.clone()))
            .collect()
    }
}
