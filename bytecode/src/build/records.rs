//! Making records and reading their fields, with what later passes need to know of their types.

use ori_ir::{ExprId, Repr, TypeId, TypeKind};
use ori_runtime::Shape;
use smallvec::smallvec;

use super::{Builder, Built};
use crate::graph::{Node, NodeId, Op, Operands, Projection, RecordType};

impl Builder<'_, '_> {
    pub(super) fn record(&mut self, shape: Shape, ty: TypeId, fields: &[ExprId]) -> Built {
        let node = Node::new(Op::Record(shape), self.exprs(fields)?, self.repr(ty));
        let record_type = Some(RecordType { ty, variant: shape.variant() });
        Ok(self.add(Node { record_type, ..node }))
    }

    pub(super) fn update(&mut self, base: ExprId, fields: &[(u32, ExprId)], repr: Repr) -> Built {
        let mut record = self.expr(base)?;
        let values: Operands =
            fields.iter().map(|field| self.expr(field.1)).collect::<Built<_>>()?;
        for (&(index, _), value) in fields.iter().zip(values) {
            record = self.node(Op::Set(smallvec![Projection::Field(index)]), [record, value], repr);
        }
        Ok(record)
    }

    /// A field of a tuple, or of one of the prelude's structs.
    pub(super) fn typed_field(&mut self, record: NodeId, index: u32, ty: TypeId) -> NodeId {
        let value = self.field(record, index, self.repr(ty));
        self.typed(value, ty)
    }

    pub(super) fn field_of_type(
        &mut self,
        record: NodeId,
        whole: TypeId,
        index: u32,
        part: TypeId,
    ) -> NodeId {
        /// Larger sums are seldom rebuilt, and looking through them would not be linear.
        const MOST_VARIANTS: usize = 16;
        let mut read = Node::new(Op::Get(Projection::Field(index)), [record], self.repr(part));
        let variant = match &self.program.types[whole].kind {
            TypeKind::Sum(variants) => {
                read.narrows_to = Some(part);
                // The IR does not name the variant, but the field's type often gives it away.
                let has_it =
                    |&variant: &usize| variants[variant].get(index as usize) == Some(&part);
                let mut candidates = (0..variants.len()).filter(has_it);
                (variants.len() <= MOST_VARIANTS)
                    .then(|| candidates.next().filter(|_| candidates.next().is_none()))
                    .flatten()
            }
            _ => Some(0),
        };
        read.record_type = variant.map(|variant| RecordType { ty: whole, variant: variant as u16 });
        self.add(read)
    }
}
