//! `grad_into`, `vjp`, `hvp` and the Hessians, on both sides of the limits of the dense modes.

use adf_runtime::Jacobian;
use proptest::prelude::*;

use crate::machine::{Case, buffered, direct, total};
use crate::model::{self, Number, Pattern, assert_same, pattern_of};
use crate::programs::{case, config, history};

/// From −1 to 3, with zeros among them.
fn integers(len: usize, shift: usize) -> Vec<f64> {
    (0..len).map(|i| ((i * i + shift) % 5) as f64 - 1.0).collect()
}

/// The sum of the rows that have a weight, with its rates along `v`.
fn weighted(case: &Case, w: &[f64], v: &[f64]) -> Number {
    let rows = model::rows_along(case, v);
    let terms = rows.iter().zip(w).filter(|term| *term.1 != 0.0);
    terms.fold(Number::constant(0.0, v.len()), |sum, (row, &w)| sum.plus(w, row))
}

/// Compares H v, unless the model has met a kink, where it knows no second derivatives.
#[track_caller]
fn assert_curvature(found: &[f64], expected: &Number) {
    if !expected.slope_rates.iter().any(|rate| rate.is_nan()) {
        assert_same(found, &expected.slope_rates);
    }
}

/// Makes a call, and checks H v, the symmetry, the growth of the pattern and the report of a change.
fn check_hessian(
    matrix: &mut Jacobian,
    v: &[f64],
    expected: &Number,
    mut call: impl FnMut(&mut Jacobian),
) {
    let (before, mut fresh) = ((matrix.nrows(), pattern_of(matrix)), Jacobian::default());
    call(matrix);
    call(&mut fresh);
    let kept = if before.0 == v.len() { &before.1 } else { &Pattern::new() };
    assert_eq!(pattern_of(matrix), kept | &pattern_of(&fresh));
    assert_eq!(matrix.pattern_changed(), before != (matrix.nrows(), pattern_of(matrix)));
    let mut product = vec![0.0; v.len()];
    for (row, column, entry) in matrix.triplets() {
        assert_same(&[entry], &[fresh.get(column, row)]);
        product[row] += entry * v[column];
    }
    assert_curvature(&product, expected);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn vjp_sums_the_rows_that_have_a_weight(case in case(), shift in 0..5usize) {
        let (w, mut wj) = (integers(case.outputs + 1, shift), vec![f64::NAN; case.x.len()]);
        let expected = weighted(&case, &w, &case.x).dense();
        direct::vjp(&case.x, &case.program, &mut case.blank(), &w, &mut wj);
        assert_same(&wj, &expected);
        buffered::vjp(&case.x, &case.program, &mut case.blank(), &w, &mut wj);
        assert_same(&wj, &expected);
    }

    #[test]
    fn scalar_calls_match_whatever_the_thread_did_before(cases in history(), shift in 0..5usize) {
        let mut matrix = Jacobian::default();
        for case in &cases {
            let (Case { x, program, .. }, blank) = (case, &case.blank());
            let (v, mut found) = (integers(x.len(), shift), vec![f64::NAN; x.len()]);
            let sum = weighted(case, &vec![1.0; case.outputs + 1], &v);
            assert_eq!(total::grad_into(x, program, blank, &mut found), sum.value);
            assert_same(&found, &sum.dense());
            assert_eq!(total::hvp(x, program, blank, &v, &mut found), sum.value);
            assert_curvature(&found, &sum);
            check_hessian(&mut matrix, &v, &sum, |matrix| {
                assert_eq!(total::hessian_into(x, program, blank, &mut found, matrix), sum.value);
                assert_same(&found, &sum.dense());
            });
        }
    }

    #[test]
    fn weights_change_a_hessians_entries_and_not_its_pattern(case in case(), shift in 0..5usize) {
        let (v, mut matrix) = (integers(case.x.len(), shift), Jacobian::default());
        let rows = model::rows_along(&case, &v);
        for step in 0..3 {
            let w = integers(rows.len(), shift + step);
            let zero = Number::constant(0.0, v.len());
            let sum = rows.iter().zip(&w).fold(zero, |sum, (row, &w)| sum.plus(w, row));
            check_hessian(&mut matrix, &v, &sum, |matrix| {
                direct::weighted_hessian_into(&case.x, &case.program, &mut case.blank(), &w, matrix);
            });
            prop_assert_eq!(matrix.pattern_changed(), step == 0);
        }
    }
}
