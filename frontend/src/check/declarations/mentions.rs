//! The rules that a written type has to follow beyond naming things that exist.
//!
//! Lowering a type only notes it as a mention, since the rules need inference.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::{Checker, Database};
use crate::infer::{Cause, Goal, Inference};
use crate::items::TypeScope;
use crate::types::{Head, Ty};

impl<'a> Database<'a> {
    /// Checks the rules of types that are written outside a body.
    pub fn check_types(&self, scope: TypeScope<'_, 'a>, mentions: &[(Ty<'a>, Span)]) {
        // Any function serves to host the goals, since no body is checked.
        let mut checker = Checker::new(self, self.prelude_function("__error"), Default::default());
        checker.infer = Inference::new(self, &scope.predicates);
        checker.infer.enclosing_impl = scope.enclosing_impl;
        checker.module = scope.module;
        checker.check_mentions(mentions);
        checker.finish_goals();
    }
}

impl<'a> Checker<'_, 'a> {
    pub fn check_mentions(&mut self, mentions: &[(Ty<'a>, Span)]) {
        for &(ty, span) in mentions.iter().filter(|(ty, _)| !ty.has_holes() && !ty.has_errors()) {
            match (ty.head, ty.args) {
                (Head::Map | Head::Set, [key, ..]) => {
                    let key = self.infer.normalize(*key, span);
                    self.infer.require(Goal::Key(key), Cause::Plain, span);
                }
                (Head::FixedList, [_, capacity]) if matches!(capacity.head, Head::Const(n) if !(1..=i64::from(u32::MAX >> 1)).contains(&n)) =>
                {
                    let message =
                        format!("the capacity of a list has to be from 1 to {}", u32::MAX >> 1);
                    self.report(Diagnostic::error(Code::CapacityExceeded, span, message));
                }
                (Head::Object, bounds) => {
                    bounds.iter().for_each(|&bound| self.check_object_safety(bound, span))
                }
                (Head::Adt(_), _) if !ty.has_params() => self.require_declared_bounds(ty, span),
                _ => {}
            }
        }
    }

    /// A supertrait's methods do not count: those that are unsafe just cannot be called.
    fn check_object_safety(&mut self, bound: Ty<'a>, span: Span) {
        let (cx, Some(id)) = (self.cx, bound.trait_id()) else { return };
        let Some((method, why)) = cx.traits[id]
            .methods
            .iter()
            .find_map(|&method| Some((method, cx.object_violation(method)?)))
        else {
            return;
        };
        let (name, method) = (cx.traits[id].name, &cx.functions[method]);
        let error = Diagnostic::error(
            why.code(),
            span,
            format!("trait `{name}` cannot be made into an object"),
        )
        .with_label(format!("its method `{}` {}", method.name, why.reason()))
        .with_hint(match id == cx.language.iterator {
            true => "write `Iterator<T>` for an iterator of `T`".to_owned(),
            false => format!("use a generic parameter instead: `<T: {name}>`"),
        });
        self.report(if cx.is_library(method.module) {
            error
        } else {
            error.with_secondary(method.span, "declared here")
        });
    }
}
