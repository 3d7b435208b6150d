//! Updates: in place if nothing else can see them, and otherwise on a copy.

use ori_runtime::builtins::list::{skip_in_place, take_in_place};
use ori_runtime::{Fault, Value};

use crate::execute::cpu::{Control, Cpu};
use crate::execute::operands::{Arg, Input, Path, PathStep, Register};

#[inline(always)]
pub fn set_field(cpu: &mut Cpu, mut record: Register, field: u32, value: Arg) -> Control {
    let step = PathStep::Field(field as usize);
    if replace_in_place(cpu, &mut record, step, value) {
        return Ok(());
    }
    replace_in_copy(cpu, &mut record, [step].into_iter(), value)
}

#[inline(always)]
pub fn set_index(cpu: &mut Cpu, mut list: Register, index: i64, value: Arg) -> Control {
    let step = PathStep::Index(index);
    if replace_in_place(cpu, &mut list, step, value) {
        return Ok(());
    }
    replace_in_copy(cpu, &mut list, [step].into_iter(), value)
}

#[inline(always)]
pub fn set_path(cpu: &mut Cpu, mut root: Register, value: Arg, path: Path) -> Control {
    let Some(last) = path.len.checked_sub(1) else {
        let value = value.owned();
        cpu.discard(std::mem::replace(&mut root, value));
        return Ok(());
    };
    if let Some(step) = path.step(last)
        && let Some(parent) = unshared_parent(&mut root, path)
        && replace_in_place(cpu, parent, step, value)
    {
        return Ok(());
    }
    replace_in_copy(cpu, &mut root, (0..path.len).map_while(|position| path.step(position)), value)
}

#[inline(always)]
pub fn swap(cpu: &mut Cpu, mut list: Register, a: i64, b: i64) -> Control {
    if list.try_swap(a, b) {
        return Ok(());
    }
    cpu.slow_path_only()?;
    cpu.attempt(list.position(a))?;
    if let Err(fault) = list.position(b) {
        cpu.blame_second_half()?;
        return cpu.fail(|| fault);
    }
    cpu.attempt(list.swap(a, b))
}

#[inline(always)]
pub fn push(cpu: &mut Cpu, mut list: Register, value: Arg) -> Control {
    if list.try_push(&value.input().words(), || value.owned()) {
        return Ok(());
    }
    cpu.slow_path_only()?;
    cpu.attempt(list.push(value.owned()))
}

#[inline(always)]
pub fn take(cpu: &mut Cpu, mut list: Register, count: i64) -> Control {
    if let Some(last) = list.try_pop(count) {
        cpu.discard(last);
        return Ok(());
    }
    cpu.slow_path_only()?;
    cpu.attempt(take_in_place(&mut list, count))
}

#[inline(always)]
pub fn skip(cpu: &mut Cpu, mut list: Register, count: i64) -> Control {
    if count == 1
        && let Some(first) = list.try_pop_front()
    {
        cpu.discard(first);
        return Ok(());
    }
    cpu.slow_path_only()?;
    cpu.attempt(skip_in_place(&mut list, count))
}

#[inline(always)]
pub fn append(cpu: &mut Cpu, mut text: Register, tail: Input) -> Control {
    #[inline(never)]
    fn extend(text: &mut Value, tail: &Value) -> Result<(), Fault> {
        text.append(tail)
    }
    cpu.attempt(extend(&mut text, &tail))
}

/// Where one step leads, if that is not shared.
#[inline(always)]
pub(super) fn unshared_part(whole: &mut Value, step: PathStep) -> Option<&mut Value> {
    match step {
        PathStep::Field(index) => whole.unshared_field(index),
        PathStep::Index(index) => whole.unshared_item(index),
        PathStep::Key(key) => unshared_entry(whole, &key),
    }
}

#[inline(always)]
fn unshared_parent(mut part: &mut Value, path: Path) -> Option<&mut Value> {
    for position in 1..path.len {
        part = unshared_part(part, path.step(position - 1)?)?;
    }
    Some(part)
}

#[inline(never)]
fn unshared_entry<'v>(map: &'v mut Value, key: &Value) -> Option<&'v mut Value> {
    map.unshared_table()?.get_mut(key)
}

/// Returns false and changes nothing unless the part exists and its parent is unshared.
#[inline(always)]
fn replace_in_place(cpu: &mut Cpu, parent: &mut Value, step: PathStep, value: Arg) -> bool {
    let old = match step {
        PathStep::Field(index) => {
            parent.unshared_field(index).map(|slot| std::mem::replace(slot, value.owned()))
        }
        PathStep::Index(index) => parent.try_set(index, &value.input().words(), || value.owned()),
        PathStep::Key(_) => None,
    };
    old.map(|old| cpu.discard(old)).is_some()
}

#[inline(always)]
fn replace_in_copy(
    cpu: &mut Cpu,
    root: &mut Value,
    steps: impl Iterator<Item = PathStep>,
    value: Arg,
) -> Control {
    cpu.slow_path_only()?;
    cpu.attempt(store(root, steps, value.owned()))
}

fn store(
    mut part: &mut Value,
    steps: impl Iterator<Item = PathStep>,
    value: Value,
) -> Result<(), Fault> {
    let mut steps = steps.peekable();
    while let Some(step) = steps.next() {
        part = match step {
            PathStep::Field(index) => {
                part.fields_mut().get_mut(index).ok_or_else(|| Fault::expected("a record"))?
            }
            PathStep::Index(index) if steps.peek().is_none() => return part.set(index, value),
            PathStep::Index(index) => part.item_mut(index)?,
            PathStep::Key(key) => return part.table_mut()?.insert(&*key, value),
        };
    }
    *part = value;
    Ok(())
}
