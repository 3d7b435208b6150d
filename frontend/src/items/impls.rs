//! Impl blocks: what they are for, and what they give for their trait's members.

use std::cell::OnceCell;

use ori_syntax::Name;
use ori_syntax::ast::{self, Ident, ImplKind, TypeKind};

use super::{
    Context, FnId, Impl, ImplHeader, ImplId, Item, ModuleId, Namespace, Operation, TraitId,
    TypeScope,
};
use crate::limits::with_stack;
use crate::types::{Head, Param, Predicate, Ty};

impl<'a> Context<'a> {
    pub(super) fn index_impls(&mut self) {
        for id in self.impls.indices() {
            let header = self.lower_header(id);
            self.impls[id].header.get_or_init(|| header);
            self.file_impl(id);
            let implemented = header.bound.and_then(Ty::trait_id);
            for &method in &self.impls[id].methods {
                let function = &self.functions[method];
                if implemented.is_none_or(|id| self.trait_method(id, function.name).is_none()) {
                    for name in function.names() {
                        self.index.add_own_method(name, header.subject, method);
                    }
                }
            }
        }
        for id in self.impls.indices() {
            if !self.is_library(self.impls[id].module) {
                self.imply_supertrait_impls(id);
            }
        }
    }

    fn file_impl(&mut self, id: ImplId) {
        let header = self.header(id);
        if let Some(implemented) = header.bound.and_then(Ty::trait_id)
            && !self.is_overruled(id)
        {
            self.index.add_impl(implemented, header.subject, id);
            self.traits[implemented].impls.push(id);
        }
    }

    /// Operators on primitives are compiled to built-ins, so generic code must get those as well.
    pub fn is_overruled(&self, id: ImplId) -> bool {
        let ImplHeader { subject, bound: Some(bound), .. } = self.header(id) else { return false };
        let Some(implemented) = bound
            .trait_id()
            .filter(|_| subject.is_primitive() && !self.is_library(self.impls[id].module))
        else {
            return false;
        };
        let name = self.prelude_name(implemented);
        let is_same =
            |operation: &Operation| operation.operand(self, subject) == bound.args.get(1).copied();
        matches!(name, "Eq" | "Comparable" | "Hashable")
            || (self.is_operator_trait(implemented)
                && Operation::all_for(name, subject).any(is_same))
    }

    /// An impl of a subtrait that has a supertrait's required methods too is an impl of both.
    fn imply_supertrait_impls(&mut self, id: ImplId) {
        let header = self.header(id);
        let Some(bound) = header.bound else { return };
        for &parent in &self.implied_bounds(bound)[1..] {
            let Some(parent_id) = parent.trait_id() else { continue };
            let Impl { module, syntax, is_public, is_derived: from_derive, ref methods, .. } =
                self.impls[id];
            let is_given = |&required: &FnId| {
                let name = self.functions[required].name;
                let has_default = |each: &Ty<'a>| {
                    let found = each
                        .trait_id()
                        .and_then(|id| self.method_in(&self.traits[id].methods, name));
                    found.is_some_and(|method| self.functions[method].has_body())
                };
                self.functions[required].names().any(|name| self.method_in(methods, name).is_some())
                    || self.implied_bounds(bound).iter().any(has_default)
            };
            let is_derived = matches!(header.subject.head, Head::Adt(adt) if self.derives(adt, self.prelude_name(parent_id)));
            let is_automatic = [self.language.sendable, self.language.value].contains(&parent_id);
            if self.index.impls_of(parent_id, header.subject).next().is_none()
                && self.traits[parent_id].methods.iter().all(is_given)
                && !is_derived
                && !is_automatic
            {
                let header = OnceCell::from(ImplHeader { bound: Some(parent), ..header });
                let (methods, implied_by) = (methods.clone(), Some(id));
                let implied = self.impls.push(Impl {
                    module,
                    syntax,
                    is_public,
                    methods,
                    implied_by,
                    is_derived: from_derive,
                    associated_types: Default::default(),
                    header,
                });
                self.file_impl(implied);
            }
        }
    }

    fn lower_header(&self, id: ImplId) -> ImplHeader<'a> {
        let Impl { module, syntax, .. } = self.impls[id];
        let mut scope = TypeScope::new(self, module);
        let params = self.declare_params(module, syntax.generics);
        scope.add_generics(&params, syntax.generics, &[]);
        let (subject, implemented) = match syntax.kind {
            ImplKind::Default { implemented } => {
                (self.types.simple(Head::Provider(id)), Some(implemented))
            }
            ImplKind::Trait { implemented, subject } => (scope.lower(subject), Some(implemented)),
            ImplKind::Inherent { subject } => (scope.lower(subject), None),
            ImplKind::Extension { subject } => (scope.extended(subject), None),
        };
        scope.self_type = Some(subject);
        let bound = implemented.and_then(|written| scope.bound(subject, written));
        syntax.predicates.iter().for_each(|predicate| scope.add_predicate(predicate));
        // Whoever has a value of the subject has met the bounds of its declaration.
        if let Head::Adt(adt) = subject.head
            && !subject.args.is_empty()
            && subject.has_params()
        {
            let declared = self.adt_generics(adt);
            let substitute = |ty| self.types.substitute(ty, declared.params, subject.args);
            scope.predicates.extend(declared.predicates.iter().map(|each| each.map(substitute)));
        }
        scope.assume_operator_outputs(0, &[]);
        ImplHeader { generics: scope.generics(), subject, bound }
    }

    pub fn header(&self, id: ImplId) -> ImplHeader<'a> {
        *self.impls[id].header.get().expect("impls are indexed before anything asks about them")
    }

    pub fn impl_scope(&self, id: ImplId) -> TypeScope<'_, 'a> {
        let header = self.header(id);
        let mut scope = TypeScope::with(self, self.impls[id].module, header.generics);
        scope.self_type = Some(header.subject);
        scope.enclosing_impl = Some(id);
        scope
    }

    /// The traits with associated types that impls give this type. It serves to find `Type.Name`,
    /// so those that the module sees come first.
    pub(super) fn implemented_bounds(&self, module: ModuleId, subject: Ty<'a>) -> Vec<Ty<'a>> {
        let mut with_types: Vec<_> =
            self.traits.indices().filter(|&id| !self.traits[id].syntax.types.is_empty()).collect();
        with_types.sort_by_key(|&id| !self.sees_trait(module, id));
        let impls = with_types.into_iter().flat_map(|id| self.index.impls_of(id, subject));
        let bounds =
            impls.filter_map(|id| Some(self.types.with_self(self.header(id).bound?, subject)));
        bounds.filter(|bound| !bound.args[1..].iter().any(|arg| arg.has_params())).collect()
    }

    /// What an impl, or else its trait, says an associated type is, in terms of the impl's
    /// generics.
    pub fn associated_type(&self, id: ImplId, index: u32) -> Option<Ty<'a>> {
        let lowered = &self.impls[id].associated_types;
        if let Some(&(_, known)) = lowered.borrow().iter().find(|each| each.0 == index) {
            return known;
        }
        let bound = self.header(id).bound?;
        let implemented = bound.trait_id()?;
        let declared = &self.traits[implemented].syntax.types[index as usize];
        let mut own = self.impls[id].syntax.types.iter();
        let ty = match own.find(|ty| ty.name.name == declared.name.name).and_then(|ty| ty.value) {
            Some(written) => Some(self.impl_scope(id).lower(written)),
            None => declared.value.map(|default| {
                let default = self.trait_scope(implemented).lower(default);
                self.types.substitute(default, self.trait_params(implemented), bound.args)
            }),
        };
        lowered.borrow_mut().push((index, ty));
        ty
    }

    /// The method that an impl itself gives for one of a trait's.
    pub fn impl_method(&self, id: ImplId, declared: FnId) -> Option<FnId> {
        self.functions[declared]
            .names()
            .find_map(|name| self.method_in(&self.impls[id].methods, name))
    }

    /// The trait's method that an impl's method stands for.
    pub fn implemented_method(&self, method: FnId) -> Option<FnId> {
        let super::Owner::Impl(id) = self.functions[method].owner else { return None };
        self.trait_method(self.header(id).bound?.trait_id()?, self.functions[method].name)
    }

    /// The impl that has been chosen for its trait whenever this method runs. A method that the
    /// trait lacks, or inherits, can be called where a more specific impl has won.
    pub fn chosen_impl(&self, method: FnId) -> Option<ImplId> {
        let super::Owner::Impl(id) = self.functions[method].owner else { return None };
        let implemented = self.header(id).bound?.trait_id();
        (self.trait_of(self.implemented_method(method)?) == implemented).then_some(id)
    }

    /// The `def impl` that a module falls back on: the trait's own, then the module's, then any.
    pub fn default_impl(&self, module: ModuleId, id: TraitId) -> Option<ImplId> {
        let is_declined = self.modules[module].scope.without_default.contains(&id);
        let rank = |&block: &ImplId| {
            let Impl { module: home, syntax, is_public, .. } = self.impls[block];
            let is_seen = home == module || (!is_declined && (is_public || self.is_library(home)));
            (matches!(syntax.kind, ImplKind::Default { .. }) && is_seen)
                .then_some(((home != self.traits[id].module, home != module), block))
        };
        self.traits[id].impls.iter().filter_map(rank).min().map(|(_, block)| block)
    }
}

impl<'a> TypeScope<'_, 'a> {
    /// The subject of an `extend`, which may be a trait and may leave its parameters undeclared.
    fn extended(&mut self, written: &ast::Type<'a>) -> Ty<'a> {
        self.declare_unknown_names(written);
        if let TypeKind::Named { path, args } = written.kind
            && self.param_named(path[0]).is_none()
            && let (Some(Item::Trait(_)), []) = self.resolve_path(path)
            && (args.is_empty() || self.builtin_named(path[0]).is_none())
        {
            let subject = self.declare(self.cx.names.intern("Self"));
            let predicates = self.bounds(subject, std::slice::from_ref(written));
            self.predicates.extend(predicates);
            return subject;
        }
        self.lower(written)
    }

    fn declare(&mut self, name: Name<'a>) -> Ty<'a> {
        let param = self.cx.types.new_param(Param { name, const_type: None });
        self.params.push(param);
        param
    }

    fn declare_unknown_names(&mut self, written: &ast::Type<'a>) {
        let is_unknown = |scope: &Self, name: Ident<'a>| {
            name.name.len() <= 2
                && scope.param_named(name).is_none()
                && scope.cx.lookup(scope.module, Namespace::Type, name.name).is_none()
        };
        with_stack(|| match written.kind {
            TypeKind::Named { path: [name], args: [] } if is_unknown(self, *name) => {
                self.declare(name.name);
            }
            TypeKind::Named { args: parts, .. } | TypeKind::Tuple(parts) => {
                parts.iter().for_each(|part| self.declare_unknown_names(part));
            }
            TypeKind::List(element) => self.declare_unknown_names(element),
            TypeKind::Map { key, value } => {
                [key, value].into_iter().for_each(|part| self.declare_unknown_names(part));
            }
            _ => {}
        });
    }

    /// `T: Add` means that `T + T` is a `T`, unless the declaration speaks of `T.Output`.
    pub(super) fn assume_operator_outputs(&mut self, first: usize, written: &[Ty<'a>]) {
        let cx = self.cx;
        for position in first..self.predicates.len() {
            let Some(bound) = self.predicates[position].bound() else { continue };
            for bound in cx.implied_bounds(bound) {
                let Some(id) = bound.trait_id().filter(|&id| cx.is_operator_trait(id)) else {
                    continue;
                };
                let output = cx.types.make(Head::Projection(id, 0), bound.args);
                let mut is_mentioned = written.iter().any(|ty| ty.contains(output));
                for predicate in &self.predicates {
                    predicate.map(|ty| {
                        is_mentioned |= ty.contains(output);
                        ty
                    });
                }
                if !is_mentioned {
                    self.predicates.push(Predicate::Equal(output, bound.args[0]));
                }
            }
        }
    }
}
