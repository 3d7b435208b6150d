//! `value[key]`, and the `#` inside it.
//!
//! A value that is indexed before anything has given its type is taken for a list or a map. That
//! lets the code after it be checked at once, and is nearly always right. If the body then has
//! errors, it is checked again with each such index waiting for its type, as a method call does.

use ori_runtime::{Builtin, Span};
use ori_syntax::ast::{self};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::body::deferred::Work;
use crate::infer::Cause;
use crate::typed::{ExprId, ExprKind, LocalId, LocalKind};
use crate::types::{Head, Ty};

/// An index whose two sides have been checked, each by itself.
#[derive(Clone, Copy)]
pub struct Index {
    pub receiver: ExprId,
    pub key: ExprId,
    key_span: Span,
    /// The variable through which a `#` in the key reaches the receiver, if there is one.
    measured: Option<LocalId>,
}

impl<'a> Checker<'_, 'a> {
    pub fn index_expr(
        &mut self,
        receiver: &ast::Expr<'a>,
        index: &ast::Expr<'a>,
        span: Span,
    ) -> ExprId {
        let receiver = self.expr(receiver, None);
        let index = self.key_of(receiver, index, span);
        self.defer_index(receiver, |slot| Work::Index { slot, index }, span)
            .unwrap_or_else(|| self.element(index, span))
    }

    /// Gives the slot of an index that is to wait for its receiver's type, if it is.
    pub fn defer_index(
        &mut self,
        receiver: ExprId,
        work: impl FnOnce(ExprId) -> Work<'a>,
        span: Span,
    ) -> Option<ExprId> {
        let ty = self.subject_type(receiver);
        (ty.is_var() && self.deferred.defers_indexing).then(|| {
            let slot = self.new_slot(span);
            self.defer(ty, work(slot), span);
            slot
        })
    }

    pub fn key_of(&mut self, receiver: ExprId, index: &ast::Expr<'a>, span: Span) -> Index {
        let ty = self.subject_type(receiver);
        let length_of = self.new_local(None, ty, LocalKind::Immutable, span);
        self.enclosing.indexed.push((length_of, false));
        let key = self.expr(index, (ty.head == Head::Map).then(|| ty.args[0]));
        let needs_length = self.enclosing.indexed.pop().is_some_and(|(_, is_used)| is_used);
        Index { receiver, key, key_span: index.span, measured: needs_length.then_some(length_of) }
    }

    /// Takes an unknown type for a list, or for a map if the key is no int.
    pub fn guess_container(&mut self, unknown: Ty<'a>, key: Option<ExprId>) {
        let (types, element) = (&self.cx.types, self.infer.fresh());
        let guess = match key.map(|key| self.type_of(key)) {
            Some(key) if !key.is_var() && key != types.int => {
                types.make(Head::Map, &[key, element])
            }
            _ => types.list(element),
        };
        self.infer.unify(unknown, guess);
        self.deferred.has_guessed_container = true;
    }

    pub fn element(&mut self, index: Index, span: Span) -> ExprId {
        let Index { receiver, key, key_span, measured } = index;
        let (cx, types) = (self.cx, &self.cx.types);
        let (key_type, ty) = (self.type_of(key), self.type_of(receiver));
        if ty.is_var() {
            self.guess_container(ty, Some(key));
        }
        let ty = self.infer.shallow(ty);
        let (key, element) = match ty.head {
            Head::Error | Head::Never => return receiver,
            Head::List | Head::FixedList | Head::Str
                if key_type.head == Head::Adt(cx.language.range) =>
            {
                let method = if ty.head == Head::Str { "substring" } else { "slice" };
                let error = self.mismatch(types.int, key_type, key_span);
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
        self.push(ExprKind::Index { receiver, key, measured }, element, span)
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
        if ty.is_var() && self.deferred.defers_indexing {
            let slot = self.push(ExprKind::Error, self.cx.types.int, span);
            self.defer(ty, Work::Length { slot, subject }, span);
            return slot;
        }
        self.length_of(subject, span)
    }

    pub fn length_of(&mut self, subject: ExprId, span: Span) -> ExprId {
        let ty = self.type_of(subject);
        let builtin = match ty.head {
            Head::Str => Builtin::StrCharCount,
            Head::Map => Builtin::MapLen,
            Head::List | Head::FixedList | Head::Error | Head::Never => Builtin::ListLen,
            Head::Var(_) => {
                self.guess_container(ty, None);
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
