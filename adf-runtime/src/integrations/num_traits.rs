//! An active number as a `Float`, so that generic code runs on it as it is.

use core::num::FpCategory;
use core::panic::Location;

use num_traits::{
    Bounded, Float, FloatConst, FromPrimitive, Inv, MulAdd, Num, NumCast, One, Signed, ToPrimitive,
    Zero,
};

use crate::chain_rule::Mode;
use crate::convert::Probe;
use crate::number::Active;
use crate::slices::GenericFloat;

impl<M: Mode, F: GenericFloat> Active<M, F> {
    /// The value of a constant. `None` would not do for any other: callers replace it with a default.
    #[track_caller]
    fn without_derivative(self, conversion: &str) -> F {
        assert!(
            !M::varies(self.tangent),
            "{conversion} would drop a derivative; keep the number in its generic type, \
             or use `Dual::value` to drop it on purpose"
        );
        self.value
    }
}

/// Methods that the active number has under the same name.
macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        #[track_caller]
        fn $name(self $(, $argument: $type)*) -> $result {
            Self::$name(self $(, $argument)*)
        }
    )*};
    ($($name:ident)*) => { forward!($($name() -> Self;)*); };
}

/// Functions that give the constant which `F` has in this trait.
macro_rules! constants {
    ($Trait:ident: $($name:ident)*) => {$(
        #[inline]
        fn $name() -> Self {
            Self::constant(<F as $Trait>::$name())
        }
    )*};
}

impl<M: Mode, F: GenericFloat> Zero for Active<M, F> {
    constants!(Zero: zero);

    #[inline]
    #[track_caller]
    fn is_zero(&self) -> bool {
        let moves_off = self.value.is_zero() && M::varies(self.tangent);
        !(moves_off && skips_zeros(Location::caller())) && *self == Self::zero()
    }
}

/// Whether this is library code that tests for zero only to save work. The term that it would
/// skip has the value 0, but not the derivative 0. Other code may need the true answer.
#[cold]
fn skips_zeros(caller: &Location<'_>) -> bool {
    const FILES: [(&str, &str); 4] = [
        ("nalgebra", "blas"),
        ("nalgebra", "componentwise.rs"),
        ("ndarray", "impl_linalg.rs"),
        ("num-complex", "lib.rs"),
    ];
    let mut parts = caller.file().rsplit(['/', '\\']);
    let (name, library) = (parts.next(), parts.skip_while(|part| *part != "src").nth(1));
    let is_release = |library: &str, of| {
        let version = library.strip_prefix(of).map(|rest| rest.trim_start_matches('-'));
        version
            .is_some_and(|it| it.is_empty() || it.starts_with(|first: char| first.is_ascii_digit()))
    };
    let listed = |(name, library): (&str, &str)| {
        FILES.iter().any(|&(of, file)| is_release(library, of) && name.starts_with(file))
    };
    name.zip(library).is_some_and(listed)
}

impl<M: Mode, F: GenericFloat> One for Active<M, F> {
    constants!(One: one);
}

impl<M: Mode, F: GenericFloat> Bounded for Active<M, F> {
    constants!(Float: min_value max_value);
}

impl<M: Mode, F: GenericFloat> Num for Active<M, F> {
    type FromStrRadixErr = F::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, F::FromStrRadixErr> {
        F::from_str_radix(text, radix).map(Self::constant)
    }
}

macro_rules! integer_conversions {
    ($($to:ident $from:ident $type:ty;)*) => {
        impl<M: Mode, F: GenericFloat> ToPrimitive for Active<M, F> {
            $(#[inline]
            #[track_caller]
            fn $to(&self) -> Option<$type> {
                Probe::<M, Self>::new(*self).truncated().$to()
            })*

            #[track_caller]
            fn to_f32(&self) -> Option<f32> {
                self.without_derivative("`to_f32` or `NumCast::from`").to_f32()
            }

            #[track_caller]
            fn to_f64(&self) -> Option<f64> {
                self.without_derivative("`to_f64` or `NumCast::from`").to_f64()
            }
        }

        impl<M: Mode, F: GenericFloat> FromPrimitive for Active<M, F> {
            $(integer_conversions!(@from $from $type);)*
            integer_conversions!(@from from_f32 f32);
            integer_conversions!(@from from_f64 f64);
        }
    };
    (@from $from:ident $type:ty) => {
        #[inline]
        fn $from(number: $type) -> Option<Self> {
            F::$from(number).map(Self::constant)
        }
    };
}

// The traits derive the narrower integers from these.
integer_conversions! {
    to_i64 from_i64 i64;
    to_u64 from_u64 u64;
    to_i128 from_i128 i128;
    to_u128 from_u128 u128;
}

impl<M: Mode, F: GenericFloat> NumCast for Active<M, F> {
    #[inline]
    fn from<N: ToPrimitive>(number: N) -> Option<Self> {
        <F as NumCast>::from(number).map(Self::constant)
    }
}

impl<M: Mode, F: GenericFloat> Float for Active<M, F> {
    constants!(Float: nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);

    forward!(floor ceil round trunc fract abs signum recip sqrt cbrt to_degrees to_radians);
    forward!(exp exp2 exp_m1 ln ln_1p log2 log10);
    forward!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
    forward! {
        is_nan() -> bool;
        is_infinite() -> bool;
        is_finite() -> bool;
        is_normal() -> bool;
        is_sign_positive() -> bool;
        is_sign_negative() -> bool;
        classify() -> FpCategory;
        sin_cos() -> (Self, Self);
        powi(exponent: i32) -> Self;
        powf(exponent: Self) -> Self;
        log(base: Self) -> Self;
        hypot(other: Self) -> Self;
        atan2(other: Self) -> Self;
        max(other: Self) -> Self;
        min(other: Self) -> Self;
        abs_sub(other: Self) -> Self;
        copysign(sign: Self) -> Self;
        clamp(low: Self, high: Self) -> Self;
        mul_add(factor: Self, addend: Self) -> Self;
    }

    #[track_caller]
    fn integer_decode(self) -> (u64, i16, i8) {
        self.without_derivative("`integer_decode`").integer_decode()
    }
}

impl<M: Mode, F: GenericFloat> FloatConst for Active<M, F> {
    constants!(FloatConst: E PI TAU SQRT_2 LN_2 LN_10 LOG2_E LOG10_E LOG2_10 LOG10_2);
    constants!(FloatConst: FRAC_1_PI FRAC_2_PI FRAC_1_SQRT_2 FRAC_2_SQRT_PI);
    constants!(FloatConst: FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6 FRAC_PI_8);
}

impl<M: Mode, F: GenericFloat> Signed for Active<M, F> {
    #[inline]
    #[track_caller]
    fn abs(&self) -> Self {
        Self::abs(*self)
    }

    #[inline]
    #[track_caller]
    fn abs_sub(&self, other: &Self) -> Self {
        let value = Signed::abs_sub(&self.value, &other.value);
        Self::abs_sub(*self, *other).with_value(value)
    }

    #[inline]
    #[track_caller]
    fn signum(&self) -> Self {
        Self::signum(*self)
    }

    #[inline]
    #[track_caller]
    fn is_positive(&self) -> bool {
        self.operand().compared("is_positive", Self::zero().operand()).0.is_positive()
    }

    #[inline]
    #[track_caller]
    fn is_negative(&self) -> bool {
        self.operand().compared("is_negative", Self::zero().operand()).0.is_negative()
    }
}

impl<M: Mode, F: GenericFloat> Inv for Active<M, F> {
    type Output = Self;

    #[inline]
    #[track_caller]
    fn inv(self) -> Self {
        self.recip()
    }
}

impl<M: Mode, F: GenericFloat> MulAdd for Active<M, F> {
    type Output = Self;

    forward!(mul_add(factor: Self, addend: Self) -> Self;);
}
