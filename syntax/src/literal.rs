//! The values of numbers, quoted text and format specs.

use std::borrow::Cow;

use ori_span::Span;

use super::ast::{FormatSpec, Literal};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_FORMAT_COUNT;

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

const DURATION_UNITS: [(&str, u128); 6] = [
    ("ns", 1),
    ("us", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("m", 60_000_000_000),
    ("h", 3_600_000_000_000),
];

const SIZE_UNITS: [(&str, u128); 5] =
    [("b", 1), ("kb", 1_000), ("mb", 1_000_000), ("gb", 1_000_000_000), ("tb", 1_000_000_000_000)];

/// The sign is taken here because the least `int` has no positive counterpart.
pub fn number(text: &str, is_negative: bool, span: Span) -> Result<Literal<'static>> {
    let bad = |message: &str, hint: &str| {
        Box::new(Diagnostic::error(Code::InvalidNumber, span, message).with_hint(hint))
    };
    let signed = |magnitude: u128| {
        let magnitude = i128::try_from(magnitude).ok()?;
        i64::try_from(if is_negative { -magnitude } else { magnitude }).ok()
    };
    let text: Cow<str> =
        if text.contains('_') { text.replace('_', "").into() } else { text.into() };
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'o' | b'O', ..] => (8, &text[2..]),
        [b'0', b'b' | b'B', _, ..] => (2, &text[2..]),
        _ => (10, &*text),
    };
    if !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)) {
        let value = u128::from_str_radix(digits, radix).ok().and_then(signed);
        return value.map(Literal::Int).ok_or_else(|| {
            let range = format!("an `int` lies between {} and {}", i64::MIN, i64::MAX);
            bad("this number is too large for an `int`", &range)
        });
    }
    if radix != 10 {
        let hint =
            "`0x` takes the digits 0 to 9 and A to F, `0o` takes 0 to 7, and `0b` takes 0 and 1";
        return Err(bad(&format!("this is not a number in base {radix}"), hint));
    }
    if let Ok(value) = text.parse::<f64>() {
        if value.is_infinite() {
            return Err(bad("this number is too large for a `float`", "infinity is `float.inf`"));
        }
        return Ok(Literal::Float(if is_negative { -value } else { value }));
    }

    let (amount, suffix) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let find = |units: &[(&str, u128)]| units.iter().find(|unit| unit.0 == suffix).map(|u| u.1);
    let (value, hint) = if let Some(unit) = find(&DURATION_UNITS) {
        let hint = "a `Duration` is a whole number of nanoseconds, up to about 292 years";
        (scale(amount, unit).and_then(signed).map(Literal::Duration), hint)
    } else if let Some(unit) = find(&SIZE_UNITS) {
        let bytes = scale(amount, unit).filter(|_| !is_negative);
        let hint = "a `Size` is a whole number of bytes, from 0 to about 18 million terabytes";
        (bytes.and_then(|bytes| u64::try_from(bytes).ok()).map(Literal::Size), hint)
    } else {
        let hint = "the units are ns, us, ms, s, m and h, and b, kb, mb, gb and tb";
        return Err(bad(&format!("a number cannot end in `{suffix}`"), hint));
    };
    value.ok_or_else(|| bad(&format!("`{text}` cannot be represented"), hint))
}

/// A decimal times a unit, if that is a whole number.
fn scale(amount: &str, unit: u128) -> Option<u128> {
    let (whole, fraction) = amount.split_once('.').unwrap_or((amount, ""));
    let fraction = fraction.trim_end_matches('0');
    let scaled = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(unit)?;
    let divisor = 10u128.checked_pow(fraction.len() as u32)?;
    scaled.is_multiple_of(divisor).then_some(scaled / divisor)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    Text,
    /// `\xHH` may go up to `FF`, and `\u` is not allowed.
    Byte,
    /// Braces are doubled.
    Template,
}

/// The meaning of what stands between quotes. The span is that of `text`.
pub fn unescape(text: &str, quoting: Quoting, span: Span) -> Result<Cow<'_, str>> {
    let is_special = |c| c == '\\' || (quoting == Quoting::Template && matches!(c, '{' | '}'));
    if !text.contains(is_special) {
        return Ok(text.into());
    }
    let mut value = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find(is_special) {
        value.push_str(&rest[..at]);
        rest = &rest[at..];
        let (meaning, length) = escape(rest, quoting).map_err(|hint| {
            let start = span.end - rest.len() as u32;
            let (shown, message) = match rest.strip_prefix('\\') {
                Some(after) => {
                    (1 + after.chars().next().map_or(0, char::len_utf8), "invalid escape")
                }
                None => (1, "this brace closes nothing"),
            };
            let span = Span { start, end: start + shown as u32, ..span };
            Diagnostic::error(Code::InvalidEscape, span, message).with_hint(hint)
        })?;
        value.push(meaning);
        rest = &rest[length..];
    }
    value.push_str(rest);
    Ok(value.into())
}

/// The character that `text` starts by escaping and the escape's length, or else a hint.
fn escape(text: &str, quoting: Quoting) -> std::result::Result<(char, usize), &'static str> {
    let hex = |digits: &str| {
        let is_valid = digits.len() <= 6 && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        u32::from_str_radix(digits, 16).ok().filter(|_| is_valid).and_then(char::from_u32)
    };
    match text.as_bytes() {
        [b'\\', b'n', ..] => Ok(('\n', 2)),
        [b'\\', b't', ..] => Ok(('\t', 2)),
        [b'\\', b'r', ..] => Ok(('\r', 2)),
        [b'\\', b'0', ..] => Ok(('\0', 2)),
        [b'\\', itself @ (b'\\' | b'"' | b'\'' | b'`'), ..] => Ok((*itself as char, 2)),
        [b'\\', b'x', ..] => (text.get(2..4).and_then(hex))
            .filter(|c| c.is_ascii() || quoting == Quoting::Byte)
            .map(|c| (c, 4))
            .ok_or("`\\x` takes two hexadecimal digits, at most `7F` outside a byte literal"),
        [b'\\', b'u', ..] if quoting == Quoting::Byte => Err("write a byte as `\\xHH`"),
        [b'\\', b'u', ..] => (text[2..].strip_prefix('{').and_then(|rest| rest.split_once('}')))
            .and_then(|(digits, _)| Some((hex(digits)?, digits.len() + 4)))
            .ok_or("write a code point as `\\u{1F600}`: 1 to 6 digits, and no surrogate"),
        [b'{', b'{', ..] => Ok(('{', 2)),
        [b'}', b'}', ..] => Ok(('}', 2)),
        [b'}', ..] | [b'\\', b'{' | b'}', ..] if quoting == Quoting::Template => {
            Err("in a template string, write braces as `{{` and `}}`")
        }
        _ => Err(
            "write `\\\\` for a backslash; the escapes are \\n \\t \\r \\0 \\\\ \\\" \\' \\` \\xHH and \\u{H}",
        ),
    }
}

pub fn format_spec(text: &str, span: Span) -> Result<FormatSpec> {
    let bad = |message: String| {
        let hint = "a format is [[fill]align][sign][#][0][width][.precision][type], as in `>8.2f`";
        Box::new(Diagnostic::error(Code::MalformedFormat, span, message).with_hint(hint))
    };
    let mut rest = text;
    let has_fill = text.chars().nth(1).is_some_and(|c| "<^>".contains(c));
    let fill = take_if(&mut rest, |_| has_fill);
    let align = take_if(&mut rest, |c| "<^>".contains(c));
    let sign = take_if(&mut rest, |c| "+- ".contains(c));
    let alternate = take_if(&mut rest, |c| c == '#').is_some();
    let zero_pad = take_if(&mut rest, |c| c == '0').is_some();
    let count = |rest: &mut &str, what: &str| {
        let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        *rest = after;
        match digits.parse::<u32>() {
            _ if digits.is_empty() => Ok(None),
            Ok(count @ ..=MAX_FORMAT_COUNT) => Ok(Some(count)),
            _ => Err(bad(format!("the {what} is larger than the limit of {MAX_FORMAT_COUNT}"))),
        }
    };
    let width = count(&mut rest, "width")?;
    let mut precision = None;
    if take_if(&mut rest, |c| c == '.').is_some() {
        let missing = || bad("this format has no digits after its `.`".into());
        precision = Some(count(&mut rest, "precision")?.ok_or_else(missing)?);
    }
    let kind = take_if(&mut rest, |c| "boxXeEf%".contains(c));
    if !rest.is_empty() {
        return Err(bad(format!("invalid format specifier: `{rest}` is not understood")));
    }
    Ok(FormatSpec { fill, align, sign, alternate, zero_pad, width, precision, kind, span })
}

fn take_if(text: &mut &str, wanted: impl Fn(char) -> bool) -> Option<char> {
    let first = text.chars().next().filter(|&c| wanted(c))?;
    *text = &text[first.len_utf8()..];
    Some(first)
}
