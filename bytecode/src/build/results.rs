//! Returning a small tuple in pieces, as `(value, state)` or from a method that updates `self`.
//!
//! The last field is the call's result. The callee *stashes* the others just before it returns, and
//! the caller picks them up just after. The tuple is then seldom made on either side.

use std::rc::Rc;

use index_vec::IndexVec;
use ori_ir::{Expr, ExprKind, Function, FunctionId, Program, Repr, TypeId, TypeKind};
use ori_runtime::Shape;

use super::{Builder, Diverges};
use crate::Kind;
use crate::graph::{NodeId, Op, Operands};
use crate::isa::STASH_SLOTS;

/// For each function, the fields of the tuple that it returns in pieces, if it does.
pub type Pieces<'a> = IndexVec<FunctionId, Option<Rc<[ResultField<'a>]>>>;

pub enum ResultField<'a> {
    Whole(TypeId),
    /// A tuple that is in pieces too, as when a method that updates `self` returns a pair.
    Split(&'a [TypeId]),
}

impl ResultField<'_> {
    fn pieces(&self) -> &[TypeId] {
        match self {
            ResultField::Whole(ty) => std::slice::from_ref(ty),
            ResultField::Split(types) => types,
        }
    }
}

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

fn pieces_of<'a>(program: &'a Program, function: &Function) -> Option<Rc<[ResultField<'a>]>> {
    // A function that only passes a tuple on would take it apart for nothing.
    let made_here = |ty: TypeId| {
        let TypeKind::Tuple(fields) = &program.types[ty].kind else { return None };
        let makes_it = |expr: &Expr| expr.ty == ty && matches!(expr.kind, ExprKind::Record { .. });
        let fits = program.types[ty].repr == Repr::Counted && fields.len() >= 2;
        (fits && function.exprs.iter().any(makes_it)).then_some(&fields[..])
    };
    let fields = made_here(function.result)?;
    let mut spare_slots = (STASH_SLOTS + 1).checked_sub(fields.len())?;
    let field = |&ty: &TypeId| match made_here(ty) {
        Some(inner) if inner.len() - 1 <= spare_slots => {
            spare_slots -= inner.len() - 1;
            ResultField::Split(inner)
        }
        _ => ResultField::Whole(ty),
    };
    Some(fields.iter().map(field).collect())
}

impl Builder<'_, '_> {
    pub(super) fn leave(&mut self, result: NodeId) -> Diverges {
        let Some(fields) = self.sources.pieces[self.scope.id].clone() else {
            self.graph.result_kind = Kind::of(&self.program.types[self.scope.function.result]);
            return self.end(Op::Return, [result]);
        };
        let mut pieces = Vec::new();
        for (index, field) in (0..).zip(fields.iter()) {
            match *field {
                ResultField::Whole(ty) => pieces.push((self.typed_field(result, index, ty), ty)),
                ResultField::Split(types) => {
                    let inner = self.field(result, index, Repr::Counted);
                    let read = |(index, &ty)| (self.typed_field(inner, index, ty), ty);
                    pieces.extend((0..).zip(types).map(read));
                }
            }
        }
        let (last, ty) = pieces.pop().expect("there are at least two pieces");
        self.graph.result_kind = Kind::of(&self.program.types[ty]);
        for (slot, (piece, ty)) in (0..).zip(pieces) {
            if self.program.types[ty].kind != TypeKind::Void {
                self.node(Op::Stash(slot), [piece], Repr::Scalar);
            }
        }
        self.end(Op::Return, [last])
    }

    fn typed_node(&mut self, op: Op, args: impl IntoIterator<Item = NodeId>, ty: TypeId) -> NodeId {
        let value = self.node(op, args, self.repr(ty));
        self.typed(value, ty)
    }

    /// A call of a function that has no captures, and is not inlined.
    pub(super) fn call_directly(&mut self, function: FunctionId, args: &[NodeId]) -> NodeId {
        let (call, args) = (Op::Call { function, depth: self.scope.depth }, args.iter().copied());
        let Some(fields) = self.sources.pieces[function].clone() else {
            return self.typed_node(call, args, self.program.functions[function].result);
        };
        let mut types: Vec<_> = fields.iter().flat_map(ResultField::pieces).copied().collect();
        let last = types.pop().expect("there are at least two pieces");
        let last = self.typed_node(call, args, last);
        let pick_up = |(slot, ty): (u32, TypeId)| match self.program.types[ty].kind {
            TypeKind::Void => self.graph.void(),
            _ => self.typed_node(Op::Unstash(slot), [], ty),
        };
        let mut pieces: Operands = (0..).zip(types).map(pick_up).chain([last]).collect();
        let rebuild = |field: &ResultField| match field {
            ResultField::Whole(_) => pieces.remove(0),
            ResultField::Split(types) => {
                self.node(Op::Record(Shape::TUPLE), pieces.drain(..types.len()), Repr::Counted)
            }
        };
        let values: Operands = fields.iter().map(rebuild).collect();
        self.node(Op::Record(Shape::TUPLE), values, Repr::Counted)
    }
}
