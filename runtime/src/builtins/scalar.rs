//! Conversions between primitives, byte arithmetic, and the scalar methods that can panic.

use std::fmt::Display;

use crate::{Fault, Value};

/// The whole part of a float, if an `int` can hold it.
fn whole_part(value: f64) -> Option<i64> {
    const LIMIT: f64 = -(i64::MIN as f64);
    (-LIMIT..LIMIT).contains(&value).then_some(value as i64)
}

pub(super) fn float_to_int(value: f64) -> Result<i64, Fault> {
    whole_part(value).ok_or_else(|| Fault::panic(format!("cannot convert {value:?} to int")))
}

pub(super) fn exact_int(value: f64) -> Option<i64> {
    whole_part(value).filter(|_| value.fract() == 0.0)
}

pub(super) fn parse_int(text: &str) -> Option<i64> {
    text.trim().parse().ok()
}

pub(super) fn parse_float(text: &str) -> Option<f64> {
    text.trim().parse().ok()
}

pub(super) fn str_to_int(text: &Value) -> Result<i64, Fault> {
    parse_int(text.text()).ok_or_else(|| Fault::panic(format!("cannot parse {text:?} as int")))
}

pub(super) fn str_to_float(text: &Value) -> Result<f64, Fault> {
    parse_float(text.text()).ok_or_else(|| Fault::panic(format!("cannot parse {text:?} as float")))
}

pub(super) fn str_to_byte(text: &str) -> Result<u8, Fault> {
    text.bytes().next().ok_or_else(|| Fault::panic("cannot convert an empty string to byte"))
}

pub(super) fn int_to_byte(value: i64) -> Result<u8, Fault> {
    u8::try_from(value).map_err(|_| Fault::panic(format!("{value} is out of byte range (0-255)")))
}

pub(super) fn code_point(value: i64) -> Option<char> {
    char::from_u32(u32::try_from(value).ok()?)
}

pub(super) fn int_to_char(value: i64) -> Result<char, Fault> {
    code_point(value).ok_or_else(|| Fault::panic(format!("{value} is not a Unicode code point")))
}

pub(super) fn char_to_byte(value: char) -> Result<u8, Fault> {
    let not_ascii = || Fault::panic(format!("cannot convert {value:?} to byte: it is not ASCII"));
    value.is_ascii().then_some(value as u8).ok_or_else(not_ascii)
}

pub(super) fn to_digit(value: char, radix: i64) -> Result<Option<i64>, Fault> {
    if !(2..=36).contains(&radix) {
        return Err(Fault::panic(format!("radix must be from 2 to 36, but is {radix}")));
    }
    Ok(value.to_digit(radix as u32).map(i64::from))
}

/// NaN stays NaN.
pub(super) fn clamp<T: PartialOrd + Display>(value: T, low: T, high: T) -> Result<T, Fault> {
    match low <= high {
        true if value < low => Ok(low),
        true if value > high => Ok(high),
        true => Ok(value),
        false => Err(Fault::panic(format!("cannot clamp between {low} and {high}"))),
    }
}

pub(super) fn byte_result(result: Option<u8>, operation: &str) -> Result<u8, Fault> {
    result.ok_or_else(|| Fault::overflow(&format!("byte {operation}")))
}

pub(super) fn byte_shift_left(value: u8, count: i64) -> Result<u8, Fault> {
    byte_result(u8::try_from(u16::from(value) << byte_shift(count)?).ok(), "left shift")
}

pub(super) fn byte_shift(count: i64) -> Result<u8, Fault> {
    if (0..8).contains(&count) { Ok(count as u8) } else { Err(bad_shift_count(count)) }
}

pub(super) fn bad_shift_count(count: i64) -> Fault {
    let problem = if count < 0 { "negative shift count" } else { "shift count exceeds bit width" };
    Fault::panic(format!("{problem}: {count}"))
}

pub(super) fn by_zero(operation: &str) -> Fault {
    Fault::panic(format!("{operation} by zero"))
}
