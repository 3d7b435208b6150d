//! Printing and panicking.

use crate::{Context, Fault, Stream};

pub(super) fn print(context: &mut Context, line: &str) -> Result<(), Fault> {
    context.write(Stream::Stdout, &[line, "\n"])
}

pub(super) fn print_error(context: &mut Context, line: &str) -> Result<(), Fault> {
    context.write(Stream::Stderr, &[line, "\n"])
}

pub(super) fn panic(message: &str) -> Result<(), Fault> {
    Err(Fault::panic(message))
}
