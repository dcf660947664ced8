//! Finite slopes that belong to the code that ran, and not to the function.

use std::sync::atomic::{AtomicU32, Ordering};

use adf_runtime::{Differentiable, constant, differentiate};

use super::{assert_clean, assert_says};

#[differentiate(wrt = p)]
fn newton(p: f64, guess: f64, tolerance: f64) -> f64 {
    let mut t = guess;
    while (t * t - p).abs() > tolerance * p {
        t -= (t * t - p) / (2.0 * t);
    }
    t
}

#[test]
fn a_newton_loop_that_starts_at_its_solution() {
    let expected = ["d result / d p", "is not in the pattern", "give 0.25", "`at_root`"];
    assert_says(newton::verify(4.0, 2.0, 1e-12), &expected);
    for p in [1e-18, 1e-9, 0.3, 2.0, 1e9f64] {
        for tolerance in [1e-15, 1e-12, 1e-9, 1e-6, 1e-4] {
            assert!(!newton::verify(p, p.sqrt(), tolerance).is_clean(), "{p} {tolerance}");
        }
    }
}

#[differentiate(wrt = p)]
fn relax(p: f64, guess: f64) -> f64 {
    let mut t = guess;
    while (t - p).abs() > 1e-9 {
        t += 0.1 * (p - t);
    }
    t + p
}

#[differentiate]
fn bisect(p: f64) -> f64 {
    let (mut low, mut high) = (0.0, 10.0);
    while high - low > 1e-8 {
        let middle = 0.5 * (low + high);
        if middle * middle < p { low = middle } else { high = middle }
    }
    low
}

#[test]
fn other_iterations_that_lose_the_slope() {
    assert_says(relax::verify(3.0, 3.0), &["is 1.0, but differences give 2.0"]);
    (1..50).for_each(|p| assert_says(bisect::verify(f64::from(p)), &["`at_root`"]));
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
struct Gas {
    last: f64,
    term: f64,
}

#[differentiate]
impl Gas {
    #[differentiate(wrt(self, t))]
    fn pressure(&mut self, t: f64) -> f64 {
        if (t - self.last).abs() > 1e-7 {
            (self.last, self.term) = (t, t * t);
        }
        self.term + t
    }
}

#[test]
fn a_warm_cache() {
    for t in [0.01, 3.0, 300.0, 1e5] {
        let mut gas = Gas { last: 0.0, term: 0.0 };
        assert_clean(gas.pressure_verify(t));
        assert_eq!(gas, Gas { last: t, term: t * t });
        assert_says(gas.pressure_verify(t), &["d result / d t (row 2, column 2) is 1.0", "cache"]);
        assert_says(gas.pressure_verify(t + 5e-8), &["d result / d t"]);
    }
    let report = Gas { last: 3.0, term: 9.0 }.pressure_verify(3.0);
    assert_says(
        report,
        &["is 1.0, but differences give 7.0 for steps over about", "d self[1] / d t"],
    );
}

#[differentiate(wrt = x)]
fn guarded(x: f64, kind: u8) -> f64 {
    if x == 0.0 {
        return if kind == 1 { 1.0 } else { 0.0 };
    }
    match kind {
        0 => x.sin(),
        1 => (x.exp() - 1.0) / x,
        2 => x / (1e-9 + x),
        3 => x.sqrt(),
        _ => x * x.ln(),
    }
}

#[test]
fn a_guard_at_zero() {
    assert_says(guarded::verify(0.0, 0), &["differences give 1.0", "`if x == 0.0`", "`check`"]);
    assert_says(guarded::verify(0.0, 1), &["differences give 0.5"]);
    assert_says(guarded::verify(0.0, 2), &["differences give 1000000000.0"]);
    assert_says(guarded::verify(0.0, 3), &["grow without limit"]);
    assert_says(guarded::verify(0.0, 4), &["d result / d x"]);
}

#[differentiate(wrt = x, partials = [_factor * 3.0 * x * x])]
fn cube(x: f64, _factor: f64) -> f64 {
    x * x * x
}

#[differentiate(wrt = x, partials = [_factor * x.exp()])]
fn growth(x: f64, _factor: f64) -> f64 {
    x.exp()
}

#[differentiate(wrt = x, partials = [_factor * x.cos()])]
fn sine(x: f32, _factor: f32) -> f32 {
    x.sin()
}

#[test]
fn a_mistyped_rule() {
    assert_says(cube::verify(2.0, 0.5), &["is 6.0, but differences give 12.0", "`partials`"]);
    for factor in [-1.0, 0.0, 0.5, 1.002, 1e3] {
        for x in [1e-30, 1e-9, -0.7, 1e9] {
            assert!(!cube::verify(x, factor).is_clean(), "{x} {factor}");
        }
        for x in [0.0, 1e-30, 1e-9, -0.7, 300.0, -300.0] {
            assert!(!growth::verify(x, factor).is_clean(), "{x} {factor}");
        }
    }
    assert!(!cube::verify(0.7, 1.00001).is_clean());
    for x in [0.0, 1e-9, 0.7, 3.0] {
        assert!(!sine::verify(x, 1.05).is_clean(), "{x}");
    }
}

#[differentiate(wrt(b, a))]
fn lagged(a: &[f64; 2], b: f64, out: &mut Vec<f64>) -> f64 {
    out.extend([a[0] * b, 5.0 * constant!(a[1]) + b]);
    b + 0.01 * constant!(b)
}

#[test]
fn entries_are_named_worst_first() {
    let text = lagged::verify(&[1.0, 2.0], 3.0, &mut Vec::new()).to_string();
    let expected = [
        "  d out[1] / d a[1] (row 1, column 2) is not in the pattern, but differences give 5.0",
        "  d result / d b (row 2, column 0) is 1.0, but differences give 1.01",
    ];
    assert_eq!(text.lines().skip(1).take(2).collect::<Vec<_>>(), expected);
}

#[test]
fn entries_that_are_not_finite() {
    #[differentiate]
    fn f(x: f64, y: f64, z: f64) -> f64 {
        x.abs() + y.sqrt() + z * constant!(z)
    }
    let expected =
        ["d x (row 0, column 0) is NaN", "d y (row 0, column 1) is inf", "`check`", "give 2.0"];
    assert_says(f::verify(0.0, 0.0, 1.0), &expected);
}

#[test]
fn values_that_change_from_call_to_call() {
    fn count() -> f64 {
        static CALLS: AtomicU32 = AtomicU32::new(0);
        CALLS.fetch_add(1, Ordering::Relaxed).into()
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        x + constant!(count())
    }
    assert_says(f::verify(1.0), &["result (row 0) is 1.0, but the plain function gave 2.0"]);
}

#[differentiate(partials = [small, 2.0 * large])]
fn product(large: f64, small: f64) -> f64 {
    large * small
}

#[test]
fn a_small_input_beside_a_large_one() {
    assert_says(product::verify(1e9, 1e-9), &["d result / d small", "give 1000000000.0"]);
}
