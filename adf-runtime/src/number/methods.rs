//! The methods of `f64` that choose, round or classify, and so have no row in the table of rules.

use core::num::FpCategory;

use super::{Active, Scalar};
use crate::chain_rule::Mode;
use crate::support::Real;

macro_rules! classify {
    ($($name:ident -> $result:ty;)*) => {$(
        #[doc = concat!("Like `f64::", stringify!($name), "`, on the value.")]
        #[inline]
        pub fn $name(self) -> $result {
            self.value.$name()
        }
    )*};
    (on the edge of a class: $($name:ident -> $result:ty;)*) => {$(
        #[doc = concat!("Like `f64::", stringify!($name), "`, on the value.")]
        #[inline]
        #[track_caller]
        pub fn $name(self) -> $result {
            let class = self.value.$name();
            // The subnormal numbers are too few to count as a neighbourhood of 0.
            let is_zero = self.value == F::default();
            self.fits_as(stringify!($name), |value| if is_zero { value == self.value } else { value.$name() == class });
            class
        }
    )*};
}

macro_rules! staircase {
    ($($name:ident jumps if |$x:ident| $jumps:expr;)*) => {$(
        #[doc = concat!("Like `f64::", stringify!($name), "`. The result is a constant.")]
        #[inline]
        #[track_caller]
        pub fn $name(self) -> Self {
            let $x = self.value.widen();
            if M::varies(self.tangent) && $jumps {
                M::on_boundary(stringify!($name), $x);
            }
            Self::constant(self.value.$name())
        }
    )*};
}

impl<M: Mode, F: Real> Active<M, F> {
    classify! {
    is_nan -> bool;
    is_infinite -> bool;
    is_finite -> bool;
    }

    classify! {
        on the edge of a class:
        is_normal -> bool;
        is_subnormal -> bool;
        classify -> FpCategory;
    }

    /// Like `f64::is_sign_positive`, on the value.
    #[inline]
    #[track_caller]
    pub fn is_sign_positive(self) -> bool {
        self.operand().compared("is_sign_positive", Self::default().operand()).0.is_sign_positive()
    }

    /// Like `f64::is_sign_negative`, on the value.
    #[inline]
    #[track_caller]
    pub fn is_sign_negative(self) -> bool {
        self.operand().compared("is_sign_negative", Self::default().operand()).0.is_sign_negative()
    }

    staircase! {
        floor jumps if |x| Real::fract(x) == 0.0;
        ceil jumps if |x| Real::fract(x) == 0.0;
        trunc jumps if |x| Real::fract(x) == 0.0 && x != 0.0;
        round jumps if |x| Real::fract(x).abs() == 0.5;
        round_ties_even jumps if |x| Real::fract(x).abs() == 0.5;
        signum jumps if |x| x == 0.0;
    }

    /// Like `f64::div_euclid`. The result is a constant.
    #[inline]
    #[track_caller]
    pub fn div_euclid(self, other: impl Scalar<M, F>) -> Self {
        let other = other.active();
        let zero = F::default();
        let moves = M::varies(self.tangent) || (M::varies(other.tangent) && self.value != zero);
        if moves && self.value % other.value == zero {
            M::on_boundary("div_euclid", self.value.widen());
        }
        Self::constant(self.value.div_euclid(other.value))
    }

    /// Like `f64::abs`. At zero the derivative is NaN for each input that moves the operand.
    #[inline]
    #[track_caller]
    pub fn abs(self) -> Self {
        self.after_unary(self.operand().abs())
    }

    /// Like `f64::sin_cos`, with the derivatives.
    #[inline]
    #[track_caller]
    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// Like `f64::mul_add`, with the derivative.
    #[inline]
    #[track_caller]
    pub fn mul_add(self, factor: impl Scalar<M, F>, addend: impl Scalar<M, F>) -> Self {
        let (factor, addend) = (factor.active(), addend.active());
        Self { value: self.value.mul_add(factor.value, addend.value), ..self * factor + addend }
    }

    /// Like `f64::copysign`, with the derivative.
    #[inline]
    #[track_caller]
    pub fn copysign(self, sign: impl Scalar<M, F>) -> Self {
        self.abs().signed_as(sign.active())
    }

    /// Like `f64::abs_sub`: the positive difference, with the derivative.
    #[inline]
    #[track_caller]
    pub fn abs_sub(self, other: impl Scalar<M, F>) -> Self {
        self.positive_difference::<false>(other.active())
    }

    /// Like `f64::max`. On a tie the derivative is NaN for each input where the two sides differ.
    #[inline]
    #[track_caller]
    pub fn max(self, other: impl Scalar<M, F>) -> Self {
        self.choose::<false>(other.active(), "max", F::max)
    }

    /// Like `f64::min`. On a tie the derivative is NaN for each input where the two sides differ.
    #[inline]
    #[track_caller]
    pub fn min(self, other: impl Scalar<M, F>) -> Self {
        self.choose::<false>(other.active(), "min", F::min)
    }

    /// Like `f64::clamp`. On a bound the derivative is NaN for each input where the two sides differ.
    #[inline]
    #[track_caller]
    pub fn clamp(self, low: impl Scalar<M, F>, high: impl Scalar<M, F>) -> Self {
        let (low, high) = (low.active(), high.active());
        let raised = self.after_choice(low, self.operand().at_least(low.operand()));
        let chosen = raised.after_choice(high, raised.operand().at_most(high.operand()));
        chosen.with_value(self.value.clamp(low.value, high.value))
    }

    #[inline]
    #[track_caller]
    fn signed_as(self, sign: Self) -> Self {
        let value = self.value.copysign(sign.value);
        if M::varies(sign.tangent) && sign.value == F::default() && value != F::default() {
            M::on_boundary("copysign", 0.0);
        }
        Self { value, ..if sign.value.is_sign_negative() { -self } else { self } }
    }

    #[inline]
    #[track_caller]
    fn positive_difference<const ONE_SIDED: bool>(self, other: Self) -> Self {
        Self {
            value: self.value.abs_sub(other.value),
            ..self.excess::<ONE_SIDED>(other, "abs_sub")
        }
    }

    /// The difference where it is positive, and zero elsewhere.
    #[inline]
    #[track_caller]
    pub(crate) fn excess<const ONE_SIDED: bool>(self, other: Self, name: &'static str) -> Self {
        (self - other).choose::<ONE_SIDED>(Self::default(), name, |a, b| if a < b { b } else { a })
    }

    /// Passes on the tangent of the side that `pick` returns.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn choose<const ONE_SIDED: bool>(
        self,
        other: Self,
        name: &'static str,
        pick: impl Fn(F, F) -> F,
    ) -> Self {
        let value = pick(self.value, other.value);
        self.after_choice(other, self.operand().choose::<ONE_SIDED>(other.operand(), name, value))
    }
}

/// What the methods with a kink become under `kinks = "one_sided"`.
#[doc(hidden)]
impl<M: Mode, F: Real> Active<M, F> {
    #[inline]
    #[track_caller]
    pub fn abs_sub_one_sided(self, other: impl Scalar<M, F>) -> Self {
        self.positive_difference::<true>(other.active())
    }

    #[inline]
    #[track_caller]
    pub fn copysign_one_sided(self, sign: impl Scalar<M, F>) -> Self {
        self.after_unary(self.operand().abs_one_sided()).signed_as(sign.active())
    }
}
