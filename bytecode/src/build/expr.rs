//! Expressions.

use ori_ir::{self as ir, ExprId, ExprKind, Repr, TypeId, TypeKind};
use ori_runtime::{Builtin, FaultKind, INLINE_WRAPPERS};
use smallvec::smallvec;

use super::{Builder, Built, Label};
use crate::graph::{Op, Operands, Projection};

/// A longer list literal is built by pushing, so that its items do not all need a register.
const LONGEST_LIST: usize = 32;

impl Builder<'_, '_> {
    pub(super) fn expr(&mut self, id: ExprId) -> Built {
        let expr = &self.scope.function.exprs[id];
        let outer = std::mem::replace(&mut self.span, expr.span);
        let mut value = stacker::maybe_grow(256 << 10, 8 << 20, || self.expr_kind(expr));
        if value.is_ok() && self.program.types[expr.ty].kind == TypeKind::Never {
            value = Err(self.end(Op::Unreachable, []));
        }
        self.span = outer;
        Ok(self.typed(value?, expr.ty))
    }

    pub(super) fn exprs(&mut self, ids: &[ExprId]) -> Built<Operands> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    fn expr_kind(&mut self, expr: &ir::Expr) -> Built {
        let repr = self.repr(expr.ty);
        let (op, args) = match expr.kind {
            ExprKind::Literal(ref value) => return Ok(self.graph.constant(value.clone())),
            ExprKind::Constant(id) => {
                // An initializer may mention a later constant, in code that it does not run.
                return match self.sources.constants.get(id.index()) {
                    Some(value) => Ok(self.graph.constant(value.clone())),
                    None => Err(self.end(Op::Unreachable, [])),
                };
            }
            ExprKind::Local(local) => return Ok(self.read(local)),
            ExprKind::Take(local) => return Ok(self.take_local(local)),
            ExprKind::Let { local, value } => {
                let value = self.expr(value)?;
                self.bind(local, value);
                return Ok(self.graph.void());
            }
            ExprKind::Assign { ref place, value } => return self.assign(place, value),
            ExprKind::Sequence(ref steps) => {
                let void = self.graph.void();
                return self.scoped(|this| steps.iter().try_fold(void, |_, &step| this.expr(step)));
            }

            ExprKind::If { condition, then, otherwise } => {
                return self.choose(condition, then, otherwise, expr.ty);
            }
            ExprKind::Match { subject, tree, ref arms } => {
                return self.select_arm(subject, tree, arms, expr.ty);
            }
            ExprKind::Labelled { label, body } => {
                let target = Label { join: self.join(), ty: expr.ty, regions: self.regions.len() };
                self.scope.labels.insert(label, target);
                let value = self.expr(body);
                let mut join = self.scope.labels.remove(&label).expect("inserted above").join;
                value.into_iter().for_each(|value| self.arrive(&mut join, [value]));
                return self.enter_with(join, expr.ty);
            }
            ExprKind::Break { label, value } => {
                let value = self.expr(value)?;
                return Err(self.break_to(label, value));
            }
            ExprKind::Loop(body) => return self.endless_loop(body),
            ExprKind::For { item, source, body } => return self.for_loop(item, source, body),
            ExprKind::Catch(body) => return self.catch(body, FaultKind::Panic, expr.ty),
            ExprKind::CatchCancellation(body) => {
                return self.catch(body, FaultKind::Cancelled, expr.ty);
            }
            ExprKind::Finally { body, cleanup } => return self.finally(body, cleanup),

            ExprKind::Call { function, ref args } => {
                let args = self.exprs(args)?;
                return self.call(function, None, &args);
            }
            ExprKind::CallClosure { closure, ref args } => {
                let (closure, args) = (self.expr(closure)?, self.exprs(args)?);
                return self.call_closure(closure, &args, repr);
            }
            ExprKind::CallMethod { object, slot, ref args } => {
                let (object, args) = (self.expr(object)?, self.exprs(args)?);
                return self.call_method(object, slot, &args, repr);
            }
            // One character always fits in the value itself.
            ExprKind::Builtin { builtin: Builtin::StrIndex, ref args } => {
                let args = self.exprs(args)?;
                return Ok(self.node(Op::Builtin(Builtin::StrIndex), args, Repr::Scalar));
            }
            ExprKind::Builtin { builtin: Builtin::ListLen, ref args } => {
                let list = self.expr(args[0])?;
                return Ok(self.length(list));
            }
            ExprKind::Builtin {
                builtin: builtin @ (Builtin::ListZip | Builtin::ListEnumerate),
                ref args,
            } => {
                let sources = self.exprs(args)?;
                return Ok(self.list_of_pairs(builtin, sources, expr.ty));
            }
            ExprKind::Builtin { builtin, ref args } => {
                (self.operation(builtin, expr.ty), self.exprs(args)?)
            }

            ExprKind::Closure { function, ref captures } => {
                (Op::Closure(function), self.exprs(captures)?)
            }
            ExprKind::Object { vtable, value } => (Op::Object(vtable), self.exprs(&[value])?),
            ExprKind::Record { shape, ref fields } => return self.record(shape, expr.ty, fields),
            ExprKind::Wrap { wrapper, value } => (Op::Wrap(wrapper), self.exprs(&[value])?),
            ExprKind::Field { record, index } => {
                let value = self.expr(record)?;
                return Ok(self.field_of_type(value, self.type_of(record), index, expr.ty));
            }
            ExprKind::Update { base, ref fields } => return self.update(base, fields, repr),
            ExprKind::List(ref items) => return self.list(items, repr),
        };
        Ok(self.node(op, args, repr))
    }

    /// Built-ins that read or replace a part are told apart, since ownership depends on them.
    pub(super) fn operation(&self, builtin: Builtin, result: TypeId) -> Op {
        match builtin {
            Builtin::ListIndex => Op::Get(Projection::Index),
            Builtin::MapGet if self.wraps_in_place(result, INLINE_WRAPPERS) => {
                Op::Get(Projection::Key)
            }
            Builtin::ListSet => Op::Set(smallvec![Projection::Index]),
            Builtin::MapInsert => Op::Set(smallvec![Projection::Key]),
            Builtin::Tick => Op::Tick,
            _ => Op::Builtin(builtin),
        }
    }

    /// Whether no value of the type has more than this many wrappers.
    fn wraps_in_place(&self, ty: TypeId, room: usize) -> bool {
        match self.program.types[ty].kind {
            TypeKind::Option(inner) => room > 0 && self.wraps_in_place(inner, room - 1),
            TypeKind::Result(ok, error) => {
                room > 0 && [ok, error].iter().all(|&ty| self.wraps_in_place(ty, room - 1))
            }
            _ => true,
        }
    }

    fn choose(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId, ty: TypeId) -> Built {
        let (mut yes, mut no, mut done) = (self.join(), self.join(), self.join());
        self.condition(condition, &mut yes, &mut no);
        for (join, branch) in [(yes, then), (no, otherwise)] {
            if let Ok(value) = self.enter(join, &[]).and_then(|_| self.expr(branch)) {
                self.arrive(&mut done, [value]);
            }
        }
        self.enter_with(done, ty)
    }

    fn list(&mut self, items: &[ExprId], repr: Repr) -> Built {
        let mut first = Operands::new();
        let mut rest = items.iter();
        // Constants need no register, so a table of them stays one constant.
        let mut computed = 0;
        while computed < LONGEST_LIST
            && let Some(&item) = rest.next()
        {
            let value = self.expr(item)?;
            computed += usize::from(self.graph.as_constant(value).is_none());
            first.push(value);
        }
        let mut list = self.node(Op::List, first, repr);
        for &item in rest {
            let value = self.expr(item)?;
            list = self.node(Op::Builtin(Builtin::ListPush), [list, value], repr);
        }
        Ok(list)
    }
}
