//! Nonlinear heat conduction with an Arrhenius source, by finite volumes: tridiagonal.
//! Written as people write it: a helper, an iterator chain and a temporary vector.

use adf_runtime::differentiate;

pub fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 2.0 + (0.01 * i as f64).sin()).collect()
}

#[differentiate]
fn face_flux(left: f64, right: f64, dx: f64) -> f64 {
    let mean = 0.5 * (left + right);
    -mean * mean * mean.sqrt() * (right - left) / dx
}

#[differentiate(wrt = t)]
pub fn diffusion(t: &[f64], dx: f64, out: &mut [f64]) {
    let mut flux = vec![0.0];
    flux.extend(t.windows(2).map(|w| face_flux(w[0], w[1], dx)));
    flux.push(0.0);
    for (i, o) in out.iter_mut().enumerate() {
        *o = (flux[i] - flux[i + 1]) / dx + (-1.0 / t[i]).exp();
    }
}

/// Values and the three diagonals (below, on, above), derived on paper.
pub fn analytic(t: &[f64], dx: f64, out: &mut [f64], rows: &mut [[f64; 3]]) {
    let mut west = (0.0, 0.0, 0.0);
    for i in 0..t.len() {
        let east = t.get(i + 1).map_or((0.0, 0.0, 0.0), |&right| {
            let mean = 0.5 * (t[i] + right);
            let (power, slope) = (mean * mean.sqrt(), (right - t[i]) / dx);
            let (through_mean, k) = (-1.25 * power * slope, mean * power / dx);
            (-mean * power * slope, through_mean + k, through_mean - k)
        });
        let inverse = 1.0 / t[i];
        let source = (-inverse).exp();
        out[i] = (west.0 - east.0) / dx + source;
        rows[i] = [west.1 / dx, (west.2 - east.1) / dx + source * inverse * inverse, -east.2 / dx];
        west = east;
    }
}
