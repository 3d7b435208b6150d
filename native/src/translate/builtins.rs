//! Built-ins on scalars that have no instruction of their own, but take only a few of the machine's.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use ori_bytecode::isa::Instr;
use ori_runtime::Builtin;
use ori_runtime::abi::tag;

use super::Translator;
use super::emit::ins;
use super::words::Words;

impl Translator<'_> {
    pub(super) fn builtin(&mut self, instr: &Instr) -> bool {
        let Instr::CallBuiltin { dst, builtin, args } = instr else { return false };
        let args: Vec<_> = args.0.iter().map(|arg| self.read(arg.source)).collect();
        let (Some(&first), Some(&last)) = (args.first(), args.last()) else { return false };
        if args.iter().any(|arg| arg.class.may_point()) {
            return false;
        }
        if let Some(ranges) = ascii_ranges(*builtin) {
            self.always_with_slow_path(|this| {
                let result = this.is_within(first, ranges);
                this.write(dst.0, result);
            });
            return true;
        }
        let Some(result) = self
            .int_builtin(*builtin, first, last)
            .or_else(|| self.float_builtin(*builtin, first, last))
        else {
            return false;
        };
        self.write(dst.0, result);
        true
    }

    fn int_builtin(&mut self, builtin: Builtin, a: Words, b: Words) -> Option<Words> {
        let (a, b) = (self.emit.bits(a), self.emit.bits(b));
        let result = match builtin {
            Builtin::IntWrappingSub => ins!(self.emit, isub(a, b)),
            Builtin::IntWrappingMul => ins!(self.emit, imul(a, b)),
            Builtin::CharToInt => a,
            Builtin::IntFloorDiv => {
                self.guard_division(a, b);
                let quotient = ins!(self.emit, sdiv(a, b));
                let (product, signs) =
                    (ins!(self.emit, imul(quotient, b)), ins!(self.emit, bxor(a, b)));
                let is_inexact = ins!(self.emit, icmp(IntCC::NotEqual, product, a));
                let is_negative = self.emit.compare(IntCC::SignedLessThan, signs, 0);
                let was_rounded_up = ins!(self.emit, band(is_inexact, is_negative));
                let excess = self.emit.widen(was_rounded_up);
                ins!(self.emit, isub(quotient, excess))
            }
            Builtin::IntToByte => {
                let fits = self.emit.compare(IntCC::UnsignedLessThanOrEqual, a, u8::MAX.into());
                self.guard(fits);
                return Some(Words::known(tag::BYTE, a));
            }
            _ => return None,
        };
        Some(Words::known(tag::INT, result))
    }

    fn float_builtin(&mut self, builtin: Builtin, a: Words, b: Words) -> Option<Words> {
        let (a, b) = (self.emit.cast(a.payload, F64), self.emit.cast(b.payload, F64));
        let test = match builtin {
            Builtin::FloatAbs => return Some(Words::known(tag::FLOAT, ins!(self.emit, fabs(a)))),
            Builtin::FloatToInt | Builtin::FloatFloor => {
                return Some(Words::known(
                    tag::INT,
                    self.whole_part(a, builtin == Builtin::FloatFloor),
                ));
            }
            Builtin::FloatEq => FloatCC::Equal,
            Builtin::FloatLessEq => FloatCC::LessThanOrEqual,
            Builtin::FloatGreaterEq => FloatCC::GreaterThanOrEqual,
            _ => return None,
        };
        let holds = ins!(self.emit, fcmp(test, a, b));
        Some(self.emit.bool(holds))
    }

    /// The few floats at the ends of an int's range are left to the interpreter, with those beyond.
    fn whole_part(&mut self, value: Value, rounds_down: bool) -> Value {
        let (size, most) = (ins!(self.emit, fabs(value)), self.emit.float(9e18));
        let fits = ins!(self.emit, fcmp(FloatCC::LessThan, size, most));
        self.guard(fits);
        let truncated = ins!(self.emit, fcvt_to_sint_sat(I64, value));
        if !rounds_down {
            return truncated;
        }
        let back = ins!(self.emit, fcvt_from_sint(F64, truncated));
        let was_rounded_up = ins!(self.emit, fcmp(FloatCC::LessThan, value, back));
        let excess = self.emit.widen(was_rounded_up);
        ins!(self.emit, isub(truncated, excess))
    }

    /// Whether an ASCII character lies in one of some ranges.
    fn is_within(&mut self, character: Words, ranges: &[(u8, u8)]) -> Words {
        let code = self.emit.bits(character);
        let is_ascii = self.emit.compare(IntCC::UnsignedLessThan, code, 0x80);
        self.expect(is_ascii);
        let mut any = self.emit.int(0);
        for &(low, high) in ranges {
            let distance = self.emit.plus(code, -i64::from(low));
            let is_inside =
                self.emit.compare(IntCC::UnsignedLessThanOrEqual, distance, (high - low).into());
            let is_inside = self.emit.widen(is_inside);
            any = ins!(self.emit, bor(any, is_inside));
        }
        Words::known(tag::BOOL, any)
    }
}

/// For a test of a character, the ASCII characters that pass it.
fn ascii_ranges(builtin: Builtin) -> Option<&'static [(u8, u8)]> {
    use Builtin::*;
    const DIGITS: (u8, u8) = (b'0', b'9');
    const UPPER: (u8, u8) = (b'A', b'Z');
    const LOWER: (u8, u8) = (b'a', b'z');
    Some(match builtin {
        CharIsAsciiDigit => &[DIGITS],
        CharIsAlpha | CharIsAsciiAlphabetic => &[UPPER, LOWER],
        CharIsAlphanumeric | CharIsAsciiAlphanumeric => &[DIGITS, UPPER, LOWER],
        CharIsUppercase | CharIsAsciiUppercase => &[UPPER],
        CharIsLowercase | CharIsAsciiLowercase => &[LOWER],
        CharIsWhitespace => &[(b'\t', b'\r'), (b' ', b' ')],
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use ori_runtime::{CapturedOutput, Context, EvalMode, Value};

    use super::*;

    #[test]
    fn the_ranges_are_those_of_the_built_ins() {
        let mut context = Context::new(EvalMode::ConstEval, Arc::new(CapturedOutput::default()));
        for &builtin in Builtin::ALL {
            for (ranges, code) in ascii_ranges(builtin)
                .into_iter()
                .flat_map(|ranges| (0..0x80).map(move |code| (ranges, code)))
            {
                let passes =
                    builtin.native()(&mut context, &mut [Value::char(char::from(code))]).unwrap();
                let is_within = ranges.iter().any(|&(low, high)| (low..=high).contains(&code));
                assert_eq!(passes, Value::bool(is_within), "{builtin:?} of {code}");
            }
        }
    }
}
