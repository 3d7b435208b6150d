//! Chooses among several impls, by trying what each of them needs in turn.
//!
//! Those needs are bounds too, so trials nest. Left alone they would go round cycles of impls and
//! repeat one another exponentially often, so finished choices are remembered, a bound cannot help
//! to prove itself, and there are two limits for whatever is left.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::select::Candidate;
use super::{Goal, Inference};
use crate::items::TraitId;
use crate::limits::{MAX_BLANKET_DEPTH, MAX_IMPL_TRIALS, with_stack};
use crate::types::{Predicate, Ty};

pub(super) type Fitting<'a> = SmallVec<[Candidate<'a>; 2]>;

#[derive(Default)]
pub(super) struct Search<'a> {
    /// What fits each bound as it stands, and how many blanket impls deep finding it went.
    settled: FxHashMap<Ty<'a>, (Fitting<'a>, u32)>,
    /// The bounds whose candidates are being tried, outermost first.
    open: Vec<Ty<'a>>,
    /// How many of the trials under way are of blanket impls.
    depth: u32,
    deepest: u32,
    /// Since the outermost bound was opened.
    trials: u32,
    /// How often a cycle or limit has ended a trial. Such an outcome holds only where it was found.
    dead_ends: u64,
    pub limits_met: Vec<(TraitId, SearchLimit)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SearchLimit {
    BlanketDepth,
    Trials,
}

impl Search<'_> {
    fn give_up(&mut self, limit: SearchLimit) {
        self.dead_ends += 1;
        if let Some(id) = self.open[0].trait_id()
            && !self.limits_met.contains(&(id, limit))
        {
            self.limits_met.push((id, limit));
        }
    }
}

impl<'a> Inference<'_, 'a> {
    /// The traits for which some impl was passed over because of a limit.
    pub fn limits_met(&self) -> &[(TraitId, SearchLimit)] {
        &self.search.limits_met
    }

    /// The first candidate that fits, and any more that may be right once the bound is known.
    pub(super) fn fitting(&mut self, bound: Ty<'a>, candidates: &[Candidate<'a>]) -> Fitting<'a> {
        let search = &mut self.search;
        if let Some((fitting, height)) = search.settled.get(&bound)
            && search.depth + height <= MAX_BLANKET_DEPTH
        {
            search.deepest = search.deepest.max(search.depth + height);
            return fitting.clone();
        } else if search.open.contains(&bound) {
            search.dead_ends += 1;
            return Fitting::new();
        } else if search.open.is_empty() {
            search.trials = 0;
        } else if search.trials >= MAX_IMPL_TRIALS {
            search.give_up(SearchLimit::Trials);
            return Fitting::new();
        }

        search.open.push(bound);
        let dead_ends = search.dead_ends;
        let deepest = std::mem::replace(&mut search.deepest, search.depth);
        let mut fitting = Fitting::new();
        for &candidate in candidates {
            let Some(narrows) = self.try_candidate(candidate, bound) else { continue };
            fitting.push(candidate);
            if !narrows {
                break;
            }
        }
        let search = &mut self.search;
        if search.dead_ends == dead_ends && !self.has_overflowed {
            search.settled.insert(bound, (fitting.clone(), search.deepest - search.depth));
        }
        search.deepest = search.deepest.max(deepest);
        search.open.pop();
        fitting
    }

    /// Nothing if the candidate does not fit. Otherwise, whether that depends on what the bound's
    /// variables turn out to be, in which case a later candidate may yet be the right one.
    fn try_candidate(&mut self, candidate: Candidate<'a>, bound: Ty<'a>) -> Option<bool> {
        let outer = self.search.depth;
        let depth = outer + u32::from(self.is_blanket(candidate));
        let search = &mut self.search;
        if depth > MAX_BLANKET_DEPTH {
            search.give_up(SearchLimit::BlanketDepth);
            return None;
        }
        search.trials += 1;
        (search.depth, search.deepest) = (depth, search.deepest.max(depth));
        let narrows = self.probe(|this| {
            let mut goals = Vec::new();
            this.confirm(candidate, bound, &mut goals)?;
            let narrows = this.resolve(bound) != bound;
            let undecided = with_stack(|| this.pursue(goals))?;
            let is_bound = |goal: &Goal| matches!(goal, Goal::Predicate(Predicate::Implements(_)));
            let is_conditional = matches!(candidate, Candidate::Impl(_))
                && bound.has_vars()
                && undecided.iter().any(is_bound);
            Some(narrows || is_conditional)
        });
        self.search.depth = outer;
        narrows
    }
}
