//! Reading and assigning locals.
//!
//! Reading a slot shares its value, so an update of what was read would copy it. Two of the forms
//! of assignment here are to avoid that.

use ori_ir::{self as ir, ExprId, ExprKind, LocalId, Place, Repr};
use ori_runtime::Builtin;

use super::facts::assigned_in;
use super::{Binding, Builder, Built};
use crate::graph::{NodeId, Op, Operands, Projection, Projections};

/// A place whose indices and keys have been evaluated.
#[derive(Clone)]
struct Destination {
    local: LocalId,
    steps: Projections,
    keys: Operands,
}

impl Destination {
    fn whole(local: LocalId) -> Destination {
        Destination { local, steps: Projections::new(), keys: Operands::new() }
    }
}

impl Builder<'_, '_> {
    pub(super) fn read(&mut self, local: LocalId) -> NodeId {
        match self.scope.bindings[&local] {
            Binding::Value(value) => value,
            Binding::Variable(index) => self.variables[index].value,
            Binding::Slot(slot) => self.node(Op::ReadSlot, [slot], self.local_repr(local)),
        }
    }

    pub(super) fn take_local(&mut self, local: LocalId) -> NodeId {
        let value = self.read(local);
        self.clear(Destination::whole(local));
        value
    }

    pub(super) fn assign(&mut self, place: &Place, value: ExprId) -> Built {
        let slot = match self.scope.bindings[&place.local] {
            Binding::Slot(slot) => Some(slot),
            _ => None,
        };
        if let Some(slot) = slot
            && let Some((update, args)) = self.update_of_itself(place, value)
        {
            let args = self.exprs(&args)?;
            self.span = self.scope.function.exprs[value].span;
            self.update_slot(slot, update, args);
            return Ok(self.graph.void());
        }
        let target = self.target(place)?;
        let value = match slot {
            Some(_) if self.optimises => self.replacement(&target, value)?,
            _ => self.expr(value)?,
        };
        self.store(target, value);
        Ok(self.graph.void())
    }

    fn target(&mut self, place: &Place) -> Built<Destination> {
        let mut target = Destination::whole(place.local);
        for &step in &place.steps {
            let (step, key) = match step {
                ir::Step::Field(index) => (Projection::Field(index), None),
                ir::Step::Index(index) => (Projection::Index, Some(index)),
                ir::Step::Key(key) => (Projection::Key, Some(key)),
            };
            target.steps.push(step);
            target.keys.extend(self.exprs(key.as_slice())?);
        }
        Ok(target)
    }

    fn store(&mut self, Destination { local, steps, keys: mut args }: Destination, value: NodeId) {
        args.push(value);
        match self.scope.bindings[&local] {
            Binding::Slot(slot) => self.update_slot(slot, Op::Set(steps), args),
            Binding::Variable(index) if steps.is_empty() => self.variables[index].value = value,
            Binding::Variable(index) => {
                args.insert(0, self.variables[index].value);
                self.variables[index].value =
                    self.node(Op::Set(steps), args, self.local_repr(local));
            }
            Binding::Value(_) => unreachable!("the facts list every local that is assigned"),
        }
    }

    fn clear(&mut self, target: Destination) {
        let void = self.graph.void();
        self.store(target, void);
    }

    fn update_slot(&mut self, slot: NodeId, update: Op, args: Operands) {
        self.node(Op::UpdateSlot(Box::new(update)), [slot].into_iter().chain(args), Repr::Scalar);
    }

    fn local_repr(&self, local: LocalId) -> Repr {
        self.repr(self.scope.function.locals[local].ty)
    }

    /// Recognises `x = x.push(..)` and the like, and gives the update and its other arguments.
    fn update_of_itself(&self, place: &Place, value: ExprId) -> Option<(Op, Vec<ExprId>)> {
        let function = self.scope.function;
        let ExprKind::Builtin { builtin, args } = &function.exprs[value].kind else { return None };
        let update = self.operation(*builtin, self.type_of(value));
        let (&first, rest) = args.split_first()?;
        let applies = place.steps.is_empty()
            && update.works_in_place()
            && matches!(function.exprs[first].kind, ExprKind::Local(local) if local == place.local)
            && rest.iter().all(|&arg| !assigned_in(function, arg).contains(&place.local));
        applies.then(|| (update, rest.to_vec()))
    }

    /// Builds the value to be stored in a slot. If its last step cannot panic, as the `push` in
    /// `p.xs = p.xs.push(x)` mostly cannot, the slot lets go of the old value before that step.
    fn replacement(&mut self, target: &Destination, value: ExprId) -> Built {
        let &ir::Expr { ref kind, ty, span } = &self.scope.function.exprs[value];
        let Some((builtin, args)) = as_builtin(self.program, kind) else { return self.expr(value) };
        let may_be_full = match builtin {
            Builtin::ListPush | Builtin::ListConcat => true,
            Builtin::StrConcat => false,
            // These drop an entry, and the order of two destructors must not change.
            Builtin::MapInsert | Builtin::MapRemove if self.repr(ty) != Repr::Resource => false,
            _ => return self.expr(value),
        };
        // A view would keep its copy of the whole slot alive.
        let args: Operands = self.exprs(args)?.into_iter().map(|arg| self.own(arg)).collect();
        let clear = |this: &mut Self| {
            this.clear(target.clone());
            Ok(())
        };
        if may_be_full {
            let limit = self.scalar(Builtin::ListLimit, [args[0]]);
            let is_fixed = self.node(Op::IsSomeOrErr, [limit], Repr::Scalar);
            self.when(is_fixed, false, clear)?;
        } else {
            clear(self)?;
        }
        let outer = std::mem::replace(&mut self.span, span);
        let result = self.node(self.operation(builtin, ty), args, self.repr(ty));
        self.span = outer;
        Ok(result)
    }

    fn own(&mut self, value: NodeId) -> NodeId {
        let node = &self.graph.nodes[value];
        match node.op {
            Op::Get(_) if node.repr == Repr::Counted => self.node(Op::Own, [value], Repr::Counted),
            _ => value,
        }
    }
}

/// A built-in with its arguments, also if it is reached through library functions that only pass
/// their parameters on, as `Map.insert` does.
fn as_builtin<'a>(program: &'a ir::Program, kind: &'a ExprKind) -> Option<(Builtin, &'a [ExprId])> {
    let (callee, args) = match kind {
        ExprKind::Builtin { builtin, args } => return Some((*builtin, args)),
        ExprKind::Call { function, args } => (&program.functions[*function], args),
        _ => return None,
    };
    let mut body = &callee.exprs[callee.body].kind;
    while let ExprKind::Sequence(steps) = body
        && let [only] = steps[..]
    {
        body = &callee.exprs[only].kind;
    }
    let (ExprKind::Builtin { args: passed, .. } | ExprKind::Call { args: passed, .. }) = body
    else {
        return None;
    };
    let is_param = |(&arg, &param): (&ExprId, &LocalId)| matches!(callee.exprs[arg].kind, ExprKind::Local(local) if local == param);
    let is_forwarder = callee.is_library
        && passed.len() == callee.params.len()
        && passed.iter().zip(&callee.params).all(is_param);
    // No function of the library forwards to itself, so this ends.
    is_forwarder.then(|| as_builtin(program, body))?.map(|(builtin, _)| (builtin, &args[..]))
}
