//! The benchmark problems against their hand-derived derivatives.

#[path = "../benches/problems/mod.rs"]
mod problems;

use std::collections::BTreeMap;

use adf_runtime::Jacobian;
use problems::{brusselator, cluster, diffusion, network, pes};

type Entries = Vec<(usize, usize, f64)>;

/// Compares entry by entry, to 1e-12 of each row's largest.
#[track_caller]
fn assert_matches(jacobian: &Jacobian, expected: &Entries) {
    let mut rows = vec![BTreeMap::new(); jacobian.nrows()];
    for &(row, col, value) in expected {
        *rows[row].entry(col).or_insert(0.0) += value;
    }
    for (row, col, _) in jacobian.triplets() {
        rows[row].entry(col).or_insert(0.0);
    }
    for (row, entries) in rows.iter().enumerate() {
        let largest =
            entries.values().fold(0.0_f64, |largest, value: &f64| largest.max(value.abs()));
        for (&col, want) in entries {
            let got = jacobian.get(row, col);
            assert!((got - want).abs() <= 1e-12 * largest, "({row}, {col}) is {got}, not {want}");
        }
    }
}

/// Checks a first call, which records, and a second, which replays.
#[track_caller]
fn assert_both_calls_match(mut call: impl FnMut(&mut Jacobian), expected: &Entries) -> Jacobian {
    let mut jacobian = Jacobian::default();
    for is_first in [true, false] {
        call(&mut jacobian);
        assert_matches(&jacobian, expected);
        assert_eq!(jacobian.pattern_changed(), is_first);
    }
    jacobian
}

fn one_row(gradient: &[f64]) -> Entries {
    gradient.iter().enumerate().map(|(col, &value)| (0, col, value)).collect()
}

#[track_caller]
fn assert_gradient(got: &[f64], want: &[f64]) {
    let largest = want.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
    assert_eq!(got.len(), want.len());
    assert!(
        got.iter().zip(want).all(|(got, want)| (got - want).abs() <= 1e-12 * largest),
        "{got:?} is not {want:?}"
    );
}

#[test]
fn pes() {
    let [r1, r2, theta] = pes::POINT;
    let (_, want) = pes::analytic(r1, r2, theta);
    let (value, gradient) = pes::pes::grad(r1, r2, theta);
    assert_eq!(value, pes::pes(r1, r2, theta));
    assert_gradient(&<[f64; 3]>::from(gradient), &want);
    assert_both_calls_match(
        |jacobian| assert_eq!(pes::pes::jacobian_into(r1, r2, theta, jacobian), value),
        &one_row(&want),
    );
}

#[test]
fn cluster() {
    for atoms in [2, 200] {
        let x = cluster::point(atoms);
        let mut want = vec![0.0; x.len()];
        cluster::analytic(&x, &mut want);
        let (value, gradient) = cluster::cluster::grad(&x);
        assert_eq!(value, cluster::cluster(&x));
        assert_gradient(&gradient, &want);
        assert_both_calls_match(
            |jacobian| assert_eq!(cluster::cluster::jacobian_into(&x, jacobian), value),
            &one_row(&want),
        );
    }
}

#[test]
fn diffusion() {
    for n in [3, 10_000] {
        let t = diffusion::point(n);
        let (mut out, mut plain, mut rows) = (vec![0.0; n], vec![0.0; n], vec![[0.0; 3]; n]);
        diffusion::analytic(&t, 0.1, &mut out, &mut rows);
        let band =
            |(i, row): (usize, [f64; 3])| (0..3).map(move |k| (i, (i + k).wrapping_sub(1), row[k]));
        let expected =
            rows.into_iter().enumerate().flat_map(band).filter(|entry| entry.1 < n).collect();
        let jacobian = assert_both_calls_match(
            |jacobian| diffusion::diffusion::jacobian_into(&t, 0.1, &mut out, jacobian),
            &expected,
        );
        diffusion::diffusion(&t, 0.1, &mut plain);
        assert_eq!((out, jacobian.nnz()), (plain, 3 * n - 2));
    }
}

#[test]
fn network() {
    use network::SPECIES;
    for shells in [10, 1000] {
        let (y, rates) = network::point(shells);
        let (mut dy, mut plain, mut blocks) =
            (y.clone(), y.clone(), vec![[[0.0; SPECIES]; SPECIES]; shells]);
        network::analytic(&y, &rates, &mut dy, &mut blocks);
        let entry = |i: usize, k: usize| {
            (i, i / SPECIES * SPECIES + k, blocks[i / SPECIES][i % SPECIES][k])
        };
        let expected = (0..y.len()).flat_map(|i| (0..SPECIES).map(move |k| entry(i, k))).collect();
        let jacobian = assert_both_calls_match(
            |jacobian| network::network::jacobian_into(&y, &rates, &mut dy, jacobian),
            &expected,
        );
        network::network(&y, &rates, &mut plain);
        assert_eq!((dy, jacobian.nnz()), (plain, 68 * shells));
    }
}

#[test]
fn brusselator() {
    for n in [2, 64] {
        let w = brusselator::point(n);
        let (mut dw, mut plain, mut rows) = (w.clone(), w.clone(), vec![[0.0; 6]; w.len()]);
        brusselator::analytic(&w, n, 10.0, &mut dw, &mut rows);
        let mut expected = Entries::new();
        for (row, values) in rows.into_iter().enumerate() {
            let (i, j, species) = (row / 2 / n, row / 2 % n, row % 2);
            let at = |i: usize, j: usize| 2 * (i % n * n + j % n);
            let neighbours = [at(i + n - 1, j), at(i + 1, j), at(i, j + n - 1), at(i, j + 1)]
                .map(|cell| cell + species);
            let columns = neighbours.into_iter().chain([at(i, j), at(i, j) + 1]);
            expected.extend(columns.zip(values).map(|(col, value)| (row, col, value)));
        }
        assert_both_calls_match(
            |jacobian| brusselator::brusselator::jacobian_into(&w, n, 10.0, &mut dw, jacobian),
            &expected,
        );
        brusselator::brusselator(&w, n, 10.0, &mut plain);
        assert_eq!(dw, plain);
    }
}
