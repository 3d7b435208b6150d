//! Time, from the system or, in WebAssembly, from the program that hosts the module.

pub use source::{Instant, sleep, time_of_day};

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
mod source {
    pub use std::thread::sleep;
    pub use std::time::Instant;
    use std::time::SystemTime;

    pub fn time_of_day() -> SystemTime {
        SystemTime::now()
    }
}

/// The standard library has no clock here, and panics if it is asked for the time.
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
#[expect(unsafe_code, reason = "declaring an import is unsafe")]
mod source {
    use std::time::{Duration, SystemTime};

    // SAFETY: these take and give only numbers, and a module is not loaded with any of them missing.
    #[link(wasm_import_module = "clock")]
    unsafe extern "C" {
        /// From any fixed moment. It never goes back.
        safe fn steady_milliseconds() -> f64;
        safe fn milliseconds_since_epoch() -> f64;
        safe fn sleep_milliseconds(count: f64);
    }

    #[derive(Clone, Copy)]
    pub struct Instant(Duration);

    impl Instant {
        pub fn now() -> Instant {
            Instant(milliseconds(steady_milliseconds()))
        }

        pub fn elapsed(&self) -> Duration {
            Instant::now() - *self
        }
    }

    impl std::ops::Sub for Instant {
        type Output = Duration;

        fn sub(self, earlier: Instant) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    pub fn time_of_day() -> SystemTime {
        SystemTime::UNIX_EPOCH + milliseconds(milliseconds_since_epoch())
    }

    pub fn sleep(time: Duration) {
        sleep_milliseconds(time.as_secs_f64() * 1000.0);
    }

    fn milliseconds(count: f64) -> Duration {
        Duration::from_nanos((count * 1e6) as u64)
    }
}
