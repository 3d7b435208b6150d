//! The system's names as Ori's strings, and back.
//!
//! A Unix name is any bytes. One that is not part of UTF-8 becomes a private-use character, and
//! that becomes the byte again, so a program can open every file that it can list. The Latin-1
//! name `r\xE9` reads as `r\u{10FFE9}`.

use std::ffi::{OsStr, OsString};

/// A byte stands as this code point plus its value.
#[cfg(unix)]
const ESCAPES: u32 = 0x10_FF00;

#[cfg(unix)]
fn escaped_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(ESCAPES)?).ok().filter(|byte| !byte.is_ascii())
}

#[cfg(unix)]
pub fn to_text(name: impl AsRef<OsStr>) -> String {
    let escape = |byte: u8| char::from_u32(ESCAPES + u32::from(byte));
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            // A name that really holds one of the escapes has to come back as it was, too.
            match escaped_byte(character) {
                Some(_) => text.extend(character.to_string().bytes().filter_map(escape)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().filter_map(escape));
    }
    text
}

#[cfg(unix)]
pub fn from_text(text: &str) -> OsString {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    std::os::unix::ffi::OsStringExt::from_vec(bytes)
}

#[cfg(not(unix))]
pub fn to_text(name: impl AsRef<OsStr>) -> String {
    name.as_ref().to_string_lossy().into_owned()
}

#[cfg(not(unix))]
pub fn from_text(text: &str) -> OsString {
    text.into()
}
