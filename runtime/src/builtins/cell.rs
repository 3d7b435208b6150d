//! Cells: the shared state behind stateful handlers, memo tables and the destructor queue.

use std::sync::{Mutex, MutexGuard};

use crate::output::lock;
use crate::value::destructors;
use crate::{Context, Fault, FunctionId, Opaque, Value};

struct Cell(Mutex<Value>);

impl Opaque for Cell {
    fn type_name(&self) -> &'static str {
        "Cell"
    }
}

fn content(cell: &Value) -> Result<MutexGuard<'_, Value>, Fault> {
    cell.downcast::<Cell>().map(|cell| lock(&cell.0)).ok_or_else(|| Fault::expected("a cell"))
}

pub(super) fn new(_: &mut Context, value: Value) -> Value {
    Value::opaque(Cell(Mutex::new(value)))
}

pub(super) fn get(_: &mut Context, cell: &Value) -> Result<Value, Fault> {
    Ok(content(cell)?.clone())
}

pub(super) fn replace(_: &mut Context, cell: &Value, value: Value) -> Result<Value, Fault> {
    Ok(std::mem::replace(&mut *content(cell)?, value))
}

pub(super) fn pop(_: &mut Context, cell: &Value) -> Result<Option<Value>, Fault> {
    let mut list = content(cell)?;
    let last = list.items().last().cloned();
    let rest = list.items().len().saturating_sub(1);
    list.keep_only(0..rest)?;
    Ok(last)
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
