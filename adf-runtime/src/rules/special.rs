//! The rules for the functions that `libm` has and `std` lacks.

use core::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use super::gamma::{digamma, times_gamma, trigamma};
use super::range::{cold, faded};
use super::row::{unary, value_of};
use crate::chain_rule::Mode;
use crate::chain_rule::Operation;
use crate::number::Active;
use crate::support::Real;

unary! {
    exp10(_) -> r { value libm::exp10f, libm::exp10; slope d = LN_10 * r; second LN_10 * d; }
    erf(x) {
        value libm::erff, libm::erf;
        slope d = FRAC_2_SQRT_PI * gaussian(x);
        second -2.0 * faded(x, d);
    }
    erfc(x) {
        value libm::erfcf, libm::erfc;
        slope d = -FRAC_2_SQRT_PI * gaussian(x);
        second -2.0 * faded(x, d);
    }
    lgamma(x) {
        value libm::lgammaf, libm::lgamma;
        slope _ = digamma(x);
        second trigamma(x);
        singular true;
    }
    tgamma(x) -> r {
        value libm::tgammaf, libm::tgamma;
        slope _ = times_gamma(digamma(x), x, r);
        second times_gamma(Real::powi(digamma(x), 2) + trigamma(x), x, r);
        singular true;
    }

    j0(x) -> r {
        value libm::j0f, libm::j0;
        slope _ = -libm::j1(x);
        second bessel_second_partial(libm::jn, 0, x, r);
    }
    j1(x) -> r {
        value libm::j1f, libm::j1;
        slope _ = bessel_slope(libm::jn, 1, x, r);
        second bessel_second_partial(libm::jn, 1, x, r);
    }
    jn(x, n) -> r {
        value |x| libm::jnf(n, x), |x| libm::jn(n, x);
        slope _ = bessel_slope(libm::jn, n, x, r);
        second bessel_second_partial(libm::jn, n, x, r);
    }
    y0(x) -> r {
        value libm::y0f, libm::y0;
        slope _ = -libm::y1(x);
        second bessel_second_partial(libm::yn, 0, x, r);
        singular true;
    }
    y1(x) -> r {
        value libm::y1f, libm::y1;
        slope _ = bessel_slope(libm::yn, 1, x, r);
        second bessel_second_partial(libm::yn, 1, x, r);
        singular true;
    }
    yn(x, n) -> r {
        value |x| libm::ynf(n, x), |x| libm::yn(n, x);
        slope _ = bessel_slope(libm::yn, n, x, r);
        second bessel_second_partial(libm::yn, n, x, r);
        singular true;
    }
}

/// exp(−x²), corrected for the rounding of x², which would cost up to 500 ulp in the tails.
#[inline]
fn gaussian(x: f64) -> f64 {
    if x.abs() > 28.0 {
        return 0.0;
    }
    let (square, head) = (x * x, f64::from(x as f32));
    let lost = (head * head - square) + (x - head) * (x + head);
    let rough = Real::exp(-square);
    rough - rough * lost
}

/// The slope of the Bessel function `bessel` of order `n`, whose value at `x` is `r`.
#[inline]
fn bessel_slope(bessel: impl Fn(i32, f64) -> f64, n: i32, x: f64, r: f64) -> f64 {
    if n == 0 {
        -bessel(1, x)
    } else if r.is_infinite() {
        -r
    } else if r.is_normal() {
        // Cₙ′ = Cₙ₋₁ − n Cₙ / x = n Cₙ / x − Cₙ₊₁. The neighbour nearer order 0 is in range.
        f64::from(n.signum()) * bessel(n - n.signum(), x) - f64::from(n).abs() * (r / x)
    } else {
        cold(move || 0.5 * (bessel(n.saturating_sub(1), x) - bessel(n.saturating_add(1), x)))
    }
}

/// Cₙ″ = (Cₙ₋₂ − 2 Cₙ + Cₙ₊₂) / 4. Bessel's equation would be cheaper, but cancels near zero.
#[inline]
fn bessel_second_partial(bessel: impl Fn(i32, f64) -> f64, n: i32, x: f64, r: f64) -> f64 {
    if r.is_infinite() {
        return r;
    }
    0.25 * bessel(n.saturating_sub(2), x) - 0.5 * r + 0.25 * bessel(n.saturating_add(2), x)
}
