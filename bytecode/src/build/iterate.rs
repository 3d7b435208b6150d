//! Loops, and iterator chains as loops.
//!
//! When the builder can see how an iterator was made, it builds the loop of the chain's source and
//! puts each adapter's work into its body. The iterator itself is then never used, and is removed.

use ori_frontend::ir::{CursorKind, ExprId, LocalId, LoopSource, Repr, TypeId, TypeKind};
use ori_runtime::{Builtin, Shape, Value};

use super::facts::assigned_in;
use super::flow::Join;
use super::{Binding, Builder, Flow};
use crate::graph::{NodeId, Op, Operands, Step};

/// Builds what is done with one item.
type Body<'b, B> = &'b mut dyn FnMut(&mut B, NodeId) -> Flow<()>;

/// The values `first`, `first + step` and so on, up to `stop`, which is not among them.
/// There is at least one, and the steps may wrap around to meet `stop`.
#[derive(Clone, Copy)]
struct Count {
    first: NodeId,
    step: NodeId,
    stop: NodeId,
}

/// One of the prelude's iterator states, taken apart.
struct Cursor {
    kind: CursorKind,
    fields: Operands,
    /// The types of the fields.
    types: Vec<TypeId>,
}

/// What a loop over an iterator needs to know.
#[derive(Clone)]
struct Demand {
    iterator: TypeId,
    item: Repr,
    /// The variables that the body changes.
    carried: Vec<usize>,
}

impl Demand {
    fn with(&self, variable: usize) -> Demand {
        Demand { carried: [&self.carried[..], &[variable]].concat(), ..*self }
    }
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

    fn in_loop<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        self.loop_depth += 1;
        let result = self.scoped(build);
        self.loop_depth -= 1;
        result
    }

    pub(super) fn endless_loop(&mut self, body: ExprId) -> Flow {
        let this = self.open_loop(self.carried_by(body));
        self.in_loop(|builder| builder.expr(body))?;
        self.repeat(&this);
        None
    }

    pub(super) fn for_loop(&mut self, item: LocalId, source: LoopSource, body: ExprId) -> Flow {
        let carried = self.carried_by(body);
        let repr = self.repr(self.scope.function.locals[item].ty);
        let body: Body<Self> = &mut |this, value| {
            this.bind(item, value);
            this.expr(body).map(drop)
        };
        match source {
            LoopSource::Range { start, end, step, inclusive } => {
                let (start, end) = (self.expr(start)?, self.expr(end)?);
                let step = step.map_or(Some(self.graph.int(1)), |step| self.expr(step))?;
                self.over_range([start, end, step], inclusive, carried, body)
            }
            LoopSource::List(list) => {
                let list = self.expr(list)?;
                let bounds = [self.graph.int(0), self.scalar(Builtin::ListLen, [list])];
                self.over_list(list, bounds, false, repr, carried, body)
            }
            LoopSource::Iterator(source) => {
                let iterator = self.expr(source)?;
                self.over_iterator(
                    iterator,
                    &Demand { iterator: self.type_of(source), item: repr, carried },
                    body,
                )
            }
        }?;
        Some(self.graph.void())
    }

    /// Builds code that is skipped unless the condition has the wanted value.
    fn when(
        &mut self,
        condition: NodeId,
        wanted: bool,
        build: impl FnOnce(&mut Self) -> Flow<()>,
    ) -> Flow<()> {
        let mut done = self.join();
        let flow = self.require(condition, wanted, &mut done).and_then(|()| build(self));
        self.rejoin(done, flow)
    }

    /// The loop that all others over known sources come down to. Its test is at the bottom.
    fn count(&mut self, count: Count, mut carried: Vec<usize>, body: Body<Self>) -> Flow<()> {
        let mut done = self.join();
        let counter = self.declare(count.first, None);
        carried.push(counter);
        let this = self.open_loop(carried);
        let current = self.variables[counter].value;
        if self.in_loop(|builder| body(builder, current)).is_some() {
            let next = self.scalar(Builtin::IntWrappingAdd, [current, count.step]);
            self.variables[counter].value = next;
            let is_finished = self.scalar(Builtin::IntEq, [next, count.stop]);
            if self.require(is_finished, false, &mut done).is_some() {
                self.repeat(&this);
            }
        }
        self.rejoin(done, None)
    }

    fn count_through(
        &mut self,
        [first, last, step]: [NodeId; 3],
        carried: Vec<usize>,
        body: Body<Self>,
    ) -> Flow<()> {
        let stop = self.scalar(Builtin::IntWrappingAdd, [last, step]);
        self.count(Count { first, step, stop }, carried, body)
    }

    fn over_range(
        &mut self,
        [start, end, step]: [NodeId; 3],
        inclusive: bool,
        carried: Vec<usize>,
        body: Body<Self>,
    ) -> Flow<()> {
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
            let last = this.node(Op::Get(Step::Payload), [last], Repr::Scalar);
            this.count_through([start, last, step], carried, body)
        })
    }

    fn over_list(
        &mut self,
        list: NodeId,
        [front, back]: [NodeId; 2],
        is_reversed: bool,
        item: Repr,
        carried: Vec<usize>,
        body: Body<Self>,
    ) -> Flow<()> {
        let has_items = self.scalar(Builtin::IntLess, [front, back]);
        self.when(has_items, true, |this| {
            let body: Body<Self> = &mut |this, index| {
                let value = this.node(Op::Get(Step::Index), [list, index], item);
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
        if self.graph.nodes[list].repr == Repr::Resource {
            self.scalar(Builtin::ListLen, [list]);
        }
        Some(())
    }

    fn cursor(&mut self, iterator: NodeId) -> Option<Cursor> {
        let &Op::Object(vtable) = self.known_op(iterator)? else { return None };
        let vtable = &self.program.vtables[vtable];
        let advance = &self.program.functions[*vtable.methods.first()?];
        let TypeKind::Struct(types) =
            &self.program.types[advance.locals[advance.params[0]].ty].kind
        else {
            return None;
        };
        let (kind, state) = (vtable.cursor?, self.graph.nodes[iterator].args[0]);
        let fields =
            (0..).zip(types).map(|(index, &ty)| self.field(state, index, self.repr(ty))).collect();
        Some(Cursor { kind, fields, types: types.clone() })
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

    fn over_iterator(&mut self, iterator: NodeId, demand: &Demand, body: Body<Self>) -> Flow<()> {
        let Some(Cursor { kind, fields, types }) = self.cursor(iterator) else {
            return self.pull_all(iterator, demand, body);
        };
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
            (CursorKind::Skip, &[source, count]) => self.skip(source, count, demand, body),
            (CursorKind::Enumerate, &[source, first]) => self.scoped(|this| {
                let index = this.declare(first, None);
                this.over_iterator(
                    source,
                    &of_items(this.yielded_repr(source)).with(index),
                    &mut |this, item| {
                        let current = this.variables[index].value;
                        this.variables[index].value = this.with_int(Builtin::IntAdd, current, 1);
                        let pair =
                            this.node(Op::Record(Shape::TUPLE), [current, item], Repr::Counted);
                        body(this, pair)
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
                    if self.graph.as_int(fields[2]).is_some() =>
                {
                    let step = self.graph.as_int(fields[2])?.wrapping_neg();
                    let bounds = [fields[1], fields[0], self.graph.int(step)];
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
    ) -> Flow<()> {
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
    ) -> Flow<()> {
        self.scoped(|this| {
            let remaining = this.declare(count, None);
            this.over_iterator(source, &demand.with(remaining), &mut |this, item| {
                let (mut skipped, mut passed, mut next) = (this.join(), this.join(), this.join());
                let left = this.variables[remaining].value;
                let is_skipped = this.with_int(Builtin::IntGreater, left, 0);
                this.branch(is_skipped, &mut skipped, &mut passed);
                if this.enter(skipped, &[]).is_some() {
                    this.variables[remaining].value =
                        this.with_int(Builtin::IntWrappingAdd, left, -1);
                    this.arrive(&mut next, []);
                }
                let flow = this.enter(passed, &[]).and_then(|_| body(this, item));
                this.rejoin(next, flow)
            })
        })
    }

    fn zip(&mut self, left: NodeId, right: NodeId, demand: &Demand, body: Body<Self>) -> Flow<()> {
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

    /// A loop that asks for one item after another.
    fn pull_all(&mut self, iterator: NodeId, demand: &Demand, body: Body<Self>) -> Flow<()> {
        let mut done = self.join();
        let puller = self.puller(iterator, demand.iterator, demand.item);
        let this = self.open_loop(demand.with(puller.state).carried);
        let turn = self.in_loop(|builder| {
            let item = builder.pull(&puller, &mut done)?;
            body(builder, item)
        });
        if turn.is_some() {
            self.repeat(&this);
        }
        self.rejoin(done, None)
    }

    /// Declares the variable that holds the position in an iterator.
    fn puller(&mut self, iterator: NodeId, ty: TypeId, item: Repr) -> Puller {
        use CursorKind::{Chars, Count, List, Repeat};
        let cursor = self
            .cursor(iterator)
            .filter(|cursor| matches!(cursor.kind, List | Chars | Count | Repeat));
        let state = match &cursor {
            None => self.declare(iterator, Some(ty)),
            Some(Cursor { kind: List | Chars, fields, .. }) => self.declare(fields[1], None),
            Some(Cursor { fields, types, .. }) => self.declare(fields[0], Some(types[0])),
        };
        Puller { cursor, state, item, iterator: self.repr(ty) }
    }

    /// The next item. When there is none, it leaves for the join.
    fn pull(&mut self, puller: &Puller, done: &mut Join) -> Flow {
        let state = self.variables[puller.state].value;
        let (item, next) =
            match puller.cursor.as_ref().map(|cursor| (cursor.kind, &cursor.fields[..])) {
                Some((kind @ (CursorKind::List | CursorKind::Chars), &[items, _, back])) => {
                    let has_item = self.scalar(Builtin::IntLess, [state, back]);
                    self.require(has_item, true, done)?;
                    let (item, width) = if kind == CursorKind::List {
                        (
                            self.node(Op::Get(Step::Index), [items, state], puller.item),
                            self.graph.int(1),
                        )
                    } else {
                        let character = self.scalar(Builtin::StrCharAfter, [items, state]);
                        (character, self.scalar(Builtin::CharWidth, [character]))
                    };
                    (item, self.scalar(Builtin::IntWrappingAdd, [state, width]))
                }
                Some((CursorKind::Count, &[_, step])) => {
                    (state, self.scalar(Builtin::IntAdd, [state, step]))
                }
                Some(_) => (state, state),
                None => {
                    let pair = self.call_method(state, 0, &[], puller.iterator)?;
                    let item = self.field(pair, 0, puller.item.max(Repr::Counted));
                    let rest = self.field(pair, 1, puller.iterator);
                    let has_item = self.node(Op::IsSomeOrErr, [item], Repr::Scalar);
                    self.require(has_item, true, done)?;
                    (self.node(Op::Get(Step::Payload), [item], puller.item), rest)
                }
            };
        self.variables[puller.state].value = next;
        Some(item)
    }
}

/// An iterator that is asked for its items one by one.
struct Puller {
    /// Set for sources whose position is one value, and otherwise the iterator is the state.
    cursor: Option<Cursor>,
    state: usize,
    item: Repr,
    iterator: Repr,
}
