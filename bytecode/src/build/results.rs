//! Returning a small tuple in pieces, as `(value, state)` or from a method that updates `self`.
//!
//! The last field is the call's result. The callee *stashes* the others just before it returns, and
//! the caller picks them up just after. The tuple is then seldom made on either side.

use index_vec::IndexVec;
use ori_ir::{ExprKind, Function, FunctionId, Program, Repr, TypeId, TypeKind};
use ori_runtime::Shape;

use super::{Builder, Diverges};
use crate::graph::{NodeId, Op, Operands};
use crate::isa::STASH_SLOTS;

/// For each function, the types of the pieces that it returns. Nothing if it returns one value.
pub type Pieces<'a> = IndexVec<FunctionId, Option<&'a [TypeId]>>;

/// Only a function whose callers all know it can return pieces.
pub fn find_pieces<'a>(program: &'a Program, entries: &[FunctionId]) -> Pieces<'a> {
    let mut pieces: Pieces =
        program.functions.iter().map(|each| pieces_of(program, each)).collect();
    let exprs = program.functions.iter().flat_map(|function| &function.exprs);
    let closures = exprs.filter_map(|expr| match expr.kind {
        ExprKind::Closure { function, .. } => Some(function),
        _ => None,
    });
    let methods = program.vtables.iter().flat_map(|vtable| &vtable.methods);
    closures.chain(methods.chain(entries).copied()).for_each(|function| pieces[function] = None);
    pieces
}

fn pieces_of<'a>(program: &'a Program, function: &Function) -> Option<&'a [TypeId]> {
    let result = &program.types[function.result];
    let TypeKind::Tuple(fields) = &result.kind else { return None };
    // A function that only passes a tuple on would take it apart for nothing.
    let mut records =
        function.exprs.iter().filter(|expr| matches!(expr.kind, ExprKind::Record { .. }));
    let fits = result.repr == Repr::Counted && (2..=STASH_SLOTS + 1).contains(&fields.len());
    (fits && records.any(|record| record.ty == function.result)).then_some(fields)
}

impl Builder<'_, '_> {
    pub(super) fn leave(&mut self, result: NodeId) -> Diverges {
        let Some(types) = self.sources.pieces[self.scope.id] else {
            return self.end(Op::Return, [result]);
        };
        let mut fields: Operands =
            (0..).zip(types).map(|(index, &ty)| self.field(result, index, self.repr(ty))).collect();
        let last = fields.pop().expect("there are at least two pieces");
        for (slot, (field, &ty)) in (0..).zip(fields.into_iter().zip(types)) {
            if self.program.types[ty].kind != TypeKind::Void {
                self.node(Op::Stash(slot), [field], Repr::Scalar);
            }
        }
        self.end(Op::Return, [last])
    }

    /// A call of a function that has no captures, and is not inlined.
    pub(super) fn call_directly(&mut self, function: FunctionId, args: &[NodeId]) -> NodeId {
        let (call, args) = (Op::Call { function, depth: self.scope.depth }, args.iter().copied());
        let Some([stashed @ .., last]) = self.sources.pieces[function] else {
            return self.node(call, args, self.repr(self.program.functions[function].result));
        };
        let last = self.node(call, args, self.repr(*last));
        let pick_up = |(slot, &ty): (u32, &TypeId)| match self.program.types[ty].kind {
            TypeKind::Void => self.graph.void(),
            _ => self.node(Op::Unstash(slot), [], self.repr(ty)),
        };
        let fields: Operands = (0..).zip(stashed).map(pick_up).chain([last]).collect();
        self.node(Op::Record(Shape::TUPLE), fields, Repr::Counted)
    }
}
