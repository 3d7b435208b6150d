//! `std.log`: the settings of the default logger, which last for one run.

use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};

use crate::Host;
use ori_runtime::{Context, Fault};

ori_runtime::natives! {
    /// The least level that is logged, from -1 for `Debug`, and whether entries are JSON.
    "@__log_settings () -> (int, bool)" = |context: &mut Context| {
        Settings::of(context).map(|it| (it.level.load(Relaxed), it.is_json.load(Relaxed)))
    };
    /// Sets the least level.
    "@__log_set_level (level: int) -> void"
        = |context: &mut Context, level: i64| Settings::of(context).map(|it| it.level.store(level, Relaxed));
    /// Sets the format.
    "@__log_set_json (is_json: bool) -> void"
        = |context: &mut Context, is_json: bool| Settings::of(context).map(|it| it.is_json.store(is_json, Relaxed));
}

#[derive(Default)]
pub struct Settings {
    level: AtomicI64,
    is_json: AtomicBool,
}

impl Settings {
    fn of(context: &Context) -> Result<&Settings, Fault> {
        context.allow_effect("log").map(|()| &Host::of(context).log)
    }
}
