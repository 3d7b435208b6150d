//! `std.csv`: the rows of RFC 4180, read from a stream one at a time.
//!
//! The usual crates guess at a quote that is never closed. This says where it was opened.

use std::io::{self, ErrorKind};
use std::ops::Range;

use memchr::memchr;
use parking_lot::Mutex;

use super::{Input, Source, SourceKind, Step, Stop, Stream};
use crate::row::Texts;
use crate::system::Attempt;
use ori_runtime::{Context, Fault, Opaque, Value};

ori_runtime::natives! {
    /// A stream that reads a text.
    "@__csv_stream_of (text: str) -> __Handle" = stream_of;
    /// A parser at the start of a file. A separator of NUL is to be found from the first row.
    "@__csv_parser (separator: char, lines_to_skip: int) -> __Handle" = parser;
    /// The next row that is not an empty line, or nothing at the end.
    "@__csv_row (parser: __Handle, stream: __Handle) -> Result<Option<[str]>, (str, str)>" = row;
    /// The number of the last row, and of the column of its error or else 0.
    "@__csv_place (parser: __Handle) -> (int, int)" = place;
    /// A row as text, with its ending.
    "@__csv_line (fields: [str], separator: char, is_for_spreadsheet: bool) -> str" = line;
}

/// Without a limit, a quote that is never closed would take the rest of the file into memory.
const MAX_ROW_BYTES: usize = 16 << 20;

/// The separators that are found without being asked for, the likeliest first.
const SEPARATORS: [u8; 4] = *b",;\t|";

#[derive(Default)]
struct Parser {
    separator: Option<u8>,
    lines_to_skip: u64,
    /// Whether the place where a spreadsheet writes `sep=;` has been passed.
    has_begun: bool,
    /// As a spreadsheet numbers them: empty lines count, and line breaks within a field do not.
    row: usize,
    bad_column: usize,
    /// The end of the last row that had one: LF, CRLF or CR.
    ending: &'static str,
    fields: Vec<Field>,
}

struct Handle(Mutex<Parser>);

impl Opaque for Handle {
    fn type_name(&self) -> &'static str {
        "CsvParser"
    }
}

struct Field {
    /// Without the quotes around it.
    bytes: Range<usize>,
    is_quoted: bool,
}

enum Scan {
    /// A row of this many bytes, with its ending.
    Row(usize),
    Incomplete,
    Malformed(&'static str),
}

impl Parser {
    fn next_row(&mut self, input: &mut Input, context: &mut Context) -> Step<Option<Value>> {
        input.begin_text(context)?;
        loop {
            if input.unread().is_empty() && input.is_at_end() {
                return Ok(None);
            }
            let scan = if self.has_begun {
                self.scan(input.unread(), input.is_at_end())
            } else if self.begin(input) {
                continue;
            } else {
                Scan::Incomplete
            };
            let length = match scan {
                Scan::Row(length) => length,
                Scan::Malformed(reason) => return Err(self.refuse(reason)),
                Scan::Incomplete if input.unread().len() > MAX_ROW_BYTES => {
                    return Err(
                        self.refuse("the row is longer than 16 MiB; is a quote not closed?")
                    );
                }
                Scan::Incomplete => {
                    input.fill(context)?;
                    continue;
                }
            };
            self.row += 1;
            let is_empty_line =
                matches!(&self.fields[..], [only] if only.bytes.is_empty() && !only.is_quoted);
            let row = (!is_empty_line).then(|| self.values(input, length)).transpose();
            input.consume(length);
            if !is_empty_line {
                return row;
            }
        }
    }

    /// Passes over a line that comes before the rows, or else settles on a separator. Says whether
    /// it had enough of the input to do either.
    fn begin(&mut self, input: &mut Input) -> bool {
        let bytes = input.unread();
        let end = bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(bytes.len());
        let Some(ending) = ending_at(&bytes[end..], input.is_at_end()) else { return false };
        match bytes[..end] {
            [b's', b'e', b'p', b'=', named] if named.is_ascii() && named != b'"' => {
                self.separator.get_or_insert(named);
            }
            _ if self.lines_to_skip > 0 => {
                (self.row, self.lines_to_skip) = (self.row + 1, self.lines_to_skip - 1);
            }
            [] => self.row += 1,
            _ => {
                let Some(found) =
                    self.separator.or_else(|| find_separator(bytes, input.is_at_end()))
                else {
                    return false;
                };
                (self.separator, self.has_begun) = (Some(found), true);
                return true;
            }
        }
        input.consume(end + ending.len());
        true
    }

    /// Finds the fields of the row with which the bytes start.
    fn scan(&mut self, bytes: &[u8], is_at_end: bool) -> Scan {
        let separator = self.separator.unwrap_or(b',');
        // People type `a, "b"`, so spaces around quotes are let pass.
        let after_spaces = |at: usize| {
            at + bytes[at..].iter().take_while(|&&byte| byte == b' ' && byte != separator).count()
        };
        self.fields.clear();
        let mut at = 0;
        loop {
            let quote = after_spaces(at);
            if bytes.get(quote) == Some(&b'"') {
                let Some(close) = closing_quote(bytes, quote + 1) else {
                    self.fields.push(Field { bytes: quote..bytes.len(), is_quoted: true });
                    let unclosed = Scan::Malformed("the quote is never closed");
                    return if is_at_end { unclosed } else { Scan::Incomplete };
                };
                self.fields.push(Field { bytes: quote + 1..close, is_quoted: true });
                at = after_spaces(close + 1);
            } else {
                let is_end = |&byte: &u8| byte == separator || byte == b'\n' || byte == b'\r';
                let end = bytes[at..].iter().position(is_end).map_or(bytes.len(), |end| at + end);
                self.fields.push(Field { bytes: at..end, is_quoted: false });
                at = end;
            }
            match bytes.get(at) {
                Some(&byte) if byte == separator => at += 1,
                None | Some(b'\r' | b'\n') => break,
                Some(_) => {
                    return Scan::Malformed(
                        "text follows the closing quote; a quote within a field is written twice",
                    );
                }
            }
        }
        let Some(ending) = ending_at(&bytes[at..], is_at_end) else { return Scan::Incomplete };
        if !ending.is_empty() {
            self.ending = ending;
        }
        Scan::Row(at + ending.len())
    }

    fn values(&mut self, input: &Input, length: usize) -> Step<Value> {
        let text = str::from_utf8(&input.unread()[..length]).map_err(|error| {
            let is_before = |field: &&Field| field.bytes.end <= error.valid_up_to();
            self.bad_column = self.fields.iter().take_while(is_before).count() + 1;
            input.bad_byte(error.valid_up_to())
        })?;
        let mut row = Value::list_expecting(self.fields.len());
        for field in &self.fields {
            let content = &text[field.bytes.clone()];
            row.push(if field.is_quoted && content.contains(['"', '\r']) {
                // A line break within a field was saved as those between the rows were.
                let ending = if self.ending.is_empty() { "\n" } else { self.ending };
                Value::try_string(&content.replace("\"\"", "\"").replace(ending, "\n"))?
            } else {
                Value::try_string(content)?
            })?;
        }
        Ok(row)
    }

    /// The error for the last field that was scanned.
    fn refuse(&mut self, reason: &str) -> Stop {
        (self.row, self.bad_column) = (self.row + 1, self.fields.len());
        io::Error::new(ErrorKind::InvalidData, reason).into()
    }
}

/// The end of a line with which the bytes start, if that can be told yet. The last has none.
fn ending_at(bytes: &[u8], is_at_end: bool) -> Option<&'static str> {
    match bytes {
        [] | [b'\r'] if !is_at_end => None,
        [] => Some(""),
        [b'\r', b'\n', ..] => Some("\r\n"),
        [b'\r', ..] => Some("\r"),
        _ => Some("\n"),
    }
}

/// The first quote from `at` on that is not doubled.
fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The separator that the first row has most often outside quotes, if all of that row is here.
fn find_separator(bytes: &[u8], is_at_end: bool) -> Option<u8> {
    let (mut counts, mut is_quoted, mut is_whole) = ([0_usize; 4], false, is_at_end);
    for (at, byte) in bytes.iter().enumerate() {
        // The quote in `5" disk` opens nothing.
        let may_open = at == 0 || b",;\t| \"".contains(&bytes[at - 1]);
        match byte {
            b'"' => is_quoted = !is_quoted && may_open,
            _ if is_quoted => {}
            b'\r' | b'\n' => {
                is_whole = true;
                break;
            }
            _ => {
                counts.iter_mut().zip(SEPARATORS).for_each(|(n, it)| *n += usize::from(it == *byte))
            }
        }
    }
    let commonest = SEPARATORS.into_iter().zip(counts).rev().max_by_key(|&(_, count)| count);
    commonest.filter(|_| is_whole).map(|(separator, _)| separator)
}

fn stream_of(_: &mut Context, text: &str) -> Stream {
    Stream::reading(Source::new(io::Cursor::new(text.to_owned()), SourceKind::Stored))
}

fn separator_byte(separator: char) -> Result<u8, Fault> {
    let byte = u8::try_from(separator).ok().filter(|it| it.is_ascii() && !b"\"\r\n".contains(it));
    byte.ok_or_else(|| {
        let rule = "it must be ASCII, and neither a quote nor a line's end";
        Fault::panic(format!("{separator:?} cannot separate fields: {rule}"))
    })
}

fn parser(_: &mut Context, separator: char, lines_to_skip: i64) -> Result<Value, Fault> {
    let separator = Some(separator_byte(separator)?).filter(|&byte| byte != 0);
    let lines_to_skip = lines_to_skip.try_into().unwrap_or(0);
    Ok(Value::opaque(Handle(Mutex::new(Parser { separator, lines_to_skip, ..Parser::default() }))))
}

fn parser_of(handle: &Value) -> Result<&Mutex<Parser>, Fault> {
    handle.downcast::<Handle>().map(|handle| &handle.0).ok_or_else(|| Fault::expected("a parser"))
}

fn row(context: &mut Context, parser: &Value, stream: &Value) -> Attempt<Option<Value>> {
    let mut parser = parser_of(parser)?.lock();
    super::read(context, stream, |input, context| parser.next_row(input, context))
}

fn place(_: &mut Context, parser: &Value) -> Result<(usize, usize), Fault> {
    let parser = parser_of(parser)?.lock();
    Ok((parser.row, parser.bad_column))
}

fn line(fields: Texts, separator: char, is_for_spreadsheet: bool) -> Result<String, Fault> {
    let separator_byte = separator_byte(separator)?;
    // Any likely separator is quoted, so that no reader can take it for the one in use.
    let needs_quotes =
        |byte| byte == separator_byte || SEPARATORS.contains(&byte) || b"\"\r\n".contains(&byte);
    let mut line = String::new();
    for (index, field) in fields.0.iter().enumerate() {
        line.extend((index > 0).then_some(separator));
        let guard = if is_for_spreadsheet && may_be_formula(field) { "'" } else { "" };
        // Bare, these would be read as an empty line, a byte order mark and a spreadsheet's hint.
        let is_mistakable = index == 0
            && (field.is_empty() && fields.0.len() == 1
                || field.starts_with('\u{FEFF}')
                || field.starts_with("sep="));
        if is_mistakable || field.bytes().any(needs_quotes) {
            line.extend(["\"", guard, &field.replace('"', "\"\""), "\""]);
        } else {
            line.extend([guard, field]);
        }
    }
    Ok(line + if is_for_spreadsheet { "\r\n" } else { "\n" })
}

/// A plain number such as `-1.5` is no formula, and has to stay a number.
fn may_be_formula(field: &str) -> bool {
    let is_number =
        field.ends_with(|last: char| last.is_ascii_digit()) && field.parse::<f64>().is_ok();
    let has_sign = field.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    !is_number && (has_sign || field.starts_with(['\t', '\r', '\n']))
}
