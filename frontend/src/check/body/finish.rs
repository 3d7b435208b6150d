//! The end of a body: settles what inference left open, and writes the types into the tree.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::infer::{Goal, Obligation, for_each_var};
use crate::items::{Capability, Generics, Parameter, Signature, Standard, TraitId};
use crate::limits::type_too_large;
use crate::typed::{Body, ExprId, ExprKind, LocalId};
use crate::types::{Head, Param, Predicate, Ty};

/// A result can feed back into its own operands, as in `x = x * x`, so the search needs an end.
const MOST_STEPS_TO_A_USE: usize = 100;

impl<'a> Checker<'_, 'a> {
    pub fn finish(mut self, params: Vec<LocalId>, root: ExprId) -> (Body<'a>, Vec<Diagnostic>) {
        self.assemble_copies();
        self.settle_task_errors();
        self.apply_fallbacks();
        let signature = self.generalize_signature();
        self.coverage.fix_subjects(&mut self.infer);
        self.default_the_rest();
        let signature = self.resolve_signature(signature);
        self.check_early_drops(root);
        let handovers = self.check_transfers(root);
        self.write_back();
        if self.infer.has_overflowed && !self.has_errors() {
            self.report(type_too_large(self.cx.functions[self.function].span));
        }
        if !self.has_errors() {
            self.warn_of_search_limits(self.cx.functions[self.function].span);
            self.coverage.report(&mut self.infer, &mut self.reporter);
        }
        let (has_errors, tree) = (self.has_errors(), self.tree);
        let body = Body {
            signature,
            params,
            root,
            receivers: crate::check::flow::mutation::receivers(&tree.exprs),
            exprs: tree.exprs,
            locals: tree.locals,
            lambdas: tree.lambdas,
            source_map: tree.source_map,
            hidden_types: tree.hidden_types,
            assigns_self: tree.assigns_self,
            handovers,
            hidden_propagations: tree.hidden_propagations,
            has_errors,
            memo: tree.memo,
        };
        (body, self.reporter.into_diagnostics())
    }

    /// Ends the checking of something that has no body.
    pub fn finish_goals(mut self) {
        self.default_the_rest();
        self.cx.diagnostics.extend(self.reporter.into_diagnostics());
    }

    /// Gives each stuck goal that has a usual answer that answer, in the order of the source.
    fn apply_fallbacks(&mut self) {
        self.settle();
        let mut next = 0;
        while let Some((position, obligation)) = self.infer.stuck_from(next) {
            next = position + 1;
            let (is_blind, mark) =
                (self.has_no_known_operand(obligation.goal), self.reporter.mark());
            self.fall_back(obligation.goal);
            self.settle();
            // The user never said `int`, so an error about one would only mislead.
            for error in
                self.reporter.since(mark).iter_mut().filter(|error| is_blind && error.is_error())
            {
                *error = Diagnostic::error(
                    Code::CannotInfer,
                    obligation.span,
                    "cannot infer a type here",
                )
                .with_hint("write the type of an operand where it is bound");
            }
        }
    }

    fn has_no_known_operand(&mut self, goal: Goal<'a>) -> bool {
        let (Goal::Predicate(Predicate::Implements(ty)) | Goal::Reduces(ty, _)) = goal else {
            return false;
        };
        matches!(ty.head, Head::Trait(id) | Head::Projection(id, _) if self.cx.is_operator_trait(id))
            && ty.args.iter().all(|&operand| self.infer.shallow(operand).is_var())
    }

    pub fn fall_back(&mut self, goal: Goal<'a>) {
        let (cx, types) = (self.cx, &self.cx.types);
        let (id, args) = match goal {
            Goal::Predicate(Predicate::Implements(ty)) | Goal::Reduces(ty, _) => match ty.head {
                Head::Trait(id) | Head::Projection(id, _) => (id, ty.args),
                _ => return,
            },
            Goal::Known(ty, work) => return self.fall_back_on_work(ty, work),
            _ => return,
        };
        let subject = self.infer.shallow(args[0]);
        if id == cx.language.collect && subject.is_var() {
            self.infer.unify(subject, types.list(args[1]));
        } else if cx.is_operator_trait(id) {
            let other = self.infer.shallow(args[args.len() - 1]);
            let is_same_type_fine =
                |this: &mut Self, ty| this.infer.may_hold(types.bound(id, &[ty, ty][..args.len()]));
            let known = [subject, other].into_iter().find(|ty| !ty.is_var());
            let guess = known.or_else(|| self.type_wanted_of(id, args));
            let guess = guess.filter(|&ty| is_same_type_fine(self, ty)).unwrap_or(types.int);
            for unknown in [subject, other].into_iter().filter(|ty| ty.is_var()) {
                self.infer.unify(unknown, guess);
            }
        }
    }

    /// What the use of an operation's result says of its unknown operands, where they cannot be
    /// ints: `x` is a float in `x * x - 1.0`, and in `x * x < 1.0`.
    fn type_wanted_of(&mut self, operator: TraitId, operands: &[Ty<'a>]) -> Option<Ty<'a>> {
        let (cx, mut unknown) = (self.cx, operands[0]);
        for step in 0..MOST_STEPS_TO_A_USE {
            let uses = self.infer.goals_waiting_for(unknown).into_iter();
            let mut operations = uses.filter_map(|goal| match goal {
                Goal::Reduces(ty, result) if let Head::Projection(id, _) = ty.head => {
                    cx.is_operator_trait(id).then_some((id, ty.args, result))
                }
                _ => None,
            });
            let (id, args, result) = operations.find(|&(id, ..)| step > 0 || id == operator)?;
            let args: Vec<_> = args.iter().map(|&arg| self.infer.shallow(arg)).collect();
            if let Some(&known) = args.iter().find(|arg| !arg.is_var()) {
                let as_int = |&arg: &Ty<'a>| if arg.is_var() { cx.types.int } else { arg };
                let with_int: Vec<_> = args.iter().map(as_int).collect();
                return (!self.infer.may_hold(cx.types.bound(id, &with_int))).then_some(known);
            }
            unknown = self.infer.shallow(result);
            if !unknown.is_var() {
                return Some(unknown);
            }
        }
        None
    }

    /// What the body leaves open about its parameters' types becomes generic.
    fn generalize_signature(&mut self) -> Signature<'a> {
        let (cx, signature) = (self.cx, *self.signature);
        if !cx.declared_signature(self.function).has_holes() {
            return signature;
        }
        let mut params = signature.generics.params.to_vec();
        let mut predicates = signature.generics.predicates.to_vec();
        self.settle_stuck_members(signature.params.iter().all(|param| !param.ty.has_vars()));
        self.report_failures();
        let needs = signature.capabilities.iter().map(|capability| capability.ty);
        for ty in signature.params.iter().map(|param| param.ty).chain(needs) {
            params.extend(self.generalize(ty, |_, _| true));
        }
        // `let $empty = () -> []` is generic in its result, as it would be inside a function.
        if cx.is_const_function(self.function) && !self.infer.shallow(signature.result).is_var() {
            params.extend(self.generalize(signature.result, |_, _| true));
        }
        self.settle();
        let added = &params[signature.generics.params.len()..];
        for failure in std::mem::take(&mut self.infer.failures) {
            match failure.goal {
                Goal::Predicate(Predicate::Implements(bound))
                    if added.contains(&self.infer.resolve(bound.args[0])) =>
                {
                    predicates.push(Predicate::Implements(bound));
                }
                _ => self.infer.failures.push(failure),
            }
        }
        // The body's calls of itself were checked at its own types.
        for expr in &mut self.tree.exprs {
            if let ExprKind::Call(call) = &mut expr.kind
                && (call.function == self.function
                    || cx.is_default_of(call.function, self.function))
            {
                call.type_args = cx.keep(&[call.type_args, added].concat());
            }
        }
        Signature {
            generics: Generics { params: cx.keep(&params), predicates: cx.keep(&predicates) },
            ..signature
        }
    }

    /// Makes a generic parameter of each of the type's variables that the test allows.
    pub fn generalize(
        &mut self,
        ty: Ty<'a>,
        allows: impl Fn(&Self, crate::types::VarId) -> bool,
    ) -> Vec<Ty<'a>> {
        let mut vars = Vec::new();
        for_each_var(self.infer.resolve(ty), &mut |var| vars.push(var));
        let mut params = Vec::new();
        for var in vars {
            let unknown = self.infer.shallow(self.cx.types.simple(Head::Var(var)));
            if unknown.is_var() && allows(self, var) {
                let name = self.cx.names.intern(&format!("T{}", params.len() + 1));
                params.push(self.cx.types.new_param(Param { name, const_type: None }));
                self.infer.unify(unknown, params[params.len() - 1]);
            }
        }
        params
    }

    /// No value has a type that nothing constrains, so `Never` serves for it.
    fn default_the_rest(&mut self) {
        self.settle();
        let mut next = 0;
        while let Some((position, obligation)) = self.infer.stuck_from(next) {
            next = position + 1;
            self.report_if_undecidable(obligation);
        }
        self.settle_stuck_members(true);
        loop {
            let unsolved = self.infer.unsolved();
            if unsolved.is_empty() {
                return self.report_failures();
            }
            for (var, origin) in unsolved {
                if let Some(span) = origin {
                    self.cannot_infer(
                        var,
                        span,
                        "give the generic arguments, as in `name<int, 3>(...)`",
                    );
                }
                self.infer.unify(var, self.cx.types.never);
            }
            self.settle();
        }
    }

    /// A trait that makes values of its subject, or several impls that fit, need a choice.
    fn report_if_undecidable(&mut self, obligation: Obligation<'a>) {
        let Goal::Predicate(Predicate::Implements(bound)) = obligation.goal else { return };
        let (cx, bound) = (self.cx, self.infer.resolve(bound));
        let Some(id) = bound.trait_id() else { return };
        let is_made = id == cx.language.standard(Standard::Default)
            || cx.traits[id].methods.iter().any(|&method| !cx.functions[method].has_receiver());
        if bound.args[0].is_var() && is_made {
            self.cannot_infer(
                bound.args[0],
                obligation.span,
                "say which type is meant, as in `let name: Type = ...`",
            );
        } else if !bound.args[0].is_var() && bound.args[1..].iter().any(|arg| arg.is_var()) {
            if !self.has_errors() {
                let message = format!(
                    "`{}` implements `{}` in several ways",
                    cx.show(bound.args[0]),
                    cx.traits[id].name
                );
                let error = Diagnostic::error(Code::AmbiguousImpl, obligation.span, message);
                self.report(
                    error.with_hint("say which type is meant, as in `let name: Type = ...`"),
                );
            }
            self.infer.give_up_on(bound.args);
            self.settle();
        }
    }

    pub fn cannot_infer(&mut self, unknown: Ty<'a>, span: Span, hint: &str) {
        if !self.has_errors() && self.infer.shallow(unknown).is_var() {
            self.report(
                Diagnostic::error(Code::CannotInfer, span, "cannot infer a type here")
                    .with_hint(hint),
            );
        }
        self.infer.unify(unknown, self.cx.types.error);
        self.settle();
    }

    fn resolve_signature(&mut self, signature: Signature<'a>) -> &'a Signature<'a> {
        let (cx, infer) = (self.cx, &mut self.infer);
        if !cx.declared_signature(self.function).has_holes() {
            return self.signature;
        }
        let predicates: Vec<_> =
            signature.generics.predicates.iter().map(|p| p.map(|ty| infer.resolve(ty))).collect();
        let params: Vec<_> =
            signature.params.iter().map(|p| Parameter { ty: infer.resolve(p.ty), ..*p }).collect();
        let needs: Vec<_> = signature
            .capabilities
            .iter()
            .map(|c| Capability { ty: infer.resolve(c.ty), ..*c })
            .collect();
        cx.names.arena().alloc(Signature {
            generics: Generics { predicates: cx.keep(&predicates), ..signature.generics },
            params: cx.keep(&params),
            capabilities: cx.keep(&needs),
            result: infer.resolve(signature.result),
            ..signature
        })
    }

    fn write_back(&mut self) {
        let (cx, infer) = (self.cx, &mut self.infer);
        for expr in &mut self.tree.exprs {
            expr.ty = infer.resolve(expr.ty);
            let type_args = match &mut expr.kind {
                ExprKind::Call(call) => &mut call.type_args,
                ExprKind::Specialize { type_args, .. } => type_args,
                _ => continue,
            };
            if type_args.iter().any(|arg| arg.has_vars()) {
                *type_args = cx
                    .names
                    .arena()
                    .alloc_slice_fill_iter(type_args.iter().map(|&arg| infer.resolve(arg)));
            }
        }
        let locals = self.tree.locals.iter_mut().map(|local| &mut local.ty);
        let results = self.tree.lambdas.iter_mut().map(|lambda| &mut lambda.result);
        locals
            .chain(results)
            .chain(&mut self.tree.hidden_types)
            .for_each(|ty| *ty = infer.resolve(*ty));
    }
}
