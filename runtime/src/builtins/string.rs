//! Strings. Lengths are in bytes and positions in code points, which is the same in ASCII text.

use std::fmt::Write;

use super::list::non_negative;
use super::structural::{self, TextBuilder};
use crate::{Fault, Items, Shapes, Value};

pub(super) fn concat(mut left: Value, right: &Value) -> Result<Value, Fault> {
    left.append(right).map(|()| left)
}

pub fn index(string: &Value, index: i64) -> Result<Value, Fault> {
    let offset = usize::try_from(index).ok().map(|at| string.offset_of_char(at));
    let found = offset.and_then(|offset| string.text()[offset..].chars().next());
    found.map(from_char).ok_or_else(|| Fault::out_of_bounds(index, string.char_count()))
}

pub(super) fn from_char(character: char) -> Value {
    Value::string(character.encode_utf8(&mut [0; 4]))
}

pub fn char_after(text: &str, offset: u64) -> char {
    text.get(offset as usize..).and_then(|rest| rest.chars().next()).unwrap_or_default()
}

pub(super) fn char_before(text: &str, offset: u64) -> char {
    text.get(..offset as usize).and_then(|rest| rest.chars().next_back()).unwrap_or_default()
}

pub(super) fn substring(string: &Value, start: i64, end: i64) -> Result<Value, Fault> {
    string
        .chars_between(non_negative(start, "substring start")?, non_negative(end, "substring end")?)
}

/// The byte offset of a part. Most parts are one byte, which is found without the tables that
/// `str::find` first builds for a longer one.
fn find(text: &str, part: &str) -> Option<usize> {
    match *part.as_bytes() {
        [byte] => text.find(char::from(byte)),
        _ => text.find(part),
    }
}

pub(super) fn index_of(string: &Value, part: &str) -> Option<usize> {
    find(string.text(), part).map(|offset| string.index_of_offset(offset))
}

pub(super) fn last_index_of(string: &Value, part: &str) -> Option<usize> {
    string.text().rfind(part).map(|offset| string.index_of_offset(offset))
}

pub(super) fn split_once(string: &Value, separator: &str) -> Result<Value, Fault> {
    let text = string.text();
    let Some(offset) = find(text, separator) else { return Ok(Value::NONE) };
    let (before, after) = (&text[..offset], &text[offset + separator.len()..]);
    Ok(Value::some(Value::tuple([string.substring_of(before)?, string.substring_of(after)?])))
}

pub(super) fn strip_prefix(string: &Value, prefix: &str) -> Option<Result<Value, Fault>> {
    string.text().strip_prefix(prefix).map(|rest| string.substring_of(rest))
}

pub(super) fn strip_suffix(string: &Value, suffix: &str) -> Option<Result<Value, Fault>> {
    string.text().strip_suffix(suffix).map(|rest| string.substring_of(rest))
}

/// A text that has CR and no LF has lines that end in CR.
pub(super) fn lines(text: &str) -> Result<Value, Fault> {
    if text.contains('\n') { list_of(text.lines()) } else { list_of(text.split_terminator('\r')) }
}

pub(super) fn join(pieces: Items, separator: &str) -> Result<Value, Fault> {
    Value::join(&pieces.values(), separator)
}

pub fn list_of<'a>(mut pieces: impl Iterator<Item = &'a str>) -> Result<Value, Fault> {
    let mut list = Value::empty_list();
    pieces.try_for_each(|piece| list.push(Value::try_string(piece)?))?;
    Ok(list)
}

pub(super) fn split(text: &str, separator: &str) -> Result<Value, Fault> {
    match *separator.as_bytes() {
        [] => Value::try_list(text.chars().map(from_char)),
        // Pieces are mostly short, and then a plain scan beats setting up a search for each.
        [byte] => {
            let mut start = 0;
            list_of(text.as_bytes().split(|&b| b == byte).map(|piece| {
                start += piece.len() + 1;
                &text[start - 1 - piece.len()..start - 1]
            }))
        }
        _ => list_of(text.split(separator)),
    }
}

/// An empty buffer with this much room, or a fault instead of an abort.
fn buffer(bytes: u128) -> Result<String, Fault> {
    crate::memory::Budget::check(bytes.try_into().unwrap_or(usize::MAX))?;
    let mut text = String::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| text.try_reserve_exact(bytes).is_ok());
    if reserved { Ok(text) } else { Err(Fault::out_of_memory(bytes)) }
}

pub(super) fn replace(text: &str, pattern: &str, replacement: &str) -> Result<Value, Fault> {
    TextBuilder::build(|out| {
        text.split(pattern).enumerate().try_for_each(|(index, piece)| {
            out.write_str(if index > 0 { replacement } else { "" })?;
            out.write_str(piece)
        })
    })
}

pub(super) fn repeat(text: &str, count: i64) -> Result<String, Fault> {
    repeated(text, non_negative(count, "count")?)
}

fn repeated(text: &str, count: usize) -> Result<String, Fault> {
    let mut result = buffer(text.len() as u128 * count as u128)?;
    let length = text.len() * count;
    result.push_str(if count > 0 { text } else { "" });
    while result.len() < length {
        result.extend_from_within(..result.len().min(length - result.len()));
    }
    Ok(result)
}

/// What brings a string up to a width.
fn padding(string: &Value, width: i64, fill: &str) -> Result<Value, Fault> {
    let missing =
        usize::try_from(width.max(0)).unwrap_or(usize::MAX).saturating_sub(string.char_count());
    let period = fill.chars().count().max(1);
    let mut padding = Value::try_string(&repeated(fill, missing / period)?)?;
    padding.push_str(&fill.chars().take(missing % period).collect::<String>())?;
    Ok(padding)
}

pub(super) fn pad_start(string: &Value, width: i64, fill: &str) -> Result<Value, Fault> {
    concat(padding(string, width, fill)?, string)
}

pub(super) fn pad_end(string: &Value, width: i64, fill: &str) -> Result<Value, Fault> {
    concat(string.clone(), &padding(string, width, fill)?)
}

pub(super) fn escape(shapes: &Shapes, string: &Value) -> Result<Value, Fault> {
    let quoted = structural::debug(shapes, string)?;
    let inside = quoted.text().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    Value::try_string(inside.unwrap_or_default())
}

/// The text, or else the position of the first byte that is wrong.
pub(super) fn decode(bytes: &[u8]) -> Result<Value, Fault> {
    match str::from_utf8(bytes) {
        Ok(text) => Value::try_string(text).map(Value::ok),
        Err(error) => Ok(Value::err(Value::int(error.valid_up_to() as i64))),
    }
}

pub(super) fn decode_lossily(bytes: &[u8]) -> Result<Value, Fault> {
    Value::try_string(&String::from_utf8_lossy(bytes))
}
