//! Assignment to variables, fields and elements.

use ori_runtime::Span;
use ori_syntax::ast::{self, BinaryOp, ExprKind as Written, Ident};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};

use crate::check::Checker;
use crate::check::body::deferred::Work;
use crate::check::body::revisions::Revision;
use crate::check::expr::indexing::Index;
use crate::check::flow::mutation::immutable;
use crate::infer::Cause;
use crate::items::Namespace;
use crate::limits::with_stack;
use crate::suggest::Suggest;
use crate::typed::{ExprId, ExprKind, LocalId, LocalKind};
use crate::types::{Head, Ty};

const ENTRY_HINT: &str =
    "write `map[key] = ...`, and read the old value with `map[key] ?? default`";

impl<'a> Checker<'_, 'a> {
    pub fn assign(
        &mut self,
        written: &ast::Expr<'a>,
        op: Option<BinaryOp>,
        value: &'a ast::Expr<'a>,
        span: Span,
    ) -> ExprId {
        if let (Written::Name(name), None) = (written.kind, op)
            && let Some(error) = self.missing_let(name, span)
        {
            self.expr(value, None);
            // The name is bound as if the `let` were there, so that its uses are no more errors.
            let local =
                self.new_local(Some(name.name), self.cx.types.error, LocalKind::Mutable, name.span);
            self.scope.bind(name.name, local);
            return self.fail(error);
        }
        let target = self.place_expr(written, op.is_none());
        if op.is_none() {
            self.deferred.note_assigned(target);
        }
        let (ty, assigned) = (self.tree.exprs[target].ty, value);
        let value = match op {
            Some(op) => {
                let current = self.push(ExprKind::Current, ty, written.span);
                self.apply(op, current, value, Some(ty), span)
            }
            None => self.expr(value, Some(ty)),
        };
        if let ExprKind::Local(local) = self.tree.exprs[target].kind {
            self.outdate_labels(local, assigned);
        }
        let found = self.type_of(value);
        if let ExprKind::Local(local) = self.tree.exprs[target].kind
            && let narrow = self.known(ty)
            && (narrow.head, found.head) == (Head::DoubleEnded, Head::Iterator)
        {
            self.revisions.insert(Revision::WidenVariable(self.tree.locals[local].span));
        }
        let value = self.coerce(value, ty);
        self.push(ExprKind::Assign { target, value }, self.cx.types.void, span)
    }

    /// The error for assigning to a name that means nothing, and is like no variable's.
    fn missing_let(&mut self, name: Ident<'a>, assignment: Span) -> Option<Diagnostic> {
        if self.local_or_provision(name).is_some()
            || self.cx.lookup(self.module, Namespace::Constant, name.name).is_some()
        {
            return None;
        }
        let error = Diagnostic::error(
            Code::UnknownName,
            name.span,
            format!("unknown identifier `{}`", name.name),
        );
        let variables =
            self.scope.types.locals.iter().rev().take(1000).map(|(name, _)| name.as_str());
        let error = error.suggesting(&name.name, variables);
        let value =
            self.cx.sources.snippet(assignment).lines().next().filter(|line| line.len() <= 40);
        let hint = format!(
            "declare a new variable with `let`: `let {}`",
            value.map_or(format!("{} = ...", name.name), str::to_owned)
        );
        let edit = (self.enclosing.statement == Some(assignment))
            .then(|| Edit::before(assignment, "let "));
        Some(if error.hint.is_some() { error } else { error.with_fix(hint, edit) })
    }

    /// A variable keeps its lambda's labels only while every value that it is given has the same.
    fn outdate_labels(&mut self, local: LocalId, value: &ast::Expr<'a>) {
        let Some(&(params, depth)) = self.scope.lambda_labels.get(&local) else { return };
        let label = |param: &ast::Param<'a>| param.name().map(|ident| ident.name);
        if let Written::Lambda(lambda) = value.kind
            && lambda.params.iter().map(label).eq(params.iter().map(label))
        {
            return;
        }
        self.scope.lambda_labels.remove(&local);
        // In a loop, a call that is written before the assignment may run after it.
        if self.jumps.breakables.len() > depth {
            self.revisions.insert(Revision::WidenVariable(self.tree.locals[local].span));
        }
    }

    /// When the place is only written, a map's entry has the type of its value.
    fn place_expr(&mut self, written: &ast::Expr<'a>, is_only_written: bool) -> ExprId {
        with_stack(|| match written.kind {
            Written::Name(name) => self.assigned_variable(name),
            Written::Field { receiver, name } => {
                let record = self.place_expr(receiver, false);
                self.field(record, name, written.span)
            }
            Written::Index { receiver, index } => {
                let receiver = self.place_expr(receiver, false);
                let index = self.key_of(receiver, index, written.span);
                let work = |slot| Work::IndexedPlace { slot, index, is_only_written };
                self.defer_index(receiver, work, written.span)
                    .unwrap_or_else(|| self.indexed_place(index, is_only_written, written.span))
            }
            _ => self.poison(written.span),
        })
    }

    pub fn indexed_place(&mut self, index: Index, is_only_written: bool, span: Span) -> ExprId {
        let ty = self.subject_type(index.receiver);
        if ty.head == Head::Str {
            let error = Diagnostic::error(
                Code::CannotAssign,
                span,
                "`str` does not support index assignment",
            );
            return self.fail(error.with_hint("build a new string instead"));
        } else if ty.head == Head::Map && !is_only_written {
            let error = Diagnostic::error(
                Code::TypeMismatch,
                span,
                "type mismatch: a map's entry may be absent, so it cannot be updated in place",
            );
            return self.fail(error.with_hint(ENTRY_HINT));
        }
        let element = self.element(index, span);
        // It is the key that has shown this to be a map.
        if self.infer.shallow(ty).head == Head::Map && !is_only_written {
            let message = "this update panics if the map has no such entry";
            self.report(
                Diagnostic::warning(Code::EntryUpdatedInPlace, span, message).with_hint(ENTRY_HINT),
            );
        }
        self.require_index_set(element, ty, span);
        element
    }

    fn require_index_set(&mut self, element: ExprId, container: Ty<'a>, span: Span) {
        let (cx, container) = (self.cx, self.infer.shallow(container));
        let ExprKind::Index { key, .. } = self.tree.exprs[element].kind else { return };
        match container.head {
            Head::Map => self.tree.exprs[element].ty = container.args[1],
            Head::List | Head::FixedList => {}
            _ => {
                let args = [container, self.tree.exprs[key].ty, self.tree.exprs[element].ty];
                self.require_bound(
                    cx.types.bound(cx.prelude_trait("IndexSet"), &args),
                    Cause::IndexAssignment,
                    span,
                );
            }
        }
    }

    fn assigned_variable(&mut self, name: Ident<'a>) -> ExprId {
        let Some(local) = self.local_or_provision(name) else {
            let error = match self.cx.lookup(self.module, Namespace::Constant, name.name) {
                Some(_) => Diagnostic::error(
                    Code::CannotAssign,
                    name.span,
                    format!("cannot assign to immutable binding `{}`", name.name),
                )
                .with_label("this is a constant"),
                None => self.unknown_name(name),
            };
            return self.fail(error);
        };
        self.copies.note_assignment(local);
        if let LocalKind::Provider { is_assigned, .. } = &mut self.tree.locals[local].kind {
            *is_assigned = true;
        }
        let declared = self.tree.locals[local];
        if let LocalKind::Generic(_) = declared.kind
            && !self
                .cx
                .sources
                .snippet(Span { start: declared.span.start.saturating_sub(1), ..declared.span })
                .contains('$')
        {
            self.revisions.insert(Revision::WidenVariable(declared.span));
            return self.poison(name.span);
        }
        if let Some(mut error) = immutable(&declared, name.span) {
            let dollar = Span {
                start: declared.span.start.saturating_sub(1),
                end: declared.span.start,
                ..declared.span
            };
            if declared.kind == LocalKind::Immutable
                && self.cx.sources.snippet(dollar) == "$"
                && declared.owner == self.surroundings.lambda
            {
                error.edits.push(Edit::replace(dollar, ""));
            }
            self.report(error);
        } else if declared.owner != self.surroundings.lambda {
            self.reporter.report_captured_assignment(
                Diagnostic::error(
                    Code::CannotAssign,
                    name.span,
                    format!("cannot assign to captured variable `{}`", name.name),
                )
                .with_secondary(declared.span, "declared outside the closure")
                .with_note("a closure holds a copy of each variable that it uses")
                .with_hint("give the new value as the closure's result, or use a `for` loop"),
            );
        }
        self.tree.assigns_self |= declared.kind == LocalKind::Receiver;
        self.read(local, name.span)
    }
}
