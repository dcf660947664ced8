//! The rules for the operators and methods of `f64`. [`super::row`] says how to read a row.
//!
//! Rules inline into hot loops. So each costs what hand-derived code would on ordinary numbers,
//! and leaves the ranges where that formula fails to `cold`.

use core::f64::consts::{LN_2, LOG2_E, LOG10_E, PI};
use core::ops::{Div, Rem};

use super::power;
use super::range::{HUGE, cold, faded, inside, is_moderate, rescaled, spoils_if_huge};
use super::row::{binary, unary, value_of};
use crate::chain_rule::Operation;
use crate::chain_rule::{Absorbing, Mode, SecondPartials, Slopes, Usual};
use crate::number::{Active, Scalar};
use crate::support::Real;

// Several rows take `abs` of what cannot be negative: it gives −0.0 the slope of 0.0.
unary! {
    recip(_) -> r { slope d = -r * r; second -2.0 * r * d; singular true; }
    sqrt(x) -> r {
        usually x > 0.0 => 0.5 / r;
        slope d = 0.5 / r.abs();
        second -0.5 * d / x.abs();
        singular true;
    }
    cbrt(x) -> r { slope d = 1.0 / (3.0 * r * r); second -2.0 / 3.0 * d / x; singular true; }
    powi(x, n) {
        slope d = power::whole_slope(x, n);
        second (n != 0 && n != 1).then(|| power::whole_second_partial(x, n, d));
        singular n < 0;
    }

    exp(_) -> r { slope d = r; second d; }
    exp2(x) -> r {
        slope d = if r < f64::INFINITY { LN_2 * r } else { cold(move || 2.0 * LN_2 * Real::exp2(x - 1.0)) };
        second LN_2 * d;
    }
    exp_m1(x) -> r { slope d = if r > -0.75 { r + 1.0 } else { Real::exp(x) }; second d; }
    ln(x) -> r {
        usually x >= f64::MIN_POSITIVE => 1.0 / x;
        slope d = inside(r, 1.0 / x.abs());
        second -d * d;
        singular true;
    }
    ln_1p(x) -> r { slope d = inside(r, 1.0 / (1.0 + x)); second -d * d; singular true; }
    log2(x) -> r { slope d = inside(r, LOG2_E / x.abs()); second -d / x.abs(); singular true; }
    log10(x) -> r { slope d = inside(r, LOG10_E / x.abs()); second -d / x.abs(); singular true; }

    sin(x) -> r { slope _ = Real::cos(x); second -r; }
    cos(x) -> r { slope _ = -Real::sin(x); second -r; }
    tan(_) -> r { slope d = 1.0 + r * r; second 2.0 * r * d; }
    asin(x) { slope d = 1.0 / Real::sqrt(one_minus_square(x)); second x * d * d * d; singular true; }
    acos(x) { slope d = -1.0 / Real::sqrt(one_minus_square(x)); second x * d * d * d; singular true; }
    atan(x) {
        slope d = if x.abs() < HUGE { 1.0 / (1.0 + x * x) } else { cold(move || 1.0 / x / x) };
        second -2.0 * faded(x, d) * d;
    }

    sinh(_) -> r { slope _ = hypot_with_one(r); second r; }
    cosh(x) -> r { slope _ = Real::sinh(x); second r; }
    tanh(x) -> r { slope d = sech_squared(x, r); second -2.0 * r * d; }
    asinh(x) { slope d = 1.0 / hypot_with_one(x); second -faded(x, d) * d * d; }
    acosh(x) {
        slope d = 1.0 / if (1.0..HUGE).contains(&x) {
            Real::sqrt((x - 1.0) * (x + 1.0))
        } else {
            cold(move || if x > 1.0 { x } else { f64::NAN })
        };
        second -faded(x, d) * d * d;
        singular true;
    }
    atanh(x) -> r { slope d = inside(r, 1.0 / one_minus_square(x)); second 2.0 * x * d * d; singular true; }

    to_degrees(_) { slope _ = 180.0 / PI; second None; }
    to_radians(_) { slope _ = PI / 180.0; second None; }
    next_up(_) { slope _ = 1.0; second None; }
    next_down(_) { slope _ = 1.0; second None; }
    fract(x) -> r { slope _ = inside(r, 1.0); second None; jumps r == 0.0 && x != 0.0; }
}

binary! {
    add as "+" (_, _) { slope _ = [1.0, 1.0]; second SecondPartials::FLAT; }
    sub as "-" (_, _) { slope _ = [1.0, -1.0]; second SecondPartials::FLAT; }
    mul as "*" (x, y) { slope _ = [y, x]; second [None, Some(1.0), None]; absorbs Either; }
    div as "/" (x, y) -> r if is_passive {
        usually is_moderate(y) => quotient_slopes(x, inverse(x, y, r, is_passive)), unguarded {
            let dx = inverse(x, y, r, is_passive);
            // A mode that goes forwards can use the factors, which stay in range.
            let partials = [dx, -dx * (r + spoils_if_huge(y))];
            Slopes { factored: Some(([1.0, -r], dx)), ..Slopes::smooth(partials) }
        };
        slope [dx, dy] = if is_moderate(y) {
            quotient_slopes(x, 1.0 / y)
        } else {
            cold(move || [inside(x / y, 1.0 / y), -x / y / y])
        };
        second [None, Some(-dx * dx), Some(-2.0 * (dy * dx))];
        singular !is_moderate(y);
        // As in a recurrence that starts from 1e-290 and is normalised at the end.
        factored (!is_moderate(y) && dx.is_finite() && r.is_finite()).then_some(([1.0, -r], dx));
        absorbs First;
    }
    rem as "%" (x, y) -> r {
        slope _ = remainder_slopes(x, y, r);
        second [r.is_nan().then_some(r); 3];
        singular true;
        jumps r == 0.0 && x != 0.0;
    }
    rem_euclid(x, y) -> r where varies {
        slope _ = remainder_slopes(x, y, r);
        second [r.is_nan().then_some(r); 3];
        singular true;
        jumps r == 0.0 && (x != 0.0 || varies[0]);
    }
    midpoint(_, _) { slope _ = [0.5, 0.5]; second SecondPartials::FLAT; }

    powf(x, y) -> r where varies {
        // The slope for a constant operand is never used, and may cost a logarithm.
        slope [dx, _] = [
            if varies[0] { power::base_slope(x, y, r) } else { 0.0 },
            if varies[1] { power::exponent_slope(x, y, r) } else { 0.0 },
        ];
        second {
            let dxx = if varies[0] { power::base_second_partial(x, y, dx) } else { 0.0 };
            let [dxy, dyy] = if varies[1] { power::exponent_second_partials(x, y, r) } else { [0.0; 2] };
            [dxx, dxy, dyy]
        };
        singular true;
        absorbs First;
    }
    log(x, base) -> r {
        slope [dx, db] = {
            let scale = 1.0 / Real::ln(base);
            [inside(r, scale / x.abs()), -r * scale / base]
        };
        second {
            let scale = 1.0 / Real::ln(base);
            [-dx / x.abs(), -scale * scale / (x.abs() * base), -db * (1.0 + 2.0 * scale) / base]
        };
        singular true;
    }
    hypot(x, y) -> r {
        usually is_moderate(r) => [x / r, y / r];
        slope [dx, dy] = if r.is_normal() { [x / r, y / r] } else { cold(move || direction(x, y)) };
        second [dy / r * dy, -dx * dy / r, dx / r * dx];
        singular !r.is_normal();
        cone r == 0.0;
    }
    atan2(y, x) where varies {
        slope [dy, dx] = angle_slopes(y, x);
        second [2.0 * dy * dx, (dx - dy) * (dx + dy), -2.0 * dy * dx];
        singular !is_moderate(x * x + y * y);
        jumps varies[0] && y == 0.0 && x < 0.0;
    }
}

/// 1 − x², without cancellation near ±1.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn one_minus_square(x: f64) -> f64 {
    (1.0 - x) * (1.0 + x)
}

/// √(1 + x²).
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn hypot_with_one(x: f64) -> f64 {
    if x.abs() < HUGE { Real::sqrt(1.0 + x * x) } else { x.abs() }
}

/// 1 / cosh² x. In the tails 1 − tanh² x cancels, and cosh² x overflows.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn sech_squared(x: f64, tanh: f64) -> f64 {
    let square = tanh * tanh;
    if square < 0.72 {
        return 1.0 - square;
    }
    let decay = Real::exp(-2.0 * x.abs());
    4.0 * decay / (1.0 + decay * (2.0 + decay))
}

/// 1 / y, given r = x / y. The quotient of a literal ±1 is that already.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn inverse(x: f64, y: f64, r: f64, x_is_passive: bool) -> f64 {
    if x_is_passive && x.abs() == 1.0 { r * x } else { 1.0 / y }
}

/// The partials of x / y, given 1 / y. They do not use the quotient, which may have underflowed.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn quotient_slopes(x: f64, inverse: f64) -> [f64; 2] {
    [inverse, -x * (inverse * inverse)]
}

/// The partials of r = x − n y, for a whole n.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn remainder_slopes(x: f64, y: f64, r: f64) -> [f64; 2] {
    // Adding this and taking it off rounds to a whole number, with no math library.
    const WHOLE_FROM: f64 = (1u64 << 52) as f64;
    let rough = r / y - x / y;
    let shift = if rough.abs() < WHOLE_FROM { WHOLE_FROM.copysign(rough) } else { 0.0 };
    [inside(r, 1.0), rough + shift - shift]
}

/// The unit vector along (x, y), whose length may be out of range.
#[inline]
fn direction(x: f64, y: f64) -> [f64; 2] {
    let (x, y, _) = rescaled(x, y);
    let length = Real::hypot(x, y);
    [x / length, y / length]
}

/// The partials of atan2(y, x).
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn angle_slopes(y: f64, x: f64) -> [f64; 2] {
    let square = x * x + y * y;
    if is_moderate(square) {
        return [x / square, -y / square];
    }
    cold(move || {
        let (x, y, factor) = rescaled(x, y);
        let square = x * x + y * y;
        if square.is_infinite() { [0.0; 2] } else { [x / square * factor, -y / square * factor] }
    })
}

/// The rules that do not fit a row.
impl<M: Mode, F: Real> Operation<M, F> {
    /// The rule for unary minus.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    #[allow(clippy::should_implement_trait)]
    pub fn neg(self) -> Self {
        self.then_unary("-", false, -self.value, -1.0, || None)
    }

    /// The rule for `mul_add`, given the product of the first two operands.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn fused_add(self, addend: Self, a: F, b: F) -> Self {
        self.add(addend).with_value(a.mul_add(b, addend.value))
    }

    /// The rule for `abs`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn abs(self) -> Self {
        let x = self.value.widen();
        let slopes = Slopes {
            beyond_kink: (x == 0.0).then_some([-x.signum(), 0.0]),
            ..Slopes::smooth([x.signum(), 0.0])
        };
        self.then(Self::constant(F::default()), "abs", false, self.value.abs(), slopes, || {
            SecondPartials::FLAT
        })
    }

    /// The rule for `abs` with `kinks = "one_sided"`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn abs_one_sided(self) -> Self {
        // Adding zero turns −0.0 into 0.0.
        let slope = (self.value.widen() + 0.0).signum();
        self.then_unary("abs", false, self.value.abs(), slope, || None)
    }
}

macro_rules! choices {
    ($($name:ident, $one_sided:ident as $operation:literal: |$x:ident, $y:ident| $value:expr;)*) => {
        impl<M: Mode, F: Real> Operation<M, F> {$(
            choices!(@one $name false $operation |$x, $y| $value);
            choices!(@one $one_sided true $operation |$x, $y| $value);
        )*}
        $(super::out_of_line::out_of_line!(choice $name);)*
        $(super::out_of_line::out_of_line!(choice $one_sided);)*
    };
    (@one $name:ident $is_one_sided:literal $operation:literal |$x:ident, $y:ident| $value:expr) => {
        #[doc = concat!("A choice of `", $operation, "`.")]
        #[cfg_attr(not(debug_assertions), inline(always))]
        #[track_caller]
        pub fn $name(self, other: Self) -> Self {
            let ($x, $y) = (self.value, other.value);
            self.choose::<$is_one_sided>(other, $operation, $value)
        }
    };
}

choices! {
    max, max_one_sided as "max": |x, y| x.max(y);
    min, min_one_sided as "min": |x, y| x.min(y);
    at_least, at_least_one_sided as "clamp": |x, low| if x < low { low } else { x };
    at_most, at_most_one_sided as "clamp": |x, high| if x > high { high } else { x };
}
