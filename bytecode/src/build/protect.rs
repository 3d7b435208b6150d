//! `Catch`, `Finally`, and leaving them by `Break`.

use ori_frontend::ir::{ExprId, LabelId, Repr, TypeId};
use ori_runtime::{Builtin, FaultKind, Wrapper};

use super::{Builder, Flow};
use crate::graph::{BlockId, Exit, NodeId, Op, Protection};

#[derive(Clone, Copy)]
pub struct Region {
    handler: BlockId,
    cleanup: Option<ExprId>,
}

impl Builder<'_, '_> {
    pub(super) fn on_panic(&self) -> Option<BlockId> {
        self.regions.last().map(|region| region.handler)
    }

    /// Builds a body whose panics go to a new block, which is returned empty.
    fn protected(
        &mut self,
        body: ExprId,
        kind: Protection,
        cleanup: Option<ExprId>,
    ) -> (Flow, BlockId) {
        let handler = self.new_block();
        self.regions.push(Region { handler, cleanup });
        let first = self.new_block();
        self.graph.set_exit(self.block, Exit::Protect { body: first, handler, kind }, []);
        self.start(first);
        let value = self.expr(body);
        self.regions.pop();
        if value.is_some() {
            self.split_block();
        }
        (value, handler)
    }

    pub(super) fn catch(&mut self, body: ExprId, caught: FaultKind, ty: TypeId) -> Flow {
        // What the body assigns is in slots, so the variables are the same in the handler.
        let (mut done, variables) = (self.join(), self.variables.clone());
        let (value, handler) = self.protected(body, Protection::Catch(caught), None);
        if let Some(value) = value {
            let success = self.node(Op::Wrap(Wrapper::Ok), [value], self.repr(ty));
            self.arrive(&mut done, [success]);
        }
        self.variables = variables;
        self.start(handler);
        let failure = self.graph.add_param(handler, None, self.repr(ty));
        self.arrive(&mut done, [failure]);
        self.enter_with(done, ty)
    }

    pub(super) fn finally(&mut self, body: ExprId, cleanup: ExprId) -> Flow {
        let (mut done, variables) = (self.join(), self.variables.clone());
        let (value, handler) = self.protected(body, Protection::CleanUp, Some(cleanup));
        if let Some(value) = value
            && self.expr(cleanup).is_some()
        {
            self.keep_until_here(value);
            self.arrive(&mut done, []);
        }

        self.variables = variables;
        self.start(handler);
        let (cleaned, overtaken) = self.protected(cleanup, Protection::Overtake, None);
        if cleaned.is_some() {
            self.end::<()>(Op::Rethrow, []);
        }
        // Nothing runs here. The block keeps alive what the handlers around it need.
        self.start(overtaken);
        self.end::<()>(Op::Unreachable, []);
        self.enter(done, &[]).and(value)
    }

    /// A resource that passes a clean-up outlives it, even if nothing uses it afterwards.
    fn keep_until_here(&mut self, value: NodeId) {
        if self.graph.nodes[value].repr == Repr::Resource {
            // Any value has a length, and reading one from a resource is never optimised away.
            self.scalar(Builtin::ListLen, [value]);
        }
    }

    /// Runs the clean-ups between here and the label, innermost first, and goes there.
    pub(super) fn break_to(&mut self, label: LabelId, value: NodeId) -> Flow {
        let mut target = self.scope.labels.remove(&label)?;
        let mut left = Vec::new();
        let mut flow = Some(value);
        while flow.is_some() && self.regions.len() > target.regions {
            left.extend(self.regions.pop());
            self.split_block();
            if let Some(cleanup) = left.last().and_then(|region| region.cleanup) {
                flow = self.expr(cleanup);
            }
        }
        if flow.is_some() {
            if !left.is_empty() {
                self.keep_until_here(value);
            }
            self.arrive(&mut target.join, [value]);
        }
        self.regions.extend(left.into_iter().rev());
        self.scope.labels.insert(label, target);
        None
    }
}
