//! The time of day, which the prelude's `Clock` capability reads.

use std::time::SystemTime;

use crate::time::nanoseconds_since_epoch;
use ori_runtime::{Context, Fault};

ori_runtime::natives! {
    /// Nanoseconds since the Unix epoch.
    "@__time_now () -> int" = now;
}

pub fn now(context: &mut Context) -> Result<i64, Fault> {
    context.allow_effect("read the clock").map(|()| nanoseconds_since_epoch(SystemTime::now()))
}
