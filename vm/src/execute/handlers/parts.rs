//! Making compound values, and reading their parts.

use ori_runtime::{Borrowed, Fault, FunctionId, Shape, Value, VtableId, Wrapper};

use crate::execute::cpu::{Control, Cpu};
use crate::execute::operands::{Arg, Args, Input, Output, Path, PathStep};

#[inline(always)]
pub fn record(cpu: &mut Cpu, dst: Output, shape: Shape, fields: Args) -> Control {
    let record = match Value::record_from_free_list(shape, fields.iter().map(Arg::owned)) {
        Some(record) => record,
        None => {
            cpu.slow_path_only()?;
            Value::record(shape, fields.iter().map(Arg::owned))
        }
    };
    dst.set_new(cpu, record);
    Ok(())
}

#[inline(always)]
pub fn closure(cpu: &mut Cpu, dst: Output, function: FunctionId, captures: Args) -> Control {
    dst.set_new(cpu, Value::closure(function, captures.iter().map(Arg::owned)));
    Ok(())
}

#[inline(always)]
pub fn object(cpu: &mut Cpu, dst: Output, vtable: VtableId, value: Arg) -> Control {
    dst.set_new(cpu, Value::object(vtable, value.owned()));
    Ok(())
}

#[inline(always)]
pub fn list(cpu: &mut Cpu, dst: Output, items: Args) -> Control {
    cpu.slow_path_only()?;
    let list = cpu.attempt(Value::try_list(items.iter().map(Arg::owned)))?;
    dst.set_new(cpu, list);
    Ok(())
}

#[inline(always)]
pub fn wrap(cpu: &mut Cpu, dst: Output, wrapper: Wrapper, value: Arg) -> Control {
    if !value.input().has_room_for_wrapper() {
        cpu.slow_path_only()?;
    } else if cpu.is_fast_path {
        dst.set_new(cpu, value.owned().wrap_in_place(wrapper));
        return Ok(());
    }
    dst.set_new(cpu, value.owned().wrap(wrapper));
    Ok(())
}

#[inline(always)]
pub fn unwrap(_: &mut Cpu, dst: Output, value: Input) -> Control {
    dst.set_view(&value.words().unwrapped());
    Ok(())
}

#[inline(always)]
pub fn unwrap_scalar(cpu: &mut Cpu, dst: Output, value: Input) -> Control {
    dst.set_scalar(cpu, &value.words().unwrapped());
    Ok(())
}

#[inline(always)]
pub fn unwrap_or(_: &mut Cpu, dst: Output, value: Input, other: Input) -> Control {
    let value = value.words();
    match value.is_some_or_err() {
        true => dst.set_view(&value.unwrapped()),
        false => dst.set_view(&other.words()),
    }
    Ok(())
}

#[inline(always)]
pub fn unwrap_scalar_or(cpu: &mut Cpu, dst: Output, value: Input, other: Input) -> Control {
    let (value, other) = (value.words(), other.words());
    let (held, other) = (value.unwrapped().copy_scalar(), other.copy_scalar());
    dst.set_scalar(cpu, &std::hint::select_unpredictable(value.is_some_or_err(), held, other));
    Ok(())
}

#[inline(always)]
pub fn field(cpu: &mut Cpu, dst: Output, record: Input, field: u32) -> Control {
    dst.set_view(field_of(cpu, &record, field)?);
    Ok(())
}

#[inline(always)]
pub fn field_scalar(cpu: &mut Cpu, dst: Output, record: Input, field: u32) -> Control {
    let value = field_of(cpu, &record, field)?;
    dst.set_scalar(cpu, value);
    Ok(())
}

#[inline(always)]
pub fn index(cpu: &mut Cpu, dst: Output, list: Input, index: i64) -> Control {
    match list.boxed_item(index) {
        Some(item) => dst.set_view(item),
        None => {
            cpu.slow_path_keeping_accumulators()?;
            dst.set_view(&*item_of(cpu, &list, index)?);
        }
    }
    Ok(())
}

#[inline(always)]
pub fn index_scalar(cpu: &mut Cpu, dst: Output, list: Input, index: i64) -> Control {
    let value = item_of(cpu, &list, index)?;
    dst.set_scalar(cpu, &value);
    Ok(())
}

#[inline(always)]
pub fn part(cpu: &mut Cpu, dst: Output, whole: Input, path: Path) -> Control {
    match boxed_part(&whole, path, path.len) {
        Some(part) => dst.set_view(part),
        None => {
            cpu.slow_path_keeping_accumulators()?;
            dst.set_view(&*part_of(cpu, &whole, path)?);
        }
    }
    Ok(())
}

#[inline(always)]
pub fn part_scalar(cpu: &mut Cpu, dst: Output, whole: Input, path: Path) -> Control {
    let last = path.len.saturating_sub(1);
    let found = boxed_part(&whole, path, last).and_then(|parent| match path.step(last)? {
        PathStep::Field(field) => parent.field(field).map(Borrowed::of),
        PathStep::Index(index) => parent.flat_item(index),
        PathStep::Key(_) => None,
    });
    let value = match found {
        Some(value) => value,
        // A closure here would be left out of line with a pointer into this frame, and the handler
        // could then not end in a tail call.
        None => {
            cpu.slow_path_only()?;
            part_of(cpu, &whole, path)?
        }
    };
    dst.set_scalar(cpu, &value);
    Ok(())
}

/// The fast path through the first steps of a path, each of which leads to a whole value.
#[inline(always)]
fn boxed_part(mut part: &Value, path: Path, steps: u32) -> Option<&Value> {
    for position in 0..steps {
        part = match path.step(position)? {
            PathStep::Field(field) => part.field(field)?,
            PathStep::Index(index) => part.boxed_item(index)?,
            PathStep::Key(_) => return None,
        };
    }
    Some(part)
}

/// The slow path through a path.
#[inline(always)]
fn part_of<'v>(cpu: &mut Cpu, whole: &'v Value, path: Path) -> Control<Borrowed<'v>> {
    let mut part = Borrowed::of(whole);
    for position in 0..path.len {
        let found = match path.step(position) {
            Some(PathStep::Field(field)) => {
                part.field_of_owner(field).ok_or_else(|| Fault::expected("a record"))
            }
            Some(PathStep::Index(index)) => part
                .item_of_owner(index)
                .ok_or_else(|| Fault::out_of_bounds(index, part.items().len())),
            _ => Err(Fault::expected("a record or a list")),
        };
        if found.is_err() && position > 0 {
            cpu.blame_second_half()?;
        }
        part = cpu.attempt(found)?;
    }
    Ok(part)
}

#[inline(always)]
fn field_of<'v>(cpu: &mut Cpu, record: &'v Value, field: u32) -> Control<&'v Value> {
    cpu.expect(record.field(field as usize), || Fault::expected("a record"))
}

#[inline(always)]
fn item_of<'v>(cpu: &mut Cpu, list: &'v Value, index: i64) -> Control<Borrowed<'v>> {
    let item = if cpu.is_fast_path { list.flat_item(index) } else { list.item(index) };
    cpu.expect(item, || Fault::out_of_bounds(index, list.items().len()))
}

#[inline(always)]
pub fn len(cpu: &mut Cpu, dst: Output, list: Input) -> Control {
    dst.set_int(cpu, list.items().len() as i64);
    Ok(())
}
