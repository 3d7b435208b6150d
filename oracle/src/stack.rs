//! The native stack, which holds the oracle's frames and grows a segment at a time.

use ori_runtime::{Fault, FaultKind};

/// More than one expression or built-in needs for itself.
const RED_ZONE_BYTES: usize = 256 << 10;
const SEGMENT_BYTES: usize = 8 << 20;

pub(crate) fn is_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE_BYTES)
}

/// Carries on in a new segment. `depth` is the number of nested calls so far.
#[inline(never)]
pub(crate) fn grow<R>(depth: u32, work: impl FnOnce() -> R) -> Result<R, Fault> {
    // A segment that the system refuses would abort the process. So ask first, for that and for
    // what the calls in it will allocate.
    let mut trial = Vec::<u8>::new();
    if trial.try_reserve_exact(8 * SEGMENT_BYTES).is_err() {
        let message = format!("stack overflow: no memory for more than {depth} nested calls");
        return Err(Fault::new(FaultKind::StackOverflow, message));
    }
    drop(std::hint::black_box(trial));
    Ok(stacker::grow(SEGMENT_BYTES, work))
}
