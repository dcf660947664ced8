//! Bratu's equation on a line: an iterator chain that collects into the result.

use adf_runtime::differentiate;

#[differentiate(wrt = u)]
pub fn bratu(u: &[f64], lambda: f64) -> Vec<f64> {
    u.windows(3).map(|w| w[0] - 2.0 * w[1] + w[2] + lambda * w[1].exp()).collect()
}

/// Values, and each row's entries for its three points, derived on paper.
pub fn analytic(u: &[f64], lambda: f64, rows: &mut [[f64; 3]]) -> Vec<f64> {
    let residual = |(w, row): (&[f64], &mut [f64; 3])| {
        let source = lambda * w[1].exp();
        *row = [1.0, source - 2.0, 1.0];
        w[0] - 2.0 * w[1] + w[2] + source
    };
    u.windows(3).zip(rows).map(residual).collect()
}
