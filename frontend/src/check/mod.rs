//! Checks bodies and declarations, and builds the [typed tree](crate::typed).
//!
//! Checking is bidirectional: an expression is given the type that its context expects, if there
//! is one, and unification finds the rest. What cannot be decided yet, such as a method call on a
//! value of unknown type, waits as a goal of the [`Inference`].

mod arguments;
mod assign;
mod blocks;
mod calls;
mod capabilities;
mod closures;
mod coerce;
mod collections;
mod coverage;
mod crossings;
mod declarations;
mod deferred;
mod derives;
mod embed;
mod endless;
mod expr;
mod finish;
mod forks;
mod function;
mod function_values;
mod handlers;
mod impls;
mod indexing;
mod lambda;
mod layers;
mod literal_patterns;
mod lookup;
mod loops;
mod members;
mod mentions;
mod moves;
mod mutation;
mod names;
mod operators;
mod overrides;
mod patterns;
mod propagate;
mod record_patterns;
mod records;
mod recurse;
mod revisions;
mod special;
mod tasks;
mod templates;
mod trait_calls;
mod unsatisfied;

use index_vec::IndexVec;
use ori_runtime::{Builtin, Span, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::infer::{Cause, Goal, Inference, WorkId};
use crate::items::{Context, FnId, Marker, ModuleId, SOME, Signature, TypeScope};
use crate::limits::with_stack;
use crate::typed::{
    Call, Expr, ExprId, ExprKind, LabelId, Lambda, LambdaId, Local, LocalId, LocalKind, Receiver,
};
use crate::types::{Head, Ty};
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::{Name, ast};

/// The state of checking one body. Each module beside this one adds the methods for some syntax.
struct Checker<'c, 'a> {
    cx: &'c Context<'a>,
    infer: Inference<'c, 'a>,
    scope: TypeScope<'c, 'a>,
    function: FnId,
    module: ModuleId,
    /// The function's own, with variables for what it leaves out.
    signature: &'a Signature<'a>,
    diagnostics: Vec<Diagnostic>,
    /// How many of those are errors.
    errors: usize,
    captured_assignments: Vec<usize>,

    exprs: IndexVec<ExprId, Expr<'a>>,
    locals: IndexVec<LocalId, Local<'a>>,
    lambdas: IndexVec<LambdaId, Lambda<'a>>,
    labels: usize,
    hidden_types: Vec<Ty<'a>>,
    assigns_self: bool,
    memo: Option<LocalId>,

    /// For each name, its bindings that are in scope, innermost last.
    bindings: FxHashMap<Name<'a>, SmallVec<[LocalId; 1]>>,

    surroundings: Surroundings<'a>,
    flow: Flow<'a>,
    /// What `#` is the length of, in each index that is being checked, and whether it was used.
    indexed: Vec<(LocalId, bool)>,
    /// The names of the `let`s whose values are being checked.
    being_bound: Vec<Name<'a>>,
    /// The parameter names of the lambdas that locals hold, and how many frames surround the `let`.
    lambda_labels: FxHashMap<LocalId, (&'a [ast::Param<'a>], usize)>,
    captured: FxHashSet<(LambdaId, LocalId)>,
    is_in_recurse_step: bool,
    /// The conditions of the `if`s around the expression, each with whether it is in the `then`.
    branches: Vec<(&'a ast::Expr<'a>, bool)>,

    /// The types of the lambda parameters that neither an annotation nor the context gave.
    unguided: Vec<Ty<'a>>,
    /// A slot is emptied when its work is taken up.
    deferred: IndexVec<WorkId, Option<deferred::Deferred<'a>>>,
    crossings: Vec<crossings::Crossing<'a>>,
    stores: closures::Stores,
    /// The calls that adapt `void` tasks, each with what its nursery's tasks return.
    void_tasks: Vec<(ExprId, Ty<'a>)>,
    task_results: Vec<tasks::Results<'a>>,
    coverage_checks: Vec<coverage::CoverageCheck<'a>>,
    /// Those from earlier passes over this body, and those for the next.
    revisions: FxHashSet<revisions::Revision>,
    /// In the calls being checked, the arguments that bound a generic parameter to a subtype.
    narrow_arguments: Vec<(Ty<'a>, Span)>,
}

/// What an expression can draw on. Work that is put aside takes a copy along.
#[derive(Clone, Default)]
struct Surroundings<'a> {
    lambda: Option<LambdaId>,
    provisions: Vec<capabilities::Provision<'a>>,
    markers: SmallVec<[Marker; 4]>,
}

/// Where `break`, `continue` and `?` can go. None of it is seen from inside a lambda.
#[derive(Default)]
struct Flow<'a> {
    frames: Vec<loops::Frame<'a>>,
    exits: Vec<propagate::Exit<'a>>,
    /// Whether this is the clean-up of a `with`, which nothing may jump out of.
    is_release: bool,
}

impl<'a> Checker<'_, 'a> {
    fn push(&mut self, kind: ExprKind<'a>, ty: Ty<'a>, span: Span) -> ExprId {
        let had_overflowed = self.infer.has_overflowed;
        let ty = self.infer.resolve(ty);
        if self.infer.has_overflowed && !had_overflowed {
            self.report(crate::limits::type_too_large(span));
        }
        self.exprs.push(Expr { kind, ty, span })
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }

    /// Reports an error, and gives an expression that causes no other.
    fn fail(&mut self, error: Diagnostic) -> ExprId {
        let span = error.span();
        self.report(error);
        self.poison(span)
    }

    fn poison(&mut self, span: Span) -> ExprId {
        self.push(ExprKind::Error, self.cx.types.error, span)
    }

    fn span_of(&self, expr: ExprId) -> Span {
        self.exprs[expr].span
    }

    /// The type with its head known, if all that has been seen so far can tell it.
    fn known(&mut self, ty: Ty<'a>) -> Ty<'a> {
        if self.infer.shallow(ty).is_var() {
            self.settle();
        }
        self.infer.shallow(ty)
    }

    fn type_of(&mut self, expr: ExprId) -> Ty<'a> {
        self.known(self.exprs[expr].ty)
    }

    fn show(&mut self, ty: Ty<'a>) -> String {
        let ty = self.infer.resolve(ty);
        self.cx.show(ty)
    }

    /// Solves what can be solved, and takes up the work that was waiting for it.
    fn settle(&mut self) {
        while let Some(work) = self.infer.solve() {
            with_stack(|| self.resume(work));
        }
    }

    fn require_bound(&mut self, bound: Ty<'a>, cause: Cause, span: Span) {
        self.infer.require(Goal::implements(bound), cause, span);
    }

    /// A type that is written in the body.
    fn lower_type(&mut self, written: &ast::Type<'a>) -> Ty<'a> {
        let ty = self.scope.lower(written);
        self.adopt(ty, written.span)
    }

    /// Makes a type that the scope has just lowered ready for inference, and checks its rules.
    fn adopt(&mut self, ty: Ty<'a>, span: Span) -> Ty<'a> {
        let mentions = std::mem::take(&mut self.scope.mentions);
        self.check_mentions(&mentions);
        let ty = self.fill_holes(ty);
        self.infer.normalize(ty, span)
    }

    fn fill_holes(&mut self, ty: Ty<'a>) -> Ty<'a> {
        match ty.head {
            Head::Hole => self.infer.fresh(),
            _ if ty.has_holes() => self.cx.types.map(ty, |part| self.fill_holes(part)),
            _ => ty,
        }
    }

    fn new_local(
        &mut self,
        name: Option<Name<'a>>,
        ty: Ty<'a>,
        kind: LocalKind,
        span: Span,
    ) -> LocalId {
        self.locals.push(Local { name, ty, kind, owner: self.surroundings.lambda, span })
    }

    fn bring_into_scope(&mut self, name: Name<'a>, local: LocalId) {
        self.bindings.entry(name).or_default().push(local);
        self.scope.locals.push((name, None));
    }

    fn local_named(&self, name: Name<'a>) -> Option<LocalId> {
        self.bindings.get(&name)?.last().copied()
    }

    /// Whatever is bound inside goes out of scope afterwards.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.locals.len();
        let outcome = inside(self);
        for (name, _) in self.scope.locals.drain(outer..) {
            self.bindings.entry(name).or_default().pop();
        }
        outcome
    }

    /// Has each lambda between here and the local's binding capture it.
    fn capture(&mut self, local: LocalId) {
        let mut inner = self.surroundings.lambda;
        while let Some(lambda) = inner
            && inner != self.locals[local].owner
            && self.captured.insert((lambda, local))
        {
            self.lambdas[lambda].captures.push(local);
            inner = self.lambdas[lambda].parent;
        }
    }

    fn read(&mut self, local: LocalId, span: Span) -> ExprId {
        self.capture(local);
        self.push(ExprKind::Local(local), self.locals[local].ty, span)
    }

    fn take(&mut self, local: LocalId, span: Span) -> ExprId {
        self.push(ExprKind::Take(local), self.locals[local].ty, span)
    }

    /// Adds a step that keeps the value in a temporary.
    fn hold(&mut self, value: ExprId, steps: &mut Vec<ExprId>) -> LocalId {
        let Expr { ty, span, .. } = self.exprs[value];
        let local = self.new_local(None, ty, LocalKind::Immutable, span);
        steps.push(self.push(ExprKind::Let { local, value }, self.cx.types.void, span));
        local
    }

    /// The steps and then the value.
    fn sequence(&mut self, mut steps: Vec<ExprId>, value: ExprId) -> ExprId {
        if steps.is_empty() {
            return value;
        }
        let Expr { ty, span, .. } = self.exprs[value];
        steps.push(value);
        self.push(ExprKind::Sequence(steps), ty, span)
    }

    fn discard(&mut self, value: ExprId) -> ExprId {
        if matches!(self.infer.shallow(self.exprs[value].ty).head, Head::Void | Head::Never) {
            return value;
        }
        let void = self.void(self.span_of(value));
        self.sequence(vec![value], void)
    }

    fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId::new(self.labels - 1)
    }

    fn void(&mut self, span: Span) -> ExprId {
        self.push(ExprKind::Literal(Value::VOID), self.cx.types.void, span)
    }

    fn boolean(&mut self, value: bool, span: Span) -> ExprId {
        self.push(ExprKind::Literal(Value::bool(value)), self.cx.types.bool, span)
    }

    fn text(&mut self, text: &str, span: Span) -> ExprId {
        self.push(ExprKind::Literal(Value::string(text)), self.cx.types.str, span)
    }

    fn some(&mut self, value: ExprId, payload: Ty<'a>) -> ExprId {
        let kind = ExprKind::Construct { variant: SOME, fields: vec![value] };
        self.push(kind, self.cx.option(payload), self.span_of(value))
    }

    fn builtin(&mut self, builtin: Builtin, args: Vec<ExprId>, ty: Ty<'a>, span: Span) -> ExprId {
        self.push(ExprKind::Builtin { builtin, args }, ty, span)
    }

    fn panic(&mut self, message: &str, span: Span) -> ExprId {
        let message = self.text(message, span);
        self.builtin(Builtin::Panic, vec![message], self.cx.types.never, span)
    }

    /// A call whose types the caller has already seen to.
    fn plain_call(
        &mut self,
        function: FnId,
        type_args: &[Ty<'a>],
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        let call = Call {
            function,
            type_args: self.cx.keep(type_args),
            args,
            receiver: Receiver::Argument,
            order: Vec::new(),
        };
        self.push(ExprKind::Call(Box::new(call)), ty, span)
    }

    fn call_prelude(
        &mut self,
        name: &str,
        type_args: &[Ty<'a>],
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        self.plain_call(self.cx.prelude_function(name), type_args, args, ty, span)
    }

    /// Requires a bound whose trait has one method, and calls that.
    fn call_through(
        &mut self,
        bound: Ty<'a>,
        cause: Cause,
        args: Vec<ExprId>,
        ty: Ty<'a>,
        span: Span,
    ) -> ExprId {
        self.require_bound(bound, cause, span);
        match bound.trait_id() {
            Some(id) => self.plain_call(self.cx.sole_method(id), bound.args, args, ty, span),
            None => self.poison(span),
        }
    }
}
