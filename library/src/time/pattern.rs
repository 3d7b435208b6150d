//! Patterns for dates and times. Both kinds become the directives of `strftime`, one by one.
//!
//! `D MMM 'at' HH:mm` and `%-d %b at %H:%M` give the same items.

pub enum Item<'a> {
    Literal(&'a str),
    Field(Directive<'a>),
}

/// `%-d` has the modifiers `-` and the letter `d`.
#[derive(Clone, Copy)]
pub struct Directive<'a> {
    pub modifiers: &'a str,
    pub letter: char,
}

/// The letters of the specification's patterns, and after them those that other languages use for
/// the same fields. A run of `S` is so many digits of a second's fraction.
#[rustfmt::skip]
const RUNS: &[(&str, &str)] = &[
    ("YYYY", "%Y"), ("YY", "%y"), ("MMMM", "%B"), ("MMM", "%b"), ("MM", "%m"), ("M", "%-m"),
    ("DD", "%d"), ("D", "%-d"), ("HH", "%H"), ("H", "%-H"), ("hh", "%I"), ("h", "%-I"),
    ("mm", "%M"), ("ss", "%S"), ("a", "%p"), ("EEEE", "%A"), ("E", "%a"),
    ("ZZ", "%:z"), ("Z", "%z"), ("z", "%Z"),
    ("yyyy", "%Y"), ("yy", "%y"), ("dd", "%d"), ("d", "%-d"), ("DDD", "%j"), ("m", "%-M"),
    ("s", "%-S"), ("A", "%p"), ("EE", "%a"), ("EEE", "%a"), ("ddd", "%a"), ("dddd", "%A"),
    ("zz", "%Z"), ("zzz", "%Z"), ("T", "T"),
    ("S", "%1f"), ("SS", "%2f"), ("SSS", "%3f"), ("SSSS", "%4f"), ("SSSSS", "%5f"),
    ("SSSSSS", "%6f"), ("SSSSSSS", "%7f"), ("SSSSSSSS", "%8f"), ("SSSSSSSSS", "%9f"),
];

/// A pattern with a `%` is one for `strftime`. In any other, runs of letters stand for fields, and
/// text between single quotes for itself. An error says what is wrong.
pub fn items(pattern: &str) -> Result<Vec<Item<'_>>, String> {
    let mut items = Vec::new();
    if pattern.contains('%') {
        add_strftime(pattern, &mut items)?;
    } else {
        add_letters(pattern, &mut items)?;
    }
    Ok(items)
}

fn add_strftime<'a>(mut pattern: &'a str, items: &mut Vec<Item<'a>>) -> Result<(), String> {
    while let Some((literal, rest)) = pattern.split_once('%') {
        items.push(Item::Literal(literal));
        let is_letter = |&(_, c): &(usize, char)| !c.is_ascii_digit() && !"-_^#.:".contains(c);
        let (at, letter) = rest.char_indices().find(is_letter).ok_or("it ends within a `%`")?;
        match letter {
            '%' => items.push(Item::Literal("%")),
            'n' => items.push(Item::Literal("\n")),
            't' => items.push(Item::Literal("\t")),
            // These are as in the POSIX locale.
            'c' => add_strftime("%a %b %e %H:%M:%S %Y", items)?,
            'D' | 'x' => add_strftime("%m/%d/%y", items)?,
            'F' => add_strftime("%Y-%m-%d", items)?,
            'R' => add_strftime("%H:%M", items)?,
            'r' => add_strftime("%I:%M:%S %p", items)?,
            'T' | 'X' => add_strftime("%H:%M:%S", items)?,
            _ if "AaBbCdefGgHhIjklMmNPpQqSsUuVWwYyZz".contains(letter) => {
                items.push(Item::Field(Directive { modifiers: &rest[..at], letter }));
            }
            _ => return Err(format!("`%{letter}` is not a field")),
        }
        pattern = &rest[at + letter.len_utf8()..];
    }
    items.push(Item::Literal(pattern));
    Ok(())
}

fn add_letters<'a>(mut pattern: &'a str, items: &mut Vec<Item<'a>>) -> Result<(), String> {
    while !pattern.is_empty() {
        let length_of =
            |fits: fn(char) -> bool| pattern.find(|c| !fits(c)).unwrap_or(pattern.len());
        if let Some(rest) = pattern.strip_prefix("''") {
            items.push(Item::Literal("'"));
            pattern = rest;
        } else if pattern.starts_with('\'') {
            pattern = add_quoted(pattern, items)?;
        } else if pattern.starts_with(|c: char| c.is_ascii_alphabetic()) {
            let (word, rest) = pattern.split_at(length_of(|c| c.is_ascii_alphabetic()));
            add_word(word, items)?;
            pattern = rest;
        } else {
            let (other, rest) =
                pattern.split_at(length_of(|c| !c.is_ascii_alphabetic() && c != '\''));
            items.push(Item::Literal(other));
            pattern = rest;
        }
    }
    Ok(())
}

/// Takes quoted text, in which `''` is a quote, and gives what follows it.
fn add_quoted<'a>(mut pattern: &'a str, items: &mut Vec<Item<'a>>) -> Result<&'a str, String> {
    loop {
        let (text, rest) =
            pattern[1..].split_once('\'').ok_or("a quote is not closed; `''` stands for one")?;
        items.push(Item::Literal(text));
        if !rest.starts_with('\'') {
            return Ok(rest);
        }
        items.push(Item::Literal("'"));
        pattern = rest;
    }
}

fn add_word<'a>(word: &'a str, items: &mut Vec<Item<'a>>) -> Result<(), String> {
    let runs = || word.as_bytes().chunk_by(|a, b| a == b);
    let directive = |run: &[u8]| RUNS.iter().find(|(letters, _)| letters.as_bytes() == run);
    // A word such as `UTC` or `de` has none of the specification's letters, and is plainly text.
    let is_all_fields = runs().all(|run| directive(run).is_some()) && runs().count() < word.len();
    if runs().count() > 1
        && !is_all_fields
        && !word.contains(['M', 'D', 'H', 'h', 'a', 'E', 'Z', 'z'])
    {
        let has_field = ["YY", "mm", "ss", "SSS"].iter().any(|field| word.contains(field));
        if !has_field {
            items.push(Item::Literal(word));
            return Ok(());
        }
    }
    for run in runs() {
        let Some((_, directive)) = directive(run) else {
            let run = String::from_utf8_lossy(run);
            return Err(format!("`{run}` is not a field; put plain text between single quotes"));
        };
        add_strftime(directive, items)?;
    }
    Ok(())
}
