//! The bodies of the standard traits for a declared type or a tuple, field by field.
//!
//! ```text
//! #derive(Eq) type Pair = { name: Name, count: int }
//!
//! @equals (a: Pair, b: Pair) -> bool = a.name.equals(b.name) && a.count.equals(b.count);
//! ```
//!
//! They are built as IR, for one concrete type at a time. A type with no hand-written impl inside it
//! never gets here, since one built-in does the same for all of those.

use std::cmp::Ordering;

use ori_ir::{self as ir, ExprId, ExprKind, LocalId};
use ori_runtime::Builtin;

use crate::instantiate::{Builder, otherwise};
use crate::items::{AdtKind, Standard};
use crate::types::{Head, Ty};

/// The function for the trait's one method.
pub fn function<'a>(
    mut builder: Builder<'_, '_, 'a>,
    standard: Standard,
    ty: Ty<'a>,
) -> ir::Function {
    let result = builder.standard_result(standard, ty);
    let body = match standard {
        Standard::Default => {
            let types = builder.program.fields(ty, 0);
            let fields = types
                .into_iter()
                .map(|field| builder.call_standard(standard, field, Vec::new()))
                .collect();
            builder.construct(ty, 0, fields)
        }
        Standard::Eq | Standard::Comparable => builder.derive_comparison(standard, ty),
        _ => {
            let value = builder.new_param(ty);
            builder.for_each_variant(value, result, |builder, variant, fields| match standard {
                Standard::Hashable => builder.derive_hash(variant, fields),
                Standard::Clone => {
                    let copies =
                        fields.iter().map(|&field| builder.call_on(standard, &[field])).collect();
                    builder.construct(ty, variant, copies)
                }
                _ => builder.derive_text(standard, ty, variant, fields),
            })
        }
    };
    builder.finish(body, result)
}

impl<'a> Builder<'_, '_, 'a> {
    fn call_on(&mut self, standard: Standard, locals: &[LocalId]) -> ExprId {
        let args = self.read_all(locals);
        self.call_standard(standard, self.local_type(locals[0]), args)
    }

    fn for_each_variant(
        &mut self,
        value: LocalId,
        result: Ty<'a>,
        mut body: impl FnMut(&mut Self, u32, &[LocalId]) -> ExprId,
    ) -> ExprId {
        let ty = self.local_type(value);
        let variants = 0..self.program.variant_count(ty);
        let arm =
            |variant| self.variant_arm(ty, variant, |this, fields| body(this, variant, fields));
        let arms = variants.map(arm).collect();
        let subject = self.read(value);
        self.match_on(subject, arms, result)
    }

    /// Different variants compare by their order, and equal ones field by field.
    fn derive_comparison(&mut self, standard: Standard, ty: Ty<'a>) -> ExprId {
        let (result, int, is_sum) = (
            self.standard_result(standard, ty),
            self.cx.types.int,
            self.program.variant_count(ty) > 1,
        );
        let (left, right, mut steps) = (self.new_param(ty), self.new_param(ty), Vec::new());
        let right_variant = (is_sum && standard == Standard::Comparable).then(|| {
            let index =
                self.for_each_variant(right, int, |this, variant, _| this.int(variant.into()));
            self.hold(index, &mut steps)
        });
        let whole = self.for_each_variant(left, result, |this, variant, lefts| {
            let mut arms = vec![this.variant_arm(ty, variant, |this, rights| {
                this.compare_fields(standard, lefts, rights)
            })];
            if let Some(index) = right_variant {
                let args = vec![this.int(variant.into()), this.read(index)];
                arms.push(otherwise(this.builtin(Builtin::StructuralCompare, args, result)));
            } else if is_sum {
                arms.push(otherwise(this.boolean(false)));
            }
            let subject = this.read(right);
            this.match_on(subject, arms, result)
        });
        self.sequence(steps, whole)
    }

    fn compare_fields(
        &mut self,
        standard: Standard,
        lefts: &[LocalId],
        rights: &[LocalId],
    ) -> ExprId {
        let mut rest = if standard == Standard::Eq {
            self.boolean(true)
        } else {
            self.ordering(Ordering::Equal)
        };
        let ty = self.type_of(rest);
        for (&left, &right) in lefts.iter().zip(rights).rev() {
            let (outcome, mut steps) = (self.call_on(standard, &[left, right]), Vec::new());
            let (condition, otherwise) = if standard == Standard::Eq {
                (outcome, self.boolean(false))
            } else {
                let order = self.hold_as(outcome, ty, &mut steps);
                let [tested, given] = [(); 2].map(|()| self.read(order));
                (self.is_ordering(tested, Ordering::Equal), given)
            };
            let choice = self.emit(ExprKind::If { condition, then: rest, otherwise }, ty);
            rest = self.sequence(steps, choice);
        }
        rest
    }

    fn derive_hash(&mut self, variant: u32, fields: &[LocalId]) -> ExprId {
        let start = self.int(variant.into());
        fields.iter().fold(start, |seed, &field| {
            let args = vec![seed, self.call_on(Standard::Hashable, &[field])];
            self.builtin(Builtin::HashCombine, args, self.cx.types.int)
        })
    }

    /// The same forms as [`ori_runtime::TextForm`].
    fn derive_text(
        &mut self,
        standard: Standard,
        ty: Ty<'a>,
        variant: u32,
        fields: &[LocalId],
    ) -> ExprId {
        let cx = self.cx;
        let declared = if let Head::Adt(id) = ty.head {
            Some((cx.adts[id].kind, &cx.variants(id)[variant as usize]))
        } else {
            None
        };
        let labelled =
            declared.filter(|&(kind, _)| kind == AdtKind::Struct && standard == Standard::Debug);
        let (open, close) = match (declared.map(|(kind, _)| kind), fields.len()) {
            (_, 0) if labelled.is_some() => (" {", "}"),
            _ if labelled.is_some() => (" { ", " }"),
            (Some(AdtKind::Sum), 0) => ("", ""),
            (None, 1) => ("(", ",)"),
            _ => ("(", ")"),
        };
        let mut pieces =
            vec![self.text(&format!(
                "{}{open}",
                declared.map_or("", |(_, variant)| variant.name.as_str())
            ))];
        for (position, &field) in fields.iter().enumerate() {
            let label = labelled
                .map(|(_, variant)| format!("{}: ", variant.fields[position].name))
                .unwrap_or_default();
            pieces.push(self.text(&format!("{}{label}", if position > 0 { ", " } else { "" })));
            pieces.push(self.call_on(standard, &[field]));
        }
        pieces.push(self.text(close));
        pieces[1..].iter().fold(pieces[0], |text, &piece| {
            self.builtin(Builtin::StrConcat, vec![text, piece], cx.types.str)
        })
    }
}
