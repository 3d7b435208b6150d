//! Finding and replacing the entries of maps and sets.

use ori_runtime::{Fault, Table, Value};

use crate::execute::cpu::{Control, Cpu, LastEntry};
use crate::execute::operands::{Arg, Input, Output, Register};

#[inline(always)]
pub fn lookup(cpu: &mut Cpu, dst: Output, map: Input, key: Input) -> Control {
    cpu.lose_accumulators();
    match find(&map, &key, &mut cpu.session.last_entry) {
        Some(value) => dst.set_view(&value.as_some()),
        None => dst.set(Value::NONE),
    }
    Ok(())
}

#[inline(always)]
pub fn lookup_scalar(cpu: &mut Cpu, dst: Output, map: Input, key: Input) -> Control {
    match find(&map, &key, &mut cpu.session.last_entry) {
        Some(value) => dst.set_scalar(cpu, &value.as_some()),
        None => dst.set_scalar(cpu, &Value::NONE),
    }
    Ok(())
}

#[inline(always)]
pub fn has_key(cpu: &mut Cpu, dst: Output, map: Input, key: Input) -> Control {
    cpu.lose_accumulators();
    let is_there = find(&map, &key, &mut cpu.session.last_entry).is_some();
    dst.set_new(cpu, Value::bool(is_there));
    Ok(())
}

#[inline(always)]
pub fn set_key(cpu: &mut Cpu, mut map: Register, key: Input, value: Arg) -> Control {
    let outcome = insert(&mut map, &key, value.owned(), &cpu.session.last_entry);
    cpu.attempt(outcome)
}

/// Out of line, so that the handlers need no frame on the native stack.
#[inline(never)]
fn find<'v>(map: &'v Value, key: &Value, last: &mut LastEntry) -> Option<&'v Value> {
    find_entry(map, key, last)
}

#[inline(never)]
fn insert(map: &mut Value, key: &Value, value: Value, last: &LastEntry) -> Result<(), Fault> {
    let hint = last.position_in(map);
    put_entry(map.table_mut()?, key, value, hint)
}

/// Remembers where the entry is, because `counts[word] = (counts[word] ?? 0) + 1` wants it again.
#[inline(always)]
pub fn find_entry<'v>(map: &'v Value, key: &Value, last: &mut LastEntry) -> Option<&'v Value> {
    let found = map.table()?.find(key.into());
    *last =
        found.map_or(LastEntry::default(), |(position, _)| LastEntry { map: map.bits(), position });
    found.map(|(_, value)| value)
}

#[inline(always)]
pub fn put_entry(
    table: &mut Table,
    key: &Value,
    value: Value,
    hint: Option<usize>,
) -> Result<(), Fault> {
    if let Some(hint) = hint
        && let Some(old) = table.get_mut_at(hint, key)
    {
        *old = value;
        return Ok(());
    }
    table.insert(key, value)
}

impl LastEntry {
    #[inline(always)]
    pub fn position_in(&self, map: &Value) -> Option<usize> {
        (self.map == map.bits()).then_some(self.position)
    }
}
