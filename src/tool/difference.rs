//! Where the two values of a failed `assert_eq` differ.
//!
//! By the time a test has failed, only the panic's message is left, with each value as `debug`
//! writes it. That text nests by brackets and commas, which is enough to walk both values side by
//! side and to name the parts that differ:
//!
//! ```text
//! [57].name: expected "Ada", but got "Eda"
//! [90]: missing User { name: "Bo" }
//! ```

use std::collections::HashMap;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp};

/// Values of up to this many characters are easily compared by eye.
const SMALL: usize = 60;

/// How many differences are listed.
const MAX_LISTED: usize = 10;

/// A part that lies deeper than this is compared as plain text.
const MAX_DEPTH: usize = 32;

/// How many characters of a long text are shown on each side of a difference.
const CONTEXT: usize = 20;

/// A failed comparison of large values.
#[derive(Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The panic's message, with both values cut short.
    pub summary: String,
    /// One line for each place where they differ.
    pub differences: Vec<String>,
}

/// Gives nothing if the message is not from `assert_eq`, or if its values are small.
pub fn of_assertion(message: &str) -> Option<Mismatch> {
    let (reason, values) = message.strip_prefix("assertion failed")?.split_once(": expected ")?;
    let (comma, _) = outermost(values).find(|&(at, _)| values[at..].starts_with(", but got "))?;
    let (expected, actual) = (&values[..comma], &values[comma + ", but got ".len()..]);
    if is_small(expected) && is_small(actual) {
        return None;
    }
    let mut differences = Vec::new();
    compare("", expected, actual, 0, &mut differences);
    if let Some(more @ 1..) = differences.len().checked_sub(MAX_LISTED) {
        differences.truncate(MAX_LISTED);
        differences.push(format!("... and {more} more"));
    }
    let summary = format!("assertion failed{reason}: {}", contrast(expected, actual));
    (!differences.is_empty()).then_some(Mismatch { summary, differences })
}

fn compare(path: &str, expected: &str, actual: &str, depth: usize, found: &mut Vec<String>) {
    if expected == actual {
        return;
    }
    if depth < MAX_DEPTH
        && let (Some(ours), Some(theirs)) = (Composite::of(expected), Composite::of(actual))
        && ours.head == theirs.head
    {
        match (ours.keyed(), theirs.keyed()) {
            (Some(left), Some(right)) => {
                compare_keyed(path, &ours, &left, &right, depth + 1, found);
            }
            _ => compare_in_order(path, &ours, &theirs, depth + 1, found),
        }
    } else if is_small(expected) && is_small(actual) {
        found.push(line(path, &contrast(expected, actual)));
    } else {
        found.push(line(path, &contrast_texts(expected, actual)));
    }
}

/// Compares the fields of two structs, or the entries of two maps.
fn compare_keyed(
    path: &str,
    whole: &Composite,
    expected: &[(&str, &str)],
    actual: &[(&str, &str)],
    depth: usize,
    found: &mut Vec<String>,
) {
    let is_map = whole.head == "{";
    let path_to = |key| if is_map { format!("{path}[{key}]") } else { format!("{path}.{key}") };
    let mut unmatched: HashMap<_, _> = actual.iter().copied().collect();
    for &(key, value) in expected {
        match unmatched.remove(key) {
            Some(other) => compare(&path_to(key), value, other, depth, found),
            None => found.push(line(&path_to(key), &format!("missing {}", shortened(value)))),
        }
    }
    for &(key, value) in actual.iter().filter(|(key, _)| unmatched.contains_key(key)) {
        found.push(line(&path_to(key), &format!("unexpected {}", shortened(value))));
    }
}

/// Aligns the items first, so that one item too many does not make all later ones differ.
fn compare_in_order(
    path: &str,
    expected: &Composite,
    actual: &Composite,
    depth: usize,
    found: &mut Vec<String>,
) {
    let (ours, theirs) = (&expected.items, &actual.items);
    let path_to = |index| match expected.head {
        "[" => format!("{path}[{index}]"),
        head if head.ends_with('(') && ours.len() > 1 => format!("{path}.{index}"),
        _ => path.to_owned(),
    };
    // Aligning takes quadratic time when most items differ. Past the deadline it is only coarser.
    let has_clock = cfg!(not(target_family = "wasm"));
    let deadline = has_clock.then(|| Instant::now() + Duration::from_secs(1));
    let changes = similar::capture_diff_slices_deadline(Algorithm::Myers, ours, theirs, deadline);
    for change in changes.iter().filter(|change| !matches!(change, DiffOp::Equal { .. })) {
        let (old, new) = (change.old_range(), change.new_range());
        let paired = old.len().min(new.len());
        for (left, right) in old.clone().zip(new.clone()) {
            compare(&path_to(right), ours[left], theirs[right], depth, found);
        }
        for index in old.skip(paired) {
            found.push(line(&path_to(index), &format!("missing {}", shortened(ours[index]))));
        }
        for index in new.skip(paired) {
            found.push(line(&path_to(index), &format!("unexpected {}", shortened(theirs[index]))));
        }
    }
}

/// A list, tuple, map, set, struct or variant.
struct Composite<'t> {
    /// The text up to and including the opening bracket, such as `Point {`.
    head: &'t str,
    items: Vec<&'t str>,
}

impl<'t> Composite<'t> {
    fn of(text: &'t str) -> Option<Composite<'t>> {
        let (open, _) = outermost(text).find(|(_, c)| matches!(c, '(' | '[' | '{'))?;
        let inside = text[open + 1..].strip_suffix([')', ']', '}'])?;
        let commas = outermost(inside).filter(|&(_, c)| c == ',').map(|(at, _)| at);
        let (mut items, mut start) = (Vec::new(), 0);
        for end in commas.chain([inside.len()]) {
            items.extend(Some(inside[start..end].trim()).filter(|item| !item.is_empty()));
            start = end + 1;
        }
        Some(Composite { head: &text[..=open], items })
    }

    /// The items as keys and values, if each has the form `key: value`.
    fn keyed(&self) -> Option<Vec<(&'t str, &'t str)>> {
        let split = |item: &&'t str| {
            let (colon, _) = outermost(item).find(|&(_, c)| c == ':')?;
            Some((&item[..colon], item[colon + 1..].trim_start()))
        };
        self.items.iter().map(split).collect()
    }
}

/// The characters that stand in no bracket and no quotes, with their offsets.
fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote, mut is_escaped) = (0usize, None, false);
    text.char_indices().filter(move |&(_, c)| {
        let is_outermost = depth == 0 && quote.is_none();
        match (quote, c) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_outermost
    })
}

fn line(path: &str, text: &str) -> String {
    if path.is_empty() { text.to_owned() } else { format!("{path}: {text}") }
}

fn contrast(expected: &str, actual: &str) -> String {
    format!("expected {}, but got {}", shortened(expected), shortened(actual))
}

/// Shows both texts around the first character in which they differ.
fn contrast_texts(expected: &str, actual: &str) -> String {
    let shared = expected.chars().zip(actual.chars()).take_while(|(a, b)| a == b).count();
    let excerpt = |text: &str| {
        let start = shared.saturating_sub(CONTEXT);
        let shown: String = text.chars().take(shared + CONTEXT).skip(start).collect();
        let before = if start > 0 { "..." } else { "" };
        let after = if text.chars().count() > shared + CONTEXT { "..." } else { "" };
        format!("{before}{shown}{after}")
    };
    let before: String = expected.chars().take(shared).collect();
    let place = match before.matches("\\n").count() {
        0 => String::new(),
        breaks => format!("in line {}, ", breaks + 1),
    };
    format!("{place}expected {}, but got {}", excerpt(expected), excerpt(actual))
}

fn is_small(text: &str) -> bool {
    text.chars().nth(SMALL).is_none()
}

fn shortened(text: &str) -> String {
    if is_small(text) {
        text.into()
    } else {
        text.chars().take(SMALL - 3).collect::<String>() + "..."
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differences(expected: &str, actual: &str) -> Vec<String> {
        let message = format!("assertion failed: expected {expected}, but got {actual}");
        of_assertion(&message).map_or(Vec::new(), |mismatch| mismatch.differences)
    }

    fn list(items: impl Iterator<Item = u32>) -> String {
        format!("{:?}", items.collect::<Vec<_>>())
    }

    #[test]
    fn small_values_and_other_panics_are_left_alone() {
        assert!(differences("[1, 2]", "[1, 3]").is_empty());
        assert_eq!(of_assertion(&format!("index out of bounds: {}", list(0..100))), None);
    }

    #[test]
    fn a_missing_item_does_not_shift_the_rest() {
        let actual = list((0..100).filter(|&n| n != 7).chain([500]));
        assert_eq!(differences(&list(0..100), &actual), ["[7]: missing 7", "[99]: unexpected 500"]);
    }

    #[test]
    fn a_path_leads_through_maps_structs_and_tuples() {
        let value = |name: &str, key: &str| {
            let pad = list(0..30);
            format!(
                r#"{{"a, but got ]": Some(User {{ id: (1, {name}), pad: {pad} }}), {key}: None}}"#
            )
        };
        assert_eq!(
            differences(&value("'('", "\"b\""), &value("'\\''", "\"c\"")),
            [
                r#"["a, but got ]"].id.1: expected '(', but got '\''"#,
                r#"["b"]: missing None"#,
                r#"["c"]: unexpected None"#
            ]
        );
    }

    #[test]
    fn a_long_string_is_shown_around_its_first_difference() {
        let text = |word| format!("\"{}\\n{} {word} end\"", "é".repeat(70), "x".repeat(30));
        let x = "x".repeat(19);
        assert_eq!(
            differences(&text("one"), &text("two")),
            [format!("in line 2, expected ...{x} one end\", but got ...{x} two end\"")]
        );
    }

    #[test]
    fn only_the_first_differences_are_listed() {
        assert_eq!(differences(&list(0..50), &list(50..100))[MAX_LISTED..], ["... and 40 more"]);
    }
}
