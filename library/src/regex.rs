//! `std.text.regex`. In Ori a `Regex` is just its pattern, so it can be a constant, be compared and
//! cross between tasks. Each thread keeps the patterns that it has compiled lately.

use std::cell::RefCell;
use std::collections::HashMap;

use regex::Regex;

use ori_runtime::Fault;
use ori_runtime::memory::Budget;

ori_runtime::natives! {
    /// What is wrong with a pattern and where, if anything is.
    "@__regex_fault (pattern: str) -> Option<(str, int)>" = fault_in;
    /// Whether the pattern occurs.
    "@__regex_is_match (pattern: str, text: str) -> bool"
        = |pattern: &str, text: &str| with(pattern, |regex| regex.is_match(text));
    /// The first matches.
    "@__regex_find (pattern: str, text: str, limit: int) -> [str]" = find;
    /// The groups of the first matches.
    "@__regex_captures (pattern: str, text: str, limit: int) -> [[Option<str>]]" = captures;
    /// Each group's name, if it has one.
    "@__regex_group_names (pattern: str) -> [Option<str>]" = group_names;
    /// The pieces between matches.
    "@__regex_split (pattern: str, text: str) -> [str]" = split;
    /// The text with its first matches replaced, or all of them if the limit is 0.
    "@__regex_replace (pattern: str, text: str, replacement: str, limit: int) -> str" = replace;
}

const CACHE_SIZE: usize = 256;

thread_local! {
    static COMPILED: RefCell<HashMap<String, Regex, foldhash::fast::RandomState>> = RefCell::default();
}

pub fn with<T>(pattern: &str, work: impl FnOnce(&Regex) -> T) -> Result<T, Fault> {
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(regex) = compiled.get(pattern) {
            return Ok(work(regex));
        }
        let regex = Regex::new(pattern).map_err(|error| {
            let (message, position) = describe(pattern, &error);
            Fault::panic(format!("invalid pattern {pattern:?}: {message} at position {position}"))
        })?;
        if compiled.len() == CACHE_SIZE {
            compiled.clear();
        }
        Ok(work(compiled.entry(pattern.to_owned()).or_insert(regex)))
    })
}

/// What is wrong with a pattern and at which code point, if anything is.
pub fn fault_in(pattern: &str) -> Option<(String, usize)> {
    with(pattern, |_| ()).err()?;
    Regex::new(pattern).err().map(|error| describe(pattern, &error))
}

fn describe(pattern: &str, error: &regex::Error) -> (String, usize) {
    let (message, span) = match regex_syntax::parse(pattern) {
        Err(regex_syntax::Error::Parse(error)) => (error.kind().to_string(), *error.span()),
        Err(regex_syntax::Error::Translate(error)) => (error.kind().to_string(), *error.span()),
        _ => return (error.to_string(), 0),
    };
    (message, pattern[..span.start.offset].chars().count())
}

/// The first matches, each as its groups; group 0 is the whole match.
pub fn captures(pattern: &str, text: &str, limit: u64) -> Result<Vec<Vec<Option<String>>>, Fault> {
    let groups = |found: regex::Captures| {
        found.iter().map(|group| group.map(|group| group.as_str().to_owned())).collect()
    };
    with(pattern, |regex| regex.captures_iter(text).take(limit as usize).map(groups).collect())
}

pub fn group_names(pattern: &str) -> Result<Vec<Option<String>>, Fault> {
    with(pattern, |regex| regex.capture_names().map(|name| name.map(str::to_owned)).collect())
}

pub fn find(pattern: &str, text: &str, limit: u64) -> Result<Vec<String>, Fault> {
    with(pattern, |regex| {
        regex.find_iter(text).take(limit as usize).map(|found| found.as_str().to_owned()).collect()
    })
}

pub fn split(pattern: &str, text: &str) -> Result<Vec<String>, Fault> {
    with(pattern, |regex| regex.split(text).map(str::to_owned).collect())
}

/// A limit of zero replaces every match.
pub fn replace(pattern: &str, text: &str, replacement: &str, limit: u64) -> Result<String, Fault> {
    // The result can be far longer than the arguments, and is made outside the budget.
    if Budget::current().is_some() {
        let matches = with(pattern, |regex| regex.find_iter(text).count())?;
        let matches = if limit == 0 { matches } else { matches.min(limit as usize) };
        let quoted = replacement.matches('$').count().saturating_mul(text.len());
        Budget::check(matches.saturating_mul(replacement.len()).saturating_add(quoted))?;
    }
    with(pattern, |regex| regex.replacen(text, limit as usize, replacement).into_owned())
}
