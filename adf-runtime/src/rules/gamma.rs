//! The derivatives of the gamma function and of its logarithm.

use core::f64::consts::PI;

use super::range::cold;
use crate::support::Real;

/// From here on, the asymptotic series reach full precision.
const FAR: u8 = 10;

/// B₂ₖ / 2k for k = 1, 2, …: ψ(x) ≈ ln x − 1/2x − Σ B₂ₖ / (2k x²ᵏ).
const SERIES: [f64; 8] = [
    1.0 / 12.0,
    -1.0 / 120.0,
    1.0 / 252.0,
    -1.0 / 240.0,
    1.0 / 132.0,
    -691.0 / 32760.0,
    1.0 / 12.0,
    -3617.0 / 8160.0,
];

/// The positive zero of ψ, and what rounding took from it.
const ZERO: (f64, f64) = (1.461_632_144_968_362_2, 9.549_995_429_965_697e-17);

/// `factor` · Γ(x), given Γ(x).
#[inline]
pub(super) fn times_gamma(factor: f64, x: f64, gamma: f64) -> f64 {
    if gamma.abs() < f64::MIN_POSITIVE {
        // Beside a pole the factor is large enough to lift a subnormal Γ back into range.
        return cold(move || {
            let rising: f64 = (0..4).map(|k| x + f64::from(k)).product();
            libm::tgamma(x + 4.0) * factor / rising
        });
    }
    gamma * factor
}

/// ψ(x) = Γ′(x) / Γ(x).
pub(super) fn digamma(x: f64) -> f64 {
    if x >= f64::from(FAR) {
        let u = 1.0 / (x * x);
        let series = SERIES.iter().rev().fold(0.0, |sum, term| (sum + term) * u);
        Real::ln(x) - (0.5 / x + series)
    } else if x.abs() < f64::EPSILON * f64::EPSILON {
        -1.0 / x
    } else if x < 0.0 {
        digamma(1.0 - x) - PI * cot_pi(x)
    } else {
        digamma_from_its_zero(x)
    }
}

/// ψ(x) − ψ(z) for the zero z. With x − z taken out of each term, all that matter are positive,
/// so the result keeps its relative precision right up to z.
fn digamma_from_its_zero(x: f64) -> f64 {
    let distance = (x - ZERO.0) - ZERO.1;
    let (far_x, far_zero) = (x + f64::from(FAR), ZERO.0 + f64::from(FAR));
    let (u, v) = (1.0 / (far_x * far_x), 1.0 / (far_zero * far_zero));
    // Horner's scheme for the series at v, and for its divided difference between u and v.
    let (_, divided) = SERIES.iter().rev().fold((0.0, 0.0), |(at_v, divided), term| {
        let at_v = at_v * v + term;
        (at_v, divided * u + at_v)
    });
    let tail = (far_x + far_zero) * u * v * divided + 0.5 / (far_x * far_zero);
    let steps = (0..FAR).rev().map(f64::from);
    let quotient = steps.fold(tail, |sum, k| sum + 1.0 / ((x + k) * (ZERO.0 + k)));
    distance * quotient + Real::ln_1p(distance / far_zero)
}

/// ψ′(x).
pub(super) fn trigamma(x: f64) -> f64 {
    if x < 0.0 {
        let cot = cot_pi(x);
        return PI * PI * (1.0 + cot * cot) - trigamma(1.0 - x);
    }
    let inverse = 1.0 / (x + f64::from(FAR));
    let u = inverse * inverse;
    let series = (1..=SERIES.len() as u8)
        .zip(SERIES)
        .rev()
        .fold(0.0, |sum, (k, term)| (sum + 2.0 * f64::from(k) * term) * u);
    let tail = inverse * (1.0 + 0.5 * inverse + series);
    (0..FAR).rev().map(|k| 1.0 / (x + f64::from(k))).fold(tail, |sum, term| sum + term * term)
}

/// cot πx, reduced before π is rounded in. At a pole the two sides disagree, so it is NaN.
fn cot_pi(x: f64) -> f64 {
    let offset = x - Real::round(x);
    if offset == 0.0 {
        f64::NAN
    } else if offset.abs() < 0.25 {
        1.0 / Real::tan(PI * offset)
    } else {
        Real::tan(PI * (0.5_f64.copysign(offset) - offset))
    }
}
