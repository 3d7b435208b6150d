//! Checks that a type can have the traits that it derives.

use ori_runtime::Span;
use ori_syntax::ast::Ident;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Derivable;
use crate::infer::{Environment, Inference};
use crate::items::{AdtId, AdtKind, Context, Standard};
use crate::limits::with_stack;
use crate::suggest::{Suggest, listed};
use crate::types::{Head, Predicate, Ty};

/// A `Value` type is copied whole, so it has to stay small. Each scalar counts as eight bytes.
const VALUE_WARNING_BYTES: u64 = 256;
const VALUE_MAX_BYTES: u64 = 512;

pub fn check<'a>(environment: &dyn Environment<'a>, id: AdtId) {
    let cx = environment.items();
    cx.adts[id]
        .syntax
        .derives
        .iter()
        .for_each(|&derived| cx.check_derive(environment, id, derived));
}

impl<'a> Context<'a> {
    fn check_derive(&self, environment: &dyn Environment<'a>, id: AdtId, derived: Ident<'a>) {
        let (adt, ty, name) = (&self.adts[id], self.adt_type(id), derived.name);
        let (standard, implemented) = match Derivable::named(&name) {
            Some(Derivable::Standard(standard)) => {
                (Some(standard), self.language.standard(standard))
            }
            Some(Derivable::Value) => (None, self.language.value),
            // The impl is checked as if it had been written.
            Some(Derivable::Expanded) => return,
            None => {
                let known = Derivable::names();
                let error = Diagnostic::error(
                    Code::NotDerivable,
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
                Code::DefaultForSum,
                derived.span,
                format!("cannot derive `Default` for sum type `{}`", adt.name),
            );
            return self
                .report(error.with_hint("write `impl Default`, which says which variant it is"));
        }
        // A derived impl requires the trait of each of the type's arguments.
        let mut predicates = self.adt_generics(id).predicates.to_vec();
        let arguments = Inference::new(environment, &[]).type_arguments(ty);
        predicates.extend(
            arguments
                .iter()
                .map(|&arg| Predicate::Implements(self.types.bound(implemented, &[arg]))),
        );
        let mut infer = Inference::new(environment, &predicates);
        if matches!(standard, Some(Standard::Hashable | Standard::Comparable))
            && !infer.may_hold(self.standard_bound(Standard::Eq, ty))
        {
            let error = Diagnostic::error(
                Code::DeriveNeedsEq,
                derived.span,
                format!("cannot derive `{name}` without `Eq`"),
            );
            self.report(error.with_hint(format!("write `#derive(Eq, {name})`")));
        }
        for field in self.variants(id).iter().flat_map(|variant| &variant.fields) {
            if !infer.may_hold(self.types.bound(implemented, &[field.ty])) {
                self.report(
                    Diagnostic::error(
                        Code::FieldLacksTrait,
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
        if self.index.impls_of(self.language.drop, ty).next().is_some() {
            self.report(Diagnostic::error(
                Code::InvalidValueType,
                span,
                "a `Value` type cannot implement `Drop`",
            ));
        }
        let bytes = self.inline_bytes(ty, &mut (VALUE_MAX_BYTES * 8));
        let message = |limit| format!("this `Value` type is larger than {limit} bytes");
        if bytes > VALUE_MAX_BYTES {
            self.report(Diagnostic::error(Code::InvalidValueType, span, message(VALUE_MAX_BYTES)));
        } else if bytes > VALUE_WARNING_BYTES {
            self.report(Diagnostic::warning(
                Code::LargeValueType,
                span,
                message(VALUE_WARNING_BYTES),
            ));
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
        with_stack(|| (0..variants).map(size).max().unwrap_or(0)) + if variants > 1 { 8 } else { 0 }
    }
}
