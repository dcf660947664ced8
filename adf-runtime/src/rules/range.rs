//! What the rules share to stay cheap on ordinary numbers and right on extreme ones.

pub(super) use crate::support::cold;

/// Whether 2⁻⁵⁰⁰ ≤ |x| < 2⁵⁰⁰, so that x² and its reciprocal are normal. It costs one comparison.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn is_moderate(x: f64) -> bool {
    // The high half of the bits, less the sign, has the biased exponent from bit 21 up.
    let magnitude = ((x.to_bits() >> 32) as u32) << 1;
    magnitude.wrapping_sub((1023 - 500) << 21) < 1000 << 21
}

/// NaN if |x| ≥ 2⁵⁰⁰, and else zero. Unlike a test of its bits, this can be vectorised.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::eq_op, reason = "the difference is NaN for an infinity")]
pub(crate) fn spoils_if_huge(x: f64) -> f64 {
    let scaled = x * f64::from_bits((1023 + 524) << 52);
    scaled - scaled
}

/// Below this, a square does not overflow; above it, adding 1 to the square changes nothing.
pub(super) const HUGE: f64 = 1e150;

/// Two numbers scaled exactly, so that the sum of their squares is normal, and the factor applied.
#[inline]
pub(super) fn rescaled(x: f64, y: f64) -> (f64, f64, f64) {
    const UP: f64 = f64::from_bits((1023 + 600) << 52);
    let largest = x.abs().max(y.abs());
    let factor = match largest {
        HUGE.. => 1.0 / UP,
        ..1e-140 => UP,
        _ => 1.0,
    };
    (x * factor, y * factor, factor)
}

/// `slope` where the function has a value, and NaN outside its domain.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn inside(value: f64, slope: f64) -> f64 {
    if value.is_nan() { value } else { slope }
}

/// x · `slope`, for a slope that fades faster than x grows: at infinity it is zero.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn faded(x: f64, slope: f64) -> f64 {
    if slope == 0.0 { 0.0 } else { x * slope }
}
