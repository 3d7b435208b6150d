//! Strings. Lengths are in bytes and positions in code points, which is the same in ASCII text.

use crate::{Fault, Value};

pub(super) fn concat(mut left: Value, right: &str) -> Result<Value, Fault> {
    left.push_str(right).map(|()| left)
}

pub(super) fn char_count(string: &Value) -> usize {
    if string.is_ascii_text() { string.text().len() } else { string.text().chars().count() }
}

pub(super) fn index(string: &Value, index: i64) -> Result<Value, Fault> {
    let text = string.text();
    let found = usize::try_from(index).ok().and_then(|at| match string.is_ascii_text() {
        true => text.as_bytes().get(at).copied().map(char::from),
        false => text.chars().nth(at),
    });
    found.map(from_char).ok_or_else(|| Fault::out_of_bounds(index, char_count(string)))
}

pub(super) fn from_char(character: char) -> Value {
    Value::string(character.encode_utf8(&mut [0; 4]))
}

pub(super) fn char_after(text: &str, offset: u64) -> char {
    text.get(offset as usize..).and_then(|rest| rest.chars().next()).unwrap_or_default()
}

pub(super) fn char_before(text: &str, offset: u64) -> char {
    text.get(..offset as usize).and_then(|rest| rest.chars().next_back()).unwrap_or_default()
}
