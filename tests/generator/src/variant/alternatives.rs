//! Places where the generator offers two spellings, because only it knows the types.
//!
//! They are marked in the text, and may nest: `let v1‹0 7││: int› = 2` is `let v1 = 2`, unless a
//! variant makes change number 0 at site 7. All the marks of one site change together.

use super::{Change, Variant};

const OPEN: char = '‹';
const BAR: char = '│';
const CLOSE: char = '›';

pub fn either(change: Change, site: usize, original: &str, changed: &str) -> String {
    format!("{OPEN}{} {site}{BAR}{original}{BAR}{changed}{CLOSE}", change as u8)
}

/// The text with one spelling in the place of each mark.
pub fn resolve(marked: &str, variant: &Variant) -> String {
    let (mut text, mut rest) = (String::with_capacity(marked.len()), marked);
    // For each mark that is open, whether the spelling that is being read is the chosen one.
    let mut open: Vec<bool> = Vec::new();
    while let Some((before, sign, after)) = next_sign(rest) {
        if !open.contains(&false) {
            text += before;
        }
        rest = after;
        match (sign, open.last_mut()) {
            (OPEN, _) => {
                let head;
                (head, rest) = after.split_once(BAR).expect("a mark has two spellings");
                open.push(!is_changed(head, variant));
            }
            (BAR, Some(is_chosen)) => *is_chosen = !*is_chosen,
            _ => _ = open.pop(),
        }
    }
    text + rest
}

fn next_sign(text: &str) -> Option<(&str, char, &str)> {
    let (at, sign) = text.char_indices().find(|(_, c)| matches!(*c, OPEN | BAR | CLOSE))?;
    Some((&text[..at], sign, &text[at + sign.len_utf8()..]))
}

/// A change is made at two sites in three, so that changed code also meets unchanged code.
fn is_changed(head: &str, variant: &Variant) -> bool {
    let number = head.split(' ').next().and_then(|number| number.parse().ok());
    variant.changes.iter().any(|&change| Some(change as u8) == number) && variant.draw(head, 3) > 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_marks_are_resolved_by_their_own_changes() {
        let inner = either(Change::Annotate, 1, "", "<int>");
        let marked = format!("f{}(1)", either(Change::Specialise, 2, &inner, "_int"));
        let spellings = |changes: &[Change]| {
            let variant = |seed| Variant { seed, changes: changes.to_vec(), has_modules: false };
            let all = (0..40).map(|seed| resolve(&marked, &variant(seed)));
            Vec::from_iter(std::collections::BTreeSet::from_iter(all)).join(" ")
        };
        assert_eq!(spellings(&[]), "f(1)");
        assert_eq!(spellings(&[Change::Annotate]), "f(1) f<int>(1)");
        assert_eq!(spellings(&[Change::Annotate, Change::Specialise]), "f(1) f<int>(1) f_int(1)");
    }
}
