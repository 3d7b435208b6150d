//! Joining programs, so that the closures and objects of one stay valid when the next runs.

use super::{ExprKind, Program, TypeId, TypeKind};

/// Where a program ends.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub functions: usize,
    types: usize,
    vtables: usize,
    pub constants: usize,
}

impl Program {
    pub fn extent(&self) -> Extent {
        Extent {
            functions: self.functions.len(),
            types: self.types.len(),
            vtables: self.vtables.len(),
            constants: self.constants.len(),
        }
    }

    /// Adds another program after this one, whose ids stay as they are. Both must have been
    /// compiled with the same `shapes`.
    pub fn append(&mut self, mut other: Program) {
        if self.functions.is_empty() {
            *self = other;
            return;
        }
        let by = self.extent();
        other.types.iter_mut().for_each(|ty| ty.kind.for_each_part(|part| *part += by.types));
        other
            .vtables
            .iter_mut()
            .flat_map(|vtable| &mut vtable.methods)
            .for_each(|method| *method += by.functions);
        other.constants.iter_mut().for_each(|constant| constant.initializer += by.functions);
        for function in &mut other.functions {
            function.result += by.types;
            function.locals.iter_mut().for_each(|local| local.ty += by.types);
            function.accesses.iter_mut().for_each(|access| access.ty += by.types);
            for expr in &mut function.exprs {
                expr.ty += by.types;
                match &mut expr.kind {
                    ExprKind::Call { function, .. } | ExprKind::Closure { function, .. } => {
                        *function += by.functions
                    }
                    ExprKind::Object { vtable, .. } => *vtable += by.vtables,
                    ExprKind::Constant(constant) => *constant += by.constants,
                    _ => {}
                }
            }
        }
        self.types.append(&mut other.types);
        self.functions.append(&mut other.functions);
        self.vtables.append(&mut other.vtables);
        self.constants.append(&mut other.constants);
    }

    /// Removes what was appended since.
    pub fn truncate(&mut self, extent: Extent) {
        self.types.truncate(extent.types);
        self.functions.truncate(extent.functions);
        self.vtables.truncate(extent.vtables);
        self.constants.truncate(extent.constants);
    }
}

impl TypeKind {
    fn for_each_part(&mut self, visit: impl FnMut(&mut TypeId)) {
        use TypeKind::*;
        match self {
            List(part) | Set(part) | Option(part) => [part].into_iter().for_each(visit),
            Map(first, second) | Result(first, second) => {
                [first, second].into_iter().for_each(visit)
            }
            Tuple(parts) | Struct(parts) => parts.iter_mut().for_each(visit),
            Sum(variants) => variants.iter_mut().flatten().for_each(visit),
            Function(params, result) => params.iter_mut().chain([result]).for_each(visit),
            Never | Void | Bool | Int | Float | Char | Byte | Duration | Size | Str | Object
            | Opaque => {}
        }
    }
}
