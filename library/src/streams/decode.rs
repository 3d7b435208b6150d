//! The encodings in which people save text: UTF-8 with or without a byte order mark, and UTF-16.

use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16 { is_big_endian: bool },
}

/// A byte that UTF-8 never holds. It stands where UTF-16 is malformed, so that the one check for
/// bad UTF-8 finds the line of either fault.
const MALFORMED: u8 = 0xFF;

const MARKS: [(&[u8], Option<Encoding>); 5] = [
    (b"\xFF\xFE\0\0", None),
    (b"\0\0\xFE\xFF", None),
    (b"\xEF\xBB\xBF", Some(Encoding::Utf8)),
    (b"\xFF\xFE", Some(Encoding::Utf16 { is_big_endian: false })),
    (b"\xFE\xFF", Some(Encoding::Utf16 { is_big_endian: true })),
];

/// Whether more bytes could still turn these into a byte order mark.
pub fn may_become_mark(start: &[u8]) -> bool {
    MARKS.iter().any(|(mark, _)| mark.len() > start.len() && mark.starts_with(start))
}

/// The encoding of a text that starts so and the length of its mark, or why it cannot be read.
pub fn detect(start: &[u8]) -> Result<(Encoding, usize), &'static str> {
    match MARKS.iter().find(|(mark, _)| start.starts_with(mark)) {
        Some((mark, Some(encoding))) => Ok((*encoding, mark.len())),
        Some((_, None)) => Err("line 1 is UTF-32; save the text as UTF-8"),
        None if is_unmarked_utf16(start) => {
            Err("line 1 looks like UTF-16 without a byte order mark; save the text as UTF-8")
        }
        None => Ok((Encoding::Utf8, 0)),
    }
}

/// Such text is often valid UTF-8, with a NUL beside each letter. A short list of one-letter names
/// from `find -print0` looks the same, so it takes a line's end or a long run to be sure.
fn is_unmarked_utf16(start: &[u8]) -> bool {
    let (units, _) = start[..start.len().min(256)].as_chunks::<2>();
    [(0, 1), (1, 0)].into_iter().any(|(low, high)| {
        let letters = || units.iter().filter(|unit| unit[high] == 0 && unit[low] != 0);
        let is_sure = units.len() >= 8 || letters().any(|unit| matches!(unit[low], b'\n' | b'\r'));
        is_sure && units.len() >= 2 && letters().count() * 4 >= units.len() * 3
    })
}

/// Adds UTF-16 to `out` as UTF-8, and gives the number of bytes used. Unless this is the end of
/// the text, half a character is left for later.
pub fn transcode(bytes: &[u8], is_big_endian: bool, is_end: bool, out: &mut Vec<u8>) -> usize {
    let unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let (mut units, odd) = bytes.as_chunks::<2>();
    if let [before @ .., last] = units
        && !is_end
        && (0xD800..0xDC00).contains(&unit(*last))
    {
        units = before;
    }
    for character in char::decode_utf16(units.iter().copied().map(unit)) {
        match character {
            Ok(character) => out.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            Err(_) => out.push(MALFORMED),
        }
    }
    if !is_end {
        return units.len() * 2;
    }
    out.extend(odd.iter().map(|_| MALFORMED));
    bytes.len()
}

/// The text of bytes that need not be text at all, with U+FFFD for what is not.
pub fn lossily(bytes: &[u8]) -> Cow<'_, str> {
    match detect(bytes).unwrap_or((Encoding::Utf8, 0)) {
        (Encoding::Utf8, mark) => String::from_utf8_lossy(&bytes[mark..]),
        (Encoding::Utf16 { is_big_endian }, mark) => {
            let mut text = Vec::new();
            transcode(&bytes[mark..], is_big_endian, true, &mut text);
            String::from_utf8_lossy(&text).into_owned().into()
        }
    }
}
