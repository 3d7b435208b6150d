//! Iterator chains as loops.
//!
//! When the builder can see how an iterator was made, it builds the loop of the chain's source and
//! puts each adapter's work into its body. The iterator itself is then never used, and is removed.
//!
//! ```text
//! for y in xs.iter().filter(p).map(f) do body       for i in 0..xs.len() do {
//!                                                       let x = xs[i];
//!                                                       if p(x) then { let y = f(x); body }
//!                                                   }
//! ```
//!
//! The rule: each closure is called with the same items, in the same order, as when the prelude's
//! `next` pulls them through the chain. So `take` stops before it asks for one item too many. An
//! adapter with no case here is left to [`pull`](super::pull).

use ori_ir::{CursorKind, FunctionId, Repr, TypeId, TypeKind};
use ori_runtime::{Builtin, Shape, Value};

use super::loops::Body;
use super::{Builder, Built};
use crate::graph::{NodeId, Op, Operands};

/// Each adapter carries the variables of all those after it, so a chain costs its length squared.
const LONGEST_CHAIN: usize = 32;

/// One of the prelude's iterator states, taken apart.
pub struct Cursor {
    pub kind: CursorKind,
    pub state: NodeId,
    pub advance: FunctionId,
    pub fields: Operands,
    /// The types of the fields.
    pub types: Vec<TypeId>,
}

/// What a loop over an iterator needs to know.
#[derive(Clone)]
pub struct Demand {
    pub iterator: TypeId,
    pub item: Repr,
    /// The variables that the body changes.
    pub carried: Vec<usize>,
    /// How many adapters have been taken apart to get here.
    pub adapters: usize,
}

impl Demand {
    pub fn with(&self, variable: usize) -> Demand {
        Demand { carried: [&self.carried[..], &[variable]].concat(), ..*self }
    }
}

impl Builder<'_, '_> {
    pub(super) fn cursor(&mut self, iterator: NodeId) -> Option<Cursor> {
        let &Op::Object(vtable) = self.known_op(iterator)? else { return None };
        let vtable = &self.program.vtables[vtable];
        let advance = &self.program.functions[*vtable.methods.first()?];
        // Its clean-ups run the destructor of an item that it passes over.
        if advance.locals.iter().any(|local| self.repr(local.ty) == Repr::Resource) {
            return None;
        }
        let TypeKind::Struct(types) =
            &self.program.types[advance.locals[advance.params[0]].ty].kind
        else {
            return None;
        };
        let (kind, state) = (vtable.cursor?, self.graph.nodes[iterator].args[0]);
        let fields =
            (0..).zip(types).map(|(index, &ty)| self.typed_field(state, index, ty)).collect();
        Some(Cursor { kind, state, advance: vtable.methods[0], fields, types: types.clone() })
    }

    /// What a closure of this type is called with.
    fn parameter_repr(&self, closure: TypeId) -> Repr {
        match &self.program.types[closure].kind {
            TypeKind::Function(params, _) => self.repr(params[0]),
            _ => Repr::Counted,
        }
    }

    /// What an iterator yields, as far as can be seen. `Counted` is right for scalars too.
    fn yielded_repr(&self, iterator: NodeId) -> Repr {
        let Some(&Op::Object(vtable)) = self.known_op(iterator) else { return Repr::Counted };
        let advance = &self.program.functions[self.program.vtables[vtable].methods[0]];
        match &self.program.types[advance.result].kind {
            TypeKind::Tuple(pair) => self.repr(pair[0]),
            _ => Repr::Counted,
        }
    }

    pub(super) fn over_iterator(
        &mut self,
        iterator: NodeId,
        demand: &Demand,
        body: Body<Self>,
    ) -> Built<()> {
        let cursor = self.cursor(iterator).filter(|_| demand.adapters < LONGEST_CHAIN);
        let Some(Cursor { kind, fields, types, .. }) = cursor else {
            return self.pull_all(iterator, demand, body);
        };
        let demand = &Demand { adapters: demand.adapters + 1, ..demand.clone() };
        let carried = demand.carried.clone();
        let of_items = |item| Demand { item, ..demand.clone() };
        match (kind, &fields[..]) {
            (CursorKind::List, &[list, front, back]) => {
                self.over_list(list, [front, back], false, demand.item, carried, body)
            }
            (CursorKind::Range, &[first, last, step, is_done]) => {
                self.when(is_done, false, |this| {
                    this.count_through([first, last, step], carried, body)
                })
            }
            (CursorKind::Count, &[last, gap, step]) => {
                let first = self.scalar(Builtin::IntAdd, [last, gap]);
                Err(self.count_for_ever(first, step, carried, body))
            }
            (CursorKind::Map, &[source, transform]) => self.over_iterator(
                source,
                &of_items(self.parameter_repr(types[1])),
                &mut |this, item| {
                    let mapped = this.call_closure(transform, &[item], demand.item)?;
                    body(this, mapped)
                },
            ),
            (CursorKind::Filter, &[source, predicate]) => {
                self.over_iterator(source, demand, &mut |this, item| {
                    let passes = this.call_closure(predicate, &[item], Repr::Scalar)?;
                    this.when(passes, true, |this| body(this, item))
                })
            }
            (CursorKind::Take, &[source, count]) => self.take(source, count, demand, body),
            (CursorKind::TakeWhile, &[source, predicate]) => {
                let mut done = self.join();
                let flow = self.over_iterator(source, demand, &mut |this, item| {
                    let passes = this.call_closure(predicate, &[item], Repr::Scalar)?;
                    this.require(passes, true, &mut done)?;
                    body(this, item)
                });
                self.rejoin(done, flow)
            }
            (CursorKind::Skip, &[source, count]) => self.skip(source, count, demand, body),
            (CursorKind::Enumerate, &[source, first]) => self.scoped(|this| {
                let index = this.declare(first, None);
                this.over_iterator(
                    source,
                    &of_items(this.yielded_repr(source)).with(index),
                    &mut |this, item| {
                        let current = this.variables[index].value;
                        let pair =
                            this.node(Op::Record(Shape::TUPLE), [current, item], Repr::Counted);
                        body(this, pair)?;
                        // No run is long enough to count past the largest int.
                        let next = this.with_int(Builtin::IntWrappingAdd, current, 1);
                        this.variables[index].value = next;
                        Ok(())
                    },
                )
            }),
            (CursorKind::Zip, &[left, right]) => self.zip(left, right, demand, body),
            (CursorKind::Flatten, &[source, current])
                if self.graph.as_constant(current) == Some(&Value::NONE) =>
            {
                self.over_iterator(source, &of_items(Repr::Counted), &mut |this, inner| {
                    this.over_iterator(inner, demand, body)
                })
            }
            (CursorKind::Rev, &[source]) => match self.cursor(source) {
                Some(Cursor { kind: CursorKind::List, fields, .. }) => self.over_list(
                    fields[0],
                    [fields[1], fields[2]],
                    true,
                    demand.item,
                    carried,
                    body,
                ),
                Some(Cursor { kind: CursorKind::Range, fields, .. })
                    if let Some(step) = self.graph.as_int(fields[2]) =>
                {
                    let bounds = [fields[1], fields[0], self.graph.int(step.wrapping_neg())];
                    self.when(fields[3], false, |this| this.count_through(bounds, carried, body))
                }
                _ => self.pull_all(iterator, demand, body),
            },
            _ => self.pull_all(iterator, demand, body),
        }
    }

    fn take(
        &mut self,
        source: NodeId,
        count: NodeId,
        demand: &Demand,
        body: Body<Self>,
    ) -> Built<()> {
        let mut done = self.join();
        let wants_any = self.with_int(Builtin::IntGreater, count, 0);
        let flow = self.require(wants_any, true, &mut done).and_then(|()| {
            let remaining = self.declare(count, None);
            self.over_iterator(source, &demand.with(remaining), &mut |this, item| {
                body(this, item)?;
                let left =
                    this.with_int(Builtin::IntWrappingAdd, this.variables[remaining].value, -1);
                this.variables[remaining].value = left;
                let is_finished = this.with_int(Builtin::IntEq, left, 0);
                this.require(is_finished, false, &mut done)
            })
        });
        self.rejoin(done, flow)
    }

    fn skip(
        &mut self,
        source: NodeId,
        count: NodeId,
        demand: &Demand,
        body: Body<Self>,
    ) -> Built<()> {
        self.scoped(|this| {
            let remaining = this.declare(count, None);
            this.over_iterator(source, &demand.with(remaining), &mut |this, item| {
                let (mut skipped, mut passed, mut next) = (this.join(), this.join(), this.join());
                let left = this.variables[remaining].value;
                let is_skipped = this.with_int(Builtin::IntGreater, left, 0);
                this.branch(is_skipped, &mut skipped, &mut passed);
                if this.enter(skipped, &[]).is_ok() {
                    this.variables[remaining].value =
                        this.with_int(Builtin::IntWrappingAdd, left, -1);
                    this.arrive(&mut next, []);
                }
                let flow = this.enter(passed, &[]).and_then(|_| body(this, item));
                this.rejoin(next, flow)
            })
        })
    }

    fn zip(&mut self, left: NodeId, right: NodeId, demand: &Demand, body: Body<Self>) -> Built<()> {
        let mut done = self.join();
        let puller = self.puller(right, demand.iterator, self.yielded_repr(right));
        let demand = Demand { item: self.yielded_repr(left), ..demand.with(puller.state) };
        let flow = self.over_iterator(left, &demand, &mut |this, first| {
            let second = this.pull(&puller, &mut done)?;
            let pair = this.node(Op::Record(Shape::TUPLE), [first, second], Repr::Counted);
            body(this, pair)
        });
        self.rejoin(done, flow)
    }
}
