//! Making values of declared types: struct literals, variants and newtypes.

use ori_runtime::Span;
use ori_syntax::ast::{self, FieldInit, Ident, MapEntry, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::names::Global;
use crate::check::Checker;
use crate::check::calls::arguments::{Arguments, CallSite, CallTarget, Operand};
use crate::check::calls::has_default;
use crate::infer::{Cause, Goal};
use crate::items::{AdtKind, Parameter};
use crate::suggest::listed;
use crate::typed::{ExprId, ExprKind};
use crate::types::{Head, Ty};

/// A field's value, or a spread when it has no name.
type Initializer<'a> = (Option<Ident<'a>>, Operand<'a>);

impl<'a> Checker<'_, 'a> {
    /// The types of a variant's fields, ready for inference.
    pub fn fields_of(&mut self, ty: Ty<'a>, variant: u32, span: Span) -> Vec<Ty<'a>> {
        self.cx
            .field_types(ty, variant)
            .into_iter()
            .map(|field| self.infer.normalize(field, span))
            .collect()
    }

    /// Requires the bounds of a type's declaration of its arguments.
    pub fn require_declared_bounds(&mut self, ty: Ty<'a>, span: Span) {
        let (cx, Head::Adt(id)) = (self.cx, ty.head) else { return };
        let generics = cx.adt_generics(id);
        for predicate in generics.predicates {
            let predicate =
                predicate.map(|each| cx.types.substitute(each, generics.params, ty.args));
            self.infer.require(Goal::Predicate(predicate), Cause::Plain, span);
        }
        for (declared, &arg) in cx.adts[id].syntax.generics.iter().zip(ty.args) {
            if has_default(declared)
                && self.infer.shallow(arg).is_var()
                && let Some(default) = cx.adt_scope(id).default_of(declared, &cx.adts[id].name)
            {
                self.prefer(arg, cx.types.substitute(default, generics.params, ty.args), span);
            }
        }
    }

    /// A variant or newtype that is named but not called.
    pub fn constructor_value(
        &mut self,
        ty: Ty<'a>,
        variant: u32,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        match self.cx.field_types(ty, variant).len() {
            0 => {
                self.construct(ty, variant, CallSite { expected, ..CallSite::of_values([], span) })
            }
            count => self
                .forwarder(count, expected, span, |this, site| this.construct(ty, variant, site)),
        }
    }

    pub fn construct(&mut self, ty: Ty<'a>, variant: u32, site: CallSite<'a>) -> ExprId {
        let (cx, Head::Adt(id)) = (self.cx, ty.head) else { return self.abandon(&site) };
        for ((written, &arg), &param) in site.type_args.iter().zip(ty.args).zip(cx.adt_params(id)) {
            let given = self.scope.types.argument(param, written);
            let given = self.adopt(given, written.span);
            self.expect_type(arg, given, written.span);
        }
        self.expect_result(ty, site.expected);
        self.require_declared_bounds(ty, site.span);
        let (adt, declared) = (&cx.adts[id], &cx.variants(id)[variant as usize]);
        let types = self.fields_of(ty, variant, site.span);
        let mut params: Vec<_> = declared
            .fields
            .iter()
            .zip(types)
            .map(|(field, ty)| Parameter::plain(Some(field.name), ty, field.span))
            .collect();
        if adt.kind == AdtKind::Newtype {
            params[0].aliases = cx.keep(&[Ident::new(cx.names.intern("value"), site.span)]);
        }
        let kind = if adt.kind == AdtKind::Sum { "variant" } else { "newtype" };
        let declaration = Some(adt.syntax.name.span).filter(|_| !cx.is_library(adt.module));
        let Some(Arguments { steps, values }) =
            self.arguments(&CallTarget { kind, name: &declared.name, declaration }, &params, &site)
        else {
            return self.abandon(&site);
        };
        let fields = values.into_iter().flatten().collect();
        let value = self.push(ExprKind::Construct { variant, fields }, ty, site.span);
        self.sequence(steps, value)
    }

    pub fn struct_literal(
        &mut self,
        written: &ast::Type<'a>,
        fields: &[FieldInit<'a>],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let initializer = |field: &FieldInit<'a>| match *field {
            FieldInit::Field(name, value) => (Some(name), Operand::Written(value)),
            FieldInit::Spread(base) => (None, Operand::Written(base)),
        };
        let initializers: Vec<_> = fields.iter().map(initializer).collect();
        for field in fields {
            if let FieldInit::Field(name, value) = field
                && name.span == value.span
            {
                self.enclosing.punned.insert(name.span);
            }
        }
        let (ty, variant) = self.struct_named(written, expected);
        self.expect_result(ty, expected);
        self.initialize(ty, variant, &initializers, span)
    }

    /// The struct, or the variant with named fields, that a literal or pattern names.
    pub fn struct_named(
        &mut self,
        written: &ast::Type<'a>,
        expected: Option<Ty<'a>>,
    ) -> (Ty<'a>, u32) {
        let cx = self.cx;
        if let TypeKind::Named { path: [name], args: [] } = written.kind
            && !matches!(self.scope.types.resolve_path(&[*name]).0, Some(crate::items::Item::Adt(id)) if cx.adts[id].kind == AdtKind::Struct)
            && let Some(Global::Constructor(ty, variant)) = self.global(*name, expected, true)
        {
            return (ty, variant);
        }
        let ty = self.lower_type(written);
        match ty.head {
            Head::Adt(id) if cx.adts[id].kind == AdtKind::Struct => {
                // A bare name leaves even the parameters that have defaults to inference.
                let is_bare = matches!(written.kind, TypeKind::Named { path: [.., last], args: [] } if last.name != "Self");
                return (if is_bare { self.fresh_adt(id, written.span) } else { ty }, 0);
            }
            Head::Error => {}
            _ => {
                let message = format!("`{}` is not a struct", self.show(ty));
                self.report(Diagnostic::error(Code::TypeMismatch, written.span, message));
            }
        }
        (cx.types.error, 0)
    }

    /// `{ ...point, x: 1 }`, or `{ x: 1, y: 2 }` where a struct is expected.
    pub fn unnamed_struct(
        &mut self,
        ty: Ty<'a>,
        base: Option<ExprId>,
        entries: &[MapEntry<'a>],
        span: Span,
    ) -> ExprId {
        let mut initializers: Vec<_> =
            base.map(|base| (None, Operand::Checked(base))).into_iter().collect();
        for entry in entries {
            initializers.push(match *entry {
                MapEntry::Word(name, value) => (Some(name), Operand::Written(value)),
                MapEntry::Spread(base) => (None, Operand::Written(base)),
                MapEntry::Keyed(key, _) | MapEntry::Computed(key, _) => {
                    let message = format!(
                        "type mismatch: expected a field of `{}`, found a map key",
                        self.show(ty)
                    );
                    return self.fail(Diagnostic::error(Code::TypeMismatch, key.span, message));
                }
            });
        }
        self.initialize(ty, 0, &initializers, span)
    }

    /// Checks the initializers in the order in which they are written, which is how they run.
    fn initialize(
        &mut self,
        ty: Ty<'a>,
        variant: u32,
        initializers: &[Initializer<'a>],
        span: Span,
    ) -> ExprId {
        let (cx, Head::Adt(id)) = (self.cx, ty.head) else {
            for &(_, value) in initializers {
                self.check_operand(value, ty);
            }
            return self.poison(span);
        };
        self.require_declared_bounds(ty, span);
        let (declared, types) =
            (&cx.variants(id)[variant as usize].fields, self.fields_of(ty, variant, span));
        let (mut steps, mut order, mut base) = (Vec::new(), Vec::new(), None);
        let mut values: Vec<Option<ExprId>> = vec![None; declared.len()];
        let mut has_only_known_fields = true;
        for &(name, operand) in initializers {
            let Some(name) = name else {
                // A spread replaces all that came before it, which is still evaluated.
                steps.extend(
                    base.into_iter()
                        .chain(order.drain(..).filter_map(|at: usize| values[at].take())),
                );
                base = Some(self.check_operand(operand, ty));
                if cx.adts[id].kind == AdtKind::Sum {
                    self.report(Diagnostic::error(
                        Code::TypeMismatch,
                        span,
                        "only a struct can be spread into a literal",
                    ));
                }
                continue;
            };
            let error = match self.visible_field(id, variant, name) {
                Some(position) if values[position].is_none() => {
                    values[position] = Some(self.check_operand(operand, types[position]));
                    order.push(position);
                    continue;
                }
                Some(_) => Diagnostic::error(
                    Code::WrongFields,
                    name.span,
                    format!("the field `{}` is given twice", name.name),
                ),
                None => self.no_such_field(ty, name),
            };
            self.report(error);
            self.check_operand(operand, cx.types.error);
            has_only_known_fields = false;
        }
        if let Some(base) = base {
            let fields = order.iter().filter_map(|&at| Some((at as u32, values[at]?))).collect();
            let value = self.push(ExprKind::Update { base, fields }, ty, span);
            return self.sequence(steps, value);
        }
        steps.extend(self.keep_written_order(&order, &mut values));
        if let Some(error) = self.library_only(id, span) {
            return self.fail(error);
        }
        let mut missing = Vec::new();
        for (position, field) in declared.iter().enumerate() {
            values[position] =
                values[position].or_else(|| self.implicit_field(id, field, types[position], span));
            missing.extend(values[position].is_none().then_some(field.name));
        }
        if !missing.is_empty() && has_only_known_fields {
            let noun = if missing.len() == 1 { "field" } else { "fields" };
            let message = format!("missing {noun} {} in `{}`", listed(missing), cx.adts[id].name);
            self.report(Diagnostic::error(Code::WrongFields, span, message));
        }
        let value = self.push(
            ExprKind::Construct { variant, fields: values.into_iter().flatten().collect() },
            ty,
            span,
        );
        self.sequence(steps, value)
    }
}
