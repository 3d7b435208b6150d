//! Matches a call's arguments to parameters, by label or position, and checks them.

use std::cell::LazyCell;

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use crate::check::Checker;
use crate::infer::Cause;
use crate::items::{FnId, Parameter, Passing, Source, Standard};
use crate::suggest::{Suggest, counted, listed};
use crate::typed::{ExprId, ExprKind, LocalId};
use crate::types::{Head, Ty};

/// All of a call but what it calls.
#[derive(Clone)]
pub struct CallSite<'a> {
    pub type_args: &'a [ast::Type<'a>],
    pub args: Vec<Argument<'a>>,
    pub expected: Option<Ty<'a>>,
    /// The method's name as it is written, which may be one of several that it has.
    pub method: Option<Ident<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Argument<'a> {
    pub label: Option<Ident<'a>>,
    pub role: Role,
    pub value: Operand<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Spread,
    /// The left side of `|>`, which fills the one parameter that is left.
    Piped,
}

#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Written(&'a ast::Expr<'a>),
    Checked(ExprId),
}

/// What is being called, for messages.
pub struct CallTarget<'t> {
    pub kind: &'t str,
    pub name: &'t str,
    /// Where the program declares it.
    pub declaration: Option<Span>,
}

/// A value for each parameter that was given one, after steps that keep the written order.
pub struct Arguments {
    pub steps: Vec<ExprId>,
    pub values: Vec<Option<ExprId>>,
}

impl CallTarget<'_> {
    /// `assert_panics(expr: ...)` takes the expression itself, as well as a function.
    fn is_lazy_in(&self, arg: &Argument) -> bool {
        use ast::ExprKind::{Lambda, Name};
        self.declaration.is_none()
            && matches!(self.name, "assert_panics" | "assert_panics_with")
            && arg.label.is_some_and(|label| label.name == "expr")
            && matches!(arg.value, Operand::Written(expr) if !matches!(expr.kind, Lambda(_) | Name(_)))
    }
}

impl CallSite<'_> {
    /// A call that the compiler makes, with values that have been checked.
    pub fn of_values(values: impl IntoIterator<Item = ExprId>, span: Span) -> Self {
        let args = values.into_iter().map(Argument::checked).collect();
        Self { type_args: &[], args, expected: None, method: None, span }
    }

    /// For a call that passes on a value for each parameter: a variadic one's is already a list.
    pub fn spread_into(&mut self, params: &[Parameter]) {
        if let (Some(arg), Some(Passing::Variadic)) =
            (self.args.last_mut(), params.last().map(|param| param.passing))
        {
            arg.role = Role::Spread;
        }
    }
}

impl<'a> Argument<'a> {
    pub fn checked(value: ExprId) -> Self {
        Self { label: None, role: Role::Plain, value: Operand::Checked(value) }
    }

    /// `name = value` without a label, which is how Python labels an argument.
    fn as_assignment(&self) -> Option<(Ident<'a>, &'a ast::Expr<'a>)> {
        match (self.label, self.value) {
            (
                None,
                Operand::Written(&ast::Expr {
                    kind: ast::ExprKind::Assign { target, op: None, value },
                    ..
                }),
            ) if let ast::ExprKind::Name(name) = target.kind => Some((name, value)),
            _ => None,
        }
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.value, Operand::Written(ast::Expr { kind: ast::ExprKind::Lambda(_), .. }))
    }
}

impl<'a> Checker<'_, 'a> {
    pub fn call_site(
        &mut self,
        type_args: &'a [ast::Type<'a>],
        args: &'a [ast::Arg<'a>],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> CallSite<'a> {
        let argument = |arg: &ast::Arg<'a>| Argument {
            label: arg.label,
            role: if arg.is_spread { Role::Spread } else { Role::Plain },
            value: Operand::Written(arg.value),
        };
        let punned =
            args.iter().filter(|arg| arg.label.is_some_and(|label| label.span == arg.value.span));
        self.enclosing.punned.extend(punned.map(|arg| arg.value.span));
        CallSite {
            type_args,
            args: args.iter().map(argument).collect(),
            expected,
            method: None,
            span,
        }
    }

    pub fn operand(&mut self, operand: Operand<'a>, expected: Option<Ty<'a>>) -> ExprId {
        match operand {
            Operand::Written(expr) => self.expr(expr, expected),
            Operand::Checked(value) => value,
        }
    }

    pub fn check_operand(&mut self, operand: Operand<'a>, expected: Ty<'a>) -> ExprId {
        let value = self.operand(operand, Some(expected));
        self.coerce(value, expected)
    }

    /// A value that may be given with or without its `Some`.
    pub fn optional_operand(&mut self, operand: Operand<'a>, payload: Ty<'a>) -> ExprId {
        let value = self.operand(operand, None);
        let found = self.type_of(value);
        if self.cx.is_option(found) {
            return self.coerce(value, self.cx.option(payload));
        }
        let value = self.coerce(value, payload);
        self.some(value, payload)
    }

    fn argument_span(&self, argument: &Argument<'a>) -> Span {
        match argument.value {
            Operand::Written(expr) => expr.span,
            Operand::Checked(value) => self.tree.span_of(value),
        }
    }

    /// Looks for errors in the arguments of a call that is already known to be wrong.
    pub fn abandon(&mut self, site: &CallSite<'a>) -> ExprId {
        for argument in site.args.iter().filter(|argument| argument.as_assignment().is_none()) {
            self.check_operand(argument.value, self.cx.types.error);
        }
        self.poison(site.span)
    }

    /// For each argument, the position of its parameter. Nothing if an error was reported.
    pub fn assign_arguments(
        &mut self,
        target: &CallTarget,
        params: &[Parameter<'a>],
        is_optional: impl Fn(usize) -> bool,
        site: &CallSite<'a>,
    ) -> Option<Vec<usize>> {
        let mut positions = vec![usize::MAX; site.args.len()];
        let mut is_filled = vec![false; params.len()];
        let is_variadic = |position: usize| params[position].passing == Passing::Variadic;
        let labelled = LazyCell::new(|| Parameter::positions(params));
        for (index, label) in
            site.args.iter().enumerate().filter_map(|(i, arg)| Some((i, arg.label?)))
        {
            let error = match labelled.get(&label.name).copied() {
                Some(position) if !is_filled[position] => {
                    self.cx.resolutions.note_label(label, params[position].span);
                    (positions[index], is_filled[position]) = (position, true);
                    continue;
                }
                Some(_) => Diagnostic::error(
                    Code::WrongArguments,
                    label.span,
                    format!("the argument `{}` is given twice", label.name),
                ),
                None => unknown_label(target, params, label),
            };
            return self.reject_arguments(target, error);
        }
        for (name, value) in site.args.iter().filter_map(Argument::as_assignment) {
            let param =
                labelled.get(&name.name).map(|&position| self.infer.shallow(params[position].ty));
            // An assignment is `void`, and some parameters do take that.
            let is_meant = |ty: Ty| matches!(ty.head, Head::Void | Head::Var(_) | Head::Error);
            if param.is_some_and(|ty| !is_meant(ty)) || self.local_or_provision(name).is_none() {
                let error = Diagnostic::error(
                    Code::WrongArguments,
                    name.span,
                    "an argument is labelled with `:`, not `=`",
                );
                let edit = param.map(|_| {
                    Edit::replace(
                        Span { start: name.span.end, end: value.span.start, ..name.span },
                        ": ",
                    )
                });
                self.report(
                    error.with_fix(format!("label an argument with `{}:`", name.name), edit),
                );
                return None;
            }
        }
        let mut next = 0;
        for (index, arg) in site
            .args
            .iter()
            .enumerate()
            .filter(|(_, arg)| arg.label.is_none() && arg.role != Role::Piped)
        {
            next +=
                (next..params.len()).take_while(|&at| is_filled[at] && !is_variadic(at)).count();
            if next == params.len() {
                let mut error = wrong_count(target, params.len(), site)
                    .with_secondary(self.argument_span(arg), "one too many");
                if target.declaration.is_none() && target.name == "print" {
                    error = error.with_hint("put the values in one template: `` `{a} {b}` ``");
                } else if target.declaration.is_none()
                    && params.is_empty()
                    && arg.is_lambda()
                    && matches!(target.name, "count" | "len")
                {
                    error = error.with_hint(
                        "to count the items that pass a test, write `.filter(...).count()`",
                    );
                }
                return self.reject_arguments(target, error);
            }
            (positions[index], is_filled[next]) = (next, true);
        }
        let mut missing: Vec<_> = (0..params.len())
            .filter(|&at| !is_filled[at] && !is_optional(at) && !is_variadic(at))
            .collect();
        if let Some(index) = site.args.iter().position(|arg| arg.role == Role::Piped) {
            let [only] = std::mem::take(&mut missing)[..] else {
                let message = format!("`|>` needs `{}` to lack exactly one argument", target.name);
                return self.reject_arguments(
                    target,
                    Diagnostic::error(Code::WrongArguments, site.span, message),
                );
            };
            positions[index] = only;
        }
        if !missing.is_empty() {
            let required =
                (0..params.len()).filter(|&at| !is_optional(at) && !is_variadic(at)).count();
            let names: Vec<_> = missing.iter().filter_map(|&at| params[at].name).collect();
            let label =
                if names.is_empty() { String::new() } else { format!("missing {}", listed(names)) };
            return self
                .reject_arguments(target, wrong_count(target, required, site).with_label(label));
        }
        let mut pairs = site.args.iter().zip(&positions);
        if let Some((arg, _)) =
            pairs.find(|&(arg, &at)| arg.role == Role::Spread && !is_variadic(at))
        {
            let message = "`...` can only fill a variadic parameter";
            return self.reject_arguments(
                target,
                Diagnostic::error(Code::WrongArguments, self.argument_span(arg), message),
            );
        }
        Some(positions)
    }

    fn reject_arguments<T>(&mut self, target: &CallTarget, error: Diagnostic) -> Option<T> {
        self.report(match target.declaration {
            Some(span) => error.with_secondary(span, "declared here"),
            None => error,
        });
        None
    }

    /// The parameters have the types of this call. Nothing if the arguments do not match them.
    pub fn arguments(
        &mut self,
        target: &CallTarget,
        params: &[Parameter<'a>],
        site: &CallSite<'a>,
    ) -> Option<Arguments> {
        let (order, Arguments { mut steps, mut values }) =
            self.unordered_arguments(target, params, site)?;
        steps.extend(self.keep_written_order(&order, &mut values));
        Some(Arguments { steps, values })
    }

    /// The positions of the parameters as their arguments were written, and the values by position.
    /// It is for the caller to make them run in that order.
    pub fn unordered_arguments(
        &mut self,
        target: &CallTarget,
        params: &[Parameter<'a>],
        site: &CallSite<'a>,
    ) -> Option<(Vec<usize>, Arguments)> {
        let positions =
            self.assign_arguments(target, params, |at| params[at].default.is_some(), site)?;
        let mut values = vec![None; params.len()];
        let outer = self.revisions.narrow_arguments.len();
        // Lambdas come last, so that the other arguments can tell the types of their parameters.
        for takes_lambdas in [false, true] {
            for (arg, &position) in site.args.iter().zip(&positions) {
                if arg.is_lambda() == takes_lambdas && params[position].passing != Passing::Variadic
                {
                    let mut param = params[position];
                    if target.is_lazy_in(arg) {
                        param.passing = Passing::Lazy;
                    }
                    values[position] = Some(self.argument(arg.value, &param));
                }
            }
        }
        let (mut args, mut steps) = (site.args.clone(), Vec::new());
        let is_variadic = |position: usize| params[position].passing == Passing::Variadic;
        // A variadic parameter's list is made in one go. If another argument is written between its
        // items, they all have to be evaluated beforehand.
        if positions.chunk_by(|a, b| a == b).filter(|run| is_variadic(run[0])).count() > 1 {
            for (arg, &position) in args.iter_mut().zip(&positions) {
                let ty = params[position].ty;
                let value = values[position].take().unwrap_or_else(|| {
                    self.check_operand(
                        arg.value,
                        if arg.role == Role::Spread { ty } else { ty.args[0] },
                    )
                });
                let local = self.hold(value, &mut steps);
                let value = self.read(local, self.tree.span_of(value));
                (arg.value, values[position]) =
                    (Operand::Checked(value), (!is_variadic(position)).then_some(value));
            }
        }
        for (position, param) in params.iter().enumerate().filter(|&(at, _)| is_variadic(at)) {
            let own = args.iter().zip(&positions).filter(|&(_, &at)| at == position);
            let elements: Vec<_> =
                own.map(|(arg, _)| (arg.role == Role::Spread, arg.value)).collect();
            let list = self.list_of(&elements, Some(param.ty.args[0]), site.span);
            values[position] = Some(self.coerce(list, param.ty));
        }
        self.revisions.narrow_arguments.truncate(outer);
        let (mut order, mut is_seen) = (positions, vec![false; params.len()]);
        order.retain(|&position| !std::mem::replace(&mut is_seen[position], true));
        Some((order, Arguments { steps, values }))
    }

    fn argument(&mut self, operand: Operand<'a>, param: &Parameter<'a>) -> ExprId {
        match (param.passing, operand) {
            (Passing::Lazy, Operand::Written(expr)) => {
                let result = param.ty.args[0];
                self.closure(&[], result, false, expr.span, |this, _| this.check(expr, result))
            }
            (Passing::Text, _) => {
                let value = self.operand(operand, Some(param.ty));
                let (cx, found) = (self.cx, self.type_of(value));
                if !cx.is_standard_type(found, "std.path", "Path") {
                    return self.coerce(value, param.ty);
                }
                let printable = cx.standard_bound(Standard::Printable, found);
                self.call_through(
                    printable,
                    Cause::Plain,
                    vec![value],
                    param.ty,
                    self.tree.span_of(value),
                )
            }
            (Passing::Optional, _) => self.optional_operand(operand, param.ty.args[0]),
            _ if self.infer.shallow(param.ty).is_var() => {
                let value = self.operand(operand, Some(param.ty));
                self.deciding_argument(value, param.ty)
            }
            _ => self.check_operand(operand, param.ty),
        }
    }

    /// Values are evaluated by position. If they were written in another order, and that could
    /// matter, they are first put into temporaries.
    pub fn keep_written_order(
        &mut self,
        order: &[usize],
        values: &mut [Option<ExprId>],
    ) -> Vec<ExprId> {
        if self.order_matters(order, values) {
            self.hold_in_order(order, values)
        } else {
            Vec::new()
        }
    }

    pub fn hold_in_order(&mut self, order: &[usize], values: &mut [Option<ExprId>]) -> Vec<ExprId> {
        let mut steps = Vec::new();
        for &position in order {
            if let Some(value) = values[position]
                && !matches!(self.tree.exprs[value].kind, ExprKind::Literal(_))
            {
                let local = self.hold(value, &mut steps);
                values[position] = Some(self.read(local, self.tree.span_of(value)));
            }
        }
        steps
    }

    /// Puts the operands of a special form into temporaries, in the order in which they are
    /// written.
    pub fn hold_as_written<const N: usize>(
        &mut self,
        values: [ExprId; N],
        steps: &mut Vec<ExprId>,
    ) -> [LocalId; N] {
        let mut order: [usize; N] = std::array::from_fn(|position| position);
        order.sort_by_key(|&position| self.tree.span_of(values[position]).start);
        let mut held = order.map(|position| (position, self.hold(values[position], steps)));
        held.sort_unstable();
        held.map(|(_, local)| local)
    }

    pub fn order_matters(&self, order: &[usize], values: &[Option<ExprId>]) -> bool {
        !order.is_sorted() && values.iter().flatten().any(|&value| self.may_have_effect(value))
    }

    /// Whether going by position would run a default before an argument that is written, and both
    /// could have an effect.
    pub fn has_early_default(&self, params: &[Parameter], values: &[Option<ExprId>]) -> bool {
        use ast::ExprKind::{Lambda, List, Literal, Map, Name};
        let is_computed = |default: FnId| {
            !matches!(self.cx.functions[default].source, Source::Default { value, .. }
                if matches!(value.kind, Literal(_) | Name(_) | Lambda(_) | List([]) | Map([])))
        };
        let first = (0..params.len())
            .find(|&at| values[at].is_none() && params[at].default.is_some_and(is_computed));
        first.is_some_and(|first| {
            values[first..].iter().flatten().any(|&value| self.may_have_effect(value))
        })
    }

    fn may_have_effect(&self, value: ExprId) -> bool {
        use ExprKind::{Constant, Lambda, Literal, Local};
        !matches!(self.tree.exprs[value].kind, Literal(_) | Local(_) | Constant(_) | Lambda(_))
    }
}

fn wrong_count(target: &CallTarget, wanted: usize, site: &CallSite) -> Diagnostic {
    let CallTarget { kind, name, .. } = target;
    let (wanted, given) = (counted(wanted, "argument"), site.args.len());
    let verb = if given == 1 { "was" } else { "were" };
    Diagnostic::error(
        Code::WrongArguments,
        site.span,
        format!("{kind} `{name}` expects {wanted}, but {given} {verb} given"),
    )
}

fn unknown_label(target: &CallTarget, params: &[Parameter], label: Ident) -> Diagnostic {
    let names: Vec<_> = params.iter().filter_map(|param| Some(param.name?.as_str())).collect();
    let message = format!("{} `{}` has no parameter `{}`", target.kind, target.name, label.name);
    let hint = match names.len() {
        0 => "leave the label out".to_owned(),
        1 => format!("its parameter is {}", listed(&names)),
        _ => format!("its parameters are {}", listed(&names)),
    };
    Diagnostic::error(Code::WrongArguments, label.span, message)
        .with_hint(hint)
        .suggesting(&label.name, names)
}
