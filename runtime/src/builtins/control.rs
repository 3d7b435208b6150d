//! Printing, panicking and calling the host.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicI64, Ordering};

use crate::{Context, Fault, Stream, Value};

pub(super) fn print(context: &mut Context, line: &str) -> Result<(), Fault> {
    context.write(Stream::Stdout, &[line, "\n"])
}

pub(super) fn write_output(context: &mut Context, text: &str) -> Result<(), Fault> {
    context.write(Stream::Stdout, &[text])
}

pub(super) fn print_error(context: &mut Context, line: &str) -> Result<(), Fault> {
    context.write(Stream::Stderr, &[line, "\n"])
}

pub(super) fn panic(message: &str) -> Result<(), Fault> {
    Err(Fault::panic(message))
}

pub(super) fn call_host(context: &mut Context, index: i64, args: &Value) -> Result<Value, Fault> {
    context.allow_effect("call the host")?;
    let callback = context.callbacks.as_deref().and_then(|all| all.get(index as usize));
    callback.ok_or_else(|| Fault::expected("a host function"))?(args.fields())
}

pub(super) fn thread_id(context: &mut Context) -> i64 {
    static NEXT: AtomicI64 = AtomicI64::new(1);
    thread_local!(static ID: i64 = NEXT.fetch_add(1, Ordering::Relaxed));
    // A run on one thread gives the same answer wherever it is run.
    if context.threads == Some(NonZeroUsize::MIN) { 1 } else { ID.with(|id| *id) }
}
