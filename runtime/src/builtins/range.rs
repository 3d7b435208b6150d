//! The arithmetic of integer ranges.

use crate::Fault;

/// The last value of a range, or nothing if it is empty.
pub fn last(start: i64, end: i64, step: i64, inclusive: bool) -> Result<Option<i64>, Fault> {
    if step == 0 {
        return Err(Fault::panic("range step cannot be zero"));
    }
    if (step > 0 && start > end) || (step < 0 && start < end) {
        return Ok(None);
    }
    Ok(start.abs_diff(end).checked_sub(u64::from(!inclusive)).map(|distance| {
        let steps = distance / step.unsigned_abs();
        start.wrapping_add((steps as i64).wrapping_mul(step))
    }))
}
