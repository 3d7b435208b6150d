//! How a dying value comes to run its `Drop` impl.
//!
//! The last field of such a value is a *guard*, which its updated copies share. When the last
//! holder of a guard dies, it is not freed but queued, as the capture of a closure that calls the
//! destructor. The program's own code then runs the queue, so freeing never calls into an engine.

use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering;

use super::{Role, Value, record, release};
use crate::FunctionId;

thread_local! {
    /// Whether the program that this thread is running has any destructor.
    static EXIST: Cell<bool> = const { Cell::new(false) };
    static QUEUE: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

/// A guard that queues a closure of this function.
pub(crate) fn guard(function: FunctionId) -> Value {
    Value::with_role(Role::Guard, function.raw(), [Value::VOID])
}

/// Whether the order in which values are freed can be seen.
pub(crate) fn exist() -> bool {
    EXIST.get()
}

/// Removes this thread's queued destructors, oldest first.
pub(crate) fn take_queued() -> Vec<Value> {
    QUEUE.try_with(RefCell::take).unwrap_or_default()
}

/// Gives this thread the destructors that a task took with it when it was suspended.
pub(crate) fn restore_queued(jobs: Vec<Value>) {
    // What a task leaves behind when it ends can no longer run.
    while !take_queued().is_empty() {}
    let _ = QUEUE.try_with(|queue| queue.replace(jobs));
}

/// Runs a program, or a part of one. If no destructors exist in it, values may be freed late and in
/// any order. Whatever it leaves queued never runs: a destructor means something only to the
/// program that made it, and this thread may go on to run another.
pub fn with_destructors<R>(exist: bool, work: impl FnOnce() -> R) -> R {
    let (outer_queue, outer_exist) = (take_queued(), EXIST.replace(exist));
    let result = work();
    restore_queued(outer_queue);
    EXIST.set(outer_exist);
    result
}

/// Handles values outside any program, so that dropping one runs nothing.
pub fn without_destructors<R>(work: impl FnOnce() -> R) -> R {
    with_destructors(false, work)
}

/// Releases a dead record's guard. If that was the last, queues the record and returns true.
///
/// # Safety
/// The value must point at a dead record whose last field is a guard.
#[cold]
pub(super) unsafe fn revive(dead: &Value) -> bool {
    // SAFETY: nobody else can reach the record, so its guard and its count are ours to rewrite.
    unsafe {
        let header = dead.block::<record::Header>();
        let guard = header.add(1).cast::<Value>().add((*header).len as usize - 1);
        let function = FunctionId::from_raw((*guard).table_index());
        if !release::release_guard(&*guard) {
            return false;
        }
        guard.write(Value::with_role(Role::Guard, 0, []));
        dead.count().store(1, Ordering::Relaxed);
        let job = Value::closure(function, [Value::owning(dead.tag & !super::WRAPPERS, header)]);
        // While the thread is ending there is no queue, and nothing that could run it.
        let _ = QUEUE.try_with(|queue| queue.borrow_mut().push(job));
    }
    true
}
