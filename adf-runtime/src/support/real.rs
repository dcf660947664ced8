//! `f32` and `f64` behind one trait, with the functions that `core` lacks taken from `std` or `libm`.

use core::cmp::Ordering;
use core::fmt::{Debug, Display, LowerExp, UpperExp};
use core::iter::Sum;
use core::num::FpCategory;
use core::ops::{Add, Div, Mul, Neg, Rem, Sub};

#[cfg(all(not(feature = "std"), feature = "libm"))]
use libm::Libm;

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

macro_rules! real {
    (
        core { $(fn $core:ident($($core_arg:ident: $core_type:ty),*) -> $core_result:ty;)* }
        math { $(fn $name:ident($x:ident $(, $arg:ident: $type:ty)*) = $libm:expr;)* }

    ) => {
        /// A plain float: `f32` or `f64`.
        pub trait Real:
            sealed::Sealed + Copy + Default + PartialOrd + Debug + Display + LowerExp + UpperExp
            + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
            + Rem<Output = Self> + Neg<Output = Self> + Sum + Send + Sync + 'static
        {
            #[doc(hidden)]
            const MANTISSA_DIGITS: u32;
            #[doc(hidden)]
            const MIN_POSITIVE: Self;
            #[doc(hidden)]
            const MAX: Self;
            #[doc(hidden)]
            fn widen(self) -> f64;
            #[doc(hidden)]
            fn narrow(value: f64) -> Self;
            $(#[doc(hidden)] fn $core(self $(, $core_arg: $core_type)*) -> $core_result;)*
            $(#[doc(hidden)] fn $name(self $(, $arg: $type)*) -> Self;)*
            /// Applies the function that has this float's precision.
            #[doc(hidden)]
            #[inline(always)]
            fn in_precision(self, single: impl FnOnce(f32) -> f32, double: impl FnOnce(f64) -> f64) -> Self {
                let is_single = Self::MANTISSA_DIGITS == f32::MANTISSA_DIGITS;
                Self::narrow(if is_single { single(self.widen() as f32).into() } else { double(self.widen()) })
            }
            #[doc(hidden)]
            fn total_order(self, other: Self) -> Ordering;
        }

        macro_rules! impl_real {
            ($float:ident) => {
                impl Real for $float {
                    const MANTISSA_DIGITS: u32 = $float::MANTISSA_DIGITS;
                    const MIN_POSITIVE: Self = $float::MIN_POSITIVE;
                    const MAX: Self = $float::MAX;

                    #[inline(always)]
                    fn widen(self) -> f64 {
                        self.into()
                    }
                    #[inline(always)]
                    fn narrow(value: f64) -> Self {
                        value as $float
                    }
                    #[inline(always)]
                    fn total_order(self, other: Self) -> Ordering {
                        self.total_cmp(&other)
                    }
                    $(#[inline(always)]
                    fn $core(self $(, $core_arg: $core_type)*) -> $core_result {
                        $float::$core(self $(, $core_arg)*)
                    })*
                    $(#[inline(always)]
                    #[allow(deprecated, reason = "`abs_sub` is stable, so it has a rule")]
                    fn $name(self $(, $arg: $type)*) -> Self {
                        let $x = self;
                        cfg_math!($float::$name($x $(, $arg)*), $libm, ($x $(, $arg)*))
                    })*
                    }
            };
        }
        impl_real!(f32);
        impl_real!(f64);
    };
}

#[cfg(feature = "std")]
macro_rules! cfg_math {
    ($std:expr, $libm:expr, $arguments:expr) => {
        $std
    };
}

#[cfg(all(not(feature = "std"), feature = "libm"))]
macro_rules! cfg_math {
    ($std:expr, $libm:expr, $arguments:expr) => {
        $libm
    };
}

#[cfg(not(any(feature = "std", feature = "libm")))]
macro_rules! cfg_math {
    ($std:expr, $libm:expr, $arguments:expr) => {
        no_math_library($arguments)
    };
}

/// Fails the build of a program that calls it, so that plain arithmetic needs neither feature.
/// Its callers must be generic or `#[inline]` in every profile, or they are built though unused.
#[cfg(not(any(feature = "std", feature = "libm")))]
fn no_math_library<A, F: Real>(_arguments: A) -> F {
    const {
        assert!(
            size_of::<F>() == 0,
            "this function needs the `std` or `libm` feature of adf-runtime"
        );
    }
    F::default()
}

real! {
    core {
        fn abs() -> Self;
        fn signum() -> Self;
        fn recip() -> Self;
        fn to_degrees() -> Self;
        fn to_radians() -> Self;
        fn next_up() -> Self;
        fn next_down() -> Self;
        fn copysign(sign: Self) -> Self;
        fn max(other: Self) -> Self;
        fn min(other: Self) -> Self;
        fn midpoint(other: Self) -> Self;
        fn clamp(low: Self, high: Self) -> Self;
        fn is_nan() -> bool;
        fn is_infinite() -> bool;
        fn is_finite() -> bool;
        fn is_normal() -> bool;
        fn is_subnormal() -> bool;
        fn is_sign_positive() -> bool;
        fn is_sign_negative() -> bool;
        fn classify() -> FpCategory;
    }
    math {
        fn floor(x) = Libm::<Self>::floor(x);
        fn ceil(x) = Libm::<Self>::ceil(x);
        fn round(x) = Libm::<Self>::round(x);
        fn round_ties_even(x) = Libm::<Self>::rint(x);
        fn trunc(x) = Libm::<Self>::trunc(x);
        fn fract(x) = x - Libm::<Self>::trunc(x);
        fn mul_add(x, a: Self, b: Self) = Libm::<Self>::fma(x, a, b);
        fn div_euclid(x, y: Self) = Real::trunc(x / y) - if x % y < 0.0 { y.signum() } else { 0.0 };
        fn rem_euclid(x, y: Self) = if x % y < 0.0 { x % y + y.abs() } else { x % y };
        fn powi(x, n: i32) = Self::narrow(libm::pow(x.widen(), n.into()));
        fn powf(x, y: Self) = Libm::<Self>::pow(x, y);
        fn sqrt(x) = Libm::<Self>::sqrt(x);
        fn cbrt(x) = Libm::<Self>::cbrt(x);
        fn exp(x) = Libm::<Self>::exp(x);
        fn exp2(x) = Libm::<Self>::exp2(x);
        fn exp_m1(x) = Libm::<Self>::expm1(x);
        fn ln(x) = Libm::<Self>::log(x);
        fn ln_1p(x) = Libm::<Self>::log1p(x);
        fn log(x, base: Self) = Real::ln(x) / Real::ln(base);
        fn log2(x) = Libm::<Self>::log2(x);
        fn log10(x) = Libm::<Self>::log10(x);
        fn abs_sub(x, y: Self) = Libm::<Self>::fdim(x, y);
        fn hypot(x, y: Self) = Libm::<Self>::hypot(x, y);
        fn sin(x) = Libm::<Self>::sin(x);
        fn cos(x) = Libm::<Self>::cos(x);
        fn tan(x) = Libm::<Self>::tan(x);
        fn asin(x) = Libm::<Self>::asin(x);
        fn acos(x) = Libm::<Self>::acos(x);
        fn atan(x) = Libm::<Self>::atan(x);
        fn atan2(y, x: Self) = Libm::<Self>::atan2(y, x);
        fn sinh(x) = Libm::<Self>::sinh(x);
        fn cosh(x) = Libm::<Self>::cosh(x);
        fn tanh(x) = Libm::<Self>::tanh(x);
        fn asinh(x) = Libm::<Self>::asinh(x);
        fn acosh(x) = Libm::<Self>::acosh(x);
        fn atanh(x) = Libm::<Self>::atanh(x);
    }
}
