//! What `{value:spec}` does for the built-in types.

use std::fmt::{self, Write};

use super::structural::TextBuilder;
use crate::{Fault, Shapes, Value, View};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Alignment {
    Left,
    Center,
    Right,
}

/// The prelude's `FormatSpec`, whose fields and variants are read by position.
struct Spec {
    fill: Option<char>,
    align: Option<Alignment>,
    /// What stands before a number that is not negative.
    plus: &'static str,
    width: usize,
    precision: Option<usize>,
    /// The letter that asks for this type of format.
    kind: Option<char>,
    alternate: bool,
    zero_pad: bool,
}

impl Spec {
    fn read(spec: &Value) -> Spec {
        let field = |index: usize| spec.fields().get(index);
        let inside = |index| field(index).filter(|f| f.is_some_or_err()).map(Value::unwrapped);
        let variant = |index| inside(index).map(|value| usize::from(value.variant_index()));
        let count = |index| {
            inside(index).map(|n| usize::try_from((n.bits() as i64).max(0)).unwrap_or(usize::MAX))
        };
        let flag = |index| field(index).is_some_and(|value| value.bits() != 0);
        Spec {
            fill: inside(0).and_then(|fill| char::from_u32(fill.bits() as u32)),
            align: variant(1)
                .map(|v| [Alignment::Left, Alignment::Center, Alignment::Right][v % 3]),
            plus: variant(2).map_or("", |v| ["+", "", " "][v % 3]),
            width: count(3).unwrap_or(0),
            precision: count(4),
            kind: variant(5).and_then(|v| "boxXeEf%".chars().nth(v)),
            alternate: flag(6),
            zero_pad: flag(7),
        }
    }

    fn pad(&self, pieces: &[&str], usual: Alignment) -> Result<Value, Fault> {
        let spare = self.width.saturating_sub(pieces.iter().map(|p| p.chars().count()).sum());
        let before =
            match self.align.unwrap_or(if self.zero_pad { Alignment::Right } else { usual }) {
                Alignment::Left => 0,
                Alignment::Center => spare / 2,
                Alignment::Right => spare,
            };
        let fill = self.fill.unwrap_or(if self.zero_pad { '0' } else { ' ' });
        let fill = |out: &mut TextBuilder, count| (0..count).try_for_each(|_| out.write_char(fill));
        TextBuilder::build(|out| -> fmt::Result {
            fill(out, before)?;
            pieces.iter().try_for_each(|piece| out.write_str(piece))?;
            fill(out, spare - before)
        })
    }

    /// Zeros go between the sign and the digits.
    fn number(&self, is_negative: bool, prefix: &str, digits: &str) -> Result<Value, Fault> {
        let sign = if is_negative { "-" } else { self.plus };
        let wanted = if self.zero_pad && self.align.is_none() { self.width } else { 0 };
        let zeros = "0".repeat(wanted.saturating_sub(sign.len() + prefix.len() + digits.len()));
        self.pad(&[sign, prefix, &zeros, digits], Alignment::Right)
    }

    fn int(&self, value: i64) -> Result<Value, Fault> {
        let magnitude = value.unsigned_abs();
        let (prefix, digits) = match self.kind {
            Some('b') => ("0b", format!("{magnitude:b}")),
            Some('o') => ("0o", format!("{magnitude:o}")),
            Some('x') => ("0x", format!("{magnitude:x}")),
            Some('X') => ("0X", format!("{magnitude:X}")),
            _ => ("", magnitude.to_string()),
        };
        self.number(value < 0, if self.alternate { prefix } else { "" }, &digits)
    }

    fn float(mut self, value: f64) -> Result<Value, Fault> {
        let magnitude = value.abs();
        self.zero_pad &= value.is_finite();
        let digits = match (self.kind, self.precision) {
            (Some('e'), None) => format!("{magnitude:e}"),
            (Some('E'), None) => format!("{magnitude:E}"),
            (Some('e'), Some(places)) => format!("{magnitude:.places$e}"),
            (Some('E'), Some(places)) => format!("{magnitude:.places$E}"),
            (Some('f'), None) => format!("{magnitude:.6}"),
            (Some('%'), None) => format!("{}%", hundredfold(magnitude)),
            (Some('%'), Some(places)) => format!("{:.places$}%", hundredfold(magnitude)),
            (_, Some(places)) => format!("{magnitude:.places$}"),
            (_, None) => magnitude.to_string(),
        };
        self.number(value.is_sign_negative() && !value.is_nan(), "", &digits)
    }
}

/// Moves the decimal point, because multiplying would make 7.000000000000001 of 0.07.
fn hundredfold(value: f64) -> f64 {
    format!("{value}e2").parse().unwrap_or(value)
}

/// The most that a template can ask for. A spec built by hand is held to it too.
const MAX_COUNT: usize = 10_000;

fn checked(spec: &Value) -> Result<Spec, Fault> {
    let spec = Spec::read(spec);
    if spec.width.max(spec.precision.unwrap_or(0)) > MAX_COUNT {
        return Err(Fault::panic(format!(
            "a format's width and precision are at most {MAX_COUNT}"
        )));
    }
    Ok(spec)
}

pub(super) fn primitive(shapes: &Shapes, value: &Value, spec: &Value) -> Result<Value, Fault> {
    let spec = checked(spec)?;
    match value.view() {
        View::Int(value) => spec.int(value.get()),
        View::Byte(value) => spec.int(value.into()),
        View::Float(value) => spec.float(value),
        View::Str(text) => {
            let end = spec.precision.and_then(|count| text.char_indices().nth(count));
            spec.pad(&[end.map_or(text, |(end, _)| &text[..end])], Alignment::Left)
        }
        _ => spec.pad(&[super::structural::to_str(shapes, value)?.text()], Alignment::Left),
    }
}

pub(super) fn pad(text: &str, spec: &Value) -> Result<Value, Fault> {
    checked(spec)?.pad(&[text], Alignment::Left)
}
