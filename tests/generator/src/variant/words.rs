//! The words of a source text. Generated names are unique, so a word is enough to identify one.

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_word(c)).filter(|word| !word.is_empty())
}

/// The word that the text starts with, which may be empty.
pub fn first_word(text: &str) -> &str {
    text.split(|c| !is_in_word(c)).next().unwrap_or_default()
}

/// What comes before the number of a generated name: `show` for `show12`.
pub fn stem(word: &str) -> Option<&str> {
    Some(word.trim_end_matches(|c: char| c.is_ascii_digit())).filter(|stem| stem.len() < word.len())
}

pub fn replace_words<'a>(text: &str, replacement: impl Fn(&str) -> Option<&'a String>) -> String {
    let mut replaced = String::with_capacity(text.len());
    for piece in text.split_inclusive(|c| !is_in_word(c)) {
        let word = first_word(piece);
        replaced += replacement(word).map_or(word, String::as_str);
        replaced += &piece[word.len()..];
    }
    replaced
}
