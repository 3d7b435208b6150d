//! Blocks, `let`, `if` and `match`.

use ori_runtime::Span;
use ori_syntax::ast::{self, ExprKind as Written, Ident, PatternKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::body::coerce::Join;
use crate::check::body::revisions::Revision;
use crate::check::patterns::Binding;
use crate::check::patterns::coverage::Site;
use crate::items::{ConstValue, Namespace};
use crate::patterns::Pattern;
use crate::typed::{Arm, ExprId, ExprKind, LocalKind};
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn block(&mut self, block: &ast::Block<'a>, expected: Option<Ty<'a>>) -> ExprId {
        self.block_with(block, false, |this, tail| match expected {
            Some(expected) => this.check(tail, expected),
            None => this.expr(tail, None),
        })
    }

    pub fn block_with(
        &mut self,
        block: &ast::Block<'a>,
        is_try: bool,
        tail: impl FnOnce(&mut Self, &ast::Expr<'a>) -> ExprId,
    ) -> ExprId {
        self.scoped(|this| {
            let mut steps = Vec::with_capacity(block.statements.len() + 1);
            let mut diverges = false;
            for statement in block.statements {
                let shared = this.tasks.shared_producers.len();
                let step = match statement.kind {
                    Written::Let(binding) => this.let_statement(binding, is_try, statement.span),
                    _ => this.statement(statement),
                };
                let value = if let ExprKind::Let { value, .. } = this.tree.exprs[step].kind {
                    value
                } else {
                    step
                };
                diverges |= this.infer.shallow(this.tree.exprs[value].ty).head == Head::Never;
                steps.push(step);
                steps.extend(this.release_producers_since(shared, statement.span));
            }
            let value = match block.tail {
                Some(written) => tail(this, written),
                // What could not be parsed may have been the block's value.
                None if matches!(
                    block.statements,
                    [.., ast::Expr { kind: Written::Error, .. }]
                ) =>
                {
                    this.poison(block.span)
                }
                None if diverges => this.panic("unreachable", block.span),
                None => this.void(Span { start: block.span.end.saturating_sub(1), ..block.span }),
            };
            let whole = this.sequence(steps, value);
            if whole != value {
                this.tree.exprs[whole].span = block.span;
            }
            whole
        })
    }

    /// An expression whose value nobody uses.
    pub fn statement(&mut self, written: &ast::Expr<'a>) -> ExprId {
        if let Written::Map([]) = written.kind {
            return self.void(written.span);
        }
        let outer = self.enclosing.statement.replace(written.span);
        let value = self.expr(written, None);
        self.enclosing.statement = outer;
        if let Some(origin) = self.tree.source_map.last_mut() {
            origin.is_discarded = true;
        }
        value
    }

    /// Binds in the current scope. In a `try` block it also unwraps a `Result`.
    pub fn let_statement(&mut self, binding: &ast::Let<'a>, is_try: bool, span: Span) -> ExprId {
        let declared = binding.ty.map(|ty| self.lower_type(ty));
        let binder = match binding.pattern.kind {
            PatternKind::Name(binder) if !binding.is_fallible => Some(binder),
            _ => None,
        };
        if let (Some(binder), Written::Lambda(lambda)) = (binder, binding.value.kind)
            && self.copies.is_wanted(binder.ident.span)
        {
            return self.bind_template(binder.ident, lambda, binding.value.span);
        }
        let first_var = self.infer.next_var();
        self.scope.being_bound.extend(binder.map(|binder| binder.ident.name));
        let may_unwrap = is_try
            && !binding.is_fallible
            && matches!(
                binding.value.kind,
                Written::Call { .. } | Written::MethodCall(_) | Written::Name(_)
            );
        let mut value = self.expr(binding.value, declared.filter(|_| !may_unwrap));
        if binder.is_some() {
            self.scope.being_bound.pop();
        }
        if may_unwrap {
            value = self.unwrap_in_try(value, binding.value.span, declared);
        }
        if let Some(declared) = declared {
            value = self.coerce(value, declared);
        }
        let mut ty = declared.unwrap_or(self.tree.exprs[value].ty);
        let Some(binder) = binder else {
            return match binding.is_fallible {
                true => self.bind_or_propagate(&binding.pattern, value, ty, span),
                false => self.bind(&binding.pattern, value, ty, LocalKind::Mutable),
            };
        };
        let mut kind = if binder.is_immutable { LocalKind::Immutable } else { LocalKind::Mutable };
        let is_widened = self.revisions.contains(&Revision::WidenVariable(binder.ident.span));
        if declared.is_none() {
            if is_widened {
                let narrow = self.known(ty);
                ty = self.cx.types.supertype(narrow).unwrap_or(ty);
            } else if let Written::Lambda(_) = binding.value.kind
                && let Some(lambda) = self.generalize_lambda(value, first_var)
            {
                (kind, ty) = (LocalKind::Generic(lambda), self.tree.exprs[value].ty);
            }
        }
        let local = self.new_local(Some(binder.ident.name), ty, kind, binder.ident.span);
        if let Written::Lambda(lambda) = binding.value.kind
            && !is_widened
        {
            self.scope.lambda_labels.insert(local, (lambda.params, self.jumps.breakables.len()));
            let is_open = lambda.params.iter().any(|param| param.ty.is_none())
                || self.infer.resolve(ty).has_vars();
            if is_open && declared.is_none() {
                self.copies.note_candidate(local, binder.ident.span);
            }
        }
        self.tree.locals[local].annotation = binding.ty;
        self.scope.bind(binder.ident.name, local);
        if binder.is_immutable && !may_unwrap {
            self.scope.note_constant(binding.value);
        }
        self.push(ExprKind::Let { local, value }, self.cx.types.void, span)
    }

    /// A step that binds a pattern that has to match, in the current scope.
    pub fn bind(
        &mut self,
        written: &ast::Pattern<'a>,
        value: ExprId,
        ty: Ty<'a>,
        kind: LocalKind,
    ) -> ExprId {
        let (void, span) = (self.cx.types.void, written.span);
        let ty = if self.known(ty).head == Head::Never { self.infer.fresh() } else { ty };
        let mut binding = Binding::irrefutable(kind);
        let pattern = self.pattern(written, ty, &mut binding);
        let tests_length = binding.tests_length;
        self.enter_bindings(binding);
        if let Pattern::Bind(local, inner) = &pattern
            && matches!(**inner, Pattern::Wildcard)
        {
            return self.push(ExprKind::Let { local: *local, value }, void, span);
        }
        let otherwise = tests_length.then(|| {
            if !self.cx.is_library(self.module) {
                let warning = Diagnostic::warning(
                    Code::ListPatternInBinding,
                    span,
                    "this pattern panics on a list of another length",
                );
                self.report(warning.with_hint("use `match` or `let?` to handle that case"));
            }
            self.panic("the list does not have the length that the pattern needs", span)
        });
        self.coverage.add_binding(ty, &pattern, span);
        self.push(ExprKind::Destructure { pattern, value, otherwise }, void, span)
    }

    pub fn conditional(
        &mut self,
        written: &'a ast::Expr<'a>,
        then: &ast::Expr<'a>,
        otherwise: Option<&ast::Expr<'a>>,
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        if let Some(is_true) = self.target_condition(written) {
            return match (if is_true { Some(then) } else { otherwise }, otherwise) {
                (Some(live), Some(_)) => self.expr(live, expected),
                (Some(live), None) => self.check(live, self.cx.types.void),
                (None, _) => self.void(span),
            };
        }
        let condition = self.check(written, self.cx.types.bool);
        let mut join = Join::new(otherwise.map_or(Some(self.cx.types.void), |_| expected));
        self.enclosing.branches.push((written, true));
        let then = match otherwise {
            Some(_) => self.branch_or_nothing(&mut join, then),
            None => self.lone_branch(then),
        };
        self.enclosing.branches.pop();
        self.enclosing.branches.push((written, false));
        let otherwise = match otherwise {
            Some(otherwise) => self.branch_or_nothing(&mut join, otherwise),
            None => self.void(span),
        };
        self.enclosing.branches.pop();
        self.push(ExprKind::If { condition, then, otherwise }, self.joined(join), span)
    }

    /// After a void branch, `{}` is an empty block rather than a map.
    fn branch_or_nothing(&mut self, join: &mut Join<'a>, written: &ast::Expr<'a>) -> ExprId {
        if matches!(written.kind, Written::Map([]))
            && join.ty().is_some_and(|ty| self.known(ty).head == Head::Void)
        {
            return self.void(written.span);
        }
        self.branch(join, written)
    }

    fn lone_branch(&mut self, written: &ast::Expr<'a>) -> ExprId {
        let value = self.statement(written);
        self.try_coerce(value, self.cx.types.void).unwrap_or_else(|| {
            let message = format!(
                "type mismatch: an `if` without `else` must be `void`, found `{}`",
                self.show(self.tree.exprs[value].ty)
            );
            self.fail(
                Diagnostic::error(Code::TypeMismatch, written.span, message)
                    .with_hint("add an `else`, or end a block with `;` to discard its value"),
            )
        })
    }

    /// The value of a condition on `has_embed`, `$target_os` or its kin. The branch that it rules
    /// out is not checked.
    fn target_condition(&self, condition: &ast::Expr<'a>) -> Option<bool> {
        if let Written::Call {
            callee: ast::Expr { kind: Written::Name(name), .. },
            args: [path],
            ..
        } = condition.kind
            && name.name == "has_embed"
            && self.cx.lookup(self.module, Namespace::Function, name.name).is_none()
        {
            return self.can_embed(path.value).ok();
        }
        let is_about_target =
            |name: &Ident<'a>| self.cx.target_constant(self.module, name.name).is_some();
        self.global_names(condition)?
            .iter()
            .any(is_about_target)
            .then(|| self.constant_condition(condition))?
    }

    pub fn constant_condition(&self, condition: &ast::Expr<'a>) -> Option<bool> {
        self.global_names(condition)?;
        match self.scope.types.evaluate(condition)? {
            ConstValue::Bool(value) => Some(value),
            _ => None,
        }
    }

    /// The names in an expression that has nothing else but literals and operators, and no local.
    fn global_names(&self, expr: &ast::Expr<'a>) -> Option<Vec<Ident<'a>>> {
        let mut names = Vec::new();
        let mut pending = smallvec::SmallVec::<[_; 4]>::from_elem(expr, 1);
        while let Some(part) = pending.pop() {
            match part.kind {
                Written::Literal(_) => {}
                Written::Name(name) if self.local_or_provision(name).is_none() => names.push(name),
                Written::Unary { operand, .. } => pending.push(operand),
                Written::Binary { left, right, .. } => pending.extend([right, left]),
                _ => return None,
            }
        }
        Some(names)
    }

    pub fn match_expr(
        &mut self,
        subject: &ast::Expr<'a>,
        written: &[ast::Arm<'a>],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let head = Span { end: subject.span.end, ..span };
        let subject = self.expr(subject, None);
        let mut join = Join::new(expected);
        let ty = match self.subject_type(subject) {
            never if never.head == Head::Never && !written.is_empty() => self.infer.fresh(),
            other => other,
        };
        let arms: Vec<_> = written
            .iter()
            .map(|arm| self.arm(arm, ty, |this| this.branch_or_nothing(&mut join, arm.body)))
            .collect();
        let subject = match self.tree.exprs[subject].ty.head {
            Head::Never => self.push(ExprKind::Sequence(vec![subject]), ty, span),
            _ => subject,
        };
        self.coverage.add_arms(
            Site::Match,
            self.tree.exprs[subject].ty,
            &arms,
            written.iter().map(|arm| arm.pattern.span).collect(),
            head,
        );
        self.push(ExprKind::Match { subject, arms }, self.joined(join), span)
    }

    pub fn arm(
        &mut self,
        arm: &ast::Arm<'a>,
        ty: Ty<'a>,
        body: impl FnOnce(&mut Self) -> ExprId,
    ) -> Arm {
        self.scoped(|this| {
            let mut binding = Binding::refutable(LocalKind::Mutable);
            let pattern = this.pattern(&arm.pattern, ty, &mut binding);
            this.enter_bindings(binding);
            let guard = arm.guard.map(|guard| this.check(guard, this.cx.types.bool));
            Arm { pattern, guard, body: body(this) }
        })
    }
}
