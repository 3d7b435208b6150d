//! Branches, joins and loops, and the block parameters that carry variables through them.

use ori_ir::{ExprId, ExprKind, Repr, TypeId};
use ori_runtime::Builtin;

use super::{Builder, Built, Diverges, Variable};
use crate::Kind;
use crate::graph::{BlockId, Exit, NodeId, Op, Operands};

/// A point that several ways lead to, and that has not been built yet.
#[derive(Clone)]
pub struct Join {
    /// How many variables are in scope there.
    variables: usize,
    arrivals: Vec<Arrival>,
}

#[derive(Clone)]
struct Arrival {
    block: BlockId,
    variables: Vec<Variable>,
    values: Operands,
}

pub struct Loop {
    header: BlockId,
    carried: Vec<usize>,
}

impl Builder<'_, '_> {
    pub(super) fn join(&self) -> Join {
        Join { variables: self.variables.len(), arrivals: Vec::new() }
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.graph.new_block(self.on_panic())
    }

    pub(super) fn start(&mut self, block: BlockId) {
        self.graph.order.push(block);
        self.block = block;
    }

    /// Goes on in a new block.
    pub(super) fn split_block(&mut self) {
        let next = self.new_block();
        self.graph.set_exit(self.block, Exit::Jump(next), []);
        self.start(next);
    }

    /// Leaves the current block for a join.
    pub(super) fn arrive(&mut self, join: &mut Join, values: impl IntoIterator<Item = NodeId>) {
        self.arrive_from(self.block, join, values);
    }

    pub(super) fn arrive_from(
        &mut self,
        block: BlockId,
        join: &mut Join,
        values: impl IntoIterator<Item = NodeId>,
    ) {
        let variables = self.variables[..join.variables].to_vec();
        join.arrivals.push(Arrival { block, variables, values: values.into_iter().collect() });
    }

    /// Builds a join and goes on from there. Returns the values that arrive, which have the types.
    /// If no path has arrived, the code after the join is dead.
    pub(super) fn enter(&mut self, join: Join, types: &[Option<TypeId>]) -> Built<Operands> {
        let mut arrivals = join.arrivals;
        let block = self.new_block();
        self.variables = arrivals.first().ok_or(Diverges)?.variables.clone();
        for arrival in &arrivals {
            self.graph.set_exit(arrival.block, Exit::Jump(block), []);
        }
        // An empty block that a branch leads to takes its place in the order only now.
        for arrival in &mut arrivals {
            self.place(arrival.block);
        }
        self.start(block);
        for index in 0..join.variables {
            let ty = self.variables[index].ty;
            self.variables[index].value =
                self.merge(&arrivals, ty, |arrival| arrival.variables[index].value);
        }
        let merge =
            |(index, &ty): (usize, _)| self.merge(&arrivals, ty, |arrival| arrival.values[index]);
        Ok(types.iter().enumerate().map(merge).collect())
    }

    pub(super) fn enter_with(&mut self, join: Join, ty: TypeId) -> Built {
        Ok(self.enter(join, &[Some(ty)])?[0])
    }

    /// Builds a join that carries no value. The current block falls into it, if `flow` got here.
    pub(super) fn rejoin(&mut self, mut join: Join, flow: Built<()>) -> Built<()> {
        if flow.is_ok() {
            self.arrive(&mut join, []);
        }
        self.enter(join, &[]).map(drop)
    }

    fn place(&mut self, block: BlockId) {
        if self.unplaced.remove(&block) {
            self.graph.order.push(block);
        }
    }

    /// A new block for one edge of a branch, which leads to the join.
    pub(super) fn edge_to(&mut self, join: &mut Join) -> BlockId {
        let block = self.new_block();
        self.unplaced.insert(block);
        self.arrive_from(block, join, []);
        block
    }

    fn merge(
        &mut self,
        arrivals: &[Arrival],
        ty: Option<TypeId>,
        value: impl Fn(&Arrival) -> NodeId,
    ) -> NodeId {
        let first = value(&arrivals[0]);
        if arrivals.iter().all(|arrival| value(arrival) == first) {
            return first;
        }
        for arrival in arrivals {
            self.graph.blocks[arrival.block].exit_args.push(value(arrival));
        }
        self.param(self.block, ty)
    }

    fn param(&mut self, block: BlockId, ty: Option<TypeId>) -> NodeId {
        self.graph.add_param(block, ty, ty.map_or(Repr::Scalar, |ty| self.repr(ty)))
    }

    /// Leaves the current block for one of two joins.
    pub(super) fn branch(&mut self, condition: NodeId, yes: &mut Join, no: &mut Join) {
        self.of_kind(condition, Kind::Bool);
        let node = &self.graph.nodes[condition];
        let site = node.site;
        match &node.op {
            Op::Constant(value) => self.arrive(if value.bits() != 0 { yes } else { no }, []),
            Op::Builtin(Builtin::BoolNot) if self.optimises => self.branch(node.args[0], no, yes),
            _ => {
                self.graph.blocks[self.block].exit_site = site.or_else(|| self.site());
                let (then, otherwise) = (self.edge_to(yes), self.edge_to(no));
                self.graph.set_exit(
                    self.block,
                    Exit::Branch { test: None, then, otherwise },
                    [condition],
                );
            }
        }
    }

    /// Goes on if the condition has the wanted value, and otherwise leaves for the join.
    pub(super) fn require(
        &mut self,
        condition: NodeId,
        wanted: bool,
        otherwise: &mut Join,
    ) -> Built<()> {
        let mut onward = self.join();
        match wanted {
            true => self.branch(condition, &mut onward, otherwise),
            false => self.branch(condition, otherwise, &mut onward),
        }
        self.enter(onward, &[]).map(drop)
    }

    /// Builds a condition as jumps, so that `&&` and `||` never make a bool.
    pub(super) fn condition(&mut self, id: ExprId, yes: &mut Join, no: &mut Join) {
        stacker::maybe_grow(256 << 10, 8 << 20, || match self.scope.function.exprs[id].kind {
            ExprKind::If { condition, then, otherwise } => {
                let (mut first, mut second) = (self.join(), self.join());
                self.condition(condition, &mut first, &mut second);
                for (join, branch) in [(first, then), (second, otherwise)] {
                    if self.enter(join, &[]).is_ok() {
                        self.condition(branch, yes, no);
                    }
                }
            }
            ExprKind::Builtin { builtin: Builtin::BoolNot, ref args } => {
                self.condition(args[0], no, yes)
            }
            _ => {
                if let Ok(value) = self.expr(id) {
                    self.branch(value, yes, no);
                }
            }
        });
    }

    /// Starts a loop in which these variables may change.
    pub(super) fn open_loop(&mut self, carried: Vec<usize>) -> Loop {
        let this = Loop { header: self.new_block(), carried };
        self.repeat(&this);
        for &index in &this.carried {
            self.variables[index].value = self.param(this.header, self.variables[index].ty);
        }
        self.start(this.header);
        self.checkpoint();
        this
    }

    /// Leaves the current block for the top of a loop.
    pub(super) fn repeat(&mut self, this: &Loop) {
        let values = this.carried.iter().map(|&index| self.variables[index].value);
        self.graph.set_exit(self.block, Exit::Jump(this.header), values);
    }
}
