//! Seven gradient problems on echidna, the reverse-mode peer, with all the help a user could give
//! it: data stay plain floats, and the tape is recorded and optimised once, untimed, then replayed.
//! A replay follows the recorded branches, so `det`'s tape only holds while the pivots stay put.
//! Optimising merges common subexpressions, so the tape of `minors` computes each minor only once.

use std::hint::black_box;

use echidna::BReverse;
use num_traits::Float;

use super::problems::{gmm::Data, mlp::WIDTHS};

type Var = BReverse<f64>;

/// A gradient of `function` at `x` to be timed. It must agree with `expected`.
pub fn timed(x: &[f64], expected: &[f64], function: impl FnOnce(&[Var]) -> Var) -> impl FnMut() {
    let (mut tape, _) = echidna::record(function, x);
    tape.optimize();
    let (x, mut adjoints) = (x.to_vec(), Vec::new());
    let gradient = tape.gradient_with_buf(&x, &mut adjoints);
    assert_eq!(gradient.len(), expected.len());
    let tolerance = 1e-9 * expected.iter().fold(0.0, |top, it| it.abs().max(top));
    for (i, (peer, ours)) in gradient.iter().zip(expected).enumerate() {
        assert!((peer - ours).abs() <= tolerance, "entry {i}: echidna has {peer}, adf has {ours}");
    }
    move || _ = black_box(tape.gradient_with_buf(black_box(&x), &mut adjoints))
}

fn sum(terms: impl Iterator<Item = Var>) -> Var {
    terms.reduce(|a, b| a + b).unwrap()
}

fn squares<'a>(terms: impl IntoIterator<Item = &'a Var>) -> Var {
    sum(terms.into_iter().map(|&v| v * v))
}

pub fn lse(x: &[Var]) -> Var {
    let top = x.iter().copied().reduce(Float::max).unwrap();
    top + sum(x.iter().map(|&v| (v - top).exp())).ln()
}

pub fn gmm(theta: &[Var], data: &Data) -> Var {
    let d = data.d;
    let (k, t) = (theta.len() / ((d + 1) * (d + 2) / 2), d * (d - 1) / 2);
    let (alpha, rest) = theta.split_at(k);
    let (mu, rest) = rest.split_at(k * d);
    let (q, l) = rest.split_at(k * d);
    let diagonal: Vec<_> = q.iter().map(|v| v.exp()).collect();
    let log_det: Vec<_> = q.chunks(d).map(|row| sum(row.iter().copied())).collect();
    let beta = |x: &[f64], c: usize| {
        let z: Vec<_> = x.iter().zip(&mu[c * d..]).map(|(&x, &mu)| x - mu).collect();
        let mut y: Vec<_> = z.iter().zip(&diagonal[c * d..]).map(|(&z, &e)| e * z).collect();
        let mut below = l[c * t..].iter();
        for (j, &z) in z.iter().enumerate() {
            y[j + 1..].iter_mut().zip(&mut below).for_each(|(out, &entry)| *out += entry * z);
        }
        alpha[c] + log_det[c] - squares(&y) * 0.5
    };
    let total = sum(data.x.chunks(d).map(|x| lse(&Vec::from_iter((0..k).map(|c| beta(x, c))))));
    let prior = sum(log_det.iter().copied()) * data.m
        - squares(diagonal.iter().chain(l)) * (0.5 * data.gamma * data.gamma);
    total - lse(alpha) * (data.x.len() / d) as f64 + prior
}

fn affine<T: Copy>(params: &[Var], x: &[T]) -> impl Iterator<Item = Var>
where
    Var: std::ops::Mul<T, Output = Var>,
{
    let (weights, biases) = params.split_at(params.len() / (x.len() + 1) * x.len());
    let rows = weights.chunks(x.len()).zip(biases);
    rows.map(move |(row, &bias)| row.iter().zip(x).fold(bias, |total, (&w, &v)| total + w * v))
}

pub fn mlp(params: &[Var], features: &[f64], labels: &[usize]) -> Var {
    let [n0, n1, n2, _] = WIDTHS;
    let (first, rest) = params.split_at((n0 + 1) * n1);
    let (second, third) = rest.split_at((n1 + 1) * n2);
    let losses = features.chunks(n0).zip(labels).map(|(x, &label)| {
        let h1: Vec<_> = affine(first, x).map(Float::tanh).collect();
        let h2: Vec<_> = affine(second, &h1).map(Float::tanh).collect();
        let scores: Vec<_> = affine(third, &h2).collect();
        sum(scores.iter().map(|s| s.exp())).ln() - scores[label]
    });
    sum(losses) / labels.len() as f64
}

pub fn pde(start: &[Var], target: &[f64], steps: usize) -> Var {
    // As variables, the constants are on the tape once, not once for each use.
    let [advection, diffusion, two] = [0.05, 0.2, 2.0].map(|it| Var::constant(it) + 0.0);
    let (mut u, mut next) = (start.to_vec(), start.to_vec());
    for _ in 0..steps {
        for i in 1..u.len() - 1 {
            let (left, here, right) = (u[i - 1], u[i], u[i + 1]);
            next[i] =
                here - advection * here * (right - left) + diffusion * (left - two * here + right);
        }
        std::mem::swap(&mut u, &mut next);
    }
    sum(u.iter().zip(target).map(|(&a, &b)| (a - b).powi(2))) * 0.5
}

pub fn det(matrix: &[Var], n: usize) -> Var {
    let (mut a, mut product) = (matrix.to_vec(), Var::constant(1.0));
    for k in 0..n {
        let size = |row: usize| echidna::Scalar::value(&a[row * n + k]).abs();
        let best = (k..n).max_by(|&i, &j| size(i).total_cmp(&size(j))).unwrap();
        if best != k {
            (k..n).for_each(|j| a.swap(k * n + j, best * n + j));
            product = -product;
        }
        let (above, below) = a.split_at_mut((k + 1) * n);
        let pivot_row = &above[k * n..];
        product *= pivot_row[k];
        for row in below.chunks_mut(n) {
            let factor = row[k] / pivot_row[k];
            (k + 1..n).for_each(|j| row[j] -= factor * pivot_row[j]);
        }
    }
    product
}

pub fn minors(matrix: &[Var], n: usize, free: u32) -> Var {
    let row = &matrix[(n - free.count_ones() as usize) * n..];
    if free.is_power_of_two() {
        return row[free.trailing_zeros() as usize];
    }
    let columns = (0..n).filter(|column| free & (1 << column) != 0);
    let mut terms = columns.map(|column| row[column] * minors(matrix, n, free & !(1 << column)));
    let first = terms.next().unwrap();
    terms.enumerate().fold(first, |total, (i, it)| if i % 2 == 0 { total - it } else { total + it })
}

pub fn llsq(x: &[Var], n: usize) -> Var {
    let misfits = (0..n).map(|i| {
        let t = 2.0 * i as f64 / (n - 1) as f64 - 1.0;
        let target = if t == 0.0 { 0.0 } else { t.signum() };
        let powers = std::iter::successors(Some(1.0), |power| Some(power * t));
        (target - sum(x.iter().zip(powers).map(|(&c, power)| c * power))).powi(2)
    });
    sum(misfits) * 0.5
}
