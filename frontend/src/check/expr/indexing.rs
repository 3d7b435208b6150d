//! `value[key]`, and the `#` inside it.

use ori_runtime::{Builtin, Span};
use ori_syntax::ast::{self};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::infer::{Cause, Goal};
use crate::items::Function;
use crate::typed::{ExprId, ExprKind, LocalKind};
use crate::types::Head;

impl<'a> Checker<'_, 'a> {
    pub fn index_expr(
        &mut self,
        receiver: &ast::Expr<'a>,
        index: &ast::Expr<'a>,
        span: Span,
    ) -> ExprId {
        let receiver = self.expr(receiver, None);
        self.index(receiver, index, span)
    }

    pub fn index(&mut self, receiver: ExprId, index: &ast::Expr<'a>, span: Span) -> ExprId {
        let (cx, types) = (self.cx, &self.cx.types);
        self.settle_concatenation(receiver);
        let ty = self.subject_type(receiver);
        let length_of = self.new_local(None, ty, LocalKind::Immutable, span);
        self.enclosing.indexed.push((length_of, false));
        let key = self.expr(index, (ty.head == Head::Map).then(|| ty.args[0]));
        let needs_length = self.enclosing.indexed.pop().is_some_and(|(_, is_used)| is_used);
        let key_type = self.type_of(key);
        if ty.is_var() {
            let element = self.infer.fresh();
            let is_position = key_type.is_var() || key_type == types.int;
            self.infer.unify(
                ty,
                if is_position {
                    types.list(element)
                } else {
                    types.make(Head::Map, &[key_type, element])
                },
            );
        }
        let ty = self.infer.shallow(ty);
        let (key, element) = match ty.head {
            Head::Error | Head::Never => return receiver,
            Head::List | Head::FixedList | Head::Str
                if key_type.head == Head::Adt(cx.language.range) =>
            {
                let method = if ty.head == Head::Str { "substring" } else { "slice" };
                let error = self.mismatch(types.int, key_type, index.span);
                return self
                    .fail(error.with_hint(format!("take a part with `.{method}(start:, end:)`")));
            }
            Head::List | Head::FixedList => (self.coerce(key, types.int), ty.args[0]),
            Head::Str => (self.coerce(key, types.int), ty),
            Head::Map => (self.coerce(key, ty.args[0]), cx.option(ty.args[1])),
            _ => {
                let element = self.infer.fresh();
                self.require_bound(
                    types.bound(cx.prelude_trait("Index"), &[ty, key_type, element]),
                    Cause::Index,
                    span,
                );
                (key, element)
            }
        };
        let measured = needs_length.then_some(length_of);
        self.push(ExprKind::Index { receiver, key, measured }, element, span)
    }

    /// What is indexed is taken for a list if its type is unknown. But in `(unknown + "!")[0]` it is
    /// a string, unless the program has a `+` of its own that could give a list.
    fn settle_concatenation(&mut self, receiver: ExprId) {
        let (cx, ty, mut next) = (self.cx, self.type_of(receiver), 0);
        if !ty.is_var() {
            return;
        }
        let is_own_add = |function: &Function| {
            function.name.as_str() == "add" && !cx.is_library(function.module)
        };
        while let Some((position, obligation)) = self.infer.stuck_from(next) {
            next = position + 1;
            if let Goal::Reduces(sum, result) = obligation.goal
                && self.infer.shallow(result) == ty
                && sum.args.iter().any(|&operand| self.infer.shallow(operand) == cx.types.str)
                && !cx.functions.iter().any(is_own_add)
            {
                self.fall_back(obligation.goal);
                return self.settle();
            }
        }
    }

    /// `#`
    pub fn length(&mut self, span: Span) -> ExprId {
        let Some((local, is_used)) = self.enclosing.indexed.last_mut() else {
            return self.poison(span);
        };
        *is_used = true;
        let local = *local;
        let subject = self.read(local, span);
        let ty = self.type_of(subject);
        let builtin = match ty.head {
            Head::Str => Builtin::StrCharCount,
            Head::Map => Builtin::MapLen,
            Head::List | Head::FixedList | Head::Error | Head::Never => Builtin::ListLen,
            Head::Var(_) => {
                let list = self.cx.types.list(self.infer.fresh());
                self.infer.unify(ty, list);
                Builtin::ListLen
            }
            _ => {
                let message =
                    format!("`#` is the length of a list or string, not of `{}`", self.show(ty));
                return self.fail(
                    Diagnostic::error(Code::TypeMismatch, span, message)
                        .with_hint("call `.len()` instead"),
                );
            }
        };
        self.builtin(builtin, vec![subject], self.cx.types.int, span)
    }
}
