//! The log posterior of a Gaussian mixture of K components in D dimensions, for N points:
//! Σᵢ lse_k(αₖ + Σ qₖ − ½‖Qₖ(xᵢ − μₖ)‖²) − N lse(α) + Σₖ (m Σ qₖ − ½γ²‖Qₖ‖²), less its constant terms.
//! Qₖ is lower triangular, with exp(qₖ) on the diagonal and lₖ below it, column by column.
//! The problem is defined by ADBench (Microsoft) and GradBench, as "gmm".

use adf_runtime::differentiate;

pub struct Data {
    pub d: usize,
    pub x: Vec<f64>,
    pub gamma: f64,
    pub m: f64,
}

fn noise(seed: usize, len: usize) -> impl Iterator<Item = f64> {
    (0..len).map(move |i| (((i + 1) as f64 * 12.9898 + seed as f64).sin() * 43758.5453).fract())
}

/// The parameters α, μ, q and l in one vector, and the data, for a size (D, K, N).
pub fn point((d, k, n): (usize, usize, usize)) -> (Vec<f64>, Data) {
    let theta = noise(1, k * (d + 1) * (d + 2) / 2).map(|v| 0.3 * v).collect();
    (theta, Data { d, x: noise(2, n * d).collect(), gamma: 1.0, m: 0.0 })
}

#[differentiate]
fn log_sum_exp(v: &[f64]) -> f64 {
    let top = v.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    top + v.iter().map(|&e| (e - top).exp()).sum::<f64>().ln()
}

/// y = Q z
#[differentiate]
fn triangular_product(diagonal: &[f64], below: &[f64], z: &[f64], y: &mut [f64]) {
    let d = z.len();
    for j in 0..d {
        y[j] = diagonal[j] * z[j];
    }
    let mut start = 0;
    for j in 0..d {
        let column = &below[start..start + d - 1 - j];
        for (out, entry) in y[j + 1..].iter_mut().zip(column) {
            *out += entry * z[j];
        }
        start += column.len();
    }
}

#[differentiate(wrt = theta)]
pub fn gmm(theta: &[f64], data: &Data) -> f64 {
    let d = data.d;
    let (k, t) = (theta.len() / ((d + 1) * (d + 2) / 2), d * (d - 1) / 2);
    let (alpha, rest) = theta.split_at(k);
    let (mu, rest) = rest.split_at(k * d);
    let (q, l) = rest.split_at(k * d);
    let diagonal: Vec<f64> = q.iter().map(|v| v.exp()).collect();
    let log_det: Vec<f64> = q.chunks(d).map(|row| row.iter().sum()).collect();
    let (mut z, mut y, mut beta) = (vec![0.0; d], vec![0.0; d], vec![0.0; k]);
    let mut total = 0.0;
    for x in data.x.chunks(d) {
        for c in 0..k {
            for j in 0..d {
                z[j] = x[j] - mu[c * d + j];
            }
            triangular_product(&diagonal[c * d..][..d], &l[c * t..][..t], &z, &mut y);
            beta[c] = alpha[c] + log_det[c] - 0.5 * y.iter().map(|v| v * v).sum::<f64>();
        }
        total += log_sum_exp(&beta);
    }
    let frobenius: f64 = diagonal.iter().chain(l).map(|v| v * v).sum();
    let prior = data.m * log_det.iter().sum::<f64>() - 0.5 * data.gamma * data.gamma * frobenius;
    total - (data.x.len() / d) as f64 * log_sum_exp(alpha) + prior
}

/// Value and gradient, derived on paper.
pub fn analytic(theta: &[f64], data: &Data, g: &mut [f64]) -> f64 {
    let d = data.d;
    let (k, t) = (theta.len() / ((d + 1) * (d + 2) / 2), d * (d - 1) / 2);
    let (alpha, rest) = theta.split_at(k);
    let (mu, rest) = rest.split_at(k * d);
    let (q, l) = rest.split_at(k * d);
    g.fill(0.0);
    let (g_alpha, rest) = g.split_at_mut(k);
    let (g_mu, rest) = rest.split_at_mut(k * d);
    let (g_q, g_l) = rest.split_at_mut(k * d);
    let diagonal: Vec<f64> = q.iter().map(|v| v.exp()).collect();
    let log_det: Vec<f64> = q.chunks(d).map(|row| row.iter().sum()).collect();
    let (mut zs, mut ys, mut beta) = (vec![0.0; k * d], vec![0.0; k * d], vec![0.0; k]);
    let mut total = 0.0;
    for x in data.x.chunks(d) {
        for (c, (z, y)) in zs.chunks_mut(d).zip(ys.chunks_mut(d)).enumerate() {
            for j in 0..d {
                z[j] = x[j] - mu[c * d + j];
            }
            triangular_product(&diagonal[c * d..][..d], &l[c * t..][..t], z, y);
            beta[c] = alpha[c] + log_det[c] - 0.5 * y.iter().map(|v| v * v).sum::<f64>();
        }
        let level = log_sum_exp(&beta);
        total += level;
        for (c, (z, y)) in zs.chunks(d).zip(ys.chunks(d)).enumerate() {
            let share = (beta[c] - level).exp();
            g_alpha[c] += share;
            let mut start = c * t;
            for j in 0..d {
                let (at, end, pull) = (c * d + j, start + d - 1 - j, share * z[j]);
                let mut back = diagonal[at] * y[j];
                g_q[at] += share - pull * back;
                for ((g, entry), y) in
                    g_l[start..end].iter_mut().zip(&l[start..end]).zip(&y[j + 1..])
                {
                    *g -= pull * y;
                    back += entry * y;
                }
                g_mu[at] += share * back;
                start = end;
            }
        }
    }
    let (n, level, gg) = ((data.x.len() / d) as f64, log_sum_exp(alpha), data.gamma * data.gamma);
    g_alpha.iter_mut().zip(alpha).for_each(|(g, a)| *g -= n * (a - level).exp());
    g_q.iter_mut().zip(&diagonal).for_each(|(g, e)| *g += data.m - gg * e * e);
    g_l.iter_mut().zip(l).for_each(|(g, e)| *g -= gg * e);
    let frobenius: f64 = diagonal.iter().chain(l).map(|v| v * v).sum();
    total - n * level + data.m * log_det.iter().sum::<f64>() - 0.5 * gg * frobenius
}
