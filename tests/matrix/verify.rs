use adf_runtime::Jacobian;
use proptest::prelude::*;

use crate::model::{config, integer, shaped};

proptest! {
    #![proptest_config(config())]

    #[test]
    fn exactly_the_differing_entries_are_listed(
        exact in shaped(4, 5, integer()),
        given in shaped(4, 5, integer()),
    ) {
        let positions = (0..4).flat_map(|r| (0..5).map(move |c| (r, c)));
        let expected: Vec<_> = positions.filter(|&(r, c)| exact.get(r, c) != given.get(r, c)).collect();
        let dense = (0..4).map(|r| (0..5).map(|c| given.get(r, c)).collect::<Vec<_>>());
        let exact = exact.jacobian();
        for report in [exact.verify(given.triplets(), 0.0, 0.0), exact.verify_dense(dense, 0.0, 0.0)] {
            let mut found: Vec<_> = report.mismatches().iter().map(|m| (m.row, m.col)).collect();
            found.sort();
            prop_assert_eq!(report.is_clean(), expected.is_empty());
            prop_assert_eq!(&found, &expected);
        }
    }
}

#[test]
fn the_worst_entry_comes_first() {
    let exact =
        [(0, 0, 1e9), (0, 1, 2.0), (0, 2, f64::NAN), (1, 0, 1e-9), (1, 1, 5.0), (2, 2, 1.0)];
    let given = [[1.25e9, -2.0, 1.0], [0.0, 5.0, 3.0], [0.0, 0.0, f64::NAN]];
    let expected = "6 entries differ, worst first:
  (2, 2) wrong: given NaN, exact 1.0, relative error inf
  (0, 1) wrong: given -2.0, exact 2.0, relative error 2.0e0
  (1, 2) spurious: given 3.0, but the output does not use this input
  (1, 0) missing: exact 1e-9
  (0, 0) wrong: given 1250000000.0, exact 1000000000.0, relative error 2.0e-1
  (0, 2) undefined at this point: given 1.0, exact NaN";
    let report = Jacobian::from_triplets(3, 3, exact).verify_dense(given, 1e-12, 0.0);
    assert_eq!(report.to_string(), expected);
}

#[test]
fn each_tolerance_forgives_its_own_kind_of_error() {
    let exact = Jacobian::from_triplets(1, 2, [(0, 0, 1e6), (0, 1, 1e-17)]);
    let columns = |rtol, atol| -> Vec<_> {
        let report = exact.verify([(0, 0, 1e6 + 1e-4)], rtol, atol);
        report.mismatches().iter().map(|mismatch| mismatch.col).collect()
    };
    assert_eq!(columns(0.0, 0.0), [1, 0]);
    assert_eq!(columns(1e-9, 0.0), [1]);
    assert_eq!(columns(0.0, 1e-15), [0]);
    assert!(columns(1e-9, 1e-15).is_empty());
}

#[test]
fn repeated_triplets_add_and_equal_infinities_agree() {
    let exact = Jacobian::from_triplets(1, 2, [(0, 0, 3.0), (0, 1, f64::INFINITY)]);
    let verify = |slope| exact.verify([(0, 0, 1.0), (0, 1, slope), (0, 0, 2.0)], 0.1, 0.0);
    assert_eq!(verify(f64::INFINITY).to_string(), "all entries agree");
    assert!(!verify(f64::NEG_INFINITY).is_clean() && !verify(1e300).is_clean());
}

#[test]
fn a_long_report_is_cut_unless_asked_for() {
    let report = Jacobian::from_triplets(25, 1, (0..25).map(|r| (r, 0, 1.0))).verify([], 0.0, 0.0);
    assert_eq!(report.to_string().lines().last(), Some("  and 5 more"));
    assert_eq!(format!("{report:#}").lines().count(), 26);
}

#[test]
#[should_panic(expected = "entry (2, 2) is outside a 2 x 2 Jacobian")]
fn triplets_counted_from_one_are_refused() {
    let _ = Jacobian::from_triplets(2, 2, []).verify([(1, 1, 1.0), (2, 2, 1.0)], 0.0, 0.0);
}

#[test]
#[should_panic(expected = "3 rows were given, but the Jacobian has 2")]
fn a_transposed_dense_matrix_is_refused() {
    let _ = Jacobian::from_triplets(2, 3, []).verify_dense([[0.0; 2]; 3], 0.0, 0.0);
}
