//! The meaning of each expression.

use ori_ir::{Expr, ExprId, ExprKind, Place, Span, Step};
use ori_runtime::{Builtin, Fault, FaultKind, Value};

use crate::{Activation, Exit, Oracle, Outcome, at, stack};

impl Oracle<'_> {
    pub(crate) fn eval(&mut self, frame: &mut Activation, id: ExprId) -> Outcome {
        if stack::is_low() {
            let (span, depth) = (frame.function.exprs[id].span, self.depth);
            return stack::grow(depth, || self.eval_kind(frame, id)).map_err(at(span))?;
        }
        self.eval_kind(frame, id)
    }

    fn eval_kind(&mut self, frame: &mut Activation, id: ExprId) -> Outcome {
        let expr = &frame.function.exprs[id];
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Constant(constant) => self.constant(constant.index()).map_err(at(span)),
            ExprKind::Local(local) => Ok(frame.locals[local.index()].clone()),
            ExprKind::Take(local) => Ok(std::mem::take(&mut frame.locals[local.index()])),
            ExprKind::Let { local, value } => self.eval(frame, *value).map(|value| {
                frame.locals[local.index()] = value;
                Value::VOID
            }),
            ExprKind::Assign { place, value } => self.assign(frame, place, *value, span),
            ExprKind::Sequence(steps) => self.sequence(frame, steps),

            ExprKind::If { condition, then, otherwise } => {
                let branch = if self.test(frame, *condition)? { then } else { otherwise };
                self.eval(frame, *branch)
            }
            ExprKind::Match { subject, tree, arms } => {
                let arm = self.decide(frame, *subject, *tree, span)?;
                self.eval(frame, arms[arm])
            }
            ExprKind::Labelled { label, body } => match self.eval(frame, *body) {
                Err(Exit::Break(target, value)) if target == *label => Ok(value),
                outcome => outcome,
            },
            ExprKind::Break { label, value } => Err(Exit::Break(*label, self.eval(frame, *value)?)),
            ExprKind::Loop(body) => self.repeat(frame, *body, span),
            ExprKind::For { item, source, body } => {
                self.iterate(frame, *item, *source, *body, span)
            }
            ExprKind::Catch(body) => self.catch(frame, *body, FaultKind::Panic),
            ExprKind::CatchCancellation(body) => self.catch(frame, *body, FaultKind::Cancelled),
            ExprKind::Finally { body, cleanup } => self.finally(frame, *body, *cleanup),

            ExprKind::Update { base, fields } => self.update(frame, *base, fields, span),
            operation => self.operate(frame, operation, span),
        }
    }

    /// Expressions that evaluate all their operands in order and then act on them.
    fn operate(&mut self, frame: &mut Activation, operation: &ExprKind, span: Span) -> Outcome {
        let mut operands = Ok(Vec::new());
        operation.for_each_child(|child| {
            if let Ok(values) = &mut operands {
                match self.eval(frame, child) {
                    Ok(value) => values.push(value),
                    Err(exit) => operands = Err(exit),
                }
            }
        });
        let mut operands = operands?;
        let result = self.located(frame, span, |this| match *operation {
            ExprKind::Call { function, .. } => this.call(function, operands),
            ExprKind::CallClosure { .. } => this.call_closure(&operands.remove(0), operands),
            ExprKind::CallMethod { slot, .. } => {
                this.call_method(&operands.remove(0), slot, operands)
            }
            _ => Ok(this.compute(operation, operands)?),
        });
        result.map_err(at(span))
    }

    #[inline(never)]
    fn compute(&mut self, operation: &ExprKind, mut operands: Vec<Value>) -> Result<Value, Fault> {
        match *operation {
            ExprKind::Builtin { builtin, .. } => builtin.native()(self.context, &mut operands)
                .or_else(|fault| self.wait_out(fault).map(|()| Value::VOID)),
            ExprKind::Closure { function, .. } => Ok(Value::closure(function, operands)),
            ExprKind::Object { vtable, .. } => Ok(Value::object(vtable, operands.remove(0))),
            ExprKind::Record { shape, .. } => Ok(Value::record(shape, operands)),
            ExprKind::Wrap { wrapper, .. } => Ok(operands.remove(0).wrap(wrapper)),
            ExprKind::List(_) => Value::try_list(operands),
            ExprKind::Field { index, .. } => field(&operands[0], index).cloned(),
            _ => Err(Fault::internal("an expression is not an operation")),
        }
    }

    pub(crate) fn test(&mut self, frame: &mut Activation, condition: ExprId) -> Outcome<bool> {
        Ok(self.eval(frame, condition)?.bits() != 0)
    }

    fn constant(&self, index: usize) -> Result<Value, Fault> {
        let missing = || Fault::internal("a constant is used before it is computed");
        self.constants.get(index).cloned().ok_or_else(missing)
    }

    fn sequence(&mut self, frame: &mut Activation, steps: &[ExprId]) -> Outcome {
        let Some((last, others)) = steps.split_last() else { return Ok(Value::VOID) };
        for &step in others {
            self.eval(frame, step)?;
        }
        self.eval(frame, *last)
    }

    #[inline(never)]
    fn assign(
        &mut self,
        frame: &mut Activation,
        place: &Place,
        value: ExprId,
        span: Span,
    ) -> Outcome {
        let mut keys = Vec::new();
        for step in &place.steps {
            keys.push(match *step {
                Step::Field(_) => Value::VOID,
                Step::Index(key) | Step::Key(key) => self.eval(frame, key)?,
            });
        }
        let value = self.replacement(frame, place, value)?;
        store(&mut frame.locals[place.local.index()], &place.steps, &keys, value)
            .map_err(at(span))?;
        Ok(Value::VOID)
    }

    /// The oracle's one economy, without which building a list would take quadratic time: a local
    /// that a `push` is sure to replace lets go of its old value first.
    fn replacement(&mut self, frame: &mut Activation, place: &Place, value: ExprId) -> Outcome {
        let Expr { kind, span, .. } = &frame.function.exprs[value];
        let (ExprKind::Builtin { builtin: Builtin::ListPush, args }, []) = (kind, &*place.steps)
        else {
            return self.eval(frame, value);
        };
        let operands = vec![self.eval(frame, args[0])?, self.eval(frame, args[1])?];
        let may_panic = operands[0].limit().is_some();
        if !may_panic {
            frame.locals[place.local.index()] = Value::VOID;
        }
        self.compute(kind, operands).map_err(at(*span))
    }

    #[inline(never)]
    fn update(
        &mut self,
        frame: &mut Activation,
        base: ExprId,
        fields: &[(u32, ExprId)],
        span: Span,
    ) -> Outcome {
        let mut record = self.eval(frame, base)?;
        let values: Vec<_> =
            fields.iter().map(|&(_, value)| self.eval(frame, value)).collect::<Outcome<_>>()?;
        for (&(index, _), value) in fields.iter().zip(values) {
            *field_mut(&mut record, index).map_err(at(span))? = value;
        }
        Ok(record)
    }

    #[inline(never)]
    fn catch(&mut self, frame: &mut Activation, body: ExprId, kind: FaultKind) -> Outcome {
        match self.eval(frame, body) {
            Err(Exit::Failed(failure, _)) if failure.fault.kind() == kind => {
                Ok(Value::err(Value::string(failure.fault.message())))
            }
            outcome => outcome.map(Value::ok),
        }
    }

    #[inline(never)]
    fn finally(&mut self, frame: &mut Activation, body: ExprId, cleanup: ExprId) -> Outcome {
        let outcome = self.eval(frame, body);
        let Err(Exit::Failed(first, _)) = &outcome else {
            self.eval(frame, cleanup)?;
            return outcome;
        };
        if first.fault.kind().unwinds()
            && let Err(Exit::Failed(mut second, span)) = self.eval(frame, cleanup)
        {
            second.fault = second.fault.during(&first.fault);
            return Err(Exit::Failed(second, span));
        }
        outcome
    }
}

pub(crate) fn field(record: &Value, index: u32) -> Result<&Value, Fault> {
    record.fields().get(index as usize).ok_or_else(|| Fault::expected("a record"))
}

fn field_mut(record: &mut Value, index: u32) -> Result<&mut Value, Fault> {
    record.fields_mut().get_mut(index as usize).ok_or_else(|| Fault::expected("a record"))
}

fn store(
    mut target: &mut Value,
    steps: &[Step],
    keys: &[Value],
    value: Value,
) -> Result<(), Fault> {
    for (position, (step, key)) in steps.iter().zip(keys).enumerate() {
        target = match *step {
            Step::Field(index) => field_mut(target, index)?,
            Step::Index(_) if position + 1 == steps.len() => {
                return target.set(key.bits() as i64, value);
            }
            Step::Index(_) => target.item_mut(key.bits() as i64)?,
            Step::Key(_) => return target.table_mut()?.insert(key, value),
        };
    }
    *target = value;
    Ok(())
}
