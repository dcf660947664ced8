//! Viscous Burgers flow between fixed walls: boundary `if`s that yield active values.

use adf_runtime::differentiate;

#[differentiate(wrt = u)]
pub fn burgers(u: &[f64], nu: f64, dx: f64, du: &mut [f64]) {
    let n = u.len();
    for i in 0..n {
        let left = if i == 0 { 1.0 } else { u[i - 1] };
        let right = if i + 1 == n { 0.0 } else { u[i + 1] };
        du[i] = nu * (left - 2.0 * u[i] + right) / (dx * dx) - u[i] * (right - left) / (2.0 * dx);
    }
}

/// Values and the three diagonals, derived on paper.
pub fn analytic(u: &[f64], nu: f64, dx: f64, du: &mut [f64], rows: &mut [[f64; 3]]) {
    let n = u.len();
    let (diffusion, advection) = (nu / (dx * dx), 0.5 / dx);
    for i in 0..n {
        let left = if i == 0 { 1.0 } else { u[i - 1] };
        let right = if i + 1 == n { 0.0 } else { u[i + 1] };
        du[i] = nu * (left - 2.0 * u[i] + right) / (dx * dx) - u[i] * (right - left) / (2.0 * dx);
        let carried = advection * u[i];
        rows[i] = [
            diffusion + carried,
            -2.0 * diffusion - advection * (right - left),
            diffusion - carried,
        ];
    }
}
