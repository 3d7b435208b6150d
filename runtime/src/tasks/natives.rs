//! The built-ins under the prelude's `tasks.ori`.

use std::sync::Arc;
use std::time::Duration;

use super::channel::{self, Consumer, Producer};
use super::group::{Ending, Group, Handle, Policy};
use super::task::{self, Origin, Running, Scope, Wait};
use super::timers::Alarm;
use crate::{Context, Fault, FaultKind, Note, Opaque, Value, View};

/// How deep tasks may nest, unless the limit on calls is lower. Runaway recursion through
/// `parallel` meets no other limit, since each task counts its own calls.
const MAX_TASK_DEPTH: u32 = 100_000;

fn running(context: &mut Context) -> Result<&mut Running, Fault> {
    context.allow_effect("use tasks, channels or timers")?;
    context.task().ok_or_else(|| Fault::internal("a task operation ran outside the scheduler"))
}

/// The running task, at a point where a cancellation takes effect.
fn cancellable(context: &mut Context) -> Result<&mut Running, Fault> {
    let running = running(context)?;
    running.cancellation_point()?;
    Ok(running)
}

fn origin(running: &mut Running) -> Result<&mut Origin, Fault> {
    running.origin.as_mut().ok_or_else(|| Fault::internal("the main task has no group"))
}

fn handle<T: Opaque>(value: &Value) -> Result<&T, Fault> {
    value.downcast().ok_or_else(|| Fault::expected("a channel or nursery"))
}

fn group(value: &Value) -> Result<&Arc<Group>, Fault> {
    handle::<Handle>(value).map(|handle| &handle.0)
}

fn optional_int(option: &Value) -> Option<i64> {
    option.wrapper().map(|_| option.bits() as i64)
}

fn alarm(context: &mut Context, nanoseconds: i64) -> Result<Alarm, Fault> {
    context.attend_soon();
    let running = running(context)?;
    let after = Duration::from_nanos(nanoseconds.try_into().unwrap_or(0));
    Ok(running.scheduler.timers.set(after, Arc::clone(&running.task)))
}

pub(crate) fn tick(context: &mut Context) -> Result<(), Fault> {
    if context.passes_tick() { Ok(()) } else { context.end_slice() }
}

pub(crate) fn shield(context: &mut Context) {
    if let Some(running) = context.task() {
        running.scopes.push(Scope::Shield);
    }
}

pub(crate) fn enter_timeout(context: &mut Context, after: &Value) -> Result<(), Fault> {
    cancellable(context)?;
    let alarm = optional_int(after).map(|after| alarm(context, after)).transpose()?;
    running(context)?.scopes.push(Scope::Timeout(alarm));
    Ok(())
}

pub(crate) fn leave_scope(context: &mut Context) {
    context.task().and_then(|running| running.scopes.pop());
}

pub(crate) fn cancellation_point(context: &mut Context) -> Result<(), Fault> {
    cancellable(context).map(drop)
}

pub(crate) fn is_cancelled(context: &mut Context) -> bool {
    context.task().is_some_and(|running| running.is_cancelled())
}

pub(crate) fn task_depth(context: &mut Context) -> Option<i64> {
    context.task().map(|running| running.depth().into())
}

pub(crate) fn sleep(context: &mut Context, nanoseconds: i64) -> Result<(), Fault> {
    cancellable(context)?;
    // Whoever reads the output should not have to wait for it as well.
    context.flush()?;
    let alarm = alarm(context, nanoseconds)?;
    running(context)?.suspend(Wait::Sleep(alarm))
}

pub(crate) fn new_group(
    context: &mut Context,
    policy: i64,
    limit: &Value,
    entry: &Value,
    returns_results: bool,
) -> Result<Value, Fault> {
    let deepest = context.max_depth.min(MAX_TASK_DEPTH);
    let depth = cancellable(context)?.depth() + 1;
    let policies = [
        Policy::CancelRemaining,
        Policy::CollectAll,
        Policy::FailFast,
        Policy::Detached,
        Policy::Forgetful,
    ];
    let policy = policies.into_iter().find(|&each| each as i64 == policy);
    let (Some(policy), View::Function(entry, [])) = (policy, entry.view()) else {
        return Err(Fault::expected("a policy and a plain function"));
    };
    // A detached task does not keep its parent alive, so a chain of them may go on for ever.
    let depth = if policy == Policy::Detached { 1 } else { depth };
    if depth > deepest {
        let fixed = if deepest == MAX_TASK_DEPTH { ", which no option raises" } else { "" };
        let message = format!("stack overflow: more than {deepest} nested tasks{fixed}");
        return Err(Fault::new(FaultKind::StackOverflow, message));
    }
    let limit = match optional_int(limit) {
        None => usize::MAX,
        Some(limit @ 1..) => limit.try_into().unwrap_or(usize::MAX),
        Some(limit) => {
            return Err(Fault::panic(format!("max_concurrent must be at least 1, not {limit}")));
        }
    };
    Ok(Value::opaque(Handle(Arc::new(Group::new(policy, limit, depth, entry, returns_results)))))
}

pub(crate) fn spawn(context: &mut Context, into: &Value, body: Value) -> Result<(), Fault> {
    let scheduler = Arc::clone(&running(context)?.scheduler);
    group(into)?.spawn(&scheduler, body)?;
    scheduler.recruit(context);
    Ok(())
}

pub(crate) fn task_body(context: &mut Context) -> Result<Value, Fault> {
    Ok(std::mem::take(&mut origin(running(context)?)?.body))
}

pub(crate) fn begin_task(context: &mut Context) -> Result<(), Fault> {
    let running = running(context)?;
    running.scopes.push(Scope::Body);
    let Origin { group, is_too_late, .. } = origin(running)?;
    let is_refused = group.refusal().is_some() || (group.is_detached() && *is_too_late);
    if is_refused { Err(task::cancellation()) } else { Ok(()) }
}

pub(crate) fn join(context: &mut Context, tasks: &Value) -> Result<(), Fault> {
    group(tasks)?.join(cancellable(context)?)
}

pub(crate) fn close_group(context: &mut Context, tasks: &Value) -> Result<(), Fault> {
    group(tasks)?.close(running(context)?)
}

pub(crate) fn group_len(_: &mut Context, tasks: &Value) -> Result<usize, Fault> {
    Ok(group(tasks)?.len())
}

pub(crate) fn take_ending(_: &mut Context, tasks: &Value, index: i64) -> Result<Value, Fault> {
    group(tasks)?.ending(index as usize, |ending| match ending {
        Ending::Returned(value) => Ok(Value::ok(std::mem::take(value))),
        Ending::Cancelled(reason) => Ok(Value::err(Value::ok(Value::int(*reason as i64)))),
        Ending::Panicked(failure) => Value::try_string(failure.fault.message())
            .map(|message| Value::err(Value::err(message))),
    })?
}

pub(crate) fn raise_ending(_: &mut Context, tasks: &Value, index: i64) -> Result<(), Fault> {
    Err(group(tasks)?.ending(index as usize, |ending| match ending {
        Ending::Panicked(failure) => {
            let note = Note {
                text: "the panic began in a task".to_owned(),
                place: failure.trace.first().copied(),
            };
            let is_first_hand = failure.fault.notes().is_empty();
            failure.fault.clone().with_notes(is_first_hand.then_some(note))
        }
        _ => Fault::internal("a cancelled task has no error to give"),
    })?)
}

pub(crate) fn new_channel(context: &mut Context, buffer: i64) -> Result<Value, Fault> {
    let maker = running(context)?.task.id;
    if buffer < 0 {
        return Err(Fault::panic(format!("the buffer of a channel cannot be negative: {buffer}")));
    }
    let (producer, consumer) = channel::new(buffer.try_into().unwrap_or(usize::MAX), maker);
    Ok(Value::tuple([Value::opaque(producer), Value::opaque(consumer)]))
}

pub(crate) fn send(context: &mut Context, producer: &Value, value: Value) -> Result<(), Fault> {
    handle::<Producer>(producer)?.send(cancellable(context)?, value)
}

pub(crate) fn close(context: &mut Context, producer: &Value) -> Result<(), Fault> {
    handle::<Producer>(producer)?.close(running(context)?);
    Ok(())
}

pub(crate) fn duplicate(context: &mut Context, producer: &Value) -> Result<Value, Fault> {
    let maker = running(context)?.task.id;
    Ok(Value::opaque(handle::<Producer>(producer)?.duplicate(maker)))
}

pub(crate) fn is_closed(_: &mut Context, end: &Value) -> Result<bool, Fault> {
    match end.downcast::<Producer>() {
        Some(producer) => Ok(producer.is_closed()),
        None => Ok(handle::<Consumer>(end)?.is_closed()),
    }
}

pub(crate) fn await_value(context: &mut Context, consumer: &Value) -> Result<(), Fault> {
    handle::<Consumer>(consumer)?.receive(cancellable(context)?)
}

pub(crate) fn received(context: &mut Context, _consumer: &Value) -> Result<Option<Value>, Fault> {
    Ok(running(context)?.task.mailbox.lock().take())
}
