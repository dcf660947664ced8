//! `hessian` against hyper-dual numbers, in each of its modes.

use adf_runtime::{Jacobian, differentiate};
use num_dual::{DualNum, HyperDual64};

/// Sizes for the dense mode (8 only in an optimised build), for the tape, and for a tape on which gradients are long.
const SIZES: [usize; 4] = [4, 8, 12, 45];

pub fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 0.9 + 0.5 * (1.7 * i as f64).sin()).collect()
}

#[track_caller]
fn assert_close(got: f64, want: f64, scale: f64, what: std::fmt::Arguments) {
    assert!((got - want).abs() <= 1e-12 * scale, "{what} is {got}, not {want}");
}

#[track_caller]
fn assert_matches(
    x: &[f64],
    (gradient, hessian): (&[f64], &Jacobian),
    oracle: fn(&[HyperDual64]) -> HyperDual64,
) {
    let n = x.len();
    assert_eq!((gradient.len(), hessian.nrows(), hessian.ncols()), (n, n, n));
    let scale = hessian.triplets().fold(1.0, |scale: f64, entry| scale.max(entry.2.abs()));
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let seed = |(k, &x)| HyperDual64::new(x, f64::from(k == i), f64::from(k == j), 0.0);
        let want = oracle(&x.iter().enumerate().map(seed).collect::<Vec<_>>());
        assert_close(gradient[i], want.eps1, scale, format_args!("slope {i} of {n}"));
        assert_close(hessian.get(i, j), want.eps1eps2, scale, format_args!("({i}, {j}) of {n}"));
        assert_eq!(hessian.get(i, j), hessian.get(j, i));
    }
    assert!(hessian.triplets().is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)));
}

/// Compiles each body twice: for adf, and with `$float` as num-dual's number.
macro_rules! against_hyper_duals {
    ($($name:ident($x:ident) $body:tt)*) => {$(
        #[test]
        fn $name() {
            #[differentiate]
            fn f($x: &[f64]) -> f64 $body

            fn oracle($x: &[HyperDual64]) -> HyperDual64 $body

            for x in SIZES.map(point) {
                let (value, gradient, hessian) = f::hessian(&x);
                assert_eq!(value, f(&x));
                assert_matches(&x, (&gradient, &hessian), oracle);
            }
        }
    )*};
}

against_hyper_duals! {
    chain_of_small_regions(x) {
        let mut sum = x[0].exp();
        for i in 1..x.len() {
            sum += (x[i] - x[i - 1] * x[i - 1]).powi(2) * 100.0 + x[i].ln() / x[i - 1];
        }
        sum
    }

    regions_with_many_leaves(x) {
        let mut sum = x[0];
        for w in x.windows(6) {
            let r = ((w[0] - w[3]).powi(2) + (w[1] - w[4]).powi(2) + (w[2] - w[5]).powi(2)).sqrt();
            sum -= (r * w[0]).cos() / (r + 1.0) + (w[1] / w[5]).atan() * w[2].tanh();
        }
        sum
    }

    leaves_that_are_one_input(x) {
        let mut sum = x[1];
        for i in 0..x.len() {
            for j in 0..x.len() {
                sum += x[i] * x[j].sin() / x[(i * j) % 3];
            }
        }
        sum
    }

    variance(x) {
        let mut total = x[0];
        for i in 1..x.len() {
            total += x[i];
        }
        let mean = total / x.len() as f64;
        let mut sum = (x[0] - mean).powi(2);
        for i in 1..x.len() {
            sum += (x[i] - mean).powi(3);
        }
        sum
    }

    recurrence(x) {
        let mut s = x[0];
        for i in 1..x.len() {
            s = (s * 0.9 + x[i] * 0.1).sin() * x[i - 1].sqrt();
        }
        s
    }

    coupled_recurrences(x) {
        let (mut p, mut q) = (x[0], x[1]);
        for i in 2..x.len() {
            p = (p * q + x[i]).cos() + p * 0.5;
            q = (q - p * x[i - 2]).tanh();
        }
        p * q
    }

    function_of_a_sum_with_more_terms_than_inputs(x) {
        let mut sum = x[0];
        for k in 0..200 {
            sum += (x[k % x.len()] * x[(7 * k + 1) % x.len()] * 0.3).exp();
        }
        sum.ln() * x[2]
    }

    explicit_time_steps(x) {
        let mut u = x.to_vec();
        for _ in 0..4 {
            for i in 1..u.len() - 1 {
                u[i] = u[i] + (u[i - 1] - u[i] * u[i + 1]) * 0.2;
            }
        }
        u[1] * u[u.len() - 2] + u[3].exp()
    }
}
