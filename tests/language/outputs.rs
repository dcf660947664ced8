//! `&mut` parameters.

use adf_runtime::differentiate;

use crate::compare::{LENGTHS, matrix, points, when};

#[test]
fn written_added_to_and_overwritten() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        out[0] = x[1];
        out.fill(0.0);
        for (o, v) in out.iter_mut().zip(x) {
            *o = v.sin();
            *o = v * v;
        }
        for i in 1..x.len() {
            out[i] -= x[i - 1];
        }
    }
    for n in LENGTHS {
        let x = points(n);
        rows!(f(&x, &mut out) where out = vec![7.0; n];
            matrix(n, n, |row, col| when(row == col, 2.0 * x[col]) - when(row == col + 1, 1.0)));
    }
}

#[test]
fn read_back() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) -> f64 {
        out[0] += x[0];
        for i in 1..x.len() {
            out[i] = out[i - 1] + x[i];
        }
        out[1] *= 2.0;
        out[2]
    }
    for n in LENGTHS {
        let entry = |row, col| match row {
            1 => when(col <= 1, 2.0),
            _ => when(col <= if row == n { 2 } else { row }, 1.0),
        };
        rows!(f(&points(n), &mut out) where out = vec![7.0; n]; matrix(n + 1, n, entry));
    }
}

#[test]
fn updated_in_place() {
    #[differentiate(wrt(y, h))]
    fn step(y: &mut [f64], h: f64) {
        for value in y.iter_mut().skip(1) {
            *value += h * *value;
        }
    }
    for n in LENGTHS {
        let entry = |row, col| match row {
            0 => when(col == 0, 1.0),
            _ => when(col == row, 1.5) + when(col == n, points(n)[row]),
        };
        rows!(step(&mut y, 0.5) where y = points(n); matrix(n, n + 1, entry));
    }
}

#[test]
fn resized() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut Vec<f64>) {
        out.truncate(1);
        out.extend(x.iter().map(|v| 2.0 * v));
        out.push(1.0);
    }
    for n in LENGTHS {
        rows!(f(&points(n), &mut out) where out = vec![7.0; 3];
            matrix(n + 2, n, |row, col| when(row == col + 1, 2.0)));
    }
}

#[test]
fn passed_to_helpers() {
    #[differentiate]
    fn scaled(x: &[f64], factor: f64, out: &mut [f64]) {
        for i in 0..out.len() {
            out[i] = factor * x[i];
        }
    }
    #[differentiate]
    fn double(values: &mut [f64]) {
        values.iter_mut().for_each(|value| *value *= 2.0);
    }
    #[differentiate]
    fn increase(place: &mut f64, by: f64) {
        *place += by;
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        let (head, tail) = out.split_at_mut(2);
        scaled(x, 3.0, head);
        scaled(&x[2..], 5.0, tail);
        double(&mut out[1..]);
    }
    #[differentiate(wrt = x)]
    fn g(x: &[f64], out: &mut [f64; 2], total: &mut f64, calls: &mut usize) {
        let mut local = vec![0.0; 2];
        scaled(&[1.0, 2.0], x[0], &mut local);
        out.copy_from_slice(&local);
        increase(&mut out[0], x[1]);
        increase(total, x[2]);
        *calls += 1;
    }
    for n in LENGTHS {
        rows!(f(&points(n), &mut out) where out = vec![7.0; n];
            matrix(n, n, |row, col| when(row == col, [3.0, 6.0, 10.0][row.min(2)])));
        let dense = [[1.0, 1.0, 0.0], [2.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
        rows!(g(&points(n), &mut out, &mut total, &mut calls) where out = [7.0; 2], total = 1.0, calls = 0;
            matrix(3, n, |row, col| *dense[row].get(col).unwrap_or(&0.0)));
    }
}

#[test]
fn nested() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], forces: &mut [[f64; 2]]) {
        for (force, pair) in forces.iter_mut().zip(x.chunks_exact(2)) {
            *force = [pair[1], 0.0];
            force[1] -= pair[0];
        }
    }
    for n in LENGTHS {
        rows!(f(&points(n), &mut out) where out = vec![[7.0; 2]; n / 2];
            matrix(n, n, |row, col| when(col == row ^ 1, [1.0, -1.0][row % 2])));
    }
}

#[test]
fn read_by_a_helper() {
    #[differentiate]
    fn sum(values: &[f64]) -> f64 {
        values.iter().sum()
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        out[0] = x[0];
        out[1] = 2.0 * sum(out);
        out[0] += x[1];
        out[2] = sum(out);
    }
    for n in LENGTHS {
        let dense = [[1.0, 1.0], [2.0, 0.0], [3.0, 1.0]];
        rows!(f(&points(n), &mut out) where out = [7.0; 3];
            matrix(3, n, |row, col| *dense[row].get(col).unwrap_or(&0.0)));
    }
}

#[test]
fn sums_that_take_their_type_from_their_place() {
    #[differentiate]
    fn times(a: f64, b: f64) -> f64 {
        a * b
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        let weights = [2.0, 3.0];
        out[0] = x.iter().sum();
        out[1] = weights.iter().sum();
        out[2] = if x.len() < 2 { unreachable!() } else { x[..2].iter().product() };
        out[3] = times(x.iter().sum(), weights.iter().product());
        out[4] = x[0].max(x.iter().sum());
        out[5] = Default::default();
    }
    for n in LENGTHS {
        let x = points(n);
        rows!(f(&x, &mut out) where out = [7.0; 6];
            matrix(6, n, |row, col| [1.0, 0.0, when(col < 2, x[col ^ 1]), 6.0, 1.0, 0.0][row]));
    }
}
