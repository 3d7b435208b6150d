//! Making records and reading their fields, with what later passes need to know of their types.

use ori_frontend::ir::{ExprId, Repr, TypeId, TypeKind};
use ori_runtime::Shape;
use smallvec::smallvec;

use super::{Builder, Flow};
use crate::graph::{Layout, NodeId, Op, Operands, Step};

impl Builder<'_, '_> {
    pub(super) fn record(&mut self, shape: Shape, ty: TypeId, fields: &[ExprId]) -> Flow {
        let fields = self.exprs(fields)?;
        for field in &fields {
            if self.reads.get(field) == Some(&(ty, shape.variant())) {
                self.graph.layouts_read.insert(*field, Layout { shape, fields: fields.len() });
            }
        }
        Some(self.node(Op::Record(shape), fields, self.repr(ty)))
    }

    pub(super) fn update(&mut self, base: ExprId, fields: &[(u32, ExprId)], repr: Repr) -> Flow {
        let mut record = self.expr(base)?;
        let values: Operands =
            fields.iter().map(|field| self.expr(field.1)).collect::<Flow<_>>()?;
        for (&(index, _), value) in fields.iter().zip(values) {
            record = self.node(Op::Set(smallvec![Step::Field(index)]), [record, value], repr);
        }
        Some(record)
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
        let first_new = self.graph.nodes.next_idx();
        let read = self.field(record, index, self.repr(part));
        if read < first_new || self.graph.as_constant(read).is_some() {
            return read;
        }
        let variant = match &self.program.types[whole].kind {
            TypeKind::Sum(variants) => {
                self.graph.nodes[read].reads_variant = true;
                let has_it =
                    |&variant: &usize| variants[variant].get(index as usize) == Some(&part);
                let mut candidates = (0..variants.len()).filter(has_it);
                (variants.len() <= MOST_VARIANTS)
                    .then(|| candidates.next().filter(|_| candidates.next().is_none()))
                    .flatten()
            }
            _ => Some(0),
        };
        self.reads.extend(variant.map(|variant| (read, (whole, variant as u16))));
        read
    }
}
