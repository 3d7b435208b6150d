//! Loops.

use ori_ir::{ExprId, LocalId, LoopSource, Span};
use ori_runtime::{Fault, Value};

use crate::{Activation, Oracle, Outcome, at};

impl Oracle<'_> {
    pub(crate) fn repeat(&mut self, frame: &mut Activation, body: ExprId, span: Span) -> Outcome {
        loop {
            self.turn(frame, body, span)?;
        }
    }

    #[inline(never)]
    pub(crate) fn iterate(
        &mut self,
        frame: &mut Activation,
        item: LocalId,
        source: LoopSource,
        body: ExprId,
        span: Span,
    ) -> Outcome {
        match source {
            LoopSource::Range { start, end, step, inclusive } => {
                // Wide enough that no step can overflow.
                let mut bound = |bound| Ok(i128::from(self.eval(frame, bound)?.bits() as i64));
                let (mut next, end, step) =
                    (bound(start)?, bound(end)?, step.map_or(Ok(1), bound)?);
                if step == 0 {
                    return Err(at(span)(Fault::panic("range step cannot be zero")));
                }
                while (end - next).signum() == step.signum() || (inclusive && next == end) {
                    frame.locals[item.index()] = Value::int(next as i64);
                    self.turn(frame, body, span)?;
                    next += step;
                }
            }
            LoopSource::List(list) => {
                for value in self.eval(frame, list)?.items().iter() {
                    frame.locals[item.index()] = value.clone();
                    self.turn(frame, body, span)?;
                }
            }
            LoopSource::Iterator(iterator) => {
                let mut iterator = self.eval(frame, iterator)?;
                while let Some(value) =
                    self.located(frame, span, |this| this.advance(&mut iterator, span))?
                {
                    frame.locals[item.index()] = value;
                    self.turn(frame, body, span)?;
                }
            }
        }
        Ok(Value::VOID)
    }

    fn advance(&mut self, iterator: &mut Value, span: Span) -> Outcome<Option<Value>> {
        let pair = self.call_method(iterator, 0, Vec::new()).map_err(at(span))?;
        let [item, rest] = pair.fields() else { return Err(at(span)(Fault::expected("a pair"))) };
        *iterator = rest.clone();
        Ok(item.wrapper().map(|_| item.unwrapped().clone()))
    }

    fn turn(&mut self, frame: &mut Activation, body: ExprId, span: Span) -> Outcome<()> {
        self.checkpoint().map_err(at(span))?;
        self.eval(frame, body).map(drop)
    }
}
