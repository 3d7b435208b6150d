//! Every built-in: its name, its type in Ori and its native.
//!
//! A row is a doc line, the `Builtin`, the impl that it belongs to (`""` for none), its declaration
//! in Ori and a Rust function, whose types [`native`](super::native) explains. What only `std`
//! calls is in the `library` crate.

use super::native::builtins;
use super::{cell, control, format, int, list, map, range, scalar, set, string, structural, units};
use crate::tasks::natives as tasks;
use crate::{Context, ScalarInt, Value};

builtins! {
    /// Writes a line to standard output.
    Print "" "@print (msg: str) -> void" = control::print;
    /// Writes text to standard output, with no line end.
    WriteOutput "" "@__write_output (text: str) -> void" = control::write_output;
    /// Writes a line to standard error.
    PrintError "" "@__print_error (msg: str) -> void" = control::print_error;
    /// Stops with a message, unless a `catch` is waiting.
    Panic "" "@panic (msg|message: str) -> Never" = control::panic;
    /// A number, from 1, for the thread that is running this.
    ThreadId "" "@thread_id () -> int" = control::thread_id;
    /// Mixes a hash into a seed.
    HashCombine "" "@hash_combine (seed: int, value: int) -> int" = Value::hash_combine;

    /// `a + b`
    IntAdd "" "@__int_add (a: int, b: int) -> int" = int::add;
    /// `a - b`
    IntSub "" "@__int_sub (a: int, b: int) -> int" = int::subtract;
    /// `a * b`
    IntMul "" "@__int_mul (a: int, b: int) -> int" = int::multiply;
    /// `a / b`, rounded towards zero.
    IntDiv "" "@__int_div (a: int, b: int) -> int" = int::divide;
    /// `a div b`, rounded down.
    IntFloorDiv "" "@__int_floor_div (a: int, b: int) -> int" = int::floor_divide;
    /// `a % b`, with the sign of `a`.
    IntRem "" "@__int_rem (a: int, b: int) -> int" = int::remainder;
    /// `-a`
    IntNeg "" "@__int_neg (a: int) -> int" = int::negate;
    /// `a << b`
    IntShl "" "@__int_shl (a: int, b: int) -> int" = int::shift_left;
    /// `a >> b`
    IntShr "" "@__int_shr (a: int, b: int) -> int" = int::shift_right;
    /// `a & b`
    IntBitAnd "" "@__int_bit_and (a: int, b: int) -> int" = |a: ScalarInt, b: ScalarInt| a & b;
    /// `a | b`
    IntBitOr "" "@__int_bit_or (a: int, b: int) -> int" = |a: ScalarInt, b: ScalarInt| a | b;
    /// `a ^ b`
    IntBitXor "" "@__int_bit_xor (a: int, b: int) -> int" = |a: ScalarInt, b: ScalarInt| a ^ b;
    /// `~a`
    IntBitNot "" "@__int_bit_not (a: int) -> int" = |a: ScalarInt| !a;
    /// `a + b`, modulo 2 to the power 64.
    IntWrappingAdd "" "@__int_wrapping_add (a: int, b: int) -> int" = i64::wrapping_add;
    /// `a - b`, modulo 2 to the power 64.
    IntWrappingSub "" "@__int_wrapping_sub (a: int, b: int) -> int" = i64::wrapping_sub;
    /// `a * b`, modulo 2 to the power 64.
    IntWrappingMul "" "@__int_wrapping_mul (a: int, b: int) -> int" = i64::wrapping_mul;
    /// `a + b`, unless it overflows.
    IntCheckedAdd "" "@__int_checked_add (a: int, b: int) -> Option<int>" = i64::checked_add;
    /// `a - b`, unless it overflows.
    IntCheckedSub "" "@__int_checked_sub (a: int, b: int) -> Option<int>" = i64::checked_sub;
    /// `a * b`, unless it overflows.
    IntCheckedMul "" "@__int_checked_mul (a: int, b: int) -> Option<int>" = i64::checked_mul;
    /// Rounds down, to a float.
    MathFloor "" "@__math_floor (x: float) -> float" = f64::floor;
    /// `a == b` for int, bool, char, byte, Duration and Size.
    IntEq "" "@__int_eq<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a == b;
    /// `a < b` for int, bool, char, byte and Duration.
    IntLess "" "@__int_less<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a < b;
    /// `a.compare(b)` for the same types.
    IntCompare "" "@__int_compare<T> (a: T, b: T) -> Ordering" = |a: i64, b: i64| a.cmp(&b);
    /// `a <= b` for int, bool, char, byte and Duration.
    IntLessEq "" "@__int_less_eq<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a <= b;
    /// `a > b` for int, bool, char, byte and Duration.
    IntGreater "" "@__int_greater<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a > b;
    /// `a >= b` for int, bool, char, byte and Duration.
    IntGreaterEq "" "@__int_greater_eq<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a >= b;
    /// The number in a bool, char, byte or Duration.
    ScalarToInt "" "@__scalar_to_int<T> (value: T) -> int" = |value: i64| value;
    /// The nearest float.
    IntToFloat "impl int" "@to_float|f (self) -> float" = |value: i64| value as f64;
    /// `!a`; `a != b` is the negation of `a == b` for every type.
    BoolNot "" "@__bool_not (a: bool) -> bool" = |a: bool| !a;
    /// The last value of a range, if it has any. Panics if the step is zero.
    RangeLast "" "@__range_last (start: int, end: int, step: int, inclusive: bool) -> Option<int>" = range::last;

    /// `a + b`
    FloatAdd "" "@__float_add (a: float, b: float) -> float" = |a: f64, b: f64| a + b;
    /// `a - b`
    FloatSub "" "@__float_sub (a: float, b: float) -> float" = |a: f64, b: f64| a - b;
    /// `a * b`
    FloatMul "" "@__float_mul (a: float, b: float) -> float" = |a: f64, b: f64| a * b;
    /// `a / b`
    FloatDiv "" "@__float_div (a: float, b: float) -> float" = |a: f64, b: f64| a / b;
    /// `-a`
    FloatNeg "" "@__float_neg (a: float) -> float" = |a: f64| -a;
    /// `a == b`, false for NaN.
    FloatEq "" "@__float_eq (a: float, b: float) -> bool" = |a: f64, b: f64| a == b;
    /// `a < b`, false for NaN.
    FloatLess "" "@__float_less (a: float, b: float) -> bool" = |a: f64, b: f64| a < b;
    /// `a <= b`, false for NaN.
    FloatLessEq "" "@__float_less_eq (a: float, b: float) -> bool" = |a: f64, b: f64| a <= b;
    /// `a > b`, false for NaN.
    FloatGreater "" "@__float_greater (a: float, b: float) -> bool" = |a: f64, b: f64| a > b;
    /// `a >= b`, false for NaN.
    FloatGreaterEq "" "@__float_greater_eq (a: float, b: float) -> bool" = |a: f64, b: f64| a >= b;
    /// The square root; NaN below zero.
    FloatSqrt "impl float" "@sqrt (self) -> float" = f64::sqrt;

    /// `self` to a power; also written `**`. Panics on overflow or a negative exponent.
    IntPow "impl int" "@pow (self, other|exp|exponent: int) -> int" = int::power;
    /// The distance from zero. Panics on `int.min`.
    IntAbs "impl int" "@abs (self) -> int" = int::abs;
    /// -1, 0 or 1.
    IntSignum "impl int" "@signum (self) -> int" = i64::signum;
    /// The nearest value from `lo` to `hi`. Panics if `lo` is the greater.
    IntClamp "impl int" "@clamp (self, lo|min: int, hi|max: int) -> int" = scalar::clamp::<i64>;
    /// The byte of this number. Panics outside 0 to 255.
    IntToByte "impl int" "@to_byte|byte (self) -> byte" = scalar::int_to_byte;
    /// `value as? byte`
    IntTryToByte "" "@__int_try_to_byte (value: int) -> Option<byte>" = |value: i64| u8::try_from(value).ok();
    /// `value as char`
    IntToChar "" "@__int_to_char (value: int) -> char" = scalar::int_to_char;
    /// `value as? char`
    IntTryToChar "" "@__int_try_to_char (value: int) -> Option<char>" = scalar::code_point;

    /// The whole part; also written `int(x)`. Panics if no `int` can hold it, as do the next three.
    FloatToInt "impl float" "@trunc|truncate|to_int (self) -> int" = scalar::float_to_int;
    /// The nearest whole number below or at it.
    FloatFloor "impl float" "@floor (self) -> int" = |value: f64| scalar::float_to_int(value.floor());
    /// The nearest whole number above or at it.
    FloatCeil "impl float" "@ceil (self) -> int" = |value: f64| scalar::float_to_int(value.ceil());
    /// The nearest whole number; a half goes away from zero.
    FloatRound "impl float" "@round (self) -> int" = |value: f64| scalar::float_to_int(value.round());
    /// `value as? int`: only a whole number converts.
    FloatTryToInt "" "@__float_try_to_int (value: float) -> Option<int>" = scalar::exact_int;
    /// The distance from zero.
    FloatAbs "impl float" "@abs (self) -> float" = f64::abs;
    /// 1 or -1, by the sign bit; NaN for NaN.
    FloatSignum "impl float" "@signum (self) -> float" = f64::signum;
    /// The cube root.
    FloatCbrt "impl float" "@cbrt (self) -> float" = f64::cbrt;
    /// e to this power.
    FloatExp "impl float" "@exp (self) -> float" = f64::exp;
    /// The natural logarithm.
    FloatLn "impl float" "@ln (self) -> float" = f64::ln;
    /// The logarithm to base 2.
    FloatLog2 "impl float" "@log2 (self) -> float" = f64::log2;
    /// The logarithm to base 10.
    FloatLog10 "impl float" "@log10 (self) -> float" = f64::log10;
    /// The sine of an angle in radians.
    FloatSin "impl float" "@sin (self) -> float" = f64::sin;
    /// The cosine of an angle in radians.
    FloatCos "impl float" "@cos (self) -> float" = f64::cos;
    /// The tangent of an angle in radians.
    FloatTan "impl float" "@tan (self) -> float" = f64::tan;
    /// The angle in radians with this sine.
    FloatAsin "impl float" "@asin (self) -> float" = f64::asin;
    /// The angle in radians with this cosine.
    FloatAcos "impl float" "@acos (self) -> float" = f64::acos;
    /// The angle in radians with this tangent.
    FloatAtan "impl float" "@atan (self) -> float" = f64::atan;
    /// `self` to a power; also written `**`.
    FloatPow "impl float" "@pow (self, other|exp|exponent: float) -> float" = f64::powf;
    /// The angle in radians of the point with `self` as y and `other` as x.
    FloatAtan2 "impl float" "@atan2 (self, other: float) -> float" = f64::atan2;
    /// The lesser. A NaN is ignored.
    FloatMin "impl float" "@min (self, other: float) -> float" = |a: f64, b: f64| if b < a || a.is_nan() { b } else { a };
    /// The greater, or NaN if either is.
    FloatMax "impl float" "@max (self, other: float) -> float" = |a: f64, b: f64| if b > a || b.is_nan() { b } else { a };
    /// The nearest value from `lo` to `hi`. Panics if `lo` is the greater.
    FloatClamp "impl float" "@clamp (self, lo|min: float, hi|max: float) -> float" = scalar::clamp::<f64>;
    /// What is left after dividing, with the sign of `self`. Floats have no `%`.
    FloatRem "impl float" "@rem|remainder (self, other|rhs: float) -> float" = |a: f64, b: f64| a % b;
    /// Whether it is not a number.
    FloatIsNan "impl float" "@is_nan (self) -> bool" = f64::is_nan;
    /// Whether it is neither infinite nor NaN.
    FloatIsFinite "impl float" "@is_finite (self) -> bool" = f64::is_finite;
    /// Whether it is either infinity.
    FloatIsInfinite "impl float" "@is_infinite (self) -> bool" = f64::is_infinite;
    /// Whether it is finite, and neither zero nor subnormal.
    FloatIsNormal "impl float" "@is_normal (self) -> bool" = f64::is_normal;

    /// Whether it is a letter in any script.
    CharIsAlpha "impl char" "@is_alpha|is_alphabetic (self) -> bool" = char::is_alphabetic;
    /// Whether it is a letter or number in any script.
    CharIsAlphanumeric "impl char" "@is_alphanumeric (self) -> bool" = char::is_alphanumeric;
    /// Whether it is Unicode white space.
    CharIsWhitespace "impl char" "@is_whitespace (self) -> bool" = char::is_whitespace;
    /// Whether it is an upper-case letter in any script.
    CharIsUppercase "impl char" "@is_uppercase (self) -> bool" = char::is_uppercase;
    /// Whether it is a lower-case letter in any script.
    CharIsLowercase "impl char" "@is_lowercase (self) -> bool" = char::is_lowercase;
    /// Whether it is a control character.
    CharIsControl "impl char" "@is_control (self) -> bool" = char::is_control;
    /// Whether it is below 128.
    CharIsAscii "impl char" "@is_ascii (self) -> bool" = |value: char| value.is_ascii();
    /// Whether it is an ASCII letter.
    CharIsAsciiAlphabetic "impl char" "@is_ascii_alphabetic|is_ascii_alpha (self) -> bool" = |value: char| value.is_ascii_alphabetic();
    /// Whether it is one of `0` to `9`.
    CharIsAsciiDigit "impl char" "@is_ascii_digit|is_digit (self) -> bool" = |value: char| value.is_ascii_digit();
    /// Whether it is an ASCII letter or digit.
    CharIsAsciiAlphanumeric "impl char" "@is_ascii_alphanumeric (self) -> bool" = |value: char| value.is_ascii_alphanumeric();
    /// Whether it is a space, tab, line feed, form feed or carriage return.
    CharIsAsciiWhitespace "impl char" "@is_ascii_whitespace (self) -> bool" = |value: char| value.is_ascii_whitespace();
    /// Whether it is one of `A` to `Z`.
    CharIsAsciiUppercase "impl char" "@is_ascii_uppercase (self) -> bool" = |value: char| value.is_ascii_uppercase();
    /// Whether it is one of `a` to `z`.
    CharIsAsciiLowercase "impl char" "@is_ascii_lowercase (self) -> bool" = |value: char| value.is_ascii_lowercase();
    /// Whether it is a hexadecimal digit.
    CharIsAsciiHexDigit "impl char" "@is_ascii_hex_digit (self) -> bool" = |value: char| value.is_ascii_hexdigit();
    /// Whether it is ASCII punctuation.
    CharIsAsciiPunctuation "impl char" "@is_ascii_punctuation (self) -> bool" = |value: char| value.is_ascii_punctuation();
    /// Whether it is an ASCII control character.
    CharIsAsciiControl "impl char" "@is_ascii_control (self) -> bool" = |value: char| value.is_ascii_control();
    /// An ASCII letter in upper case; anything else as it is.
    CharToAsciiUppercase "impl char" "@to_ascii_uppercase (self) -> char" = |value: char| value.to_ascii_uppercase();
    /// An ASCII letter in lower case; anything else as it is.
    CharToAsciiLowercase "impl char" "@to_ascii_lowercase (self) -> char" = |value: char| value.to_ascii_lowercase();
    /// Its value as a digit in a base. Panics unless the base is from 2 to 36.
    CharToDigit "impl char" "@to_digit (self, radix: int) -> Option<int>" = scalar::to_digit;
    /// Its code point.
    CharToInt "impl char" "@to_int (self) -> int" = |value: i64| value;
    /// The first character of its upper-case form.
    CharToUppercase "impl char" "@to_uppercase (self) -> char" = |value: char| value.to_uppercase().next().unwrap_or(value);
    /// The first character of its lower-case form.
    CharToLowercase "impl char" "@to_lowercase (self) -> char" = |value: char| value.to_lowercase().next().unwrap_or(value);
    /// Its ASCII code. Panics if it has none.
    CharToByte "impl char" "@to_byte (self) -> byte" = scalar::char_to_byte;

    /// Whether it is below 128.
    ByteIsAscii "impl byte" "@is_ascii (self) -> bool" = |value: u8| value.is_ascii();
    /// Whether it is an ASCII letter.
    ByteIsAsciiAlphabetic "impl byte" "@is_ascii_alphabetic|is_ascii_alpha|is_alpha (self) -> bool" = |value: u8| value.is_ascii_alphabetic();
    /// Whether it is one of `0` to `9`.
    ByteIsAsciiDigit "impl byte" "@is_ascii_digit|is_digit (self) -> bool" = |value: u8| value.is_ascii_digit();
    /// Whether it is an ASCII letter or digit.
    ByteIsAsciiAlphanumeric "impl byte" "@is_ascii_alphanumeric|is_alnum (self) -> bool" = |value: u8| value.is_ascii_alphanumeric();
    /// Whether it is a space, tab, line feed, form feed or carriage return.
    ByteIsAsciiWhitespace "impl byte" "@is_ascii_whitespace|is_whitespace (self) -> bool" = |value: u8| value.is_ascii_whitespace();
    /// Whether it is one of `A` to `Z`.
    ByteIsAsciiUppercase "impl byte" "@is_ascii_uppercase|is_upper (self) -> bool" = |value: u8| value.is_ascii_uppercase();
    /// Whether it is one of `a` to `z`.
    ByteIsAsciiLowercase "impl byte" "@is_ascii_lowercase|is_lower (self) -> bool" = |value: u8| value.is_ascii_lowercase();
    /// Whether it is a hexadecimal digit.
    ByteIsAsciiHexDigit "impl byte" "@is_ascii_hex_digit|is_hex_digit (self) -> bool" = |value: u8| value.is_ascii_hexdigit();
    /// Whether it is ASCII punctuation.
    ByteIsAsciiPunctuation "impl byte" "@is_ascii_punctuation (self) -> bool" = |value: u8| value.is_ascii_punctuation();
    /// Whether it is an ASCII control character.
    ByteIsAsciiControl "impl byte" "@is_ascii_control (self) -> bool" = |value: u8| value.is_ascii_control();
    /// An ASCII letter in upper case; anything else as it is.
    ByteToAsciiUppercase "impl byte" "@to_ascii_uppercase (self) -> byte" = |value: u8| value.to_ascii_uppercase();
    /// An ASCII letter in lower case; anything else as it is.
    ByteToAsciiLowercase "impl byte" "@to_ascii_lowercase (self) -> byte" = |value: u8| value.to_ascii_lowercase();
    /// Its value as a digit in a base. Panics unless the base is from 2 to 36.
    ByteToDigit "impl byte" "@to_digit (self, radix: int) -> Option<int>" = scalar::to_digit;
    /// Its number.
    ByteToInt "impl byte" "@to_int (self) -> int" = |value: i64| value;
    /// The Latin-1 character with this code.
    ByteToChar "impl byte" "@to_char (self) -> char" = |value: u8| char::from(value);
    /// `a + b`
    ByteAdd "" "@__byte_add (a: byte, b: byte) -> byte" = |a: u8, b: u8| scalar::byte_result(a.checked_add(b), "addition");
    /// `a - b`
    ByteSub "" "@__byte_sub (a: byte, b: byte) -> byte" = |a: u8, b: u8| scalar::byte_result(a.checked_sub(b), "subtraction");
    /// `a * b`
    ByteMul "" "@__byte_mul (a: byte, b: byte) -> byte" = |a: u8, b: u8| scalar::byte_result(a.checked_mul(b), "multiplication");
    /// `a / b`
    ByteDiv "" "@__byte_div (a: byte, b: byte) -> byte" = |a: u8, b: u8| a.checked_div(b).ok_or_else(|| scalar::by_zero("division"));
    /// `a % b`
    ByteRem "" "@__byte_rem (a: byte, b: byte) -> byte" = |a: u8, b: u8| a.checked_rem(b).ok_or_else(|| scalar::by_zero("modulo"));
    /// `a & b`
    ByteBitAnd "" "@__byte_bit_and (a: byte, b: byte) -> byte" = |a: u8, b: u8| a & b;
    /// `a | b`
    ByteBitOr "" "@__byte_bit_or (a: byte, b: byte) -> byte" = |a: u8, b: u8| a | b;
    /// `a ^ b`
    ByteBitXor "" "@__byte_bit_xor (a: byte, b: byte) -> byte" = |a: u8, b: u8| a ^ b;
    /// `~a`
    ByteBitNot "" "@__byte_bit_not (a: byte) -> byte" = |a: u8| !a;
    /// `a << b`
    ByteShl "" "@__byte_shl (a: byte, b: int) -> byte" = scalar::byte_shift_left;
    /// `a >> b`
    ByteShr "" "@__byte_shr (a: byte, b: int) -> byte" = |a: u8, b: i64| scalar::byte_shift(b).map(|count| a >> count);

    /// `a + b`
    DurationAdd "" "@__duration_add (a: Duration, b: Duration) -> Duration" = |a: i64, b: i64| units::duration(a.checked_add(b), "addition");
    /// `a - b`
    DurationSub "" "@__duration_sub (a: Duration, b: Duration) -> Duration" = |a: i64, b: i64| units::duration(a.checked_sub(b), "subtraction");
    /// `a * b`
    DurationMul "" "@__duration_mul (a: Duration, b: int) -> Duration" = |a: i64, b: i64| units::duration(a.checked_mul(b), "multiplication");
    /// `a / b`
    DurationDiv "" "@__duration_div (a: Duration, b: int) -> Duration" = units::duration_divide;
    /// `a / b`
    DurationRatio "" "@__duration_ratio (a: Duration, b: Duration) -> int" = units::duration_ratio;
    /// `a % b`
    DurationRem "" "@__duration_rem (a: Duration, b: Duration) -> Duration" = units::duration_remainder;
    /// `-a`
    DurationNeg "" "@__duration_neg (a: Duration) -> Duration" = |a: i64| units::duration(a.checked_neg(), "negation");
    /// So many times a unit.
    DurationOf "" "@__duration_of (count: int, unit: Duration) -> Duration" = units::duration_of;
    /// `a + b`
    SizeAdd "" "@__size_add (a: Size, b: Size) -> Size" = |a: u64, b: u64| units::size(a.checked_add(b), "addition");
    /// `a - b`
    SizeSub "" "@__size_sub (a: Size, b: Size) -> Size" = units::size_subtract;
    /// `a * b`
    SizeMul "" "@__size_mul (a: Size, b: int) -> Size" = units::size_multiply;
    /// `a / b`
    SizeDiv "" "@__size_div (a: Size, b: int) -> Size" = units::size_divide;
    /// `a / b`
    SizeRatio "" "@__size_ratio (a: Size, b: Size) -> int" = units::size_in;
    /// `a % b`
    SizeRem "" "@__size_rem (a: Size, b: Size) -> Size" = units::size_remainder;
    /// So many times a unit.
    SizeOf "" "@__size_of (count: int, unit: Size) -> Size" = units::size_of;

    /// `{value:spec}` for a primitive.
    Format "" "@__format<T> (value: T, spec: FormatSpec) -> str" = format::primitive;
    /// Text with a format's width, fill and alignment.
    FormatPad "" "@__format_pad (text: str, spec: FormatSpec) -> str" = format::pad;

    /// `a == b`, part by part. Also the operator for strings.
    StructuralEq "" "@__structural_eq<T> (a: T, b: T) -> bool" = |a: &Value, b: &Value| a == b;
    /// `a.compare(other: b)`, part by part.
    StructuralCompare "" "@__structural_compare<T> (a: T, b: T) -> Ordering" = Value::compare;
    /// `a < b` in the order of `compare`; for strings, Sizes and compounds.
    StructuralLess "" "@__structural_less<T> (a: T, b: T) -> bool" = |a: &Value, b: &Value| a.compare(b).is_lt();
    /// `a > b` in the order of `compare`. `<=` and `>=` are the negations of these two.
    StructuralGreater "" "@__structural_greater<T> (a: T, b: T) -> bool" = |a: &Value, b: &Value| a.compare(b).is_gt();
    /// `value.hash()`, part by part.
    StructuralHash "" "@__structural_hash<T> (value: T) -> int" = Value::stable_hash;
    /// `value.to_str()`, part by part.
    StructuralToStr "" "@__structural_to_str<T> (value: T) -> str" = structural::to_str;
    /// `value.debug()`, part by part.
    StructuralDebug "" "@__structural_debug<T> (value: T) -> str" = structural::debug;

    /// The number of items.
    ListLen "impl<T> [T]" "@len|length (self) -> int" = |list: &Value| list.items().len();
    /// `list[index]`
    ListIndex "" "@__list_index<T> (list: [T], index: int) -> T" = list::index;
    /// The list with one item replaced. Panics outside `0..len`.
    ListSet "impl<T> [T]" "@set|updated (self, index|key: int, value: T) -> [T]" = list::set;
    /// The list with an item added at the end.
    ListPush "impl<T> [T]" "@push (self, value|item: T) -> [T]" = list::push;
    /// The list with an item added at the front.
    ListPrepend "impl<T> [T]" "@prepend (self, value|item: T) -> [T]" = list::prepend;
    /// This list's items, then the other's; also written `+`.
    ListConcat "impl<T> [T]" "@concat|append (self, other: [T]) -> [T]" = list::concat;
    /// The items from `start` up to but not including `end`, as far as they exist.
    ListSlice "impl<T> [T]" "@slice (self, start: int, end: int) -> [T]" = list::slice;
    /// The first items, at most `count`.
    ListTake "impl<T> [T]" "@take (self, count|n: int) -> [T]" = list::take;
    /// All but the first `count` items.
    ListSkip "impl<T> [T]" "@skip|drop (self, count|n: int) -> [T]" = list::skip;
    /// All but the first `front` and the last `back` items.
    ListTrim "" "@__list_trim<T> (list: [T], front: int, back: int) -> [T]" = list::trim;
    /// The list with a fixed capacity. Panics if it is longer.
    ListWithLimit "" "@__list_with_limit<T> (list: [T], limit: int) -> [T]" = list::with_limit;
    /// The same items in a list that can grow without limit.
    ListWithoutLimit "impl<T> [T]" "@to_dynamic (self) -> [T]" = list::without_limit;
    /// The list's fixed capacity, if it has one.
    ListLimit "" "@__list_limit<T> (list: [T]) -> Option<int>" = |list: &Value| list.limit().map(i64::from);
    /// The list with an item put before the one at `index`. Panics outside `0..=len`.
    ListInsert "impl<T> [T]" "@insert (self, index: int, value|item: T) -> [T]" = list::insert;
    /// The list without the item at `index`. Panics outside `0..len`.
    ListRemove "impl<T> [T]" "@remove (self, index|n: int) -> [T]" = list::remove;
    /// The items from last to first.
    ListReverse "impl<T> [T]" "@reverse (self) -> [T]" = list::reverse;
    /// Each item after its index.
    ListEnumerate "impl<T> [T]" "@enumerate (self) -> [(int, T)]" = list::enumerate;
    /// Pairs of items, as many as the shorter list has.
    ListZip "impl<T> [T]" "@zip<U> (self, other: [U]) -> [(T, U)]" = list::zip;
    /// Structural items in ascending order; equal ones keep theirs.
    ListSort "" "@__list_sort<T> (list: [T]) -> [T]" = list::sort;
    /// The items in the order of their structural keys, one for each; equal ones keep theirs.
    ListSortByKeys "" "@__list_sort_by_keys<T, K> (list: [T], keys: [K]) -> [T]" = list::sort_by_keys;
    /// Where a structural item first occurs.
    ListPosition "" "@__list_position<T> (list: [T], item: T) -> Option<int>" = list::position;
    /// A list of one item, `count` times over.
    ListFilled "" "@__list_filled<T> (item: T, count: int) -> [T]" = list::filled;
    /// An empty list that has room for an item for each of `start..end`, if memory allows.
    ListWithRoom "" "@__list_with_room<T> (start: int, end: int) -> [T]" = list::with_room;
    /// The strings, with a separator between them.
    StrJoin "" "@__str_join (pieces: [str], separator: str) -> str" = string::join;

    /// The length in bytes.
    StrLen "impl str" "@len|length|byte_len (self) -> int" = str::len;
    /// This text, then the other; also written `+`.
    StrConcat "impl str" "@concat (self, other: str) -> str" = string::concat;
    /// `text[index]`: one code point.
    StrIndex "" "@__str_index (text: str, index: int) -> str" = string::index;
    /// The number of code points: what `#` stands for.
    StrCharCount "" "@__str_char_count (text: str) -> int" = Value::char_count;
    /// The character that starts at a byte offset.
    StrCharAfter "" "@__str_char_after (text: str, offset: int) -> char" = string::char_after;
    /// The character that ends at a byte offset.
    StrCharBefore "" "@__str_char_before (text: str, offset: int) -> char" = string::char_before;
    /// How many bytes a character takes in a string.
    CharWidth "" "@__char_width (value: char) -> int" = char::len_utf8;
    /// Whether the other text occurs in it.
    StrContains "impl str" "@contains (self, substr|substring: str) -> bool" = |text: &str, part: &str| text.contains(part);
    /// Whether it begins with the other text.
    StrStartsWith "impl str" "@starts_with (self, prefix: str) -> bool" = |text: &str, part: &str| text.starts_with(part);
    /// Whether it ends with the other text.
    StrEndsWith "impl str" "@ends_with (self, suffix: str) -> bool" = |text: &str, part: &str| text.ends_with(part);
    /// Where the other text first occurs, in code points.
    StrIndexOf "impl str" "@index_of (self, substr|substring: str) -> Option<int>" = string::index_of;
    /// Where the other text last occurs, in code points.
    StrLastIndexOf "impl str" "@last_index_of (self, substr|substring: str) -> Option<int>" = string::last_index_of;
    /// The code points from `start` up to but not including `end`, as far as they exist.
    StrSubstring "impl str" "@substring|slice (self, start: int, end: int) -> str" = string::substring;
    /// The pieces between separators, empty ones too. An empty separator gives the characters.
    StrSplit "impl str" "@split (self, sep|separator: str) -> [str]" = string::split;
    /// The lines, without their `\n` or `\r\n`.
    StrLines "impl str" "@lines (self) -> [str]" = string::lines;
    /// The pieces between runs of whitespace.
    StrSplitWhitespace "impl str" "@split_whitespace (self) -> [str]" = |text: &str| string::list_of(text.split_whitespace());
    /// The text before the first separator and after it, if there is one.
    StrSplitOnce "impl str" "@split_once (self, sep|separator: str) -> Option<(str, str)>" = string::split_once;
    /// What follows the prefix, if the text starts with it.
    StrStripPrefix "impl str" "@strip_prefix (self, prefix: str) -> Option<str>" = string::strip_prefix;
    /// What comes before the suffix, if the text ends with it.
    StrStripSuffix "impl str" "@strip_suffix (self, suffix: str) -> Option<str>" = string::strip_suffix;
    /// How often a piece of text occurs, without overlaps.
    StrCount "impl str" "@count (self, substr|substring: str) -> int" = |text: &str, part: &str| text.matches(part).count();
    /// The text without white space at either end.
    StrTrim "impl str" "@trim (self) -> str" = |text: &Value| text.substring_of(text.text().trim());
    /// The text without white space at the start.
    StrTrimStart "impl str" "@trim_start (self) -> str" = |text: &Value| text.substring_of(text.text().trim_start());
    /// The text without white space at the end.
    StrTrimEnd "impl str" "@trim_end (self) -> str" = |text: &Value| text.substring_of(text.text().trim_end());
    /// The text in upper case.
    StrToUppercase "impl str" "@to_uppercase|upper (self) -> str" = str::to_uppercase;
    /// The text in lower case.
    StrToLowercase "impl str" "@to_lowercase|lower (self) -> str" = str::to_lowercase;
    /// The text with every occurrence of `pattern` replaced.
    StrReplace "impl str" "@replace (self, pattern|old|from: str, replacement|new|to: str) -> str" = string::replace;
    /// The text `count` times over. Panics if that is negative.
    StrRepeat "impl str" "@repeat (self, count|n: int) -> str" = string::repeat;
    /// The text with `fill` repeated before it, up to `width` code points.
    StrPadStart "impl str" "@pad_start (self, width: int, fill: str) -> str" = string::pad_start;
    /// The text with `fill` repeated after it, up to `width` code points.
    StrPadEnd "impl str" "@pad_end (self, width: int, fill: str) -> str" = string::pad_end;
    /// Its characters.
    StrChars "impl str" "@chars (self) -> [char]" = |text: &str| Value::try_list(text.chars().map(Value::char));
    /// Its UTF-8 encoding.
    StrBytes "impl str" "@bytes|as_bytes|to_bytes (self) -> [byte]" = |text: &str| Value::from_bytes(text.as_bytes());
    /// The decimal number that it spells, ignoring white space around it; also written `as? int`.
    StrParseInt "impl str" "@parse_int|to_int (self) -> Option<int>" = scalar::parse_int;
    /// The number that it spells, ignoring white space around it; also written `as? float`.
    StrParseFloat "impl str" "@parse_float|to_float (self) -> Option<float>" = scalar::parse_float;
    /// `text as? bool`
    StrParseBool "" "@__str_parse_bool (text: str) -> Option<bool>" = |text: &str| text.parse::<bool>().ok();
    /// `int(text)`
    StrToInt "" "@__str_to_int (text: str) -> int" = scalar::str_to_int;
    /// `float(text)`
    StrToFloat "" "@__str_to_float (text: str) -> float" = scalar::str_to_float;
    /// `byte(text)`: the first byte.
    StrToByte "" "@__str_to_byte (text: str) -> byte" = scalar::str_to_byte;
    /// The text as it would be written between double quotes.
    StrEscape "impl str" "@escape (self) -> str" = string::escape;
    /// The text that the bytes encode, or the position of the first that is not UTF-8.
    StrDecode "" "@__str_decode (bytes: [byte]) -> Result<str, int>" = string::decode;
    /// The text that the bytes encode, with U+FFFD for any that are not UTF-8.
    StrDecodeLossily "impl str" "@from_utf8_unchecked (bytes: [byte]) -> str" = string::decode_lossily;

    /// An empty map.
    MapNew "" "@__map_new<K, V> () -> {K: V}" = || Value::map([]);
    /// An empty set.
    SetNew "" "@__set_new<T> () -> Set<T>" = || Value::set_of([]);
    /// The number of entries. `M` is a map or a set, here and below; a set's values are void.
    MapLen "" "@__map_len<M> (map: M) -> int" = map::len;
    /// `map[key]` for a structural key.
    MapGet "" "@__map_get<K, V> (map: {K: V}, key: K) -> Option<V>" = map::get;
    /// Whether a structural key is there.
    MapContains "" "@__map_contains<M, K> (map: M, key: K) -> bool" = map::contains;
    /// Adds or replaces the entry of a structural key.
    MapInsert "" "@__map_insert<M, K, V> (map: M, key: K, value: V) -> M" = map::insert;
    /// Removes the entry of a structural key, if there is one.
    MapRemove "" "@__map_remove<M, K> (map: M, key: K) -> M" = map::remove;
    /// The stored keys whose `hash()` gave this.
    MapCandidates "" "@__map_candidates<M, K> (map: M, hash: int) -> [K]" = map::candidates;
    /// The value of a key that `__map_candidates` gave.
    MapGetHashed "" "@__map_get_hashed<K, V> (map: {K: V}, hash: int, key: K) -> Option<V>" = map::get_hashed;
    /// Replaces the value of a key that `__map_candidates` gave, or adds any other key.
    MapInsertHashed "" "@__map_insert_hashed<M, K, V> (map: M, hash: int, key: K, value: V) -> M" = map::insert_hashed;
    /// Removes a key that `__map_candidates` gave.
    MapRemoveHashed "" "@__map_remove_hashed<M, K> (map: M, hash: int, key: K) -> M" = map::remove_hashed;
    /// The keys, in ascending order.
    MapKeys "impl<K, V> {K: V}" "@keys (self) -> [K]" = map::keys;
    /// The values, in the order of their keys.
    MapValues "impl<K, V> {K: V}" "@values (self) -> [V]" = map::values;
    /// `keys()` and `values()`, for one sort.
    MapColumns "" "@__map_columns<K, V> (map: {K: V}) -> ([K], [V])" = map::columns;
    /// `map.values()[index]` for an index that is in bounds, without listing the values.
    MapValueAt "" "@__map_value_at<K, V> (map: {K: V}, index: int) -> V" = map::value_at;
    /// The items, in ascending order.
    SetToList "impl<T> Set<T>" "@to_list (self) -> [T]" = map::keys;
    /// The items of either set.
    SetUnion "" "@__set_union<T> (left: Set<T>, right: Set<T>) -> Set<T>" = set::union;
    /// The items of both sets.
    SetIntersection "" "@__set_intersection<T> (left: Set<T>, right: Set<T>) -> Set<T>" = set::intersection;
    /// The items of the left set alone.
    SetDifference "" "@__set_difference<T> (left: Set<T>, right: Set<T>) -> Set<T>" = set::difference;

    /// Calls a function that the embedding program registered, with a tuple of arguments.
    CallHost "" "@__call_host<A, R> (index: int, args: A) -> R" = control::call_host;
    /// Does nothing. The profiler puts one in each function and counts them, inlined or not.
    MarkCall "" "@__mark_call () -> void" = |_: &mut Context| ();
    /// Whether this run is that of a test. A program can call a test as it calls any function.
    IsTesting "" "@__is_testing () -> bool" = |context: &mut Context| context.mode == crate::EvalMode::TestRun;
    /// Counts towards the running task's time slice. Programs with tasks get one in each loop.
    Tick "" "@__tick () -> void" = tasks::tick;
    /// Puts off cancellation until `__leave_scope`. Programs with tasks get one in each clean-up.
    Shield "" "@__shield () -> void" = tasks::shield;
    /// Starts a scope that is cancelled after a while, if there is a time.
    EnterTimeout "" "@__enter_timeout (after: Option<Duration>) -> void" = tasks::enter_timeout;
    /// Ends the running task's innermost scope.
    LeaveScope "" "@__leave_scope () -> void" = tasks::leave_scope;
    /// Lets a pending cancellation take effect.
    CancellationPoint "" "@__cancellation_point () -> void" = tasks::cancellation_point;
    /// Whether the running task, or a `timeout` around this call, has been told to stop.
    IsCancelled "" "@is_cancelled () -> bool" = tasks::is_cancelled;
    /// How deep the running task is nested; 0 for the main task, and nothing in a constant.
    TaskDepth "" "@__task_depth () -> Option<int>" = tasks::task_depth;
    /// Lets other tasks run for at least this long.
    Sleep "" "@__sleep (duration: Duration) -> void" = tasks::sleep;
    /// An empty group of tasks. Each runs `entry`, which must capture nothing.
    GroupNew "" "@__group<T, R> (policy: int, limit: Option<int>, entry: () -> R, returns_results: bool) -> __Cell<T>" = tasks::new_group;
    /// Adds a task to a group.
    GroupSpawn "" "@__group_spawn<T> (group: __Cell<T>, body: () -> T) -> void" = tasks::spawn;
    /// Waits until a group's tasks have ended.
    GroupJoin "" "@__group_join<T> (group: __Cell<T>) -> void" = tasks::join;
    /// Cancels a group's tasks and waits until they have ended.
    GroupClose "" "@__group_close<T> (group: __Cell<T>) -> void" = tasks::close_group;
    /// How many tasks a group has had.
    GroupLen "" "@__group_len<T> (group: __Cell<T>) -> int" = tasks::group_len;
    /// Moves out a task's result, or gives why it was cancelled (`Ok`) or its panic (`Err`).
    GroupTake "" "@__group_take<T> (group: __Cell<T>, index: int) -> Result<T, Result<int, str>>" = tasks::take_ending;
    /// Raises a task's panic again.
    GroupRaise "" "@__group_raise<T> (group: __Cell<T>, index: int) -> Never" = tasks::raise_ending;
    /// Moves out the closure that the running task is to call.
    TaskBody "" "@__task_body<T> () -> () -> T" = tasks::task_body;
    /// From here on the running task can be cancelled.
    TaskBegin "" "@__task_begin () -> void" = tasks::begin_task;
    /// The sending and the receiving end of a new channel.
    ChannelNew "" "@__channel<T> (buffer: int) -> (__Cell<T>, __Cell<T>)" = tasks::new_channel;
    /// Sends a value, waiting for room.
    ChannelSend "" "@__send<T> (producer: __Cell<T>, value: T) -> void" = tasks::send;
    /// Closes one handle on the sending end.
    ChannelClose "" "@__close<T> (producer: __Cell<T>) -> void" = tasks::close;
    /// Another handle on the sending end.
    ChannelDuplicate "" "@__duplicate<T> (producer: __Cell<T>) -> __Cell<T>" = tasks::duplicate;
    /// Whether this producer is closed or, for a consumer, whether all of them are.
    ChannelIsClosed "" "@__is_closed<T> (end: __Cell<T>) -> bool" = tasks::is_closed;
    /// Waits for a value, or for the channel to close. `__received` must follow.
    ChannelAwait "" "@__await_value<T> (consumer: __Cell<T>) -> void" = tasks::await_value;
    /// What `__await_value` got.
    ChannelReceived "" "@__received<T> (consumer: __Cell<T>) -> Option<T>" = tasks::received;

    /// A new cell.
    CellNew "" "@__cell<T> (value: T) -> __Cell<T>" = cell::new;
    /// What a cell holds.
    CellGet "" "@__cell_get<T> (cell: __Cell<T>) -> T" = cell::get;
    /// Puts a value into a cell and moves the old one out.
    CellReplace "" "@__cell_replace<T> (cell: __Cell<T>, value: T) -> T" = cell::replace;
    /// Waits until no other task has its turn at a cell. Programs with tasks get one before each update.
    AwaitTurn "" "@__await_turn<T> (cell: __Cell<T>) -> void" = cell::await_turn;
    /// Starts the turn that `__await_turn` waited for.
    EnterTurn "" "@__enter_turn<T> (cell: __Cell<T>) -> void" = cell::enter_turn;
    /// Ends the running task's innermost turn.
    LeaveTurn "" "@__leave_turn () -> void" = cell::leave_turn;
    /// Moves the last item out of the list in a cell.
    CellPop "" "@__cell_pop<T> (cell: __Cell<[T]>) -> Option<T>" = cell::pop;
    /// The hidden last field of a value that has a destructor.
    Guard "" "@__guard<G> (thunk: () -> void) -> G" = cell::guard;
    /// Takes over the destructors that are due, if any; the first to run is last.
    QueuedDestructors "" "@__queued_destructors () -> Option<__Cell<[() -> void]>>" = cell::queued_destructors;
}
