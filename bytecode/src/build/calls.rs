//! Calls, and which of them to inline.

use ori_ir::{FunctionId, Repr};
use ori_runtime::View;

use super::facts::Facts;
use super::{Builder, Built, Scope};
use crate::graph::{NodeId, Op};

/// Sizes are in IR expressions.
const ALWAYS_WORTH_IT: usize = 48;
const WORTH_IT_IN_A_LOOP: usize = 160;
/// When an argument is a known closure or iterator, which inlining makes disappear.
const WORTH_IT_TO_SPECIALISE: usize = 400;
const DEEPEST: usize = 24;
/// In a graph of more nodes, a call outside a loop is too small a part to be worth inlining.
const HUGE_GRAPH: usize = 20_000;

/// How much may be inlined into a function. It keeps the code in step with the source.
pub(super) fn budget(facts: &Facts) -> usize {
    600 + 8 * facts.size
}

impl Builder<'_, '_> {
    /// Calls a function, or a closure whose function is known.
    pub(super) fn call(
        &mut self,
        function: FunctionId,
        closure: Option<NodeId>,
        args: &[NodeId],
    ) -> Built {
        if self.should_inline(function, closure, args) {
            return self.inline(function, closure, args);
        }
        let callee = &self.program.functions[function];
        Ok(match closure.filter(|_| !callee.captures.is_empty()) {
            Some(closure) => self.call_through(closure, args, self.repr(callee.result)),
            None => self.call_directly(function, args),
        })
    }

    pub(super) fn call_closure(&mut self, closure: NodeId, args: &[NodeId], repr: Repr) -> Built {
        match self.known_function(closure) {
            Some(function) => self.call(function, Some(closure), args),
            None => Ok(self.call_through(closure, args, repr)),
        }
    }

    fn call_through(&mut self, closure: NodeId, args: &[NodeId], repr: Repr) -> NodeId {
        self.node(Op::CallClosure { depth: self.scope.depth }, prefixed(closure, args), repr)
    }

    pub(super) fn call_method(
        &mut self,
        object: NodeId,
        slot: u32,
        args: &[NodeId],
        repr: Repr,
    ) -> Built {
        if let Some(&Op::Object(vtable)) = self.known_op(object) {
            let args: Vec<_> = prefixed(self.graph.nodes[object].args[0], args).collect();
            return self.call(self.program.vtables[vtable].methods[slot as usize], None, &args);
        }
        // A method whose result is a scalar has nowhere to put an updated receiver.
        let takes_object = repr != Repr::Scalar && self.graph.nodes[object].repr != Repr::Resource;
        let call = Op::CallMethod { slot, depth: self.scope.depth, takes_object };
        Ok(self.node(call, prefixed(object, args), repr))
    }

    /// The operation that made a value, if the optimiser may look through it.
    pub(super) fn known_op(&self, value: NodeId) -> Option<&Op> {
        let node = &self.graph.nodes[value];
        (self.optimises && !self.graph.touches_resource(node)).then_some(&node.op)
    }

    pub(super) fn known_function(&self, closure: NodeId) -> Option<FunctionId> {
        match self.known_op(closure)? {
            Op::Closure(function) => Some(*function),
            Op::Constant(value) => match value.view() {
                View::Function(function, _) => Some(function),
                _ => None,
            },
            _ => None,
        }
    }

    fn should_inline(
        &mut self,
        function: FunctionId,
        closure: Option<NodeId>,
        args: &[NodeId],
    ) -> bool {
        if !self.optimises || self.callers.len() >= DEEPEST {
            return false;
        }
        let facts = self.sources.facts(function);
        let callee = &self.program.functions[function];
        let is_special = |&value: &NodeId| {
            self.known_function(value).is_some()
                || matches!(self.known_op(value), Some(Op::Object(_)))
        };
        let specialises = closure.is_some() || args.iter().any(is_special);
        let largest = if specialises {
            WORTH_IT_TO_SPECIALISE
        } else if self.loop_depth > 0 && !facts.has_loop {
            WORTH_IT_IN_A_LOOP
        } else if self.loop_depth == 0 && self.graph.nodes.len() > HUGE_GRAPH {
            0
        } else {
            ALWAYS_WORTH_IT
        };
        // A small recursive function is unrolled once. Nested uses of `map` or `fold` are not
        // recursion, and only the depth limits them.
        let active = self
            .callers
            .iter()
            .chain([&self.scope.id])
            .filter(|&&caller| caller == function)
            .count();
        let allowed = if callee.is_library && specialises {
            DEEPEST
        } else {
            usize::from(self.callers.is_empty())
        };
        let should = facts.can_be_inlined
            && facts.size <= largest.min(self.inlining_budget)
            && active <= allowed;
        if should {
            self.inlining_budget -= facts.size;
        }
        should
    }

    fn inline(&mut self, function: FunctionId, closure: Option<NodeId>, args: &[NodeId]) -> Built {
        let depth = self.scope.depth + u32::from(!self.program.functions[function].is_library);
        let call_site = self.site();
        let callee = Scope::new(self.sources, function, call_site, depth);
        let caller = std::mem::replace(&mut self.scope, callee);
        self.callers.push(caller.id);
        if self.sources.options.counts_inlined_calls {
            self.checkpoint();
        }
        let result = self.function_body(closure, args);
        self.callers.pop();
        self.scope = caller;
        result
    }
}

fn prefixed(first: NodeId, rest: &[NodeId]) -> impl Iterator<Item = NodeId> {
    [first].into_iter().chain(rest.iter().copied())
}
