//! Traces closures back to their lambdas, since a function's type does not say what it captures.
//!
//! The checker follows variables within one body, and what it finds is an error. The lints go
//! further, through patterns, fields and calls; earlier releases accepted what only they find, so
//! they warn.

use index_vec::IndexVec;
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::infer::Inference;
use crate::items::FnId;
use crate::patterns::Pattern;
use crate::typed::{Expr, ExprId, ExprKind, Lambda, LambdaId, Local, LocalId, place_root};
use crate::types::{Head, Ty};

/// What is ever stored in each local or a part of it, and the source of a loop over it.
#[derive(Clone, Default)]
pub struct Stores {
    values: FxHashMap<LocalId, Vec<ExprId>>,
    /// How many of the body's expressions that covers.
    seen: usize,
    /// Whether patterns count. A tracer with such stores looks into declared types too.
    is_complete: bool,
}

impl Stores {
    /// The stores of a finished body. They include the value that each pattern takes apart.
    pub fn complete(exprs: &IndexVec<ExprId, Expr>) -> Self {
        let mut stores = Self { is_complete: true, ..Self::default() };
        stores.catch_up(exprs);
        let mut add = |pattern: &Pattern, value| {
            pattern
                .bound_locals()
                .into_iter()
                .for_each(|local| stores.values.entry(local).or_default().push(value));
        };
        for expr in exprs {
            match &expr.kind {
                ExprKind::Destructure { pattern, value, .. } => add(pattern, *value),
                ExprKind::Match { subject, arms } => {
                    arms.iter().for_each(|arm| add(&arm.pattern, *subject))
                }
                _ => {}
            }
        }
        stores
    }

    pub fn get(&self, local: LocalId) -> &[ExprId] {
        self.values.get(&local).map_or(&[], |values| values)
    }

    fn of(&mut self, local: LocalId, exprs: &IndexVec<ExprId, Expr>) -> &[ExprId] {
        self.catch_up(exprs);
        self.get(local)
    }

    fn catch_up(&mut self, exprs: &IndexVec<ExprId, Expr>) {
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
    }
}

pub struct Tracer<'t, 'c, 'a> {
    pub infer: &'t mut Inference<'c, 'a>,
    pub stores: &'t mut Stores,
    pub exprs: &'t IndexVec<ExprId, Expr<'a>>,
    pub locals: &'t IndexVec<LocalId, Local<'a>>,
    pub lambdas: &'t IndexVec<LambdaId, Lambda<'a>>,
}

#[derive(Clone, Default)]
pub struct Trace {
    /// The lambdas whose closures are in the value.
    pub lambdas: Vec<LambdaId>,
    /// The lambdas that take part in making the value, these included.
    pub involved: Vec<LambdaId>,
    /// The locals through which the closures came.
    pub holders: Vec<LocalId>,
    /// The functions whose results the closures may have come from.
    pub makers: Vec<FnId>,
}

impl<'a> Tracer<'_, '_, 'a> {
    pub fn trace(&mut self, value: ExprId) -> Trace {
        let mut trace = Trace::default();
        self.follow(vec![value], self.exprs[value].ty, &mut trace);
        trace
    }

    /// The types of the closures that a value of this type can hold.
    fn closures_in(&self, ty: Ty<'a>) -> Vec<Ty<'a>> {
        let mut parts =
            if self.stores.is_complete { self.infer.cx.held_types(ty) } else { vec![ty] };
        parts.retain(|&part| holds_closures(part));
        parts
    }

    fn follow(&mut self, mut pending: Vec<ExprId>, carried: Ty<'a>, trace: &mut Trace) {
        let carried = self.infer.resolve(carried);
        let carried = self.closures_in(carried);
        if carried.is_empty() {
            return;
        }
        while let Some(part) = pending.pop() {
            let ty = self.infer.resolve(self.exprs[part].ty);
            match self.exprs[part].kind {
                ExprKind::Lambda(lambda) | ExprKind::Captures(lambda) => {
                    trace.involved.push(lambda);
                    if carried.iter().any(|part| part.contains(ty)) {
                        trace.lambdas.push(lambda);
                    } else {
                        pending.push(self.lambdas[lambda].body);
                    }
                }
                ExprKind::Local(local)
                    if !self.closures_in(ty).is_empty() && !trace.holders.contains(&local) =>
                {
                    trace.holders.push(local);
                    pending.extend(self.stores.of(local, self.exprs));
                }
                ref kind => {
                    if let ExprKind::Call(call) = kind
                        && !self.closures_in(ty).is_empty()
                    {
                        trace.makers.push(call.function);
                    }
                    kind.for_each_child(|child| pending.push(child));
                }
            }
        }
    }

    /// An error for each capture that is not `Sendable` and not shared. Captured closures are
    /// followed too, and the locals that hold them are added to the trace.
    pub fn check_captures(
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
                if !self.closures_in(ty).is_empty() {
                    let (mut inner, values) =
                        (Trace::default(), self.stores.of(id, self.exprs).to_vec());
                    self.follow(values, ty, &mut inner);
                    pending.extend(inner.lambdas);
                    trace.makers.extend(inner.makers);
                    trace.holders.extend(inner.holders.into_iter().chain([id]));
                }
            }
        }
        errors
    }
}

pub fn holds_closures(ty: Ty) -> bool {
    ty.any(&mut |part| part.head == Head::Function)
}
