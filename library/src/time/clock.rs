//! The time of day, which the prelude's `Clock` capability reads.

use std::time::SystemTime;

use ori_runtime::clock::time_of_day;
use ori_runtime::{Context, Fault};

ori_runtime::natives! {
    /// Nanoseconds since the Unix epoch.
    "@__time_now () -> int" = now;
}

pub fn nanoseconds_since_epoch(time: SystemTime) -> i64 {
    let nanoseconds = |span: std::time::Duration| span.as_nanos().try_into().unwrap_or(i64::MAX);
    time.duration_since(SystemTime::UNIX_EPOCH)
        .map_or_else(|before| -nanoseconds(before.duration()), nanoseconds)
}

fn now(context: &mut Context) -> Result<i64, Fault> {
    context.allow_effect("read the clock").map(|()| nanoseconds_since_epoch(time_of_day()))
}
