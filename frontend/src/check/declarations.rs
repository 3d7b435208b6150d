//! Checks a module's declarations, and through them all its bodies.

use ori_runtime::{Shape, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::derive::DERIVES;
use crate::diagnostic::Diagnostic;
use crate::infer::{Cause, Goal, Inference};
use crate::items::{
    AdtId, AdtKind, Context, FnId, Item, Marker, ModuleId, Namespace, Owner, Standard, TypeScope,
};
use crate::suggest::listed;
use crate::syntax::ast::{self, Ident, ItemKind, TypeBody};
use crate::typed::{Body, ExprKind};
use crate::types::{Head, Predicate, Ty};

/// A `Value` type is copied whole, so it has to stay small. Each scalar counts as eight bytes.
const VALUE_WARNING_BYTES: u64 = 256;
const VALUE_MAX_BYTES: u64 = 512;

impl<'a> Context<'a> {
    /// Checks everything in the modules that the test accepts.
    pub fn check_modules(&self, is_checked: impl Fn(ModuleId) -> bool) {
        self.adts
            .indices()
            .filter(|&id| is_checked(self.adts[id].module))
            .for_each(|id| self.check_adt(id));
        for (id, declared) in
            self.traits.iter_enumerated().filter(|(_, each)| is_checked(each.module))
        {
            let generics = self.trait_generics(id);
            let bound = self.types.bound(id, generics.params);
            self.supertraits(bound);
            for &method in &declared.methods {
                self.check_against_traits(bound, generics, method);
            }
            for index in 0..declared.syntax.types.len() as u32 {
                self.inherent_predicates(
                    self.types.make(Head::Projection(id, index), self.trait_params(id)),
                );
            }
        }
        self.impls
            .indices()
            .filter(|&id| is_checked(self.impls[id].module))
            .for_each(|id| self.check_impl(id));
        for (id, module) in self.modules.iter_enumerated().filter(|&(id, _)| is_checked(id)) {
            for item in &module.items {
                if let ItemKind::Capset { name, members } = item.kind {
                    self.check_capset(id, name, members);
                }
            }
        }
        let functions =
            || self.functions.indices().filter(|&id| is_checked(self.functions[id].module));
        functions().for_each(|id| self.check_function(id));
        functions().filter_map(|id| self.body(id)).for_each(|body| self.check_receivers(body));
        self.check_handed_closures(functions());
    }

    fn check_function(&self, id: FnId) {
        let signature = self.declared_signature(id);
        if let Some(ast::Function { is_const: true, uses: [first, ..], .. }) =
            self.functions[id].syntax()
        {
            let error =
                Diagnostic::error("E0504", first.span, "a const function cannot use capabilities");
            self.report(error.with_hint("declare it with `@` instead of `$`"));
        }
        let params = self.functions[id].syntax().map_or(&[][..], |syntax| syntax.params);
        for (position, param) in params.iter().enumerate().filter(|(_, param)| param.is_variadic) {
            if position + 1 < params.len() || param.default.is_some() {
                let message = "a variadic parameter has to be the last, and has no default";
                self.report(Diagnostic::error("E1006", param.span, message));
            }
        }
        if !signature.mentions.is_empty() {
            self.check_types(self.function_scope(id), signature.mentions);
        }
        if let Some(body) = self.body(id)
            && self.is_const_function(id)
        {
            self.check_const_calls(body);
        }
    }

    /// Of the library it may call anything but `print`, since the other effects need capabilities.
    fn check_const_calls(&self, body: &Body<'a>) {
        for expr in &body.exprs {
            if let ExprKind::Call(call) = &expr.kind
                && let callee = &self.functions[call.function]
                && callee.owner == Owner::Module
                && callee.syntax().is_some()
                && !self.is_const_function(call.function)
                && (!self.is_library(callee.module) || callee.name == "print")
            {
                let message =
                    format!("a const function cannot call `@{}`, which is not const", callee.name);
                self.report(
                    Diagnostic::error("E0504", expr.span, message)
                        .with_hint("declare both with `$`, or both with `@`"),
                );
            }
        }
    }

    /// Checks the rules of types that are written outside a body.
    pub(super) fn check_types(&self, scope: TypeScope<'_, 'a>, mentions: &[(Ty<'a>, Span)]) {
        // Any function serves to host the goals, since no body is checked.
        let mut checker =
            Checker::new(self, self.prelude_function("__error"), FxHashSet::default());
        checker.infer = Inference::new(self, &scope.predicates);
        checker.infer.enclosing_impl = scope.enclosing_impl;
        checker.module = scope.module;
        checker.check_mentions(mentions);
        checker.finish_goals();
    }

    fn check_adt(&self, id: AdtId) {
        let (adt, mut scope) = (&self.adts[id], self.adt_scope(id));
        let variants = self.variants(id);
        let written: Vec<&[ast::Field]> = match adt.syntax.body {
            TypeBody::Struct(fields) => vec![fields],
            TypeBody::Sum(all) => {
                self.reject_duplicates("variant", all.iter().map(|variant| variant.name));
                all.iter().map(|variant| variant.fields).collect()
            }
            TypeBody::Newtype(inner) => {
                if adt.kind == AdtKind::Newtype {
                    scope.lower(inner);
                }
                Vec::new()
            }
        };
        for fields in written {
            self.reject_duplicates("field", fields.iter().map(|field| field.name));
            for field in fields {
                if scope.lower(field.ty).head == Head::Never && adt.kind == AdtKind::Struct {
                    let error = Diagnostic::error(
                        "E2019",
                        field.ty.span,
                        "cannot use `Never` as struct field type",
                    );
                    self.report(error.with_note("no value of the struct could ever be made"));
                }
            }
        }
        if variants.len() > Shape::MAX_VARIANTS {
            let message = format!("a sum type may have at most {} variants", Shape::MAX_VARIANTS);
            self.report(Diagnostic::error("E2090", adt.syntax.name.span, message));
        }
        let mentions = std::mem::take(&mut scope.mentions);
        if !mentions.is_empty() {
            self.check_types(scope, &mentions);
        }
        adt.syntax.derives.iter().for_each(|&derived| self.check_derive(id, derived));
    }

    fn reject_duplicates(&self, what: &str, names: impl Iterator<Item = Ident<'a>>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.name, name.span) {
                let error = Diagnostic::error(
                    "E2006",
                    name.span,
                    format!("duplicate {what} `{}`", name.name),
                );
                self.report(error.with_secondary(first, "first declared here"));
            }
        }
    }

    fn check_derive(&self, id: AdtId, derived: Ident<'a>) {
        let (adt, ty, name) = (&self.adts[id], self.adt_type(id), derived.name);
        let standard = Standard::ALL.into_iter().find(|standard| name == standard.name());
        let implemented = match standard {
            Some(standard) => self.language.standard(standard),
            None if name == "Value" => self.language.value,
            None if DERIVES.contains(&&*name) => return,
            None => {
                let known = [&Standard::ALL.map(Standard::name)[..], &DERIVES].concat();
                let error = Diagnostic::error(
                    "E2033",
                    derived.span,
                    format!("trait cannot be derived: `{name}`"),
                );
                return self.report(
                    error
                        .with_hint(format!("the derivable traits are {}", listed(&known)))
                        .suggesting(&name, known),
                );
            }
        };
        if standard == Some(Standard::Default) && adt.kind == AdtKind::Sum {
            let error = Diagnostic::error(
                "E2028",
                derived.span,
                format!("cannot derive `Default` for sum type `{}`", adt.name),
            );
            return self
                .report(error.with_hint("write `impl Default`, which says which variant it is"));
        }
        // A derived impl requires the trait of each of the type's arguments.
        let mut predicates = self.adt_generics(id).predicates.to_vec();
        let arguments = Inference::new(self, &[]).type_arguments(ty);
        predicates.extend(
            arguments
                .iter()
                .map(|&arg| Predicate::Implements(self.types.bound(implemented, &[arg]))),
        );
        let mut infer = Inference::new(self, &predicates);
        if matches!(standard, Some(Standard::Hashable | Standard::Comparable))
            && !infer.may_hold(self.standard_bound(Standard::Eq, ty))
        {
            let error = Diagnostic::error(
                "E2029",
                derived.span,
                format!("cannot derive `{name}` without `Eq`"),
            );
            self.report(error.with_hint(format!("write `#derive(Eq, {name})`")));
        }
        for field in self.variants(id).iter().flat_map(|variant| &variant.fields) {
            if !infer.may_hold(self.types.bound(implemented, &[field.ty])) {
                self.report(
                    Diagnostic::error(
                        "E2032",
                        field.span,
                        format!("field type does not implement trait required by derive: `{name}`"),
                    )
                    .with_label(format!("`{}` does not implement `{name}`", self.show(field.ty)))
                    .with_secondary(derived.span, "derived here"),
                );
            }
        }
        if standard.is_none() {
            self.check_value_type(id, derived.span);
        }
    }

    fn check_value_type(&self, id: AdtId, span: Span) {
        let ty = self.adt_type(id);
        if self.impls_of(self.language.drop, ty).next().is_some() {
            self.report(Diagnostic::error("E2034", span, "a `Value` type cannot implement `Drop`"));
        }
        let bytes = self.inline_bytes(ty, &mut (VALUE_MAX_BYTES * 8));
        let message = |limit| format!("this `Value` type is larger than {limit} bytes");
        if bytes > VALUE_MAX_BYTES {
            self.report(Diagnostic::error("E2034", span, message(VALUE_MAX_BYTES)));
        } else if bytes > VALUE_WARNING_BYTES {
            self.report(Diagnostic::warning("W2034", span, message(VALUE_WARNING_BYTES)));
        }
    }

    /// The steps bound the work for a recursive type, which comes out as too large.
    fn inline_bytes(&self, ty: Ty<'a>, steps: &mut u64) -> u64 {
        let Some(left) = steps.checked_sub(1) else { return VALUE_MAX_BYTES + 1 };
        *steps = left;
        let variants = match ty.head {
            Head::Adt(id) => self.variants(id).len() as u32,
            Head::Tuple => 1,
            _ => return 8,
        };
        let size = |variant| {
            self.field_types(ty, variant)
                .into_iter()
                .map(|field| self.inline_bytes(field, steps))
                .sum::<u64>()
        };
        crate::limits::with_stack(|| (0..variants).map(size).max().unwrap_or(0))
            + if variants > 1 { 8 } else { 0 }
    }

    fn check_capset(&self, module: ModuleId, name: Ident<'a>, members: &[Ident<'a>]) {
        if members.is_empty() {
            self.report(Diagnostic::error(
                "E1221",
                name.span,
                format!("capset `{}` is empty", name.name),
            ));
        }
        for member in members.iter().filter(|member| Marker::named(&member.name).is_none()) {
            if let Some(Item::Adt(_) | Item::Module(_)) =
                self.lookup(module, Namespace::Type, member.name)
            {
                self.report(Diagnostic::error(
                    "E1223",
                    member.span,
                    format!("`{}` is not a capability or a capset", member.name),
                ));
            }
        }
        self.expand_uses(
            module,
            members,
            &mut FxHashMap::default(),
            &mut Vec::new(),
            &mut Vec::new(),
        );
    }
}

impl<'a> Checker<'_, 'a> {
    /// The rules that a written type has to follow beyond naming things that exist.
    pub(super) fn check_mentions(&mut self, mentions: &[(Ty<'a>, Span)]) {
        for &(ty, span) in mentions.iter().filter(|(ty, _)| !ty.has_holes() && !ty.has_errors()) {
            match (ty.head, ty.args) {
                (Head::Map | Head::Set, [key, ..]) => {
                    let key = self.infer.normalize(*key, span);
                    self.infer.require(Goal::Key(key), Cause::Plain, span);
                }
                (Head::FixedList, [_, capacity]) if matches!(capacity.head, Head::Const(n) if !(1..=i64::from(u32::MAX >> 1)).contains(&n)) =>
                {
                    let message =
                        format!("the capacity of a list has to be from 1 to {}", u32::MAX >> 1);
                    self.report(Diagnostic::error("E1034", span, message));
                }
                (Head::Object, bounds) => {
                    bounds.iter().for_each(|&bound| self.check_object_safety(bound, span))
                }
                (Head::Adt(_), _) if !ty.has_params() => self.require_declared_bounds(ty, span),
                _ => {}
            }
        }
    }

    /// A supertrait's methods do not count: those that are unsafe just cannot be called.
    fn check_object_safety(&mut self, bound: Ty<'a>, span: Span) {
        let (cx, Some(id)) = (self.cx, bound.trait_id()) else { return };
        let Some((method, why)) = cx.traits[id]
            .methods
            .iter()
            .find_map(|&method| Some((method, cx.object_violation(method)?)))
        else {
            return;
        };
        let (name, method) = (cx.traits[id].name, &cx.functions[method]);
        let error = Diagnostic::error(
            why.code(),
            span,
            format!("trait `{name}` cannot be made into an object"),
        )
        .with_label(format!("its method `{}` {}", method.name, why.reason()))
        .with_hint(match id == cx.language.iterator {
            true => "write `Iterator<T>` for an iterator of `T`".to_owned(),
            false => format!("use a generic parameter instead: `<T: {name}>`"),
        });
        self.report(if cx.is_library(method.module) {
            error
        } else {
            error.with_secondary(method.span, "declared here")
        });
    }
}
