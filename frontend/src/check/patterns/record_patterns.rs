//! Patterns that take a declared type apart: variants, structs and newtypes.

use ori_runtime::Span;
use ori_syntax::ast::{self, FieldPattern, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Binding;
use crate::check::Checker;
use crate::check::expr::names::Global;
use crate::items::{AdtKind, Item, Namespace, OK, PRELUDE};
use crate::patterns::Pattern;
use crate::suggest::{Suggest, counted, listed};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn fields_pattern(
        &mut self,
        constructor: Global<'a>,
        (fields, has_rest): (&[FieldPattern<'a>], bool),
        subject: Ty<'a>,
        binding: &mut Binding<'a>,
        span: Span,
    ) -> Pattern {
        let cx = self.cx;
        let (ty, variant, id) = match constructor {
            Global::Constructor(ty, variant) if let Head::Adt(id) = ty.head => (ty, variant, id),
            _ => {
                if matches!(constructor, Global::Function(_)) {
                    self.report(Diagnostic::error(
                        Code::UnknownName,
                        span,
                        "a function cannot be used as a pattern",
                    ));
                }
                fields
                    .iter()
                    .for_each(|field| drop(self.pattern(&field.pattern, cx.types.error, binding)));
                return Pattern::Wildcard;
            }
        };
        self.expect_shape(subject, ty, span);
        let (declared, types) =
            (&cx.variants(id)[variant as usize], self.fields_of(ty, variant, span));
        let is_labelled = !fields.is_empty() && fields.iter().all(|field| field.label.is_some());
        if fields.len() > types.len() && !is_labelled
            || (fields.len() < types.len() && !has_rest && !is_labelled)
        {
            let message = format!(
                "`{}` has {}, but this pattern has {}",
                declared.name,
                counted(types.len(), "field"),
                fields.len()
            );
            self.report(
                Diagnostic::error(Code::WrongArguments, span, message)
                    .with_hint("write `_` for a field, or `..` for the rest"),
            );
        }
        let mut parts: Vec<Option<Pattern>> = vec![None; types.len()];
        for (index, field) in fields.iter().enumerate() {
            let position = match field.label {
                None => Some(index).filter(|&index| index < types.len()),
                Some(label) => {
                    let position = self.visible_field(id, variant, label);
                    if position.is_none() {
                        let message = format!("`{}` has no field `{}`", declared.name, label.name);
                        let known = declared.fields.iter().map(|field| field.name.as_str());
                        self.report(
                            Diagnostic::error(Code::NoSuchField, label.span, message)
                                .suggesting(&label.name, known),
                        );
                    }
                    position
                }
            };
            let part = self.pattern(
                &field.pattern,
                position.map_or(cx.types.error, |at| types[at]),
                binding,
            );
            if position.is_some_and(|at| parts[at].replace(part).is_some()) {
                self.report(Diagnostic::error(
                    Code::WrongFields,
                    field.pattern.span,
                    "this field is matched twice",
                ));
            }
        }
        let parts: Vec<_> =
            parts.into_iter().map(|part| part.unwrap_or(Pattern::Wildcard)).collect();
        let is_total = |part: &Pattern| {
            matches!(part, Pattern::Wildcard)
                || matches!(part, Pattern::Bind(_, inner) if matches!(**inner, Pattern::Wildcard))
        };
        if cx.is_result(ty) && (variant == OK || !parts.iter().all(is_total)) {
            binding.drops_error.get_or_insert(span);
        }
        if cx.adts[id].kind == AdtKind::Struct {
            Pattern::Record(parts)
        } else {
            Pattern::Variant(variant, parts)
        }
    }

    pub fn constructor_named(&mut self, path: &[Ident<'a>], ty: Ty<'a>) -> Global<'a> {
        let cx = self.cx;
        let Some((&name, prefix)) = path.split_last() else { return Global::Broken };
        let owner = match (prefix, prefix.first().map(|_| self.scope.types.resolve_path(prefix).0))
        {
            ([], _) => {
                let newtype = match cx.lookup(self.module, Namespace::Type, name.name) {
                    Some(Item::Adt(id)) if cx.adts[id].kind != AdtKind::Sum => Some(id),
                    Some(Item::Broken) => return Global::Broken,
                    _ => None,
                };
                let is_subject = |id: &crate::items::AdtId| ty.head == Head::Adt(*id);
                let found = newtype
                    .filter(is_subject)
                    .map(|_| Global::Constructor(ty, 0))
                    .or_else(|| self.unit_variant_pattern(name, ty));
                let found = found
                    .or_else(|| Some(Global::Constructor(self.fresh_adt(newtype?, name.span), 0)));
                return found.unwrap_or_else(|| self.unknown_variant(name, ty));
            }
            (_, Some(Some(Item::Module(source)))) => return self.module_member(source, name),
            _ => self.lower_type(&ast::Type {
                kind: ast::TypeKind::Named { path: cx.keep(prefix), args: &[] },
                span: name.span,
            }),
        };
        match owner.head {
            Head::Adt(id) if let Some(variant) = cx.resolve_variant(id, name) => {
                Global::Constructor(owner, variant)
            }
            _ => self.unknown_variant(name, owner),
        }
    }

    pub fn struct_of_pattern(
        &mut self,
        path: Option<&'a [Ident<'a>]>,
        ty: Ty<'a>,
        span: Span,
    ) -> Global<'a> {
        let error = match (path, ty.head) {
            (Some(path), _) => {
                let written = ast::Type { kind: ast::TypeKind::Named { path, args: &[] }, span };
                let (ty, variant) = self.struct_named(&written, Some(ty));
                return Global::Constructor(ty, variant);
            }
            (None, Head::Adt(id)) if self.cx.adts[id].kind == AdtKind::Struct => {
                return Global::Constructor(ty, 0);
            }
            (None, Head::Error) => return Global::Broken,
            (None, Head::Var(_)) => Diagnostic::error(
                Code::CannotInfer,
                span,
                "cannot infer which struct this pattern matches",
            )
            .with_hint("write the struct's name before the `{`"),
            (None, _) => Diagnostic::error(
                Code::TypeMismatch,
                span,
                format!("type mismatch: expected `{}`, found a struct pattern", self.show(ty)),
            ),
        };
        self.report(error);
        Global::Broken
    }

    /// The variant that a bare name in a pattern means, if it means one.
    pub fn unit_variant_pattern(&mut self, name: Ident<'a>, ty: Ty<'a>) -> Option<Global<'a>> {
        let ty = self.known(ty);
        if let Head::Adt(id) = ty.head
            && let Some(variant) = self.cx.resolve_variant(id, name)
        {
            return Some(Global::Constructor(ty, variant));
        }
        let is_variant_like = name.name.starts_with(char::is_uppercase);
        [self.module, PRELUDE]
            .into_iter()
            .filter(|_| is_variant_like)
            .find_map(|module| self.variant_in(module, name))
    }

    pub fn unknown_variant(&mut self, name: Ident<'a>, ty: Ty<'a>) -> Global<'a> {
        let cx = self.cx;
        let error = match ty.head {
            Head::Error => return Global::Broken,
            Head::Adt(id) if cx.adts[id].kind == AdtKind::Sum => {
                let names: Vec<_> =
                    cx.variants(id).iter().map(|variant| variant.name.as_str()).collect();
                Diagnostic::error(
                    Code::UnknownName,
                    name.span,
                    format!("`{}` has no variant `{}`", cx.adts[id].name, name.name),
                )
                .with_hint(format!("its variants are {}", listed(&names)))
                .suggesting(&name.name, names)
            }
            _ => Diagnostic::error(
                Code::UnknownName,
                name.span,
                format!("unknown variant `{}`", name.name),
            ),
        };
        self.report(error);
        Global::Broken
    }
}
