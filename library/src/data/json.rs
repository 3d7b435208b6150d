//! `std.json`. These natives build and read that module's `Value` and `JsonEvent` directly, so the
//! shapes here follow its declarations.

use std::fmt;

use serde_core::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use ori_runtime::{Fault, Shape, Shapes, Table, Value};

ori_runtime::natives! {
    /// A document as a `Value`. Errors are a message with a line, column and offset.
    "@__json_parse<V> (text: str) -> Result<V, (str, (int, int, int))>" = parse;
    /// A document as `JsonEvent`s.
    "@__json_events<E> (text: str) -> Result<[E], (str, (int, int, int))>" = events;
    /// A string in JSON.
    "@__json_quote (text: str) -> str" = quote;
    /// A float in JSON.
    "@__json_number (value: float) -> str" = number;
}

/// An error costs a pass over the text for each level that it leaves.
const MAX_DEPTH: u32 = 1000;

const VALUE: &[&str] = &["value"];

/// The variants of `Value`, in the order of [`Kind`].
fn value_shapes(shapes: &Shapes) -> [Shape; 7] {
    let names = ["Null", "Bool", "Int", "Float", "String", "Array", "Object"];
    variants(shapes, "Value", names.map(|name| (name, if name == "Null" { &[] } else { VALUE })))
}

/// The variants of `JsonEvent`, in the order of [`Event`].
fn event_shapes(shapes: &Shapes) -> [Shape; 6] {
    let [a, b, c, d] = ["StartObject", "EndObject", "StartArray", "EndArray"].map(|n| (n, &[][..]));
    variants(shapes, "JsonEvent", [a, b, c, d, ("Key", &["name"]), ("Scalar", VALUE)])
}

fn variants<const N: usize>(shapes: &Shapes, owner: &str, all: [(&str, &[&str]); N]) -> [Shape; N] {
    std::array::from_fn(|at| shapes.of_variant(owner, all[at].0, at as u16, all[at].1))
}

#[derive(Clone, Copy)]
enum Kind {
    Null,
    Bool,
    Int,
    Float,
    String,
    Array,
    Object,
}

#[derive(Clone, Copy)]
enum Event {
    StartObject,
    EndObject,
    StartArray,
    EndArray,
    Key,
    Scalar,
}

/// The message, then the line, column and offset, which count code points.
type SyntaxError = (String, (usize, usize, usize));

/// Bad text is an error for the program, but a lack of memory stops it.
type Parsed<T> = Result<Result<T, SyntaxError>, Fault>;

fn parse(shapes: &Shapes, text: &str) -> Parsed<Value> {
    let mut builder = Builder::new(shapes, text);
    let value = read(text, &mut builder);
    builder.fault.map_or(Ok(value), Err)
}

/// The document's parts in their written order.
fn events(shapes: &Shapes, text: &str) -> Parsed<Vec<Value>> {
    let mut builder =
        Builder { events: Some((event_shapes(shapes), Vec::new())), ..Builder::new(shapes, text) };
    let events = read(text, &mut builder)
        .map(|_| builder.events.map(|(_, events)| events).unwrap_or_default());
    builder.fault.map_or(Ok(events), Err)
}

fn read(text: &str, builder: &mut Builder) -> Result<Value, SyntaxError> {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let mut reader = serde_json::Deserializer::from_str(text);
    reader.disable_recursion_limit();
    let value = builder.deserialize(&mut reader).and_then(|value| reader.end().map(|()| value));
    value.map_err(|error| {
        let line_start: usize =
            text.split_inclusive('\n').take(error.line() - 1).map(str::len).sum();
        // The column counts the bytes read, of which the last is at fault.
        let offset = text.floor_char_boundary((line_start + error.column()).saturating_sub(1));
        let before = if error.is_eof() { text } else { &text[..offset] };
        let ending = if text.contains('\n') { '\n' } else { '\r' };
        let line = before.rsplit(ending).next().unwrap_or_default();
        let place =
            (before.split(ending).count(), line.chars().count() + 1, before.chars().count());
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(words, _)| words);
        let is_comment = ["//", "/*", "#"].iter().any(|it| text[before.len()..].starts_with(it));
        let message = if is_comment { "JSON has no comments, but one starts" } else { message };
        (message.replace("EOF", "unexpected end"), place)
    })
}

/// Builds a tree or, if there is a list for them, events.
struct Builder<'t> {
    shapes: [Shape; 7],
    events: Option<([Shape; 6], Vec<Value>)>,
    depth: u32,
    /// The text of the document's numbers, and how many the parser has read since one was taken.
    numbers: Numbers<'t>,
    numbers_passed: usize,
    /// Why a value could not be made. The parser's own errors can carry only text.
    fault: Option<Fault>,
}

impl<'t> Builder<'t> {
    fn new(shapes: &Shapes, text: &'t str) -> Builder<'t> {
        let (shapes, numbers) = (value_shapes(shapes), Numbers(text));
        Builder { shapes, events: None, depth: 0, numbers, numbers_passed: 0, fault: None }
    }

    fn or_stop<T, E: de::Error>(&mut self, made: Result<T, Fault>) -> Result<T, E> {
        made.map_err(|fault| E::custom(self.fault.insert(fault)))
    }

    fn emit(&mut self, event: Event, payload: Option<&Value>) {
        if let Some((shapes, events)) = &mut self.events {
            events.push(Value::record(shapes[event as usize], payload.cloned()));
        }
    }

    fn scalar<E>(&mut self, kind: Kind, payload: Option<Value>) -> Result<Value, E> {
        let value = Value::record(self.shapes[kind as usize], payload);
        self.emit(Event::Scalar, Some(&value));
        Ok(value)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> Result<Value, D::Error> {
        if self.depth > MAX_DEPTH {
            return Err(de::Error::custom(format!("nested more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let value = stacker::maybe_grow(64 << 10, 1 << 20, || reader.deserialize_any(&mut *self));
        self.depth -= 1;
        value
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        self.scalar(Kind::Null, None)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        self.scalar(Kind::Bool, Some(Value::bool(value)))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        self.numbers_passed += 1;
        self.scalar(Kind::Int, Some(Value::int(value)))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Value, E> {
        match i64::try_from(value) {
            Ok(value) => self.visit_i64(value),
            Err(_) => self.visit_f64(value as f64),
        }
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        self.numbers_passed += 1;
        // From 2^53 on, floats skip whole numbers, so `9007199254740993.0` needs a second look.
        if ((1u64 << 53) as f64..=(1u64 << 63) as f64).contains(&value.abs()) {
            let literal = self.numbers.nth(std::mem::take(&mut self.numbers_passed) - 1);
            if let Some(whole) = literal.and_then(whole_number)
                && (i128::from(whole) != value as i128 || whole == i64::MIN)
            {
                return self.scalar(Kind::Int, Some(Value::int(whole)));
            }
        }
        self.scalar(Kind::Float, Some(Value::float(value)))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Value, E> {
        let text = self.or_stop(Value::try_string(value))?;
        self.scalar(Kind::String, Some(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        self.emit(Event::StartArray, None);
        let mut items = Value::empty_list();
        while let Some(item) = source.next_element_seed(&mut *self)? {
            self.or_stop(items.push(item))?;
        }
        self.emit(Event::EndArray, None);
        Ok(Value::record(self.shapes[Kind::Array as usize], [items]))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        self.emit(Event::StartObject, None);
        let mut entries = Table::default();
        while let Some(key) = source.next_key::<String>()? {
            let key = self.or_stop(Value::try_string(&key))?;
            self.emit(Event::Key, Some(&key));
            let value = source.next_value_seed(&mut *self)?;
            self.or_stop(entries.insert(&key, value))?;
        }
        self.emit(Event::EndObject, None);
        Ok(Value::record(self.shapes[Kind::Object as usize], [Value::from_map(entries)]))
    }
}

/// Finds the numbers in the part of a document that the parser has accepted.
struct Numbers<'t>(&'t str);

impl<'t> Iterator for Numbers<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let (mut is_quoted, mut is_escaped) = (false, false);
        let start = self.0.bytes().position(|byte| {
            is_quoted ^= byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            !is_quoted && (byte == b'-' || byte.is_ascii_digit())
        })?;
        let rest = &self.0[start..];
        let length = rest.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
        let number;
        (number, self.0) = rest.split_at(length.unwrap_or(rest.len()));
        Some(number)
    }
}

/// The exact value of a number such as `1.50e3`, if it is whole and fits.
fn whole_number(literal: &str) -> Option<i64> {
    let (mantissa, exponent) = literal.split_once(['e', 'E']).unwrap_or((literal, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let significant = digits.trim_end_matches('0');
    let shift = significant.len() as i64 - whole.len() as i64;
    let zeros = u32::try_from(exponent.parse::<i64>().ok()?.checked_sub(shift)?).ok()?;
    significant.parse::<i64>().ok()?.checked_mul(10_i64.checked_pow(zeros)?)
}

fn quote(text: &str) -> Result<String, Fault> {
    serde_json::to_string(text).map_err(|error| Fault::internal(error.to_string()))
}

/// The shortest text that reads back as this float. JSON has only `null` for NaN and infinity.
fn number(value: f64) -> String {
    serde_json::Value::from(value).to_string()
}
