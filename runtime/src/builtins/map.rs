//! Maps and sets. A set is a table whose values are void, so both use the same natives.

use crate::value::Entry;
use crate::{Fault, Table, Value};

pub(super) fn len(map: &Value) -> usize {
    map.table().map_or(0, Table::len)
}

pub(super) fn get(map: &Value, key: &Value) -> Option<Value> {
    map.table()?.get(key).cloned()
}

pub(super) fn contains(map: &Value, key: &Value) -> bool {
    map.table().is_some_and(|table| table.get(key).is_some())
}

pub(super) fn insert(mut map: Value, key: &Value, value: Value) -> Result<Value, Fault> {
    map.table_mut()?.insert(key, value).map(|()| map)
}

pub(super) fn remove(mut map: Value, key: &Value) -> Result<Value, Fault> {
    map.table_mut()?.remove(key);
    Ok(map)
}

pub(super) fn candidates(map: &Value, hash: i64) -> Result<Value, Fault> {
    Value::try_list(map.table().into_iter().flat_map(|table| table.candidates(hash)).cloned())
}

pub(super) fn get_hashed(map: &Value, hash: i64, key: &Value) -> Option<Value> {
    map.table()?.get_hashed(hash, key).cloned()
}

pub(super) fn insert_hashed(
    mut map: Value,
    hash: i64,
    key: &Value,
    value: Value,
) -> Result<Value, Fault> {
    map.table_mut()?.insert_hashed(hash, key, value).map(|()| map)
}

pub(super) fn remove_hashed(mut map: Value, hash: i64, key: &Value) -> Result<Value, Fault> {
    map.table_mut()?.remove_hashed(hash, key);
    Ok(map)
}

pub(super) fn keys(map: &Value) -> Result<Value, Fault> {
    Value::try_list(sorted(map).into_iter().map(|(key, _)| key.into_owned()))
}

pub(super) fn values(map: &Value) -> Result<Value, Fault> {
    Value::try_list(sorted(map).into_iter().map(|(_, value)| value.clone()))
}

pub(super) fn columns(map: &Value) -> Result<(Value, Value), Fault> {
    let entries = sorted(map);
    let values = Value::try_list(entries.iter().map(|&(_, value)| value.clone()))?;
    Ok((Value::try_list(entries.into_iter().map(|(key, _)| key.into_owned()))?, values))
}

fn sorted(map: &Value) -> Vec<Entry<'_>> {
    map.table().map(Table::sorted).unwrap_or_default()
}
