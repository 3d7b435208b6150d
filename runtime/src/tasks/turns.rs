//! Taking turns at a cell that tasks share, so that no update of a handler's state is lost.

use std::sync::Arc;

use super::channel::{self, Consumer, Producer};
use super::task::{Running, Wait};
use crate::{Fault, Value};

/// A lock that a task can take again while it holds it: a channel with room for one token.
pub(crate) struct Turns(Producer, Consumer);

impl Default for Turns {
    fn default() -> Turns {
        let (producer, consumer) = channel::new(1, 0);
        Turns(producer, consumer)
    }
}

impl Turns {
    /// `enter` must follow, unless the wait is cancelled.
    pub(crate) fn wait(self: &Arc<Turns>, running: &mut Running) -> Result<(), Fault> {
        if self.is_held_by(running) {
            return Ok(());
        }
        self.0.send(running, Value::VOID).inspect_err(|_| {
            if let Some(Wait::Channel(ticket)) = &mut running.wait {
                ticket.purpose = "for its turn at a capability's state";
            }
        })
    }

    pub(crate) fn enter(self: &Arc<Turns>, running: &mut Running) {
        running.turns.push(Arc::clone(self));
    }

    /// Ends the innermost turn.
    pub(crate) fn leave(running: &mut Running) -> Result<(), Fault> {
        match running.turns.pop() {
            Some(turns) if !turns.is_held_by(running) => {
                turns.1.receive(running)?;
                running.task.mailbox.lock().take();
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn is_held_by(self: &Arc<Turns>, running: &Running) -> bool {
        running.turns.iter().any(|held| Arc::ptr_eq(held, self))
    }
}
