//! Lists. Each update takes its list by value, so an unshared one changes in place.

use crate::value::sorted_positions;
use crate::{Fault, Value, View};

pub(super) fn index(list: &Value, index: i64) -> Result<Value, Fault> {
    Ok(list.items()[list.position(index)?].clone())
}

pub(super) fn set(mut list: Value, index: i64, item: Value) -> Result<Value, Fault> {
    list.set(index, item).map(|()| list)
}

pub(super) fn push(mut list: Value, item: Value) -> Result<Value, Fault> {
    list.push(item).map(|()| list)
}

pub(super) fn prepend(mut list: Value, item: Value) -> Result<Value, Fault> {
    list.push_front(item).map(|()| list)
}

/// Grows whichever list is much the longer, so that building from either end is linear.
pub(super) fn concat(mut left: Value, mut right: Value) -> Result<Value, Fault> {
    let are_dynamic = left.limit().is_none() && right.limit().is_none();
    if are_dynamic && left.items().len() < right.items().len() / 8 {
        left.items().iter().rev().try_for_each(|item| right.push_front(item.clone()))?;
        return Ok(right);
    }
    left.extend(&right).map(|()| left)
}

pub(super) fn slice(mut list: Value, start: i64, end: i64) -> Result<Value, Fault> {
    list.keep_only(non_negative(start, "slice start")?..non_negative(end, "slice end")?)
        .map(|()| list)
}

pub(super) fn take(mut list: Value, count: i64) -> Result<Value, Fault> {
    take_in_place(&mut list, count).map(|()| list)
}

pub fn take_in_place(list: &mut Value, count: i64) -> Result<(), Fault> {
    list.keep_only(0..non_negative(count, "count")?)
}

pub(super) fn skip(mut list: Value, count: i64) -> Result<Value, Fault> {
    skip_in_place(&mut list, count).map(|()| list)
}

pub fn skip_in_place(list: &mut Value, count: i64) -> Result<(), Fault> {
    list.keep_only(non_negative(count, "count")?..usize::MAX)
}

pub(super) fn trim(mut list: Value, front: u64, back: u64) -> Result<Value, Fault> {
    list.keep_only(front as usize..list.items().len().saturating_sub(back as usize)).map(|()| list)
}

pub(super) fn with_limit(mut list: Value, limit: i64) -> Result<Value, Fault> {
    let limit = u32::try_from(limit).ok().filter(|&limit| limit < u32::MAX);
    let limit =
        limit.ok_or_else(|| Fault::panic("a list's capacity must be from 0 to 4294967294"))?;
    list.set_limit(Some(limit)).map(|()| list)
}

pub(super) fn without_limit(mut list: Value) -> Result<Value, Fault> {
    list.set_limit(None).map(|()| list)
}

pub(super) fn non_negative(amount: i64, what: &str) -> Result<usize, Fault> {
    if amount < 0 {
        return Err(Fault::panic(format!("{what} must not be negative, but is {amount}")));
    }
    Ok(usize::try_from(amount).unwrap_or(usize::MAX))
}

pub(super) fn insert(mut list: Value, index: i64, item: Value) -> Result<Value, Fault> {
    let length = list.items().len();
    let at = usize::try_from(index).ok().filter(|&at| at <= length);
    let at = at.ok_or_else(|| Fault::out_of_bounds(index, length))?;
    // Whichever side is shorter moves.
    if at < length / 2 {
        list.push_front(item)?;
        list.items_mut()?[..=at].rotate_left(1);
    } else {
        list.push(item)?;
        list.items_mut()?[at..].rotate_right(1);
    }
    Ok(list)
}

pub(super) fn remove(mut list: Value, index: i64) -> Result<Value, Fault> {
    let (at, length) = (list.position(index)?, list.items().len());
    if at < length / 2 {
        list.items_mut()?[..=at].rotate_right(1);
        list.keep_only(1..length)?;
    } else {
        list.items_mut()?[at..].rotate_left(1);
        list.keep_only(0..length - 1)?;
    }
    Ok(list)
}

pub(super) fn reverse(mut list: Value) -> Result<Value, Fault> {
    list.items_mut()?.reverse();
    Ok(list)
}

pub(super) fn sort(mut list: Value) -> Result<Value, Fault> {
    let items = list.items_mut()?;
    if items.first().is_some_and(|item| matches!(item.view(), View::Int(_) | View::Char(_))) {
        // Equal ones cannot be told apart, so they need no stable sort.
        items.sort_unstable_by_key(|item| item.bits() as i64);
    } else {
        let order = stable_order(items);
        arrange(items, order);
    }
    Ok(list)
}

pub(super) fn sort_by_keys(mut list: Value, keys: &[Value]) -> Result<Value, Fault> {
    let items = list.items_mut()?;
    let keys = keys.get(..items.len()).ok_or_else(|| Fault::expected("a key for each item"))?;
    arrange(items, stable_order(keys));
    Ok(list)
}

fn stable_order(keys: &[Value]) -> impl Iterator<Item = usize> + use<> {
    sorted_positions(keys.len(), &|at| &keys[at], &|a, b| a.cmp(&b))
}

fn arrange(items: &mut [Value], order: impl Iterator<Item = usize>) {
    let mut arranged: Vec<_> = order.map(|at| std::mem::take(&mut items[at])).collect();
    items.swap_with_slice(&mut arranged);
}

pub(super) fn zip(firsts: &[Value], seconds: &[Value]) -> Result<Value, Fault> {
    pairs(firsts.iter().cloned().zip(seconds))
}

pub(super) fn enumerate(items: &[Value]) -> Result<Value, Fault> {
    pairs((0..items.len() as i64).map(Value::int).zip(items))
}

fn pairs<'v>(parts: impl Iterator<Item = (Value, &'v Value)>) -> Result<Value, Fault> {
    Value::try_list(parts.map(|(first, second)| Value::tuple([first, second.clone()])))
}

pub(super) fn position(items: &[Value], wanted: &Value) -> Option<usize> {
    items.iter().position(|item| item == wanted)
}

pub(super) fn with_room(start: i64, end: i64) -> Value {
    /// The loop may yet panic on its first turn.
    const MOST: i64 = 1 << 24;
    let mut list = Value::empty_list();
    // Without the room, a push fails when the time comes.
    let _ = list.reserve(end.saturating_sub(start).clamp(0, MOST) as usize);
    list
}

pub(super) fn filled(item: &Value, count: i64) -> Result<Value, Fault> {
    let count = non_negative(count, "count")?;
    let mut list = Value::empty_list();
    list.reserve(count)?;
    (0..count).try_for_each(|_| list.push(item.clone()))?;
    Ok(list)
}
