//! Ori's `int`.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// A 64-bit integer with no arithmetic operators: whatever can overflow returns an `Option`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct ScalarInt(i64);

impl ScalarInt {
    #[inline]
    pub const fn new(value: i64) -> ScalarInt {
        ScalarInt(value)
    }

    #[inline]
    pub const fn get(self) -> i64 {
        self.0
    }

    #[inline]
    pub fn checked_add(self, other: Self) -> Option<Self> {
        self.0.checked_add(other.0).map(Self)
    }

    #[inline]
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.0.checked_sub(other.0).map(Self)
    }

    #[inline]
    pub fn checked_mul(self, other: Self) -> Option<Self> {
        self.0.checked_mul(other.0).map(Self)
    }

    /// Rounds towards zero.
    #[inline]
    pub fn checked_div(self, other: Self) -> Option<Self> {
        self.0.checked_div(other.0).map(Self)
    }

    /// Has the sign of `self`.
    #[inline]
    pub fn checked_rem(self, other: Self) -> Option<Self> {
        self.0.checked_rem(other.0).map(Self)
    }

    /// Rounds towards negative infinity.
    #[inline]
    pub fn checked_floor_div(self, other: Self) -> Option<Self> {
        let quotient = self.0.checked_div(other.0)?;
        let rounded_up = self.0 % other.0 != 0 && (self.0 < 0) != (other.0 < 0);
        Some(Self(quotient - i64::from(rounded_up)))
    }

    #[inline]
    pub fn checked_neg(self) -> Option<Self> {
        self.0.checked_neg().map(Self)
    }

    #[inline]
    pub fn checked_abs(self) -> Option<Self> {
        self.0.checked_abs().map(Self)
    }

    /// Fails when the count is outside `0..64` or the result does not fit.
    #[inline]
    pub fn checked_shl(self, count: Self) -> Option<Self> {
        let count = u32::try_from(count.0).ok()?;
        let shifted = self.0.checked_shl(count)?;
        (shifted >> count == self.0).then_some(Self(shifted))
    }

    /// Keeps the sign. Fails when the count is outside `0..64`.
    #[inline]
    pub fn checked_shr(self, count: Self) -> Option<Self> {
        self.0.checked_shr(u32::try_from(count.0).ok()?).map(Self)
    }
}

macro_rules! bitwise {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for ScalarInt {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for ScalarInt {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}
