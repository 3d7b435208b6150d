//! Finding and replacing the entries of maps and sets.

use ori_runtime::{Borrowed, Fault, Table, Value};

use crate::execute::cpu::{Control, Cpu, LastEntry};
use crate::execute::operands::{Arg, Input, Output, Register};

#[inline(always)]
pub fn lookup(cpu: &mut Cpu, dst: Output, map: Input, key: Input) -> Control {
    cpu.lose_accumulators();
    dst.set_view(&find(&map, &key, &mut cpu.session.last_entry));
    Ok(())
}

#[inline(always)]
pub fn lookup_scalar(cpu: &mut Cpu, dst: Output, map: Input, key: Input) -> Control {
    let found = find(&map, &key, &mut cpu.session.last_entry);
    dst.set_scalar(cpu, &found);
    Ok(())
}

#[inline(always)]
pub fn has_key(cpu: &mut Cpu, dst: Output, map: Input, key: Input) -> Control {
    cpu.lose_accumulators();
    let is_there = find(&map, &key, &mut cpu.session.last_entry).is_some_or_err();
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
fn find<'v>(map: &'v Value, key: &Value, last: &mut LastEntry) -> Borrowed<'v> {
    find_entry(map, key, last)
}

#[inline(never)]
fn insert(map: &mut Value, key: &Value, value: Value, last: &LastEntry) -> Result<(), Fault> {
    let hint = last.position_in(map);
    put_entry(map.table_mut()?, key, value, hint)
}

/// Gives an `Option`, and remembers where the entry is, because
/// `counts[word] = (counts[word] ?? 0) + 1` wants it again.
#[inline(always)]
pub fn find_entry<'v>(map: &'v Value, key: &Value, last: &mut LastEntry) -> Borrowed<'v> {
    let Some((position, value)) = map.table().and_then(|table| table.find(key.into())) else {
        *last = LastEntry::default();
        return Borrowed::scalar(&Value::NONE);
    };
    *last = LastEntry { map: map.bits(), position };
    value.into_some()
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
