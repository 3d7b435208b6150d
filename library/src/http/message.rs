//! What requests and responses share: headers, and where a body ends (RFC 9112).

use std::io::{self, BufRead, ErrorKind, Read};

use super::Failure;
use crate::row::{Bytes, row};
use crate::streams::decode;
use ori_runtime::memory::Budget;

/// The most that a message's first line and headers may take together.
const MAX_HEAD_BYTES: u64 = 64 << 10;

pub const MAX_HEADERS: usize = 128;

/// The headers that say how a message travels. They are always this module's to write.
const FRAMING_HEADERS: [&str; 3] = ["content-length", "transfer-encoding", "connection"];

#[derive(Clone, Default)]
pub struct Headers(pub Vec<(String, String)>);

impl Headers {
    /// Names become lower case, and the values of one name are joined.
    pub fn received(lines: &[httparse::Header]) -> Headers {
        let mut headers: Vec<(String, String)> = Vec::new();
        for line in lines {
            let (name, value) =
                (line.name.to_ascii_lowercase(), String::from_utf8_lossy(line.value));
            // A cookie's date holds a comma.
            let joint = if name == "set-cookie" { "\n" } else { ", " };
            match headers.iter_mut().find(|(known, _)| *known == name) {
                Some((_, values)) => values.extend([joint, &value]),
                None => headers.push((name, value.into_owned())),
            }
        }
        Headers(headers)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| &**value)
    }

    /// Whether a header that is a list has this item.
    pub fn lists(&self, name: &str, item: &str) -> bool {
        self.get(name)
            .is_some_and(|all| all.split(',').any(|it| it.trim().eq_ignore_ascii_case(item)))
    }

    pub fn remove(&mut self, names: &[&str]) {
        self.0.retain(|(known, _)| !names.iter().any(|name| known.eq_ignore_ascii_case(name)));
    }

    pub fn set_default(&mut self, name: &str, value: &str) {
        if self.get(name).is_none() {
            self.0.push((name.to_owned(), value.to_owned()));
        }
    }

    /// Refuses a name or value that could end its line, and so start another header.
    pub fn check(&self) -> Result<(), Failure> {
        for (name, value) in &self.0 {
            let is_token =
                |byte: u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte);
            if name.is_empty() || !name.bytes().all(is_token) {
                return Err(Failure::Malformed(format!("{name:?} cannot be the name of a header")));
            }
            if value.bytes().any(|byte| byte.is_ascii_control() && byte != b'\t') {
                let reason =
                    format!("the header {name:?} holds a line break or another control character");
                return Err(Failure::Malformed(reason));
            }
        }
        Ok(())
    }

    /// A message's head, for headers that have been checked.
    pub fn into_head(mut self, first_line: &str, length: Option<usize>, is_last: bool) -> Vec<u8> {
        self.remove(&FRAMING_HEADERS);
        self.0.extend(length.map(|length| ("Content-Length".to_owned(), length.to_string())));
        self.0.extend(is_last.then(|| ("Connection".to_owned(), "close".to_owned())));
        let lines = self.0.iter().flat_map(|(name, value)| [name, ": ", value, "\r\n"]);
        [first_line, "\r\n"].into_iter().chain(lines).chain(["\r\n"]).collect::<String>().into()
    }
}

/// Reads up to and including the next empty line that is not among the first.
pub fn read_head(source: &mut impl BufRead) -> Result<Vec<u8>, Failure> {
    let (mut head, mut source) = (Vec::new(), source.take(MAX_HEAD_BYTES));
    loop {
        let start = head.len();
        source.read_until(b'\n', &mut head)?;
        match &head[start..] {
            b"\r\n" | b"\n" if start == 0 => head.clear(),
            b"\r\n" | b"\n" => return Ok(head),
            [.., b'\n'] => {}
            _ if source.limit() > 0 => return Err(io::Error::from(ErrorKind::UnexpectedEof).into()),
            _ => {
                let reason =
                    format!("the headers are larger than the limit of {MAX_HEAD_BYTES} bytes");
                return Err(Failure::TooLarge(reason));
            }
        }
    }
}

/// The failure for a head that `httparse` did not accept whole.
pub fn check_parsed(parsed: httparse::Result<usize>) -> Result<(), Failure> {
    match parsed {
        Ok(httparse::Status::Complete(_)) => Ok(()),
        Ok(httparse::Status::Partial) => {
            Err(Failure::Malformed("the head is incomplete".to_owned()))
        }
        Err(httparse::Error::TooManyHeaders) => Err(Failure::TooLarge(format!(
            "there are more headers than the limit of {MAX_HEADERS}"
        ))),
        Err(error) => Err(Failure::Malformed(format!("the message is not HTTP/1.1: {error}"))),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    Length(u64),
    Chunked,
    /// A response then ends with its connection, and a request has no body.
    Unstated,
}

impl Framing {
    /// Two parties that read an unclear length differently would disagree on where the next
    /// message starts, so anything unclear is refused.
    pub fn of(headers: &Headers, limit: u64) -> Result<Framing, Failure> {
        match (headers.get("transfer-encoding"), headers.get("content-length")) {
            (None, None) => Ok(Framing::Unstated),
            (Some(coding), None) if coding.eq_ignore_ascii_case("chunked") => Ok(Framing::Chunked),
            (Some(coding), None) => {
                Err(Failure::Malformed(format!("the transfer coding {coding:?} is not supported")))
            }
            (None, Some(lengths)) => {
                let first = lengths.split(',').next().unwrap_or_default().trim();
                let is_clear = first.bytes().all(|byte| byte.is_ascii_digit())
                    && lengths.split(',').all(|length| length.trim() == first);
                let length = first.parse().ok().filter(|_| is_clear);
                let length = length
                    .ok_or_else(|| Failure::Malformed(format!("{lengths:?} is not a length")))?;
                if length > limit { Err(too_large(limit)) } else { Ok(Framing::Length(length)) }
            }
            (Some(_), Some(_)) => Err(Failure::Malformed(
                "the message has both a length and a transfer coding".to_owned(),
            )),
        }
    }
}

fn too_large(limit: u64) -> Failure {
    Failure::TooLarge(format!("the body is larger than the limit of {limit} bytes"))
}

pub fn read_body(
    source: &mut impl BufRead,
    framing: Framing,
    limit: u64,
) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    match framing {
        Framing::Length(length) => read_exactly(source, length, &mut body)?,
        Framing::Chunked => read_chunks(source, limit, &mut body)?,
        Framing::Unstated => match read_exactly(source, limit.saturating_add(1), &mut body) {
            Ok(()) => return Err(too_large(limit)),
            // Many servers close without ending TLS first, which gives this error too.
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {}
            Err(error) => return Err(error.into()),
        },
    }
    Ok(body)
}

/// Memory is taken as the bytes arrive, not on the peer's word.
fn read_exactly(source: &mut impl BufRead, mut count: u64, body: &mut Vec<u8>) -> io::Result<()> {
    while count > 0 {
        let piece = count.min(1 << 16);
        Budget::check(body.len()).map_err(|fault| io::Error::other(fault.message()))?;
        if source.take(piece).read_to_end(body)? as u64 != piece {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        count -= piece;
    }
    Ok(())
}

fn read_chunks(source: &mut impl BufRead, limit: u64, body: &mut Vec<u8>) -> Result<(), Failure> {
    let malformed = || Failure::Malformed("a chunk of the body is malformed".to_owned());
    let read_line = |source: &mut dyn BufRead| {
        let mut line = Vec::new();
        match source.take(MAX_HEAD_BYTES).read_until(b'\n', &mut line)? as u64 {
            _ if line.ends_with(b"\r\n") => Ok(line),
            length if length == MAX_HEAD_BYTES || line.ends_with(b"\n") => Err(malformed()),
            _ => Err(Failure::from(io::Error::from(ErrorKind::UnexpectedEof))),
        }
    };
    loop {
        let line = read_line(source)?;
        let size = match httparse::parse_chunk_size(&line) {
            Ok(httparse::Status::Complete((_, size))) if line[0].is_ascii_hexdigit() => size,
            _ => return Err(malformed()),
        };
        if size == 0 {
            break;
        } else if size > limit - body.len() as u64 {
            return Err(too_large(limit));
        }
        read_exactly(source, size, body)?;
        if read_line(source)? != b"\r\n" {
            return Err(malformed());
        }
    }
    // Headers may follow the last chunk. They are passed over.
    for _ in 0..=MAX_HEADERS {
        if read_line(source)? == b"\r\n" {
            return Ok(());
        }
    }
    Err(malformed())
}

row! {
    /// What a received message holds.
    pub struct Content {
        headers: Vec<(String, String)>,
        text: String,
        /// The body, unless the text is exactly that.
        bytes: Option<Bytes>,
    }
}

impl Content {
    pub fn new(headers: Headers, body: Vec<u8>) -> Content {
        let kind = headers.get("content-type").unwrap_or_default().to_ascii_lowercase();
        let text = match kind.replace('"', "").contains("charset=iso-8859-1") {
            true => body.iter().copied().map(char::from).collect(),
            false => decode::lossily(&body).into_owned(),
        };
        Content {
            headers: headers.0,
            bytes: (text.as_bytes() != body).then_some(Bytes(body)),
            text,
        }
    }
}
