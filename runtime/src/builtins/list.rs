//! Lists. Each update takes its list by value, so an unshared one changes in place.

use crate::value::sorted_positions;
use crate::{Fault, Items, ItemsMut, Value, View};

/// Applies one expression to the slice of a list's items, whatever their type.
macro_rules! with_slice {
    ($list:expr, |$items:ident| $action:expr) => {
        match $list.items_mut()? {
            ItemsMut::Values($items) => $action,
            ItemsMut::Words($items) => $action,
            ItemsMut::Chars($items) => $action,
            ItemsMut::Bytes($items) => $action,
        }
    };
}

pub fn index(list: &Value, index: i64) -> Result<Value, Fault> {
    let item = list.item(index).map(|item| item.clone());
    item.ok_or_else(|| Fault::out_of_bounds(index, list.items().len()))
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

pub fn non_negative(amount: i64, what: &str) -> Result<usize, Fault> {
    if amount < 0 {
        return Err(Fault::panic(format!("{what} must not be negative, but is {amount}")));
    }
    Ok(usize::try_from(amount).unwrap_or(usize::MAX))
}

pub(crate) fn insert(mut list: Value, index: i64, item: Value) -> Result<Value, Fault> {
    let length = list.items().len();
    let at = usize::try_from(index).ok().filter(|&at| at <= length);
    let at = at.ok_or_else(|| Fault::out_of_bounds(index, length))?;
    // Whichever side is shorter moves. At an end nothing does, so a shared list is not copied.
    if at < length / 2 {
        list.push_front(item)?;
        if at > 0 {
            with_slice!(list, |items| items[..=at].rotate_left(1));
        }
    } else {
        list.push(item)?;
        if at < length {
            with_slice!(list, |items| items[at..].rotate_right(1));
        }
    }
    Ok(list)
}

pub(crate) fn remove(mut list: Value, index: i64) -> Result<Value, Fault> {
    let (at, length) = (list.position(index)?, list.items().len());
    if at < length / 2 {
        if at > 0 {
            with_slice!(list, |items| items[..=at].rotate_right(1));
        }
        list.keep_only(1..length)?;
    } else {
        if at < length - 1 {
            with_slice!(list, |items| items[at..].rotate_left(1));
        }
        list.keep_only(0..length - 1)?;
    }
    Ok(list)
}

pub(super) fn reverse(mut list: Value) -> Result<Value, Fault> {
    with_slice!(list, |items| items.reverse());
    Ok(list)
}

/// Equal packed items cannot be told apart, so they need no stable sort.
pub(super) fn sort(mut list: Value) -> Result<Value, Fault> {
    const SIGN: u64 = 1 << 63;
    let (is_float, is_signed) = list.item(0).map_or((false, false), |first| match first.view() {
        View::Float(_) => (true, false),
        view => (false, !matches!(view, View::Size(_))),
    });
    match list.items_mut()? {
        ItemsMut::Values(items) => arrange(items, stable_order(items)),
        ItemsMut::Chars(items) => items.sort_unstable(),
        ItemsMut::Bytes(items) => items.sort_unstable(),
        // Each word is turned into an unsigned number of the same order, and back.
        ItemsMut::Words(items) if is_float => {
            for word in items.iter_mut() {
                let is_negative = *word & SIGN != 0 && !f64::from_bits(*word).is_nan();
                *word = if is_negative { !*word } else { *word | SIGN };
            }
            items.sort_unstable();
            items.iter_mut().for_each(|word| *word ^= if *word & SIGN == 0 { !0 } else { SIGN });
        }
        ItemsMut::Words(items) => {
            let flipped = if is_signed { SIGN } else { 0 };
            items.iter_mut().for_each(|word| *word ^= flipped);
            items.sort_unstable();
            items.iter_mut().for_each(|word| *word ^= flipped);
        }
    }
    Ok(list)
}

pub(super) fn sort_by_keys(mut list: Value, keys: Items) -> Result<Value, Fault> {
    let keys = keys.values();
    let keys =
        keys.get(..list.items().len()).ok_or_else(|| Fault::expected("a key for each item"))?;
    let order = stable_order(keys);
    with_slice!(list, |items| arrange(items, order));
    Ok(list)
}

fn stable_order(keys: &[Value]) -> impl Iterator<Item = usize> + use<> {
    sorted_positions(keys.len(), &|at| &keys[at], &|a, b| a.cmp(&b))
}

fn arrange<T: Default>(items: &mut [T], order: impl Iterator<Item = usize>) {
    let mut arranged: Vec<_> = order.map(|at| std::mem::take(&mut items[at])).collect();
    items.swap_with_slice(&mut arranged);
}

pub(super) fn zip(firsts: Items, seconds: Items) -> Result<Value, Fault> {
    pairs(firsts.iter().map(|first| first.clone()), seconds)
}

pub(super) fn enumerate(items: Items) -> Result<Value, Fault> {
    pairs((0..items.len() as i64).map(Value::int), items)
}

fn pairs(firsts: impl Iterator<Item = Value>, seconds: Items) -> Result<Value, Fault> {
    Value::try_list(
        firsts.zip(seconds.iter()).map(|(first, second)| Value::tuple([first, second.clone()])),
    )
}

pub(super) fn position(items: Items, wanted: &Value) -> Option<usize> {
    items.iter().position(|item| *item == *wanted)
}

pub(super) fn with_room(start: i64, end: i64) -> Value {
    /// The loop may yet panic on its second turn.
    const MOST: i64 = 1 << 24;
    Value::list_expecting(end.saturating_sub(start).clamp(0, MOST) as usize)
}

pub(super) fn filled(item: &Value, count: i64) -> Result<Value, Fault> {
    Value::filled_list(item, non_negative(count, "count")?)
}
