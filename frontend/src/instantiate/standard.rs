//! The standard traits that the compiler implements.
//!
//! A *structural* type has no hand-written impl anywhere inside, so one built-in walks its values.
//! Any other collection goes to the prelude, and any other record to `derive`.

use std::cmp::Ordering;

use ori_ir::{self as ir, ExprId, ExprKind};
use ori_runtime::{Builtin, Value};
use ori_syntax::ast::BinaryOp;
use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::{Instance, Instantiator};
use crate::infer::Selection;
use crate::items::Standard;
use crate::types::{Head, Ty};

impl<'a> Instantiator<'_, 'a> {
    pub(super) fn is_structural_key(&mut self, key: Ty<'a>) -> bool {
        self.is_structural(Standard::Eq, key) && self.is_structural(Standard::Hashable, key)
    }

    pub(super) fn is_structural(&mut self, standard: Standard, ty: Ty<'a>) -> bool {
        let (cx, is_text) = (self.cx, matches!(standard, Standard::Printable | Standard::Debug));
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(standard, ty)]);
        while let Some((standard, part)) = pending.pop() {
            let known = self.structural.get(&(standard, part)).copied();
            if known == Some(true) || !seen.insert((standard, part)) {
                continue;
            }
            let selection = self.infer.select(cx.standard_bound(standard, part), &mut Vec::new());
            // A newtype prints its name, which its values do not carry.
            let is_special = known == Some(false)
                || matches!(selection, Selection::Impl(..) | Selection::Assumed)
                || self.has_destructor(part)
                || (is_text && self.is_erased(part));
            if is_special || self.has_given_up {
                self.structural.insert((standard, part), false);
                return false;
            }
            let parts = match part.head {
                Head::Adt(_) => self.all_fields(part),
                Head::List | Head::FixedList => vec![part.args[0]],
                Head::Map | Head::Set | Head::Tuple => part.args.to_vec(),
                _ => Vec::new(),
            };
            if matches!(part.head, Head::Map | Head::Set)
                && matches!(standard, Standard::Eq | Standard::Hashable)
            {
                pending.extend([(Standard::Eq, parts[0]), (Standard::Hashable, parts[0])]);
            }
            pending.extend(parts.into_iter().map(|part| (standard, part)));
        }
        self.structural.extend(seen.into_iter().map(|entry| (entry, true)));
        true
    }

    pub(super) fn build_derived(&mut self, standard: Standard, ty: Ty<'a>) -> ir::Function {
        let (cx, span) = (self.cx, self.current.span);
        let method = cx.functions[cx.sole_method(cx.language.standard(standard))].name;
        let builder = Builder::new(self, &format!("{}.{method}", cx.show(ty)), span, true);
        crate::derive::standard_function(builder, standard, ty)
    }
}

impl<'a> Builder<'_, '_, 'a> {
    pub fn standard_result(&self, standard: Standard, ty: Ty<'a>) -> Ty<'a> {
        match standard {
            Standard::Eq => self.cx.types.bool,
            Standard::Comparable => self.cx.prelude_type("Ordering", &[]),
            Standard::Hashable => self.cx.types.int,
            Standard::Printable | Standard::Debug => self.cx.types.str,
            Standard::Clone | Standard::Default => ty,
        }
    }

    /// The compiler's own impl.
    pub(super) fn standard(&mut self, standard: Standard, ty: Ty<'a>, args: Vec<ExprId>) -> ExprId {
        let result = self.standard_result(standard, ty);
        if standard == Standard::Default && !matches!(ty.head, Head::Adt(_) | Head::Tuple) {
            return self.default_value(ty);
        }
        if standard != Standard::Default && self.program.is_structural(standard, ty) {
            let builtin = match (standard, ty.head) {
                (Standard::Clone | Standard::Default, _) | (Standard::Printable, Head::Str) => {
                    return args[0];
                }
                (Standard::Eq, Head::Float) => Builtin::FloatEq,
                (Standard::Eq, _) => Builtin::StructuralEq,
                (Standard::Comparable, Head::Int | Head::Char | Head::Byte) => Builtin::IntCompare,
                (Standard::Comparable, _) => Builtin::StructuralCompare,
                (Standard::Hashable, _) => Builtin::StructuralHash,
                (Standard::Printable, _) => Builtin::StructuralToStr,
                (Standard::Debug, _) => Builtin::StructuralDebug,
            };
            return self.builtin(builtin, args, result);
        }
        let (collection, type_args) = match ty.head {
            Head::List | Head::FixedList => ("list", &ty.args[..1]),
            Head::Map => ("map", ty.args),
            Head::Set => ("set", ty.args),
            _ => {
                let function = self.program.function(Instance::Derived(standard, ty));
                return self.emit(ExprKind::Call { function, args }, result);
            }
        };
        let method =
            self.cx.functions[self.cx.sole_method(self.cx.language.standard(standard))].name;
        self.call_prelude(&format!("__{collection}_{method}"), type_args, args, result)
    }

    fn default_value(&mut self, ty: Ty<'a>) -> ExprId {
        let value = match ty.head {
            Head::Void => Value::VOID,
            Head::Bool => Value::bool(false),
            Head::Int => Value::int(0),
            Head::Float => Value::float(0.0),
            Head::Char => Value::char('\0'),
            Head::Byte => Value::byte(0),
            Head::Duration => Value::duration(0),
            Head::Size => Value::size(0),
            Head::Str => Value::string(""),
            Head::Map => return self.builtin(Builtin::MapNew, Vec::new(), ty),
            Head::Set => return self.builtin(Builtin::SetNew, Vec::new(), ty),
            Head::List | Head::FixedList => {
                let empty = self.emit(ExprKind::List(Vec::new()), self.cx.types.list(ty.args[0]));
                return self.convert(empty, ty);
            }
            _ => return self.panic_after(Vec::new(), "`Never` has no default value"),
        };
        self.literal(value, ty)
    }

    /// `==`, `<` and their kin.
    pub(super) fn compare(&mut self, op: BinaryOp, ty: Ty<'a>, args: Vec<ExprId>) -> ExprId {
        use BinaryOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        use Builtin::*;
        let (bool, is_equality) = (self.cx.types.bool, matches!(op, Equal | NotEqual));
        let direct = match ty.head {
            Head::Never => return self.panic_after(args, "unreachable"),
            Head::Size if !is_equality => None,
            Head::Int | Head::Bool | Head::Char | Head::Byte | Head::Duration | Head::Size => {
                Some([IntEq, IntLess, IntLessEq, IntGreater, IntGreaterEq])
            }
            Head::Float => Some([FloatEq, FloatLess, FloatLessEq, FloatGreater, FloatGreaterEq]),
            _ => None,
        };
        let (value, is_negated) = if let Some(builtins) = direct {
            let position =
                [Less, LessOrEqual, Greater, GreaterOrEqual].iter().position(|&each| each == op);
            (self.builtin(builtins[position.map_or(0, |at| at + 1)], args, bool), op == NotEqual)
        } else if is_equality {
            (self.call_standard(Standard::Eq, ty, args), op == NotEqual)
        } else {
            let is_less = matches!(op, Less | GreaterOrEqual);
            let value = if self.program.is_structural(Standard::Comparable, ty) {
                self.builtin(if is_less { StructuralLess } else { StructuralGreater }, args, bool)
            } else {
                let order = self.call_standard(Standard::Comparable, ty, args);
                self.is_ordering(order, if is_less { Ordering::Less } else { Ordering::Greater })
            };
            (value, matches!(op, LessOrEqual | GreaterOrEqual))
        };
        if is_negated { self.not(value) } else { value }
    }

    pub fn ordering(&mut self, ordering: Ordering) -> ExprId {
        self.literal(Value::ordering(ordering), self.cx.prelude_type("Ordering", &[]))
    }

    pub fn is_ordering(&mut self, order: ExprId, wanted: Ordering) -> ExprId {
        let args = vec![order, self.ordering(wanted)];
        self.builtin(Builtin::StructuralEq, args, self.cx.types.bool)
    }
}
