//! The derivatives of `powi` and `powf`.

use super::range::{cold, is_moderate};
use crate::support::Real;

/// Repeated multiplication loses about half an ulp a factor, so longer products go to `powf`.
const LONGEST_PRODUCT: i32 = 16;

/// n xⁿ⁻¹. For a literal `n` only one arm remains.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn whole_slope(x: f64, n: i32) -> f64 {
    let factor = f64::from(n);
    match n {
        0 => 0.0,
        1..=4 => factor * Real::powi(x, n - 1),
        // The factor goes in first, or it would magnify the rounding of a subnormal power.
        5..=LONGEST_PRODUCT => factor * x * Real::powi(x, n - 2),
        _ => {
            if (-LONGEST_PRODUCT..0).contains(&n) {
                let divisor = Real::powi(x, 1 - n);
                if is_moderate(divisor) {
                    return factor / divisor;
                }
            }
            cold(move || lowered(factor, x, factor, 1))
        }
    }
}

/// n (n − 1) xⁿ⁻².
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn whole_second_partial(x: f64, n: i32, slope: f64) -> f64 {
    match n {
        2..=LONGEST_PRODUCT => f64::from(n * (n - 1)) * Real::powi(x, n - 2),
        _ => base_second_partial(x, n.into(), slope),
    }
}

/// ∂xʸ/∂x, given r = xʸ.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn base_slope(x: f64, y: f64, r: f64) -> f64 {
    // The compiler makes a product of a literal square, and a division would dwarf that.
    if y == 2.0 {
        2.0 * x
    } else if is_moderate(r) && y != 0.0 {
        y * r / x
    } else {
        cold(move || lowered(y, x, y, 1))
    }
}

/// ∂xʸ/∂y, given r = xʸ.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn exponent_slope(x: f64, y: f64, r: f64) -> f64 {
    if r.is_normal() { r * Real::ln(x) } else { cold(move || with_logarithm(x, y, Real::ln(x))) }
}

/// ∂²xʸ/∂x², given ∂xʸ/∂x.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn base_second_partial(x: f64, y: f64, slope: f64) -> f64 {
    if is_moderate(slope) && x != 0.0 {
        (y - 1.0) * slope / x
    } else {
        cold(move || lowered(y * (y - 1.0), x, y, 2))
    }
}

/// ∂²xʸ/∂x∂y and ∂²xʸ/∂y².
#[inline]
pub(super) fn exponent_second_partials(x: f64, y: f64, r: f64) -> [f64; 2] {
    let ln = Real::ln(x);
    if is_moderate(r) && is_moderate(x) {
        return [r / x * (1.0 + y * ln), r * ln * ln];
    }
    let mixed = if x < 0.0 { ln } else { lowered(1.0 + y * ln, x, y, 1) };
    [mixed, with_logarithm(x, y, ln * ln)]
}

/// `logarithm` · xʸ, where xʸ alone may be out of range. A power of zero outweighs any logarithm.
#[inline]
fn with_logarithm(x: f64, y: f64, logarithm: f64) -> f64 {
    let root = Real::powf(x, 0.5 * y);
    if root == 0.0 && x >= 0.0 { 0.0 } else { root * logarithm * root }
}

/// `factor` · x^(y − `by`) for `by` of 1 or 2, where the power alone may be out of range and the
/// subtraction may round. A factor of zero gives zero, even at a pole.
#[inline]
fn lowered(factor: f64, x: f64, y: f64, by: u8) -> f64 {
    const WHOLE_FROM: f64 = (1u64 << 53) as f64;
    if factor == 0.0 {
        return 0.0;
    }
    if x < 0.0 && y % 1.0 != 0.0 {
        return f64::NAN;
    }
    let base = x.abs();
    let is_odd = (y % 2.0).abs() == f64::from(1 - by % 2);
    let factor = if x.is_sign_negative() && is_odd { -factor } else { factor };

    // Rounding the exponent would cost up to 700 ulp, so divide by the base instead.
    let is_exact = (0.5 * f64::from(by)..WHOLE_FROM).contains(&y);
    let (exponent, divisors) = if is_exact || base == 0.0 || base.is_infinite() {
        (y - f64::from(by), [1.0; 2])
    } else {
        (y, [base, if by == 2 { base } else { 1.0 }])
    };
    let power = Real::powf(base, exponent);
    if power.is_normal() && (factor * power).is_normal() {
        return factor * power / divisors[0] / divisors[1];
    }
    // The square root is in range wherever the result is.
    let root = Real::powf(base, 0.5 * exponent);
    if root == 0.0 { 0.0 } else { factor * root / divisors[0] * (root / divisors[1]) }
}
