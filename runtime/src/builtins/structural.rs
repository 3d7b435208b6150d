//! The text of values whose impls are all built-in or derived.

use std::fmt;

use crate::{Fault, Shapes, TextForm, Value, View};

/// Builds a string value, and remembers why it could not.
pub(super) struct TextBuilder {
    text: Value,
    fault: Option<Fault>,
}

impl TextBuilder {
    pub(super) fn build(
        write: impl FnOnce(&mut TextBuilder) -> fmt::Result,
    ) -> Result<Value, Fault> {
        let mut builder = TextBuilder { text: Value::string(""), fault: None };
        let _ = write(&mut builder);
        builder.fault.map_or(Ok(builder.text), Err)
    }
}

impl fmt::Write for TextBuilder {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.text.push_str(piece).map_err(|fault| {
            self.fault = Some(fault);
            fmt::Error
        })
    }
}

pub(super) fn to_str(shapes: &Shapes, value: &Value) -> Result<Value, Fault> {
    match value.view() {
        View::Str(_) => Ok(value.clone()),
        View::Int(number) => Value::try_string(itoa::Buffer::new().format(number.get())),
        View::Char(character) => Ok(super::string::from_char(character)),
        _ => TextBuilder::build(|out| TextForm::Printable.write(value, shapes, out)),
    }
}

pub(super) fn debug(shapes: &Shapes, value: &Value) -> Result<Value, Fault> {
    TextBuilder::build(|out| TextForm::Debug.write(value, shapes, out))
}
