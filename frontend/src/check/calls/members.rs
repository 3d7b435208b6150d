//! Fields and methods of values.

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use super::Callee;
use super::arguments::CallSite;
use crate::check::Checker;
use crate::check::body::deferred::Work;
use crate::check::expr::names::{Global, Qualifier};
use crate::infer::Goal;
use crate::items::AdtKind;
use crate::suggest::{Suggest, listed};
use crate::typed::{ExprId, ExprKind, Receiver};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    /// The type of a value whose members are wanted. `collect()` is settled here and now.
    pub fn subject_type(&mut self, value: ExprId) -> Ty<'a> {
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

    pub fn call_method(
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
            return self.call_on_value(callee, receiver, name, site);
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
            let closure = self.field(receiver, name, self.tree.span_of(receiver).to(name.span));
            return self.call_value(closure, site);
        }
        if let Some(wrapped) = self.as_builtin_iterator(receiver, ty, name) {
            return self.call_method(wrapped, name, site);
        }
        if let Some(callee) = self.find_unimported_method(ty, name) {
            return self.call_on_value(callee, receiver, name, site);
        }
        let error = self.no_such_method_of_value(receiver, ty, name, &site);
        self.report(error);
        self.abandon(&site)
    }

    fn call_on_value(
        &mut self,
        callee: Callee<'a>,
        receiver: ExprId,
        name: Ident<'a>,
        mut site: CallSite<'a>,
    ) -> ExprId {
        site.method = Some(name);
        if let Some(error) = self.append_of_one_item(&callee, receiver, &mut site) {
            return self.fail(error);
        }
        if self.cx.declared_signature(callee.function).has_receiver {
            return self.call_function(callee, Some((receiver, Receiver::Place)), site);
        }
        let message = format!("`{}` takes no `self`, so it cannot be called on a value", name.name);
        let hint = format!(
            "call it on the type: `{}.{}(...)`",
            self.show(self.tree.exprs[receiver].ty),
            name.name
        );
        self.report(Diagnostic::error(Code::NoSuchMethod, name.span, message).with_hint(hint));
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
        let has =
            |head| cx.index.own_methods(name.name, cx.types.make(head, &[item])).next().is_some();
        (has(head) || has(Head::Iterator) || name.name == "iter")
            .then(|| self.coerce(receiver, cx.types.make(head, &[item])))
    }

    pub fn field_expr(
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
                    && let Some(variant) = cx.resolve_variant(id, name)
                {
                    return self.global_value(Global::Constructor(ty, variant), expected, span);
                }
                // `int.max` is the library's `int.__max()`.
                let constant =
                    cx.index.own_methods(cx.names.intern(&format!("__{}", name.name)), ty).next();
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
                let Some(method) = cx.resolve_method(id, name) else {
                    let message =
                        format!("trait `{}` has no method `{}`", cx.traits[id].name, name.name);
                    return self.fail(Diagnostic::error(Code::NoSuchMethod, name.span, message));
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

    pub fn field_named(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Option<(u32, Ty<'a>)> {
        let cx = self.cx;
        let (index, field) = match ty.head {
            Head::Tuple => {
                let index: usize = name.name.parse().ok()?;
                (index, *ty.args.get(index)?)
            }
            Head::Adt(id) if cx.adts[id].kind != AdtKind::Sum => {
                let (variant, index) = (&cx.variants(id)[0], self.visible_field(id, 0, name)?);
                (index, cx.types.substitute(variant.fields[index].ty, cx.adt_params(id), ty.args))
            }
            _ => return None,
        };
        Some((index as u32, self.infer.normalize(field, name.span)))
    }

    pub fn field(&mut self, record: ExprId, name: Ident<'a>, span: Span) -> ExprId {
        let ty = self.subject_type(record);
        match ty.head {
            Head::Error | Head::Never => record,
            Head::Var(_) => {
                let slot = self.new_slot(span);
                self.tree.exprs[slot].kind = ExprKind::Field { record, index: 0 };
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

    pub fn no_such_field(&mut self, ty: Ty<'a>, name: Ident<'a>) -> Diagnostic {
        let cx = self.cx;
        let error = Diagnostic::error(
            Code::NoSuchField,
            name.span,
            format!("`{}` has no field `{}`", self.show(ty), name.name),
        );
        match ty.head {
            _ if cx.index.own_methods(name.name, ty).next().is_some() => {
                let takes_nothing = cx
                    .index
                    .own_methods(name.name, ty)
                    .all(|method| cx.declared_signature(method).params.len() == 1);
                let hint = format!("`{0}` is a method: call it with `.{0}()`", name.name);
                error.with_fix(hint, takes_nothing.then(|| Edit::after(name.span, "()")))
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
}
