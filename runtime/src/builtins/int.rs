//! Integer operators. The VM has its own fast paths, and comes here for the panic.

use super::scalar::{bad_shift_count, by_zero};
use crate::{Fault, ScalarInt};

type Outcome = Result<ScalarInt, Fault>;

pub fn add(a: ScalarInt, b: ScalarInt) -> Outcome {
    a.checked_add(b).ok_or_else(|| Fault::overflow("addition"))
}

pub fn subtract(a: ScalarInt, b: ScalarInt) -> Outcome {
    a.checked_sub(b).ok_or_else(|| Fault::overflow("subtraction"))
}

pub fn multiply(a: ScalarInt, b: ScalarInt) -> Outcome {
    a.checked_mul(b).ok_or_else(|| Fault::overflow("multiplication"))
}

pub fn divide(a: ScalarInt, b: ScalarInt) -> Outcome {
    a.checked_div(b).ok_or_else(|| division_fault(b, "division"))
}

pub(super) fn floor_divide(a: ScalarInt, b: ScalarInt) -> Outcome {
    a.checked_floor_div(b).ok_or_else(|| division_fault(b, "division"))
}

pub fn remainder(a: ScalarInt, b: ScalarInt) -> Outcome {
    a.checked_rem(b).ok_or_else(|| division_fault(b, "modulo"))
}

pub fn negate(a: ScalarInt) -> Outcome {
    a.checked_neg().ok_or_else(|| Fault::overflow("negation"))
}

pub fn shift_left(a: ScalarInt, count: ScalarInt) -> Outcome {
    a.checked_shl(count).ok_or_else(|| shift_fault(count))
}

pub fn shift_right(a: ScalarInt, count: ScalarInt) -> Outcome {
    a.checked_shr(count).ok_or_else(|| shift_fault(count))
}

fn division_fault(divisor: ScalarInt, operation: &str) -> Fault {
    if divisor.get() == 0 { by_zero(operation) } else { Fault::overflow(operation) }
}

fn shift_fault(count: ScalarInt) -> Fault {
    match count.get() {
        0..64 => Fault::panic("integer overflow in left shift: shift overflow"),
        count => bad_shift_count(count),
    }
}

pub(super) fn power(base: i64, exponent: i64) -> Result<i64, Fault> {
    if exponent < 0 {
        return Err(Fault::panic("negative exponent on integer"));
    }
    // Past 64 only 0, 1 and -1 have powers that fit, and those depend only on the parity.
    let exponent = exponent.min(64 + exponent % 2) as u32;
    base.checked_pow(exponent).ok_or_else(|| Fault::overflow("exponentiation"))
}

pub fn abs(value: ScalarInt) -> Outcome {
    value.checked_abs().ok_or_else(|| Fault::overflow("abs"))
}
