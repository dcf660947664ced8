//! A triatomic potential energy surface: three Morse bonds and a damped three-body polynomial.
//! Three inputs, one output, dense. The shape is that of a many-body expansion; the
//! coefficients are made up.

use adf_runtime::differentiate;

/// Depth, range and rest length of each bond.
pub const BONDS: [(f64, f64, f64); 3] = [(3.6, 1.9, 1.07), (5.3, 2.1, 1.54), (3.1, 1.6, 2.2)];
pub const GAMMA: [f64; 3] = [1.3, 0.8, 1.1];
pub const C: [f64; 10] = [-2.1, 0.9, -0.4, 1.3, 0.7, -0.6, 0.2, 0.5, -0.3, 0.8];

pub const POINT: [f64; 3] = [1.1, 1.6, 2.7];

#[differentiate]
fn morse(r: f64, bond: usize) -> f64 {
    let (depth, range, rest) = BONDS[bond];
    let e = (-range * (r - rest)).exp();
    depth * e * (e - 2.0)
}

#[differentiate(wrt(r1, r2, theta))]
pub fn pes(r1: f64, r2: f64, theta: f64) -> f64 {
    let r3 = (r1 * r1 + r2 * r2 - 2.0 * r1 * r2 * theta.cos()).sqrt();
    let (a, b, c) = (r1 - BONDS[0].2, r2 - BONDS[1].2, r3 - BONDS[2].2);
    let poly = C[0]
        + C[1] * a
        + C[2] * b
        + C[3] * c
        + C[4] * a * a
        + C[5] * b * b
        + C[6] * c * c
        + C[7] * a * b
        + C[8] * b * c
        + C[9] * a * b * c;
    let damping = (1.0 - (GAMMA[0] * a).tanh())
        * (1.0 - (GAMMA[1] * b).tanh())
        * (1.0 - (GAMMA[2] * c).tanh());
    morse(r1, 0) + morse(r2, 1) + morse(r3, 2) + poly * damping
}

/// Value and gradient, derived on paper.
pub fn analytic(r1: f64, r2: f64, theta: f64) -> (f64, [f64; 3]) {
    let (sin, cos) = theta.sin_cos();
    let r3 = (r1 * r1 + r2 * r2 - 2.0 * r1 * r2 * cos).sqrt();
    let s = [r1 - BONDS[0].2, r2 - BONDS[1].2, r3 - BONDS[2].2];
    let [a, b, c] = s;
    let poly = C[0]
        + C[1] * a
        + C[2] * b
        + C[3] * c
        + C[4] * a * a
        + C[5] * b * b
        + C[6] * c * c
        + C[7] * a * b
        + C[8] * b * c
        + C[9] * a * b * c;
    let dpoly = [
        C[1] + 2.0 * C[4] * a + C[7] * b + C[9] * b * c,
        C[2] + 2.0 * C[5] * b + C[7] * a + C[8] * c + C[9] * a * c,
        C[3] + 2.0 * C[6] * c + C[8] * b + C[9] * a * b,
    ];
    let t = [(GAMMA[0] * a).tanh(), (GAMMA[1] * b).tanh(), (GAMMA[2] * c).tanh()];
    let damping = (1.0 - t[0]) * (1.0 - t[1]) * (1.0 - t[2]);
    let mut v = poly * damping;
    let mut g = [0.0; 3];
    for k in 0..3 {
        let (depth, range, _) = BONDS[k];
        let e = (-range * s[k]).exp();
        v += depth * e * (e - 2.0);
        g[k] = -2.0 * range * depth * e * (e - 1.0)
            + damping * (dpoly[k] - poly * GAMMA[k] * (1.0 + t[k]));
    }
    let w = g[2] / r3;
    (v, [g[0] + w * (r1 - r2 * cos), g[1] + w * (r2 - r1 * cos), w * r1 * r2 * sin])
}
