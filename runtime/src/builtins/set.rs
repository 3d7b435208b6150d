//! Operations on two sets of structural keys. Each costs about the size of the smaller.
//!
//! Equal keys can differ, as the two zeros do. The result then has the left set's.

use std::borrow::Cow;

use super::map::table;
use crate::{Fault, Table, Value};

fn keys(table: &Table) -> impl Iterator<Item = Cow<'_, Value>> {
    table.unordered().map(|(key, _)| key)
}

fn collect<'v>(mut keys: impl Iterator<Item = Cow<'v, Value>>) -> Result<Value, Fault> {
    let mut set = Table::default();
    keys.try_for_each(|key| set.insert(&*key, Value::VOID))?;
    Ok(Value::from_set(set))
}

pub(super) fn union(mut left: Value, mut right: Value) -> Result<Value, Fault> {
    if table(&left)?.len() >= table(&right)?.len() {
        for key in keys(table(&right)?) {
            left.table_mut()?.insert(&*key, Value::VOID)?;
        }
        return Ok(left);
    }
    for key in keys(table(&left)?) {
        let larger = right.table_mut()?;
        larger.remove(&*key)?;
        larger.insert(&*key, Value::VOID)?;
    }
    Ok(right)
}

pub(super) fn intersection(left: &Value, right: &Value) -> Result<Value, Fault> {
    let (left, right) = (table(left)?, table(right)?);
    if left.len() <= right.len() {
        return collect(keys(left).filter(|key| right.get(&**key).is_some()));
    }
    collect(keys(right).filter_map(|key| left.stored_key((&*key).into()).map(Cow::Owned)))
}

pub(super) fn difference(mut left: Value, right: &Value) -> Result<Value, Fault> {
    let right = table(right)?;
    if table(&left)?.len() <= 2 * right.len() {
        return collect(keys(table(&left)?).filter(|key| right.get(&**key).is_none()));
    }
    for key in keys(right) {
        left.table_mut()?.remove(&*key)?;
    }
    Ok(left)
}
