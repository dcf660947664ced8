//! Bodies so long that the macro inlines less of them, or does not fuse them.

use adf_runtime::differentiate;

use crate::compare::{LENGTHS, matrix, points, when};

/// A test of a function that repeats 16 operations once for each of `$round`.
macro_rules! long_test {
    ($name:ident, $reason:literal: $($round:literal)*) => {
        #[test]
        fn $name() {
            #[differentiate(wrt = x)]
            fn f(x: &[f64], k: f64, out: &mut [f64]) -> f64 {
                let (mut total, mut product) = (0.0, 1.0);
                out.fill(0.0);
                $(
                    let rate = f64::from($round) * x[0].powi(2) * x[1];
                    out[0] -= rate;
                    out[out.len() - 1] += libm::sin(-x[2]) / k + x[3].mul_add(x[0], k);
                    total += (x[1] - 5.0).abs();
                    if x[2] < 2.0 * k {
                        product *= f64::exp(0.01 * x[3]);
                    }
                )*
                out[1] = x[0] * x[0];
                total + product
            }
            assert!(f::slow_paths()[0].contains($reason), "{:?}", f::slow_paths());
            let rounds = [$($round),*].map(f64::from);
            let (count, sum) = (rounds.len() as f64, rounds.iter().sum::<f64>());
            for n in LENGTHS {
                let x = points(n);
                let slopes = [
                    [-2.0 * sum * x[0] * x[1], -sum * x[0] * x[0], 0.0, 0.0],
                    [2.0 * x[0], 0.0, 0.0, 0.0],
                    [count * x[3], 0.0, -count * x[2].cos() / 4.0, count * x[0]],
                    [0.0, -count, 0.0, 0.01 * count * (0.01 * count * x[3]).exp()],
                ];
                rows!(f(&x, 4.0, &mut out) where out = [7.0; 3];
                    matrix(4, n, |row, col| when(col < 4, slopes[row][col % 4])));
            }
        }
    };
}

long_test!(a_long_body, "is a call": 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
long_test!(a_very_long_body, "not preaccumulated":
    1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30
    31 32 33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60
    61 62 63 64 65 66 67 68 69 70 71 72 73 74 75 76 77 78 79 80 81 82 83 84 85 86 87 88 89 90
);

#[test]
fn a_very_long_body_fills_the_vec_that_it_returns() {
    macro_rules! function {
        (twice $($more:ident)*: $($round:literal)*) => { function!($($more)*: $($round)* $($round)*) };
        (: $($round:literal)*) => {
            #[differentiate]
            fn f(x: &[f64]) -> Vec<f64> {
                let mut out = vec![0.0; 2];
                out[0] = if x.len() > 8 { 3.0 } else { 2.0 };
                $(out[1] -= f64::from($round) * x[0] + x[1];)*
                out.push(x.iter().map(|x| x * x).sum());
                out.push(1.0);
                out
            }
        };
    }
    function!(twice twice twice twice twice twice: 1 2 3 4 5 6 7);
    assert!(f::slow_paths().iter().any(|reason| reason.contains("not preaccumulated")));
    for n in LENGTHS {
        let x = points(n);
        rows!(f(&x); matrix(4, n, |row, col| match (row, col) {
            (1, 0) => -64.0 * 28.0,
            (1, 1) => -64.0 * 7.0,
            _ => when(row == 2, 2.0 * x[col]),
        }));
    }
}
