//! Viscous Burgers' equation by explicit steps and central differences, with fixed ends: half the squared
//! misfit of the last state to a target, in the initial values. A classic of data assimilation; not one of GradBench's.

use adf_runtime::differentiate;

/// Half the time step over the cell size, and the diffusion number.
const ADVECTION: f64 = 0.05;
const DIFFUSION: f64 = 0.2;

/// Initial values and the target.
pub fn point(cells: usize) -> (Vec<f64>, Vec<f64>) {
    let wave = |k: f64| (0..cells).map(|i| (k * i as f64 / cells as f64).sin()).collect();
    (wave(6.0), wave(9.0))
}

#[differentiate(wrt = start)]
pub fn pde(start: &[f64], target: &[f64], steps: usize) -> f64 {
    let (mut u, mut next) = (start.to_vec(), start.to_vec());
    for _ in 0..steps {
        for i in 1..u.len() - 1 {
            let (left, here, right) = (u[i - 1], u[i], u[i + 1]);
            next[i] =
                here - ADVECTION * here * (right - left) + DIFFUSION * (left - 2.0 * here + right);
        }
        std::mem::swap(&mut u, &mut next);
    }
    0.5 * u.iter().zip(target).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
}
