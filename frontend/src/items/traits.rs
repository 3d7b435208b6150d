//! Traits: their supertraits, associated types and object safety.

use ori_syntax::Name;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::{Context, FnId, Generics, Owner, TraitId, TypeScope};
use crate::limits::with_stack;
use crate::types::{Head, Param, Predicate, Ty};

/// Why a method cannot be called through a trait object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ObjectViolation {
    ReturnsSelf,
    TakesSelf,
    IsGeneric,
}

impl ObjectViolation {
    pub fn code(self) -> Code {
        [Code::ObjectReturnsSelf, Code::ObjectTakesSelf, Code::ObjectIsGeneric][self as usize]
    }

    pub fn reason(self) -> &'static str {
        ["returns `Self`", "takes `Self` as a parameter", "is generic"][self as usize]
    }
}

impl<'a> Context<'a> {
    /// Finds each trait's ancestors and descendants, and indexes the methods.
    pub(super) fn link_traits(&mut self) {
        let direct = |declared: &super::Trait<'a>| -> Vec<TraitId> {
            let scope = TypeScope::new(self, declared.module);
            declared.syntax.supertraits.iter().filter_map(|each| scope.trait_named(each)).collect()
        };
        let parents: index_vec::IndexVec<TraitId, _> = self.traits.iter().map(direct).collect();
        for id in self.traits.indices() {
            let mut seen = rustc_hash::FxHashSet::default();
            let mut pending = parents[id].clone();
            let mut ancestors = Vec::new();
            while let Some(next) = pending.pop() {
                if seen.insert(next) {
                    ancestors.push(next);
                    pending.extend(&parents[next]);
                }
            }
            if seen.contains(&id) {
                let name = self.traits[id].syntax.name;
                let message = format!("trait `{}` is its own supertrait", name.name);
                self.report(Diagnostic::error(Code::ConflictingImpls, name.span, message));
                self.traits[id].supertraits.get_or_init(|| &[]);
                continue;
            }
            ancestors.iter().for_each(|&ancestor| self.traits[ancestor].descendants.push(id));
            self.traits[id].ancestors = ancestors;
        }
        for method in self.traits.iter().flat_map(|declared| &declared.methods) {
            if self.original(*method) == *method {
                for name in self.functions[*method].names() {
                    self.index.add_trait_method(name, *method);
                }
            }
        }
    }

    /// A trait that declares a supertrait's method again only gives it another default.
    pub fn original(&self, method: FnId) -> FnId {
        let Owner::Trait(id) = self.functions[method].owner else { return method };
        let name = self.functions[method].name;
        let earlier = self.traits[id].ancestors.iter().filter_map(|&ancestor| {
            let found = self.method_in(&self.traits[ancestor].methods, name)?;
            Some((self.traits[ancestor].ancestors.len(), found))
        });
        earlier.min().map_or(method, |(_, first)| first)
    }

    pub fn method_in(&self, methods: &[FnId], name: Name<'a>) -> Option<FnId> {
        methods.iter().copied().find(|&id| self.functions[id].names().any(|each| each == name))
    }

    /// The method of this name that the trait declares or inherits.
    pub fn trait_method(&self, id: TraitId, name: Name<'a>) -> Option<FnId> {
        let mut family = std::iter::once(&id).chain(&self.traits[id].ancestors);
        let method =
            family.find_map(|&member| self.method_in(&self.traits[member].methods, name))?;
        Some(self.original(method))
    }

    /// Every method that the trait declares or inherits.
    pub fn all_trait_methods(&self, id: TraitId) -> Vec<FnId> {
        let family = std::iter::once(&id).chain(&self.traits[id].ancestors);
        let methods = family.flat_map(|&member| self.traits[member].methods.iter().copied());
        methods.filter(|&method| self.original(method) == method).collect()
    }

    pub fn trait_of(&self, method: FnId) -> Option<TraitId> {
        if let Owner::Trait(id) = self.functions[method].owner { Some(id) } else { None }
    }

    pub fn trait_params(&self, id: TraitId) -> &'a [Ty<'a>] {
        let declared = &self.traits[id];
        declared.params.get_or_init(|| {
            let subject = Param { name: self.names.intern("Self"), const_type: None };
            let mut params = vec![self.types.new_param(subject)];
            params.extend(self.declare_params(declared.module, declared.syntax.generics));
            self.keep(&params)
        })
    }

    /// What holds inside the trait, starting with `Self: Trait`.
    pub fn trait_generics(&self, id: TraitId) -> Generics<'a> {
        let (declared, params) = (&self.traits[id], self.trait_params(id));
        if let Some(&generics) = declared.generics.get() {
            return generics;
        }
        let mut scope = self.bare_trait_scope(id);
        if let Some(_guard) = self.being_lowered.enter(declared.syntax.name.span) {
            scope.params.truncate(1);
            scope.add_generics(&params[1..], declared.syntax.generics, declared.syntax.predicates);
            return *declared.generics.get_or_init(|| scope.generics());
        }
        scope.generics()
    }

    fn bare_trait_scope(&self, id: TraitId) -> TypeScope<'_, 'a> {
        let params = self.trait_params(id);
        let mut scope = TypeScope::new(self, self.traits[id].module);
        scope.params = params.to_vec();
        scope.predicates.push(Predicate::Implements(self.types.bound(id, params)));
        scope.self_type = Some(params[0]);
        scope
    }

    pub fn trait_scope(&self, id: TraitId) -> TypeScope<'_, 'a> {
        let mut scope = TypeScope::with(self, self.traits[id].module, self.trait_generics(id));
        scope.self_type = Some(scope.params[0]);
        scope
    }

    /// The bounds that a bound directly implies.
    pub fn supertraits(&self, bound: Ty<'a>) -> Vec<Ty<'a>> {
        let Some(id) = bound.trait_id() else { return Vec::new() };
        let (declared, params) = (&self.traits[id], self.trait_params(id));
        let Some(first) = declared.syntax.supertraits.first() else { return Vec::new() };
        if declared.supertraits.get().is_none() {
            let Some(_guard) = self.being_lowered.enter(first.span) else { return Vec::new() };
            let mut scope = self.bare_trait_scope(id);
            let written = declared.syntax.supertraits.iter();
            let bounds: Vec<_> = written.filter_map(|each| scope.bound(params[0], each)).collect();
            declared.supertraits.get_or_init(|| self.keep(&bounds));
        }
        let bounds = declared.supertraits.get().copied().unwrap_or_default();
        bounds.iter().map(|&each| self.types.substitute(each, params, bound.args)).collect()
    }

    /// The bound and all that it implies.
    pub fn implied_bounds(&self, bound: Ty<'a>) -> Vec<Ty<'a>> {
        let mut all = vec![bound];
        let mut next = 0;
        while let Some(&each) = all.get(next) {
            for parent in self.supertraits(each) {
                if !all.contains(&parent) {
                    all.push(parent);
                }
            }
            next += 1;
        }
        all
    }

    /// The predicates and all that their bounds imply.
    pub fn elaborate(&self, predicates: &[Predicate<'a>]) -> Vec<Predicate<'a>> {
        let mut all = Vec::new();
        for &predicate in predicates {
            let implied = match predicate.bound() {
                Some(bound) => {
                    self.implied_bounds(bound).into_iter().map(Predicate::Implements).collect()
                }
                None => vec![predicate],
            };
            for each in implied {
                if !all.contains(&each) {
                    all.push(each);
                }
            }
        }
        all
    }

    /// The associated type of this name that a bound or one of its supertraits has.
    pub fn projection_in(&self, bound: Ty<'a>, name: Name<'a>) -> Option<Ty<'a>> {
        let own = |bound: Ty<'a>| {
            let id = bound.trait_id()?;
            let index = self.traits[id].syntax.types.iter().position(|ty| ty.name.name == name)?;
            Some(self.types.make(Head::Projection(id, index as u32), bound.args))
        };
        own(bound).or_else(|| self.implied_bounds(bound).into_iter().find_map(own))
    }

    /// What is known of an `impl Trait`, an associated type or a trait object by its nature.
    pub fn inherent_predicates(&self, ty: Ty<'a>) -> Vec<Predicate<'a>> {
        let (params, predicates) = match ty.head {
            Head::Opaque(function, index) => {
                let signature = self.declared_signature(function);
                (signature.generics.params, signature.opaques[index as usize].to_vec())
            }
            Head::Projection(id, index) => {
                let (params, written) =
                    (self.trait_params(id), &self.traits[id].syntax.types[index as usize]);
                let Some(_guard) = self.being_lowered.enter(written.name.span) else {
                    return Vec::new();
                };
                (
                    params,
                    self.trait_scope(id).bounds(self.types.make(ty.head, params), written.bounds),
                )
            }
            Head::Object => {
                let on_self = |&bound| Predicate::Implements(self.types.with_self(bound, ty));
                (&[][..], ty.args.iter().map(on_self).collect())
            }
            _ => return Vec::new(),
        };
        let substitute =
            |p: Predicate<'a>| p.map(|each| self.types.substitute(each, params, ty.args));
        self.elaborate(&predicates.into_iter().map(substitute).collect::<Vec<_>>())
    }

    pub fn object_violation(&self, method: FnId) -> Option<ObjectViolation> {
        let signature = self.declared_signature(method);
        let subject = signature.generics.params[0];
        let others = signature.after_receiver();
        if signature.result.contains(subject) {
            Some(ObjectViolation::ReturnsSelf)
        } else if others.iter().any(|param| param.ty.contains(subject)) {
            Some(ObjectViolation::TakesSelf)
        } else if !signature.own_generics().is_empty() {
            Some(ObjectViolation::IsGeneric)
        } else {
            None
        }
    }

    /// Whether an impl for a type serves its subtypes too: no method takes or gives a `Self` other
    /// than its receiver. An associated type of `Self` does no harm.
    pub fn serves_subtypes(&self, id: TraitId) -> bool {
        fn holds(ty: Ty, subject: Ty) -> bool {
            let is_projection = matches!(ty.head, Head::Projection(..));
            ty.head == subject.head
                || (!is_projection && ty.args.iter().any(|&arg| with_stack(|| holds(arg, subject))))
        }
        self.all_trait_methods(id).into_iter().map(|method| self.declared_signature(method)).all(
            |signature| {
                let others = signature.params.iter().skip(1).map(|param| param.ty);
                signature.has_receiver
                    && !others
                        .chain([signature.result])
                        .any(|ty| holds(ty, signature.generics.params[0]))
            },
        )
    }

    /// Whether each method, inherited ones too, uses `Self` for its receiver and nothing else.
    pub fn is_receiver_only(&self, id: TraitId) -> bool {
        self.all_trait_methods(id).into_iter().all(|method| {
            self.functions[method].has_receiver()
                && self.object_violation(method).is_none_or(|why| why == ObjectViolation::IsGeneric)
        })
    }
}
