//! Ints and floats.

use std::hint::select_unpredictable;

use ori_runtime::builtins::int;
use ori_runtime::{Fault, ScalarInt, Value};

use crate::execute::cpu::{Control, Cpu};
use crate::execute::operands::{Divisor, Output};

/// An operation that can panic. The built-in that the oracle uses says how.
macro_rules! checked {
    ($($name:ident($($input:ident),*) = $operation:path, or $builtin:path;)*) => {$(
        #[inline(always)]
        pub fn $name(cpu: &mut Cpu, dst: Output, $($input: i64),*) -> Control {
            $(let $input = ScalarInt::new($input);)*
            let result = cpu.expect($operation($($input),*), || fault_of($builtin($($input),*)))?;
            dst.set_int(cpu, result.get());
            Ok(())
        }
    )*};
}

macro_rules! infallible {
    ($($name:ident($($input:ident: $type:ty),*) = $set:ident($result:expr);)*) => {$(
        #[inline(always)]
        pub fn $name(cpu: &mut Cpu, dst: Output, $($input: $type),*) -> Control {
            dst.$set(cpu, $result);
            Ok(())
        }
    )*};
}

checked! {
    add(a, b) = ScalarInt::checked_add, or int::add;
    sub(a, b) = ScalarInt::checked_sub, or int::subtract;
    mul(a, b) = ScalarInt::checked_mul, or int::multiply;
    div(a, b) = ScalarInt::checked_div, or int::divide;
    rem(a, b) = ScalarInt::checked_rem, or int::remainder;
    neg(a) = ScalarInt::checked_neg, or int::negate;
    abs(a) = ScalarInt::checked_abs, or int::abs;
    shl(a, b) = ScalarInt::checked_shl, or int::shift_left;
    shr(a, b) = ScalarInt::checked_shr, or int::shift_right;
}

infallible! {
    div_by(a: i64, b: Divisor) = set_int(b.divide(a));
    rem_by(a: i64, b: Divisor) = set_int(a - b.divide(a) * b.value);
    wrapping_add(a: i64, b: i64) = set_int(a.wrapping_add(b));
    and(a: i64, b: i64) = set_int(a & b);
    or(a: i64, b: i64) = set_int(a | b);
    xor(a: i64, b: i64) = set_int(a ^ b);
    equal(a: i64, b: i64, when: bool) = set_new(Value::bool((a == b) == when));
    less(a: i64, b: i64, when: bool) = set_new(Value::bool((a < b) == when));
    select_equal(a: i64, b: i64, yes: i64, no: i64) = set_int(select_unpredictable(a == b, yes, no));
    select_less(a: i64, b: i64, yes: i64, no: i64) = set_int(select_unpredictable(a < b, yes, no));

    to_float(a: i64) = set_float(a as f64);
    float_add(a: f64, b: f64) = set_float(a + b);
    float_sub(a: f64, b: f64) = set_float(a - b);
    float_mul(a: f64, b: f64) = set_float(a * b);
    float_div(a: f64, b: f64) = set_float(a / b);
    float_mul_add(a: f64, b: f64, c: f64) = set_float(a * b + c);
    float_mul_sub(a: f64, b: f64, c: f64) = set_float(c - a * b);
    float_neg(a: f64) = set_float(-a);
    sqrt(a: f64) = set_float(a.sqrt());
    float_less(a: f64, b: f64) = set_new(Value::bool(a < b));
}

#[inline(always)]
pub fn mul_add(cpu: &mut Cpu, dst: Output, a: i64, b: i64, c: i64) -> Control {
    let multiply = || int::multiply(ScalarInt::new(a), ScalarInt::new(b));
    let product = cpu.expect(a.checked_mul(b), || fault_of(multiply()))?;
    if product.checked_add(c).is_none() {
        cpu.blame_second_half()?;
    }
    add(cpu, dst, product, c)
}

fn fault_of(result: Result<ScalarInt, Fault>) -> Fault {
    result.err().unwrap_or_else(|| Fault::internal("an instruction and its built-in disagree"))
}
