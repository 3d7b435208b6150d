//! Type variables, unification, and the goals that wait for variables to be known.
//!
//! The checker uses one [`Inference`] for each body. Instantiation uses one too, to find the impl
//! for concrete types, so the two cannot disagree about which impl applies.

mod builtin;
mod goals;
mod methods;
mod search;
mod select;

use index_vec::IndexVec;
use ori_runtime::Span;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub use goals::{Cause, Goal, Obligation, WorkId};

pub use search::SearchLimit;
pub use select::Selection;

use crate::items::{Context, ImplId, TraitId};
use crate::limits::{MAX_TYPE_SIZE, with_stack};
use crate::types::{Head, Predicate, Ty, VarId};

/// What inference needs to know about a program.
pub trait Environment<'a> {
    fn items(&self) -> &Context<'a>;

    /// What an `impl Trait` stands for. That is unknown while its function is being checked.
    fn hidden_type(&self, opaque: Ty<'a>) -> Option<Ty<'a>>;
}

pub struct Inference<'c, 'a> {
    pub cx: &'c Context<'a>,
    environment: &'c dyn Environment<'a>,
    /// What may be taken for granted about the generic parameters.
    assumptions: Vec<Predicate<'a>>,
    /// Set for instantiation, which sees what each `impl Trait` stands for.
    pub reveals_opaques: bool,
    /// The impl whose associated types can be trusted, because the code that is being checked runs
    /// only where no other impl has won over it.
    pub enclosing_impl: Option<ImplId>,
    vars: IndexVec<VarId, Var<'a>>,
    /// The variables in the order in which they were solved.
    trail: Vec<VarId>,
    /// How much of the trail has woken the obligations that waited for it.
    woken: usize,
    open_probes: u32,
    search: search::Search<'a>,
    /// The bounds that obligations have been split into parts of, at some depth for some place.
    expanded: FxHashSet<(Ty<'a>, u32, Span)>,
    /// A slot is emptied when its obligation is woken.
    waiting: Vec<Option<Obligation<'a>>>,
    ready: Vec<Obligation<'a>>,
    pub failures: Vec<Obligation<'a>>,
    /// Set once some type has grown beyond the limit.
    pub has_overflowed: bool,
}

struct Var<'a> {
    value: Option<Ty<'a>>,
    /// The oldest variable whose type this one is part of.
    oldest_holder: VarId,
    /// Positions in `waiting`.
    waiters: SmallVec<[u32; 2]>,
    origin: Option<Span>,
}

impl<'c, 'a> Inference<'c, 'a> {
    pub fn new(environment: &'c dyn Environment<'a>, predicates: &[Predicate<'a>]) -> Self {
        let cx = environment.items();
        let mut inference = Self {
            cx,
            environment,
            assumptions: cx.elaborate(predicates),
            reveals_opaques: false,
            enclosing_impl: None,
            vars: IndexVec::new(),
            trail: Vec::new(),
            woken: 0,
            open_probes: 0,
            search: Default::default(),
            expanded: FxHashSet::default(),
            waiting: Vec::new(),
            ready: Vec::new(),
            failures: Vec::new(),
            has_overflowed: false,
        };
        inference.normalize_assumptions();
        inference
    }

    pub fn fresh(&mut self) -> Ty<'a> {
        let oldest_holder = self.vars.next_idx();
        let var = Var { value: None, oldest_holder, waiters: SmallVec::new(), origin: None };
        self.cx.types.simple(Head::Var(self.vars.push(var)))
    }

    /// A variable that has to be solved: it is an error at this place if it is not.
    pub fn fresh_required(&mut self, origin: Span) -> Ty<'a> {
        let (id, ty) = (self.vars.next_idx(), self.fresh());
        self.vars[id].origin = Some(origin);
        ty
    }

    pub fn fresh_for(&mut self, params: &[Ty<'a>]) -> Vec<Ty<'a>> {
        params.iter().map(|_| self.fresh()).collect()
    }

    /// A bound's arguments: the subject, and then a new variable for each of the trait's generics.
    pub fn fresh_trait_args(&mut self, id: TraitId, subject: Ty<'a>) -> Vec<Ty<'a>> {
        let params = self.cx.trait_params(id);
        [subject].into_iter().chain(self.fresh_for(&params[1..])).collect()
    }

    pub fn next_var(&self) -> VarId {
        self.vars.next_idx()
    }

    /// The variables that are still unsolved, each with its place if it is required.
    pub fn unsolved(&self) -> Vec<(Ty<'a>, Option<Span>)> {
        let open = self.vars.iter_enumerated().filter(|(_, var)| var.value.is_none());
        open.map(|(id, var)| (self.cx.types.simple(Head::Var(id)), var.origin)).collect()
    }

    /// Whether nothing older than `first` has a say in the variable, and no goal waits for it.
    pub fn is_free_since(&self, var: VarId, first: VarId) -> bool {
        let var = &self.vars[var];
        var.oldest_holder >= first
            && var.waiters.iter().all(|&at| self.waiting[at as usize].is_none())
    }

    /// The type with its head known, if it can be.
    pub fn shallow(&self, mut ty: Ty<'a>) -> Ty<'a> {
        while let Head::Var(id) = ty.head
            && let Some(value) = self.vars[id].value
        {
            ty = value;
        }
        ty
    }

    /// The type with every solved variable replaced.
    pub fn resolve(&mut self, ty: Ty<'a>) -> Ty<'a> {
        let resolved = match ty.head {
            _ if !ty.has_vars() => ty,
            Head::Var(id) => {
                let Some(value) = self.vars[id].value else { return ty };
                let value = with_stack(|| self.resolve(value));
                if self.open_probes == 0 {
                    self.vars[id].value = Some(value);
                }
                value
            }
            _ => self.cx.types.map(ty, |part| self.resolve(part)),
        };
        if resolved.size > MAX_TYPE_SIZE {
            self.has_overflowed = true;
            return self.cx.types.error;
        }
        resolved
    }

    /// Makes the types equal, or changes nothing and gives false.
    pub fn unify(&mut self, left: Ty<'a>, right: Ty<'a>) -> bool {
        if left == right {
            return true;
        }
        let solved = self.trail.len();
        self.open_probes += 1;
        let is_unified = self.unify_parts(left, right);
        self.open_probes -= 1;
        if !is_unified {
            self.undo(solved);
        }
        is_unified
    }

    /// After an error, keeps what is unknown in these types from causing another.
    pub fn give_up_on(&mut self, types: &[Ty<'a>]) {
        for &ty in types {
            self.unify(ty, self.cx.types.error);
        }
    }

    fn unify_parts(&mut self, left: Ty<'a>, right: Ty<'a>) -> bool {
        let (left, right) = (self.shallow(left), self.shallow(right));
        match (left.head, right.head) {
            _ if left == right => true,
            // The younger points at the older, which keeps chains short.
            (Head::Var(a), Head::Var(b)) if a < b => self.assign(b, left),
            (Head::Var(var), _) => self.assign(var, right),
            (_, Head::Var(var)) => self.assign(var, left),
            (Head::Error, _) | (_, Head::Error) => {
                // Whatever was to be learnt here must not be reported as unknown.
                let error = self.cx.types.error;
                left.args
                    .iter()
                    .chain(right.args)
                    .all(|&part| with_stack(|| self.unify_parts(part, error)))
            }
            (a, b) => {
                a == b
                    && left.args.len() == right.args.len()
                    && with_stack(|| {
                        left.args.iter().zip(right.args).all(|(&a, &b)| self.unify_parts(a, b))
                    })
            }
        }
    }

    fn assign(&mut self, var: VarId, value: Ty<'a>) -> bool {
        let value = self.resolve(value);
        let (holder, origin) = (self.vars[var].oldest_holder, self.vars[var].origin);
        let mut occurs = false;
        for_each_var(value, &mut |inner| {
            occurs |= inner == var;
            let inner = &mut self.vars[inner];
            inner.oldest_holder = inner.oldest_holder.min(holder);
            if value.is_var() {
                inner.origin = inner.origin.or(origin);
            }
        });
        if !occurs {
            self.vars[var].value = Some(value);
            self.trail.push(var);
        }
        !occurs
    }

    fn undo(&mut self, solved: usize) {
        for var in self.trail.drain(solved..) {
            self.vars[var].value = None;
        }
    }

    /// Runs a trial and forgets whatever it solved. Types that it made must not outlive it.
    pub fn probe<T>(&mut self, trial: impl FnOnce(&mut Self) -> T) -> T {
        let (solved, vars, ready) = (self.trail.len(), self.vars.len(), self.ready.len());
        self.open_probes += 1;
        let outcome = trial(self);
        self.open_probes -= 1;
        self.undo(solved);
        self.vars.truncate(vars);
        self.ready.truncate(ready);
        outcome
    }

    pub fn can_unify(&mut self, left: Ty<'a>, right: Ty<'a>) -> bool {
        self.probe(|this| this.unify(left, right))
    }
}

pub fn for_each_var(ty: Ty, visit: &mut impl FnMut(VarId)) {
    match ty.head {
        Head::Var(id) => visit(id),
        _ if ty.has_vars() => {
            with_stack(|| ty.args.iter().for_each(|&arg| for_each_var(arg, visit)))
        }
        _ => {}
    }
}
