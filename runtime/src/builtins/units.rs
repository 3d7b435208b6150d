//! `Duration`, in signed nanoseconds, and `Size`, in unsigned bytes.

use super::scalar::by_zero;
use crate::{Fault, Value};

type Outcome = Result<Value, Fault>;

pub(super) fn duration(nanoseconds: Option<i64>, operation: &str) -> Outcome {
    nanoseconds
        .map(Value::duration)
        .ok_or_else(|| Fault::overflow(&format!("duration {operation}")))
}

pub(super) fn size(bytes: Option<u64>, operation: &str) -> Outcome {
    bytes.map(Value::size).ok_or_else(|| Fault::overflow(&format!("size {operation}")))
}

pub(super) fn duration_of(count: i64, unit: i64) -> Outcome {
    duration(count.checked_mul(unit), "factory conversion")
}

pub(super) fn duration_divide(nanoseconds: i64, divisor: i64) -> Outcome {
    duration(nanoseconds.checked_div(non_zero(divisor, "division")?), "division")
}

pub(super) fn duration_ratio(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_div(non_zero(b, "division")?).ok_or_else(|| Fault::overflow("duration division"))
}

pub(super) fn duration_remainder(a: i64, b: i64) -> Outcome {
    duration(a.checked_rem(non_zero(b, "modulo")?), "modulo")
}

pub(super) fn size_of(count: i64, unit: u64) -> Outcome {
    let count = unsigned(count, "a Size cannot be negative")?;
    size(count.checked_mul(unit), "factory conversion")
}

/// How many whole units fit.
pub(super) fn size_in(bytes: u64, unit: u64) -> Result<i64, Fault> {
    i64::try_from(bytes / non_zero(unit, "division")?)
        .map_err(|_| Fault::overflow("size conversion"))
}

pub(super) fn size_subtract(a: u64, b: u64) -> Outcome {
    let negative = || Fault::panic("size subtraction would result in negative value");
    a.checked_sub(b).map(Value::size).ok_or_else(negative)
}

pub(super) fn size_multiply(bytes: u64, factor: i64) -> Outcome {
    let factor = unsigned(factor, "cannot multiply Size by negative integer")?;
    size(bytes.checked_mul(factor), "multiplication")
}

pub(super) fn size_divide(bytes: u64, divisor: i64) -> Outcome {
    let divisor = unsigned(divisor, "cannot divide Size by negative integer")?;
    Ok(Value::size(bytes / non_zero(divisor, "division")?))
}

pub(super) fn size_remainder(a: u64, b: u64) -> Outcome {
    Ok(Value::size(a % non_zero(b, "modulo")?))
}

fn unsigned(value: i64, otherwise: &str) -> Result<u64, Fault> {
    u64::try_from(value).map_err(|_| Fault::panic(otherwise))
}

fn non_zero<T: Default + PartialEq>(divisor: T, operation: &str) -> Result<T, Fault> {
    if divisor == T::default() { Err(by_zero(operation)) } else { Ok(divisor) }
}
