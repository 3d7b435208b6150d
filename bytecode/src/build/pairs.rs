//! Lists of pairs that need not be made: a loop over `zip` or `enumerate` reads their sources.

use ori_ir::{Repr, TypeId, TypeKind};
use ori_runtime::{Builtin, Shape};

use super::Builder;
use crate::graph::{Node, NodeId, Op, Operands, Projection};

/// Deeper pairs of pairs are read from their list, which keeps the code in step with the source.
const DEEPEST: u32 = 3;

/// Where the items of a list of pairs come from.
#[derive(Clone, Copy)]
pub struct Pairs {
    /// Nothing if the first of each pair is its index.
    firsts: Option<Column>,
    seconds: Column,
    length: NodeId,
    depth: u32,
}

#[derive(Clone, Copy)]
struct Column {
    list: NodeId,
    item: TypeId,
}

impl Builder<'_, '_> {
    /// Makes the list, which is removed later if every use can go to its sources.
    pub(super) fn list_of_pairs(
        &mut self,
        builtin: Builtin,
        sources: Operands,
        ty: TypeId,
    ) -> NodeId {
        let list = self.node(Op::Builtin(builtin), sources.clone(), self.repr(ty));
        let depths = sources.iter().filter_map(|source| Some(self.pairs.get(source)?.depth));
        let depth = 1 + depths.max().unwrap_or(0);
        if self.known_op(list).is_some()
            && depth <= DEEPEST
            && let TypeKind::List(pair) = self.program.types[ty].kind
            && let TypeKind::Tuple(parts) = &self.program.types[pair].kind
        {
            let (first_item, item) = (parts[0], parts[1]);
            let pairs = match sources[..] {
                [firsts, seconds] => {
                    let lengths = [self.length(firsts), self.length(seconds)];
                    let length = self.node(Op::SelectLess, [lengths; 2].concat(), Repr::Scalar);
                    let firsts =
                        Some(self.cut_to(length, Column { list: firsts, item: first_item }));
                    let seconds = self.cut_to(length, Column { list: seconds, item });
                    Pairs { firsts, seconds, length, depth }
                }
                _ => {
                    let (seconds, length) =
                        (Column { list: sources[0], item }, self.length(sources[0]));
                    Pairs { firsts: None, seconds, length, depth }
                }
            };
            self.pairs.insert(list, pairs);
        }
        list
    }

    /// Holding on to all of a much longer source would make its next update copy it.
    fn cut_to(&mut self, length: NodeId, column: Column) -> Column {
        if self.pairs.contains_key(&column.list) {
            return column;
        }
        let list = self.node(Op::Builtin(Builtin::ListTake), [column.list, length], Repr::Counted);
        Column { list, ..column }
    }

    pub(super) fn length(&mut self, list: NodeId) -> NodeId {
        let known = self.pairs.get(&list).map(|pairs| pairs.length);
        known.unwrap_or_else(|| self.scalar(Builtin::ListLen, [list]))
    }

    fn cell(&mut self, column: Column, index: NodeId) -> NodeId {
        let value = self.item(column.list, index, self.repr(column.item));
        self.typed(value, column.item)
    }

    /// The index must be known to be in bounds.
    pub(super) fn item(&mut self, list: NodeId, index: NodeId, repr: Repr) -> NodeId {
        let Some(&Pairs { firsts, seconds, .. }) = self.pairs.get(&list) else {
            return self
                .add(Node::new(Op::Get(Projection::Index), [list, index], repr).in_bounds());
        };
        let first = firsts.map_or(index, |firsts| self.cell(firsts, index));
        let second = self.cell(seconds, index);
        self.node(Op::Record(Shape::TUPLE), [first, second], Repr::Counted)
    }
}
