//! `at_root`, against roots that have a closed form.

use adf_runtime::{Cause, Jacobian, at_root, constant, differentiate};

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-14 * expected.abs().max(1.0), "{found}, not {expected}");
}

/// The point (√(ab), √(a/b)), as the root of uv = a and u = bv.
#[differentiate]
fn pair(a: f64, b: f64) -> [f64; 2] {
    at_root(|[u, v]| [u * v - a, u - b * v], constant!([(a * b).sqrt(), (a / b).sqrt()]))
}

#[test]
fn a_system() {
    let (root, jacobian) = pair::jacobian(9.0, 4.0);
    assert_eq!(root, [6.0, 1.5]);
    let expected = [1.0 / 3.0, 0.75, 1.0 / 12.0, -3.0 / 16.0];
    jacobian.to_dense().concat().into_iter().zip(expected).for_each(|(a, b)| assert_close(a, b));
    let mut jv = [0.0; 2];
    pair::jvp(9.0, 4.0, &[3.0, 0.0], &mut jv);
    assert_close(jv[0], 1.0);
    assert_close(jv[1], 0.25);
    assert!(pair::check(9.0, 4.0).is_clean() && pair::verify(9.0, 4.0).is_clean());
}

#[test]
fn second_derivatives_of_a_system() {
    #[differentiate]
    fn first(x: &[f64]) -> f64 {
        pair(x[0], x[1])[0]
    }
    for n in [2, 30] {
        let mut x = vec![4.0; n];
        x[0] = 9.0;
        let hessian = first::hessian(&x).2;
        assert_close(hessian.get(0, 0), -1.0 / 54.0);
        assert_close(hessian.get(0, 1), 1.0 / 24.0);
        assert_close(hessian.get(1, 1), -3.0 / 32.0);
    }
}

#[test]
fn a_root_in_each_cell_keeps_the_jacobian_sparse() {
    #[differentiate]
    fn bisect(p: f64) -> f64 {
        let (mut low, mut high) = (0.0, 10.0);
        for _ in 0..60 {
            let middle: f64 = 0.5 * (low + high);
            if middle.powi(3) < p { low = middle } else { high = middle }
        }
        low
    }
    #[differentiate(wrt = x)]
    fn cells(x: &[f64], out: &mut [f64]) {
        for i in 0..out.len() {
            let p = x[i] + x[i + 1];
            out[i] = at_root(|t| t.powi(3) - p, bisect(p));
        }
    }
    let mut jacobian = Jacobian::default();
    for _ in 0..2 {
        cells::jacobian_into(&[4.0; 101], &mut [0.0; 100], &mut jacobian);
        assert_eq!(jacobian.nnz(), 200);
        jacobian.triplets().for_each(|(_, _, slope)| assert_close(slope, 1.0 / 12.0));
    }
}

#[differentiate(wrt = p)]
fn square_root(p: f64, claimed: f64) -> f64 {
    at_root(|t| t * t - p, claimed)
}

#[test]
fn a_singular_jacobian_is_undefined_and_reported() {
    assert!(!square_root::grad(0.0, 0.0).1.is_finite());
    assert!(!square_root::check(0.0, 0.0).is_clean());
}

#[test]
fn a_residual_that_is_not_near_zero_is_reported() {
    assert_eq!(square_root::check(4.0, 2.1).findings()[0].cause(), Cause::Residual);
    assert!(square_root::check(2.0, 2f64.sqrt()).is_clean());
}

#[test]
fn a_root_may_be_inside_a_residual() {
    #[differentiate]
    fn fourth_root(p: f64) -> f64 {
        at_root(|t| t * t - square_root(p, constant!(p.sqrt())), constant!(p.powf(0.25)))
    }
    let (_, slope, second) = fourth_root::hessian(16.0);
    assert_close(slope, 1.0 / 32.0);
    assert_close(second.get(0, 0), -3.0 / 2048.0);
}

#[test]
fn in_single_precision() {
    #[differentiate]
    fn f(p: f32) -> f32 {
        at_root(|t| t * t - p, constant!(p.sqrt()))
    }
    assert_eq!(f::grad(4.0), (2.0, 0.25));
}
