//! The meaning of each expression.

use ori_ir::{Expr, ExprId, ExprKind, FunctionId, Place, Span, Step};
use ori_runtime::{Builtin, Failure, Fault, FaultKind, Value};
use reblessive::Stk;
use smallvec::SmallVec;

use crate::{Activation, Exit, Oracle, Outcome, at};

impl Oracle<'_> {
    pub(crate) async fn eval(&mut self, frame: &mut Activation<'_>, id: ExprId) -> Outcome {
        let expr = &frame.function.exprs[id];
        match &expr.kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Constant(constant) => self.constant(constant.index()).map_err(at(expr.span)),
            ExprKind::Local(local) => Ok(frame.locals[local.index()].clone()),
            ExprKind::Take(local) => Ok(std::mem::take(&mut frame.locals[local.index()])),
            _ => {
                if self.nesting == self.room {
                    self.make_room().map_err(at(expr.span))?;
                }
                self.nesting += 1;
                // All recursion passes through here, where it gets a new frame on the heap.
                let outcome = Stk::enter_run(|_| self.compound(frame, expr)).await;
                self.nesting -= 1;
                outcome
            }
        }
    }

    /// Expressions that have others inside them.
    async fn compound(&mut self, frame: &mut Activation<'_>, expr: &Expr) -> Outcome {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Let { local, value } => {
                frame.locals[local.index()] = self.eval(frame, *value).await?;
                Ok(Value::VOID)
            }
            ExprKind::Assign { place, value } => self.assign(frame, place, *value, span).await,
            ExprKind::Sequence(steps) => self.sequence(frame, steps).await,

            ExprKind::If { condition, then, otherwise } => {
                let branch = if self.test(frame, *condition).await? { then } else { otherwise };
                self.eval(frame, *branch).await
            }
            ExprKind::Match { subject, tree, arms } => {
                let arm = self.decide(frame, *subject, *tree, span).await?;
                self.eval(frame, arms[arm]).await
            }
            ExprKind::Labelled { label, body } => match self.eval(frame, *body).await {
                Err(Exit::Break(target, value)) if target == *label => Ok(value),
                outcome => outcome,
            },
            ExprKind::Break { label, value } => {
                Err(Exit::Break(*label, self.eval(frame, *value).await?))
            }
            ExprKind::Loop(body) => self.repeat(frame, *body, span).await,
            ExprKind::For { item, source, body } => {
                self.iterate(frame, *item, *source, *body, span).await
            }
            ExprKind::Catch(body) => self.catch(frame, *body, FaultKind::Panic).await,
            ExprKind::CatchCancellation(body) => {
                self.catch(frame, *body, FaultKind::Cancelled).await
            }
            ExprKind::Finally { body, cleanup } => self.finally(frame, *body, *cleanup).await,

            ExprKind::Update { base, fields } => self.update(frame, *base, fields, span).await,
            operation => self.operate(frame, operation, span).await,
        }
    }

    /// Expressions that evaluate all their operands in order and then act on them.
    async fn operate(
        &mut self,
        frame: &mut Activation<'_>,
        operation: &ExprKind,
        span: Span,
    ) -> Outcome {
        let mut children = SmallVec::<[ExprId; 4]>::new();
        operation.for_each_child(|child| children.push(child));
        let mut operands = Vec::with_capacity(children.len());
        for child in children {
            operands.push(self.eval(frame, child).await?);
        }
        let outer = self.locate(frame, span);
        let result = self.apply(operation, operands).await;
        self.place = outer;
        result.map_err(at(span))
    }

    async fn apply(
        &mut self,
        operation: &ExprKind,
        mut operands: Vec<Value>,
    ) -> Result<Value, Failure> {
        match *operation {
            ExprKind::Call { function, .. } => self.call(function, &[], operands).await,
            ExprKind::CallClosure { .. } => {
                let closure = operands.remove(0);
                let function = FunctionId::from_raw(closure.table_index());
                self.call(function, closure.fields(), operands).await
            }
            ExprKind::CallMethod { slot, .. } => {
                let object = operands.remove(0);
                let (method, receiver) = self.method(&object, slot)?;
                operands.insert(0, receiver);
                self.call(method, &[], operands).await
            }
            _ => match self.compute(operation, operands) {
                Ok(value) => Ok(value),
                Err(fault) => Ok(self.wait_out(fault).await.map(|()| Value::VOID)?),
            },
        }
    }

    fn compute(&mut self, operation: &ExprKind, mut operands: Vec<Value>) -> Result<Value, Fault> {
        match *operation {
            ExprKind::Builtin { builtin, .. } => builtin.native()(self.context, &mut operands),
            ExprKind::Closure { function, .. } => Ok(Value::closure(function, operands)),
            ExprKind::Object { vtable, .. } => Ok(Value::object(vtable, operands.remove(0))),
            ExprKind::Record { shape, .. } => Ok(Value::record(shape, operands)),
            ExprKind::Wrap { wrapper, .. } => Ok(operands.remove(0).wrap(wrapper)),
            ExprKind::List(_) => Value::try_list(operands),
            ExprKind::Field { index, .. } => field(&operands[0], index).cloned(),
            _ => Err(Fault::internal("an expression is not an operation")),
        }
    }

    pub(crate) async fn test(
        &mut self,
        frame: &mut Activation<'_>,
        condition: ExprId,
    ) -> Outcome<bool> {
        Ok(self.eval(frame, condition).await?.bits() != 0)
    }

    fn constant(&self, index: usize) -> Result<Value, Fault> {
        let missing = || Fault::internal("a constant is used before it is computed");
        self.constants.get(index).cloned().ok_or_else(missing)
    }

    async fn sequence(&mut self, frame: &mut Activation<'_>, steps: &[ExprId]) -> Outcome {
        let Some((last, others)) = steps.split_last() else { return Ok(Value::VOID) };
        for &step in others {
            self.eval(frame, step).await?;
        }
        self.eval(frame, *last).await
    }

    async fn assign(
        &mut self,
        frame: &mut Activation<'_>,
        place: &Place,
        value: ExprId,
        span: Span,
    ) -> Outcome {
        let mut keys = Vec::new();
        for step in &place.steps {
            keys.push(match *step {
                Step::Field(_) => Value::VOID,
                Step::Index(key) | Step::Key(key) => self.eval(frame, key).await?,
            });
        }
        let value = self.replacement(frame, place, value).await?;
        store(&mut frame.locals[place.local.index()], &place.steps, &keys, value)
            .map_err(at(span))?;
        Ok(Value::VOID)
    }

    /// The oracle's one economy, without which building a list would take quadratic time: a local
    /// that a `push` is sure to replace lets go of its old value first.
    async fn replacement(
        &mut self,
        frame: &mut Activation<'_>,
        place: &Place,
        value: ExprId,
    ) -> Outcome {
        let Expr { kind, span, .. } = &frame.function.exprs[value];
        let (ExprKind::Builtin { builtin: Builtin::ListPush, args }, []) = (kind, &*place.steps)
        else {
            return self.eval(frame, value).await;
        };
        let operands = vec![self.eval(frame, args[0]).await?, self.eval(frame, args[1]).await?];
        let may_panic = operands[0].limit().is_some();
        if !may_panic {
            frame.locals[place.local.index()] = Value::VOID;
        }
        self.compute(kind, operands).map_err(at(*span))
    }

    async fn update(
        &mut self,
        frame: &mut Activation<'_>,
        base: ExprId,
        fields: &[(u32, ExprId)],
        span: Span,
    ) -> Outcome {
        let mut record = self.eval(frame, base).await?;
        let mut values = Vec::new();
        for &(_, value) in fields {
            values.push(self.eval(frame, value).await?);
        }
        for (&(index, _), value) in fields.iter().zip(values) {
            *field_mut(&mut record, index).map_err(at(span))? = value;
        }
        Ok(record)
    }

    async fn catch(
        &mut self,
        frame: &mut Activation<'_>,
        body: ExprId,
        kind: FaultKind,
    ) -> Outcome {
        match self.eval(frame, body).await {
            Err(Exit::Failed(failure, _)) if failure.fault.kind() == kind => {
                Ok(Value::err(Value::string(failure.fault.message())))
            }
            outcome => outcome.map(Value::ok),
        }
    }

    async fn finally(
        &mut self,
        frame: &mut Activation<'_>,
        body: ExprId,
        cleanup: ExprId,
    ) -> Outcome {
        let outcome = self.eval(frame, body).await;
        let Err(Exit::Failed(first, _)) = &outcome else {
            self.eval(frame, cleanup).await?;
            return outcome;
        };
        if first.fault.kind().unwinds()
            && let Err(Exit::Failed(mut second, span)) = self.eval(frame, cleanup).await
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
