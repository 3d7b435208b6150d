//! Small changes to a well-typed program. Most make it ill-typed, and the checker has to notice.

use fastrand::Rng;

use crate::code::{Code, code};

/// Words and signs that can stand for each other without breaking the syntax.
const KINDS: &[&[&str]] = &[
    &["int", "float", "str", "bool", "char", "byte", "void", "Never", "Shape", "Self"],
    &["Option", "Set", "Iterator", "DoubleEndedIterator", "Chain"],
    &["Some", "Ok", "Err"],
    &["+", "-", "*", "/", "%", "div", "==", "<", "&&", "??", "&", "<<", ".."],
    &["=", "+=", "&&="],
    &["do", "yield"],
    &["break", "continue"],
    &["0", "1", "2", "1.5", "\"a\"", "'a'", "true", "None", "[]", "()"],
    &["Eq", "Hashable", "Comparable", "Clone", "Debug"],
];

pub fn mutate(program: &Code, rng: &mut Rng) -> Code {
    let parts = program.parts();
    let mut any = || parts[rng.usize(..parts.len())];
    let (part, other) = (any(), any());
    let new = match rng.u8(..4) {
        0 if std::mem::discriminant(&part.role) == std::mem::discriminant(&other.role) => {
            other.clone()
        }
        _ => {
            let text = Code { role: Default::default(), ..part.clone() }.to_string();
            code![change_a_token(&text, &program.to_string(), rng)].with_role(part.role.clone())
        }
    };
    program.replacing(part, &new)
}

/// Swaps one token for another of its kind, which may be a name from `whole`, or leaves it out.
fn change_a_token(text: &str, whole: &str, rng: &mut Rng) -> String {
    let is_name = |token: &str| token.starts_with(char::is_alphabetic);
    let mut tokens = tokens_of(text);
    let kind_of = |token: &str| KINDS.iter().find(|kind| kind.contains(&token));
    let can_change = |token: &str| {
        kind_of(token).is_some()
            || token == "?"
            || (is_name(token) && token.ends_with(|c: char| c.is_ascii_digit()))
    };
    let places: Vec<_> = (0..tokens.len()).filter(|&index| can_change(tokens[index])).collect();
    if let Some(index) = rng.choice(places) {
        let old = tokens[index];
        let mut names = tokens_of(whole);
        names.retain(|name| {
            is_name(name) && name.chars().next() == old.chars().next() && can_change(name)
        });
        let choices = kind_of(old).map_or(&names[..], |kind| kind);
        tokens[index] = rng.choice(choices).unwrap_or(&"");
    }
    tokens.concat()
}

/// Runs of letters and digits, runs of operator signs, and all else one by one.
fn tokens_of(text: &str) -> Vec<&str> {
    let class = |c: char| match c {
        _ if c.is_alphanumeric() || c == '_' => Some(0),
        _ => "+-*/%=<>&|?".contains(c).then_some(1),
    };
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let end = match class(first) {
            None => first.len_utf8(),
            same => rest.find(|c| class(c) != same).unwrap_or(rest.len()),
        };
        tokens.push(&rest[..end]);
        rest = &rest[end..];
    }
    tokens
}
