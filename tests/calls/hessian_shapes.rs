//! What `hessian` stores and returns, against closed forms.

#[path = "../../benches/problems/rosenbrock.rs"]
mod problem;

use adf_runtime::{Jacobian, differentiate};

use crate::hessian::point;

/// Sizes for the dense mode and for the tape.
const SIZES: [usize; 2] = [6, 30];

fn entries(hessian: &Jacobian) -> Vec<(usize, usize, f64)> {
    hessian.triplets().collect()
}

/// `x`, with as many more inputs as make `n`.
fn padded(x: &[f64], n: usize) -> Vec<f64> {
    x.iter().copied().chain(std::iter::repeat(1.0)).take(n).collect()
}

#[track_caller]
fn assert_close(got: f64, want: f64) {
    assert!((got - want).abs() <= 1e-11 * want.abs().max(1.0), "{got}, not {want}");
}

#[test]
fn rosenbrock_is_tridiagonal() {
    for n in [2, 8, 9, 100_000] {
        let x = problem::point(n);
        let want = problem::analytic(&x);
        for (value, gradient, hessian) in
            [problem::rosenbrock::hessian(&x), problem::by_windows::hessian(&x)]
        {
            assert_close(value, want.value);
            gradient.iter().zip(&want.gradient).for_each(|(&got, &want)| assert_close(got, want));
            assert_eq!(hessian.nnz(), 3 * n - 2);
            for (i, j, got) in hessian.triplets() {
                assert!(i.abs_diff(j) <= 1);
                assert_close(got, if i == j { want.diagonal[i] } else { want.beside[i.min(j)] });
            }
        }
    }
}

#[test]
fn the_pattern_is_that_of_the_code_that_ran() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let linear = -x[0].abs() + (x[1] - x[0]).powi(1) / 4.0 + x.iter().sum::<f64>().to_degrees();
        let loser = (x[0] * x[1]).sin();
        linear + x[2] * x[3] + x[4].powi(3) + x[0] / x[5] + loser.min(-2.0)
    }
    for n in SIZES {
        let hessian = f::hessian(&padded(&[3.0, 1.0, 0.0, 0.0, 0.0, 2.0], n)).2;
        let want =
            [(0, 5, -0.25), (2, 3, 1.0), (3, 2, 1.0), (4, 4, 0.0), (5, 0, -0.25), (5, 5, 0.75)];
        assert_eq!(entries(&hessian), want);
    }
}

#[test]
fn results_that_are_inputs_or_constants() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        if x.is_empty() || x[0] < 0.0 { 2.0 } else { x[1] }
    }
    for n in SIZES {
        for (first, slope) in [(-1.0, 0.0), (1.0, 1.0)] {
            let (_, gradient, hessian) = f::hessian(&padded(&[first], n));
            assert_eq!((gradient[1], gradient.iter().sum()), (slope, slope));
            assert_eq!((hessian.nrows(), hessian.ncols(), hessian.nnz()), (n, n, 0));
        }
    }
    assert_eq!(f::hessian(&[]).2.nrows(), 0);
}

#[test]
fn several_parameters_and_methods() {
    struct Spring(f64);
    #[differentiate]
    impl Spring {
        #[differentiate(wrt(ends, rest))]
        fn energy(&self, rest: f64, ends: &[f64; 2]) -> f64 {
            0.5 * self.0 * (ends[1] - ends[0] - rest).powi(2)
        }
    }
    let (value, gradient, hessian) = Spring(3.0).energy_hessian(1.0, &[0.0, 3.0]);
    assert_eq!((value, gradient), (6.0, ([-6.0, 6.0], -6.0)));
    assert_eq!(hessian.column_ranges().collect::<Vec<_>>(), [0..2, 2..3]);
    let values: Vec<_> = hessian.triplets().map(|entry| entry.2).collect();
    assert_eq!(values, [3.0, -3.0, 3.0, -3.0, 3.0, -3.0, 3.0, -3.0, 3.0]);
    assert!(Spring(3.0).energy_check(1.0, &[0.0, 3.0]).is_clean());
}

#[test]
fn a_custom_rule_gives_its_second_partials() {
    #[differentiate(partials = [2.0 * a * b, a * a], second_partials = [2.0 * b, 2.0 * a, 0.0])]
    fn rule(a: f64, b: f64) -> f64 {
        f64::from_bits((a * a * b).to_bits())
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        rule(x[0], 2.0 * x[1]) + rule(x[2], x[2]) + rule(5.0, x[3]) + rule(x[4], 1.0 + x[5].sqrt())
    }
    for n in SIZES {
        let (_, gradient, hessian) = f::hessian(&padded(&[3.0, 0.0, 2.0, 1.0, 1.0, 0.0], n));
        assert_eq!(gradient[..6], [0.0, 18.0, 12.0, 25.0, 2.0, f64::INFINITY]);
        // ∂²/∂x₀² is zero only at this point, but the literal 0.0 is so everywhere.
        let want = [(0, 0, 0.0), (0, 1, 12.0), (1, 0, 12.0), (2, 2, 12.0), (4, 4, 2.0)];
        assert_eq!(entries(&hessian)[..5], want);
        assert_eq!((hessian.get(4, 5), hessian.get(5, 5)), (f64::INFINITY, f64::NEG_INFINITY));
    }
}

#[test]
fn a_tie_spoils_only_what_differs_between_its_sides() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let common = x[2] * x[2] * x[3];
        let tie = (common + x[0] + x[4] * x[4]).max(x[1] + x[3] * x[2].powi(2));
        tie.max(common) + x[5].powi(3).abs()
    }
    for n in SIZES {
        let (_, gradient, hessian) = f::hessian(&padded(&[0.0, 0.0, 2.0, 3.0, 0.0, 0.0], n));
        assert_eq!(gradient[2..6], [12.0, 4.0, 0.0, 0.0]);
        let undefined: Vec<_> =
            hessian.triplets().filter(|entry| entry.2.is_nan()).map(|(i, j, _)| (i, j)).collect();
        assert_eq!(undefined, [(0, 0), (0, 1), (1, 0), (1, 1), (4, 4)]);
        assert_eq!([hessian.get(2, 2), hessian.get(2, 3), hessian.get(5, 5)], [6.0, 4.0, 0.0]);
    }
}

#[test]
fn a_finite_slope_may_have_infinite_curvature() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x[0].powf(1.5) + x[0] * x[1] + x[1] * x[1]
    }
    for n in SIZES {
        let hessian = f::hessian(&padded(&[0.0], n)).2;
        assert_eq!(
            entries(&hessian),
            [(0, 0, f64::INFINITY), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 2.0)]
        );
    }
}

#[test]
fn a_long_chain_that_every_input_meets() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        // Newton's iteration for the square root, long after it has converged.
        let mut root = x[0];
        for _ in 0..20_000 {
            root = 0.5 * (root + x[0] / root);
        }
        x[1..].iter().map(|x| x * root).sum()
    }
    let n = 20_000;
    let hessian = f::hessian(&padded(&[4.0], n)).2;
    assert_eq!(hessian.nnz(), 2 * n - 1);
    assert_close(hessian.get(0, 0), -((n - 1) as f64) / 32.0);
    (1..n).for_each(|i| assert_close(hessian.get(i, 0), 0.25));
}

#[test]
fn memory_is_flat_with_few_inputs() {
    #[differentiate(wrt = rate)]
    fn growth(rate: f64, steps: i32) -> f64 {
        let mut y = 1.0;
        for _ in 0..steps {
            y += y * rate / steps as f64;
        }
        y
    }
    let steps = 100_000;
    let memory = allocation_counter::measure(|| {
        let h = 1.0 / f64::from(steps);
        assert_close(
            growth::hessian(1.0, steps).2.get(0, 0),
            (1.0 - h) * (h.ln_1p() * (1.0 / h - 2.0)).exp(),
        );
    });
    assert!(memory.bytes_max < 1000, "{memory:?}");
}

#[test]
fn calls_nest_and_survive_a_panic() {
    #[differentiate]
    fn cubes(x: &[f64]) -> f64 {
        x.iter().map(|x| x.powi(3)).sum::<f64>() + 0.0 * x[20]
    }
    fn inner() -> f64 {
        assert!(std::panic::catch_unwind(|| cubes::hessian(&[1.0; 10])).is_err());
        cubes::hessian(&[0.5; 25]).2.get(3, 3)
    }
    #[differentiate]
    fn outer(x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for i in 0..x.len() {
            let cube = cubes(x);
            sum += cube * inner() / x.len() as f64;
            sum -= x[i];
        }
        sum
    }
    let x = point(22);
    let hessian = outer::hessian(&x).2;
    assert_eq!(hessian.nnz(), 22);
    (0..22).for_each(|i| assert_close(hessian.get(i, i), 18.0 * x[i]));
}
