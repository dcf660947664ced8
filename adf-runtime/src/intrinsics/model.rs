//! The intrinsics that take a float apart as x = f · 2ᵉ, with ½ ≤ |f| < 1.

use super::Number;
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// The exponent e: 0 for zero, and `i32::MAX` for an infinity or NaN.
#[inline]
#[track_caller]
pub fn exponent<N: Number>(x: N) -> i32 {
    reported_parts(x.lifted(), "exponent").1
}

/// The fraction f: zero for zero, where it has no derivative, and NaN for an infinity.
#[inline]
#[track_caller]
pub fn fraction<N: Number>(x: N) -> N {
    N::lowered(with_exponent(x.lifted(), 0, "fraction"))
}

/// f · 2ⁱ.
#[inline]
#[track_caller]
pub fn set_exponent<N: Number>(x: N, i: i32) -> N {
    N::lowered(with_exponent(x.lifted(), i, "set_exponent"))
}

/// The reciprocal of the relative spacing: |f| · 2ᵖ, for a float of p binary digits.
#[inline]
#[track_caller]
pub fn rrspacing<N: Number>(x: N) -> N {
    N::lowered(with_exponent(x.lifted(), N::Float::MANTISSA_DIGITS as i32, "rrspacing").abs())
}

/// The distance between floats near `x`, but at least the smallest normal one. It is a constant.
#[inline]
#[track_caller]
pub fn spacing<N: Number>(x: N) -> N {
    let (fraction, exponent) = reported_parts(x.lifted(), "spacing");
    let least = N::Float::MIN_POSITIVE.widen();
    let distance = if fraction.is_nan() {
        fraction
    } else if fraction == 0.0 {
        least
    } else {
        scaled(1.0, exponent - N::Float::MANTISSA_DIGITS as i32).max(least)
    };
    N::lowered(Active::constant(Real::narrow(distance)))
}

/// x · 2ⁱ, rounded once.
#[inline]
#[track_caller]
pub fn scale<N: Number>(x: N, i: i32) -> N {
    let x = x.lifted();
    N::lowered(linear(x, "scale", scaled(x.value.widen(), i), scaled(1.0, i)))
}

/// The next float after `x` in the direction of the sign of `s`. Its slope is 1.
///
/// # Panics
///
/// If `s` is zero or NaN.
#[inline]
#[track_caller]
pub fn nearest<N: Number>(x: N, s: impl Number) -> N {
    let (x, s) = (x.lifted(), s.lifted().value.widen());
    assert!(s.abs() > 0.0, "`nearest` needs a positive or negative direction, but got {s}");
    N::lowered(if s > 0.0 { x.next_up() } else { x.next_down() })
}

#[inline]
#[track_caller]
fn with_exponent<M: Mode, F: Real>(x: Active<M, F>, i: i32, name: &'static str) -> Active<M, F> {
    let (fraction, exponent) = reported_parts(x, name);
    // The jumps crowd together at zero, so it has no slope on either side.
    let slope =
        if fraction.abs() > 0.0 { scaled(1.0, i.saturating_sub(exponent)) } else { f64::NAN };
    linear(x, name, scaled(fraction, i), slope)
}

#[inline]
#[track_caller]
fn linear<M: Mode, F: Real>(
    x: Active<M, F>,
    name: &'static str,
    value: f64,
    slope: f64,
) -> Active<M, F> {
    x.after_unary(x.operand().then_unary(name, true, F::narrow(value), slope, || None))
}

/// f and e, both of which jump at each power of two.
#[inline]
#[track_caller]
fn reported_parts<M: Mode, F: Real>(x: Active<M, F>, name: &'static str) -> (f64, i32) {
    let (fraction, exponent) = parts(x.value.widen());
    if M::varies(x.tangent) && fraction.abs() == 0.5 {
        M::on_boundary(name, x.value.widen());
    }
    (fraction, exponent)
}

fn parts(x: f64) -> (f64, i32) {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    if x == 0.0 {
        (x, 0)
    } else if !x.is_finite() {
        (f64::NAN, i32::MAX)
    } else if x.is_subnormal() {
        let (fraction, exponent) = parts(x * power_of_two(64));
        (fraction, exponent - 64)
    } else {
        let biased = ((x.to_bits() & EXPONENT_BITS) >> 52) as i32;
        (f64::from_bits(x.to_bits() & !EXPONENT_BITS | 0.5_f64.to_bits()), biased - 1022)
    }
}

/// x · 2ⁱ. The first product is exact, so only the second rounds.
fn scaled(x: f64, i: i32) -> f64 {
    if !x.is_finite() {
        return x;
    }
    let (fraction, exponent) = parts(x);
    let total = exponent.saturating_add(i).clamp(-1100, 1100);
    fraction * power_of_two(total / 2) * power_of_two(total - total / 2)
}

/// 2ⁿ, which must be normal.
fn power_of_two(n: i32) -> f64 {
    f64::from_bits(((1023 + n) as u64) << 52)
}
