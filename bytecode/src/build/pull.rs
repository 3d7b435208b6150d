//! Asking an iterator for its items one by one, where its loop cannot be built around them.
//!
//! That is so for an iterator of unknown origin, and for the right side of a `zip`, whose left side
//! already has the loop. The position is a variable, which each turn advances:
//!
//! ```text
//! for (x, y) in xs.iter().zip(ys.iter()) do body    let j = 0;
//!                                                   for x in xs do {
//!                                                       if j >= ys.len() then break;
//!                                                       let y = ys[j];
//!                                                       j += 1;
//!                                                       body
//!                                                   }
//! ```
//!
//! The rule: one pull does just what one call of the iterator's `next` does. Where the source is
//! not known, it is that call, and the position is the iterator that the call gives back.

use ori_ir::{CursorKind, Repr, TypeId};
use ori_runtime::Builtin;

use super::chains::{Cursor, Demand};
use super::flow::Join;
use super::loops::Body;
use super::{Builder, Built, Diverges};
use crate::graph::{NodeId, Op, Projection};

pub struct Puller {
    /// Set for sources whose position is one value, and otherwise the iterator is the state.
    cursor: Option<Cursor>,
    /// The variable that holds the position.
    pub state: usize,
    item: Repr,
    iterator: Repr,
}

impl Builder<'_, '_> {
    pub(super) fn pull_all(
        &mut self,
        iterator: NodeId,
        demand: &Demand,
        body: Body<Self>,
    ) -> Built<()> {
        let mut done = self.join();
        let puller = self.puller(iterator, demand.iterator, demand.item);
        let this = self.open_loop(demand.with(puller.state).carried);
        let turn = self.in_loop(|builder| {
            let item = builder.pull(&puller, &mut done)?;
            body(builder, item)
        });
        if turn.is_ok() {
            self.repeat(&this);
        }
        self.rejoin(done, Err(Diverges))
    }

    pub(super) fn puller(&mut self, iterator: NodeId, ty: TypeId, item: Repr) -> Puller {
        use CursorKind::{Chars, Count, Custom, List, Repeat};
        let is_source =
            |cursor: &Cursor| matches!(cursor.kind, List | Chars | Count | Repeat | Custom);
        let cursor = self.cursor(iterator).filter(is_source);
        let state = match &cursor {
            None => self.declare(iterator, Some(ty)),
            Some(Cursor { kind: List | Chars, fields, .. }) => self.declare(fields[1], None),
            Some(Cursor { kind: Custom | Count, state, advance, .. }) => {
                let advance = &self.program.functions[*advance];
                self.declare(*state, Some(advance.locals[advance.params[0]].ty))
            }
            Some(Cursor { fields, types, .. }) => self.declare(fields[0], Some(types[0])),
        };
        Puller { cursor, state, item, iterator: self.repr(ty) }
    }

    /// The next item. When there is none, it leaves for the join.
    pub(super) fn pull(&mut self, puller: &Puller, done: &mut Join) -> Built {
        let state = self.variables[puller.state].value;
        let (item, next) = match &puller.cursor {
            None => {
                let pair = self.call_method(state, 0, &[], puller.iterator)?;
                self.item_and_rest(pair, puller, done)?
            }
            Some(Cursor { kind: CursorKind::Custom | CursorKind::Count, advance, .. }) => {
                let pair = self.call(*advance, None, &[state])?;
                let (item, rest) = self.item_and_rest(pair, puller, done)?;
                (item, self.field(rest, 0, puller.iterator))
            }
            Some(Cursor { kind: CursorKind::Repeat, .. }) => (state, state),
            Some(Cursor { kind, fields, .. }) => {
                let has_item = self.scalar(Builtin::IntLess, [state, fields[2]]);
                self.require(has_item, true, done)?;
                let (item, width) = if *kind == CursorKind::List {
                    (self.item(fields[0], state, puller.item), self.graph.int(1))
                } else {
                    let character = self.scalar(Builtin::StrCharAfter, [fields[0], state]);
                    (character, self.scalar(Builtin::CharWidth, [character]))
                };
                (item, self.scalar(Builtin::IntWrappingAdd, [state, width]))
            }
        };
        self.variables[puller.state].value = next;
        Ok(item)
    }

    /// Takes apart what an iterator's first method gives.
    fn item_and_rest(
        &mut self,
        pair: NodeId,
        puller: &Puller,
        done: &mut Join,
    ) -> Built<(NodeId, NodeId)> {
        let item = self.field(pair, 0, puller.item.max(Repr::Counted));
        let rest = self.field(pair, 1, puller.iterator);
        let has_item = self.node(Op::IsSomeOrErr, [item], Repr::Scalar);
        self.require(has_item, true, done)?;
        Ok((self.node(Op::Get(Projection::Payload), [item], puller.item), rest))
    }
}
