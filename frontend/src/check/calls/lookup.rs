//! Finds the method that a name means for a type.
//!
//! ```text
//! trait Total { @sum (self) -> int; }
//! impl Total for [int] { ... }
//!
//! [1, 2].sum()      here: `Total.sum([1, 2])`; without the trait: the library's `[T].sum`
//! ```
//!
//! The program's own methods come before the library's, so that adding to the library never
//! changes what a program means. Within each, the order is inherent, trait, extension. A method
//! from a part of the program that the module does not import comes last of all, with a warning.
//!
//! A trait's method is called as the impl's own function only where no more specific impl could
//! apply. Otherwise the call names the trait, and instantiation chooses when the types are
//! concrete.

use ori_syntax::ast::{self, Ident, ImplKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Callee;
use crate::check::Checker;
use crate::check::expr::names::Qualifier;
use crate::infer::Selection;
use crate::items::{FnId, Item, ModuleId, Namespace, ObjectViolation, Owner};
use crate::suggest::listed;
use crate::types::{Head, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tier {
    Inherent,
    Extension,
    /// The public extensions of a module, imported or not.
    ExtensionIn(ModuleId),
    Library,
    /// The inherent methods of impls that the module does not see.
    Unimported,
}

impl<'a> Checker<'_, 'a> {
    pub fn find_method(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<Callee<'a>> {
        let callee = self.search_methods(ty, name)?;
        self.cx.resolutions.note(name, self.cx.declaration_of_function(callee.function));
        Some(callee)
    }

    fn search_methods(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<Callee<'a>> {
        let ty = self.infer.resolve(ty);
        if let Some(callee) =
            self.own_method(ty, name, Tier::Inherent).or_else(|| self.object_method(ty, name))
        {
            return Some(callee);
        }
        let wider = self.cx.types.supertype(ty);
        // An impl's `@len (self) = self.len()` means the library's method, not itself.
        let is_own_name = self.cx.functions[self.function].name == name.name
            && self.cx.implemented_method(self.function).is_some();
        if let Some(callee) = [Some(ty), wider]
            .into_iter()
            .flatten()
            .filter(|_| is_own_name)
            .find_map(|ty| self.own_method(ty, name, Tier::Library))
        {
            return Some(callee);
        }
        let mut in_traits = self.trait_methods(ty, name);
        in_traits.retain(|&method| self.is_in_scope(method, ty));
        let is_own = |method: FnId| self.is_implemented_by_program(method, ty);
        if in_traits.iter().any(|&method| is_own(method)) {
            // The program's trait hides a library trait that has a method of the same name.
            let is_declared_here =
                |&method: &FnId| !self.cx.is_library(self.cx.functions[method].module);
            if in_traits.iter().any(is_declared_here) {
                in_traits.retain(is_declared_here);
            }
            return Some(self.choose_trait_method(ty, name, in_traits));
        }
        self.own_method(ty, name, Tier::Extension)
            .or_else(|| self.own_method(wider?, name, Tier::Inherent))
            .or_else(|| self.own_method(wider?, name, Tier::Extension))
            .or_else(|| self.own_method(ty, name, Tier::Library))
            .or_else(|| self.own_method(wider?, name, Tier::Library))
            .or_else(|| {
                (!in_traits.is_empty()).then(|| self.choose_trait_method(ty, name, in_traits))
            })
            .or_else(|| self.find_method(wider?, name))
    }

    /// The last resort for a call that nothing in scope can serve.
    pub fn find_unimported_method(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<Callee<'a>> {
        let (cx, ty) = (self.cx, self.infer.resolve(ty));
        let callee = [Some(ty), cx.types.supertype(ty)].into_iter().flatten().find_map(|ty| {
            self.own_method(ty, name, Tier::Unimported).or_else(|| {
                let methods = self.trait_methods(ty, name);
                (!methods.is_empty()).then(|| self.choose_trait_method(ty, name, methods))
            })
        })?;
        let declared = cx.implemented_method(callee.function).unwrap_or(callee.function);
        let (function, owner) =
            (&cx.functions[declared], cx.trait_of(declared).map(|id| cx.traits[id].name));
        let (origin, home) = (
            owner.map_or("an impl".to_owned(), |name| format!("the trait `{name}`")),
            &cx.modules[function.module].name,
        );
        let message =
            format!("`{}` comes from {origin}, which this module does not import", name.name);
        let hint = match owner {
            Some(owner) if cx.depends_on(self.module, function.module) => {
                format!("make `{owner}` public in `{home}`, and import it here")
            }
            _ => "declare it in this module, or in one that this imports".to_owned(),
        };
        self.report(
            Diagnostic::warning(Code::UnimportedMethod, name.span, message)
                .with_secondary(function.span, "declared here")
                .with_hint(hint),
        );
        Some(callee)
    }

    /// A trait is in scope for a generic type that has it as a bound, whatever is imported.
    fn is_in_scope(&mut self, method: FnId, ty: Ty<'a>) -> bool {
        let (cx, Some(id)) = (self.cx, self.cx.trait_of(method)) else { return false };
        cx.sees_trait(self.module, id)
            || self.infer.probe(|infer| {
                let args = infer.fresh_trait_args(id, ty);
                matches!(
                    infer.select(cx.types.bound(id, &args), &mut Vec::new()),
                    Selection::Assumed
                )
            })
    }

    fn is_implemented_by_program(&self, method: FnId, ty: Ty<'a>) -> bool {
        let cx = self.cx;
        let mut impls = cx.trait_of(method).into_iter().flat_map(|id| cx.index.impls_of(id, ty));
        !cx.is_library(self.module)
            && (!cx.is_library(cx.functions[method].module)
                || impls.any(|block| {
                    !cx.is_library(cx.impls[block].module)
                        && cx.sees_own_methods(self.module, block)
                }))
    }

    pub fn is_visible(&self, method: FnId, name: Ident<'a>) -> bool {
        self.cx.sees_method(self.module, method)
            && self.cx.may_use(self.module, name.name, self.cx.functions[method].module)
    }

    fn own_method(&mut self, ty: Ty<'a>, name: Ident<'a>, tier: Tier) -> Option<Callee<'a>> {
        let cx = self.cx;
        let mut fitting = smallvec::SmallVec::<[_; 2]>::new();
        for method in cx.index.own_methods(name.name, ty) {
            let Owner::Impl(block) = cx.functions[method].owner else { continue };
            let own_tier = match cx.impls[block].syntax.kind {
                _ if cx.is_library(cx.impls[block].module) => Tier::Library,
                ImplKind::Extension { .. } => Tier::Extension,
                _ if cx.sees_own_methods(self.module, block) => Tier::Inherent,
                _ => Tier::Unimported,
            };
            let is_found = match tier {
                Tier::ExtensionIn(module) => {
                    own_tier == Tier::Extension
                        && cx.impls[block].module == module
                        && cx.impls[block].is_public
                }
                _ => own_tier == tier && self.is_visible(method, name),
            };
            if is_found {
                fitting.push((method, block));
            }
        }
        let has_rivals = fitting.len() > 1;
        let fit = |infer: &mut crate::infer::Inference<'_, 'a>, block, checks_bounds: bool| {
            let header = cx.header(block);
            let args = infer.fresh_for(header.generics.params);
            let substitute = |ty| cx.types.substitute(ty, header.generics.params, &args);
            let predicates = header.generics.predicates.iter().map(|each| each.map(substitute));
            (infer.unify(substitute(header.subject), ty)
                && (!checks_bounds || infer.establish(predicates)))
            .then_some(args)
        };
        // A lone method is taken on its subject, so that the error names the bound that it misses.
        let is_blanket = |block| matches!(cx.header(block).subject.head, Head::Param(_));
        fitting.retain(|&mut (_, block)| {
            self.infer.probe(|infer| fit(infer, block, has_rivals || is_blanket(block)).is_some())
        });
        let &(function, block) =
            fitting.iter().rev().max_by_key(|&&(_, block)| self.infer.specificity(block))?;
        let is_rival = |&&(other, home): &&(FnId, _)| {
            other != function
                && tier == Tier::Extension
                && self.infer.specificity(home) == self.infer.specificity(block)
        };
        if let Some(&(other, _)) = fitting.iter().find(is_rival).filter(|_| !ty.has_vars()) {
            self.report(
                Diagnostic::error(
                    Code::AmbiguousMethod,
                    name.span,
                    format!("ambiguous method `{}`: two extensions supply it", name.name),
                )
                .with_secondary(cx.functions[function].span, "one is here")
                .with_secondary(cx.functions[other].span, "another is here"),
            );
        }
        Some(Callee { function, inherited: fit(&mut self.infer, block, false)? })
    }

    fn object_method(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<Callee<'a>> {
        let cx = self.cx;
        let mut bounds = ty.args.iter().filter(|_| ty.head == Head::Object);
        let (bound, method) = bounds
            .find_map(|&bound| Some((bound, cx.trait_method(bound.trait_id()?, name.name)?)))?;
        let violation =
            cx.object_violation(method).filter(|&why| why != ObjectViolation::IsGeneric);
        if let Some(why) = violation {
            let message =
                format!("`{}` cannot be called on the trait object `{}`", name.name, cx.show(ty));
            self.report(
                Diagnostic::error(why.code(), name.span, message)
                    .with_label(format!("it {}", why.reason())),
            );
        }
        Some(self.callee_in(cx.types.with_self(bound, ty), method))
    }

    fn trait_methods(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Vec<FnId> {
        let cx = self.cx;
        let mut methods = cx.index.trait_methods_named(name.name).to_vec();
        methods.retain(|&method| {
            let Some(id) = cx.trait_of(method).filter(|_| self.is_visible(method, name)) else {
                return false;
            };
            self.infer.probe(|infer| {
                let args = infer.fresh_trait_args(id, ty);
                infer.may_hold(cx.types.bound(id, &args))
            })
        });
        methods
    }

    pub fn choose_trait_method(
        &mut self,
        ty: Ty<'a>,
        name: Ident<'a>,
        mut methods: Vec<FnId>,
    ) -> Callee<'a> {
        let cx = self.cx;
        let is_in_scope = |&method: &FnId| {
            let id = cx.trait_of(method);
            matches!(id.and_then(|id| cx.lookup(self.module, Namespace::Type, cx.traits[id].name)), Some(Item::Trait(seen)) if Some(seen) == id)
        };
        if methods.len() > 1 && methods.iter().any(is_in_scope) {
            methods.retain(is_in_scope);
        }
        let traits: Vec<_> = methods.iter().filter_map(|&method| cx.trait_of(method)).collect();
        if traits.len() > 1 {
            let names = listed(traits.iter().map(|&id| cx.traits[id].name));
            self.report(
                Diagnostic::error(
                    Code::AmbiguousMethod,
                    name.span,
                    format!("ambiguous method `{}` on `{}`", name.name, cx.show(ty)),
                )
                .with_label(format!("{names} each have one"))
                .with_hint(format!(
                    "name the trait, as in `{}.{}(value)`",
                    cx.traits[traits[0]].name, name.name
                )),
            );
        }
        let (id, method) = (traits[0], methods[0]);
        let inherited = self.infer.fresh_trait_args(id, ty);
        // Where the impl is certain, a call sees its own signature, which may say more.
        if inherited.len() == 1
            && (!ty.has_vars() || cx.index.impls_of(id, ty).count() == 1)
            && let Selection::Impl(block, args) =
                self.infer.select(cx.types.bound(id, &inherited), &mut Vec::new())
            && !self.infer.may_be_overridden(block, cx.types.bound(id, &inherited))
            && let Some(function) = cx.impl_method(block, method)
            && cx
                .declared_signature(function)
                .params
                .iter()
                .zip(cx.declared_signature(method).params)
                .all(|(own, declared)| own.default.is_some() || declared.default.is_none())
        {
            return Callee { function, inherited: args };
        }
        Callee { function: method, inherited }
    }

    /// `module.Type.name`, which picks that module's extension.
    pub fn qualified_extension(
        &mut self,
        path: &ast::Expr<'a>,
        ty: Ty<'a>,
        name: Ident<'a>,
    ) -> Option<Callee<'a>> {
        let ast::ExprKind::Field { receiver, .. } = path.kind else { return None };
        let Qualifier::Module(module) = self.qualifier(receiver)? else { return None };
        self.own_method(ty, name, Tier::ExtensionIn(module))
    }

    /// `Type.name`. Failure is reported.
    pub fn associated_function(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<Callee<'a>> {
        if ty.head == Head::Error {
            return None;
        }
        let callee = self.find_method(ty, name).or_else(|| self.find_unimported_method(ty, name));
        if callee.is_none() {
            let kind =
                if name.name.starts_with(char::is_uppercase) { "variant" } else { "function" };
            let error = self.no_such_method(ty, name, kind, None);
            self.report(error);
        }
        callee
    }
}
