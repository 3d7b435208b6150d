//! The least and greatest values that an int can have, so that a sum which cannot overflow is not
//! checked.
//!
//! ```text
//! for i in 0..n do                before the loop:  leave unless i < n and n <= 2^30
//!     total += grid[i * 3 + 1]    in the loop:      i * 3 + 1 needs no check
//! ```
//!
//! A range belongs to an SSA value, and holds wherever that is defined. Most come from constants
//! and from counters. A counter that starts below its stop, and only ever steps up by one until it
//! gets there, stays below it. The first is checked before the loop, and the second at each way
//! back to its header. A loop whose bounds fail the check is compiled again without it.
//!
//! No bounds check rests on a range, so a wrong one could give a wrong int, but never a pointer.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Int, Reg, Source};

use super::Translator;
use super::emit::ins;
use super::state::State;

/// The product of two sums of counters up to this size still fits an int.
const LARGEST_COUNTER: i64 = 1 << 30;

/// Both ends are included. They are wide, so that the range of a result can show an overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    const ANY: Range = Range::new(i64::MIN, i64::MAX);

    pub const fn new(low: i64, high: i64) -> Range {
        Range { low: low as i128, high: high as i128 }
    }

    /// The range of a sum, a difference or a product, whose extremes come from those of its operands.
    pub fn combine(self, other: Range, operation: impl Fn(i128, i128) -> i128) -> Range {
        let [a, b, c, d] = [self.low, self.high]
            .map(|ours| [other.low, other.high].map(|theirs| operation(ours, theirs)))
            .as_flattened()
            .try_into()
            .expect("there are four corners");
        Range { low: a.min(b).min(c).min(d), high: a.max(b).max(c).max(d) }
    }

    /// The ints among these.
    pub fn clamped(self) -> Range {
        let clamp = |end: i128| end.clamp(Range::ANY.low, Range::ANY.high);
        Range { low: clamp(self.low), high: clamp(self.high) }
    }

    pub fn fits(self) -> bool {
        self == self.clamped()
    }
}

/// What a loop's plan says of its counter.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Counting {
    #[default]
    Unseen,
    /// Every way back steps this register up by one, towards a stop that does not change.
    Upwards {
        counter: Reg,
        stop: Source,
    },
    Irregular,
}

impl Translator<'_> {
    pub(super) fn range_of(&self, value: Value) -> Range {
        match self.emit.as_constant(value) {
            Some(constant) => Range::new(constant, constant),
            None => self.ranges.get(&value).copied().unwrap_or(Range::ANY),
        }
    }

    /// Notes the range of a new value, which has been checked to be an int if it might not be.
    pub(super) fn within(&mut self, range: Range, value: Value) -> Value {
        self.ranges.insert(value, range.clamped());
        value
    }

    /// How the jump that is being translated counts, given what was known at the header it goes to.
    pub(super) fn counting_towards(&self, header: usize, at_header: &State) -> Counting {
        let Instr::Loop { counter, step, stop, to } = &self.bytecode.code[self.index] else {
            return Counting::Irregular;
        };
        let (counter, stop) = (counter.0, stop.0);
        let is_stop_fixed = match stop {
            Source::Reg(register) => at_header.get(register) == self.state.get(register),
            Source::Constant(_) => true,
        };
        let is_regular = to.0 as usize == header
            && header != self.index + 1
            && self.constant_int(step.0) == Some(1)
            && at_header.get(counter).is_some_and(|words| Some(words.payload) == self.stepped)
            && stop != Source::Reg(counter)
            && is_stop_fixed;
        if is_regular { Counting::Upwards { counter, stop } } else { Counting::Irregular }
    }

    /// Before a loop, checks that its counter will stay small, and gives its range if that can be.
    pub(super) fn check_counter(&mut self, counter: Reg, stop: Source) -> Option<Range> {
        let (start, stop) = (self.int(&Int(Source::Reg(counter))), self.int(&Int(stop)));
        let (starts, stops) = (self.range_of(start), self.range_of(stop));
        let largest = i128::from(LARGEST_COUNTER);
        if self.job.assumptions.checks_late || stops.low > largest || starts.high < -largest {
            return None;
        }
        self.start_instruction();
        if starts.high >= stops.low {
            let is_below = ins!(self.emit, icmp(IntCC::SignedLessThan, start, stop));
            self.guard(is_below);
        }
        if starts.low < -largest {
            let least = -LARGEST_COUNTER as u64;
            let is_small = self.emit.compare(IntCC::SignedGreaterThanOrEqual, start, least);
            self.guard(is_small);
        }
        if stops.high > largest {
            let most = LARGEST_COUNTER as u64;
            let is_small = self.emit.compare(IntCC::SignedLessThanOrEqual, stop, most);
            self.guard(is_small);
        }
        Some(Range { low: starts.low.max(-largest), high: stops.high.min(largest) - 1 }.clamped())
    }
}
