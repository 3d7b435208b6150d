//! Loops.

use ori_ir::{ExprId, LocalId, LoopSource, Span};
use ori_runtime::{Fault, Value};

use crate::{Activation, Oracle, Outcome, at};

impl Oracle<'_> {
    pub(crate) async fn repeat(
        &mut self,
        frame: &mut Activation<'_>,
        body: ExprId,
        span: Span,
    ) -> Outcome {
        loop {
            self.turn(frame, body, span).await?;
        }
    }

    pub(crate) async fn iterate(
        &mut self,
        frame: &mut Activation<'_>,
        item: LocalId,
        source: LoopSource,
        body: ExprId,
        span: Span,
    ) -> Outcome {
        match source {
            LoopSource::Range { start, end, step, inclusive } => {
                // Wide enough that no step can overflow.
                let wide = |bound: Value| i128::from(bound.bits() as i64);
                let mut next = wide(self.eval(frame, start).await?);
                let end = wide(self.eval(frame, end).await?);
                let step = match step {
                    Some(step) => wide(self.eval(frame, step).await?),
                    None => 1,
                };
                if step == 0 {
                    return Err(at(span)(Fault::panic("range step cannot be zero")));
                }
                while (end - next).signum() == step.signum() || (inclusive && next == end) {
                    frame.locals[item.index()] = Value::int(next as i64);
                    self.turn(frame, body, span).await?;
                    next += step;
                }
            }
            LoopSource::List(list) => {
                for value in self.eval(frame, list).await?.items().iter() {
                    frame.locals[item.index()] = value.clone();
                    self.turn(frame, body, span).await?;
                }
            }
            LoopSource::Iterator(iterator) => {
                let mut iterator = self.eval(frame, iterator).await?;
                while let Some(value) = self.advance(frame, &mut iterator, span).await? {
                    frame.locals[item.index()] = value;
                    self.turn(frame, body, span).await?;
                }
            }
        }
        Ok(Value::VOID)
    }

    async fn advance(
        &mut self,
        frame: &Activation<'_>,
        iterator: &mut Value,
        span: Span,
    ) -> Outcome<Option<Value>> {
        let (next, receiver) = self.method(iterator, 0).map_err(at(span))?;
        let outer = self.locate(frame, span);
        let pair = self.call(next, &[], vec![receiver]).await;
        self.place = outer;
        let pair = pair.map_err(at(span))?;
        let [item, rest] = pair.fields() else { return Err(at(span)(Fault::expected("a pair"))) };
        *iterator = rest.clone();
        Ok(item.wrapper().map(|_| item.unwrapped().clone()))
    }

    async fn turn(&mut self, frame: &mut Activation<'_>, body: ExprId, span: Span) -> Outcome<()> {
        self.checkpoint().await.map_err(at(span))?;
        self.eval(frame, body).await.map(drop)
    }
}
