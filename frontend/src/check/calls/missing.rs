//! The error for a method that a type does not have, with the likeliest thing that was meant.

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use super::Callee;
use super::arguments::{CallSite, Operand};
use crate::check::Checker;
use crate::check::flow::mutation::immutable;
use crate::items::FnId;
use crate::suggest::Suggest;
use crate::typed::{ExprId, place_root};
use crate::types::{Head, Ty};

/// What other languages call the library's methods. Of Ori's names, the first that the type has is
/// meant.
const FOREIGN_NAMES: &[(&[&str], &[&str])] = &[
    (&["size", "length"], &["len"]),
    (&["includes", "has", "has_key", "containsKey"], &["contains_key", "contains"]),
    (&["find", "index", "indexOf", "position"], &["index_of"]),
    (&["to_string", "toString", "to_owned", "as_str"], &["to_str"]),
    (&["upper", "toUpperCase"], &["to_uppercase"]),
    (&["lower", "toLowerCase"], &["to_lowercase"]),
    (&["strip"], &["trim"]),
    (&["lstrip", "trimStart"], &["trim_start"]),
    (&["rstrip", "trimEnd"], &["trim_end"]),
    (&["startswith", "startsWith"], &["starts_with"]),
    (&["endswith", "endsWith"], &["ends_with"]),
    (&["splitlines"], &["lines"]),
    (&["isEmpty"], &["is_empty"]),
    (&["forEach"], &["for_each"]),
    (&["flatMap"], &["flat_map"]),
    (&["some"], &["any"]),
    (&["every"], &["all"]),
    (&["items"], &["entries"]),
    (&["into_iter"], &["iter"]),
    (&["copy"], &["clone"]),
    (&["add", "set", "put"], &["insert", "push"]),
    (&["append", "push_back"], &["push"]),
    (&["delete", "discard"], &["remove"]),
    (&["rev", "reversed"], &["reverse"]),
];

impl<'a> Checker<'_, 'a> {
    pub(super) fn no_such_method_of_value(
        &mut self,
        receiver: ExprId,
        ty: Ty<'a>,
        name: Ident<'a>,
        site: &CallSite<'a>,
    ) -> Diagnostic {
        let (error, receiver) =
            (self.no_such_method(ty, name, "method", Some(site)), self.tree.span_of(receiver));
        if self.field_named(ty, name).is_some() {
            let edit = site
                .args
                .is_empty()
                .then(|| Edit::replace(Span { start: name.span.end, ..site.span }, ""));
            return error
                .with_fix(format!("`{}` is a field: leave out the parentheses", name.name), edit);
        }
        match (ty.head, &*name.name, &site.args[..]) {
            (Head::Str, "join", [parts]) if let Operand::Written(parts) = parts.value => {
                let [parts_text, separator] =
                    [parts.span, receiver].map(|span| self.cx.sources.snippet(span));
                let is_atom = matches!(
                    parts.kind,
                    ast::ExprKind::Name(_)
                        | ast::ExprKind::List(_)
                        | ast::ExprKind::MethodCall(_)
                        | ast::ExprKind::Call { .. }
                );
                let edit = is_atom.then(|| {
                    Edit::replace(site.span, format!("{parts_text}.join(sep: {separator})"))
                });
                error
                    .with_fix("`join` is a method of the parts: write `parts.join(sep: ...)`", edit)
            }
            (Head::Str, "format", _) => {
                error.with_hint("put the values in a template: `` `{a} and {b:.2}` ``")
            }
            (Head::Str, "push_str" | "push", _) => {
                error.with_hint("add to a string with `text += more`")
            }
            _ => error,
        }
    }

    /// `items.append(item)` is Python's `push`, where Ori's `append` takes a list.
    pub(super) fn append_of_one_item(
        &mut self,
        callee: &Callee<'a>,
        receiver: ExprId,
        site: &mut CallSite<'a>,
    ) -> Option<Diagnostic> {
        let name = site.method.filter(|name| name.name == "append")?;
        let list = self.type_of(receiver);
        let ([arg], Head::List, true) = (
            &mut site.args[..],
            list.head,
            self.cx.is_library(self.cx.functions[callee.function].module),
        ) else {
            return None;
        };
        let is_list_literal =
            matches!(arg.value, Operand::Written(ast::Expr { kind: ast::ExprKind::List(_), .. }));
        let value = self.operand(arg.value, is_list_literal.then_some(list));
        arg.value = Operand::Checked(value);
        let found = self.type_of(value);
        if found.is_list()
            || matches!(found.head, Head::Var(_) | Head::Error | Head::Never)
            || !self.infer.can_unify(found, list.args[0])
        {
            return None;
        }
        let [place, item] =
            [receiver, value].map(|each| self.cx.sources.snippet(self.tree.span_of(each)));
        let is_stored = self.enclosing.statement == Some(site.span)
            && place_root(&self.tree.exprs, receiver)
                .is_some_and(|root| immutable(&self.tree.locals[root], site.span).is_none());
        let call = format!(
            "{}{place}.push({item})",
            if is_stored { format!("{place} = ") } else { String::new() }
        );
        let error = Diagnostic::error(
            Code::TypeMismatch,
            name.span,
            format!("type mismatch: `append` takes a list, but this is one `{}`", self.show(found)),
        );
        Some(
            error.with_fix(
                format!("to add one item, write `{call}`"),
                [Edit::replace(site.span, call)],
            ),
        )
    }

    /// The call is given if there is one, so that no method is offered that it could not be of.
    pub(super) fn no_such_method(
        &mut self,
        ty: Ty<'a>,
        name: Ident<'a>,
        kind: &str,
        site: Option<&CallSite<'a>>,
    ) -> Diagnostic {
        let (cx, ty) = (self.cx, self.infer.resolve(ty));
        let shown = cx.show(ty);
        let error = Diagnostic::error(
            Code::NoSuchMethod,
            name.span,
            format!("`{shown}` has no {kind} `{}`", name.name),
        );
        let method_of =
            |head| cx.index.own_methods(name.name, cx.types.make(head, &[cx.types.never])).next();
        let is_iterator =
            ty.is_iterator() || self.infer.may_hold(cx.types.bound(cx.language.iterator, &[ty]));
        if is_iterator && (method_of(Head::DoubleEnded).is_some() || name.name == "next_back") {
            return Diagnostic::error(
                Code::NoSuchMethod,
                name.span,
                format!("`{}` requires a DoubleEndedIterator", name.name),
            )
            .with_label(format!("`{shown}` can only go forwards"))
            .with_hint("gather the items first: `.collect().iter()`");
        }
        let known = self.method_names(ty);
        let foreign = FOREIGN_NAMES.iter().find(|(foreign, _)| foreign.contains(&&*name.name));
        let could_be_called = |own: &str| {
            let mut methods = cx.index.own_methods(cx.names.intern(own), ty).peekable();
            methods.peek().is_none() || methods.any(|method| self.could_take(method, site))
        };
        if let Some(own) = foreign
            .and_then(|(_, own)| own.iter().find(|own| known.contains(own) && could_be_called(own)))
        {
            return error.renaming(&name.name, own);
        }
        let declared = cx
            .index
            .trait_methods_named(name.name)
            .iter()
            .filter(|&&method| self.is_visible(method, name));
        if let Some(id) = declared.filter_map(|&method| cx.trait_of(method)).next_back() {
            if let Some(error) = self.search_limit_error(id, name.span) {
                return error;
            }
            let error =
                error.with_label(format!("`{shown}` does not implement `{}`", cx.traits[id].name));
            let error = self.hint_at_impl(error, cx.types.bound(id, &[ty]));
            return if id == cx.language.into {
                Diagnostic { code: Code::NoSuchConversion, ..error }
            } else {
                error
            };
        }
        if method_of(Head::Iterator)
            .or(method_of(Head::DoubleEnded))
            .is_some_and(|method| self.could_take(method, site))
            && self.infer.may_hold(cx.types.bound(cx.language.iterable, &[ty]))
        {
            let hint = format!("iterators have it: write `.iter().{}(...)`", name.name);
            return error.with_fix(hint, site.map(|_| Edit::before(name.span, "iter().")));
        }
        if let Some(hidden) =
            cx.index.own_methods(name.name, ty).find(|&method| !cx.sees_method(self.module, method))
        {
            let home = &cx.modules[cx.functions[hidden].module].name;
            return error
                .with_hint(format!("`{home}` has it as an extension; import it with `extension`"));
        }
        let is_wrapped = (cx.is_option(ty) || cx.is_result(ty))
            && cx.index.own_methods(name.name, ty.args[0]).next().is_some();
        let error = if is_wrapped {
            error.with_hint("take the value out first, with `??`, `?` or `match`")
        } else {
            error
        };
        error.suggesting(&name.name, known)
    }

    /// Whether the arguments are as many as the method takes, with no literal where it takes a
    /// function.
    fn could_take(&self, method: FnId, site: Option<&CallSite<'a>>) -> bool {
        let Some(site) = site else { return true };
        let params = self.cx.declared_signature(method).after_receiver();
        let required = params.iter().filter(|param| param.default.is_none()).count();
        let fits = |(arg, ty): (Operand, Ty)| match arg {
            Operand::Written(ast::Expr { kind: ast::ExprKind::Lambda(_), .. }) => {
                ty.head == Head::Function
            }
            Operand::Written(ast::Expr {
                kind: ast::ExprKind::Literal(_) | ast::ExprKind::Template(_),
                ..
            }) => ty.head != Head::Function,
            Operand::Written(ast::Expr { kind: ast::ExprKind::List(_), .. }) => {
                ty.head != Head::Function && !ty.is_primitive()
            }
            _ => true,
        };
        let positional = site.args.iter().zip(params).filter(|(arg, _)| arg.label.is_none());
        (required..=params.len()).contains(&site.args.len())
            && positional.map(|(arg, param)| (arg.value, param.ty)).all(fits)
    }

    /// The names that can follow a value or the name of this type.
    fn method_names(&mut self, ty: Ty<'a>) -> Vec<&'a str> {
        let cx = self.cx;
        let owners = [ty].into_iter().chain(cx.types.supertype(ty));
        let mut known: Vec<_> = owners.flat_map(|owner| cx.index.own_method_names(owner)).collect();
        for (id, each) in cx.traits.iter_enumerated() {
            if each.syntax.generics.is_empty() && self.infer.may_hold(cx.types.bound(id, &[ty])) {
                known.extend(each.methods.iter().map(|&method| cx.functions[method].name.as_str()));
            }
        }
        if let Head::Adt(id) = ty.head {
            known.extend(cx.variants(id).iter().map(|variant| variant.name.as_str()));
        }
        known
    }
}
