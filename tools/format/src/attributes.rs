//! Puts each declaration's attributes in their usual order. This is done on the text, before all
//! else, because it is the one change that moves tokens past each other.

use ori_syntax::ast::Attribute;

use crate::Source;

/// Gives nothing if they are all in order already.
pub fn sorted(source: &Source) -> Option<String> {
    let (mut text, mut copied) = (String::new(), 0);
    for attributes in source.module.items.iter().map(|item| item.attributes) {
        let [first, .., last] = attributes else { continue };
        // Nothing tells what an unknown attribute's place means, nor which a comment belongs to.
        let is_free = attributes.iter().all(|each| rank(each).is_some())
            && !source.slice(first.span.start, last.span.end).contains("//");
        if !is_free || attributes.is_sorted_by_key(rank) {
            continue;
        }
        let mut in_order = attributes.to_vec();
        in_order.sort_by_key(rank);
        for (place, attribute) in attributes.iter().zip(in_order) {
            text += source.slice(copied, place.span.start);
            text += source.slice(attribute.span.start, attribute.span.end);
            text += " ";
            copied = place.span.end;
        }
    }
    (copied > 0).then(|| text + &source.text[copied as usize..])
}

fn rank(attribute: &Attribute) -> Option<usize> {
    let order: [&[&str]; 4] =
        [&["target", "cfg"], &["repr"], &["derive"], &["skip", "compile_fail", "fail"]];
    order.iter().position(|names| names.contains(&attribute.name.name.as_str()))
}
