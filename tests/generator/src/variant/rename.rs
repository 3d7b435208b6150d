//! Gives generated names other spellings. Types, variants and fields keep theirs, which are
//! printed.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Variant;
use super::words::{replace_words, stem, words};
use crate::files::Files;

/// The stems of each kind of name, and names that the library has for that kind. A program that
/// does not mention one may take it, and templates, loops and operators must not notice.
const KINDS: [(&[&str], &[&str]); 3] = [
    (
        &["v", "l", "function", "generic", "scene", "show"],
        &["len", "min", "repeat", "compare", "assert", "is_some", "dbg", "iter", "item", "result"],
    ),
    (
        &["method", "pick", "rank", "label", "touch", "ask"],
        &["len", "map", "next", "iter", "to_str", "equals", "compare", "hash", "add", "index"],
    ),
    (&["Trait", "Marked", "Service", "Param"], &["Printable", "Iterable", "Len", "Add", "Index"]),
];

pub fn rename(files: &mut Files, variant: &Variant) {
    let text = files.to_string();
    let mut taken: FxHashSet<_> = words(&text).collect();
    let generated: BTreeSet<_> =
        taken.iter().filter_map(|&word| Some((word, stem(word)?))).collect();
    let mut new_names = FxHashMap::default();
    for (name, stem) in generated {
        let Some((_, known)) = KINDS.iter().find(|kind| kind.0.contains(&stem)) else { continue };
        let new_name = match known.get(variant.draw(("known", name), known.len() * 3)) {
            Some(&known) if taken.insert(known) => known.to_owned(),
            // The first letter changes the order of the names.
            _ => {
                let first = if name.starts_with(char::is_uppercase) { b'A' } else { b'a' };
                format!("{}_{name}", char::from(first + variant.draw(("letter", name), 26) as u8))
            }
        };
        new_names.insert(name, new_name);
    }
    for text in files.texts_mut() {
        *text = replace_words(text, |word| new_names.get(word));
    }
}
