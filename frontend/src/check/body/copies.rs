//! A lambda in a `let` that no one type fits: it is checked again for each use.
//!
//! ```text
//! let show = v -> print(msg: `<{v}>`);      let show = ((v: int) -> ..., (v: str) -> ...);
//! show(1);                                  show.0(1);
//! show("a");                                show.1("a");
//! ```
//!
//! A lambda is first checked once, where it is written. That fails if its uses differ in type and
//! its body needs a bound, or if its body has to know a parameter's type before any call has told
//! it. A body that has errors is therefore checked a second time with such lambdas as templates,
//! and the pass with fewer errors counts. In it, each use gets a copy that is guided by its
//! arguments.
//!
//! Every copy is checked in the scope of the `let` and is made there, so it captures what the
//! original would have. Each is an ordinary lambda, so nothing else has to know of this.

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Checker;
use crate::check::calls::arguments::{CallSite, CallTarget, Operand};
use crate::check::state::Surroundings;
use crate::items::Parameter;
use crate::limits::MAX_LAMBDA_COPIES;
use crate::typed::{ExprId, ExprKind, LocalId, LocalKind};
use crate::types::{Head, Ty};

/// A `let` is known from one pass to the next by the span of its name.
pub type Lets = FxHashSet<Span>;

#[derive(Default)]
pub struct LambdaCopies<'a> {
    /// The `let`s that this pass takes as templates.
    wanted: Lets,
    templates: FxHashMap<LocalId, Template<'a>>,
    count: usize,
    /// The variables of lambdas whose types are not all written, and whether each has been used.
    candidates: FxHashMap<LocalId, (Span, bool)>,
}

struct Template<'a> {
    lambda: &'a ast::Lambda<'a>,
    span: Span,
    /// The place of the `let`, as a mark of the scope.
    scope: usize,
    surroundings: Surroundings<'a>,
    is_in_recurse_step: bool,
    /// The value of the `let`, which becomes the tuple of the copies.
    tuple: ExprId,
    copies: Vec<ExprId>,
    /// The copies whose result follows from their parameters, and not from the place of their use.
    self_contained: FxHashSet<ExprId>,
}

impl LambdaCopies<'_> {
    pub fn of(wanted: Lets) -> Self {
        Self { wanted, ..Self::default() }
    }

    pub fn is_wanted(&self, name: Span) -> bool {
        self.wanted.contains(&name)
    }

    pub fn is_template(&self, local: LocalId) -> bool {
        self.templates.contains_key(&local)
    }

    pub fn note_candidate(&mut self, local: LocalId, name: Span) {
        self.candidates.insert(local, (name, false));
    }

    pub fn note_use(&mut self, local: LocalId) {
        self.candidates.entry(local).and_modify(|(_, is_used)| *is_used = true);
    }

    /// A variable that is assigned to has to have one type.
    pub fn note_assignment(&mut self, local: LocalId) {
        self.candidates.remove(&local);
    }

    /// The `let`s that a second pass could take as templates.
    pub fn candidates(&self) -> Lets {
        self.candidates.values().filter(|(_, is_used)| *is_used).map(|&(name, _)| name).collect()
    }

    /// Whether every template has been checked, and every use has its copy.
    pub fn is_complete(&self) -> bool {
        self.count <= MAX_LAMBDA_COPIES
            && self.templates.values().all(|template| !template.copies.is_empty())
    }
}

impl<'a> Checker<'_, 'a> {
    /// `let name = lambda`, with the lambda left unchecked for now.
    pub fn bind_template(
        &mut self,
        name: Ident<'a>,
        lambda: &'a ast::Lambda<'a>,
        span: Span,
    ) -> ExprId {
        let tuple = self.new_slot(span);
        let local = self.new_local(
            Some(name.name),
            self.tree.exprs[tuple].ty,
            LocalKind::Immutable,
            name.span,
        );
        let template = Template {
            lambda,
            span,
            scope: self.scope.mark(),
            surroundings: self.surroundings.clone(),
            is_in_recurse_step: self.enclosing.is_in_recurse_step,
            tuple,
            copies: Vec::new(),
            self_contained: FxHashSet::default(),
        };
        self.copies.templates.insert(local, template);
        self.scope.lambda_labels.insert(local, (lambda.params, self.jumps.breakables.len()));
        self.scope.bind(name.name, local);
        self.push(ExprKind::Let { local, value: tuple }, self.cx.types.void, span)
    }

    /// Calls a template. Its arguments are checked first, to give its parameters their types.
    pub fn call_copy(&mut self, local: LocalId, name: Span, mut site: CallSite<'a>) -> ExprId {
        let (cx, written) = (self.cx, self.copies.templates[&local].lambda.params);
        let parameter = |param: &ast::Param<'a>| {
            Parameter::plain(param.name().map(|name| name.name), self.infer.fresh(), param.span)
        };
        let params: Vec<_> = written.iter().map(parameter).collect();
        let target =
            CallTarget { kind: "function", name: cx.sources.snippet(name), declaration: None };
        let Some(positions) = self.assign_arguments(&target, &params, |_| false, &site) else {
            return self.abandon(&site);
        };
        for (arg, position) in site.args.iter_mut().zip(positions) {
            if written[position].ty.is_none() && !arg.is_lambda() {
                let value = self.operand(arg.value, None);
                arg.value = Operand::Checked(self.coerce(value, params[position].ty));
            }
        }
        let types: Vec<_> = params.iter().map(|param| param.ty).collect();
        let wanted = cx.types.function(&types, self.infer.fresh());
        let closure = self.copy_of(local, Some(wanted), name);
        self.call_value(closure, site)
    }

    /// A use of a template, as a field of its variable.
    pub fn copy_of(&mut self, local: LocalId, expected: Option<Ty<'a>>, span: Span) -> ExprId {
        let expected = expected.filter(|ty| ty.head == Head::Function);
        let Some(index) =
            self.earlier_copy(local, expected).or_else(|| self.new_copy(local, expected))
        else {
            return self.poison(span);
        };
        let ty = self.tree.exprs[self.copies.templates[&local].copies[index]].ty;
        let record = self.read(local, span);
        self.push(ExprKind::Field { record, index: index as u32 }, ty, span)
    }

    /// A copy whose type is fully known can serve every use that has the same parameters. Without
    /// this, lambdas that each call the one before twice would have exponentially many.
    fn earlier_copy(&mut self, local: LocalId, expected: Option<Ty<'a>>) -> Option<usize> {
        self.settle();
        let wanted = self.infer.resolve(expected?);
        let (params, result) = wanted.as_function()?;
        let template = &self.copies.templates[&local];
        template.copies.iter().position(|&copy| {
            let ty = self.infer.resolve(self.tree.exprs[copy].ty);
            let has_same_result =
                |own| own == result || (result.is_var() && template.self_contained.contains(&copy));
            !ty.has_vars()
                && ty.as_function().is_some_and(|own| own.0 == params && has_same_result(own.1))
        })
    }

    fn new_copy(&mut self, local: LocalId, expected: Option<Ty<'a>>) -> Option<usize> {
        self.copies.count += 1;
        let template =
            self.copies.templates.get(&local).filter(|_| self.copies.count <= MAX_LAMBDA_COPIES)?;
        let Template { lambda, span, scope, is_in_recurse_step, .. } = *template;
        let surroundings = std::mem::replace(&mut self.surroundings, template.surroundings.clone());
        let enclosing = std::mem::take(&mut self.enclosing);
        self.enclosing.is_in_recurse_step = is_in_recurse_step;
        let later_bindings = self.scope.suspend(scope);
        let result = expected.and_then(|ty| ty.as_function()).map(|(_, result)| result);
        let is_unguided = result.is_none_or(|result| self.infer.shallow(result).is_var());
        let copy = self.lambda(lambda, expected, span);
        self.scope.resume(later_bindings);
        (self.surroundings, self.enclosing) = (surroundings, enclosing);
        self.settle();
        let is_known = !self.infer.resolve(self.tree.exprs[copy].ty).has_vars();
        let template = self.copies.templates.get_mut(&local)?;
        template.self_contained.extend((is_unguided && is_known).then_some(copy));
        template.copies.push(copy);
        Some(template.copies.len() - 1)
    }

    /// Gives each template's `let` its value, once there can be no more uses.
    pub fn assemble_copies(&mut self) {
        for Template { tuple, copies, .. } in self.copies.templates.values() {
            let types: Vec<_> = copies.iter().map(|&copy| self.tree.exprs[copy].ty).collect();
            self.infer.unify(self.tree.exprs[*tuple].ty, self.cx.types.tuple(&types));
            self.tree.exprs[*tuple].kind =
                ExprKind::Construct { variant: 0, fields: copies.clone() };
        }
    }
}
