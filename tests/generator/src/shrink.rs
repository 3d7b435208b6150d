//! Makes a failing program as short as it can be while it still fails in the same way.

use crate::code::{Code, Role, code};

/// How many of a part's own parts are tried in its place.
const MOST_HOISTED: usize = 6;

pub fn shrink(mut program: Code, mut still_fails: impl FnMut(&Code) -> bool) -> Code {
    let mut length = program.marked().len();
    loop {
        let length_before = length;
        for is_coarse in [true, false] {
            // Later statements go first, since earlier ones declare what they use.
            let count = program.parts().len();
            let mut place = if is_coarse { count } else { 0 };
            loop {
                let parts = program.parts();
                let index = if is_coarse { place.min(parts.len()).wrapping_sub(1) } else { place };
                let Some(&part) = parts.get(index) else { break };
                let smaller = replacements(part, is_coarse).into_iter().find_map(|new| {
                    let candidate = program.replacing(part, &new);
                    let shorter = candidate.marked().len();
                    (shorter < length && still_fails(&candidate)).then_some((candidate, shorter))
                });
                place = if is_coarse { index } else { index + usize::from(smaller.is_none()) };
                if let Some(smaller) = smaller {
                    (program, length) = smaller;
                }
            }
        }
        if length == length_before {
            return program;
        }
    }
}

/// The coarse pass only leaves things out; the fine one simplifies what is left.
fn replacements(part: &Code, is_coarse: bool) -> Vec<Code> {
    let inner = part.parts().into_iter().skip(1).filter(|inner| inner.role == part.role);
    let hoisted = inner.take(MOST_HOISTED).cloned();
    match (&part.role, is_coarse) {
        (Role::Statement | Role::Declaration, true) => vec![code![]],
        (Role::Statement, false) => hoisted.collect(),
        (Role::Expression(simplest), false) => {
            [code![&**simplest].with_role(part.role.clone())].into_iter().chain(hoisted).collect()
        }
        _ => Vec::new(),
    }
}
