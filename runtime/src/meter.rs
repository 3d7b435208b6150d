//! Counting checkpoints: fuel, and how often a busy engine stops to look around.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::clock::Instant;
use crate::{Fault, FaultKind};

/// The most checkpoints between two looks.
const LONGEST_STRETCH: u32 = 4096;

/// Stretches shrink when they take longer than this, as in a loop around a slow built-in.
const STRETCH_TIME: Duration = Duration::from_millis(1);

#[derive(Default)]
pub(crate) struct Meter {
    /// Checkpoints that are paid for and need no attention.
    pub(crate) countdown: u32,
    stretch: u32,
    stretch_start: Option<Instant>,
    fuel: Option<Arc<Fuel>>,
}

/// Shared by all the threads of a run.
struct Fuel {
    limit: u64,
    left: AtomicU64,
}

impl Meter {
    pub(crate) fn new(fuel: Option<u64>) -> Meter {
        let fuel = fuel.map(|limit| Arc::new(Fuel { limit, left: AtomicU64::new(limit) }));
        Meter { fuel, ..Meter::default() }
    }

    /// Counts a checkpoint. If it was not paid for, `start_stretch` must follow.
    #[inline(always)]
    pub(crate) fn passes(&mut self) -> bool {
        let is_spent;
        (self.countdown, is_spent) = self.countdown.overflowing_sub(1);
        !is_spent
    }

    /// Pays for this checkpoint and some more.
    pub(crate) fn start_stretch(&mut self) -> Result<(), Fault> {
        self.countdown = 0;
        let now = Instant::now();
        let was_slow =
            self.stretch_start.replace(now).is_none_or(|start| now - start > STRETCH_TIME);
        self.stretch =
            if was_slow { self.stretch / 16 } else { self.stretch * 2 }.clamp(1, LONGEST_STRETCH);
        self.countdown =
            self.fuel.as_ref().map_or(Ok(self.stretch), |fuel| fuel.draw(self.stretch))? - 1;
        Ok(())
    }

    /// Makes the next checkpoint start a short stretch.
    pub(crate) fn cut_stretch(&mut self) {
        let unspent = std::mem::take(&mut self.countdown);
        self.stretch = 0;
        if let Some(fuel) = &self.fuel {
            fuel.left.fetch_add(unspent.into(), Relaxed);
        }
    }
}

/// A clone draws on the same fuel, and has paid for nothing yet.
impl Clone for Meter {
    fn clone(&self) -> Meter {
        Meter { fuel: self.fuel.clone(), ..Meter::default() }
    }
}

impl Fuel {
    /// At least one unit, and at most as many as are wanted.
    fn draw(&self, wanted: u32) -> Result<u32, Fault> {
        let draw = |left: u64| (left > 0).then(|| left.saturating_sub(wanted.into()));
        let left = self.left.fetch_update(Relaxed, Relaxed, draw).map_err(|_| {
            let message =
                format!("out of fuel: more than {} calls and loop iterations", self.limit);
            Fault::new(FaultKind::OutOfFuel, message)
        })?;
        Ok(left.min(wanted.into()) as u32)
    }
}
