//! The chained Rosenbrock function, whose Hessian is tridiagonal.

use adf_runtime::differentiate;

#[differentiate]
pub fn rosenbrock(x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 0..x.len() - 1 {
        sum += 100.0 * (x[i + 1] - x[i] * x[i]).powi(2) + (1.0 - x[i]).powi(2);
    }
    sum
}

/// The same function, in another common style.
#[differentiate]
pub fn by_windows(x: &[f64]) -> f64 {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
}

pub struct Derivatives {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// The entries (i, i + 1), which are also (i + 1, i).
    pub beside: Vec<f64>,
}

pub fn analytic(x: &[f64]) -> Derivatives {
    let n = x.len();
    let (mut gradient, mut diagonal, mut beside) = (vec![0.0; n], vec![0.0; n], vec![0.0; n - 1]);
    let mut value = 0.0;
    for i in 0..n - 1 {
        let (valley, offset) = (x[i + 1] - x[i] * x[i], 1.0 - x[i]);
        value += 100.0 * (valley * valley) + offset * offset;
        gradient[i] += -400.0 * x[i] * valley - 2.0 * offset;
        gradient[i + 1] = 200.0 * valley;
        diagonal[i] += 800.0 * x[i] * x[i] - 400.0 * valley + 2.0;
        diagonal[i + 1] = 200.0;
        beside[i] = -400.0 * x[i];
    }
    Derivatives { value, gradient, diagonal, beside }
}

pub fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 1.2 * (0.7 * i as f64 + 0.3).sin()).collect()
}
