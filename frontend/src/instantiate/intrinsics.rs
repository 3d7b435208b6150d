//! The prelude's functions that have no body: see `core_intrinsics.ori`.

use ori_ir::{ExprId, ExprKind};
use ori_runtime::Builtin;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::builder::Builder;
use crate::items::Standard;
use crate::types::Ty;

impl<'a> Builder<'_, '_, 'a> {
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        types: &[Ty<'a>],
        args: Vec<ExprId>,
        result: Ty<'a>,
    ) -> ExprId {
        let structural = |this: &mut Self, standard| {
            let answer = this.program.is_structural(standard, types[0]);
            this.boolean(answer)
        };
        match name {
            "__is_structural_eq" => structural(self, Standard::Eq),
            "__is_structural_compare" => structural(self, Standard::Comparable),
            "__is_structural_hash" => structural(self, Standard::Hashable),
            "__is_structural_to_str" => structural(self, Standard::Printable),
            "__is_structural_debug" => structural(self, Standard::Debug),
            "__is_structural_clone" => structural(self, Standard::Clone),
            "__is_structural_key" => {
                let answer = self.program.is_structural_key(types[0]);
                self.boolean(answer)
            }
            "__type_id" => {
                let known = &mut self.program.numbered_types;
                let next = known.len() as i64;
                let number = *known.entry(types[0]).or_insert(next);
                self.int(number)
            }
            "__is_plain_entry" => {
                let answer = self.program.is_structural_key(types[0])
                    && !types.iter().any(|&ty| self.program.is_resource(ty));
                self.boolean(answer)
            }
            "__is_same_type" => self.boolean(types[0] == types[1]),
            "__key_equals" => {
                self.if_implemented(Standard::Eq, Builtin::StructuralEq, types[0], args)
            }
            // Without a hash to go with its own `Eq`, only a constant agrees with that.
            "__key_hash"
                if !self.program.is_structural(Standard::Eq, types[0])
                    && !self
                        .program
                        .infer
                        .may_hold(self.cx.standard_bound(Standard::Hashable, types[0])) =>
            {
                let hash = self.int(0);
                self.sequence(args, hash)
            }
            "__key_hash" => {
                self.if_implemented(Standard::Hashable, Builtin::StructuralHash, types[0], args)
            }
            "__describe" => {
                self.if_implemented(Standard::Debug, Builtin::StructuralDebug, types[0], args)
            }
            "__retype" | "__double_ended" => self.retype(args[0], result),

            "__finally" => {
                let mut steps = Vec::new();
                let closures = [args[0], args[1]].map(|closure| self.hold(closure, &mut steps));
                let [body, cleanup] = [(closures[0], result), (closures[1], self.cx.types.void)]
                    .map(|(closure, ty)| {
                        let closure = self.read(closure);
                        self.emit(ExprKind::CallClosure { closure, args: Vec::new() }, ty)
                    });
                let whole = self.emit(ExprKind::Finally { body, cleanup }, result);
                self.sequence(steps, whole)
            }
            "__iterator" => {
                let vtable = self.program.cursor_vtable(types[0], types[1]);
                self.emit(ExprKind::Object { vtable, value: args[0] }, result)
            }
            "__advance" | "__retreat" => {
                let slot = u32::from(name == "__retreat");
                self.emit(ExprKind::CallMethod { object: args[0], slot, args: Vec::new() }, result)
            }
            _ => {
                self.cx.report(Diagnostic::error(
                    Code::IncompleteImpl,
                    self.program.current.span,
                    format!("`{name}` has no body"),
                ));
                self.panic_after(args, "no body")
            }
        }
    }

    fn if_implemented(
        &mut self,
        standard: Standard,
        fallback: Builtin,
        ty: Ty<'a>,
        args: Vec<ExprId>,
    ) -> ExprId {
        if self.program.infer.may_hold(self.cx.standard_bound(standard, ty)) {
            return self.call_standard(standard, ty, args);
        }
        self.builtin(fallback, args, self.standard_result(standard, ty))
    }
}
