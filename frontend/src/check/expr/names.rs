//! What a name or a dotted path means in an expression.

use ori_runtime::Span;
use ori_syntax::ast::{self, ExprKind as Written, Ident, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use crate::check::Checker;
use crate::check::calls::Callee;
use crate::items::{AdtId, AdtKind, FnId, Item, ModuleId, Namespace, PRELUDE, Source, TraitId};
use crate::suggest::{Suggest, listed};
use crate::typed::{ExprId, ExprKind, LocalId, LocalKind};
use crate::types::{Head, Ty};

/// What can stand before a `.` without being a value.
#[derive(Clone, Copy)]
pub enum Qualifier<'a> {
    Module(ModuleId),
    Type(Ty<'a>),
    Trait(TraitId),
    /// An error has been reported.
    Broken,
}

/// What a name means, other than a local.
#[derive(Clone, Copy)]
pub enum Global<'a> {
    Function(FnId),
    /// Of this type: a variant or a newtype.
    Constructor(Ty<'a>, u32),
    Broken,
}

impl<'a> Checker<'_, 'a> {
    pub fn name(&mut self, name: Ident<'a>, expected: Option<Ty<'a>>) -> ExprId {
        if let Some(local) = self.local_or_provision(name) {
            return self.use_local(local, expected, name.span);
        }
        if let Some(param) = self.scope.types.param_named(name)
            && let Some(ty) = self.cx.types.param(param).and_then(|param| param.const_type)
        {
            return self.push(ExprKind::ConstParam(param), ty, name.span);
        }
        match (self.global(name, expected, false), self.cx.target_constant(self.module, name.name))
        {
            (Some(global), _) => self.global_value(global, expected, name.span),
            (None, Some(value)) => self.literal(value.literal(), None, name.span),
            (None, None) => {
                let error = self.unknown_name(name);
                self.fail(error)
            }
        }
    }

    pub fn local_or_provision(&self, name: Ident<'a>) -> Option<LocalId> {
        let (resolutions, locals) = (&self.cx.resolutions, &self.tree.locals);
        resolutions.note_scope(name, || {
            let visible = self.scope.types.locals.iter().map(|&(each, _)| each);
            let declared = |each| Some(locals[self.scope.local_named(each)?].span);
            visible.filter_map(|each| Some((each.as_str(), declared(each)?))).collect()
        });
        let local = self.scope.local_named(name.name);
        local.inspect(|&local| resolutions.note(name, locals[local].span));
        local.or_else(|| Some(self.provision_named(name.name)?.value))
    }

    fn use_local(&mut self, local: LocalId, expected: Option<Ty<'a>>, span: Span) -> ExprId {
        self.copies.note_use(local);
        match self.tree.locals[local].kind {
            _ if self.copies.is_template(local) => self.copy_of(local, expected, span),
            LocalKind::Generic(lambda) => self.specialize(local, lambda, span),
            _ => self.read(local, span),
        }
    }

    /// The module's own names hide the prelude's. A call looks for a function before a constant.
    pub fn global(
        &mut self,
        name: Ident<'a>,
        expected: Option<Ty<'a>>,
        is_called: bool,
    ) -> Option<Global<'a>> {
        let cx = self.cx;
        let mut spaces = [Namespace::Constant, Namespace::Function];
        if is_called && !name.has_dollar {
            spaces.reverse();
        }
        let is_variant_like = name.name.starts_with(char::is_uppercase);
        if let Some(ty) = expected.filter(|_| is_variant_like)
            && let Head::Adt(id) = ty.head
            && let Some(variant) = cx.resolve_variant(id, name)
        {
            return Some(Global::Constructor(self.fresh_adt(id, name.span), variant));
        }
        for module in [self.module, PRELUDE] {
            if !cx.may_use(self.module, name.name, module) {
                break;
            }
            let item = spaces.iter().find_map(|&space| cx.lookup_own(module, space, name.name));
            match item.map(|item| cx.resolved(name, item)) {
                Some(Item::Function(id)) => return Some(Global::Function(id)),
                Some(_) => return Some(Global::Broken),
                None => {}
            }
            let ty = cx.lookup_own(module, Namespace::Type, name.name);
            let is_error_type = expected.is_some_and(|ty| ty.head == Head::Adt(cx.language.error));
            if let Some(found) = self.variant_in(module, name).filter(|_| !is_error_type) {
                return Some(found);
            } else if let Some(Item::Adt(id)) = ty
                && let Some(found) = self.type_as_function(id, name.span)
            {
                return Some(found);
            }
        }
        None
    }

    pub fn type_as_function(&mut self, id: AdtId, span: Span) -> Option<Global<'a>> {
        if id == self.cx.language.error {
            return Some(Global::Function(self.cx.prelude_function("__error")));
        }
        (self.cx.adts[id].kind == AdtKind::Newtype)
            .then(|| Global::Constructor(self.fresh_adt(id, span), 0))
    }

    pub fn variant_in(&mut self, module: ModuleId, name: Ident<'a>) -> Option<Global<'a>> {
        let cx = self.cx;
        let &(id, variant) = match cx.variants_named(module, name.name) {
            [] => return None,
            [only] => only,
            several => {
                let types = listed(several.iter().map(|&(id, _)| cx.adts[id].name));
                let example = format!("{}.{}", cx.adts[several[0].0].name, name.name);
                self.report(
                    Diagnostic::error(
                        Code::AmbiguousVariant,
                        name.span,
                        format!("`{}` is a variant of {types}", name.name),
                    )
                    .with_hint(format!("say which is meant, as in `{example}`")),
                );
                return Some(Global::Broken);
            }
        };
        cx.resolutions.note(name, cx.variant_declaration(id, variant));
        Some(Global::Constructor(self.fresh_adt(id, name.span), variant))
    }

    /// The declared type with a new variable for each parameter.
    pub fn fresh_adt(&mut self, id: AdtId, span: Span) -> Ty<'a> {
        let args = self.fresh_arguments(self.cx.adt_params(id), span);
        self.cx.types.make(Head::Adt(id), &args)
    }

    pub fn fresh_arguments(&mut self, params: &[Ty<'a>], span: Span) -> Vec<Ty<'a>> {
        let fresh =
            |&param: &Ty<'a>| match self.cx.types.param(param).and_then(|param| param.const_type) {
                Some(_) => self.infer.fresh_required(span),
                None => self.infer.fresh(),
            };
        params.iter().map(fresh).collect()
    }

    pub fn global_value(
        &mut self,
        global: Global<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        match global {
            Global::Broken => self.poison(span),
            Global::Function(id) if matches!(self.cx.functions[id].source, Source::Constant(_)) => {
                let Some(signature) = self.cx.signature(id) else {
                    let message =
                        format!("the constant `${}` depends on itself", self.cx.functions[id].name);
                    return self.fail(Diagnostic::error(Code::ConstantCycle, span, message));
                };
                let ty = self.infer.normalize(signature.result, span);
                self.push(ExprKind::Constant(id), ty, span)
            }
            Global::Function(id) => self.function_value(Callee::free(id), expected, span),
            Global::Constructor(ty, variant) => self.constructor_value(ty, variant, expected, span),
        }
    }

    /// `alias.name`
    pub fn module_member(&mut self, source: ModuleId, name: Ident<'a>) -> Global<'a> {
        if let Some(variant) = self.variant_in(source, name) {
            return variant;
        }
        let spaces = [Namespace::Function, Namespace::Constant, Namespace::Type];
        let found = match self.cx.resolved(name, self.cx.member(self.module, source, &spaces, name))
        {
            Item::Function(id) => Some(Global::Function(id)),
            Item::Adt(id) => self.type_as_function(id, name.span),
            Item::Broken => Some(Global::Broken),
            _ => None,
        };
        found.unwrap_or_else(|| {
            self.report(Diagnostic::error(
                Code::UnknownName,
                name.span,
                format!("`{}` is not a value", name.name),
            ));
            Global::Broken
        })
    }

    /// The module, type or trait that an expression before a `.` names, unless it is a value.
    pub fn qualifier(&mut self, expr: &ast::Expr<'a>) -> Option<Qualifier<'a>> {
        let mut path = smallvec::SmallVec::<[Ident<'a>; 2]>::new();
        let mut part = expr;
        let first = loop {
            match part.kind {
                Written::Type(ty) if path.is_empty() => {
                    return Some(Qualifier::Type(self.lower_type(ty)));
                }
                Written::Name(first) => break first,
                Written::Field { receiver, name } if path.len() < 4 => {
                    path.insert(0, name);
                    part = receiver;
                }
                _ => return None,
            }
        };
        if self.local_or_provision(first).is_some() {
            return None;
        }
        let cx = self.cx;
        let generic = self.scope.types.param_named(first).or(self
            .scope
            .types
            .self_type
            .filter(|_| first.name == "Self"));
        if let Some(ty) = generic {
            let is_type = cx.types.param(ty).is_none_or(|param| param.const_type.is_none());
            let is_variant = |name: &Ident<'a>| matches!(ty.head, Head::Adt(id) if cx.variant_index(id, name.name).is_some());
            return (is_type && !path.iter().any(is_variant)).then(|| {
                let ty = self.scope.types.associated(ty, &path);
                Qualifier::Type(self.adopt(ty, expr.span))
            });
        }
        if cx
            .lookup_own(self.module, Namespace::Constant, first.name)
            .is_some_and(|item| !matches!(item, Item::Broken))
        {
            return None;
        }
        let mut item = cx.lookup(self.module, Namespace::Type, first.name);
        // A variant of the module's own hides a type of the prelude.
        if cx.lookup_own(self.module, Namespace::Type, first.name).is_none()
            && !cx.variants_named(self.module, first.name).is_empty()
        {
            return None;
        }
        for name in &path {
            let Some(Item::Module(source)) = item else { return None };
            if cx.lookup_own(source, Namespace::Type, name.name).is_none() {
                // `module.str.method` names an extension of a type from elsewhere.
                let is_value = [Namespace::Function, Namespace::Constant]
                    .iter()
                    .any(|&space| cx.lookup_own(source, space, name.name).is_some())
                    || !cx.variants_named(source, name.name).is_empty();
                let ty = ast::Expr { kind: Written::Name(*name), span: name.span };
                return self.qualifier(&ty).filter(|found| {
                    !is_value && path.len() == 1 && matches!(found, Qualifier::Type(_))
                });
            }
            item = Some(cx.member(self.module, source, &[Namespace::Type], *name));
        }
        Some(match item {
            Some(Item::Module(id)) => Qualifier::Module(id),
            Some(Item::Trait(id)) => Qualifier::Trait(id),
            Some(Item::Adt(id)) => Qualifier::Type(self.fresh_adt(id, expr.span)),
            Some(Item::Broken) => Qualifier::Broken,
            Some(Item::BuiltIn(head, arity)) => {
                let args: Vec<_> = (0..arity).map(|_| self.infer.fresh()).collect();
                Qualifier::Type(cx.types.make(head, &args))
            }
            Some(_) => return None,
            None if self.scope.types.builtin_named(first).is_some() => {
                let path = cx.keep(&[first]);
                Qualifier::Type(self.lower_type(&ast::Type {
                    kind: TypeKind::Named { path, args: &[] },
                    span: expr.span,
                }))
            }
            None => Qualifier::Trait(cx.capability_trait(self.module, first.name)?),
        })
    }

    pub fn unknown_name(&mut self, name: Ident<'a>) -> Diagnostic {
        let (cx, text) = (self.cx, name.name.as_str());
        if self.scope.being_bound.contains(&name.name) && self.surroundings.lambda.is_some() {
            return Diagnostic::error(
                Code::RecursiveClosure,
                name.span,
                "closure cannot capture itself",
            )
            .with_label(format!("`{text}` has no value until its `let` is complete"))
            .with_hint(format!("declare a function, `@{text} (...)`, to recurse"));
        }
        let error =
            Diagnostic::error(Code::UnknownName, name.span, format!("unknown identifier `{text}`"));
        let hint = match (cx.lookup(self.module, Namespace::Type, name.name), text) {
            (Some(Item::Adt(id)), _) if cx.adts[id].kind == AdtKind::Struct => {
                format!("`{text}` is a struct; make one with `{text} {{ field: value }}`")
            }
            (Some(Item::Adt(id)), _) => {
                format!(
                    "`{text}` is a type; its variants are {}",
                    listed(cx.variants(id).iter().map(|v| v.name))
                )
            }
            (Some(Item::Trait(_)), _) => {
                format!("`{text}` is a trait; to use it as a capability, add `uses {text}`")
            }
            (Some(Item::Module(_)), _) => format!("`{text}` is a module; name one of its members"),
            (_, "self") => {
                "only a method that takes `self` has one; `self(...)` needs a `recurse`".to_owned()
            }
            (_, "return") => {
                "Ori has no `return`: a block's value is its last expression".to_owned()
            }
            (_, "null" | "nil" | "undefined") => {
                return error
                    .with_fix("an absent value is `None`", [Edit::replace(name.span, "None")]);
            }
            (_, "println" | "puts") => return error.renaming(text, "print"),
            (_, "True" | "False") => return error.renaming(text, &text.to_lowercase()),
            (_, "this") if self.signature.has_receiver => return error.renaming(text, "self"),
            (_, "pass") => {
                return error
                    .with_fix("to do nothing, write `()`", [Edit::replace(name.span, "()")]);
            }
            (_, "console") => "write to the output with `print(msg: ...)`".to_owned(),
            (_, "range") => "a range is written `0..n`, or `0..n by 2`".to_owned(),
            (
                _,
                "enumerate" | "zip" | "sum" | "reversed" | "sorted" | "map" | "filter" | "any"
                | "all",
            ) => {
                let method = text
                    .strip_suffix("ed")
                    .map_or(text, |stem| if stem == "sort" { "sort" } else { "reverse" });
                format!("this is a method: write `items.{method}(...)`")
            }
            (_, "Vec" | "Array" | "list") => "a list is written `[]` or `[1, 2]`".to_owned(),
            (_, "HashMap" | "Map" | "dict") => "a map is written `{}` or `{\"key\": 1}`".to_owned(),
            (_, "HashSet" | "set") => {
                "a set is made with `Set.new()` or `Set.from([1, 2])`".to_owned()
            }
            (_, "String") => "the type of text is `str`; convert a value with `str(x)`".to_owned(),
            (_, "Math") => "import what you need, as in `use std.math { sqrt };`".to_owned(),
            _ => {
                let mut known =
                    cx.visible_names(self.module, &[Namespace::Function, Namespace::Constant]);
                known.extend(
                    self.scope.types.locals.iter().rev().take(1000).map(|(name, _)| name.as_str()),
                );
                return error.suggesting(text, known).or_importing(cx, self.module, text);
            }
        };
        error.with_hint(hint)
    }
}
