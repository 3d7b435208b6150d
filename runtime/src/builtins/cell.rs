//! Cells: the shared state behind stateful handlers, memo tables and the destructor queue.

use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, MutexGuard};

use crate::tasks::Turns;
use crate::value::destructors;
use crate::{Context, Fault, FunctionId, Opaque, Value};

struct Cell {
    content: Mutex<Value>,
    /// Made when a task first updates the cell.
    turns: OnceLock<Arc<Turns>>,
}

impl Opaque for Cell {
    fn type_name(&self) -> &'static str {
        "Cell"
    }
}

fn as_cell(cell: &Value) -> Result<&Cell, Fault> {
    cell.downcast().ok_or_else(|| Fault::expected("a cell"))
}

fn content(cell: &Value) -> Result<MutexGuard<'_, Value>, Fault> {
    Ok(as_cell(cell)?.content.lock())
}

pub(super) fn new(_: &mut Context, value: Value) -> Value {
    Value::opaque(Cell { content: Mutex::new(value), turns: OnceLock::new() })
}

pub(super) fn get(_: &mut Context, cell: &Value) -> Result<Value, Fault> {
    Ok(content(cell)?.clone())
}

pub(super) fn replace(_: &mut Context, cell: &Value, value: Value) -> Result<Value, Fault> {
    Ok(std::mem::replace(&mut *content(cell)?, value))
}

pub(super) fn pop(_: &mut Context, cell: &Value) -> Result<Option<Value>, Fault> {
    let mut list = content(cell)?;
    let last = list.items().iter().next_back().map(|last| last.clone());
    let rest = list.items().len().saturating_sub(1);
    list.keep_only(0..rest)?;
    Ok(last)
}

fn turns(cell: &Value) -> Result<&Arc<Turns>, Fault> {
    Ok(as_cell(cell)?.turns.get_or_init(Arc::default))
}

pub(super) fn await_turn(context: &mut Context, cell: &Value) -> Result<(), Fault> {
    context.task().map_or(Ok(()), |running| turns(cell)?.wait(running))
}

pub(super) fn enter_turn(context: &mut Context, cell: &Value) -> Result<(), Fault> {
    context.task().map_or(Ok(()), |running| turns(cell).map(|turns| turns.enter(running)))
}

pub(super) fn leave_turn(context: &mut Context) -> Result<(), Fault> {
    context.task().map_or(Ok(()), Turns::leave)
}

pub(super) fn guard(_: &mut Context, thunk: &Value) -> Value {
    destructors::guard(FunctionId::from_raw(thunk.table_index()))
}

pub(super) fn queued_destructors(context: &mut Context) -> Result<Option<Value>, Fault> {
    let jobs = destructors::take_queued();
    if jobs.is_empty() {
        return Ok(None);
    }
    Ok(Some(new(context, Value::try_list(jobs.into_iter().rev())?)))
}
