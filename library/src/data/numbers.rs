//! `std.math` and `std.math.rand`.

use rand::RngExt;

use crate::Host;
use ori_runtime::{Context, Fault};

ori_runtime::natives! {
    /// Rounds to so many decimal places.
    "@__math_round (x: float, decimals: int) -> float" = round;
    /// The hyperbolic sine.
    "@__math_sinh (x: float) -> float" = f64::sinh;
    /// The hyperbolic cosine.
    "@__math_cosh (x: float) -> float" = f64::cosh;
    /// The hyperbolic tangent.
    "@__math_tanh (x: float) -> float" = f64::tanh;
    /// The length of the vector `(x, y)`.
    "@__math_hypot (x: float, y: float) -> float" = f64::hypot;
    /// A number from `min` to `max`, each as likely as another.
    "@__random_int (min: int, max: int) -> int" = random_int;
}

fn random_int(context: &mut Context, min: i64, max: i64) -> Result<i64, Fault> {
    context.allow_effect("draw random numbers")?;
    if min > max {
        return Err(Fault::panic(format!("there is no number from {min} to {max}")));
    }
    Ok(Host::of(context).draw(|random| random.random_range(min..=max)))
}

/// Rounds the float's exact value to so many decimal places; an exact half goes away from zero.
fn round(value: f64, decimals: i64) -> f64 {
    // These powers of ten are exact, and below 2^52 a float has room for a half.
    if (0..=22).contains(&decimals) {
        let scale = (0..decimals).fold(1.0, |scale, _| scale * 10.0);
        let scaled = value * scale;
        if scaled.abs() < (1u64 << 52) as f64 {
            // The product was rounded too, which may have brought it up to a half but not past one.
            let was_raised = value.mul_add(scale, -scaled) * scaled < 0.0;
            let is_false_half = scaled.fract().abs() == 0.5 && was_raised;
            return if is_false_half { scaled.trunc() } else { scaled.round() } / scale;
        }
    }
    if value.is_finite() { round_digits(value.abs(), decimals).copysign(value) } else { value }
}

/// The slow path, which works on all the decimal digits of a float that is not negative.
fn round_digits(value: f64, decimals: i64) -> f64 {
    const PLACES: usize = 1074;
    // The leading zero takes a carry.
    let mut digits = format!("0{value:.PLACES$}").replace('.', "").into_bytes();
    let whole = (digits.len() - PLACES) as i64;
    let kept = match whole.saturating_add(decimals) {
        kept if kept >= digits.len() as i64 => return value,
        kept @ 1.. => kept as usize,
        _ => return 0.0,
    };
    if digits[kept] >= b'5'
        && let Some(last) = digits[..kept].iter().rposition(|&digit| digit != b'9')
    {
        digits[last] += 1;
        digits[last + 1..].fill(b'0');
    }
    format!("{}e{}", String::from_utf8_lossy(&digits[..kept]), -decimals).parse().unwrap_or(value)
}
