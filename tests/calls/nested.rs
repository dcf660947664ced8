//! A gradient inside a marked function, against closed forms.

use std::cell::Cell;

use adf_runtime::{Cause, Dual, Jacobian, at_root, constant, differentiate};

mod callees;
mod shapes;

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs().max(1.0), "{found} != {expected}");
}

#[track_caller]
fn assert_matrix<const N: usize>(found: &Jacobian, expected: &[[f64; N]]) {
    assert_eq!((found.nrows(), found.ncols()), (expected.len(), N));
    for (row, entries) in expected.iter().enumerate() {
        entries.iter().enumerate().for_each(|(col, &it)| assert_close(found.get(row, col), it));
    }
}

fn points(n: usize) -> Vec<f64> {
    (0..n).map(|i| 0.3 + 0.9 * i as f64 + 0.2 * (i as f64).sin()).collect()
}

#[differentiate(wrt = ends)]
fn bond(ends: [f64; 2], k: f64) -> f64 {
    k * (ends[1] - ends[0]).powi(4) / 4.0
}

#[differentiate(wrt = x)]
fn by_bonds(x: &[f64], k: f64, force: &mut [f64]) {
    force.fill(0.0);
    for i in 1..x.len() {
        let (_, slopes) = bond::grad([x[i - 1], x[i]], k);
        force[i - 1] -= slopes[0];
        force[i] -= slopes[1];
    }
}

#[differentiate(wrt = x)]
fn chain(x: &[f64], k: f64) -> f64 {
    (1..x.len()).map(|i| bond([x[i - 1], x[i]], k)).sum()
}

#[differentiate(wrt = x)]
fn at_once(x: &[f64], k: f64, force: &mut [f64]) {
    let slopes = chain::grad(x, k).1;
    for i in 0..x.len() {
        force[i] = -slopes[i];
    }
}

/// The derivative of the force on one particle of the chain with respect to another's position.
fn stiffness(x: &[f64], k: f64, row: usize, col: usize) -> f64 {
    let of_bond = |other: usize| 3.0 * k * (x[row] - x[other]).powi(2);
    match row.abs_diff(col) {
        0 => -(0..x.len()).filter(|it| it.abs_diff(row) == 1).map(of_bond).sum::<f64>(),
        1 => of_bond(col),
        _ => 0.0,
    }
}

macro_rules! in_every_call {
    ($($test:ident $forces:ident)*) => {$(
        #[test]
        fn $test() {
            for n in [2, 4, 7, 9, 30] {
                let (x, mut force, mut plain) = (points(n), vec![0.0; n], vec![0.0; n]);
                $forces(&x, 1.5, &mut plain);
                let mut jacobian = $forces::jacobian(&vec![1.0; n], 1.5, &mut force);
                $forces::jacobian_into(&x, 1.5, &mut force, &mut jacobian);
                assert_eq!((&force, jacobian.nnz()), (&plain, 3 * n - 2));
                for (row, col, entry) in jacobian.triplets() {
                    assert_close(entry, stiffness(&x, 1.5, row, col));
                }

                let (v, mut jv): (Vec<_>, _) = (x.iter().map(|x| x.cos()).collect(), vec![0.0; n]);
                $forces::jvp(&x, 1.5, &mut force, &v, &mut jv);
                let duals: Vec<_> = (0..n).map(|i| Dual::<30>::independent(i, x[i])).collect();
                let mut rows = vec![Dual::constant(0.0); n];
                $forces::tangent(&duals, 1.5, &mut rows);
                for row in 0..n {
                    let exact = |col| stiffness(&x, 1.5, row, col);
                    assert_close(jv[row], (0..n).map(|col| exact(col) * v[col]).sum());
                    (0..n).for_each(|col| assert_close(rows[row].deriv(col), exact(col)));
                    assert_eq!((rows[row].value(), force[row]), (plain[row], plain[row]));
                }

                // The matrix is symmetric.
                let mut vj = vec![0.0; n];
                $forces::vjp(&x, 1.5, &mut force, &v, &mut vj);
                vj.into_iter().zip(jv).for_each(|(found, expected)| assert_close(found, expected));

                assert!($forces::check(&x, 1.5, &mut force).is_clean());
                let comparison = $forces::verify(&x, 1.5, &mut force);
                assert!(comparison.is_clean(), "{comparison}");
            }
        }
    )*};
}
in_every_call!(forces_from_each_bond by_bonds forces_from_the_whole_energy at_once);

#[test]
fn the_value_and_the_gradient_of_computed_arguments() {
    #[differentiate]
    fn outer(x: &[f64]) -> f64 {
        let squares: Vec<f64> = x.iter().map(|x| x * x).collect();
        let (value, slopes) = cubes::grad(&squares);
        value + slopes.iter().sum::<f64>()
    }
    #[differentiate]
    fn cubes(y: &[f64]) -> f64 {
        y.iter().map(|y| y.powi(3)).sum()
    }
    for x in [0, 3, 30].map(points) {
        let (value, slopes) = outer::grad(&x);
        assert_eq!((value, slopes.len()), (outer(&x), x.len()));
        for (slope, x) in slopes.into_iter().zip(x) {
            assert_close(slope, 6.0 * x.powi(5) + 12.0 * x.powi(3));
        }
    }
}

#[test]
fn the_gradient_of_a_long_sum_of_gradients() {
    #[differentiate]
    fn outer(x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for turn in 0..x.len() * 2000 {
            sum += bond::grad([0.0, x[turn % x.len()]], 1.0).1[1];
        }
        sum
    }
    let x: Vec<_> = (0..20).map(f64::from).collect();
    assert_eq!(outer::grad(&x).1, Vec::from_iter(x.iter().map(|x| 6000.0 * x * x)));
}

#[differentiate]
fn rough(x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 1..x.len() {
        let ratio = (x[i] * x[0]).sin() / (1.1 + x[i - 1] * x[i]);
        sum += ratio * ratio.exp() / x[i].sqrt() + sum * 0.1;
    }
    sum
}

#[test]
fn values_are_those_of_grad_to_the_last_bit() {
    #[differentiate]
    fn outer(x: &[f64]) -> (f64, Vec<f64>) {
        rough::grad(x)
    }
    for x in (2..40).map(points) {
        assert_eq!(outer::jacobian(&x).0, rough::grad(&x));
    }
}

#[test]
fn side_effects_happen_once() {
    #[differentiate(wrt = x)]
    fn counted(x: f64, calls: &Cell<u32>, steps: &mut usize) -> f64 {
        calls.set(calls.get() + 1);
        *steps += 1;
        x.powi(3)
    }
    #[differentiate(wrt = x)]
    fn outer(x: f64, calls: &Cell<u32>, steps: &mut usize) -> f64 {
        counted::grad(x, calls, steps).1 + counted::grad(2.0 * x, calls, steps).1
    }
    let (calls, mut steps, mut jv) = (Cell::new(0), 0, [0.0]);
    assert_eq!(outer::grad(2.0, &calls, &mut steps), (60.0, 60.0));
    outer::jvp(2.0, &calls, &mut steps, &[1.0], &mut jv);
    assert_eq!((calls.get(), steps, jv), (4, 4, [60.0]));
}

#[test]
fn an_undefined_second_derivative_spoils_its_own_entry_alone() {
    #[differentiate]
    fn inner(x: &[f64]) -> f64 {
        x[0].abs() + x[1].powf(1.5) + x[2] * x[2]
    }
    #[differentiate]
    fn outer(x: &[f64]) -> Vec<f64> {
        inner::grad(x).1
    }
    let line = line!() - 2;
    for n in [3, 20] {
        let mut x = vec![0.0; n];
        let jacobian = outer::jacobian(&x).1;
        assert!(jacobian.get(0, 0).is_nan());
        assert_eq!((jacobian.get(1, 1), jacobian.get(2, 2)), (f64::INFINITY, 2.0));
        assert_eq!(jacobian.nnz(), 3);

        let (mut v, mut jv) = (vec![0.0; n], vec![0.0; n]);
        v[2] = 1.0;
        outer::jvp(&x, &v, &mut jv);
        assert_eq!(jv[..3], [0.0, 0.0, 2.0]);

        x[0] = 1.0;
        let report = outer::check(&x);
        let [finding] = report.findings() else { panic!("{report}") };
        assert_eq!((finding.cause(), finding.operation()), (Cause::Infinite, "grad"));
        assert_eq!((finding.location().file(), finding.location().line()), (file!(), line));
    }
}

#[test]
fn a_minimum_is_the_root_of_a_gradient() {
    #[differentiate]
    fn cost(t: f64, p: f64) -> f64 {
        t.powi(4) / 4.0 - p * t
    }
    #[differentiate]
    fn best(p: f64) -> f64 {
        at_root(|t| cost::grad(t, p).1.0, constant!(p.cbrt()))
    }
    assert_close(best::grad(8.0).1, 1.0 / 12.0);
}

#[test]
fn a_gradient_of_constants_leaves_the_hessian_possible() {
    #[differentiate(wrt = x)]
    fn outer(x: f64, k: f64) -> f64 {
        x * x * (bond::grad([0.0, 1.0], k).1[1] + constant!(bond::grad([0.0, x], k).0))
    }
    assert_eq!(outer::hessian(2.0, 3.0).2.get(0, 0), 30.0);
}

#[test]
fn a_small_gradient_allocates_nothing() {
    let (x, mut force) = (points(100), vec![0.0; 100]);
    let mut jacobian = by_bonds::jacobian(&x, 1.5, &mut force);
    let mut call = || by_bonds::jacobian_into(&x, 1.5, &mut force, &mut jacobian);
    call();
    assert_eq!(allocation_counter::measure(call).count_total, 0);
}
