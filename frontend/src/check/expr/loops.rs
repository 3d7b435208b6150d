//! Loops, labelled blocks, `break` and `continue`.

use ori_runtime::{Builtin, Span};
use ori_syntax::ast::{self, ForClause, Ident, PatternKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::body::coerce::Join;
use crate::check::body::deferred::Work;
use crate::check::calls::arguments::CallSite;
use crate::infer::Cause;
use crate::limits::with_stack;
use crate::patterns::Pattern;
use crate::suggest::Suggest;
use crate::typed::{Arm, ExprId, ExprKind, LabelId, LocalId, LocalKind};
use crate::types::{Head, Ty};

/// A loop or labelled block that is being checked. It gets a label when something jumps to it.
pub struct Breakable<'a> {
    name: Option<Ident<'a>>,
    kind: BreakableKind<'a>,
    exit: Option<LabelId>,
    next: Option<LabelId>,
}

#[derive(Clone, Copy)]
enum BreakableKind<'a> {
    Loop(Join<'a>),
    Block(Join<'a>),
    While,
    ForDo,
    /// With the list that it builds.
    ForYield(LocalId),
}

#[derive(Clone, Copy)]
enum Jump {
    Break,
    Continue,
}

impl<'a> Checker<'_, 'a> {
    fn enter_breakable(&mut self, name: Option<Ident<'a>>, kind: BreakableKind<'a>) {
        let mut outer = self.jumps.breakables.iter().filter_map(|breakable| breakable.name);
        if let Some(name) = name
            && let Some(first) = outer.find(|outer| outer.name == name.name)
        {
            let error = Diagnostic::error(
                Code::DuplicateLabel,
                name.span,
                format!("the label `{}` is already in scope", name.name),
            );
            self.report(error.with_secondary(first.span, "first used here"));
        }
        self.jumps.breakables.push(Breakable { name, kind, exit: None, next: None });
    }

    pub fn labelled(&mut self, label: Option<LabelId>, body: ExprId, ty: Ty<'a>) -> ExprId {
        label.map_or(body, |label| {
            self.push(ExprKind::Labelled { label, body }, ty, self.tree.span_of(body))
        })
    }

    /// The end of one turn of the innermost loop.
    fn turn(&mut self, body: ExprId) -> ExprId {
        let (body, next) =
            (self.discard(body), self.jumps.breakables.last().and_then(|breakable| breakable.next));
        self.labelled(next, body, self.cx.types.void)
    }

    fn replace_next_label(&mut self, label: Option<LabelId>) -> Option<LabelId> {
        std::mem::replace(&mut self.jumps.breakables.last_mut()?.next, label)
    }

    fn leave_breakable(&mut self, body: ExprId) -> ExprId {
        let Some(breakable) = self.jumps.breakables.pop() else { return body };
        let ty = match breakable.kind {
            BreakableKind::Loop(join) | BreakableKind::Block(join) => self.joined(join),
            _ => self.cx.types.void,
        };
        self.labelled(breakable.exit, body, ty)
    }

    pub fn endless_loop(
        &mut self,
        label: Option<Ident<'a>>,
        body: &ast::Expr<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        self.enter_breakable(label, BreakableKind::Loop(Join::new(expected)));
        let body = self.statement(body);
        let body = self.turn(body);
        let whole = self.push(ExprKind::Loop(body), self.cx.types.never, span);
        self.leave_breakable(whole)
    }

    pub fn while_loop(
        &mut self,
        label: Option<Ident<'a>>,
        condition: &ast::Expr<'a>,
        body: &ast::Expr<'a>,
        span: Span,
    ) -> ExprId {
        let types = &self.cx.types;
        self.enter_breakable(label, BreakableKind::While);
        let condition = self.check(condition, types.bool);
        let then = self.statement(body);
        let (then, value) = (self.discard(then), self.void(span));
        let otherwise = self.jump(self.jumps.breakables.len() - 1, Jump::Break, value, span);
        let body = self.push(ExprKind::If { condition, then, otherwise }, types.void, span);
        let body = self.turn(body);
        let whole = self.push(ExprKind::Loop(body), types.never, span);
        self.leave_breakable(whole)
    }

    pub fn labelled_block(
        &mut self,
        label: Ident<'a>,
        body: &ast::Block<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        self.enter_breakable(Some(label), BreakableKind::Block(Join::new(expected)));
        let value = self.block(body, expected);
        let value = self.join_break(self.jumps.breakables.len() - 1, value);
        let whole = self.leave_breakable(value);
        self.tree.exprs[whole].span = span;
        whole
    }

    fn join_break(&mut self, breakable: usize, value: ExprId) -> ExprId {
        let (BreakableKind::Loop(mut join) | BreakableKind::Block(mut join)) =
            self.jumps.breakables[breakable].kind
        else {
            return value;
        };
        let value = self.join(&mut join, value);
        if let BreakableKind::Loop(kept) | BreakableKind::Block(kept) =
            &mut self.jumps.breakables[breakable].kind
        {
            *kept = join;
        }
        value
    }

    pub fn for_expr(
        &mut self,
        each: &ast::For<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let (cx, types) = (self.cx, &self.cx.types);
        if !each.yields {
            return self.for_clauses(
                each.clauses,
                Some((each.label, BreakableKind::ForDo)),
                span,
                &mut |this| this.statement(each.body),
            );
        }
        let element = match expected.map(|ty| (ty.head, ty.args)) {
            Some((Head::List | Head::FixedList | Head::Set, args)) => args[0],
            Some((Head::Map, args)) => types.tuple(args),
            _ => self.infer.fresh(),
        };
        let mut steps = Vec::new();
        let empty = self.push(ExprKind::List(Vec::new()), types.list(element), span);
        let items = self.hold(empty, &mut steps);
        let breakable = Some((each.label, BreakableKind::ForYield(items)));
        steps.push(
            self.for_clauses(each.clauses, breakable, span, &mut |this| {
                this.append(items, each.body)
            }),
        );
        let list = self.read(items, span);
        let list = self.sequence(steps, list);
        let Some(target) = expected.filter(|ty| ty.head != Head::List) else { return list };
        let bound = types.bound(cx.language.collect, &[target, element]);
        if target.head == Head::Error || !self.infer.may_hold(bound) {
            return list;
        }
        let iterable = types.bound(cx.language.iterable, &[types.list(element)]);
        let iterator = self.call_through(
            iterable,
            Cause::Plain,
            vec![list],
            types.make(Head::Iterator, &[element]),
            span,
        );
        self.call_through(bound, Cause::Plain, vec![iterator], target, span)
    }

    /// The value is computed first, so that the list is not held while that runs.
    fn append(&mut self, items: LocalId, written: &ast::Expr<'a>) -> ExprId {
        let (ty, span, mut steps) = (self.tree.locals[items].ty, written.span, Vec::new());
        let value = self.check(written, ty.args[0]);
        let value = self.hold(value, &mut steps);
        let (target, args) =
            (self.read(items, span), vec![self.read(items, span), self.read(value, span)]);
        let value = self.builtin(Builtin::ListPush, args, ty, span);
        let assignment = self.push(ExprKind::Assign { target, value }, self.cx.types.void, span);
        self.sequence(steps, assignment)
    }

    /// The breakable is for the first clause to open: its source is outside the loop.
    fn for_clauses(
        &mut self,
        clauses: &[ForClause<'a>],
        breakable: Option<(Option<Ident<'a>>, BreakableKind<'a>)>,
        span: Span,
        body: &mut dyn FnMut(&mut Self) -> ExprId,
    ) -> ExprId {
        let (void, clause) = (self.cx.types.void, &clauses[0]);
        let source = self.expr(clause.source, None);
        let source_type = self.subject_type(source);
        let item_type = self.item_type(source_type, clause.source.span);
        if let Some((label, kind)) = breakable {
            self.enter_breakable(label, kind);
        }
        // A `continue` ends a turn of the innermost clause that has started, so each has a label.
        let outer_turn = self.replace_next_label(None);
        let item = self.new_local(None, item_type, LocalKind::LoopVariable, clause.pattern.span);
        let inside = self.scoped(|this| {
            let mut steps = Vec::new();
            if let PatternKind::Name(binder) = clause.pattern.kind {
                this.tree.locals[item].name = Some(binder.ident.name);
                this.scope.bind(binder.ident.name, item);
            } else if !matches!(clause.pattern.kind, PatternKind::Wildcard) {
                let value = this.read(item, clause.pattern.span);
                steps.push(this.bind(&clause.pattern, value, item_type, LocalKind::LoopVariable));
            }
            let filter = clause.filter.map(|filter| this.check(filter, this.cx.types.bool));
            let rest = match &clauses[1..] {
                [] => body(this),
                rest => with_stack(|| this.for_clauses(rest, None, span, body)),
            };
            let mut then = this.discard(rest);
            if let Some(condition) = filter {
                let otherwise = this.void(span);
                then = this.push(ExprKind::If { condition, then, otherwise }, void, span);
            }
            let inside = this.sequence(steps, then);
            this.turn(inside)
        });
        self.replace_next_label(outer_turn);
        let whole = self.push(ExprKind::For { item, source, body: inside }, void, span);
        if breakable.is_some() { self.leave_breakable(whole) } else { whole }
    }

    /// What looping over a value of the type gives.
    pub fn item_type(&mut self, source: Ty<'a>, span: Span) -> Ty<'a> {
        let (cx, source) = (self.cx, self.infer.shallow(source));
        match source.head {
            Head::List | Head::FixedList | Head::Iterator | Head::DoubleEnded => {
                return source.args[0];
            }
            Head::Error | Head::Never => return source,
            Head::Adt(id)
                if id == cx.language.range && self.infer.unify(source.args[0], cx.types.int) =>
            {
                return cx.types.int;
            }
            Head::Var(_) => {
                let item = self.infer.fresh();
                self.defer(source, Work::Iterate { item }, span);
                return item;
            }
            _ => {}
        }
        for id in [cx.language.iterable, cx.language.iterator] {
            if self.infer.may_hold(cx.types.bound(id, &[source])) {
                self.require_bound(cx.types.bound(id, &[source]), Cause::Plain, span);
                return self
                    .infer
                    .normalize(cx.types.make(Head::Projection(id, 0), &[source]), span);
            }
        }
        let message =
            format!("cannot loop over `{}`: it does not implement `Iterable`", self.show(source));
        let error = Diagnostic::error(Code::NotIterable, span, message);
        self.report(match source.head {
            Head::Int => error.with_hint("loop over a range, as in `0..n`"),
            Head::Adt(id) if id == cx.language.range => {
                error.with_hint("only a range of `int` has steps; loop over one and convert")
            }
            _ => error,
        });
        cx.types.error
    }

    /// `for(over:, map:, match:, default:)`
    pub fn first_match(
        &mut self,
        search: &ast::FirstMatch<'a>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let (types, label, mut join) = (&self.cx.types, self.tree.new_label(), Join::new(expected));
        let source = self.expr(search.over, None);
        let source_type = self.subject_type(source);
        let item_type = self.item_type(source_type, search.over.span);
        let item = self.new_local(None, item_type, LocalKind::LoopVariable, span);
        let mut subject = self.read(item, span);
        if let Some(transform) = search.map {
            let wanted = types.function(&[item_type], self.infer.fresh());
            let closure = self.check(transform, wanted);
            subject = self.call_value(closure, CallSite::of_values([subject], span));
        }
        let found = self.arm(&search.arm, self.tree.exprs[subject].ty, |this| {
            let value = this.branch(&mut join, search.arm.body);
            this.push(ExprKind::Break { label, value }, types.never, span)
        });
        let arms =
            vec![found, Arm { pattern: Pattern::Wildcard, guard: None, body: self.void(span) }];
        let body = self.push(ExprKind::Match { subject, arms }, types.void, span);
        let steps = vec![self.push(ExprKind::For { item, source, body }, types.void, span)];
        let default = self.branch(&mut join, search.default);
        let body = self.sequence(steps, default);
        self.labelled(Some(label), body, self.joined(join))
    }

    /// The position of the breakable that a `break` or `continue` means. Failure is reported.
    fn jump_target(
        &mut self,
        keyword: &str,
        label: Option<Ident<'a>>,
        span: Span,
    ) -> Option<usize> {
        let found = self.jumps.breakables.iter().rposition(|breakable| match label {
            Some(label) => breakable.name.is_some_and(|name| name.name == label.name),
            None => !matches!(breakable.kind, BreakableKind::Block(_)),
        });
        if found.is_none() {
            let known = self
                .jumps
                .breakables
                .iter()
                .filter_map(|breakable| Some(breakable.name?.name.as_str()));
            let error = match label {
                Some(label) => Diagnostic::error(
                    Code::UnknownLabel,
                    label.span,
                    format!("unknown label `{}`", label.name),
                )
                .suggesting(&label.name, known),
                None => Diagnostic::error(
                    Code::JumpOutsideLoop,
                    span,
                    format!("`{keyword}` outside of a loop"),
                ),
            };
            self.report(if self.jumps.is_release {
                error.with_note("`release` cannot leave a loop around it")
            } else if self.surroundings.lambda.is_some() {
                error.with_note("a lambda cannot leave a loop around it")
            } else {
                error
            });
        }
        found
    }

    fn jump(&mut self, breakable: usize, jump: Jump, value: ExprId, span: Span) -> ExprId {
        let unused = self.tree.new_label();
        let breakable = &mut self.jumps.breakables[breakable];
        let label = *match jump {
            Jump::Break => &mut breakable.exit,
            Jump::Continue => &mut breakable.next,
        }
        .get_or_insert(unused);
        self.push(ExprKind::Break { label, value }, self.cx.types.never, span)
    }

    pub fn break_expr(
        &mut self,
        label: Option<Ident<'a>>,
        written: Option<&ast::Expr<'a>>,
        span: Span,
    ) -> ExprId {
        let Some(breakable) = self.jump_target("break", label, span) else {
            return self.poison(span);
        };
        let value = match (self.jumps.breakables[breakable].kind, written) {
            (BreakableKind::Loop(join) | BreakableKind::Block(join), _) => {
                let value = match written {
                    Some(written) => self.expr(written, join.expected()),
                    None => self.void(span),
                };
                self.join_break(breakable, value)
            }
            (_, None) => self.void(span),
            (BreakableKind::ForYield(items), Some(written)) => self.append(items, written),
            (BreakableKind::ForDo, Some(written)) => {
                let warning = Diagnostic::warning(
                    Code::DiscardedBreakValue,
                    written.span,
                    "`for ... do` has no value, so this one is discarded",
                );
                self.report(warning.with_hint("use `loop`, or a labelled block around the `for`"));
                let value = self.expr(written, None);
                self.discard(value)
            }
            (BreakableKind::While, Some(written)) => {
                let error = Diagnostic::error(
                    Code::BreakValueInWhile,
                    written.span,
                    "`break` cannot give a `while` loop a value",
                );
                self.fail(error.with_hint("use `loop` instead"))
            }
        };
        self.jump(breakable, Jump::Break, value, span)
    }

    pub fn continue_expr(
        &mut self,
        label: Option<Ident<'a>>,
        written: Option<&ast::Expr<'a>>,
        span: Span,
    ) -> ExprId {
        let Some(breakable) = self.jump_target("continue", label, span) else {
            return self.poison(span);
        };
        let value = match (self.jumps.breakables[breakable].kind, written) {
            (BreakableKind::Block(_), _) => self.fail(Diagnostic::error(
                Code::UnknownLabel,
                span,
                "`continue` needs a loop, but this label is a block's",
            )),
            (_, None) => self.void(span),
            (BreakableKind::ForYield(items), Some(written)) => self.append(items, written),
            (kind, Some(written)) => {
                let code = if matches!(kind, BreakableKind::ForDo) {
                    Code::ContinueValueInForDo
                } else {
                    Code::UnwantedValue
                };
                self.fail(Diagnostic::error(
                    code,
                    written.span,
                    "`continue` can take a value only in `for ... yield`",
                ))
            }
        };
        self.jump(breakable, Jump::Continue, value, span)
    }
}
