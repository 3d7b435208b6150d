//! Lists of pairs that need not be made: a loop over `zip` or `enumerate` reads their sources.

use ori_frontend::ir::{Repr, TypeId, TypeKind};
use ori_runtime::{Builtin, Shape};

use super::Builder;
use crate::graph::{NodeId, Op, Operands, Step};

/// Deeper pairs of pairs are read from their list, which keeps the code in step with the source.
const DEEPEST: u32 = 3;

/// Where the items of a list of pairs come from.
#[derive(Clone, Copy)]
pub struct Pairs {
    /// Nothing if the first of each pair is its index.
    firsts: Option<Column>,
    seconds: Column,
    depth: u32,
}

#[derive(Clone, Copy)]
struct Column {
    list: NodeId,
    item: Repr,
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
        let types = &self.program.types;
        if self.known_op(list).is_some()
            && let TypeKind::List(pair) = types[ty].kind
            && let TypeKind::Tuple(parts) = &types[pair].kind
        {
            let column = |list, ty| Column { list, item: self.repr(ty) };
            let depths = sources.iter().filter_map(|source| Some(self.pairs.get(source)?.depth));
            let pairs = Pairs {
                firsts: (sources.len() == 2).then(|| column(sources[0], parts[0])),
                seconds: column(sources[sources.len() - 1], parts[1]),
                depth: 1 + depths.max().unwrap_or(0),
            };
            if pairs.depth <= DEEPEST {
                self.pairs.insert(list, pairs);
            }
        }
        list
    }

    pub(super) fn length(&mut self, list: NodeId) -> NodeId {
        let Some(&Pairs { firsts, seconds, .. }) = self.pairs.get(&list) else {
            return self.scalar(Builtin::ListLen, [list]);
        };
        let second = self.length(seconds.list);
        let Some(first) = firsts.map(|firsts| self.length(firsts.list)) else { return second };
        self.node(Op::SelectLess, [first, second, first, second], Repr::Scalar)
    }

    /// The index must be known to be in bounds.
    pub(super) fn item(&mut self, list: NodeId, index: NodeId, repr: Repr) -> NodeId {
        let Some(&Pairs { firsts, seconds, .. }) = self.pairs.get(&list) else {
            return self.node(Op::Get(Step::Index), [list, index], repr);
        };
        let first = firsts.map_or(index, |firsts| self.item(firsts.list, index, firsts.item));
        let second = self.item(seconds.list, index, seconds.item);
        self.node(Op::Record(Shape::TUPLE), [first, second], Repr::Counted)
    }
}
