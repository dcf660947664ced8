//! ln Σ exp xᵢ, with the largest x taken out first so that nothing overflows.
//! The problem is defined by GradBench, as "lse".

use adf_runtime::differentiate;

pub fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 100.0 * (((i + 1) as f64 * 12.9898).sin() * 43758.5453).fract()).collect()
}

#[differentiate]
pub fn lse(x: &[f64]) -> f64 {
    let top = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    top + x.iter().map(|&v| (v - top).exp()).sum::<f64>().ln()
}
