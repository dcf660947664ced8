//! The two-species Brusselator on a periodic n x n grid: 2n² inputs, six entries a row.
//! Only a few multiplications a row, so this is the hardest case for any overhead.

use adf_runtime::differentiate;

pub const A: f64 = 3.4;
pub const B: f64 = 1.0;

pub fn point(n: usize) -> Vec<f64> {
    (0..2 * n * n).map(|i| 1.0 + 0.5 * (0.3 * i as f64).sin()).collect()
}

#[differentiate(wrt = w)]
pub fn brusselator(w: &[f64], n: usize, alpha: f64, dw: &mut [f64]) {
    for i in 0..n {
        let up = if i == 0 { n - 1 } else { i - 1 };
        let down = if i == n - 1 { 0 } else { i + 1 };
        for j in 0..n {
            let left = if j == 0 { n - 1 } else { j - 1 };
            let right = if j == n - 1 { 0 } else { j + 1 };
            let c = 2 * (i * n + j);
            let (no, so) = (2 * (up * n + j), 2 * (down * n + j));
            let (we, ea) = (2 * (i * n + left), 2 * (i * n + right));
            let (u, v) = (w[c], w[c + 1]);
            let lap_u = w[no] + w[so] + w[we] + w[ea] - 4.0 * u;
            let lap_v = w[no + 1] + w[so + 1] + w[we + 1] + w[ea + 1] - 4.0 * v;
            dw[c] = alpha * lap_u + B + u * u * v - (A + 1.0) * u;
            dw[c + 1] = alpha * lap_v + A * u - u * u * v;
        }
    }
}

/// Values and six entries a row, derived on paper: north, south, west, east, own u, own v.
pub fn analytic(w: &[f64], n: usize, alpha: f64, dw: &mut [f64], rows: &mut [[f64; 6]]) {
    for i in 0..n {
        let up = if i == 0 { n - 1 } else { i - 1 };
        let down = if i == n - 1 { 0 } else { i + 1 };
        for j in 0..n {
            let left = if j == 0 { n - 1 } else { j - 1 };
            let right = if j == n - 1 { 0 } else { j + 1 };
            let c = 2 * (i * n + j);
            let (no, so) = (2 * (up * n + j), 2 * (down * n + j));
            let (we, ea) = (2 * (i * n + left), 2 * (i * n + right));
            let (u, v) = (w[c], w[c + 1]);
            let lap_u = w[no] + w[so] + w[we] + w[ea] - 4.0 * u;
            let lap_v = w[no + 1] + w[so + 1] + w[we + 1] + w[ea + 1] - 4.0 * v;
            dw[c] = alpha * lap_u + B + u * u * v - (A + 1.0) * u;
            dw[c + 1] = alpha * lap_v + A * u - u * u * v;
            let (uv, uu) = (2.0 * u * v, u * u);
            rows[c] = [alpha, alpha, alpha, alpha, uv - 4.0 * alpha - (A + 1.0), uu];
            rows[c + 1] = [alpha, alpha, alpha, alpha, A - uv, -4.0 * alpha - uu];
        }
    }
}
