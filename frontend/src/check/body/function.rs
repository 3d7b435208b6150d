//! A whole body: its parameters, clauses and contracts.

use ori_runtime::Span;
use ori_syntax::ast::{self, PatternKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::copies::{LambdaCopies, Lets};
use super::revisions::Revisions;
use crate::check::capabilities::Provision;
use crate::check::patterns::Binding;
use crate::check::patterns::coverage::Site;
use crate::check::{Checker, Database};
use crate::infer::{Cause, Goal};
use crate::items::{Capability, FnId, Marker, Parameter, Signature, Source};
use crate::patterns::Pattern;
use crate::typed::{Arm, Body, ExprId, ExprKind, LocalId, LocalKind};
use crate::types::{Head, Ty};

impl<'a> Database<'a> {
    pub(in crate::check) fn check_body(&self, id: FnId) -> Body<'a> {
        let mut outcome = self.check_with_any_copies(id, false);
        if outcome.errors() > 0 && outcome.has_guessed_container {
            let unhurried = self.check_with_any_copies(id, true);
            if unhurried.errors() == 0 || unhurried.clears_up(&outcome) {
                outcome = unhurried;
            }
        }
        self.diagnostics.extend(outcome.diagnostics);
        outcome.body
    }

    fn check_with_any_copies(&self, id: FnId, defers_indexing: bool) -> Outcome<'a> {
        let mut plain = self.check_until_settled(id, &Lets::default(), defers_indexing);
        if plain.errors() > 0 && !plain.candidates.is_empty() {
            let mut copied = self.check_until_settled(id, &plain.candidates, defers_indexing);
            let has_guessed = plain.has_guessed_container || copied.has_guessed_container;
            (plain.has_guessed_container, copied.has_guessed_container) =
                (has_guessed, has_guessed);
            if copied.is_complete && (copied.errors() < plain.errors() || copied.clears_up(&plain))
            {
                return copied;
            }
        }
        plain
    }

    /// Goes through the body until no more revisions come up, which is nearly always once.
    fn check_until_settled(
        &self,
        id: FnId,
        templates: &Lets,
        defers_indexing: bool,
    ) -> Outcome<'a> {
        let mut revisions = Revisions::default();
        loop {
            let known = revisions.count();
            let mut checker = Checker::new(self, id, revisions);
            checker.copies = LambdaCopies::of(templates.clone());
            checker.deferred.defers_indexing = defers_indexing;
            let (params, root) = checker.function_body();
            if checker.revisions.count() == known {
                let (candidates, is_complete) =
                    (checker.copies.candidates(), checker.copies.is_complete());
                let has_guessed_container = checker.deferred.has_guessed_container;
                let (body, diagnostics) = checker.finish(params, root);
                return Outcome {
                    body,
                    diagnostics,
                    candidates,
                    is_complete,
                    has_guessed_container,
                };
            }
            checker.spread_widening();
            revisions = checker.revisions;
        }
    }
}

/// What one way of checking a body comes to.
struct Outcome<'a> {
    body: Body<'a>,
    diagnostics: Vec<Diagnostic>,
    /// The lambdas that could be [copied](super::copies) for each of their uses.
    candidates: Lets,
    /// False if some lambda was to be copied and went unchecked.
    is_complete: bool,
    /// Whether something [indexed](crate::check::expr::indexing) was taken for a list or a map.
    has_guessed_container: bool,
}

impl Outcome<'_> {
    fn errors(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count()
    }

    /// Whether this only leaves types open, where the other has mistakes that came of its guesses.
    fn clears_up(&self, other: &Outcome) -> bool {
        let has_mistake = |outcome: &Outcome| {
            outcome.diagnostics.iter().any(|it| it.is_error() && it.code != Code::CannotInfer)
        };
        has_mistake(other) && !has_mistake(self)
    }
}

impl<'a> Checker<'_, 'a> {
    fn function_body(&mut self) -> (Vec<LocalId>, ExprId) {
        let (cx, function) = (self.cx, &self.cx.functions[self.function]);
        self.open_signature();
        let signature = self.signature;
        let mut params = Vec::new();
        for (position, param) in signature.params.iter().enumerate() {
            let is_receiver = signature.has_receiver && position == 0;
            let kind = if is_receiver { LocalKind::Receiver } else { LocalKind::Parameter };
            let ty = self.infer.normalize(param.ty, param.span);
            params.push(self.new_local(param.name, ty, kind, param.span));
        }
        if signature.has_receiver {
            self.scope.bind(cx.names.intern("self"), params[0]);
        }
        let written = params[usize::from(signature.has_receiver)..].to_vec();
        for (&local, param) in
            written.iter().zip(function.syntax().map_or(&[][..], |syntax| syntax.params))
        {
            self.tree.locals[local].annotation = param.ty;
        }
        for capability in signature.capabilities {
            let name = cx.capability_name(capability.key);
            let local =
                self.new_local(Some(name), capability.ty, LocalKind::Parameter, function.span);
            self.surroundings.provisions.push(Provision {
                name,
                key: capability.key,
                value: local,
                provider: local,
                span: function.span,
            });
            params.push(local);
        }
        self.surroundings.markers.extend_from_slice(signature.markers);
        let is_test = cx.is_test(self.function);
        if cx.is_entry_point(self.function) {
            self.surroundings.markers.push(Marker::Suspend);
        }

        let result = self.result_type(function.span);
        let root = match &function.source {
            Source::Clauses(_) => self.clauses(function.clauses(), &written, result, is_test),
            Source::Constant(ast::Constant { value, .. }) | Source::Default { value, .. } => {
                self.returning(result, |this| this.check(value, result))
            }
            Source::Builtin(..) | Source::Foreign(_) => self.poison(function.span),
        };
        (params, root)
    }

    /// Puts variables where the signature has holes.
    fn open_signature(&mut self) {
        let (cx, declared) = (self.cx, self.signature);
        if !declared.has_holes() {
            return;
        }
        let params = declared.params.iter().map(|p| Parameter { ty: self.fill_holes(p.ty), ..*p });
        let params = cx.keep(&params.collect::<Vec<_>>());
        let needs =
            declared.capabilities.iter().map(|c| Capability { ty: self.fill_holes(c.ty), ..*c });
        let capabilities = cx.keep(&needs.collect::<Vec<_>>());
        let result = self.fill_holes(declared.result);
        self.signature =
            cx.names.arena().alloc(Signature { params, capabilities, result, ..*declared });
    }

    /// The result as the body sees it: each `impl Trait` is a variable that has to meet its bounds.
    fn result_type(&mut self, span: Span) -> Ty<'a> {
        let signature = self.signature;
        self.tree.hidden_types = signature.opaques.iter().map(|_| self.infer.fresh()).collect();
        let written = self.cx.functions[self.function].syntax().and_then(|syntax| syntax.result);
        let span = written.map_or(span, |result| result.span);
        for predicate in signature.opaques.iter().copied().flatten() {
            let predicate = predicate.map(|ty| self.uncover(ty));
            self.infer.require(Goal::Predicate(predicate), Cause::Existential, span);
        }
        let result = self.uncover(signature.result);
        self.infer.normalize(result, span)
    }

    fn uncover(&self, ty: Ty<'a>) -> Ty<'a> {
        match ty.head {
            Head::Opaque(function, index) if function == self.function => {
                self.tree.hidden_types[index as usize]
            }
            _ if ty.has_opaques() => self.cx.types.map(ty, |part| self.uncover(part)),
            _ => ty,
        }
    }

    /// Clauses are the arms of a match on the parameters for which some clause has a pattern.
    fn clauses(
        &mut self,
        clauses: &[&'a ast::Function<'a>],
        params: &[LocalId],
        result: Ty<'a>,
        is_test: bool,
    ) -> ExprId {
        let span = clauses[0].name.span;
        let mut tested = Vec::new();
        for (position, &param) in params.iter().enumerate() {
            let ty = self.tree.locals[param].ty;
            if clauses.iter().any(|clause| {
                self.is_test_of(&clause.params[position].pattern, ty, clauses.len() > 1)
            }) {
                tested.push(position);
            }
        }
        let mut arms = Vec::new();
        for (index, clause) in clauses.iter().enumerate() {
            if index > 0 {
                self.agree_with_first_clause(clause, params, result);
            }
            arms.push(self.scoped(|this| {
                let pattern = this.clause_pattern(clause, params, &tested);
                let guard = clause.guard.map(|guard| this.check(guard, this.cx.types.bool));
                Arm { pattern, guard, body: this.clause_body(clause, result, is_test) }
            }));
        }
        if let [Arm { guard: None, body, .. }] = arms[..]
            && tested.is_empty()
        {
            return body;
        }
        let parts: Vec<_> =
            tested.iter().map(|&position| self.read(params[position], span)).collect();
        let subject = if let [only] = parts[..] { only } else { self.tuple_of(parts, span) };
        let spans = clauses.iter().map(|clause| clause.name.span).collect();
        self.coverage.add_arms(Site::Clauses, self.tree.exprs[subject].ty, &arms, spans, span);
        self.push(ExprKind::Match { subject, arms }, result, span)
    }

    fn is_test_of(&mut self, pattern: &ast::Pattern<'a>, ty: Ty<'a>, has_rivals: bool) -> bool {
        match pattern.kind {
            PatternKind::Wildcard => false,
            PatternKind::Name(binder) => {
                has_rivals && self.unit_variant_pattern(binder.ident, ty).is_some()
            }
            _ => true,
        }
    }

    fn agree_with_first_clause(
        &mut self,
        clause: &ast::Function<'a>,
        params: &[LocalId],
        result: Ty<'a>,
    ) {
        let types = params.iter().map(|&param| self.tree.locals[param].ty);
        let written = clause.params.iter().map(|param| param.ty.filter(|_| !param.is_variadic));
        let mut pairs: Vec<_> = written.zip(types).collect();
        pairs.push((clause.result.filter(|_| self.tree.hidden_types.is_empty()), result));
        for (written, expected) in pairs {
            let Some(written) = written else { continue };
            let found = self.lower_type(written);
            if !self.infer.unify(found, expected) {
                let error = self.mismatch(expected, found, written.span);
                let first = self.cx.functions[self.function].span;
                self.report(
                    error.with_secondary(first, "every clause has the types of this first one"),
                );
            }
        }
    }

    fn clause_pattern(
        &mut self,
        clause: &ast::Function<'a>,
        params: &[LocalId],
        tested: &[usize],
    ) -> Pattern {
        let mut binding = Binding::refutable(LocalKind::Parameter);
        let mut parts = Vec::new();
        for (position, (param, &local)) in clause.params.iter().zip(params).enumerate() {
            if tested.contains(&position) {
                parts.push(self.pattern(&param.pattern, self.tree.locals[local].ty, &mut binding));
            } else if let Some(name) = param.name() {
                self.note_binding(name, local, &mut binding);
            }
        }
        self.enter_bindings(binding);
        match parts.len() {
            0 => Pattern::Wildcard,
            1 => parts.remove(0),
            _ => Pattern::Record(parts),
        }
    }

    fn clause_body(&mut self, clause: &ast::Function<'a>, result: Ty<'a>, is_test: bool) -> ExprId {
        let Some(body) = clause.body else { return self.poison(clause.span) };
        let mut steps = Vec::new();
        for contract in clause.contracts.iter().filter(|contract| contract.result.is_none()) {
            steps.push(self.contract("precondition", contract));
        }
        let mut value = self.returning(result, |this| {
            if clause.name.name == crate::interactive::WRAPPER {
                this.panic_instead_of_leaving();
            }
            if is_test && result.head == Head::Void {
                let value = this.expr(body, None);
                return this.end_void_test(value);
            }
            this.check(body, result)
        });
        for contract in clause.contracts {
            let Some(pattern) = contract.result else { continue };
            if result.head == Head::Void {
                let message = "a function that returns `void` has no result for `post` to check";
                self.report(Diagnostic::error(Code::PostOnVoid, contract.span, message));
            }
            let local = self.new_local(None, result, LocalKind::Immutable, contract.span);
            steps.push(self.push(
                ExprKind::Let { local, value },
                self.cx.types.void,
                contract.span,
            ));
            self.scoped(|this| {
                let held = this.read(local, contract.span);
                steps.push(this.bind(pattern, held, result, LocalKind::Parameter));
                steps.push(this.contract("postcondition", contract));
            });
            value = self.read(local, contract.span);
        }
        self.sequence(steps, value)
    }

    fn contract(&mut self, kind: &str, contract: &ast::Contract<'a>) -> ExprId {
        let condition = self.check(contract.condition, self.cx.types.bool);
        let then = self.void(contract.span);
        let otherwise = if let Some(message) = contract.message {
            let message = self.check(message, self.cx.types.str);
            self.builtin(
                ori_runtime::Builtin::Panic,
                vec![message],
                self.cx.types.never,
                contract.span,
            )
        } else {
            let text = self.cx.sources.snippet(contract.condition.span);
            self.panic(&format!("{kind} failed: {text}"), contract.span)
        };
        self.push(ExprKind::If { condition, then, otherwise }, self.cx.types.void, contract.span)
    }
}
