//! `std.encoding`. An error is the offset of a wrong byte and what is wrong there.

use base64::engine::DecodePaddingMode;
use base64::engine::general_purpose::{GeneralPurpose, PAD};
use base64::{DecodeError, Engine, alphabet};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};

ori_runtime::natives! {
    /// Bytes as base64.
    "@__to_base64 (bytes: [byte], is_for_urls: bool) -> str" = to_base64;
    /// The bytes in base64 text. Errors are an offset and what is wrong there.
    "@__from_base64 (text: str, is_for_urls: bool) -> Result<[byte], (int, str)>" = from_base64;
    /// Bytes as hexadecimal digits.
    "@__to_hex (bytes: [byte]) -> str" = |bytes: &[u8]| hex::encode(bytes);
    /// The bytes in hexadecimal digits.
    "@__from_hex (text: str) -> Result<[byte], (int, str)>" = from_hex;
    /// Text with percent escapes.
    "@__to_percent (text: str) -> str" = to_percent;
    /// Text without its percent escapes.
    "@__from_percent (text: str) -> Result<str, (int, str)>" = from_percent;
}

type Decoded = Result<Vec<u8>, (usize, &'static str)>;

fn base64_engine(is_for_urls: bool) -> GeneralPurpose {
    let alphabet = if is_for_urls { &alphabet::URL_SAFE } else { &alphabet::STANDARD };
    GeneralPurpose::new(alphabet, PAD.with_decode_padding_mode(DecodePaddingMode::Indifferent))
}

fn to_base64(bytes: &[u8], is_for_urls: bool) -> String {
    base64_engine(is_for_urls).encode(bytes)
}

fn from_base64(text: &str, is_for_urls: bool) -> Decoded {
    base64_engine(is_for_urls).decode(text).map_err(|error| match error {
        DecodeError::InvalidByte(_, b'=') | DecodeError::InvalidPadding => (0, "padding"),
        DecodeError::InvalidByte(offset, _) | DecodeError::InvalidLastSymbol { offset, .. } => {
            (offset, "character")
        }
        DecodeError::InvalidLength(_) => (0, "length"),
    })
}

fn from_hex(text: &str) -> Decoded {
    match text.bytes().position(|byte| !byte.is_ascii_hexdigit()) {
        Some(offset) => Err((offset, "character")),
        None => hex::decode(text).map_err(|_| (0, "length")),
    }
}

fn to_percent(text: &str) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    percent_encoding::utf8_percent_encode(text, RESERVED).to_string()
}

fn from_percent(text: &str) -> Result<String, (usize, &'static str)> {
    let is_escape = |at: usize| {
        text.as_bytes()
            .get(at + 1..at + 3)
            .is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    if let Some((offset, _)) = text.match_indices('%').find(|&(at, _)| !is_escape(at)) {
        return Err((offset, "character"));
    }
    String::from_utf8(percent_encoding::percent_decode_str(text).collect()).map_err(|error| {
        let width = |at: usize| if text.as_bytes()[at] == b'%' { 3 } else { 1 };
        ((0..error.utf8_error().valid_up_to()).fold(0, |at, _| at + width(at)), "character")
    })
}
