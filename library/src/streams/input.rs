//! A buffer over a source, which gives its bytes exactly or its text as a clean file would have it.
//!
//! No operation takes anything out of the buffer until it can finish. So one that has to wait is
//! simply tried again, and one that is cancelled loses nothing.

use std::io::{self, ErrorKind};

use memchr::{memchr, memchr_iter, memchr2};

use super::decode::{self, Encoding};
use super::source::Source;
use super::{Step, Stop};
use ori_runtime::memory::Budget;
use ori_runtime::tasks::Signal;
use ori_runtime::{Context, Value};

/// Lines end in CR if the text has a CR and no LF. A stream decides that on so many bytes.
const LINE_END_LOOKAHEAD: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnds {
    Unknown,
    /// LF or CRLF. A CR on its own is part of a line.
    LineFeed,
    /// CR, and the other two as well.
    CarriageReturn,
}

/// How much of the input lies before some point.
#[derive(Clone, Copy, Default)]
struct Extent {
    bytes: usize,
    line_feeds: usize,
    /// Counted only up to the first LF.
    carriage_returns: usize,
}

impl Extent {
    fn after(mut self, bytes: &[u8]) -> Extent {
        self.bytes += bytes.len();
        self.line_feeds += memchr_iter(b'\n', bytes).count();
        if self.line_feeds == 0 {
            self.carriage_returns += memchr_iter(b'\r', bytes).count();
        }
        self
    }

    fn line(self) -> usize {
        1 + if self.line_feeds > 0 { self.line_feeds } else { self.carriage_returns }
    }
}

pub struct Input {
    source: Source,
    /// From the first read of text on, this holds UTF-8 even if the source is UTF-16.
    buffer: Vec<u8>,
    /// Where the unread bytes start in the buffer.
    start: usize,
    /// What has been dropped from the front of the buffer.
    dropped: Extent,
    /// The source has said that it has no more. That is reported once, and then it is asked again,
    /// because a file may grow and a terminal goes on after Ctrl-D.
    is_at_end: bool,
    /// Unknown until text is read.
    encoding: Option<Encoding>,
    /// The UTF-16 that does not make a whole character yet.
    undecoded: Vec<u8>,
    line_ends: LineEnds,
    /// How many unread bytes are known to hold no end of a line.
    searched: usize,
}

impl Input {
    pub fn new(source: Source) -> Input {
        Input {
            source,
            buffer: Vec::new(),
            start: 0,
            dropped: Extent::default(),
            is_at_end: false,
            encoding: None,
            undecoded: Vec::new(),
            line_ends: LineEnds::Unknown,
            searched: 0,
        }
    }

    pub fn pending(&self) -> Option<Signal> {
        self.source.pending()
    }

    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Whether the unread bytes are all that is left.
    pub fn is_at_end(&self) -> bool {
        self.is_at_end
    }

    /// Taking no bytes is how an operation reports the end.
    pub fn consume(&mut self, count: usize) {
        self.is_at_end &= count > 0;
        self.start += count;
        self.searched = 0;
    }

    /// Adds to the unread bytes, or finds the end.
    pub fn fill(&mut self, context: &mut Context) -> Step<()> {
        self.dropped = self.dropped.after(&self.buffer[..self.start]);
        self.buffer.drain(..std::mem::take(&mut self.start));
        Budget::check(self.buffer.len())?;
        if let Some(Encoding::Utf16 { is_big_endian }) = self.encoding {
            self.is_at_end = self.source.read(context, &mut self.undecoded)? == 0;
            self.transcode(is_big_endian);
        } else {
            self.is_at_end = self.source.read(context, &mut self.buffer)? == 0;
        }
        Ok(())
    }

    fn transcode(&mut self, is_big_endian: bool) {
        let used =
            decode::transcode(&self.undecoded, is_big_endian, self.is_at_end, &mut self.buffer);
        self.undecoded.drain(..used);
    }

    /// Finds the encoding and drops its mark, if nothing has been read yet.
    #[inline]
    pub fn begin_text(&mut self, context: &mut Context) -> Step<()> {
        if self.encoding.is_some() {
            return Ok(());
        }
        if self.dropped.bytes + self.start > 0 {
            self.encoding = Some(Encoding::Utf8);
            return Ok(());
        }
        while !self.is_at_end && decode::may_become_mark(self.unread()) {
            self.fill(context)?;
        }
        let (encoding, mark) = decode::detect(self.unread())
            .map_err(|reason| io::Error::new(ErrorKind::InvalidData, reason))?;
        (self.encoding, self.start) = (Some(encoding), mark);
        if let Encoding::Utf16 { is_big_endian } = encoding {
            self.undecoded = self.buffer.split_off(mark);
            self.transcode(is_big_endian);
        }
        Ok(())
    }

    /// The number of the line that holds one of the unread bytes, from 1.
    fn line_at(&self, offset: usize) -> usize {
        self.dropped.after(&self.buffer[..self.start + offset]).line()
    }

    /// The error for one of the unread bytes, which is not UTF-8.
    pub fn bad_byte(&self, offset: usize) -> Stop {
        let (line, byte) = (self.line_at(offset), self.unread()[offset]);
        let place = self.dropped.bytes + self.start + offset;
        let reason = match self.encoding {
            Some(Encoding::Utf16 { .. }) => format!("line {line} is not valid UTF-16"),
            _ => format!(
                "line {line} is not UTF-8 (byte {place} is {byte:#04X}); save the text as UTF-8"
            ),
        };
        io::Error::new(ErrorKind::InvalidData, reason).into()
    }

    /// At least `least` bytes and at most `most`; fewer only at the end.
    pub fn bytes(&mut self, context: &mut Context, least: usize, most: usize) -> Step<Value> {
        while self.unread().len() < least && !self.is_at_end {
            self.fill(context)?;
        }
        let count = most.min(self.unread().len());
        let bytes = Value::from_bytes(&self.unread()[..count])?;
        self.consume(count);
        Ok(bytes)
    }

    /// Some whole characters; none only at the end.
    pub fn text(&mut self, context: &mut Context) -> Step<Value> {
        self.begin_text(context)?;
        loop {
            let text = match str::from_utf8(self.unread()) {
                Ok(text) => text,
                Err(error) if error.error_len().is_some() || self.is_at_end => {
                    return Err(self.bad_byte(error.valid_up_to()));
                }
                Err(error) => str::from_utf8(&self.unread()[..error.valid_up_to()]).unwrap_or(""),
            };
            if !text.is_empty() || self.is_at_end {
                let value = Value::try_string(text)?;
                self.consume(text.len());
                return Ok(value);
            }
            self.fill(context)?;
        }
    }

    /// The next line without its end. One that is not UTF-8 is an error, and is passed over.
    pub fn line(&mut self, context: &mut Context) -> Step<Option<Value>> {
        self.begin_text(context)?;
        let (length, with_end) = loop {
            match self.find_line() {
                Some(found) => break found,
                None => self.fill(context)?,
            }
        };
        let line = match str::from_utf8(&self.unread()[..length]) {
            Ok(_) if with_end == 0 => Ok(None),
            Ok(text) => Ok(Some(Value::try_string(text)?)),
            Err(error) => Err(self.bad_byte(error.valid_up_to())),
        };
        self.consume(with_end);
        line
    }

    /// The length of the next line without its end and with it, if the buffer has all of it.
    fn find_line(&mut self) -> Option<(usize, usize)> {
        let unread = &self.buffer[self.start..];
        if self.line_ends != LineEnds::CarriageReturn {
            if let Some(found) = memchr(b'\n', &unread[self.searched..]) {
                let end = self.searched + found;
                self.line_ends = LineEnds::LineFeed;
                return Some((end - usize::from(unread[..end].ends_with(b"\r")), end + 1));
            }
            let has_seen_enough = self.is_at_end || unread.len() >= LINE_END_LOOKAHEAD;
            if self.line_ends == LineEnds::Unknown && has_seen_enough {
                // The last byte may be the first half of a CRLF.
                let settled = &unread[..unread.len() - usize::from(!self.is_at_end)];
                if settled.contains(&b'\r') {
                    (self.line_ends, self.searched) = (LineEnds::CarriageReturn, 0);
                    return self.find_line();
                } else if !self.is_at_end {
                    self.line_ends = LineEnds::LineFeed;
                }
            }
        } else if let Some(found) = memchr2(b'\r', b'\n', &unread[self.searched..]) {
            let end = self.searched + found;
            return match unread[end..] {
                [b'\r'] if !self.is_at_end => None,
                [b'\r', b'\n', ..] => Some((end, end + 2)),
                _ => Some((end, end + 1)),
            };
        }
        self.searched = unread.len();
        self.is_at_end.then_some((unread.len(), unread.len()))
    }
}
