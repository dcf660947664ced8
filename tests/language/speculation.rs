//! Helpers of a few floats, which the sparse mode runs on dense lanes.

use adf_runtime::differentiate;

use crate::compare::{LENGTHS, matrix, points, when};

#[differentiate(wrt(a, b))]
fn product(a: f64, b: f64, scale: f64) -> f64 {
    scale * a * b
}

#[test]
fn calls_that_share_inputs_and_lets() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], scale: f64, out: &mut [f64]) {
        for i in 1..x.len() - 1 {
            let square = x[i].powi(2);
            out[i] =
                product(square, x[i + 1], scale) - product(x[i - 1], square, 2.0 * scale) + square;
        }
    }
    for n in LENGTHS {
        let x = &points(n)[..];
        let slope = |i: usize, j| match i > 0 && i < n - 1 {
            true if j == i => 2.0 * x[i] * (3.0 * x[i + 1] - 6.0 * x[i - 1] + 1.0),
            true => x[i] * x[i] * (when(j == i + 1, 3.0) - when(j + 1 == i, 6.0)),
            false => 0.0,
        };
        rows!(f(x, 3.0, &mut out) where out = vec![0.0; n]; matrix(n, n, slope));
    }
}

#[test]
fn an_argument_that_the_helper_drops_gets_no_entry() {
    #[differentiate]
    fn upwind(speed: f64, left: f64, right: f64) -> f64 {
        let carried = if speed > 1.0 { left } else { right };
        speed * carried
    }
    #[differentiate]
    fn f(x: &[f64]) -> (f64, f64) {
        let alone = upwind(x[1], x[2], x[3]);
        (2.0 * upwind(x[0], x[2], x[3]), alone)
    }
    let mut x = vec![0.0; 12];
    x[..4].copy_from_slice(&[2.0, 0.5, 3.0, 4.0]);
    let entries: Vec<_> = f::jacobian(&x).1.triplets().collect();
    assert_eq!(entries, [(0, 0, 6.0), (0, 2, 4.0), (1, 1, 4.0), (1, 3, 0.5)]);
}

#[test]
fn arrays_and_tuples_go_in_and_out() {
    #[differentiate]
    fn both(pair: (f64, usize), others: &[f64; 2], last: [f64; 1]) -> ([f64; 2], usize) {
        let mut sums = [last[0]; 2];
        sums[pair.1] += pair.0 * others[0].max(others[1]);
        (sums, pair.1)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (sums, at) = both((x[0], 1), &[x[1], x[1] + 1.0], [x[2] * x[3]]);
        sums[at] + 2.0 * sums[0]
    }
    each_slope!(f(x); |x, i| [x[1] + 1.0, x[0], 3.0 * x[3], 3.0 * x[2], 0.0][i.min(4)]);
}

#[test]
fn an_argument_that_is_not_copy_is_moved_once() {
    #[differentiate(wrt = a)]
    fn by_text(a: f64, text: String) -> f64 {
        a * text.len() as f64
    }
    #[differentiate(wrt = a)]
    fn by_list(a: f64, list: Vec<usize>, count: &mut usize) -> f64 {
        *count += 1;
        a * list.len() as f64
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (text, list, count) = (String::from("") + "7", vec![0; 3], &mut 0);
        let first: f64 = 2.0 * by_text(x[0], text);
        first + by_list(x[1], list, count) * *count as f64
    }
    each_slope!(f(x); |x, i| when(i == 0, 2.0) + when(i == 1, 3.0));
}

#[test]
fn a_recursive_helper() {
    #[differentiate]
    fn power(a: f64, n: u32) -> f64 {
        if n == 0 { 1.0 } else { a * power(a, n - 1) }
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        power(x[0], 9) - power(x[1], 2)
    }
    each_slope!(f(x); |x, i| when(i == 0, 9.0 * x[0].powi(8)) - when(i == 1, 2.0 * x[1]));
}

#[test]
fn a_helper_that_is_configured_out() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        #[cfg(any())]
        let x0 = absent(x[0]);
        #[cfg(not(any()))]
        let x0 = x[0];
        product(x0, x[1], 2.0) + x0
    }
    each_slope!(f(x); |x, i| when(i == 0, 2.0 * x[1] + 1.0) + when(i == 1, 2.0 * x[0]));
}
