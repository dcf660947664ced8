//! Half the squared misfit of a polynomial with coefficients x to sign(t), at n even points of [−1, 1].
//! The problem is defined by GradBench, as "llsq", after cmpad.

use adf_runtime::differentiate;

/// The coefficients.
pub fn point(m: usize) -> Vec<f64> {
    (0..m).map(|j| (1.7 * j as f64 + 0.4).sin()).collect()
}

#[differentiate(wrt = x)]
pub fn llsq(x: &[f64], n: usize) -> f64 {
    let mut total = 0.0;
    for i in 0..n {
        let t = 2.0 * i as f64 / (n - 1) as f64 - 1.0;
        let target = if t == 0.0 { 0.0 } else { t.signum() };
        let (mut fitted, mut power) = (0.0, 1.0);
        for coefficient in x {
            fitted += coefficient * power;
            power *= t;
        }
        total += (target - fitted).powi(2);
    }
    0.5 * total
}
