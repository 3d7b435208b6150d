//! The meaning of each expression.

use ori_ir::{Expr, ExprId, ExprKind, Function, FunctionId, Place, Span, Step};
use ori_runtime::builtins::Effect;
use ori_runtime::{Builtin, Fault, FaultKind, Value};
use reblessive::Stk;
use smallvec::SmallVec;

use crate::{Activation, Exit, Oracle, Outcome, at};

/// A future polls the one inside it on the native stack. So at every this many levels, the next is
/// handed to a loop that polls it from the top instead.
const SEGMENT_DEPTH: usize = 32;

/// A deeper expression is not looked through for what could wait, so that the looking stays linear.
const PLAIN_DEPTH: u32 = 6;

impl Oracle<'_> {
    pub(crate) async fn eval(&mut self, frame: &mut Activation<'_>, id: ExprId) -> Outcome {
        let Expr { kind, span, .. } = &frame.function.exprs[id];
        let span = *span;
        // All recursion passes through here, where it gets a frame on the heap. Each kind asks for
        // its own, since one that had room for every kind would take far longer to set up.
        macro_rules! nested {
            ($method:ident($($argument:expr),*)) => {{
                self.descend().map_err(at(span))?;
                let starts_segment = self.nesting.is_multiple_of(SEGMENT_DEPTH);
                let walk = Box::pin(self.$method(frame, $($argument),*));
                let outcome = if starts_segment { Stk::enter_run(|_| walk).await } else { walk.await };
                self.nesting -= 1;
                outcome
            }};
        }
        match *kind {
            _ if is_plain(frame.function, id, PLAIN_DEPTH) => self.plain(frame, id),
            ExprKind::Let { local, value } => {
                frame.locals[local.index()] = nested!(eval(value))?;
                Ok(Value::VOID)
            }
            ExprKind::Assign { ref place, value } => nested!(assign(place, value, span)),
            ExprKind::Sequence(ref steps) => nested!(sequence(steps)),

            ExprKind::If { condition, then, otherwise } => {
                nested!(branch(condition, then, otherwise))
            }
            ExprKind::Match { subject, tree, ref arms } => {
                let arm = arms[nested!(decide(subject, tree, span))?];
                nested!(eval(arm))
            }
            ExprKind::Labelled { label, body } => match nested!(eval(body)) {
                Err(Exit::Break(target, value)) if target == label => Ok(value),
                outcome => outcome,
            },
            ExprKind::Break { label, value } => Err(Exit::Break(label, nested!(eval(value))?)),
            ExprKind::Loop(body) => nested!(repeat(body, span)),
            ExprKind::For { item, ref source, body } => nested!(iterate(item, *source, body, span)),
            ExprKind::Catch(body) => nested!(catch(body, FaultKind::Panic)),
            ExprKind::CatchCancellation(body) => nested!(catch(body, FaultKind::Cancelled)),
            ExprKind::Finally { body, cleanup } => nested!(finally(body, cleanup)),

            ExprKind::Update { base, ref fields } => nested!(update(base, fields, span)),
            ExprKind::Call { .. } | ExprKind::CallClosure { .. } | ExprKind::CallMethod { .. } => {
                nested!(invoke(kind, span))
            }
            _ => nested!(operate(kind, span)),
        }
    }

    /// Most expressions are small and cannot wait, and those need no future.
    fn plain(&mut self, frame: &mut Activation, id: ExprId) -> Outcome {
        let Expr { kind, span, .. } = &frame.function.exprs[id];
        match kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Constant(constant) => self.constant(constant.index()).map_err(at(*span)),
            ExprKind::Local(local) => Ok(frame.locals[local.index()].clone()),
            ExprKind::Take(local) => Ok(std::mem::take(&mut frame.locals[local.index()])),
            operation => {
                let mut operands = Vec::new();
                for child in children(operation) {
                    operands.push(self.plain(frame, child)?);
                }
                self.compute(operation, operands).map_err(at(*span))
            }
        }
    }

    async fn branch(
        &mut self,
        frame: &mut Activation<'_>,
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    ) -> Outcome {
        let taken = if self.test(frame, condition).await? { then } else { otherwise };
        self.eval(frame, taken).await
    }

    async fn invoke(&mut self, frame: &mut Activation<'_>, call: &ExprKind, span: Span) -> Outcome {
        let mut operands = Vec::new();
        for child in children(call) {
            operands.push(self.eval(frame, child).await?);
        }
        // A closure or an object lives until its call has ended.
        let mut callee = Value::VOID;
        let (function, captures) = match *call {
            ExprKind::Call { function, .. } => (function, callee.fields()),
            ExprKind::CallMethod { slot, .. } => {
                callee = operands.remove(0);
                let (method, receiver) = self.method(&callee, slot).map_err(at(span))?;
                operands.insert(0, receiver);
                (method, &[][..])
            }
            _ => {
                callee = operands.remove(0);
                (FunctionId::from_raw(callee.table_index()), callee.fields())
            }
        };
        let outer = self.locate(frame, span);
        let result = self.call(function, captures, operands).await;
        self.place = outer;
        result.map_err(at(span))
    }

    /// The other expressions that evaluate all their operands in order and then act on them.
    async fn operate(
        &mut self,
        frame: &mut Activation<'_>,
        operation: &ExprKind,
        span: Span,
    ) -> Outcome {
        let mut operands = Vec::new();
        for child in children(operation) {
            operands.push(self.eval(frame, child).await?);
        }
        let fault = match self.compute(operation, operands) {
            Ok(value) => return Ok(value),
            Err(fault) => fault,
        };
        let outer = self.locate(frame, span);
        let waited = self.wait_out(fault).await;
        self.place = outer;
        waited.map(|()| Value::VOID).map_err(at(span))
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

/// Whether an expression has only fields and built-ins without effects, at most so many deep.
fn is_plain(function: &Function, id: ExprId, depth: u32) -> bool {
    let is_plain_operand = |&operand: &ExprId| depth > 0 && is_plain(function, operand, depth - 1);
    match &function.exprs[id].kind {
        ExprKind::Literal(_) | ExprKind::Constant(_) | ExprKind::Local(_) | ExprKind::Take(_) => {
            true
        }
        ExprKind::Field { record, .. } => is_plain_operand(record),
        ExprKind::Builtin { builtin, args } => {
            builtin.behaviour().effect != Effect::Observable && args.iter().all(is_plain_operand)
        }
        _ => false,
    }
}

fn children(operation: &ExprKind) -> SmallVec<[ExprId; 4]> {
    let mut children = SmallVec::new();
    operation.for_each_child(|child| children.push(child));
    children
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
