//! `std.text.regex`. In Ori a `Regex` is just its pattern, so it can be a constant, be compared and
//! cross between tasks. The run's host keeps the patterns that it has compiled lately.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::RwLock;
use regex::{Regex, RegexBuilder};

use crate::Host;
use ori_runtime::builtins::string::list_of;
use ori_runtime::memory::Budget;
use ori_runtime::{Context, Fault, Value};

ori_runtime::natives! {
    /// What is wrong with a pattern and where, if anything is.
    "@__regex_fault (pattern: str) -> Option<(str, int)>"
        = |context: &mut Context, pattern: &str| Cache::of(context).compile(pattern).err();
    /// Whether the pattern occurs.
    "@__regex_is_match (pattern: str, text: str) -> bool" = is_match;
    /// The first matches.
    "@__regex_find (pattern: str, text: str, limit: int) -> [str]" = find;
    /// The groups of the first matches.
    "@__regex_captures (pattern: str, text: str, limit: int) -> [[Option<str>]]" = captures;
    /// Each group's name, if it has one.
    "@__regex_group_names (pattern: str) -> [Option<str>]" = group_names;
    /// The pieces between matches.
    "@__regex_split (pattern: str, text: str) -> [str]"
        = |context: &mut Context, pattern: &str, text: &str| list_of(compiled(context, pattern)?.split(text));
    /// The text with its first matches replaced, or all of them if the limit is 0.
    "@__regex_replace (pattern: str, text: str, replacement: str, limit: int) -> str" = replace;
}

const CACHE_SIZE: usize = 256;

/// The sizes that a compiled pattern may have. Each repeat of a Unicode class such as `\w` takes
/// some 50 kB, so `\w{1,255}` needs the second, which is tried if the run's memory limit allows it.
const SIZE_LIMITS: [usize; 3] = [10 << 20, 32 << 20, 256 << 20];

#[derive(Default)]
pub struct Cache(RwLock<HashMap<String, Arc<Regex>, foldhash::fast::RandomState>>);

impl Cache {
    fn of(context: &Context) -> &Cache {
        &Host::of(context).regexes
    }

    /// An error says what is wrong, and at which code point.
    fn compile(&self, pattern: &str) -> Result<Arc<Regex>, (String, usize)> {
        if let Some(regex) = self.0.read().get(pattern) {
            return Ok(Arc::clone(regex));
        }
        let build = |limit| RegexBuilder::new(pattern).size_limit(limit).build();
        let mut built = build(SIZE_LIMITS[0]);
        for &limit in &SIZE_LIMITS[1..] {
            if matches!(built, Err(regex::Error::CompiledTooBig(_))) && Budget::check(limit).is_ok()
            {
                built = build(limit);
            }
        }
        let regex = Arc::new(built.map_err(|error| describe(pattern, &error))?);
        let mut compiled = self.0.write();
        if compiled.len() == CACHE_SIZE {
            compiled.clear();
        }
        compiled.insert(pattern.to_owned(), Arc::clone(&regex));
        Ok(regex)
    }
}

fn compiled(context: &Context, pattern: &str) -> Result<Arc<Regex>, Fault> {
    Cache::of(context).compile(pattern).map_err(|(message, position)| {
        Fault::panic(format!("invalid pattern {pattern:?}: {message} at position {position}"))
    })
}

fn describe(pattern: &str, error: &regex::Error) -> (String, usize) {
    let (message, span) = match regex_syntax::parse(pattern) {
        Err(regex_syntax::Error::Parse(error)) => (error.kind().to_string(), *error.span()),
        Err(regex_syntax::Error::Translate(error)) => (error.kind().to_string(), *error.span()),
        _ => return (error.to_string(), 0),
    };
    (message, pattern[..span.start.offset].chars().count())
}

fn is_match(context: &mut Context, pattern: &str, text: &str) -> Result<bool, Fault> {
    Ok(compiled(context, pattern)?.is_match(text))
}

fn at_most(limit: u64) -> usize {
    limit.try_into().unwrap_or(usize::MAX)
}

/// The first matches, each as its groups; group 0 is the whole match.
fn captures(context: &mut Context, pattern: &str, text: &str, limit: u64) -> Result<Value, Fault> {
    let mut matches = Value::empty_list();
    for found in compiled(context, pattern)?.captures_iter(text).take(at_most(limit)) {
        let mut groups = Value::list_expecting(found.len());
        for group in found.iter() {
            let text = group.map(|group| Value::try_string(group.as_str())).transpose()?;
            groups.push(text.map_or(Value::NONE, Value::some))?;
        }
        matches.push(groups)?;
    }
    Ok(matches)
}

fn group_names(context: &mut Context, pattern: &str) -> Result<Vec<Option<String>>, Fault> {
    Ok(compiled(context, pattern)?.capture_names().map(|name| name.map(str::to_owned)).collect())
}

fn find(context: &mut Context, pattern: &str, text: &str, limit: u64) -> Result<Value, Fault> {
    let regex = compiled(context, pattern)?;
    list_of(regex.find_iter(text).take(at_most(limit)).map(|found| found.as_str()))
}

/// A limit of zero replaces every match.
fn replace(
    context: &mut Context,
    pattern: &str,
    text: &str,
    replacement: &str,
    limit: u64,
) -> Result<String, Fault> {
    let regex = compiled(context, pattern)?;
    // The result can be far longer than the arguments, and is made outside the budget.
    if Budget::applies() {
        let matches = regex.find_iter(text).count();
        let matches = if limit == 0 { matches } else { matches.min(at_most(limit)) };
        let quoted = replacement.matches('$').count().saturating_mul(text.len());
        Budget::check(matches.saturating_mul(replacement.len()).saturating_add(quoted))?;
    }
    let replacement = with_braces(&regex, replacement)?;
    Ok(regex.replacen(text, at_most(limit), replacement.as_str()).into_owned())
}

/// Puts each reference to a group in braces, and refuses one to a group that is not there. The
/// crate would read `$2_$1` as starting with a group named `2_`, and put nothing in its place.
fn with_braces(regex: &Regex, replacement: &str) -> Result<String, Fault> {
    let (mut out, mut rest) = (String::new(), replacement);
    while let Some((before, after)) = rest.split_once('$') {
        let run = |fits: fn(char) -> bool| {
            after.split_at(after.find(|c| !fits(c)).unwrap_or(after.len()))
        };
        let (group, tail) = match after.strip_prefix('{').and_then(|it| it.split_once('}')) {
            Some(braced) => braced,
            None if after.starts_with('$') => ("", &after[1..]),
            None if after.starts_with(|c: char| c.is_ascii_digit()) => run(|c| c.is_ascii_digit()),
            None => run(|c| c.is_ascii_alphanumeric() || c == '_'),
        };
        let exists = match group.parse::<usize>() {
            Ok(number) => number < regex.captures_len(),
            Err(_) => regex.capture_names().any(|name| name == Some(group)),
        };
        match group {
            "" => out.extend([before, "$$"]),
            _ if exists => out.extend([before, "${", group, "}"]),
            _ => {
                return Err(Fault::panic(format!(
                    "the replacement {replacement:?} names the group `{group}`, which the pattern \
                     lacks; write `${{name}}` to end a name, or `$$` for a dollar sign"
                )));
            }
        }
        rest = tail;
    }
    Ok(out + rest)
}
