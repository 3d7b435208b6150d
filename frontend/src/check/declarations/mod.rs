//! Checks a module's declarations, and through them all its bodies.

mod impls;
mod mentions;
mod overrides;

use ori_runtime::{Shape, Span};
use ori_syntax::ast::{self, Ident, ItemKind, TypeBody};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashMap;

use crate::check::Database;
use crate::items::{
    AdtId, AdtKind, ConstValue, FnId, Item, Marker, ModuleId, Namespace, Owner, TypeScope,
};
use crate::typed::{Body, ExprKind};
use crate::types::Head;

impl<'a> Database<'a> {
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
                match item.kind {
                    ItemKind::Capset { name, members } => self.check_capset(id, name, members),
                    ItemKind::CompileError(args) => self.raise_compile_error(id, args, item.span),
                    _ => {}
                }
            }
        }
        let functions =
            || self.functions.indices().filter(|&id| is_checked(self.functions[id].module));
        functions().for_each(|id| self.check_function(id));
        functions().filter_map(|id| self.body(id)).for_each(|body| self.check_receivers(body));
    }

    /// A `compile_error(...)` that stands as a declaration, and that no condition has removed.
    fn raise_compile_error(&self, module: ModuleId, args: &[ast::Arg<'a>], span: Span) {
        let message = match args {
            [only]
                if let Some(ConstValue::Str(text)) =
                    TypeScope::new(self, module).evaluate(only.value) =>
            {
                text
            }
            _ => "`compile_error` needs a constant string",
        };
        self.report(Diagnostic::error(Code::CompileError, span, message));
    }

    fn check_function(&self, id: FnId) {
        let (body, signature) = (self.body(id), self.declared_signature(id));
        if let Some(ast::Function { is_const: true, uses: [first, ..], .. }) =
            self.functions[id].syntax()
        {
            let error = Diagnostic::error(
                Code::ConstantHasEffect,
                first.span,
                "a const function cannot use capabilities",
            );
            self.report(error.with_hint("declare it with `@` instead of `$`"));
        }
        let params = self.functions[id].syntax().map_or(&[][..], |syntax| syntax.params);
        for (position, param) in params.iter().enumerate().filter(|(_, param)| param.is_variadic) {
            if position + 1 < params.len() || param.default.is_some() {
                let message = "a variadic parameter has to be the last, and has no default";
                self.report(Diagnostic::error(Code::MalformedDeclaration, param.span, message));
            }
        }
        if !signature.mentions.is_empty() {
            self.check_types(self.function_scope(id), signature.mentions);
        }
        if let Some(body) = body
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
                    Diagnostic::error(Code::ConstantHasEffect, expr.span, message)
                        .with_hint("declare both with `$`, or both with `@`"),
                );
            }
        }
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
                        Code::NeverField,
                        field.ty.span,
                        "cannot use `Never` as struct field type",
                    );
                    self.report(error.with_note("no value of the struct could ever be made"));
                }
            }
        }
        if variants.len() > Shape::MAX_VARIANTS {
            let message = format!("a sum type may have at most {} variants", Shape::MAX_VARIANTS);
            self.report(Diagnostic::error(Code::TypeTooLarge, adt.syntax.name.span, message));
        }
        let mentions = std::mem::take(&mut scope.mentions);
        if !mentions.is_empty() {
            self.check_types(scope, &mentions);
        }
        crate::derive::check(self, id);
    }

    fn reject_duplicates(&self, what: &str, names: impl Iterator<Item = Ident<'a>>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.name, name.span) {
                let error = Diagnostic::error(
                    Code::DefinedTwice,
                    name.span,
                    format!("duplicate {what} `{}`", name.name),
                );
                self.report(error.with_secondary(first, "first declared here"));
            }
        }
    }

    fn check_capset(&self, module: ModuleId, name: Ident<'a>, members: &[Ident<'a>]) {
        if members.is_empty() {
            self.report(Diagnostic::error(
                Code::EmptyCapset,
                name.span,
                format!("capset `{}` is empty", name.name),
            ));
        }
        for member in members.iter().filter(|member| Marker::named(&member.name).is_none()) {
            if let Some(Item::Adt(_) | Item::Module(_)) =
                self.lookup(module, Namespace::Type, member.name)
            {
                self.report(Diagnostic::error(
                    Code::InvalidCapsetMember,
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
