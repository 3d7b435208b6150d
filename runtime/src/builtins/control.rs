//! Printing, panicking and calling the host.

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
