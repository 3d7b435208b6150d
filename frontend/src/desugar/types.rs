//! Sugar in types, generics and patterns.

use ori_syntax::ast::{
    Binder, FieldPattern, GenericKind, GenericParam, Param, Pattern, PatternKind, Predicate, Type,
    TypeKind,
};

use super::Desugarer;

impl<'a> Desugarer<'a> {
    pub(super) fn type_ref(&mut self, ty: &'a Type<'a>) -> &'a Type<'a> {
        self.one(ty, Self::ty)
    }

    pub(super) fn optional_type(&mut self, ty: Option<&'a Type<'a>>) -> Option<&'a Type<'a>> {
        ty.map(|ty| self.type_ref(ty))
    }

    pub(super) fn types(&mut self, types: &'a [Type<'a>]) -> &'a [Type<'a>] {
        self.all(types, Self::ty)
    }

    fn ty(&mut self, ty: &Type<'a>) -> Type<'a> {
        use TypeKind as T;
        let kind = self.nested(|this| match ty.kind {
            T::Parenthesized(inner) => {
                let inner = this.ty(inner);
                this.rewrote(inner.kind)
            }
            T::Named { path, args } => T::Named { path, args: this.types(args) },
            T::List(element) => T::List(this.type_ref(element)),
            T::FixedList { element, capacity } => {
                T::FixedList { element: this.type_ref(element), capacity: this.expr_ref(capacity) }
            }
            T::Map { key, value } => {
                T::Map { key: this.type_ref(key), value: this.type_ref(value) }
            }
            T::Tuple(parts) => T::Tuple(this.types(parts)),
            T::Function { params, result, uses } => {
                T::Function { params: this.types(params), result: this.type_ref(result), uses }
            }
            T::Object(bounds) => T::Object(this.types(bounds)),
            T::Impl { bounds, bindings } => T::Impl {
                bounds: this.types(bounds),
                bindings: this.all(bindings, |this, (name, value)| (*name, this.ty(value))),
            },
            T::Const(value) => T::Const(this.expr_ref(value)),
            T::Inferred | T::Error => ty.kind,
        });
        Type { kind, span: ty.span }
    }

    pub(super) fn generics(&mut self, params: &'a [GenericParam<'a>]) -> &'a [GenericParam<'a>] {
        self.all(params, |this, param| {
            let kind = match param.kind {
                GenericKind::Type { bounds, has_with, default } => GenericKind::Type {
                    bounds: this.types(bounds),
                    has_with,
                    default: this.optional_type(default),
                },
                GenericKind::Const { ty, default } => GenericKind::Const {
                    ty: this.type_ref(ty),
                    default: this.optional_expr(default),
                },
            };
            GenericParam { kind, ..*param }
        })
    }

    pub(super) fn predicates(&mut self, clause: &'a [Predicate<'a>]) -> &'a [Predicate<'a>] {
        self.all(clause, |this, predicate| match *predicate {
            Predicate::Bound { subject, bounds, has_with } => Predicate::Bound {
                subject: this.type_ref(subject),
                bounds: this.types(bounds),
                has_with,
            },
            Predicate::Equal { left, right } => {
                Predicate::Equal { left: this.type_ref(left), right: this.type_ref(right) }
            }
            Predicate::Const(condition) => Predicate::Const(this.expr_ref(condition)),
        })
    }

    pub(super) fn params(&mut self, params: &'a [Param<'a>]) -> &'a [Param<'a>] {
        self.all(params, |this, param| Param {
            pattern: this.pattern(&param.pattern),
            ty: this.optional_type(param.ty),
            default: this.optional_expr(param.default),
            ..*param
        })
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern<'a>) -> Pattern<'a> {
        use PatternKind as P;
        let kind = self.nested(|this| match pattern.kind {
            P::Parenthesized(inner) => {
                let inner = this.pattern(inner);
                this.rewrote(inner.kind)
            }
            P::At { binder, pattern } => {
                P::At { binder, pattern: this.one(pattern, Self::pattern) }
            }
            P::Variant { path, fields, has_rest } => {
                P::Variant { path, fields: this.all(fields, Self::field_pattern), has_rest }
            }
            P::Struct { path, fields, has_rest } => {
                P::Struct { path, fields: this.all(fields, Self::field_pattern), has_rest }
            }
            P::Tuple(parts) => P::Tuple(this.all(parts, Self::pattern)),
            P::List { before, rest, after } => P::List {
                before: this.all(before, Self::pattern),
                rest,
                after: this.all(after, Self::pattern),
            },
            P::Or(alternatives) => P::Or(this.all(alternatives, Self::pattern)),
            P::Wildcard | P::Name(_) | P::Literal(_) | P::Range { .. } | P::Error => pattern.kind,
        });
        Pattern { kind, span: pattern.span }
    }

    /// A `$` on the label makes the name that it binds immutable.
    fn field_pattern(&mut self, field: &FieldPattern<'a>) -> FieldPattern<'a> {
        let mut pattern = self.pattern(&field.pattern);
        if let PatternKind::Name(binder @ Binder { is_immutable: false, .. }) = pattern.kind
            && field.label.is_some_and(|label| label.has_dollar)
        {
            pattern.kind = self.rewrote(PatternKind::Name(Binder { is_immutable: true, ..binder }));
        }
        FieldPattern { pattern, ..*field }
    }
}
