//! Fields, methods and indices of values, and the work that waits until a value's type is known.

use ori_runtime::{Builtin, Span};
use rustc_hash::FxHashSet;

use super::arguments::CallSite;
use super::names::{Global, Qualifier};
use super::{Checker, Surroundings};
use crate::diagnostic::Diagnostic;
use crate::infer::{Cause, Goal};
use crate::items::AdtKind;
use crate::suggest::listed;
use crate::syntax::ast::{self, Ident};
use crate::typed::{ExprId, ExprKind, LocalKind, Receiver};
use crate::types::{Head, Ty};

pub(super) struct Deferred<'a> {
    subject: Ty<'a>,
    work: Work<'a>,
    place: Surroundings<'a>,
    span: Span,
}

pub(super) enum Work<'a> {
    /// The first expression stands for the result until it is known.
    Method {
        slot: ExprId,
        receiver: ExprId,
        name: Ident<'a>,
        site: CallSite<'a>,
    },
    Field {
        slot: ExprId,
        record: ExprId,
        name: Ident<'a>,
        is_assigned: bool,
    },
    Iterate {
        item: Ty<'a>,
    },
    /// A generic parameter's default, for when nothing else decides it.
    Prefer(Ty<'a>),
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn defer(&mut self, subject: Ty<'a>, work: Work<'a>, span: Span) {
        self.infer.require(Goal::Known(subject, self.deferred.len() as u32), Cause::Plain, span);
        self.deferred.push(Some(Deferred { subject, work, place: self.place.clone(), span }));
    }

    pub(super) fn prefer(&mut self, unknown: Ty<'a>, default: Ty<'a>, span: Span) {
        self.defer(unknown, Work::Prefer(default), span);
    }

    fn new_slot(&mut self, span: Span) -> ExprId {
        let ty = self.infer.fresh();
        self.push(ExprKind::Error, ty, span)
    }

    pub(super) fn resume(&mut self, work: u32) {
        let Some(Deferred { subject, work, place, span }) = self.deferred[work as usize].take()
        else {
            return;
        };
        let outer = std::mem::replace(&mut self.place, place);
        let filled = match work {
            Work::Method { slot, receiver, name, site } => {
                Some((slot, self.call_method(receiver, name, site)))
            }
            Work::Field { slot, record, name, is_assigned: false } => {
                Some((slot, self.field(record, name, span)))
            }
            Work::Field { slot, record, name, is_assigned: true } => {
                let field = self.field(record, name, span);
                self.fill_target(slot, field);
                None
            }
            Work::Iterate { item } => {
                let found = self.item_type(subject, span);
                self.expect_type(item, found, span);
                None
            }
            Work::Prefer(_) => None,
        };
        if let Some((slot, value)) = filled {
            let value = self.coerce(value, self.exprs[slot].ty);
            self.exprs[slot].kind = match self.exprs[value].kind {
                ExprKind::Field { record, index } => ExprKind::Field { record, index },
                _ => ExprKind::Sequence(vec![value]),
            };
        }
        self.place = outer;
    }

    /// Says that the expression just checked is written to, in case it is a field that has to wait.
    pub(super) fn note_assigned(&mut self, target: ExprId) {
        if let Some(Some(Deferred { work: Work::Field { slot, is_assigned, .. }, .. })) =
            self.deferred.last_mut()
        {
            *is_assigned |= *slot == target;
        }
    }

    /// The slot has the type of the value that is stored, so that is what has to fit the field.
    fn fill_target(&mut self, slot: ExprId, field: ExprId) {
        let ExprKind::Field { record, index } = self.exprs[field].kind else { return };
        let (stored, declared) = (self.exprs[slot].ty, self.infer.shallow(self.exprs[field].ty));
        self.exprs[slot].kind = ExprKind::Field { record, index };
        if self.infer.unify(stored, declared) {
            return;
        }
        let assignment =
            self.exprs.iter_enumerated().rev().find_map(|(id, expr)| match expr.kind {
                ExprKind::Assign { target, value } if target == slot => Some((id, value)),
                _ => None,
            });
        let Some((assignment, value)) = assignment else {
            self.expect_type(declared, stored, self.span_of(slot));
            return;
        };
        // A list literal could not be told that it is for a fixed list.
        let value = match declared.head {
            Head::FixedList => {
                let list = self.coerce(value, self.cx.types.list(declared.args[0]));
                self.push(ExprKind::Convert(list), declared, self.span_of(value))
            }
            _ => self.coerce(value, declared),
        };
        self.exprs[slot].ty = declared;
        self.exprs[assignment].kind = ExprKind::Assign { target: slot, value };
    }

    /// What is only ever looped over is a list, and what has a default takes it.
    pub(super) fn fall_back_on_list(&mut self, unknown: Ty<'a>, work: u32) {
        match self.deferred[work as usize].as_ref().map(|deferred| &deferred.work) {
            Some(&Work::Iterate { item }) => self.infer.unify(unknown, self.cx.types.list(item)),
            Some(&Work::Prefer(default)) => self.infer.unify(unknown, default),
            _ => return,
        };
    }

    /// A member of a parameter whose type nothing decides is an error. Any other value of such a
    /// type, like an item of `[]`, never exists, so `Never` serves for it if `may_default`.
    pub(super) fn settle_stuck_members(&mut self, may_default: bool) {
        let unguided: FxHashSet<_> =
            self.unguided.iter().map(|&ty| self.infer.shallow(ty)).collect();
        for position in 0..self.deferred.len() {
            let Some(Deferred {
                subject,
                work: Work::Method { receiver: value, .. } | Work::Field { record: value, .. },
                ..
            }) = self.deferred[position]
            else {
                continue;
            };
            if may_default && !unguided.contains(&self.infer.shallow(subject)) {
                self.infer.unify(subject, self.cx.types.never);
                self.settle();
            } else {
                self.cannot_infer(
                    subject,
                    self.span_of(value),
                    "write the type of this value where it is bound",
                );
            }
        }
    }

    /// The type of a value whose members are wanted. `collect()` is settled here and now.
    pub(super) fn subject_type(&mut self, value: ExprId) -> Ty<'a> {
        let ty = self.type_of(value);
        if ty.is_var() {
            for goal in self.infer.goals_waiting_for(ty) {
                if matches!(goal, Goal::Predicate(each) if each.bound().and_then(Ty::trait_id) == Some(self.cx.language.collect))
                {
                    self.fall_back(goal);
                }
            }
        }
        self.known(ty)
    }

    pub(super) fn call_method(
        &mut self,
        receiver: ExprId,
        name: Ident<'a>,
        mut site: CallSite<'a>,
    ) -> ExprId {
        let (cx, ty) = (self.cx, self.subject_type(receiver));
        match ty.head {
            Head::Error => return self.abandon(&site),
            Head::Never => {
                self.abandon(&site);
                return receiver;
            }
            Head::Var(_) => {
                self.precheck(&mut site);
                let (slot, span) = (self.new_slot(site.span), site.span);
                self.defer(ty, Work::Method { slot, receiver, name, site }, span);
                return slot;
            }
            _ => {}
        }
        if let Some(callee) = self.find_method(ty, name) {
            let signature = cx.declared_signature(callee.function);
            if signature.has_receiver {
                return self.call_function(callee, Some((receiver, Receiver::Place)), site);
            }
            let message =
                format!("`{}` takes no `self`, so it cannot be called on a value", name.name);
            let hint = format!("call it on the type: `{}.{}(...)`", self.show(ty), name.name);
            self.report(Diagnostic::error("E2011", name.span, message).with_hint(hint));
            return self.abandon(&site);
        }
        let is_newtype = matches!(ty.head, Head::Adt(id) if cx.adts[id].kind == AdtKind::Newtype);
        if is_newtype && name.name == "unwrap" && site.args.is_empty() {
            return self.field(
                receiver,
                Ident { name: cx.names.intern("inner"), ..name },
                site.span,
            );
        }
        if let Some((_, field)) = self.field_named(ty, name)
            && matches!(self.known(field).head, Head::Function | Head::Var(_))
        {
            let closure = self.field(receiver, name, self.span_of(receiver).to(name.span));
            return self.call_value(closure, site);
        }
        if let Some(wrapped) = self.as_builtin_iterator(receiver, ty, name) {
            return self.call_method(wrapped, name, site);
        }
        let mut error = self.no_such_method(ty, name, "method");
        if self.field_named(ty, name).is_some() {
            error =
                error.with_hint(format!("`{}` is a field: leave out the parentheses", name.name));
        }
        self.report(error);
        self.abandon(&site)
    }

    /// A program's own iterator has the adapters of the built-in iterator types.
    fn as_builtin_iterator(
        &mut self,
        receiver: ExprId,
        ty: Ty<'a>,
        name: Ident<'a>,
    ) -> Option<ExprId> {
        let (cx, language) = (self.cx, &self.cx.language);
        let kinds =
            [(language.double_ended, Head::DoubleEnded), (language.iterator, Head::Iterator)];
        let (_, head) = kinds
            .into_iter()
            .find(|&(id, _)| !ty.is_iterator() && self.infer.may_hold(cx.types.bound(id, &[ty])))?;
        let item = self
            .infer
            .normalize(cx.types.make(Head::Projection(language.iterator, 0), &[ty]), name.span);
        let has = |head| cx.own_methods(name.name, cx.types.make(head, &[item])).next().is_some();
        (has(head) || has(Head::Iterator) || name.name == "iter")
            .then(|| self.coerce(receiver, cx.types.make(head, &[item])))
    }

    pub(super) fn field_expr(
        &mut self,
        receiver: &ast::Expr<'a>,
        name: Ident<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let cx = self.cx;
        let callee = match self.qualifier(receiver) {
            None => {
                let record = self.expr(receiver, None);
                return self.field(record, name, span);
            }
            Some(Qualifier::Module(source)) => {
                let global = self.module_member(source, name);
                return self.global_value(global, expected, span);
            }
            Some(Qualifier::Type(ty)) => {
                if let Head::Adt(id) = ty.head
                    && let Some(variant) = cx.variant_index(id, name.name)
                {
                    return self.global_value(Global::Constructor(ty, variant), expected, span);
                }
                // `int.max` is the library's `int.__max()`.
                let constant =
                    cx.own_methods(cx.names.intern(&format!("__{}", name.name)), ty).next();
                if let Some(constant) = constant.filter(|_| ty.is_primitive()) {
                    return self.plain_call(
                        constant,
                        &[],
                        Vec::new(),
                        cx.declared_signature(constant).result,
                        span,
                    );
                }
                self.associated_function(ty, name)
            }
            Some(Qualifier::Trait(id)) => {
                let bound = cx.types.bound(id, &self.infer.fresh_for(cx.trait_params(id)));
                let Some(method) = cx.trait_method(id, name.name) else {
                    let message =
                        format!("trait `{}` has no method `{}`", cx.traits[id].name, name.name);
                    return self.fail(Diagnostic::error("E2011", name.span, message));
                };
                Some(self.callee_in(bound, method))
            }
            Some(Qualifier::Broken) => None,
        };
        match callee {
            Some(callee) => self.function_value(callee, expected, span),
            None => self.poison(span),
        }
    }

    pub(super) fn field_named(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<(u32, Ty<'a>)> {
        let cx = self.cx;
        let (index, field) = match ty.head {
            Head::Tuple => {
                let index: usize = name.name.parse().ok()?;
                (index, *ty.args.get(index)?)
            }
            Head::Adt(id)
                if cx.adts[id].kind != AdtKind::Sum
                    && cx.may_use(self.module, name.name, cx.adts[id].module) =>
            {
                let fields = &cx.variants(id)[0].fields;
                let index = fields.iter().position(|field| field.name == name.name)?;
                (index, cx.types.substitute(fields[index].ty, cx.adt_params(id), ty.args))
            }
            _ => return None,
        };
        Some((index as u32, self.infer.normalize(field, name.span)))
    }

    pub(super) fn field(&mut self, record: ExprId, name: Ident<'a>, span: Span) -> ExprId {
        let ty = self.subject_type(record);
        match ty.head {
            Head::Error | Head::Never => record,
            Head::Var(_) => {
                let slot = self.new_slot(span);
                self.exprs[slot].kind = ExprKind::Field { record, index: 0 };
                self.defer(ty, Work::Field { slot, record, name, is_assigned: false }, span);
                slot
            }
            _ => match self.field_named(ty, name) {
                Some((index, field)) => self.push(ExprKind::Field { record, index }, field, span),
                None => {
                    let error = self.no_such_field(ty, name);
                    self.fail(error)
                }
            },
        }
    }

    pub(super) fn no_such_field(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Diagnostic {
        let cx = self.cx;
        let error = Diagnostic::error(
            "E2012",
            name.span,
            format!("`{}` has no field `{}`", self.show(ty), name.name),
        );
        match ty.head {
            _ if cx.own_methods(name.name, ty).next().is_some() => {
                error.with_hint(format!("`{0}` is a method: call it with `.{0}()`", name.name))
            }
            Head::Tuple => {
                error.with_hint(format!("its fields are `.0` to `.{}`", ty.args.len() - 1))
            }
            Head::Adt(id) if cx.adts[id].kind == AdtKind::Sum => {
                error.with_hint("use `match` to reach what a variant holds")
            }
            Head::Adt(id) => {
                let fields = cx.variants(id)[0].fields.iter().map(|field| field.name.as_str());
                let names: Vec<_> = fields.filter(|name| !name.starts_with("__")).collect();
                let error = if names.is_empty() {
                    error
                } else {
                    error.with_hint(format!("it has {}", listed(&names)))
                };
                error.suggesting(&name.name, names)
            }
            Head::Map => error.with_hint(format!("a map is indexed: `map[\"{}\"]`", name.name)),
            _ => error,
        }
    }

    pub(super) fn index_expr(
        &mut self,
        receiver: &ast::Expr<'a>,
        index: &ast::Expr<'a>,
        span: Span,
    ) -> ExprId {
        let receiver = self.expr(receiver, None);
        self.index(receiver, index, span)
    }

    pub(super) fn index(&mut self, receiver: ExprId, index: &ast::Expr<'a>, span: Span) -> ExprId {
        let (cx, types) = (self.cx, &self.cx.types);
        let ty = self.subject_type(receiver);
        let length_of = self.new_local(None, ty, LocalKind::Immutable, span);
        self.indexed.push((length_of, false));
        let key = self.expr(index, (ty.head == Head::Map).then(|| ty.args[0]));
        let needs_length = self.indexed.pop().is_some_and(|(_, is_used)| is_used);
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

    /// `#`
    pub(super) fn length(&mut self, span: Span) -> ExprId {
        let Some((local, is_used)) = self.indexed.last_mut() else { return self.poison(span) };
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
                    Diagnostic::error("E2001", span, message).with_hint("call `.len()` instead"),
                );
            }
        };
        self.builtin(builtin, vec![subject], self.cx.types.int, span)
    }
}
