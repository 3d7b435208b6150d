//! Checks that an impl gives what its trait promises, and that no other impl claims the same.

use ori_syntax::ast::ImplKind;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Database;
use crate::infer::Inference;
use crate::items::{FnId, Impl, ImplId, Operation, TraitId};
use crate::suggest::{Suggest, listed};
use crate::types::{Head, Predicate, Ty};

impl<'a> Database<'a> {
    pub fn check_impl(&self, id: ImplId) {
        let (block, header) = (&self.impls[id], self.header(id));
        if header.subject.has_errors() || header.bound.is_some_and(Ty::has_errors) {
            return;
        }
        self.check_own_methods(id);
        let Some((bound, implemented)) =
            header.bound.and_then(|bound| Some((bound, bound.trait_id()?)))
        else {
            return;
        };
        let (name, head) = (self.traits[implemented].name, block.syntax.head);
        if [self.language.sendable, self.language.value].contains(&implemented)
            && !self.is_library(block.module)
        {
            let error = Diagnostic::error(
                Code::AutomaticTrait,
                head,
                format!("cannot implement {name} manually"),
            );
            return self.report(error.with_note("a type has it when all its fields do"));
        }
        if implemented == self.language.drop
            && !matches!(header.subject.head, Head::Adt(adt) if self.adts[adt].module == block.module || !self.is_library(self.adts[adt].module))
        {
            return self.report(Diagnostic::error(
                Code::ForeignDrop,
                head,
                "only a type that the program declares can implement `Drop`",
            ));
        }
        self.check_overlap(id, bound, implemented);
        if self.is_overruled(id) {
            let message = format!(
                "this impl is never used: `{name}` is built into `{}`",
                self.show(header.subject)
            );
            self.report(
                Diagnostic::warning(Code::UnusedImpl, head, message)
                    .with_hint("wrap the value in a newtype, and implement the trait for that"),
            );
        }
        let mut infer = Inference::new(self, header.generics.predicates);
        infer.enclosing_impl = Some(id);
        for parent in self.supertraits(bound).into_iter().filter(|&parent| !infer.may_hold(parent))
        {
            let (subject, parent) = (self.show(header.subject), self.show(parent));
            self.report(
                Diagnostic::error(
                    Code::BoundUnmet,
                    head,
                    format!("`{subject}` does not implement `{parent}`, which `{name}` requires"),
                )
                .with_hint(format!("derive or implement `{parent}` as well")),
            );
        }
        let own_bounds = self.trait_generics(implemented);
        for predicate in &own_bounds.predicates[1..] {
            let predicate =
                predicate.map(|ty| self.types.substitute(ty, own_bounds.params, bound.args));
            if !infer.probe(|infer| infer.establish([predicate])) {
                self.report(Diagnostic::error(
                    Code::BoundUnmet,
                    head,
                    format!("this impl does not meet the bounds of `{name}`"),
                ));
            }
        }
        self.check_associated_types(id, bound, implemented, &mut infer);
        let mut missing = Vec::new();
        for &method in self.traits[implemented]
            .methods
            .iter()
            .filter(|&&method| self.original(method) == method)
        {
            match infer.bodies_for(id, bound, method)[..] {
                [] => missing.push(self.functions[method].name),
                [(first, _), (second, _), ..] => {
                    self.report(self.conflicting_defaults(block, first, second))
                }
                [_] => {}
            }
        }
        if !missing.is_empty() {
            let noun = if missing.len() == 1 { "method" } else { "methods" };
            self.report(Diagnostic::error(
                Code::IncompleteImpl,
                head,
                format!("missing {noun} {} in the impl of `{name}`", listed(missing)),
            ));
        }
        for &method in block.methods.iter().filter(|_| block.implied_by.is_none()) {
            if !self.check_against_traits(bound, header.generics, method) {
                self.suspect_misspelling(id, implemented, method);
            }
        }
    }

    /// An impl may have methods of its own, but one may be a misspelt override.
    fn suspect_misspelling(&self, id: ImplId, implemented: TraitId, method: FnId) {
        let (function, name) = (&self.functions[method], self.traits[implemented].name);
        let defaults = self.traits[implemented].methods.iter().copied();
        let defaults = defaults.filter(|&each| {
            self.functions[each].has_body() && self.impl_method(id, each).is_none()
        });
        let message = format!("`{}` is not a method of `{name}`", function.name);
        let warning = Diagnostic::warning(Code::MisspeltOverride, function.span, message)
            .suggesting(&function.name, defaults.map(|each| self.functions[each].name.as_str()));
        if warning.hint.is_some() {
            self.report(warning);
        }
    }

    fn conflicting_defaults(&self, block: &Impl<'a>, first: FnId, second: FnId) -> Diagnostic {
        let name = self.functions[first].name;
        Diagnostic::error(
            Code::ConflictingDefaults,
            block.syntax.head,
            format!("conflicting default implementations of `{name}`"),
        )
        .with_secondary(self.functions[first].span, "one is here")
        .with_secondary(self.functions[second].span, "another is here")
        .with_hint(format!("write `@{name}` in the impl"))
    }

    /// A method outside a trait may be declared once for a type.
    fn check_own_methods(&self, id: ImplId) {
        let (block, subject) = (&self.impls[id], self.header(id).subject);
        let is_extension = |block: &Impl| matches!(block.syntax.kind, ImplKind::Extension { .. });
        for &method in block.methods.iter().filter(|_| block.implied_by.is_none()) {
            let function = &self.functions[method];
            if is_extension(block) && !function.has_receiver() {
                self.report(Diagnostic::error(
                    Code::IncompleteImpl,
                    function.span,
                    "an extension's method has to take `self`",
                ));
            }
            let is_rival = |&other: &FnId| {
                let crate::items::Owner::Impl(home) = self.functions[other].owner else {
                    return false;
                };
                other < method
                    && self.is_library(self.impls[home].module) == self.is_library(block.module)
                    && is_extension(&self.impls[home]) == is_extension(block)
                    && (!is_extension(block) || self.impls[home].module == block.module)
                    && self.are_alike(id, home, |id| self.header(id).subject)
            };
            if self.implemented_method(method).is_none()
                && let Some(first) = self.index.own_methods(function.name, subject).find(is_rival)
            {
                let error = Diagnostic::error(
                    Code::DefinedTwice,
                    function.span,
                    format!("duplicate definition of `{}`", function.name),
                );
                self.report(error.with_secondary(self.functions[first].span, "first defined here"));
            }
        }
    }

    /// Whether two impls can apply to one type with neither being the more specific.
    fn are_alike(&self, first: ImplId, second: ImplId, part: impl Fn(ImplId) -> Ty<'a>) -> bool {
        let mut infer = Inference::new(self, &[]);
        let mut predicates = Vec::new();
        let [a, b] = [first, second].map(|id| {
            let generics = self.header(id).generics;
            let args = infer.fresh_for(generics.params);
            let substitute = |ty| self.types.substitute(ty, generics.params, &args);
            predicates
                .extend(generics.predicates.iter().map(|predicate| predicate.map(substitute)));
            substitute(part(id))
        });
        infer.specificity(first) == infer.specificity(second)
            && infer.unify(a, b)
            && infer.establish(predicates)
    }

    fn changes_associated_types(&self, id: ImplId, bound: Ty<'a>, implemented: TraitId) -> bool {
        let (subject, count) = (bound.args[0], self.traits[implemented].syntax.types.len() as u32);
        if count == 0 || self.is_library(self.impls[id].module) {
            return false;
        }
        let own = |index| self.associated_type(id, index);
        let widened = |ty| self.types.supertype(ty).unwrap_or(ty);
        let mut primitives = Operation::all_for(self.prelude_name(implemented), subject);
        let is_replaced = |each: &&Operation| {
            each.operand(self, subject)
                .is_none_or(|operand| operand.head == widened(bound.args[1]).head)
        };
        let differs = |other: ImplId| {
            let (header, mut infer) = (self.header(other), Inference::new(self, &[]));
            let args = infer.fresh_for(header.generics.params);
            let substitute = |ty| self.types.substitute(ty, header.generics.params, &args);
            let agree = |index| {
                Some(Predicate::Equal(own(index)?, substitute(self.associated_type(other, index)?)))
            };
            // The code in `std` is checked with the program's impls in sight, so for a type without
            // generics it has relied on nothing.
            let is_replaceable = self.impls[other].module != crate::items::PRELUDE
                && header.generics.params.is_empty();
            self.is_library(self.impls[other].module)
                && !is_replaceable
                && !matches!(header.subject.head, Head::Param(_))
                && header.bound.is_some_and(|theirs| infer.unify(substitute(theirs), bound))
                && !infer.establish((0..count).filter_map(agree))
        };
        primitives.find(is_replaced).is_some_and(|each| own(0) != Some(each.result(self, subject)))
            || self.index.impls_of(implemented, subject).any(differs)
    }

    fn check_overlap(&self, id: ImplId, bound: Ty<'a>, implemented: TraitId) {
        let (block, subject, name) =
            (&self.impls[id], bound.args[0], self.traits[implemented].name);
        if let ImplKind::Default { .. } = block.syntax.kind {
            let is_rival = |&&other: &&ImplId| {
                other < id
                    && self.impls[other].module == block.module
                    && matches!(self.impls[other].syntax.kind, ImplKind::Default { .. })
            };
            if let Some(&first) = self.traits[implemented].impls.iter().find(is_rival) {
                let error = Diagnostic::error(
                    Code::DuplicateDefaultImpl,
                    block.syntax.head,
                    format!("duplicate default implementation of `{name}`"),
                );
                self.report(
                    error.with_secondary(self.impls[first].syntax.head, "first given here"),
                );
            }
            return;
        }
        let is_rival = |&other: &ImplId| {
            other < id && self.are_alike(id, other, |id| self.header(id).bound.unwrap_or(subject))
        };
        // A program may replace what the library or the compiler gives a built-in type, but generic
        // code has already relied on the associated types.
        if self.changes_associated_types(id, bound, implemented) {
            let message = format!(
                "`{}` already implements `{name}`, with other associated types",
                self.show(subject)
            );
            return self.report(
                Diagnostic::error(Code::ConflictingImpls, block.syntax.head, message)
                    .with_hint("wrap it in a newtype"),
            );
        }
        let mut rivals = self.index.impls_of(implemented, subject).filter(|&other| {
            self.is_library(self.impls[other].module) == self.is_library(block.module)
        });
        let first =
            rivals.find(is_rival).map(|other| self.impls[other].syntax.head).or_else(|| {
                let Head::Adt(adt) = subject.head else { return None };
                let derived = self.adts[adt]
                    .syntax
                    .derives
                    .iter()
                    .find(|derived| derived.name == self.prelude_name(implemented));
                derived
                    .filter(|_| !self.is_library(self.adts[adt].module))
                    .map(|derived| derived.span)
            });
        if let Some(first) = first {
            let message =
                format!("duplicate trait implementation: `{name}` for `{}`", self.show(subject));
            self.report(
                Diagnostic::error(Code::ConflictingImpls, block.syntax.head, message)
                    .with_secondary(first, "first implemented here"),
            );
        }
    }

    fn check_associated_types(
        &self,
        id: ImplId,
        bound: Ty<'a>,
        implemented: TraitId,
        infer: &mut Inference<'_, 'a>,
    ) {
        let (syntax, declared) = (self.impls[id].syntax, &self.traits[implemented]);
        for given in syntax.types.iter().filter(|given| {
            self.impls[id].implied_by.is_none()
                && self.projection_in(bound, given.name.name).is_none()
        }) {
            let message =
                format!("trait `{}` has no associated type `{}`", declared.name, given.name.name);
            self.report(Diagnostic::error(Code::IncompleteImpl, given.name.span, message));
        }
        for (index, name) in (0..).zip(declared.syntax.types.iter().map(|ty| ty.name.name)) {
            let projection = self.types.make(Head::Projection(implemented, index), bound.args);
            let error = match self
                .associated_type(id, index)
                .map(|value| (value, infer.normalize_known(value)))
            {
                None => Diagnostic::error(
                    Code::IncompleteImpl,
                    syntax.head,
                    format!("missing associated type `{name}` in the impl of `{}`", declared.name),
                )
                .with_hint(format!("add `type {name} = ...;`")),
                Some((value, normal)) if normal.has_errors() && !value.has_errors() => {
                    Diagnostic::error(
                        Code::IncompleteImpl,
                        syntax.head,
                        format!("the associated type `{name}` is defined in terms of itself"),
                    )
                }
                Some((_, value)) => {
                    let mut bounds = self
                        .inherent_predicates(projection)
                        .into_iter()
                        .filter_map(Predicate::bound);
                    let Some(unmet) = bounds.find(|&each| !infer.may_hold(each)) else { continue };
                    let message = format!(
                        "`{}` does not satisfy trait bound `{}` of `{name}`",
                        self.show(value),
                        self.show(unmet)
                    );
                    Diagnostic::error(Code::BoundUnmet, syntax.head, message)
                }
            };
            self.report(error);
        }
    }
}
