//! The Lennard-Jones energy of a cluster: one output that depends on every input, built by
//! one accumulator over all pairs. A copy of the accumulator's row per term makes it cubic.

use adf_runtime::differentiate;

pub fn point(atoms: usize) -> Vec<f64> {
    let site = |a: usize| [a % 7, a / 7 % 7, a / 49];
    let lattice = (0..atoms).flat_map(site).enumerate();
    lattice.map(|(i, s)| 1.1 * s as f64 + 0.05 * (i as f64).sin()).collect()
}

#[differentiate(wrt = x)]
pub fn cluster(x: &[f64]) -> f64 {
    let mut energy = 0.0;
    for i in (0..x.len()).step_by(3) {
        for j in (0..i).step_by(3) {
            let (dx, dy, dz) = (x[i] - x[j], x[i + 1] - x[j + 1], x[i + 2] - x[j + 2]);
            let s = (1.0 / (dx * dx + dy * dy + dz * dz)).powi(3);
            energy += 4.0 * s * (s - 1.0);
        }
    }
    energy
}

/// Value and gradient, derived on paper.
pub fn analytic(x: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let mut energy = 0.0;
    for i in (0..x.len()).step_by(3) {
        for j in (0..i).step_by(3) {
            let d = [x[i] - x[j], x[i + 1] - x[j + 1], x[i + 2] - x[j + 2]];
            let inverse = 1.0 / (d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
            let s = inverse.powi(3);
            energy += 4.0 * s * (s - 1.0);
            let pull = -24.0 * s * (2.0 * s - 1.0) * inverse;
            for k in 0..3 {
                g[i + k] += pull * d[k];
                g[j + k] -= pull * d[k];
            }
        }
    }
    energy
}
