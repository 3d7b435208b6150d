//! The error for a value of the wrong type, with the way to get the right one.

use ori_runtime::Span;
use ori_syntax::ast::{ExprKind as Written, Literal};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use crate::check::Checker;
use crate::suggest::counted;
use crate::types::{Head, Ty};

/// How many of the latest expressions are searched for the one that is at fault.
const RECENT: usize = 64;

/// A hint, with the text that carries it out when it is put before and after the value.
struct Remedy {
    hint: &'static str,
    wrapping: Option<(&'static str, &'static str)>,
}

impl<'a> Checker<'_, 'a> {
    /// The same as [`Self::mismatch`], with edits if the span is that of a written expression.
    pub fn value_mismatch(&mut self, expected: Ty<'a>, found: Ty<'a>, span: Span) -> Diagnostic {
        let mut error = self.mismatch(expected, found, span);
        let (expected, found) = (self.infer.resolve(expected), self.infer.resolve(found));
        let origin = self
            .tree
            .source_map
            .iter()
            .rev()
            .take(RECENT)
            .find(|origin| origin.written.span == span)
            .copied();
        let Some(origin) =
            origin.filter(|_| error.hint.is_some() && !self.enclosing.punned.contains(&span))
        else {
            return error;
        };
        if self.infer.resolve(self.tree.exprs[origin.checked].ty) != found {
            return error;
        }
        let is_atom = matches!(
            origin.written.kind,
            Written::Name(_)
                | Written::Call { .. }
                | Written::MethodCall(_)
                | Written::Field { .. }
                | Written::Index { .. }
                | Written::List(_)
        );
        match (origin.written.kind, self.remedy(expected, found).and_then(|remedy| remedy.wrapping))
        {
            (Written::Literal(Literal::Int(value)), _) if expected.head == Head::Float => {
                return error.with_fix(
                    format!("write it as a float: `{value}.0`"),
                    [Edit::replace(span, format!("{value}.0"))],
                );
            }
            (_, Some(("", after))) if !is_atom => {
                error.edits.extend(Edit::around(span, "(", format!("){after}")))
            }
            (_, Some(("", after))) => error.edits.push(Edit::after(span, after)),
            (_, Some((before, after))) => error.edits.extend(Edit::around(span, before, after)),
            (_, None) => {}
        }
        error
    }

    pub fn mismatch(&mut self, expected: Ty<'a>, found: Ty<'a>, span: Span) -> Diagnostic {
        let (cx, expected, found) =
            (self.cx, self.infer.resolve(expected), self.infer.resolve(found));
        let (wanted, given) = (cx.show(expected), cx.show(found));
        let message = format!("type mismatch: expected `{wanted}`, found `{given}`");
        let error = Diagnostic::error(Code::TypeMismatch, span, message)
            .with_label(format!("this is `{given}`"));
        if expected.is_var() || found.is_var() {
            error.with_note("the type would have to contain itself")
        } else if wanted == given {
            error.with_note("these are different types that have the same name")
        } else if let Some(remedy) = self.remedy(expected, found) {
            error.with_hint(remedy.hint)
        } else if expected.head == Head::Function
            && found.head == Head::Function
            && expected.args.len() != found.args.len()
        {
            let taken = counted(found.args.len() - 1, "argument");
            error.with_label(format!("this takes {taken}, not {}", expected.args.len() - 1))
        } else if [expected, found].iter().any(|ty| matches!(ty.head, Head::Projection(..))) {
            error.with_note("an associated type is not known in generic code while a more specific impl could apply")
        } else {
            error
        }
    }

    fn remedy(&mut self, expected: Ty<'a>, found: Ty<'a>) -> Option<Remedy> {
        let cx = self.cx;
        let mut holds = |wrapper: Ty<'a>, inner| {
            wrapper
                .args
                .first()
                .is_some_and(|&first| !first.is_var() && self.infer.can_unify(first, inner))
        };
        let same_items = expected.args.first() == found.args.first();
        let wrap = |hint, before, after| Remedy { hint, wrapping: Some((before, after)) };
        let say = |hint| Remedy { hint, wrapping: None };
        Some(match (expected.head, found.head) {
            (Head::Int, Head::Float | Head::Byte | Head::Str) => {
                wrap("convert it with `int(x)`", "int(", ")")
            }
            (Head::Float, Head::Int | Head::Str) => {
                wrap("convert it with `float(x)`", "float(", ")")
            }
            (Head::Byte, Head::Int | Head::Str | Head::Char) => {
                wrap("convert it with `byte(x)`", "byte(", ")")
            }
            (Head::Str, Head::Int | Head::Float | Head::Bool | Head::Char | Head::Byte) => {
                wrap("convert it with `str(x)`", "str(", ")")
            }
            (Head::Adt(id), Head::Str) if id == cx.language.error => {
                wrap("make an `Error` of it, as in `Err(Error(\"...\"))`", "Error(", ")")
            }
            (Head::Bool, Head::Int) => {
                say("only a `bool` is true or false; compare it, as in `n != 0`")
            }
            (Head::Bool, Head::List | Head::Str | Head::Map | Head::Set) => {
                say("only a `bool` is true or false; test it with `!x.is_empty()`")
            }
            (Head::List, _) if holds(expected, found) => {
                wrap("write `[x]` for a list of one item", "[", "]")
            }
            (Head::List, Head::Iterator | Head::DoubleEnded) if same_items => {
                wrap("gather its items with `.collect()`", "", ".collect()")
            }
            (Head::Iterator, Head::List) if same_items => {
                wrap("call `.iter()` on it", "", ".iter()")
            }
            (Head::FixedList, Head::List) => say("convert it with `.to_fixed<N>()`"),
            _ if cx.is_option(expected) && holds(expected, found) => {
                wrap("wrap it in `Some(...)`", "Some(", ")")
            }
            _ if cx.is_result(expected) && holds(expected, found) => {
                wrap("wrap it in `Ok(...)`", "Ok(", ")")
            }
            _ if (cx.is_option(found) || cx.is_result(found)) && holds(found, expected) => {
                say("take the value out with `??`, `?` or `match`")
            }
            (Head::Bool, _) if cx.is_option(found) => {
                wrap("only a `bool` is true or false; test it with `.is_some()`", "", ".is_some()")
            }
            (Head::Function, Head::Function)
                if expected.args.len() == 2
                    && matches!(found.args, [_, _, result] if cx.prelude_type_name(*result) == "Ordering") =>
            {
                say("`sort_by` takes a key; to compare two items, call `sort_with`")
            }
            (Head::Function, Head::Function) if expected.args.len() != found.args.len() => {
                return None;
            }
            (Head::Str, Head::Adt(_) | Head::List | Head::Tuple | Head::Map) => {
                say("to show it, write `str(x)` or `x.debug()`")
            }
            (_, Head::Function) if found.args == [expected] => wrap("call it: add `()`", "", "()"),
            (Head::Void, _) => say("end it with `;` to discard its value"),
            (_, Head::Void) => say("a block whose last expression ends with `;` has no value"),
            _ => return None,
        })
    }
}
