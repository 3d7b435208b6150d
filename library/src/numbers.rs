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

pub fn random_int(context: &mut Context, min: i64, max: i64) -> Result<i64, Fault> {
    context.allow_effect("draw random numbers")?;
    if min > max {
        return Err(Fault::panic(format!("there is no number from {min} to {max}")));
    }
    Ok(Host::of(context).draw(|random| random.random_range(min..=max)))
}

/// To so many decimal places; a half goes away from zero.
pub fn round(value: f64, decimals: i64) -> f64 {
    let scale = 10f64.powi(decimals.unsigned_abs().min(308) as i32);
    if decimals < 0 {
        return (value / scale).round() * scale;
    }
    let scaled = value * scale;
    // From 2^52 on there is no fraction to round, and scaling back could only add an error.
    if scaled.abs() < (1u64 << 52) as f64 { scaled.round() / scale } else { value }
}
