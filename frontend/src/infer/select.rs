//! Finds what makes a bound hold.

use smallvec::SmallVec;

use super::search::Fitting;
use super::{Goal, Inference};
use crate::items::{ImplId, Operation, TraitId};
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

    /// Whether another impl could win over this one for some value of the subject's parameters.
    pub fn may_be_overridden(&mut self, block: ImplId, subject: Ty<'a>) -> bool {
        let (cx, subject) = (self.cx, self.resolve(subject));
        let Some(id) = cx.header(block).bound.and_then(Ty::trait_id) else { return false };
        if !subject.has_params() && !subject.has_opaques() {
            return false;
        }
        let is_open =
            matches!(subject.head, Head::Param(_) | Head::Projection(..) | Head::Opaque(..));
        let rivals: Vec<_> = if is_open {
            cx.traits[id].impls.clone()
        } else {
            cx.index.impls_of(id, subject).collect()
        };
        let arguments = |block| cx.header(block).bound.map_or(&[][..], |bound| &bound.args[1..]);
        rivals.into_iter().any(|rival| {
            let could_agree = |(a, b): (&Ty, &Ty)| a == b || a.has_params() || b.has_params();
            self.specificity(rival) > self.specificity(block)
                && arguments(rival).iter().zip(arguments(block)).all(could_agree)
        })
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
