//! The operators and conversions of the primitive types: which built-in each one is.

use ori_runtime::Builtin::{self, *};

use super::Context;
use crate::types::Head::{self, Bool, Byte, Char, Duration, Float, Int, List, Size, Str};
use crate::types::Ty;

/// One impl of a prelude trait, such as `Mul<int> for Duration`.
pub struct Operation {
    trait_name: &'static str,
    subject: Head,
    /// The trait's argument: the right operand, or what is converted to.
    operand: Option<Head>,
    result: Head,
    /// Applied in turn. There are none for a conversion to the same type.
    pub builtins: &'static [Builtin],
    /// The first built-in takes the operands the other way round.
    pub is_swapped: bool,
}

const fn binary(
    trait_name: &'static str,
    subject: Head,
    right: Head,
    result: Head,
    builtins: &'static [Builtin],
) -> Operation {
    Operation { trait_name, subject, operand: Some(right), result, builtins, is_swapped: false }
}

const fn closed(
    trait_name: &'static str,
    subject: Head,
    builtins: &'static [Builtin],
) -> Operation {
    binary(trait_name, subject, subject, subject, builtins)
}

const fn unary(trait_name: &'static str, subject: Head, builtins: &'static [Builtin]) -> Operation {
    Operation { operand: None, ..closed(trait_name, subject, builtins) }
}

const fn conversion(
    trait_name: &'static str,
    from: Head,
    to: Head,
    builtins: &'static [Builtin],
) -> Operation {
    binary(trait_name, from, to, to, builtins)
}

static INT: &[Operation] = &[
    closed("Add", Int, &[IntAdd]),
    closed("Sub", Int, &[IntSub]),
    closed("Mul", Int, &[IntMul]),
    closed("Div", Int, &[IntDiv]),
    closed("FloorDiv", Int, &[IntFloorDiv]),
    closed("Rem", Int, &[IntRem]),
    closed("Pow", Int, &[IntPow]),
    closed("BitAnd", Int, &[IntBitAnd]),
    closed("BitOr", Int, &[IntBitOr]),
    closed("BitXor", Int, &[IntBitXor]),
    closed("Shl", Int, &[IntShl]),
    closed("Shr", Int, &[IntShr]),
    unary("Neg", Int, &[IntNeg]),
    unary("BitNot", Int, &[IntBitNot]),
    Operation { is_swapped: true, ..binary("Mul", Int, Duration, Duration, &[DurationMul]) },
    Operation { is_swapped: true, ..binary("Mul", Int, Size, Size, &[SizeMul]) },
    conversion("As", Int, Int, &[]),
    conversion("As", Int, Float, &[IntToFloat]),
    conversion("As", Int, Byte, &[IntToByte]),
    conversion("As", Int, Char, &[IntToChar]),
    conversion("As", Int, Str, &[StructuralToStr]),
    conversion("TryAs", Int, Byte, &[IntTryToByte]),
    conversion("TryAs", Int, Char, &[IntTryToChar]),
    conversion("__Convert", Int, Int, &[]),
    conversion("__Convert", Int, Float, &[IntToFloat]),
    conversion("__Convert", Int, Byte, &[IntToByte]),
];

static FLOAT: &[Operation] = &[
    closed("Add", Float, &[FloatAdd]),
    closed("Sub", Float, &[FloatSub]),
    closed("Mul", Float, &[FloatMul]),
    closed("Div", Float, &[FloatDiv]),
    closed("Pow", Float, &[FloatPow]),
    unary("Neg", Float, &[FloatNeg]),
    conversion("As", Float, Float, &[]),
    conversion("As", Float, Str, &[StructuralToStr]),
    conversion("TryAs", Float, Int, &[FloatTryToInt]),
    conversion("__Convert", Float, Int, &[FloatToInt]),
    conversion("__Convert", Float, Float, &[]),
];

static BOOL: &[Operation] = &[
    unary("Not", Bool, &[BoolNot]),
    conversion("As", Bool, Bool, &[]),
    conversion("As", Bool, Int, &[ScalarToInt]),
    conversion("As", Bool, Str, &[StructuralToStr]),
    conversion("__Convert", Bool, Int, &[ScalarToInt]),
];

static CHAR: &[Operation] = &[
    conversion("As", Char, Char, &[]),
    conversion("As", Char, Int, &[ScalarToInt]),
    conversion("As", Char, Byte, &[CharToByte]),
    conversion("As", Char, Str, &[StructuralToStr]),
    conversion("TryAs", Char, Byte, &[ScalarToInt, IntTryToByte]),
    conversion("__Convert", Char, Int, &[ScalarToInt]),
    conversion("__Convert", Char, Byte, &[CharToByte]),
];

static BYTE: &[Operation] = &[
    closed("Add", Byte, &[ByteAdd]),
    closed("Sub", Byte, &[ByteSub]),
    closed("Mul", Byte, &[ByteMul]),
    closed("Div", Byte, &[ByteDiv]),
    closed("Rem", Byte, &[ByteRem]),
    closed("BitAnd", Byte, &[ByteBitAnd]),
    closed("BitOr", Byte, &[ByteBitOr]),
    closed("BitXor", Byte, &[ByteBitXor]),
    binary("Shl", Byte, Int, Byte, &[ByteShl]),
    binary("Shr", Byte, Int, Byte, &[ByteShr]),
    unary("BitNot", Byte, &[ByteBitNot]),
    conversion("As", Byte, Byte, &[]),
    conversion("As", Byte, Int, &[ScalarToInt]),
    conversion("As", Byte, Float, &[ScalarToInt, IntToFloat]),
    conversion("As", Byte, Char, &[ByteToChar]),
    conversion("As", Byte, Str, &[StructuralToStr]),
    conversion("__Convert", Byte, Int, &[ScalarToInt]),
    conversion("__Convert", Byte, Float, &[ScalarToInt, IntToFloat]),
    conversion("__Convert", Byte, Byte, &[]),
];

static STR: &[Operation] = &[
    closed("Add", Str, &[StrConcat]),
    conversion("As", Str, Str, &[]),
    conversion("TryAs", Str, Int, &[StrParseInt]),
    conversion("TryAs", Str, Float, &[StrParseFloat]),
    conversion("TryAs", Str, Bool, &[StrParseBool]),
    conversion("__Convert", Str, Int, &[StrToInt]),
    conversion("__Convert", Str, Float, &[StrToFloat]),
    conversion("__Convert", Str, Byte, &[StrToByte]),
];

static DURATION: &[Operation] = &[
    closed("Add", Duration, &[DurationAdd]),
    closed("Sub", Duration, &[DurationSub]),
    closed("Rem", Duration, &[DurationRem]),
    binary("Mul", Duration, Int, Duration, &[DurationMul]),
    binary("Div", Duration, Int, Duration, &[DurationDiv]),
    binary("Div", Duration, Duration, Int, &[DurationRatio]),
    unary("Neg", Duration, &[DurationNeg]),
    conversion("As", Duration, Str, &[StructuralToStr]),
];

static SIZE: &[Operation] = &[
    closed("Add", Size, &[SizeAdd]),
    closed("Sub", Size, &[SizeSub]),
    closed("Rem", Size, &[SizeRem]),
    binary("Mul", Size, Int, Size, &[SizeMul]),
    binary("Div", Size, Int, Size, &[SizeDiv]),
    binary("Div", Size, Size, Int, &[SizeRatio]),
    conversion("As", Size, Str, &[StructuralToStr]),
];

static LIST: &[Operation] = &[closed("Add", List, &[ListConcat])];

impl Operation {
    pub fn all_for<'n>(
        trait_name: &'n str,
        subject: Ty,
    ) -> impl Iterator<Item = &'static Operation> + use<'n> {
        let table = match subject.head {
            Int => INT,
            Float => FLOAT,
            Bool => BOOL,
            Char => CHAR,
            Byte => BYTE,
            Str => STR,
            Duration => DURATION,
            Size => SIZE,
            List | Head::FixedList => LIST,
            _ => &[],
        };
        table.iter().filter(move |operation| operation.trait_name == trait_name)
    }

    /// The operation on two primitive types. The checker's short cut for the common case.
    pub fn between(trait_name: &str, left: Ty, right: Ty) -> Option<&'static Operation> {
        Self::all_for(trait_name, left)
            .find(|each| right.is_primitive() && each.operand == Some(right.head))
    }

    pub fn operand<'a>(&self, cx: &Context<'a>, subject: Ty<'a>) -> Option<Ty<'a>> {
        self.operand.map(|head| self.type_of(cx, head, subject))
    }

    pub fn result<'a>(&self, cx: &Context<'a>, subject: Ty<'a>) -> Ty<'a> {
        self.type_of(cx, self.result, subject)
    }

    fn type_of<'a>(&self, cx: &Context<'a>, head: Head, subject: Ty<'a>) -> Ty<'a> {
        if head == self.subject {
            cx.types.supertype(subject).unwrap_or(subject)
        } else {
            cx.types.simple(head)
        }
    }
}
