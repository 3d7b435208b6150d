//! Generic parameters and their bounds, and the fields of declared types.

use ori_runtime::{Shape, Span};
use ori_syntax::Name;
use ori_syntax::ast::{self, BinaryOp, ExprKind, GenericKind, TypeBody, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::{
    AdtId, AdtKind, ConstValue, Context, Field, ModuleId, Namespace, Standard, TypeScope, Variant,
};
use crate::types::{Head, Param, Predicate, Ty};

const MAX_HELD_TYPES: usize = 200;

#[derive(Clone, Copy)]
pub struct Generics<'a> {
    pub params: &'a [Ty<'a>],
    pub predicates: &'a [Predicate<'a>],
}

/// The pieces of source that are being lowered on demand, to catch one that needs itself.
#[derive(Default)]
pub(super) struct CycleDetector(std::cell::RefCell<Vec<Span>>);

/// While it lives, the piece of source that it was made for is being lowered.
pub(super) struct Entered<'c>(&'c CycleDetector);

impl CycleDetector {
    /// Fails if the piece of source is already being lowered, and so depends on itself.
    pub(super) fn enter(&self, span: Span) -> Option<Entered<'_>> {
        let mut open = self.0.borrow_mut();
        if open.contains(&span) {
            return None;
        }
        open.push(span);
        Some(Entered(self))
    }
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        self.0.0.borrow_mut().pop();
    }
}

impl<'a> Context<'a> {
    pub(super) fn declare_params(
        &self,
        module: ModuleId,
        written: &[ast::GenericParam<'a>],
    ) -> Vec<Ty<'a>> {
        let declare = |(position, param): (usize, &ast::GenericParam<'a>)| {
            if written[..position].iter().any(|earlier| earlier.name.name == param.name.name) {
                let message = format!("duplicate generic parameter `{}`", param.name.name);
                self.report(Diagnostic::error(Code::DefinedTwice, param.name.span, message));
            }
            let const_type = match param.kind {
                GenericKind::Type { .. } => None,
                GenericKind::Const { ty, .. } => Some(match ty.kind {
                    TypeKind::Named { path: [name], .. } if name.name == "int" => self.types.int,
                    TypeKind::Named { path: [name], .. } if name.name == "bool" => self.types.bool,
                    _ => {
                        let message = "a const parameter must be an `int` or a `bool`";
                        TypeScope::new(self, module).fail(Diagnostic::error(
                            Code::InvalidConstParam,
                            ty.span,
                            message,
                        ))
                    }
                }),
            };
            self.types.new_param(Param { name: param.name.name, const_type })
        };
        written.iter().enumerate().map(declare).collect()
    }

    /// Does const arithmetic on constants. What would overflow or divide by zero stays as it is.
    pub fn fold(&self, ty: Ty<'a>) -> Ty<'a> {
        let operand = |position: usize| match ty.args[position].head {
            Head::Const(value) => Some(ConstValue::Int(value)),
            _ => None,
        };
        let value = match ty.head {
            Head::ConstUnary(op) => operand(0).and_then(|value| ConstValue::unary(op, value)),
            Head::ConstBinary(op) => {
                operand(0).zip(operand(1)).and_then(|(a, b)| ConstValue::binary(op, a, b))
            }
            _ => None,
        };
        value.and_then(ConstValue::number).map_or(ty, |value| self.types.simple(Head::Const(value)))
    }

    pub fn adt_params(&self, id: AdtId) -> &'a [Ty<'a>] {
        let adt = &self.adts[id];
        adt.params.get_or_init(|| self.keep(&self.declare_params(adt.module, adt.syntax.generics)))
    }

    /// The type with its own parameters for arguments.
    pub fn adt_type(&self, id: AdtId) -> Ty<'a> {
        self.types.make(Head::Adt(id), self.adt_params(id))
    }

    pub fn adt_generics(&self, id: AdtId) -> Generics<'a> {
        let adt = &self.adts[id];
        *adt.generics.get_or_init(|| {
            let mut scope = TypeScope::new(self, adt.module);
            scope.add_generics(self.adt_params(id), adt.syntax.generics, adt.syntax.predicates);
            scope.generics()
        })
    }

    pub fn adt_scope(&self, id: AdtId) -> TypeScope<'_, 'a> {
        let mut scope = TypeScope::with(self, self.adts[id].module, self.adt_generics(id));
        scope.self_type = Some(self.adt_type(id));
        scope
    }

    pub fn variants(&self, id: AdtId) -> &[Variant<'a>] {
        let adt = &self.adts[id];
        adt.variants.get_or_init(|| {
            let mut scope = self.adt_scope(id);
            let mut variant = |name, fields: &[ast::Field<'a>]| {
                let lower = |field: &ast::Field<'a>| Field {
                    name: field.name.name,
                    ty: scope.lower(field.ty),
                    span: field.name.span.to(field.ty.span),
                };
                let fields = fields.iter().map(lower).collect();
                Variant { name, fields, field_indices: Default::default() }
            };
            match adt.syntax.body {
                TypeBody::Struct(fields) => vec![variant(adt.name, fields)],
                TypeBody::Sum(all) => all.iter().map(|v| variant(v.name.name, v.fields)).collect(),
                TypeBody::Newtype(ty) => match ty.kind {
                    TypeKind::Named { path, .. } if adt.kind == AdtKind::Sum => {
                        vec![variant(path[0].name, &[])]
                    }
                    _ => {
                        // Only the library may look into a value that built-ins or the host made.
                        let is_opaque = self.is_library(adt.module)
                            && self.sources.snippet(ty.span) == "__Native";
                        let name = self.names.intern(if is_opaque { "__inner" } else { "inner" });
                        let name = ast::Ident::new(name, ty.span);
                        vec![variant(
                            adt.name,
                            &[ast::Field { name, ty, attributes: &[], is_public: false }],
                        )]
                    }
                },
            }
        })
    }

    /// A sum type's variant of this name.
    pub fn variant_index(&self, id: AdtId, name: Name<'a>) -> Option<u32> {
        let adt = Some(&self.adts[id]).filter(|adt| adt.kind == AdtKind::Sum)?;
        let indices = || self.variants(id).iter().map(|variant| variant.name).zip(0..).collect();
        adt.variant_indices.get_or_init(indices).get(&name).copied()
    }

    /// The types of a tuple's parts or of a variant's fields. They may need normalising.
    pub fn field_types(&self, ty: Ty<'a>, variant: u32) -> Vec<Ty<'a>> {
        let Head::Adt(id) = ty.head else { return ty.args.to_vec() };
        let fields = self.variants(id)[variant as usize].fields.iter();
        fields.map(|field| self.types.substitute(field.ty, self.adt_params(id), ty.args)).collect()
    }

    /// The types of the fields of every variant.
    pub fn all_field_types(&self, ty: Ty<'a>) -> Vec<Ty<'a>> {
        let count = if let Head::Adt(id) = ty.head { self.variants(id).len() } else { 1 };
        (0..count as u32).flat_map(|variant| self.field_types(ty, variant)).collect()
    }

    /// The type and every type that its values can hold, through fields too. A function's type is
    /// not looked into, since it says nothing of what a closure holds.
    pub fn held_types(&self, ty: Ty<'a>) -> Vec<Ty<'a>> {
        let (mut all, mut seen, mut next) = (vec![ty], rustc_hash::FxHashSet::from_iter([ty]), 0);
        // A type that holds itself at ever larger arguments has no end of them.
        while let Some(&part) = all.get(next).filter(|_| next < MAX_HELD_TYPES) {
            let inner = match part.head {
                Head::Function => Vec::new(),
                _ if part.size > crate::limits::MAX_TYPE_SIZE => Vec::new(),
                _ => self.all_field_types(part),
            };
            all.extend(inner.into_iter().filter(|&inner| seen.insert(inner)));
            next += 1;
        }
        all
    }

    /// How the runtime names a variant and its fields.
    pub fn shape(&self, id: AdtId, variant: u32) -> Shape {
        let (adt, declared) = (&self.adts[id], &self.variants(id)[variant as usize]);
        let fields: Vec<_> = declared.fields.iter().map(|field| field.name.as_str()).collect();
        match adt.kind {
            AdtKind::Struct => self.shapes.of_struct(&adt.name, &fields),
            // A newtype that is not erased prints as a variant does.
            _ => self.shapes.of_variant(&adt.name, &declared.name, variant as u16, &fields),
        }
    }

    pub fn derives(&self, id: AdtId, name: &str) -> bool {
        self.adts[id].syntax.derives.iter().any(|derived| derived.name == name)
    }

    pub fn derives_standard(&self, id: AdtId, standard: Standard) -> bool {
        self.derives(id, standard.name())
            || (matches!(standard, Standard::Clone | Standard::Eq) && self.derives(id, "Value"))
    }
}

impl<'c, 'a> TypeScope<'c, 'a> {
    pub fn with(cx: &'c Context<'a>, module: ModuleId, generics: Generics<'a>) -> Self {
        let (params, predicates) = (generics.params.to_vec(), generics.predicates.to_vec());
        Self { params, predicates, ..Self::new(cx, module) }
    }

    pub fn generics(&self) -> Generics<'a> {
        Generics { params: self.cx.keep(&self.params), predicates: self.cx.keep(&self.predicates) }
    }

    /// Brings parameters into scope, with their bounds and `where` clause.
    pub(super) fn add_generics(
        &mut self,
        params: &[Ty<'a>],
        written: &[ast::GenericParam<'a>],
        clause: &[ast::Predicate<'a>],
    ) {
        self.params.extend(params);
        for (&param, written) in params.iter().zip(written) {
            if let GenericKind::Type { bounds, .. } = written.kind {
                let predicates = self.bounds(param, bounds);
                self.predicates.extend(predicates);
            }
        }
        clause.iter().for_each(|predicate| self.add_predicate(predicate));
    }

    pub(super) fn add_predicate(&mut self, written: &ast::Predicate<'a>) {
        match *written {
            ast::Predicate::Bound { subject, bounds, .. } => {
                let subject = self.lower(subject);
                let predicates = self.bounds(subject, bounds);
                self.predicates.extend(predicates);
            }
            ast::Predicate::Equal { left, right } => {
                let predicate = match self.as_expression(left).zip(self.as_expression(right)) {
                    Some((left, right)) if self.is_constant(&left) => {
                        let sides = [self.constant(&left), self.constant(&right)];
                        Predicate::Holds(
                            self.cx.types.make(Head::ConstBinary(BinaryOp::Equal), &sides),
                        )
                    }
                    _ => Predicate::Equal(self.lower(left), self.lower(right)),
                };
                self.predicates.push(predicate);
            }
            ast::Predicate::Const(condition) => self.add_condition(condition),
        }
    }

    /// `a && b` is kept as two conditions, so that a caller may state them separately.
    fn add_condition(&mut self, condition: &ast::Expr<'a>) {
        let mut pending = vec![condition];
        while let Some(condition) = pending.pop() {
            if let ExprKind::Binary { op: BinaryOp::And, left, right } = condition.kind {
                pending.extend([right, left]);
                continue;
            }
            let (value, ty) = self.typed_constant(condition);
            self.expect_const_type(self.cx.types.bool, ty, condition.span);
            self.predicates.push(Predicate::Holds(value));
        }
    }

    fn is_constant(&self, expr: &ast::Expr<'a>) -> bool {
        let ExprKind::Name(name) = expr.kind else { return true };
        match self.param_named(name).and_then(|param| self.cx.types.param(param)) {
            Some(param) => param.const_type.is_some(),
            None => self.cx.lookup(self.module, Namespace::Constant, name.name).is_some(),
        }
    }
}
