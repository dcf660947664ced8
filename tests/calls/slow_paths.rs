//! `slow_paths` names the line and the reason.

use adf_runtime::differentiate;

#[track_caller]
fn assert_reports(found: &[&str], expected: &[(&str, &str)]) {
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    for (found, (marker, reason)) in found.iter().zip(expected) {
        let is_marked = |line: &str| line.ends_with(&format!("// {marker}"));
        let line = include_str!("slow_paths.rs").lines().position(is_marked).unwrap() + 1;
        assert!(found.starts_with(&format!("{}:{line}: {reason}", file!())), "{found}");
    }
}

#[differentiate]
fn cube(x: f64) -> f64 {
    x * x * x
}

#[test]
fn a_stencil_and_a_sum_stay_on_the_fast_path() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for (pair, out) in x.windows(2).zip(out) {
            *out -= cube(pair[1]) - pair[0];
            total += pair[0].sin();
        }
        total
    }
    assert_eq!(f(&[0.0, 2.0], &mut [0.0]), 0.0);
    assert_reports(f::slow_paths(), &[]);
}

#[test]
fn each_way_off_it_is_reported() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) -> f64 {
        let mut sums = [0.0; 2];
        for i in 0..x.len() {
            out[i] *= x[i]; // read back
            sums[i % 2] += x[i]; // listed
        }
        cube(cube(sums[0]) - cube(sums[1])) // unknown
    }
    let expected = [
        ("read back", "`out` goes through a buffer"),
        ("listed", "each addition goes through a list"),
        ("unknown", "this operator is not preaccumulated"),
    ];
    assert_eq!(f(&[1.0, 2.0], &mut [0.0; 2]), -343.0);
    assert_reports(f::slow_paths(), &expected);
}
