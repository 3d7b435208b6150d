//! The errors for goals that do not hold.

use ori_runtime::Span;
use ori_syntax::ast::{BinaryOp, ItemKind, UnaryOp};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};
use rustc_hash::FxHashSet;

use crate::check::{Checker, Database};
use crate::infer::{Cause, Goal, Inference, Obligation, SearchLimit};
use crate::items::{AdtId, AdtKind, Operation, Standard, TraitId};
use crate::limits::{MAX_BLANKET_DEPTH, MAX_BOUND_DEPTH, MAX_IMPL_TRIALS};
use crate::types::{Head, Predicate, Ty};

const SEARCH_HINT: &str = "implement one of the traits on the way for the type itself";

impl<'a> Checker<'_, 'a> {
    /// One error for each place: an associated type fails along with its bound.
    pub fn report_failures(&mut self) {
        let mut failures = std::mem::take(&mut self.infer.failures);
        failures.sort_by_key(|failure| matches!(failure.goal, Goal::Reduces(..)));
        let mut places = FxHashSet::default();
        for failure in failures.into_iter().filter(|failure| places.insert(failure.span)) {
            if let Some(error) = self.explain(failure) {
                self.report(error);
            }
        }
    }

    fn explain(&mut self, failure: Obligation<'a>) -> Option<Diagnostic> {
        let (cx, span) = (self.cx, failure.span);
        if failure.depth >= MAX_BOUND_DEPTH {
            let message = format!("proving this bound goes more than {MAX_BOUND_DEPTH} impls deep");
            return Some(
                Diagnostic::error(Code::BoundTooDeep, span, message)
                    .with_hint("look for impls that require one another"),
            );
        }
        let mut known = |ty| Some(self.infer.resolve(ty)).filter(|ty| !ty.has_errors());
        Some(match failure.goal {
            Goal::Predicate(Predicate::Implements(bound)) => {
                let bound = known(bound)?;
                let root = match failure.root {
                    Goal::Predicate(Predicate::Implements(root)) => known(root)?,
                    _ => bound,
                };
                let [bound, root] = [bound, root].map(|ty| self.normalized_or_as_is(ty));
                self.unmet_bound(bound, root, failure)
            }
            Goal::Predicate(Predicate::Equal(left, right)) | Goal::Reduces(left, right) => {
                let (left, right) = (known(left)?, known(right)?);
                let [normal, other] = [left, right].map(|ty| self.normalized_or_as_is(ty));
                match left.head {
                    Head::Projection(id, _)
                        if !self.infer.may_hold(cx.types.bound(id, left.args)) =>
                    {
                        let bound = cx.types.bound(id, left.args);
                        self.unmet_bound(bound, bound, failure)
                    }
                    Head::ConstUnary(_) | Head::ConstBinary(_) if normal == left => {
                        Diagnostic::error(
                            Code::ConstArithmetic,
                            span,
                            format!(
                                "the constant `{}` overflows or divides by zero",
                                cx.show(left)
                            ),
                        )
                    }
                    _ if left.is_reducible() => self.mismatch(other, normal, span),
                    _ => self.mismatch(normal, other, span),
                }
            }
            Goal::Predicate(Predicate::Holds(condition)) => {
                let condition = known(condition)?;
                let error = Diagnostic::error(
                    Code::ConstBoundUnmet,
                    span,
                    format!("const bound not satisfied: `{}`", cx.show(condition)),
                );
                if condition.has_params() {
                    error.with_hint("state it in this function's `where` clause")
                } else {
                    error
                }
            }
            Goal::Key(key) => {
                let key = known(key)?;
                let error = Diagnostic::error(
                    Code::InvalidKey,
                    span,
                    format!("`{}` cannot be used as map key", cx.show(key)),
                )
                .with_label("a key, or an item of a set, needs `Eq` and `Hashable`");
                if matches!(key.head, Head::Adt(_)) {
                    error.with_hint("add `#derive(Eq, Hashable)` to its declaration")
                } else {
                    error
                }
            }
            Goal::Known(..) => return None,
        })
    }

    /// The error for a missing impl of the trait, if a limit kept one from being found.
    pub fn search_limit_error(&self, id: TraitId, span: Span) -> Option<Diagnostic> {
        let &(_, limit) = self.infer.limits_met().iter().find(|met| met.0 == id)?;
        Some(
            Diagnostic::error(Code::BoundTooDeep, span, self.describe_search(id, limit))
                .with_hint(SEARCH_HINT),
        )
    }

    /// A body can pass a limit without an error, when a less specific impl serves instead.
    pub fn warn_of_search_limits(&mut self, span: Span) {
        for (id, limit) in self.infer.limits_met().to_vec() {
            let warning =
                Diagnostic::warning(Code::ImplPassedOver, span, self.describe_search(id, limit));
            self.report(
                warning
                    .with_label("an impl that applies here may have been passed over")
                    .with_hint(SEARCH_HINT),
            );
        }
    }

    fn describe_search(&self, id: TraitId, limit: SearchLimit) -> String {
        let excess = match limit {
            SearchLimit::BlanketDepth => {
                format!("goes more than {MAX_BLANKET_DEPTH} impls for any `T` deep")
            }
            SearchLimit::Trials => format!("tries more than {MAX_IMPL_TRIALS} impls"),
        };
        format!("the search for an impl of `{}` {excess}", self.cx.traits[id].name)
    }

    fn normalized_or_as_is(&mut self, ty: Ty<'a>) -> Ty<'a> {
        if ty.has_vars() {
            return ty;
        }
        Some(self.infer.normalize_known(ty)).filter(|normal| !normal.has_errors()).unwrap_or(ty)
    }

    fn unmet_bound(&mut self, bound: Ty<'a>, root: Ty<'a>, failure: Obligation<'a>) -> Diagnostic {
        let (cx, span) = (self.cx, failure.span);
        if let Some(error) = bound.trait_id().and_then(|id| self.search_limit_error(id, span)) {
            return error;
        }
        let (subject, whole) = (cx.show(bound.args[0]), cx.show(root.args[0]));
        let shown = |bound: Ty<'a>| match bound.trait_id() {
            Some(id) if bound.args[1..].iter().any(|arg| arg.is_var()) => {
                cx.traits[id].name.to_string()
            }
            _ => cx.show(bound),
        };
        let lacks = format!("`{subject}` does not implement `{}`", shown(bound));
        let other = root.args.get(1).map(|&ty| cx.show(ty)).unwrap_or_default();
        let is_conversion = bound.trait_id().is_some_and(|id| cx.prelude_name(id) == "__Convert");
        let error = match failure.cause {
            _ if is_conversion => {
                return Diagnostic::error(
                    Code::TypeMismatch,
                    span,
                    format!("type mismatch: cannot convert `{subject}` to `{other}`"),
                );
            }
            Cause::Unary(op) => return self.unmet_unary(op, root, lacks, failure),
            Cause::Binary(op) if op.trait_name().is_some() && root == bound => {
                return self.unmet_binary(op, root, lacks, failure);
            }
            Cause::Binary(op) => Diagnostic::error(
                Code::NoSuchOperator,
                span,
                format!("cannot apply operator `{}` to `{whole}`", op.symbol()),
            )
            .with_label(lacks),
            Cause::Interpolation => Diagnostic::error(Code::NotPrintable, span, lacks)
                .with_label("a template shows a value with `to_str`"),
            Cause::Cast { is_fallible } => {
                let error = Diagnostic::error(
                    Code::InvalidCast,
                    span,
                    format!(
                        "cannot convert `{whole}` to `{other}` with `as{}`",
                        if is_fallible { "?" } else { "" }
                    ),
                );
                return match (root.args[0].head, root.args[1].head) {
                    (Head::Float, Head::Int) => error.with_hint(
                        "say how to round: `.trunc()`, `.round()`, `.floor()` or `.ceil()`",
                    ),
                    _ if Operation::between("TryAs", root.args[0], root.args[1]).is_some() => {
                        error.with_hint("it can fail: use `as?`")
                    }
                    _ => error,
                };
            }
            Cause::Index
                if cx.index.impls_of(cx.prelude_trait("Index"), root.args[0]).next().is_some() =>
            {
                return Diagnostic::error(
                    Code::TypeMismatch,
                    span,
                    format!("type mismatch: `{whole}` cannot be indexed by `{other}`"),
                );
            }
            Cause::Index => {
                let error = Diagnostic::error(
                    Code::NotIndexable,
                    span,
                    format!("`{whole}` does not support indexing"),
                );
                return error.with_hint(if root.args[0].head == Head::Tuple {
                    "a tuple's parts are `.0`, `.1` and so on"
                } else {
                    "implement `Index` for it"
                });
            }
            Cause::IndexAssignment => {
                return Diagnostic::error(
                    Code::CannotAssign,
                    span,
                    format!("`{whole}` does not support index assignment"),
                )
                .with_label(lacks);
            }
            Cause::Propagation => {
                return Diagnostic::error(Code::TypeMismatch, span, format!("type mismatch: `?` cannot turn the error `{whole}` into `{other}`"))
                    .with_hint(format!("convert it with `.map_err(transform: ...)`, or implement `Into<{other}>` for it"));
            }
            Cause::Existential => Diagnostic::error(Code::ImplTraitBoundUnmet, span, lacks)
                .with_label("the result has to meet these bounds"),
            Cause::Provider => Diagnostic::error(Code::ProviderLacksTrait, span, lacks)
                .with_label("a provider has to implement its capability"),
            Cause::Callee(_) | Cause::Plain if bound.trait_id() == Some(cx.language.into) => {
                Diagnostic::error(Code::NoSuchConversion, span, lacks)
                    .with_label(format!("`{subject}` does not implement `Into` for this type"))
            }
            Cause::Callee(_) | Cause::Plain if root.trait_id() == Some(cx.language.collect) => {
                let message =
                    format!("type mismatch: items of `{other}` cannot be collected into `{whole}`");
                Diagnostic::error(Code::TypeMismatch, span, message).with_label(lacks)
            }
            Cause::Callee(_) | Cause::Plain => {
                let error = Diagnostic::error(
                    Code::BoundUnmet,
                    span,
                    format!("`{whole}` does not satisfy trait bound `{}`", shown(root)),
                )
                .with_label(lacks);
                match failure.cause {
                    Cause::Callee(callee) if !cx.is_library(cx.functions[callee].module) => {
                        error.with_secondary(cx.functions[callee].span, "required by this")
                    }
                    _ => error,
                }
            }
        };
        self.hint_at_impl(error, bound)
    }

    fn unmet_unary(
        &mut self,
        op: UnaryOp,
        bound: Ty<'a>,
        lacks: String,
        failure: Obligation<'a>,
    ) -> Diagnostic {
        let (symbol, operand) = (op.symbol(), self.cx.show(bound.args[0]));
        if bound.args[0].is_primitive() {
            return Diagnostic::error(
                Code::TypeMismatch,
                failure.span,
                format!("type mismatch: cannot apply `{symbol}` to `{operand}`"),
            );
        }
        let error = Diagnostic::error(
            Code::NoSuchOperator,
            failure.span,
            format!("cannot apply operator `{symbol}` to `{operand}`"),
        );
        self.hint_at_impl(error.with_label(lacks), bound)
    }

    fn unmet_binary(
        &mut self,
        op: BinaryOp,
        bound: Ty<'a>,
        lacks: String,
        failure: Obligation<'a>,
    ) -> Diagnostic {
        use BinaryOp::{BitAnd, BitOr, BitXor, Remainder, ShiftLeft, ShiftRight};
        let (cx, span, left, right) = (self.cx, failure.span, bound.args[0], bound.args[1]);
        let summary = format!(
            "cannot apply operator `{}` to `{}` and `{}`",
            op.symbol(),
            cx.show(left),
            cx.show(right)
        );
        if cx.is_option(left) || cx.is_result(left) {
            return Diagnostic::error(Code::NoSuchOperator, span, summary)
                .with_hint("take the value out first, with `??`, `?` or `match`");
        } else if !left.is_primitive() && !left.is_list() {
            return self.hint_at_impl(
                Diagnostic::error(Code::NoSuchOperator, span, summary).with_label(lacks),
                bound,
            );
        }
        let error =
            Diagnostic::error(Code::TypeMismatch, span, format!("type mismatch: {summary}"));
        match (op, left.head, right.head) {
            (BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight, head, _) => {
                let side = if matches!(head, Head::Int | Head::Byte) { "right" } else { "left" };
                error.with_label(format!("{side} operand of bitwise operator must be `int`"))
            }
            (BinaryOp::Multiply, Head::Str | Head::List, Head::Int) => {
                error.with_hint("repeat it with `.repeat(count:)`")
            }
            (Remainder, Head::Float, Head::Float) => {
                error.with_hint("floats have no `%`; call `.rem(other:)`")
            }
            (_, Head::Int, Head::Float) | (_, Head::Float, Head::Int) => {
                error.with_hint("convert one side, with `float(x)` or `int(x)`")
            }
            (BinaryOp::Add, Head::Str, _) | (BinaryOp::Add, _, Head::Str) => {
                error.with_hint("convert it with `str(x)`, or use a template: `` `{a}{b}` ``")
            }
            (BinaryOp::Add, Head::List, _) if !right.is_list() => {
                error.with_hint("write `[x]` for a list of one item, or call `.push(value:)`")
            }
            _ => error,
        }
    }

    /// Says how the subject of a bound could come to meet it.
    pub fn hint_at_impl(&self, error: Diagnostic, bound: Ty<'a>) -> Diagnostic {
        let (cx, subject) = (self.cx, bound.args[0]);
        let Some(id) = bound.trait_id() else { return error };
        let name = cx.traits[id].name;
        match (subject.head, cx.language.as_standard(id)) {
            (Head::Param(_), _) => {
                error.with_hint(format!("add a bound: `{}: {name}`", cx.show(subject)))
            }
            (Head::Adt(adt), _)
                if cx.is_library(cx.adts[adt].module) || id == cx.language.sendable =>
            {
                error
            }
            (Head::Adt(adt), Some(standard)) => {
                let needs_eq = matches!(standard, Standard::Comparable | Standard::Hashable)
                    && !cx.derives(adt, "Eq");
                let attribute = format!("#derive({}{name})", if needs_eq { "Eq, " } else { "" });
                let edit = cx
                    .derivable_item(adt, standard)
                    .map(|item| Edit::before(item, format!("{attribute}\n")));
                error.with_fix(format!("add `{attribute}` to `{}`", cx.adts[adt].name), edit)
            }
            (Head::Adt(adt), None) if crate::derive::Derivable::named(&name).is_some() => {
                error.with_hint(format!("add `#derive({name})` to `{}`", cx.adts[adt].name))
            }
            (Head::Adt(adt), None) => {
                error.with_hint(format!("write `impl {name} for {} {{ ... }}`", cx.adts[adt].name))
            }
            _ => error,
        }
    }
}

impl Database<'_> {
    /// The span of a type's declaration, if a `#derive` of the trait there would be accepted.
    fn derivable_item(&self, id: AdtId, standard: Standard) -> Option<Span> {
        let (adt, mut infer) = (&self.adts[id], Inference::new(self, &[]));
        let ty = self.adt_type(id);
        let has_it = |field| field == ty || infer.may_hold(self.standard_bound(standard, field));
        let is_derivable = (standard != Standard::Default || adt.kind != AdtKind::Sum)
            && self.index.impls_of(self.language.standard(Standard::Eq), ty).next().is_none()
            && self.all_field_types(ty).into_iter().all(has_it);
        let mut items = self.modules[adt.module].items.iter();
        let item = items.find(
            |item| matches!(item.kind, ItemKind::Type(own) if std::ptr::eq(own, adt.syntax)),
        )?;
        is_derivable.then_some(item.span)
    }
}
