//! Slopes that belong to the code that ran, and not to the function.

use adf_runtime::{Differentiable, at_root, constant, differentiate};

#[differentiate(wrt = p)]
fn warm(p: f64, guess: f64) -> f64 {
    let mut t = guess;
    while (t * t - p).abs() > 1e-12 {
        t -= (t * t - p) / (2.0 * t);
    }
    t
}

#[differentiate(wrt = p)]
fn exact(p: f64, guess: f64) -> f64 {
    at_root(|t| t * t - p, constant!(warm(p, guess)))
}

#[derive(Clone, Differentiable)]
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

#[differentiate]
fn asked_twice(t: f64) -> f64 {
    let mut gas = Gas { last: 3.0, term: 9.0 };
    gas.pressure(t)
}

#[differentiate(partials = [2.0 * x])]
fn mistyped(x: f64) -> f64 {
    x * x * x
}

#[test]
fn verify_finds_them() {
    assert!(warm::verify(2.0, 1.0).is_clean());
    assert!(!warm::verify(2.0, 2f64.sqrt()).is_clean());
    assert!(asked_twice::verify(4.0).is_clean());
    assert!(!asked_twice::verify(3.0).is_clean());
    assert!(!mistyped::verify(1.0).is_clean());
}

#[test]
fn the_root_of_a_warm_start() {
    let (value, slope, second) = exact::hessian(4.0, 2.0);
    assert_eq!(value, 2.0);
    assert!((slope - 0.25).abs() < 1e-15 && (second.get(0, 0) + 1.0 / 32.0).abs() < 1e-15);
}
