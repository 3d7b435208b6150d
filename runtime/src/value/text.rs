//! Values as text: what the built-in and derived `to_str` and `debug` give.

use std::fmt::{self, Write};

use super::descend;
use crate::{Shape, ShapeKind, Shapes, Value, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextForm {
    /// `Point(1, a)`
    Printable,
    /// `Point { x: 1, name: "a" }`
    Debug,
}

const DURATION_UNITS: [(u64, &str); 6] = [
    (3_600_000_000_000, "h"),
    (60_000_000_000, "m"),
    (1_000_000_000, "s"),
    (1_000_000, "ms"),
    (1_000, "us"),
    (1, "ns"),
];

const SIZE_UNITS: [(u64, &str); 5] =
    [(1_000_000_000_000, "tb"), (1_000_000_000, "gb"), (1_000_000, "mb"), (1_000, "kb"), (1, "b")];

impl TextForm {
    /// The value as text, with the names that its program gave to its records.
    pub fn of(self, value: &Value, shapes: &Shapes) -> impl fmt::Display {
        fmt::from_fn(move |out| self.write(value, shapes, out))
    }

    pub fn write(self, value: &Value, shapes: &Shapes, out: &mut impl Write) -> fmt::Result {
        Printer { form: self, shapes }.write(value, out)
    }
}

#[derive(Clone, Copy)]
struct Printer<'s> {
    form: TextForm,
    shapes: &'s Shapes,
}

impl Printer<'_> {
    fn write(self, value: &Value, out: &mut impl Write) -> fmt::Result {
        let is_debug = self.form == TextForm::Debug;
        match value.view() {
            View::Void => out.write_str(if is_debug { "()" } else { "void" }),
            View::Bool(value) => write!(out, "{value}"),
            View::Int(value) => out.write_str(itoa::Buffer::new().format(value.get())),
            View::Float(value) => write!(out, "{value}"),
            View::Byte(value) => write!(out, "{value}"),
            View::Char(value) if is_debug => quoted(value.encode_utf8(&mut [0; 4]), '\'', out),
            View::Char(value) => out.write_char(value),
            View::Str(text) if is_debug => quoted(text, '"', out),
            View::Str(text) => out.write_str(text),
            View::Duration(nanoseconds) => {
                out.write_str(if nanoseconds < 0 { "-" } else { "" })?;
                with_unit(nanoseconds.unsigned_abs(), &DURATION_UNITS, out)
            }
            View::Size(bytes) => with_unit(bytes, &SIZE_UNITS, out),
            View::List(items) => {
                joined("[", items.iter(), "]", out, |item, out| self.write(&item, out))
            }
            View::Set(table) => {
                self.series("Set {", table.sorted().iter().map(|entry| &*entry.0), "}", out)
            }
            View::Map(table) => joined("{", table.sorted(), "}", out, |(key, value), out| {
                self.write(&key, out)?;
                out.write_str(": ")?;
                self.write(&value, out)
            }),
            View::None => out.write_str("None"),
            View::Wrapped(wrapper, inner) => {
                write!(out, "{wrapper:?}")?;
                self.series("(", [&*inner], ")", out)
            }
            View::Record(shape, fields) => self.record(shape, fields, out),
            View::Function(..) => out.write_str("<function>"),
            View::Object(value) => descend(|| self.write(value, out)),
            View::Opaque(content) => write!(out, "<{}>", content.type_name()),
        }
    }

    fn record(self, shape: Shape, fields: &[Value], out: &mut impl Write) -> fmt::Result {
        let Some(info) = self.shapes.info(shape) else {
            write!(out, "#{}", shape.id())?;
            return self.series("(", fields, ")", out);
        };
        out.write_str(&info.name)?;
        match info.kind {
            ShapeKind::Variant if fields.is_empty() => Ok(()),
            ShapeKind::Struct if self.form == TextForm::Debug && fields.is_empty() => {
                out.write_str(" {}")
            }
            ShapeKind::Struct if self.form == TextForm::Debug => joined(
                " { ",
                info.field_names.iter().zip(fields),
                " }",
                out,
                |(name, field), out| {
                    write!(out, "{name}: ")?;
                    self.write(field, out)
                },
            ),
            ShapeKind::Tuple if fields.len() == 1 => self.series("(", fields, ",)", out),
            _ => self.series("(", fields, ")", out),
        }
    }

    fn series<'a>(
        self,
        open: &str,
        items: impl IntoIterator<Item = &'a Value>,
        close: &str,
        out: &mut impl Write,
    ) -> fmt::Result {
        joined(open, items, close, out, |item, out| self.write(item, out))
    }
}

fn joined<T, W: Write>(
    open: &str,
    items: impl IntoIterator<Item = T>,
    close: &str,
    out: &mut W,
    write: impl Fn(T, &mut W) -> fmt::Result,
) -> fmt::Result {
    out.write_str(open)?;
    descend(|| {
        items.into_iter().enumerate().try_for_each(|(index, item)| {
            out.write_str(if index > 0 { ", " } else { "" })?;
            write(item, out)
        })
    })?;
    out.write_str(close)
}

fn quoted(text: &str, quote: char, out: &mut impl Write) -> fmt::Result {
    out.write_char(quote)?;
    for character in text.chars() {
        match character {
            '\n' => out.write_str("\\n"),
            '\r' => out.write_str("\\r"),
            '\t' => out.write_str("\\t"),
            '\0' => out.write_str("\\0"),
            _ if character == quote || character == '\\' => write!(out, "\\{character}"),
            _ => out.write_char(character),
        }?;
    }
    out.write_char(quote)
}

/// In the largest unit that divides the amount; zero in the smallest.
fn with_unit(amount: u64, units: &[(u64, &str)], out: &mut impl Write) -> fmt::Result {
    let fits = |&&(scale, _): &&(u64, &str)| scale <= amount.max(1) && amount.is_multiple_of(scale);
    units.iter().find(fits).map_or(Ok(()), |(scale, unit)| write!(out, "{}{unit}", amount / scale))
}

/// Ori's `debug` form, but with numbers for the names of records, which only a program knows.
impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TextForm::Debug.write(self, &Shapes::default(), f)
    }
}
