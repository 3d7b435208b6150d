//! Finds what makes a bound hold.

use smallvec::SmallVec;

use super::search::Fitting;
use super::{Goal, Inference};
use crate::items::{ImplId, Operation, TraitId};
use crate::limits::with_stack;
use crate::types::{Head, Ty};

pub enum Selection<'a> {
    /// A `where` clause says so, or the type's own bounds do.
    Assumed,
    /// With the arguments for its generics.
    Impl(ImplId, Vec<Ty<'a>>),
    Primitive(&'static Operation),
    /// The compiler supplies the impl.
    Builtin,
    /// The type is `Never`, so no method can be called on it.
    Unreachable,
    /// More has to be known.
    Ambiguous,
    None,
}

#[derive(Clone, Copy)]
pub(super) enum Candidate<'a> {
    Assumed(Ty<'a>),
    Impl(ImplId),
    Primitive(&'static Operation),
    Builtin,
}

/// Greater for the impl that wins where two apply. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Specificity {
    names_a_type: bool,
    concrete_parts: u32,
    has_bounds: bool,
}

impl<'a> Inference<'_, 'a> {
    /// Commits to the one candidate that fits, and adds to `goals` what it needs in turn.
    pub fn select(&mut self, bound: Ty<'a>, goals: &mut Vec<Goal<'a>>) -> Selection<'a> {
        let bound = self.resolve(bound);
        let Some(id) = bound.trait_id().filter(|_| !bound.has_errors()) else {
            self.give_up_on(bound.args);
            return Selection::Assumed;
        };
        let subject = bound.args[0];
        if subject.is_var() {
            return Selection::Ambiguous;
        }
        let candidates = self.candidates(id, bound);
        let fitting = match candidates[..] {
            [] => Fitting::new(),
            // A lone impl is taken on its head, so that the error names the bound that it misses.
            [only] if !self.is_blanket(only) => self
                .probe(|this| this.confirm(only, bound, &mut Vec::new()).map(|_| only))
                .into_iter()
                .collect(),
            _ => self.fitting(bound, &candidates),
        };
        match fitting[..] {
            [only] => self.confirm(only, bound, goals).unwrap_or(Selection::None),
            [_, _, ..] => Selection::Ambiguous,
            [] if subject.head == Head::Never => Selection::Unreachable,
            [] => match self.cx.types.supertype(subject) {
                Some(wider) if self.cx.serves_subtypes(id) => {
                    self.select(self.cx.types.with_self(bound, wider), goals)
                }
                _ => Selection::None,
            },
        }
    }

    /// The most specific come first.
    fn candidates(&mut self, id: TraitId, bound: Ty<'a>) -> SmallVec<[Candidate<'a>; 4]> {
        let (cx, subject) = (self.cx, bound.args[0]);
        let mut inherent = cx.inherent_predicates(subject);
        // Generic code may call every method of a bound, which an object cannot always serve.
        if subject.head == Head::Object && !inherent.is_empty() && !cx.is_receiver_only(id) {
            inherent.clear();
        }
        let assumed =
            self.assumptions.iter().chain(&inherent).filter_map(|predicate| predicate.bound());
        let mut all: SmallVec<_> =
            assumed.filter(|each| each.head == bound.head).map(Candidate::Assumed).collect();
        let mut impls: SmallVec<[_; 4]> = cx.index.impls_of(id, subject).collect();
        let is_own = |block: ImplId| !cx.is_library(cx.impls[block].module);
        impls.sort_by_key(|&block| std::cmp::Reverse((self.specificity(block), is_own(block))));
        let specific = impls.partition_point(|&block| !self.is_blanket(Candidate::Impl(block)));
        all.extend(impls[..specific].iter().map(|&block| Candidate::Impl(block)));
        all.extend(Operation::all_for(cx.prelude_name(id), subject).map(Candidate::Primitive));
        all.extend(self.builtin_conditions(id, subject).map(|_| Candidate::Builtin));
        all.extend(impls[specific..].iter().map(|&block| Candidate::Impl(block)));
        all
    }

    pub fn specificity(&self, block: ImplId) -> Specificity {
        let header = self.cx.header(block);
        let mut concrete_parts = 0;
        header.bound.unwrap_or(header.subject).any(&mut |part| {
            concrete_parts += u32::from(!matches!(part.head, Head::Param(_)));
            false
        });
        Specificity {
            names_a_type: !self.is_blanket(Candidate::Impl(block)),
            concrete_parts,
            has_bounds: !header.generics.predicates.is_empty(),
        }
    }

    pub(super) fn is_blanket(&self, candidate: Candidate<'a>) -> bool {
        matches!(candidate, Candidate::Impl(id) if matches!(self.cx.header(id).subject.head, Head::Param(_)))
    }

    /// Whether an impl that meets a bound may lose to another once the bound's generics are known.
    pub fn may_be_overridden(&mut self, block: ImplId, bound: Ty<'a>) -> bool {
        let bound = self.resolve(bound);
        self.may_lose_to_primitive(block, bound) || !self.rivals(block, bound).is_empty()
    }

    /// Whether that could give an associated type another value than this impl does.
    ///
    /// ```text
    /// impl<K> Convert<K> for int { type Out = int; ... }
    /// impl Convert<str> for int { type Out = float; ... }
    /// ```
    ///
    /// For an unknown `K`, only the first impl can be shown to apply. But `K` may turn out to be
    /// `str`, so generic code must not take `Out` to be `int`.
    pub(super) fn may_change(&mut self, block: ImplId, projection: Ty<'a>) -> bool {
        let (cx, Head::Projection(id, index)) = (self.cx, projection.head) else { return false };
        let bound = self.resolve(cx.types.bound(id, projection.args));
        let own = cx.associated_type(block, index).filter(|value| !value.has_params());
        self.may_lose_to_primitive(block, bound)
            || self
                .rivals(block, bound)
                .into_iter()
                .any(|rival| own.is_none() || cx.associated_type(rival, index) != own)
    }

    /// The operators of the primitive types win over an impl for any `T`.
    fn may_lose_to_primitive(&self, block: ImplId, bound: Ty<'a>) -> bool {
        self.is_blanket(Candidate::Impl(block))
            && is_abstract(bound.args[0])
            && bound.trait_id().is_some_and(|id| self.cx.is_operator_trait(id))
    }

    /// The impls that would win over this one, and could apply for some value of the bound's
    /// generics.
    fn rivals(&self, block: ImplId, bound: Ty<'a>) -> Vec<ImplId> {
        let (cx, subject) = (self.cx, bound.args[0]);
        let Some(id) = bound.trait_id().filter(|_| bound.has_params() || bound.has_opaques())
        else {
            return Vec::new();
        };
        // An impl for a supertype serves only where there is none at all for the type itself.
        let wider =
            cx.types.supertype(subject).filter(|wider| wider.head == cx.header(block).subject.head);
        let served = wider.map_or(bound, |wider| cx.types.with_self(bound, wider));
        let could_apply =
            |rival, bound| cx.header(rival).bound.is_some_and(|own| could_be_equal(own, bound));
        let wins = |&rival: &ImplId| {
            (could_apply(rival, served) && self.specificity(rival) > self.specificity(block))
                || (wider.is_some() && could_apply(rival, bound))
        };
        if is_abstract(subject) {
            return cx.traits[id].impls.iter().copied().filter(wins).collect();
        }
        [subject]
            .into_iter()
            .chain(wider)
            .flat_map(|ty| cx.index.impls_of(id, ty))
            .filter(wins)
            .collect()
    }

    pub(super) fn confirm(
        &mut self,
        candidate: Candidate<'a>,
        bound: Ty<'a>,
        goals: &mut Vec<Goal<'a>>,
    ) -> Option<Selection<'a>> {
        let types = &self.cx.types;
        match candidate {
            Candidate::Assumed(known) => self.unify(known, bound).then_some(Selection::Assumed),
            Candidate::Primitive(operation) => {
                let operand = operation.operand(self.cx, bound.args[0]);
                let fits = operand.is_none_or(|operand| {
                    let given = self.shallow(bound.args[1]);
                    self.unify(operand, types.supertype(given).unwrap_or(given))
                });
                fits.then_some(Selection::Primitive(operation))
            }
            Candidate::Builtin => {
                let conditions = self.builtin_conditions(bound.trait_id()?, bound.args[0])?;
                goals.extend(conditions.into_iter().map(Goal::implements));
                Some(Selection::Builtin)
            }
            Candidate::Impl(id) => {
                let header = self.cx.header(id);
                let args = self.fresh_for(header.generics.params);
                let substitute = |ty| types.substitute(ty, header.generics.params, &args);
                let mut needed = Vec::new();
                let offered = self.reduce_all(substitute(header.bound?), &mut needed, 0);
                if !self.unify(offered, bound) {
                    return None;
                }
                goals.extend(needed);
                goals.extend(
                    header.generics.predicates.iter().map(|p| Goal::Predicate(p.map(substitute))),
                );
                Some(Selection::Impl(id, args))
            }
        }
    }

    /// The impl for a bound that has no variables, with all its arguments solved.
    pub fn select_known(&mut self, bound: Ty<'a>) -> Selection<'a> {
        let mut goals = Vec::new();
        match self.select(bound, &mut goals) {
            _ if !self.pursue_all(goals) => Selection::None,
            Selection::Impl(id, args) => {
                let never = self.cx.types.never;
                let solved =
                    |arg| Some(self.resolve(arg)).filter(|arg| !arg.has_vars()).unwrap_or(never);
                Selection::Impl(id, args.into_iter().map(solved).collect())
            }
            other => other,
        }
    }
}

/// Whether instantiation may put a type of any other head in this one's place.
fn is_abstract(ty: Ty) -> bool {
    use Head::*;
    matches!(
        ty.head,
        Param(_) | Projection(..) | Opaque(..) | ConstUnary(_) | ConstBinary(_) | Var(_)
    )
}

/// False only if no values of their generics make the two types equal.
fn could_be_equal<'a>(left: Ty<'a>, right: Ty<'a>) -> bool {
    let parts_could = || left.args.iter().zip(right.args).all(|(&a, &b)| could_be_equal(a, b));
    is_abstract(left)
        || is_abstract(right)
        || (left.head == right.head
            && left.args.len() == right.args.len()
            && with_stack(parts_could))
}
