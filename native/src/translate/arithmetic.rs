//! Ints and floats. Whatever would panic leaves, and the interpreter then finds that it does.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::{Int, Source, When};

use super::Translator;
use super::emit::ins;
use super::ranges::Range;

/// `test`, or its opposite if the instruction looks for that.
pub fn looking_for(test: IntCC, when: &When) -> IntCC {
    if when.0 { test } else { test.complement() }
}

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, instr: &Instr) -> bool {
        self.int_arithmetic(instr) || self.float_arithmetic(instr) || self.comparison(instr)
    }

    fn int_arithmetic(&mut self, instr: &Instr) -> bool {
        macro_rules! plain {
            ($operation:ident, $a:expr, $b:expr) => {{
                let (a, b) = (self.int($a), self.int($b));
                ins!(self.emit, $operation(a, b))
            }};
        }
        let (dst, result) = match instr {
            Instr::Add { dst, a, b } if self.as_constant(a.0).is_some() => {
                let b = self.int(b);
                (dst, self.add(b, a))
            }
            Instr::Add { dst, a, b } => {
                let a = self.int(a);
                (dst, self.add(a, b))
            }
            Instr::Sub { dst, a, b } => {
                let a = self.int(a);
                (dst, self.subtract(a, b))
            }
            Instr::Mul { dst, a, b } => (dst, self.multiply(a, b)),
            Instr::MulAdd { dst, a, b, c } => {
                let product = self.multiply(a, b);
                (dst, self.add(product, c))
            }
            Instr::Div { dst, a, b } | Instr::Rem { dst, a, b } => {
                let (a, b) = (self.int(a), self.int(b));
                self.guard_division(a, b);
                let is_quotient = matches!(instr, Instr::Div { .. });
                (
                    dst,
                    if is_quotient {
                        ins!(self.emit, sdiv(a, b))
                    } else {
                        ins!(self.emit, srem(a, b))
                    },
                )
            }
            Instr::DivBy { dst, a, b } => (dst, self.quotient(a, b.0)),
            Instr::RemBy { dst, a, b } => (dst, self.remainder(a, b.0)),
            Instr::Neg { dst, a } | Instr::Abs { dst, a } => {
                let a = self.int(a);
                let has_opposite = self.emit.compare(IntCC::NotEqual, a, i64::MIN as u64);
                self.guard(has_opposite);
                let is_negation = matches!(instr, Instr::Neg { .. });
                (dst, if is_negation { ins!(self.emit, ineg(a)) } else { ins!(self.emit, iabs(a)) })
            }
            Instr::WrappingAdd { dst, a, b } => (dst, plain!(iadd, a, b)),
            Instr::And { dst, a, b } => (dst, plain!(band, a, b)),
            Instr::Or { dst, a, b } => (dst, plain!(bor, a, b)),
            Instr::Xor { dst, a, b } => (dst, plain!(bxor, a, b)),
            Instr::Shl { dst, a, b } => {
                let (a, count) = (self.int(a), self.shift_count(b));
                let shifted = ins!(self.emit, ishl(a, count));
                let back = ins!(self.emit, sshr(shifted, count));
                let is_whole = ins!(self.emit, icmp(IntCC::Equal, back, a));
                self.guard(is_whole);
                (dst, shifted)
            }
            Instr::Shr { dst, a, b } => {
                let (a, count) = (self.int(a), self.shift_count(b));
                (dst, ins!(self.emit, sshr(a, count)))
            }
            Instr::SelectEqual { dst, a, b, yes, no }
            | Instr::SelectLess { dst, a, b, yes, no } => {
                let test = if matches!(instr, Instr::SelectEqual { .. }) {
                    IntCC::Equal
                } else {
                    IntCC::SignedLessThan
                };
                let (holds, yes, no) = (self.compare_ints(test, a, b), self.int(yes), self.int(no));
                (dst, ins!(self.emit, select(holds, yes, no)))
            }
            _ => return false,
        };
        self.write_int(dst.0, result);
        true
    }

    fn float_arithmetic(&mut self, instr: &Instr) -> bool {
        macro_rules! plain {
            ($operation:ident($($operand:ident),*)) => {{
                $(let $operand = self.float($operand);)*
                ins!(self.emit, $operation($($operand),*))
            }};
        }
        let (dst, result) = match instr {
            Instr::ToFloat { dst, a } => {
                let a = self.int(a);
                (dst, ins!(self.emit, fcvt_from_sint(F64, a)))
            }
            Instr::FloatAdd { dst, a, b } => (dst, plain!(fadd(a, b))),
            Instr::FloatSub { dst, a, b } => (dst, plain!(fsub(a, b))),
            Instr::FloatMul { dst, a, b } => (dst, plain!(fmul(a, b))),
            Instr::FloatDiv { dst, a, b } => (dst, plain!(fdiv(a, b))),
            Instr::FloatNeg { dst, a } => (dst, plain!(fneg(a))),
            Instr::Sqrt { dst, a } => (dst, plain!(sqrt(a))),
            // Never fused into one rounding, which would change the result.
            Instr::FloatMulAdd { dst, a, b, c } => {
                let (product, c) = (plain!(fmul(a, b)), self.float(c));
                (dst, ins!(self.emit, fadd(product, c)))
            }
            Instr::FloatMulSub { dst, a, b, c } => {
                let (product, c) = (plain!(fmul(a, b)), self.float(c));
                (dst, ins!(self.emit, fsub(c, product)))
            }
            _ => return false,
        };
        self.write_float(dst.0, result);
        true
    }

    fn comparison(&mut self, instr: &Instr) -> bool {
        let (dst, holds) = match instr {
            Instr::Equal { dst, a, b, when } => {
                (dst, self.compare_ints(looking_for(IntCC::Equal, when), a, b))
            }
            Instr::Less { dst, a, b, when } => {
                (dst, self.compare_ints(looking_for(IntCC::SignedLessThan, when), a, b))
            }
            Instr::FloatLess { dst, a, b } => {
                let (a, b) = (self.float(a), self.float(b));
                (dst, ins!(self.emit, fcmp(FloatCC::LessThan, a, b)))
            }
            _ => return false,
        };
        let result = self.emit.bool(holds);
        self.write(dst.0, result);
        true
    }

    pub(super) fn compare_ints(&mut self, test: IntCC, a: &Int, b: &Int) -> Value {
        let (a, b) = (self.int(a), self.int(b));
        ins!(self.emit, icmp(test, a, b))
    }

    pub(super) fn constant_int(&self, source: Source) -> Option<i64> {
        self.as_constant(source).map(|constant| constant.bits() as i64)
    }

    fn add(&mut self, a: Value, b: &Int) -> Value {
        let (amount, b) = (self.constant_int(b.0), self.int(b));
        let range = self.range_of_result(a, b, |a, b| a + b);
        let sum = match amount {
            _ if range.fits() => ins!(self.emit, iadd(a, b)),
            Some(amount) => self.add_constant(a, amount),
            None => {
                let result = ins!(self.emit, sadd_overflow(a, b));
                self.unless_overflowed(result)
            }
        };
        self.within(range, sum)
    }

    fn subtract(&mut self, a: Value, b: &Int) -> Value {
        let (amount, b) = (self.constant_int(b.0).and_then(i64::checked_neg), self.int(b));
        let range = self.range_of_result(a, b, |a, b| a - b);
        let difference = match amount {
            _ if range.fits() => ins!(self.emit, isub(a, b)),
            Some(amount) => self.add_constant(a, amount),
            None => {
                let result = ins!(self.emit, ssub_overflow(a, b));
                self.unless_overflowed(result)
            }
        };
        self.within(range, difference)
    }

    /// A sum that has wrapped around lies on the wrong side of `a`. That is a shorter test than
    /// Cranelift makes of the overflow flag.
    fn add_constant(&mut self, a: Value, amount: i64) -> Value {
        let sum = self.emit.plus(a, amount);
        let side = if amount < 0 { IntCC::SignedLessThan } else { IntCC::SignedGreaterThanOrEqual };
        let fits = ins!(self.emit, icmp(side, sum, a));
        self.guard(fits);
        sum
    }

    fn multiply(&mut self, a: &Int, b: &Int) -> Value {
        let (a, b) = (self.int(a), self.int(b));
        let range = self.range_of_result(a, b, |a, b| a * b);
        let product = if range.fits() {
            ins!(self.emit, imul(a, b))
        } else {
            let result = ins!(self.emit, smul_overflow(a, b));
            self.unless_overflowed(result)
        };
        self.within(range, product)
    }

    fn range_of_result(&mut self, a: Value, b: Value, operation: fn(i128, i128) -> i128) -> Range {
        [a, b].into_iter().for_each(|operand| self.ask_loops_for_range(operand));
        self.range_of(a).combine(self.range_of(b), operation)
    }

    /// Cranelift turns a division by a constant into a multiplication, which is shorter if neither
    /// side can be negative.
    fn quotient(&mut self, a: &Int, divisor: i64) -> Value {
        let (a, b) = (self.int(a), self.emit.int(divisor as u64));
        let range = self.range_of_result(a, b, |a, b| a / b);
        let quotient = match self.range_of(a).low >= 0 && divisor > 0 {
            true => ins!(self.emit, udiv(a, b)),
            false => ins!(self.emit, sdiv(a, b)),
        };
        self.within(range, quotient)
    }

    fn remainder(&mut self, a: &Int, divisor: i64) -> Value {
        let (a, b) = (self.int(a), self.emit.int(divisor as u64));
        self.ask_loops_for_range(a);
        let high = i128::from(divisor).abs() - 1;
        let (low, remainder) = match self.range_of(a).low >= 0 && divisor > 0 {
            true => (0, ins!(self.emit, urem(a, b))),
            false => (-high, ins!(self.emit, srem(a, b))),
        };
        self.within(Range { low, high }, remainder)
    }

    fn unless_overflowed(&mut self, (result, has_overflowed): (Value, Value)) -> Value {
        self.guard_against(has_overflowed);
        result
    }

    /// Leaves if dividing would panic. The processor would trap on just the same operands.
    pub(super) fn guard_division(&mut self, a: Value, b: Value) {
        let (rare, next) = (self.emit.cold_block(), self.emit.block());
        let shifted = self.emit.plus(b, 1);
        let is_ordinary = self.emit.compare(IntCC::UnsignedGreaterThan, shifted, 1);
        self.emit.branch(is_ordinary, next, rare);
        self.emit.switch_to(rare);
        self.guard(b);
        let has_opposite = self.emit.compare(IntCC::NotEqual, a, i64::MIN as u64);
        self.guard(has_opposite);
        self.emit.jump(next, &[]);
        self.emit.switch_to(next);
    }

    fn shift_count(&mut self, count: &Int) -> Value {
        let value = self.int(count);
        if !self.constant_int(count.0).is_some_and(|count| (0..64).contains(&count)) {
            let fits = self.emit.compare(IntCC::UnsignedLessThan, value, 64);
            self.guard(fits);
        }
        value
    }
}
