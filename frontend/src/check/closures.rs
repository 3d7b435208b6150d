//! Traces closures back to their lambdas, since a function's type does not say what it captures.
//!
//! Within a body that follows variables. A closure that a body is given is followed afterwards,
//! from each direct call of that body.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::infer::Inference;
use crate::items::{Context, FnId};
use crate::typed::{Expr, ExprId, ExprKind, Lambda, LambdaId, Local, LocalId, place_root};
use crate::types::{Head, Ty};
use ori_syntax::diagnostic::{Code, Diagnostic};

/// What is ever stored in each local or a part of it, and the source of a loop over it.
#[derive(Default)]
pub(super) struct Stores {
    values: FxHashMap<LocalId, Vec<ExprId>>,
    /// How many of the body's expressions that covers.
    seen: usize,
}

impl Stores {
    fn of(&mut self, wanted: LocalId, exprs: &IndexVec<ExprId, Expr>) -> &[ExprId] {
        for expr in exprs.iter().skip(std::mem::replace(&mut self.seen, exprs.len())) {
            let (local, value) = match expr.kind {
                ExprKind::Let { local, value }
                | ExprKind::For { item: local, source: value, .. } => (local, value),
                ExprKind::Assign { target, value }
                    if let Some(local) = place_root(exprs, target) =>
                {
                    (local, value)
                }
                _ => continue,
            };
            self.values.entry(local).or_default().push(value);
        }
        self.values.get(&wanted).map_or(&[], |values| values)
    }
}

pub(super) struct Tracer<'t, 'c, 'a> {
    pub infer: &'t mut Inference<'c, 'a>,
    pub stores: &'t mut Stores,
    pub exprs: &'t IndexVec<ExprId, Expr<'a>>,
    pub locals: &'t IndexVec<LocalId, Local<'a>>,
    pub lambdas: &'t IndexVec<LambdaId, Lambda<'a>>,
}

#[derive(Clone, Default)]
pub(super) struct Trace {
    /// The lambdas whose closures are in the value.
    pub lambdas: Vec<LambdaId>,
    /// The lambdas that take part in making the value, these included.
    pub involved: Vec<LambdaId>,
    /// The locals through which the closures came.
    pub holders: Vec<LocalId>,
}

impl<'a> Tracer<'_, '_, 'a> {
    pub(super) fn trace(&mut self, value: ExprId) -> Trace {
        let mut trace = Trace::default();
        self.follow(vec![value], self.exprs[value].ty, &mut trace);
        trace
    }

    fn follow(&mut self, mut pending: Vec<ExprId>, carried: Ty<'a>, trace: &mut Trace) {
        let carried = self.infer.resolve(carried);
        if !holds_closures(carried) {
            return;
        }
        while let Some(part) = pending.pop() {
            let ty = self.infer.resolve(self.exprs[part].ty);
            match self.exprs[part].kind {
                ExprKind::Lambda(lambda) | ExprKind::Captures(lambda) => {
                    trace.involved.push(lambda);
                    if carried.contains(ty) {
                        trace.lambdas.push(lambda);
                    } else {
                        pending.push(self.lambdas[lambda].body);
                    }
                }
                ExprKind::Local(local) if holds_closures(ty) && !trace.holders.contains(&local) => {
                    trace.holders.push(local);
                    pending.extend(self.stores.of(local, self.exprs));
                }
                ref kind => kind.for_each_child(|child| pending.push(child)),
            }
        }
    }

    /// An error for each capture that is not `Sendable` and not shared. Captured closures are
    /// followed too, and the locals that hold them are added to the trace.
    pub(super) fn check_captures(
        &mut self,
        trace: &mut Trace,
        is_shared: impl Fn(LocalId) -> bool,
        checked: &mut FxHashSet<LambdaId>,
    ) -> Vec<Diagnostic> {
        let (mut errors, mut pending) = (Vec::new(), trace.lambdas.clone());
        while let Some(lambda) = pending.pop() {
            if !checked.insert(lambda) {
                continue;
            }
            let lambda = &self.lambdas[lambda];
            for &id in lambda.captures.iter().filter(|&&id| !is_shared(id)) {
                let local = &self.locals[id];
                let (Some(name), ty) = (local.name, self.infer.resolve(local.ty)) else { continue };
                if !self.infer.is_sendable(ty) {
                    let message = format!(
                        "`{name}` cannot pass to another task: `{}` is not `Sendable`",
                        self.infer.cx.show(ty)
                    );
                    let error = Diagnostic::error(Code::NotSendable, lambda.span, message)
                        .with_label(format!("this captures `{name}`"))
                        .with_secondary(local.span, "it is declared here");
                    errors.push(error.with_hint(match ty.head {
                        Head::Param(_) => "add the bound `Sendable` to the type parameter",
                        _ => "make the value inside the task, or capture only the data that the task needs",
                    }));
                }
                if holds_closures(ty) {
                    let (mut inner, values) =
                        (Trace::default(), self.stores.of(id, self.exprs).to_vec());
                    self.follow(values, ty, &mut inner);
                    pending.extend(inner.lambdas);
                    trace.holders.extend(inner.holders.into_iter().chain([id]));
                }
            }
        }
        errors
    }
}

pub(super) fn holds_closures(ty: Ty) -> bool {
    ty.any(&mut |part| part.head == Head::Function)
}

impl Context<'_> {
    /// Warns of the closures that these functions hand to tasks by way of one another.
    pub(super) fn check_handed_closures(&self, functions: impl Iterator<Item = FnId>) {
        let bodies: Vec<_> = functions
            .filter_map(|id| Some((id, self.body(id)?)))
            .filter(|(_, body)| !body.has_errors)
            .collect();
        let mut pending: Vec<_> = bodies
            .iter()
            .flat_map(|&(id, body)| body.handed_over.iter().map(move |&position| (id, position)))
            .collect();
        if pending.is_empty() {
            return;
        }
        let mut calls = FxHashMap::<_, Vec<_>>::default();
        for &(caller, body) in &bodies {
            for expr in &body.exprs {
                if let ExprKind::Call(call) = &expr.kind {
                    calls.entry(call.function).or_default().push((caller, body, &call.args));
                }
            }
        }

        let (mut seen, mut stores) = (FxHashSet::default(), FxHashMap::default());
        while let Some((callee, position)) = pending.pop() {
            if !seen.insert((callee, position)) {
                continue;
            }
            for &(caller, body, args) in calls.get(&callee).into_iter().flatten() {
                let Some(&arg) = args.get(position) else { continue };
                let mut tracer = Tracer {
                    infer: &mut Inference::new(self, body.signature.generics.predicates),
                    stores: stores.entry(caller).or_default(),
                    exprs: &body.exprs,
                    locals: &body.locals,
                    lambdas: &body.lambdas,
                };
                let (params, providers) = body.params.split_at(body.signature.params.len());
                let mut trace = tracer.trace(arg);
                let is_shared = |local| providers.contains(&local);
                for error in tracer.check_captures(&mut trace, is_shared, &mut FxHashSet::default())
                {
                    let note =
                        format!("`{}` hands this closure to a task", self.functions[callee].name);
                    self.report(error.into_warning(Code::UnsendableValue).with_note(note));
                }
                pending
                    .extend(positions(params, &trace.holders).map(|position| (caller, position)));
            }
        }
    }
}

/// Where among the parameters these locals are.
pub(super) fn positions(params: &[LocalId], locals: &[LocalId]) -> impl Iterator<Item = usize> {
    (0..params.len()).filter(|&position| locals.contains(&params[position]))
}
