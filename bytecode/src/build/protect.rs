//! `Catch`, `Finally`, and leaving them by `Break`.
//!
//! A protected body is a *region*. Each of its blocks names the handler to which a fault goes:
//!
//! ```text
//! let n = 0;                        b0:  n = Slot 0;  protect b1, catch at b2
//! catch(expr: { n = 1; f() });      b1, on fault b2:  UpdateSlot n, 1;  v = Call f;  jump b3(Ok v)
//! n                                 b2(error):  jump b3(error)
//!                                   b3(result):  ReadSlot n
//! ```
//!
//! A clean-up is built once for the normal end, once for each label that a `Break` leaves it for,
//! and once as the handler, where it ends in `Rethrow`.
//!
//! The rule: a fault can reach the handler from any node of the region, so that edge can carry no
//! arguments. Whatever the region assigns and the handler may read is therefore in a *slot*, which
//! stays in one register; [`Facts`](super::facts::Facts) finds those locals beforehand.

use ori_ir::{ExprId, LabelId, Repr, TypeId};
use ori_runtime::{FaultKind, Wrapper};

use super::flow::Join;
use super::{Builder, Built, Diverges};
use crate::graph::{BlockId, Exit, NodeId, Op, Protection};

pub struct Region {
    handler: BlockId,
    /// Nothing if the region has no clean-up.
    departures: Option<Departures>,
}

/// The ways out of a `Finally` by `Break`. All that go to one label share one copy of the
/// clean-up, so the code stays in step with the source.
struct Departures {
    /// A join that nothing has arrived at, with the variables that the clean-up can see.
    blank: Join,
    joins: Vec<(LabelId, Join)>,
}

impl Departures {
    fn join_for(&mut self, label: LabelId) -> &mut Join {
        let known = self.joins.iter().position(|join| join.0 == label);
        let index = known.unwrap_or_else(|| {
            self.joins.push((label, self.blank.clone()));
            self.joins.len() - 1
        });
        &mut self.joins[index].1
    }
}

impl Builder<'_, '_> {
    pub(super) fn on_panic(&self) -> Option<BlockId> {
        self.regions.last().map(|region| region.handler)
    }

    /// Builds a body whose panics go to the region's handler, a new block that is still empty.
    fn protected(&mut self, body: ExprId, kind: Protection) -> (Built, Region) {
        let handler = self.new_block();
        let departures = (kind == Protection::CleanUp)
            .then(|| Departures { blank: self.join(), joins: Vec::new() });
        self.regions.push(Region { handler, departures });
        let first = self.new_block();
        self.graph.set_exit(self.block, Exit::Protect { body: first, handler, kind }, []);
        self.start(first);
        let value = self.expr(body);
        let region = self.regions.pop().expect("it was pushed above");
        if value.is_ok() {
            self.split_block();
        }
        (value, region)
    }

    pub(super) fn catch(&mut self, body: ExprId, caught: FaultKind, ty: TypeId) -> Built {
        // What the body assigns is in slots, so the variables are the same in the handler.
        let (mut done, variables) = (self.join(), self.variables.clone());
        let (value, Region { handler, .. }) = self.protected(body, Protection::Catch(caught));
        if let Ok(value) = value {
            let success = self.node(Op::Wrap(Wrapper::Ok), [value], self.repr(ty));
            self.arrive(&mut done, [success]);
        }
        self.variables = variables;
        self.start(handler);
        let failure = self.graph.add_param(handler, None, self.repr(ty));
        self.arrive(&mut done, [failure]);
        self.enter_with(done, ty)
    }

    pub(super) fn finally(&mut self, body: ExprId, cleanup: ExprId) -> Built {
        let (mut done, variables) = (self.join(), self.variables.clone());
        let (value, region) = self.protected(body, Protection::CleanUp);
        if value.and_then(|value| self.clean_up(cleanup, value)).is_ok() {
            self.arrive(&mut done, []);
        }
        for (label, join) in region.departures.into_iter().flat_map(|departures| departures.joins) {
            let value = self.enter_with(join, self.scope.labels[&label].ty);
            if let Ok(value) = value.and_then(|value| self.clean_up(cleanup, value)) {
                self.break_to(label, value);
            }
        }

        self.variables = variables;
        self.start(region.handler);
        let (cleaned, overtaken) = self.protected(cleanup, Protection::Overtake);
        if cleaned.is_ok() {
            self.end(Op::Rethrow, []);
        }
        // Nothing runs here. The block keeps alive what the handlers around it need.
        self.start(overtaken.handler);
        self.end(Op::Unreachable, []);
        self.enter(done, &[]).and(value)
    }

    /// Runs a clean-up, which the value that passes it outlives.
    fn clean_up(&mut self, cleanup: ExprId, value: NodeId) -> Built {
        if self.graph.nodes[value].repr != Repr::Resource {
            return self.expr(cleanup).and(Ok(value));
        }
        // It does so even if the clean-up panics, and drops resources of its own on the way out.
        let (mut done, variables) = (self.join(), self.variables.clone());
        let (cleaned, region) = self.protected(cleanup, Protection::CleanUp);
        if cleaned.is_ok() {
            self.keep_until_here(value);
            self.arrive(&mut done, []);
        }
        self.variables = variables;
        self.start(region.handler);
        self.keep_until_here(value);
        self.end(Op::Rethrow, []);
        self.enter(done, &[]).and(Ok(value))
    }

    /// Leaves for the innermost clean-up between here and the label, or else for the label.
    pub(super) fn break_to(&mut self, label: LabelId, value: NodeId) -> Diverges {
        let mut target = self.scope.labels.remove(&label).expect("a break is inside its label");
        let cleaning = (target.regions..self.regions.len())
            .rfind(|&index| self.regions[index].departures.is_some());
        let mut left = self.regions.split_off(cleaning.unwrap_or(target.regions));
        if !left.is_empty() {
            self.split_block();
        }
        match left.first_mut().and_then(|region| region.departures.as_mut()) {
            Some(departures) => self.arrive(departures.join_for(label), [value]),
            None => self.arrive(&mut target.join, [value]),
        }
        self.regions.append(&mut left);
        self.scope.labels.insert(label, target);
        Diverges
    }
}
