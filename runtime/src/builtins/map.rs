//! Maps and sets. A set is a table whose values are void, so both use the same natives.

use crate::{Fault, Key, Table, Value};

pub(super) fn len(map: &Value) -> usize {
    map.table().map_or(0, Table::len)
}

pub(super) fn get(map: &Value, key: &Value) -> Option<Value> {
    map.table()?.get(key).as_deref().cloned()
}

pub(super) fn contains(map: &Value, key: &Value) -> bool {
    map.table().is_some_and(|table| table.get(key).is_some())
}

pub(super) fn insert(mut map: Value, key: &Value, value: Value) -> Result<Value, Fault> {
    map.table_mut()?.insert(key, value).map(|()| map)
}

pub(super) fn remove(map: Value, key: &Value) -> Result<Value, Fault> {
    without(map, key.into())
}

fn without(mut map: Value, key: Key) -> Result<Value, Fault> {
    // A shared map that lacks the key needs no new version.
    if map.is_sole_owner() || table(&map)?.get(key).is_some() {
        map.table_mut()?.remove(key)?;
    }
    Ok(map)
}

pub(super) fn candidates(map: &Value, hash: i64) -> Result<Value, Fault> {
    table(map)?.candidates(hash)
}

pub(super) fn get_hashed(map: &Value, hash: i64, key: &Value) -> Option<Value> {
    map.table()?.get(Key { value: key, user_hash: Some(hash) }).as_deref().cloned()
}

pub(super) fn insert_hashed(
    mut map: Value,
    hash: i64,
    key: &Value,
    value: Value,
) -> Result<Value, Fault> {
    map.table_mut()?.insert(Key { value: key, user_hash: Some(hash) }, value).map(|()| map)
}

pub(super) fn remove_hashed(map: Value, hash: i64, key: &Value) -> Result<Value, Fault> {
    without(map, Key { value: key, user_hash: Some(hash) })
}

pub(super) fn keys(map: &Value) -> Result<Value, Fault> {
    table(map)?.keys()
}

pub(super) fn values(map: &Value) -> Result<Value, Fault> {
    columns(map).map(|(_, values)| values)
}

pub(super) fn value_at(map: &Value, index: i64) -> Result<Value, Fault> {
    table(map)?.value_at(index).ok_or_else(|| Fault::out_of_bounds(index, len(map)))
}

pub(super) fn columns(map: &Value) -> Result<(Value, Value), Fault> {
    table(map)?.columns()
}

pub(super) fn table(map: &Value) -> Result<&Table, Fault> {
    map.table().ok_or_else(|| Fault::expected("a map or set"))
}
