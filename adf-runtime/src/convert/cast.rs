//! `as` between the number types.

use super::Probe;
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// `as F`, on a number that may be active.
pub trait Cast<M, F> {
    /// `F`, active if it is a float and the operand is active.
    type Output;
    /// Casts the value, and keeps any derivative.
    fn cast(self) -> Self::Output;
}

impl<M: Mode, From: Real, To: Real> Cast<M, To> for Active<M, From> {
    type Output = Active<M, To>;

    #[inline(always)]
    fn cast(self) -> Active<M, To> {
        Active { value: To::narrow(self.value.widen()), tangent: self.tangent }
    }
}

macro_rules! cast_to_integers {
    ($($to:ty)*) => {$(
        impl<M: Mode, F: Real> Cast<M, $to> for Active<M, F> {
            type Output = $to;

            #[inline(always)]
            #[track_caller]
            fn cast(self) -> $to {
                Probe::<M, Self>::new(self).truncated().widen() as $to
            }
        }
    )*};
}

macro_rules! cast {
    ($floats:tt $integers:tt) => {
        cast_to_integers! $integers;
        cast!(@from $floats $floats $integers);
        cast!(@from $integers $floats $integers);
    };
    (@from [$($from:ty)*] $floats:tt $integers:tt) => {
        $(cast!(@to $from, $floats); cast!(@to $from, $integers);)*
    };
    (@to $from:ty, [$($to:ty)*]) => {$(
        impl<M> Cast<M, $to> for $from {
            type Output = $to;

            #[inline(always)]
            fn cast(self) -> $to {
                self as $to
            }
        }
    )*};
}
cast!([f32 f64] [i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize]);
