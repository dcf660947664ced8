//! A dense neural network of 64, 100, 32 and 10 units, with tanh between layers: the mean cross-entropy
//! of its softmax over some samples, in its 10,062 weights and biases. A classic; not one of GradBench's.

use adf_runtime::differentiate;

pub const WIDTHS: [usize; 4] = [64, 100, 32, 10];

fn noise(seed: usize, len: usize) -> impl Iterator<Item = f64> {
    (0..len).map(move |i| (((i + 1) as f64 * 12.9898 + seed as f64).sin() * 43758.5453).fract())
}

/// Parameters (each layer's rows, then its biases), features and labels.
pub fn point(samples: usize) -> (Vec<f64>, Vec<f64>, Vec<usize>) {
    let count = WIDTHS.windows(2).map(|w| (w[0] + 1) * w[1]).sum();
    let labels = (0..samples).map(|s| s * 7 % 10).collect();
    (noise(1, count).map(|v| 0.2 * v).collect(), noise(2, samples * WIDTHS[0]).collect(), labels)
}

/// out = W x + b
#[differentiate]
fn affine(params: &[f64], x: &[f64], out: &mut [f64]) {
    let (weights, biases) = params.split_at(x.len() * out.len());
    for (i, row) in weights.chunks(x.len()).enumerate() {
        out[i] = biases[i] + row.iter().zip(x).map(|(w, v)| w * v).sum::<f64>();
    }
}

#[differentiate(wrt = params)]
pub fn mlp(params: &[f64], features: &[f64], labels: &[usize]) -> f64 {
    let [n0, n1, n2, n3] = WIDTHS;
    let (first, rest) = params.split_at((n0 + 1) * n1);
    let (second, third) = rest.split_at((n1 + 1) * n2);
    let (mut h1, mut h2, mut scores) = (vec![0.0; n1], vec![0.0; n2], vec![0.0; n3]);
    let mut loss = 0.0;
    for (x, &label) in features.chunks(n0).zip(labels) {
        affine(first, x, &mut h1);
        h1.iter_mut().for_each(|v| *v = v.tanh());
        affine(second, &h1, &mut h2);
        h2.iter_mut().for_each(|v| *v = v.tanh());
        affine(third, &h2, &mut scores);
        loss += scores.iter().map(|s| s.exp()).sum::<f64>().ln() - scores[label];
    }
    loss / labels.len() as f64
}

/// Adds a layer's slopes to `g`. Unless `before` is empty, it gets the slopes ahead of the tanh that gave `x`.
fn pull_back(params: &[f64], x: &[f64], delta: &[f64], g: &mut [f64], before: &mut [f64]) {
    let (g_weights, g_biases) = g.split_at_mut(x.len() * delta.len());
    before.fill(0.0);
    for (i, (g_row, row)) in g_weights.chunks_mut(x.len()).zip(params.chunks(x.len())).enumerate() {
        let d = delta[i];
        g_biases[i] += d;
        g_row.iter_mut().zip(x).for_each(|(g, v)| *g += d * v);
        before.iter_mut().zip(row).for_each(|(b, w)| *b += d * w);
    }
    before.iter_mut().zip(x).for_each(|(b, v)| *b *= 1.0 - v * v);
}

/// Value and gradient, by back-propagation.
pub fn analytic(params: &[f64], features: &[f64], labels: &[usize], g: &mut [f64]) -> f64 {
    let [n0, n1, n2, n3] = WIDTHS;
    let (first, rest) = params.split_at((n0 + 1) * n1);
    let (second, third) = rest.split_at((n1 + 1) * n2);
    g.fill(0.0);
    let (g_first, rest) = g.split_at_mut(first.len());
    let (g_second, g_third) = rest.split_at_mut(second.len());
    let (mut h1, mut h2, mut scores) = (vec![0.0; n1], vec![0.0; n2], vec![0.0; n3]);
    let (mut d1, mut d2, mut d3) = (h1.clone(), h2.clone(), scores.clone());
    let (mut loss, share) = (0.0, 1.0 / labels.len() as f64);
    for (x, &label) in features.chunks(n0).zip(labels) {
        affine(first, x, &mut h1);
        h1.iter_mut().for_each(|v| *v = v.tanh());
        affine(second, &h1, &mut h2);
        h2.iter_mut().for_each(|v| *v = v.tanh());
        affine(third, &h2, &mut scores);
        d3.iter_mut().zip(&scores).for_each(|(d, s)| *d = s.exp());
        let sum: f64 = d3.iter().sum();
        loss += sum.ln() - scores[label];
        d3.iter_mut().for_each(|d| *d *= share / sum);
        d3[label] -= share;
        pull_back(third, &h2, &d3, g_third, &mut d2);
        pull_back(second, &h1, &d2, g_second, &mut d1);
        pull_back(first, x, &d1, g_first, &mut []);
    }
    loss * share
}
