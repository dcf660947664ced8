//! The table of derivative rules. Each row becomes a method of [`Step`], which fused regions call,
//! and of [`Active`], which everything else calls.
//!
//! A row names its operands and its result `r`, all as `f64`, and gives the first and second
//! derivatives. `singular` marks a rule whose slope can be infinite or NaN at finite operands.

use core::f64::consts::{LN_2, LN_10, PI};

use super::Step;
use crate::mode::{Mode, Slopes};
use crate::number::{Active, Scalar};
use crate::real::Real;

macro_rules! is_singular {
    (smooth) => {
        false
    };
    (singular) => {
        true
    };
}

macro_rules! unary {
    ($($kind:ident $name:ident($x:pat) -> $r:pat => $slope:expr, $curvature:expr;)*) => {
        impl<M: Mode, F: Real> Step<M, F> {$(
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(always)]
            #[track_caller]
            #[allow(unused_variables)]
            pub fn $name(self) -> Self {
                let value = self.value.$name();
                let ($x, $r) = (self.value.widen(), value.widen());
                let slopes = Slopes::smooth([$slope, 0.0]);
                self.then_unary(stringify!($name), is_singular!($kind), value, slopes, || $curvature)
            }
        )*}

        impl<M: Mode, F: Real> Active<M, F> {$(
            #[doc = concat!("Like `f64::", stringify!($name), "`, with the derivative.")]
            #[inline]
            #[track_caller]
            pub fn $name(self) -> Self {
                self.after_unary(self.step().$name())
            }
        )*}
    };
}

macro_rules! binary {
    ($(
        $kind:ident $name:ident $(as $symbol:literal)? ($x:pat, $y:pat) -> $r:pat
            => [$dx:expr, $dy:expr], $curvature:expr;
    )*) => {$(
        impl<M: Mode, F: Real> Step<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(always)]
            #[track_caller]
            #[allow(unused_variables, clippy::should_implement_trait)]
            pub fn $name(self, other: Self) -> Self {
                let value = self.value.$name(other.value);
                let ($x, $y, $r) = (self.value.widen(), other.value.widen(), value.widen());
                // A constant operand's slope is never used, and may cost a logarithm.
                let singular = is_singular!($kind);
                let slopes = Slopes::smooth([
                    if !singular || self.varies() { $dx } else { 0.0 },
                    if !singular || other.varies() { $dy } else { 0.0 },
                ]);
                let name = [$($symbol,)? stringify!($name)][0];
                self.then(other, name, singular, value, slopes, || $curvature)
            }
        }
        binary!(@method $name $($symbol)?);
    )*};
    (@method $name:ident $symbol:literal) => {};
    (@method $name:ident) => {
        impl<M: Mode, F: Real> Active<M, F> {
            #[doc = concat!("Like `f64::", stringify!($name), "`, with the derivative.")]
            #[inline]
            #[track_caller]
            pub fn $name(self, other: impl Scalar<M, F>) -> Self {
                let other = other.active();
                self.after_binary(other, self.step().$name(other.step()))
            }
        }
    };
}

/// `slope` where the function has a value, and NaN outside its domain.
#[inline(always)]
fn inside(value: f64, slope: f64) -> f64 {
    if value.is_nan() { value } else { slope }
}

/// 1 / cosh² x, from the exponential, because 1 − tanh² x cancels in the tails.
#[inline(always)]
fn sech_squared(x: f64, tanh: f64) -> f64 {
    if tanh.abs() < 0.75 {
        return (1.0 - tanh) * (1.0 + tanh);
    }
    let root = Real::exp(-x.abs()) * (1.0 + tanh.abs());
    root * root
}

unary! {
    singular recip(x) -> r => -r * r, 2.0 * r * r * r;
    singular sqrt(x) -> r => 0.5 / r.abs(), -0.25 / (r * x).abs();
    singular cbrt(x) -> r => 1.0 / (3.0 * r * r), -2.0 / (9.0 * r * r * x);
    smooth exp(x) -> r => r, r;
    smooth exp2(x) -> r => LN_2 * r, LN_2 * LN_2 * r;
    smooth exp_m1(x) -> r => Real::exp(x), Real::exp(x);
    singular ln(x) -> r => inside(r, 1.0 / x.abs()), inside(r, -1.0 / x / x);
    singular ln_1p(x) -> r => inside(r, 1.0 / (1.0 + x)), inside(r, -1.0 / (1.0 + x) / (1.0 + x));
    singular log2(x) -> r => inside(r, 1.0 / LN_2 / x.abs()), inside(r, -1.0 / LN_2 / x / x);
    singular log10(x) -> r => inside(r, 1.0 / LN_10 / x.abs()), inside(r, -1.0 / LN_10 / x / x);
    smooth sin(x) -> r => Real::cos(x), -r;
    smooth cos(x) -> r => -Real::sin(x), -r;
    smooth tan(x) -> r => 1.0 + r * r, 2.0 * r * (1.0 + r * r);
    singular asin(x) -> r => 1.0 / Real::sqrt((1.0 - x) * (1.0 + x)), x * Real::powf((1.0 - x) * (1.0 + x), -1.5);
    singular acos(x) -> r => -1.0 / Real::sqrt((1.0 - x) * (1.0 + x)), -x * Real::powf((1.0 - x) * (1.0 + x), -1.5);
    smooth atan(x) -> r => 1.0 / (1.0 + x * x), -2.0 * x / (1.0 + x * x) / (1.0 + x * x);
    smooth sinh(x) -> r => Real::cosh(x), r;
    smooth cosh(x) -> r => Real::sinh(x), r;
    smooth tanh(x) -> r => sech_squared(x, r), -2.0 * r * sech_squared(x, r);
    smooth asinh(x) -> r => 1.0 / Real::hypot(x, 1.0), -x * Real::powi(Real::hypot(x, 1.0), -3);
    singular acosh(x) -> r => 1.0 / (Real::sqrt(x - 1.0) * Real::sqrt(x + 1.0)), -x * Real::powf((x - 1.0) * (x + 1.0), -1.5);
    singular atanh(x) -> r => inside(r, 1.0 / ((1.0 - x) * (1.0 + x))), inside(r, 2.0 * x * Real::powi((1.0 - x) * (1.0 + x), -2));
    smooth to_degrees(x) -> r => 180.0 / PI, 0.0;
    smooth to_radians(x) -> r => PI / 180.0, 0.0;
    smooth fract(x) -> r => inside(r, 1.0), 0.0;
    smooth next_up(x) -> r => 1.0, 0.0;
    smooth next_down(x) -> r => 1.0, 0.0;
}

binary! {
    smooth add as "+" (x, y) -> r => [1.0, 1.0], [0.0; 3];
    smooth sub as "-" (x, y) -> r => [1.0, -1.0], [0.0; 3];
    smooth mul as "*" (x, y) -> r => [y, x], [0.0, 1.0, 0.0];
    singular div as "/" (x, y) -> r => [1.0 / y, -r / y], [0.0, -1.0 / y / y, 2.0 * r / y / y];
    singular rem as "%" (x, y) -> r => [inside(r, 1.0), Real::round((r - x) / y)], [0.0; 3];
    singular rem_euclid(x, y) -> r => [inside(r, 1.0), Real::round((r - x) / y)], [0.0; 3];
    smooth midpoint(x, y) -> r => [0.5, 0.5], [0.0; 3];
    singular powf(x, y) -> r => [if y == 0.0 { 0.0 } else { y * Real::powf(x, y - 1.0) }, if r == 0.0 && x == 0.0 { 0.0 } else { r * Real::ln(x) }],
        [y * (y - 1.0) * Real::powf(x, y - 2.0), Real::powf(x, y - 1.0) * (1.0 + y * Real::ln(x)), r * Real::ln(x) * Real::ln(x)];
    singular log(x, y) -> r => [inside(r, 1.0 / Real::ln(y) / x), -r / Real::ln(y) / y],
        [-1.0 / Real::ln(y) / x / x, -1.0 / Real::powi(Real::ln(y), 2) / x / y, r * (2.0 + Real::ln(y)) / Real::powi(Real::ln(y) * y, 2)];
    singular hypot(x, y) -> r => [x / r, y / r], [y / r * (y / r) / r, -x / r * (y / r) / r, x / r * (x / r) / r];
    singular atan2(y, x) -> r => [x / Real::hypot(x, y) / Real::hypot(x, y), -y / Real::hypot(x, y) / Real::hypot(x, y)],
        { let s = Real::powi(x * x + y * y, 2); [-2.0 * x * y / s, (y * y - x * x) / s, 2.0 * x * y / s] };
}

/// The rules that do not fit a row.
impl<M: Mode, F: Real> Step<M, F> {
    #[inline(always)]
    #[track_caller]
    fn then_unary(
        self,
        name: &'static str,
        singular: bool,
        value: F,
        slopes: Slopes,
        curvature: impl FnOnce() -> f64,
    ) -> Self {
        self.then(Self::constant(F::default()), name, singular, value, slopes, || {
            [curvature(), 0.0, 0.0]
        })
    }

    /// The rule for unary minus.
    #[inline(always)]
    #[track_caller]
    #[allow(clippy::should_implement_trait)]
    pub fn neg(self) -> Self {
        self.then_unary("-", false, -self.value, Slopes::smooth([-1.0, 0.0]), || 0.0)
    }

    /// The rule for `powi`.
    #[inline(always)]
    #[track_caller]
    pub fn powi(self, n: i32) -> Self {
        let x = self.value.widen();
        let power = |lower: i32| Real::powi(x, n.saturating_sub(lower));
        let slope = if n == 0 { 0.0 } else { f64::from(n) * power(1) };
        let curvature =
            || if n == 0 || n == 1 { 0.0 } else { f64::from(n) * (f64::from(n) - 1.0) * power(2) };
        self.then_unary("powi", n < 0, self.value.powi(n), Slopes::smooth([slope, 0.0]), curvature)
    }

    /// The rule for `mul_add`, given the product of the first two operands.
    #[inline(always)]
    #[track_caller]
    pub fn fused_add(self, addend: Self, a: F, b: F) -> Self {
        self.add(addend).with_value(a.mul_add(b, addend.value))
    }

    /// The rule for `abs`.
    #[inline(always)]
    #[track_caller]
    pub fn abs(self) -> Self {
        let x = self.value.widen();
        let slopes = Slopes {
            partials: [x.signum(), 0.0],
            beyond_kink: (x == 0.0).then_some([-x.signum(), 0.0]),
        };
        self.then_unary("abs", false, self.value.abs(), slopes, || 0.0)
    }

    /// The rule for `abs` with `kinks = "one_sided"`.
    #[inline(always)]
    #[track_caller]
    pub fn abs_one_sided(self) -> Self {
        let slope = (self.value.widen() + 0.0).signum();
        self.then_unary("abs", false, self.value.abs(), Slopes::smooth([slope, 0.0]), || 0.0)
    }
}
