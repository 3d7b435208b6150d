//! Walking a decision tree.

use ori_ir::{AccessId, AccessKind, Case, Decision, DecisionId, ExprId, Function, Span};
use ori_runtime::builtins::list::index as element;
use ori_runtime::{Fault, Value, View, Wrapper};

use crate::eval::field;
use crate::{Activation, Oracle, Outcome, at};

impl Oracle<'_> {
    /// Finds the arm that the subject selects, and binds its locals.
    pub(crate) async fn decide(
        &mut self,
        frame: &mut Activation<'_>,
        subject: ExprId,
        mut node: DecisionId,
        span: Span,
    ) -> Outcome<usize> {
        let function = frame.function;
        let subject = self.eval(frame, subject).await?;
        let no_arm = || at(span)(Fault::internal("no arm of a match fits"));
        loop {
            node = match &function.decisions[node] {
                Decision::Switch { part, cases, default } => {
                    let part = access(function, &subject, *part).map_err(at(span))?;
                    let fitting = cases.iter().find(|(case, _)| fits(case, &part));
                    fitting.map(|&(_, next)| next).or(*default).ok_or_else(no_arm)?
                }
                Decision::Leaf { arm, bindings, guard } => {
                    for &(local, part) in bindings {
                        frame.locals[local.index()] =
                            access(function, &subject, part).map_err(at(span))?;
                    }
                    match *guard {
                        Some((guard, otherwise)) if !self.test(frame, guard).await? => {
                            for &(local, _) in bindings {
                                frame.locals[local.index()] = Value::VOID;
                            }
                            otherwise
                        }
                        _ => return Ok(*arm as usize),
                    }
                }
                Decision::Unreachable => return Err(no_arm()),
            };
        }
    }
}

fn access(function: &Function, subject: &Value, part: AccessId) -> Result<Value, Fault> {
    let parent =
        |parent| stacker::maybe_grow(64 << 10, 1 << 20, || access(function, subject, parent));
    match function.accesses[part].kind {
        AccessKind::Subject => Ok(subject.clone()),
        AccessKind::Field(record, index) => field(&parent(record)?, index).cloned(),
        AccessKind::Payload(wrapped) => Ok(parent(wrapped)?.into_unwrapped()),
        AccessKind::Element(list, index) => element(&parent(list)?, index.into()),
        AccessKind::ElementFromEnd(list, distance) => {
            let list = parent(list)?;
            element(&list, list.items().len() as i64 - i64::from(distance))
        }
        AccessKind::Slice { list, front, back } => {
            let list = parent(list)?;
            list.part(front as usize..list.items().len().saturating_sub(back as usize))
        }
    }
}

fn fits(case: &Case, value: &Value) -> bool {
    match *case {
        Case::Variant(index) => match value.view() {
            View::Record(shape, _) => index == u32::from(shape.variant()),
            View::Wrapped(Wrapper::Some | Wrapper::Err, _) => index == 1,
            _ => index == 0,
        },
        Case::Range { low, high } => (low..=high).contains(&(value.bits() as i64)),
        Case::Equal(ref expected) => value == expected,
        Case::Length(length) => value.items().len() == length as usize,
        Case::MinLength(length) => value.items().len() >= length as usize,
    }
}
