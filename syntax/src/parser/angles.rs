//! Pairing `<` with `>`, wherever what is between them could be type arguments.

use rustc_hash::FxHashMap;

use crate::token::Token;
use crate::token::TokenKind::*;

/// From the index of each such `<` to that of its `>`.
pub type Angles = FxHashMap<usize, usize>;

pub fn pair_angles(tokens: &[Token]) -> Angles {
    let mut pairs = Angles::default();
    // Brackets are here too, so that nothing inside them affects an angle around them.
    let mut open = Vec::new();
    let is_angle = |index: &mut usize| tokens[*index].kind == Less;
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            Less => open.push(index),
            Greater => pairs.extend(open.pop_if(is_angle).map(|less| (less, index))),
            Name | SelfType | Void | Impl | Underscore | Dot | ColonColon | Comma | Arrow => {}
            Number | True | False | Dollar | Plus | Minus | Star => {}
            ParenOpen | BracketOpen | BraceOpen if token.closer != 0 => open.push(index),
            _ => {
                while open.pop_if(is_angle).is_some() {}
                open.pop_if(|bracket| tokens[*bracket].closer as usize <= index);
            }
        }
    }
    pairs
}
