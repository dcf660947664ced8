//! Returned `Vec`s and sums, whose derivatives go straight to where they end up.

use adf_runtime::differentiate;

use crate::compare::{LENGTHS, matrix, points, when};

#[differentiate]
fn differences(x: &[f64]) -> Vec<f64> {
    let mut r = vec![1.0; x.len()];
    r[0] = x[1];
    for i in 1..r.len() {
        r[i] += x[i] * x[i];
        r[i] -= x[i - 1];
    }
    r[0] = 3.0;
    r
}

fn difference_slope(x: &[f64], row: usize, col: usize) -> f64 {
    when(row > 0 && row == col, 2.0 * x[col]) - when(row == col + 1, 1.0)
}

#[test]
fn written_added_to_and_overwritten() {
    assert!(differences::slow_paths().is_empty());
    for n in LENGTHS {
        let x = points(n);
        rows!(differences(&x); matrix(n, n, |row, col| difference_slope(&x, row, col)));
    }
}

#[test]
fn from_a_helper() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        differences(x).iter().map(|d| 2.0 * d).collect()
    }
    for n in LENGTHS {
        let x = points(n);
        rows!(f(&x); matrix(n, n, |row, col| 2.0 * difference_slope(&x, row, col)));
    }
}

#[test]
fn pushed_after_an_output_and_an_early_return() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], is_short: bool, out: &mut [f64]) -> Vec<f64> {
        out[0] = 5.0 * x[0];
        if is_short {
            return vec![-x[0]];
        }
        let mut r: Vec<f64> = Vec::with_capacity(1);
        for (i, v) in x.iter().enumerate().skip(1) {
            r.push(if i == 2 { 0.5 } else { 5.0 * v });
        }
        r.push(0.0);
        r
    }
    for n in LENGTHS {
        let x = points(n);
        rows!(f(&x, false, &mut out) where out = vec![0.0]; matrix(n + 1, n, |row, col| when(row == col && row != 2, 5.0)));
        rows!(f(&x, true, &mut out) where out = vec![0.0]; matrix(2, n, |row, col| when(col == 0, [5.0, -1.0][row])));
    }
}

#[test]
fn collected_from_a_filter_with_a_sum_inside() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        (0..x.len())
            .filter(|i| *i > 0)
            .map(|i| {
                let squares: f64 = x[..i].iter().map(|v| v * v).sum();
                squares + x[i]
            })
            .collect()
    }
    for n in LENGTHS {
        let x = points(n);
        rows!(f(&x); matrix(n - 1, n, |row, col| when(col <= row, 2.0 * x[col]) + when(col == row + 1, 1.0)));
    }
}

#[test]
fn elements_that_take_their_type_from_the_vec() {
    #[differentiate]
    fn written(x: &[f64]) -> Vec<f64> {
        let mut r = vec![0.0; 2];
        r[0] = x.iter().sum();
        r[1] = [2.0, 3.0].iter().product();
        r.push(if x.len() > 2 { x[..2].iter().product() } else { x.iter().product() });
        r.push(Default::default());
        r
    }
    #[differentiate]
    fn collected(x: &[f64]) -> Vec<f64> {
        x.chunks(2).map(|pair| pair.iter().sum()).collect()
    }
    for n in LENGTHS {
        let x = points(n);
        rows!(written(&x); matrix(4, n, |row, col| when(row == 0, 1.0) + when(row == 2 && col < 2, x[col ^ 1])));
        rows!(collected(&x); matrix(n / 2, n, |row, col| when(col / 2 == row, 1.0)));
    }
}

#[test]
fn an_error_without_floats_goes_to_a_helper() {
    #[derive(Clone, Copy)]
    enum Fault {
        TooLarge,
    }
    #[differentiate(wrt = x)]
    fn checked(x: f64) -> Result<f64, (Fault, u8, String)> {
        if x > 0.5 { Err((Fault::TooLarge, 3, "large".to_owned())) } else { Ok(x) }
    }
    #[differentiate(wrt = x)]
    fn recover(x: f64, fault: Fault, code: u8, text: &str) -> f64 {
        let Fault::TooLarge = fault;
        x * f64::from(code) * text.len() as f64
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        match checked(x) {
            Ok(x) => x,
            Err((fault, code, text)) => recover(x, fault, code, &text[..]) + x * code as f64,
        }
    }
    gradient!(f(0.7); [18.0]);
}
