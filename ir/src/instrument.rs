//! What tasks and the profiler need in a program's IR, beyond what its source says.
//!
//! The additions are ordinary built-ins with effects, so every engine at every level of
//! optimisation meets the same ones in the same order.

use index_vec::{IndexVec, index_vec};
use ori_runtime::Builtin;

use super::{Expr, ExprId, ExprKind, Function, FunctionId, Program, Repr, Type, TypeId, TypeKind};

impl Program {
    /// Whether the program has to run under the scheduler.
    pub fn needs_scheduler(&self) -> bool {
        use Builtin::{ChannelNew, EnterTimeout, GroupNew, Sleep};
        self.calls_builtin(&[GroupNew, ChannelNew, EnterTimeout, Sleep])
    }

    /// Shields clean-ups from cancellation and, if tasks are started, adds the ticks that measure
    /// their time slices and the turns that they take at shared state. Called once, on a program
    /// that needs the scheduler.
    pub fn prepare_for_tasks(&mut self) {
        let void = self.void();
        let has_slices = self.calls_builtin(&[Builtin::GroupNew]);
        let may_be_fused = self.cursor_functions();
        let is_library: IndexVec<FunctionId, _> =
            self.functions.iter().map(|function| function.is_library).collect();
        for (id, function) in self.functions.iter_mut_enumerated() {
            let mut editor = Editor { function, void };
            editor.shield_cleanups();
            if has_slices {
                editor.take_turns();
            }
            if has_slices && !may_be_fused[id] {
                editor.tick_loops();
                if !is_library[id] && editor.may_recurse(&is_library) {
                    editor.tick(editor.function.body);
                }
            }
        }
    }

    /// Starts each of the user's functions with a `MarkCall`, for the profiler.
    pub fn mark_calls(&mut self) {
        let void = self.void();
        for function in self.functions.iter_mut().filter(|function| !function.is_library) {
            let body = function.body;
            Editor { function, void }.precede(body, Builtin::MarkCall);
        }
    }

    fn void(&mut self) -> TypeId {
        let void = self.types.position(|ty| ty.kind == TypeKind::Void);
        void.unwrap_or_else(|| self.types.push(Type { kind: TypeKind::Void, repr: Repr::Scalar }))
    }

    fn calls_builtin(&self, builtins: &[Builtin]) -> bool {
        let mut exprs = self.functions.iter().flat_map(|function| &function.exprs);
        exprs.any(|expr| matches!(&expr.kind, ExprKind::Builtin { builtin, .. } if builtins.contains(builtin)))
    }

    /// The library's functions that the optimiser may replace by loops of its own making.
    fn cursor_functions(&self) -> IndexVec<FunctionId, bool> {
        let cursors = self.vtables.iter().filter(|vtable| vtable.cursor.is_some());
        let mut pending: Vec<_> = cursors.flat_map(|vtable| &vtable.methods).copied().collect();
        let mut is_reached = index_vec![false; self.functions.len()];
        while let Some(id) = pending.pop() {
            if self.functions[id].is_library && !std::mem::replace(&mut is_reached[id], true) {
                pending.extend(self.functions[id].exprs.iter().filter_map(
                    |expr| match expr.kind {
                        ExprKind::Call { function, .. } => Some(function),
                        _ => None,
                    },
                ));
            }
        }
        is_reached
    }
}

struct Editor<'a> {
    function: &'a mut Function,
    void: TypeId,
}

impl Editor<'_> {
    fn shield_cleanups(&mut self) {
        for id in self.function.exprs.indices() {
            let ExprKind::Finally { cleanup, .. } = self.function.exprs[id].kind else { continue };
            // This one pairs with the start of a scope, so no other may come between them.
            if !matches!(
                self.function.exprs[cleanup].kind,
                ExprKind::Builtin { builtin: Builtin::LeaveScope, .. }
            ) {
                let (body, leave) =
                    (self.displace(cleanup), self.call(Builtin::LeaveScope, cleanup));
                self.function.exprs[cleanup].kind = ExprKind::Finally { body, cleanup: leave };
                self.precede(cleanup, Builtin::Shield);
            }
        }
    }

    /// A function that updates a cell which it was given, as a handler's operation does, has the
    /// cell to itself from start to end.
    fn take_turns(&mut self) {
        let function = &*self.function;
        let is_given = |local| function.params.contains(local) || function.captures.contains(local);
        let cell = function.exprs.iter().find_map(|expr| match &expr.kind {
            ExprKind::Builtin { builtin: Builtin::CellReplace, args } => {
                Some(&function.exprs[args[0]])
                    .filter(|cell| matches!(&cell.kind, ExprKind::Local(local) if is_given(local)))
            }
            _ => None,
        });
        let (Some(cell), whole) = (cell.cloned(), function.body) else { return };
        let mut steps = Vec::new();
        for builtin in [Builtin::AwaitTurn, Builtin::EnterTurn] {
            let (args, call) =
                (vec![self.function.exprs.push(cell.clone())], self.call(builtin, whole));
            self.function.exprs[call].kind = ExprKind::Builtin { builtin, args };
            steps.push(call);
        }
        let (body, cleanup) = (self.displace(whole), self.call(Builtin::LeaveTurn, whole));
        self.function.exprs[whole].kind = ExprKind::Finally { body, cleanup };
        steps.push(self.displace(whole));
        self.function.exprs[whole].kind = ExprKind::Sequence(steps);
    }

    fn tick_loops(&mut self) {
        for id in self.function.exprs.indices() {
            if let ExprKind::Loop(body) | ExprKind::For { body, .. } = self.function.exprs[id].kind
            {
                self.tick(body);
            }
        }
    }

    /// A function that cannot lead back to the user's code ends soon, or has a loop that ticks.
    fn may_recurse(&self, is_library: &IndexVec<FunctionId, bool>) -> bool {
        self.function.exprs.iter().any(|expr| match expr.kind {
            ExprKind::Call { function, .. } => !is_library[function],
            ExprKind::CallClosure { .. }
            | ExprKind::CallMethod { .. }
            | ExprKind::Closure { .. } => true,
            _ => false,
        })
    }

    /// A tick can raise a cancellation, so it goes inside the clean-ups of parameters and items.
    fn tick(&mut self, mut body: ExprId) {
        while let ExprKind::Finally { body: inner, .. } = self.function.exprs[body].kind {
            body = inner;
        }
        self.precede(body, Builtin::Tick);
    }

    fn precede(&mut self, id: ExprId, builtin: Builtin) {
        let steps = vec![self.call(builtin, id), self.displace(id)];
        self.function.exprs[id].kind = ExprKind::Sequence(steps);
    }

    /// Moves an expression to a new id, so that its old one can wrap it.
    fn displace(&mut self, id: ExprId) -> ExprId {
        let Expr { kind, ty, span } = &mut self.function.exprs[id];
        let moved = Expr {
            kind: std::mem::replace(kind, ExprKind::Sequence(Vec::new())),
            ty: *ty,
            span: *span,
        };
        self.function.exprs.push(moved)
    }

    fn call(&mut self, builtin: Builtin, near: ExprId) -> ExprId {
        let kind = ExprKind::Builtin { builtin, args: Vec::new() };
        self.function.exprs.push(Expr { kind, ty: self.void, span: self.function.exprs[near].span })
    }
}
