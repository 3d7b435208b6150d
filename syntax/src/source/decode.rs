//! Bytes as an editor saved them to UTF-8 text whose lines end in `\n`.

use ori_span::Span;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_SOURCE_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is not UTF-8: line {line} has the byte 0x{byte:02X}")]
    NotUtf8 { line: usize, byte: u8 },
    #[error("the file is not UTF-8, and not valid UTF-16 either: line {line} has half a character")]
    BrokenUtf16 { line: usize },
    #[error("the file is larger than the limit of {} MB", MAX_SOURCE_BYTES / 1_000_000)]
    TooLarge,
}

impl DecodeError {
    pub(super) fn at(self, span: Span) -> Diagnostic {
        let hint = match self {
            Self::NotUtf8 { byte: 0, .. } => {
                "it may be UTF-32, UTF-16 without a byte order mark, or not text; save it as UTF-8"
            }
            Self::NotUtf8 { .. } => {
                "it may be in a code page such as Windows-1252; save it as UTF-8"
            }
            Self::BrokenUtf16 { .. } => "save it again as UTF-8",
            Self::TooLarge => "split it into modules",
        };
        Diagnostic::error(Code::UnreadableSource, span, self.to_string()).with_hint(hint)
    }
}

/// Accepts UTF-8 with or without a byte order mark, and UTF-16 with one.
pub fn decode(mut bytes: Vec<u8>) -> Result<String, DecodeError> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes)?,
        [0xEF, 0xBB, 0xBF, ..] => from_utf8(bytes.split_off(3))?,
        _ => from_utf8(bytes)?,
    };
    // NUL is not allowed in source, and is the mark of a wider encoding read as a narrower one.
    if let Some(at) = text.find('\0') {
        return Err(DecodeError::NotUtf8 { line: line_after(&text[..at]), byte: 0 });
    }
    Ok(if text.contains('\r') { unify_line_ends(&text) } else { text })
}

fn from_utf8(bytes: Vec<u8>) -> Result<String, DecodeError> {
    String::from_utf8(bytes).map_err(|error| {
        let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        DecodeError::NotUtf8 { line: line_after(&String::from_utf8_lossy(good)), byte: bad[0] }
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| DecodeError::BrokenUtf16 { line: line_after(&text) })?);
    }
    match odd_byte {
        [] => Ok(text),
        _ => Err(DecodeError::BrokenUtf16 { line: line_after(&text) }),
    }
}

fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn line_after(text: &str) -> usize {
    unify_line_ends(text).matches('\n').count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_accepted_form_gives_the_same_text() {
        let saved = "\u{FEFF}é\r\n😀\rz\n";
        let little = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [saved.into(), saved[3..].into(), little, big] {
            assert_eq!(decode(bytes).as_deref(), Ok("é\n😀\nz\n"));
        }
    }

    #[test]
    fn other_encodings_are_refused_with_a_line() {
        let refused = |bytes: &[u8]| decode(bytes.to_vec()).unwrap_err();
        assert_eq!(refused(b"a\rb\r\ncaf\xE9"), DecodeError::NotUtf8 { line: 3, byte: 0xE9 });
        assert_eq!(refused(b"a\0b\0"), DecodeError::NotUtf8 { line: 1, byte: 0 });
        assert_eq!(refused(b"\xFF\xFE\0\0a\0\0\0"), DecodeError::NotUtf8 { line: 1, byte: 0 });
        assert_eq!(refused(b"\xFF\xFE\n\0\x00\xD8"), DecodeError::BrokenUtf16 { line: 2 });
        assert_eq!(refused(b"\xFF\xFEa\0b"), DecodeError::BrokenUtf16 { line: 1 });
    }
}
