//! Loops over ranges and lists, and endless ones.

use ori_ir::{ExprId, LocalId, LoopSource, Repr};
use ori_runtime::{Builtin, Value};

use super::chains::Demand;
use super::facts::assigned_in;
use super::{Binding, Builder, Built, Diverges};
use crate::Kind;
use crate::graph::{NodeId, Op, Projection};

/// Builds what is done with one item.
pub type Body<'b, B> = &'b mut dyn FnMut(&mut B, NodeId) -> Built<()>;

/// The values `first`, `first + step` and so on, up to `stop`, which is not among them.
/// There is at least one, and the steps may wrap around to meet `stop`.
#[derive(Clone, Copy)]
struct Count {
    first: NodeId,
    step: NodeId,
    stop: NodeId,
}

impl Builder<'_, '_> {
    fn carried_by(&self, body: ExprId) -> Vec<usize> {
        let in_scope = |local| match self.scope.bindings.get(&local) {
            // A binding outlives its scope when an expression is built twice.
            Some(&Binding::Variable(index)) if index < self.variables.len() => Some(index),
            _ => None,
        };
        let mut carried: Vec<_> =
            assigned_in(self.scope.function, body).into_iter().filter_map(in_scope).collect();
        carried.sort_unstable();
        carried.dedup();
        carried
    }

    pub(super) fn in_loop<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        self.loop_depth += 1;
        let result = self.scoped(build);
        self.loop_depth -= 1;
        result
    }

    pub(super) fn endless_loop(&mut self, body: ExprId) -> Built {
        let this = self.open_loop(self.carried_by(body));
        self.in_loop(|builder| builder.expr(body))?;
        self.repeat(&this);
        Err(Diverges)
    }

    pub(super) fn for_loop(&mut self, item: LocalId, source: LoopSource, body: ExprId) -> Built {
        let carried = self.carried_by(body);
        let repr = self.repr(self.scope.function.locals[item].ty);
        let body: Body<Self> = &mut |this, value| {
            this.bind(item, value);
            this.expr(body).map(drop)
        };
        match source {
            LoopSource::Range { start, end, step, inclusive } => {
                let (start, end) = (self.expr(start)?, self.expr(end)?);
                let step = step.map_or(Ok(self.graph.int(1)), |step| self.expr(step))?;
                self.over_range([start, end, step], inclusive, carried, body)
            }
            LoopSource::List(list) => {
                let list = self.expr(list)?;
                let bounds = [self.graph.int(0), self.length(list)];
                self.over_list(list, bounds, false, repr, carried, body)
            }
            LoopSource::Iterator(source) => {
                let iterator = self.expr(source)?;
                self.over_iterator(
                    iterator,
                    &Demand { iterator: self.type_of(source), item: repr, carried, adapters: 0 },
                    body,
                )
            }
        }?;
        Ok(self.graph.void())
    }

    /// Builds code that is skipped unless the condition has the wanted value.
    pub(super) fn when(
        &mut self,
        condition: NodeId,
        wanted: bool,
        build: impl FnOnce(&mut Self) -> Built<()>,
    ) -> Built<()> {
        let mut done = self.join();
        let flow = self.require(condition, wanted, &mut done).and_then(|()| build(self));
        self.rejoin(done, flow)
    }

    /// The loop that all others over known sources come down to. Its test is at the bottom.
    fn count(&mut self, count: Count, mut carried: Vec<usize>, body: Body<Self>) -> Built<()> {
        let mut done = self.join();
        let counter = self.declare(count.first, None);
        carried.push(counter);
        let this = self.open_loop(carried);
        let current = self.variables[counter].value;
        if self.in_loop(|builder| body(builder, current)).is_ok() {
            let next = self.scalar(Builtin::IntWrappingAdd, [current, count.step]);
            self.variables[counter].value = next;
            let is_finished = self.scalar(Builtin::IntEq, [next, count.stop]);
            if self.require(is_finished, false, &mut done).is_ok() {
                self.repeat(&this);
            }
        }
        self.rejoin(done, Err(Diverges))
    }

    /// The step comes after the body, which may leave before the sum would overflow.
    pub(super) fn count_for_ever(
        &mut self,
        first: NodeId,
        step: NodeId,
        mut carried: Vec<usize>,
        body: Body<Self>,
    ) -> Diverges {
        let counter = self.declare(first, None);
        carried.push(counter);
        let this = self.open_loop(carried);
        let current = self.variables[counter].value;
        if self.in_loop(|builder| body(builder, current)).is_ok() {
            self.variables[counter].value = self.scalar(Builtin::IntAdd, [current, step]);
            self.repeat(&this);
        }
        Diverges
    }

    pub(super) fn count_through(
        &mut self,
        [first, last, step]: [NodeId; 3],
        carried: Vec<usize>,
        body: Body<Self>,
    ) -> Built<()> {
        let stop = self.scalar(Builtin::IntWrappingAdd, [last, step]);
        self.count(Count { first, step, stop }, carried, body)
    }

    fn over_range(
        &mut self,
        [start, end, step]: [NodeId; 3],
        inclusive: bool,
        carried: Vec<usize>,
        body: Body<Self>,
    ) -> Built<()> {
        if let Some(unit @ (1 | -1)) = self.graph.as_int(step) {
            let test = if inclusive { Builtin::IntLessEq } else { Builtin::IntLess };
            let has_items = self.scalar(test, if unit == 1 { [start, end] } else { [end, start] });
            return self.when(has_items, true, |this| match inclusive {
                true => this.count_through([start, end, step], carried, body),
                false => this.count(Count { first: start, step, stop: end }, carried, body),
            });
        }
        let inclusive = self.graph.constant(Value::bool(inclusive));
        let last = self.scalar(Builtin::RangeLast, [start, end, step, inclusive]);
        let has_items = self.node(Op::IsSomeOrErr, [last], Repr::Scalar);
        self.when(has_items, true, |this| {
            let last = this.node(Op::Get(Projection::Payload), [last], Repr::Scalar);
            this.of_kind(last, Kind::Int);
            this.count_through([start, last, step], carried, body)
        })
    }

    pub(super) fn over_list(
        &mut self,
        list: NodeId,
        [front, back]: [NodeId; 2],
        is_reversed: bool,
        item: Repr,
        carried: Vec<usize>,
        body: Body<Self>,
    ) -> Built<()> {
        let has_items = self.scalar(Builtin::IntLess, [front, back]);
        self.when(has_items, true, |this| {
            let body: Body<Self> = &mut |this, index| {
                let value = this.item(list, index, item);
                body(this, value)
            };
            if is_reversed {
                let bounds =
                    [this.with_int(Builtin::IntWrappingAdd, back, -1), front, this.graph.int(-1)];
                return this.count_through(bounds, carried, body);
            }
            let step = this.graph.int(1);
            this.count(Count { first: front, step, stop: back }, carried, body)
        })?;
        // A resource lives until the loop is over, and not just until its last item is read.
        self.keep_until_here(list);
        Ok(())
    }
}
