//! Sorting by [`Value::compare`], without following pointers for most of the comparisons.

use std::cmp::Ordering;

use crate::{Value, View};

/// The positions of `count` values in ascending order. `on_tie` orders those that compare equal.
pub fn sorted_positions<'v>(
    count: usize,
    value_at: &dyn Fn(usize) -> &'v Value,
    on_tie: &dyn Fn(usize, usize) -> Ordering,
) -> impl ExactSizeIterator<Item = usize> + use<> {
    // Two words, since a `u128` would be padded.
    let halves = |rank: u128| ((rank >> 64) as u64, rank as u64);
    let mut ranked: Vec<_> = (0..count).map(|at| (halves(rank(value_at(at))), at)).collect();
    ranked.sort_unstable_by_key(|&((high, low), _)| u128::from(high) << 64 | u128::from(low));
    for run in ranked.chunk_by_mut(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
        run.sort_unstable_by(|&(_, a), &(_, b)| {
            value_at(a).compare(value_at(b)).then_with(|| on_tie(a, b))
        });
    }
    ranked.into_iter().map(|(_, at)| at)
}

/// The start of a value as a number. Of two values of one type, a lower rank is the lesser value.
fn rank(value: &Value) -> u128 {
    let View::Record(shape, fields) = value.view() else { return rank_of_leaf(value) };
    let (mut rank, mut free_bits) = (u128::from(shape.variant()) << 112, 112);
    for field in fields {
        let Some(number) = field.as_int().filter(|_| free_bits >= 32) else {
            return rank | rank_of_leaf(field) >> (128 - free_bits);
        };
        let narrow = number.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        free_bits -= 32;
        rank |= u128::from(narrow.abs_diff(i32::MIN)) << free_bits;
        // Many ints look like either end, so nothing after one may tell them apart.
        if matches!(narrow, i32::MIN | i32::MAX) {
            break;
        }
    }
    rank
}

fn rank_of_leaf(value: &Value) -> u128 {
    const SIGN: u64 = 1 << 63;
    let word = match value.view() {
        View::Int(number) => number.get() as u64 ^ SIGN,
        View::Char(_) | View::Byte(_) | View::Bool(_) => value.bits() << 32,
        View::Float(number) if number.is_nan() => u64::MAX,
        View::Float(number) if number.is_sign_negative() => !number.to_bits(),
        View::Float(number) => number.to_bits() | SIGN,
        View::Str(text) => {
            let (mut start, len) = ([0; 16], text.len().min(16));
            start[..len].copy_from_slice(&text.as_bytes()[..len]);
            return u128::from_be_bytes(start);
        }
        _ => 0,
    };
    u128::from(word) << 64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lower_rank_is_a_lesser_value() {
        let edges = [i64::MIN, i32::MIN.into(), 0, i32::MAX.into(), i64::MAX];
        let near = |edge: i64| [-1, 0, 1].map(|step| Value::int(edge.saturating_add(step)));
        let ints: Vec<_> = edges.into_iter().flat_map(near).collect();
        let floats = [f64::NEG_INFINITY, -1.5, -0.0, 0.0, 1e-320, 2.0, f64::NAN, -f64::NAN];
        let long = "sixteen bytes...";
        let texts =
            ["", "\0", "a", "a\0", "b", "é", long, &format!("{long}a"), &format!("{long}b")];
        let kinds = [
            ints.clone(),
            floats.map(Value::float).into(),
            texts.map(Value::string).into(),
            ['\0', 'a', char::MAX].map(Value::char).into(),
            vec![Value::NONE, Value::some(Value::int(-1)), Value::some(Value::int(1))],
        ];
        for leaves in kinds {
            // The leaf after each number of ints, and before one.
            for before in 0..5 {
                let tuple = |int: &Value, leaf: &Value| {
                    let start =
                        (0..before).map(|at| if at == 0 { int.clone() } else { Value::int(7) });
                    Value::tuple(start.chain([leaf.clone(), int.clone()]).collect::<Vec<_>>())
                };
                let tuples = ints.iter().flat_map(|int| leaves.iter().map(|leaf| tuple(int, leaf)));
                for values in [leaves.clone(), tuples.collect()] {
                    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
                        assert!(rank(a) >= rank(b) || a.compare(b).is_lt(), "{a:?} and {b:?}");
                    }
                }
            }
        }
    }
}
