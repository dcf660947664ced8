//! The cost of a clustering: the squared distance of each point to its nearest centre. Its Hessian is diagonal.

use adf_runtime::differentiate;

/// The centres and the points, each of `d` coordinates.
pub fn point(k: usize, n: usize, d: usize) -> (Vec<f64>, Vec<f64>) {
    let noise = |seed: f64, len| {
        (1..=len).map(|i| ((i as f64 * 12.9898 + seed).sin() * 43758.5453).fract()).collect()
    };
    (noise(1.0, k * d), noise(2.0, n * d))
}

#[differentiate(wrt = centres)]
pub fn kmeans(centres: &[f64], points: &[f64], d: usize) -> f64 {
    let mut cost = 0.0;
    for point in points.chunks(d) {
        let mut nearest = f64::INFINITY;
        for centre in centres.chunks(d) {
            let distance: f64 = point.iter().zip(centre).map(|(p, c)| (p - c) * (p - c)).sum();
            nearest = nearest.min(distance);
        }
        cost += nearest;
    }
    cost
}
