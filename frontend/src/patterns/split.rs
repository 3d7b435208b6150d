//! Divides the values of one part into cases that each pattern takes whole or not at all.

use std::ops::Range;

use ori_ir::AccessKind;
use rustc_hash::FxHashMap;

use super::rows::{Matrix, Row, Test};
use super::{Layout, Pattern, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice<'p> {
    Variant(u32),
    Range(i64, i64),
    Str(&'p str),
    /// The bits of a float other than `-0.0`.
    Float(u64),
    Length(u32),
    MinLength(u32),
    /// The variants, strings or floats that no other choice names.
    Other,
}

/// Choices that do not overlap and together cover a type.
pub struct Split<'p> {
    pub choices: Vec<Choice<'p>>,
    named: FxHashMap<Choice<'p>, usize>,
}

impl<'p> Split<'p> {
    pub fn new<T: Copy>(layout: &Layout<T>, patterns: &[&'p Pattern]) -> Self {
        let mut named = FxHashMap::default();
        let choices = match patterns[0] {
            Pattern::Range(..) => segments(layout.domain(), patterns),
            Pattern::List { .. } => lengths(patterns),
            _ => {
                let mut choices = Vec::new();
                for choice in patterns.iter().filter_map(|pattern| only_choice(pattern)) {
                    named.entry(choice).or_insert_with(|| {
                        choices.push(choice);
                        choices.len() - 1
                    });
                }
                if !matches!(layout, Layout::Sum(variants) if variants.len() == choices.len()) {
                    choices.push(Choice::Other);
                }
                choices
            }
        };
        Self { choices, named }
    }

    /// The positions of the choices that a pattern accepts.
    pub fn accepted_by(&self, pattern: &'p Pattern) -> Range<usize> {
        let count = self.choices.len();
        match *pattern {
            Pattern::Range(low, high) => {
                let starting = |is_early: &dyn Fn(i64) -> bool| {
                    self.choices.partition_point(
                        |c| matches!(*c, Choice::Range(start, _) if is_early(start)),
                    )
                };
                starting(&|start| start < low)..starting(&|start| start <= high)
            }
            Pattern::List { ref before, rest: None, .. } => {
                before.len()..count.min(before.len() + 1)
            }
            Pattern::List { ref before, ref after, .. } => before.len() + after.len()..count,
            _ => (only_choice(pattern).and_then(|choice| self.named.get(&choice)))
                .map_or(0..0, |&position| position..position + 1),
        }
    }
}

fn only_choice(pattern: &Pattern) -> Option<Choice<'_>> {
    match pattern {
        Pattern::Variant(index, _) => Some(Choice::Variant(*index)),
        Pattern::Str(text) => Some(Choice::Str(text)),
        // Adding zero turns -0.0 into 0.0, which it equals.
        Pattern::Float(value) => Some(Choice::Float((value + 0.0).to_bits())),
        _ => None,
    }
}

/// The domain, cut wherever a range starts or stops.
fn segments<'p>(domain: &[(i64, i64)], patterns: &[&Pattern]) -> Vec<Choice<'p>> {
    let mut cuts = Vec::new();
    for pattern in patterns {
        if let Pattern::Range(low, high) = **pattern {
            cuts.extend([low].into_iter().chain(high.checked_add(1)));
        }
    }
    cuts.sort_unstable();
    cuts.dedup();
    let mut choices = Vec::new();
    for &(mut low, high) in domain {
        for &cut in &cuts {
            if low < cut && cut <= high {
                choices.push(Choice::Range(low, cut - 1));
                low = cut;
            }
        }
        choices.push(Choice::Range(low, high));
    }
    choices
}

/// Each length from zero up to the one from which no pattern can tell lists apart by length, and
/// no element is counted from both ends.
fn lengths<'p>(patterns: &[&Pattern]) -> Vec<Choice<'p>> {
    let (mut past_fixed, mut front, mut back) = (0, 0, 0);
    for pattern in patterns {
        match pattern {
            Pattern::List { before, rest: None, .. } => {
                past_fixed = past_fixed.max(before.len() + 1)
            }
            Pattern::List { before, after, .. } => {
                (front, back) = (front.max(before.len()), back.max(after.len()));
            }
            _ => {}
        }
    }
    let long = past_fixed.max(front + back) as u32;
    (0..long).map(Choice::Length).chain([Choice::MinLength(long)]).collect()
}

impl<'p, T: Types> Matrix<'p, '_, T> {
    /// Adds what is left of a test once its part is known to fall under a choice it accepts.
    pub fn require_inside(&mut self, row: &mut Row<'p>, test: Test<'p>, choice: Choice) {
        let list = test.part;
        match (test.pattern, &*self.layout_of(test.part)) {
            (Pattern::Variant(index, fields), _) => {
                self.require_fields(row, test.part, *index, fields)
            }
            (Pattern::List { before, rest, after }, &Layout::List(element)) => {
                let (front, back) = (before.len() as u32, after.len() as u32);
                let from_front = (0..front).map(|index| AccessKind::Element(list, index));
                let from_back = (1..=back).rev().map(|distance| match choice {
                    Choice::Length(length) => AccessKind::Element(list, length - distance),
                    _ => AccessKind::ElementFromEnd(list, distance),
                });
                for (kind, pattern) in from_front.chain(from_back).zip(before.iter().chain(after)) {
                    let part = self.parts.intern((kind, element));
                    self.require(row, part, pattern);
                }
                if let Some(rest) = rest {
                    let slice = (AccessKind::Slice { list, front, back }, self.type_of(list));
                    let part = self.parts.intern(slice);
                    self.require(row, part, rest);
                }
            }
            _ => {}
        }
    }
}
