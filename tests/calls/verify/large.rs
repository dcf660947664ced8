//! Many inputs, which move together.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use adf_runtime::{constant, differentiate};

use super::{assert_clean, assert_says};

const N: usize = 100_000;
const NOWHERE: usize = usize::MAX;

fn wave(n: usize) -> Vec<f64> {
    (0..n).map(|i| (7.0 * i as f64 / n as f64).sin()).collect()
}

/// Row `bad` also depends on a far input, with no entry.
#[differentiate(wrt = y)]
fn heat(y: &[f64], bad: usize, runs: &AtomicUsize, dy: &mut [f64]) {
    runs.fetch_add(1, Relaxed);
    for i in 1..y.len() - 1 {
        dy[i] = 100.0 * (y[i - 1] - 2.0 * y[i] + y[i + 1]) + y[i] * y[i];
        if i == bad {
            dy[i] += 0.5 * constant!(y[bad / 2]);
        }
    }
}

#[test]
fn a_sparse_jacobian() {
    let (y, mut dy, runs) = (wave(N), vec![0.0; N], AtomicUsize::new(0));
    assert_clean(heat::verify(&y, NOWHERE, &runs, &mut dy));
    assert!(runs.swap(0, Relaxed) < 100);
    let expected = ["d dy[61234] / d y[30617]", "not in the pattern, but differences give 0.5"];
    assert_says(heat::verify(&y, 61_234, &runs, &mut dy), &expected);
    assert!(runs.into_inner() < 400);
}

/// The slope of each term that is `bad` lacks a tenth.
#[differentiate(wrt = x)]
fn energy(x: &[f64], bad: &[usize], runs: &AtomicUsize) -> f64 {
    runs.fetch_add(1, Relaxed);
    let mut sum = 0.0;
    for i in 0..x.len() {
        sum += x[i].exp();
    }
    for &i in bad {
        sum += 0.1 * constant!(x[i].exp());
    }
    sum
}

#[test]
fn a_gradient() {
    let (x, runs) = (wave(N), AtomicUsize::new(0));
    assert_clean(energy::verify(&x, &[], &runs));
    assert!(runs.swap(0, Relaxed) < 200);
    assert_says(energy::verify(&x, &[77_777], &runs), &["d result / d x[77777]"]);
    assert!(runs.into_inner() < 500);
}

#[test]
fn several_wrong_entries_of_any_size() {
    let (mut x, runs) = (wave(2000), AtomicUsize::new(0));
    (x[5], x[6]) = (1e-14, 0.0);
    let expected = ["x[5]", "x[6]", "x[300]", "x[1500]"];
    assert_says(energy::verify(&x, &[5, 6, 300, 1500], &runs), &expected);
    let all: Vec<_> = (0..2000).collect();
    assert_says(energy::verify(&x, &all, &runs), &["traced no further"]);
}

#[differentiate(kinks = "one_sided")]
fn limited(u: &[f64], flux: &mut [f64]) {
    for i in 1..u.len() - 1 {
        let (left, right) = (u[i] - u[i - 1], u[i + 1] - u[i]);
        flux[i] = u[i] + 0.5 * (left.min(right).max(0.0) + left.max(right).min(0.0));
    }
}

#[test]
fn a_limiter_on_a_smooth_field() {
    for n in [150, 5000] {
        let u: Vec<_> = wave(n).iter().map(|u| 1.0 + 1e-3 * u).collect();
        assert_clean(limited::verify(&u, &mut vec![0.0; n]));
    }
}

#[differentiate(wrt = t)]
fn cached(t: &[f64], last: &[f64], out: &mut [f64]) {
    for i in 0..t.len() {
        out[i] = if (t[i] - last[i]).abs() > 1e-7 { t[i] * t[i] } else { last[i] * last[i] } + t[i];
    }
}

#[test]
fn one_warm_cell() {
    let (t, mut last) = (vec![3.0; 1000], vec![0.0; 1000]);
    last[123] = 3.0;
    let expected = ["d out[123] / d t[123]", "is 1.0, but differences give 7.0"];
    assert_says(cached::verify(&t, &last, &mut vec![0.0; 1000]), &expected);
}

#[differentiate(wrt = x)]
fn offset_squares(x: &[f64], offset: f64, is_lagged: bool) -> f64 {
    let mut sum = 0.0;
    for i in 0..x.len() {
        sum += if is_lagged { x[i] * constant!(x[i]) } else { x[i].powi(2) };
    }
    offset + sum
}

#[test]
fn errors_that_show_only_together() {
    assert_clean(offset_squares::verify(&[1.0; 5000], 1e12, false));
    assert_says(offset_squares::verify(&[1.0; 5000], 1e12, true), &["traced no further"]);
}
