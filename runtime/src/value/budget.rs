//! A limit on the memory of one run, shared by its threads.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Fault, FaultKind, memory};

/// Counts what a run allocates less what it frees, so it costs the pooled fast path nothing.
pub struct Budget {
    limit: i64,
    used: AtomicI64,
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<Budget>>> = const { RefCell::new(None) };
    static MAY_OVERDRAW: Cell<bool> = const { Cell::new(false) };
}

#[inline]
fn with_current<R>(act: impl FnOnce(&Budget) -> R) -> Option<R> {
    if !memory::has_budget() {
        return None;
    }
    CURRENT.try_with(|current| current.borrow().as_deref().map(act)).ok().flatten()
}

fn replace_current(budget: Option<Arc<Budget>>) -> Option<Arc<Budget>> {
    // Blocks on a free list count as used, so they must not pass from one budget to another.
    if budget.is_some() || memory::has_budget() {
        memory::empty_free_lists();
    }
    memory::set_has_budget(budget.is_some());
    CURRENT.replace(budget)
}

impl Budget {
    pub fn new(bytes: u64) -> Arc<Budget> {
        Arc::new(Budget { limit: bytes.try_into().unwrap_or(i64::MAX), used: AtomicI64::new(0) })
    }

    /// The budget that this thread works under.
    pub fn current() -> Option<Arc<Budget>> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// Whether there is one, which is quicker to learn.
    #[inline]
    pub fn applies() -> bool {
        memory::has_budget()
    }

    /// Works under a budget, or under none.
    pub fn apply<R>(budget: Option<Arc<Budget>>, work: impl FnOnce() -> R) -> R {
        struct Restore(Option<Arc<Budget>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                replace_current(self.0.take());
            }
        }
        let _restore = Restore(replace_current(budget));
        work()
    }

    /// Fails unless this many more bytes fit into the current budget.
    #[inline]
    pub fn check(bytes: usize) -> Result<(), Fault> {
        with_current(|budget| budget.admit(bytes)).unwrap_or(Ok(()))
    }

    /// Allocates where failing is not possible. The next checkpoint sees any excess.
    pub fn overdraw<R>(allocate: impl FnOnce() -> R) -> R {
        let before = MAY_OVERDRAW.replace(true);
        let result = allocate();
        MAY_OVERDRAW.set(before);
        result
    }

    #[inline(never)]
    fn admit(&self, bytes: usize) -> Result<(), Fault> {
        let bytes = bytes.try_into().unwrap_or(i64::MAX);
        let fits = || self.used.load(Relaxed).saturating_add(bytes) <= self.limit;
        if !fits() {
            memory::empty_free_lists();
        }
        if fits() || MAY_OVERDRAW.get() {
            return Ok(());
        }
        Err(Fault::new(
            FaultKind::OutOfMemory,
            format!("out of memory: the limit is {} bytes", self.limit),
        ))
    }

    #[inline]
    pub(super) fn record(allocated: usize, freed: usize) {
        with_current(|budget| budget.used.fetch_add(allocated as i64 - freed as i64, Relaxed));
    }
}

/// Counts memory that is not a value's own block, such as a hash table or a stack, until dropped.
#[derive(Default)]
pub struct Charge(usize);

impl Charge {
    /// Changes the amount, if the budget allows.
    pub fn set(&mut self, bytes: usize) -> Result<(), Fault> {
        if bytes > self.0 {
            Budget::check(bytes - self.0)?;
        }
        self.overdraw(bytes);
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.0
    }

    /// Changes the amount where failing is not possible. The next checkpoint sees any excess.
    pub(crate) fn overdraw(&mut self, bytes: usize) {
        if bytes != self.0 {
            Budget::record(bytes, std::mem::replace(&mut self.0, bytes));
        }
    }
}

impl Clone for Charge {
    fn clone(&self) -> Charge {
        let mut copy = Charge::default();
        copy.overdraw(self.0);
        copy
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.overdraw(0);
    }
}
