//! A crate without `std` that denies every lint it can. It is built once for each edition.

#![no_std]
#![forbid(unsafe_code)]
#![deny(missing_docs, warnings, unused, unused_qualifications, unreachable_pub)]
#![deny(missing_debug_implementations, missing_copy_implementations, trivial_casts)]
#![deny(elided_lifetimes_in_paths, single_use_lifetimes, unused_lifetimes, unused_results)]
#![deny(trivial_numeric_casts, unused_import_braces, clippy::all, clippy::pedantic)]

#[allow(unused_extern_crates, reason = "the 2015 edition needs it")]
extern crate adf_runtime;

use adf_runtime::differentiate;

/// Helpers.
pub mod powers {
    use adf_runtime::differentiate;

    /// x².
    #[differentiate]
    #[must_use]
    pub fn square(x: f64) -> f64 {
        x * x
    }

    /// x⁴, or nothing for a negative x.
    #[differentiate]
    #[must_use]
    pub fn fourth(x: f64) -> Option<f64> {
        if x < 0.0 {
            None
        } else {
            Some(square(square(x)))
        }
    }
}

trait Scale {
    fn apply(&self, x: f64) -> f64;
}

struct Factor<'a>(&'a f64);

#[differentiate]
impl Scale for Factor<'_> {
    fn apply(&self, x: f64) -> f64 {
        self.0 * x
    }
}

#[differentiate]
fn twice<F: Fn(f64) -> f64>(f: F, x: f64) -> f64 {
    f(f(x))
}

/// Writes `scale` times each square, and returns 2 x₀⁴ + Σ xᵢ.
///
/// # Panics
///
/// If the sum is not finite.
#[differentiate(wrt = x)]
pub fn squares(x: &[f64], scale: f64, out: &mut [f64]) -> f64 {
    let mut sum = 0.0;
    for (result, &value) in out.iter_mut().zip(x) {
        *result = Factor(&scale).apply(powers::square(value).max(0.0));
        sum += value;
    }
    assert!(sum.is_finite());
    sum + twice(powers::square, x[0]) + powers::fourth(x[0]).unwrap_or(0.0)
}
