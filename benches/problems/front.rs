//! A travelling front whose speed and coefficients are unknown too: three dense columns.

use adf_runtime::differentiate;

#[differentiate(wrt(u, p))]
pub fn front(u: &[f64], p: [f64; 3], residual: &mut [f64]) {
    let [speed, diffusion, growth] = p;
    for i in 1..u.len() - 1 {
        let (slope, bend) = (0.5 * (u[i + 1] - u[i - 1]), u[i - 1] - 2.0 * u[i] + u[i + 1]);
        residual[i - 1] = speed * slope + diffusion * bend + growth * u[i] / (1.0 + u[i] * u[i]);
    }
}

/// Values, and each row's entries for its three points and the three parameters, derived on paper.
pub fn analytic(u: &[f64], p: [f64; 3], residual: &mut [f64], rows: &mut [[f64; 6]]) {
    let [speed, diffusion, growth] = p;
    for i in 1..u.len() - 1 {
        let (slope, bend) = (0.5 * (u[i + 1] - u[i - 1]), u[i - 1] - 2.0 * u[i] + u[i + 1]);
        let inverse = 1.0 / (1.0 + u[i] * u[i]);
        let source = u[i] * inverse;
        residual[i - 1] = speed * slope + diffusion * bend + growth * source;
        let own = growth * (inverse - 2.0 * source * source) - 2.0 * diffusion;
        rows[i - 1] = [diffusion - 0.5 * speed, own, diffusion + 0.5 * speed, slope, bend, source];
    }
}
