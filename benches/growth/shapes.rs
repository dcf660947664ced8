//! Small functions in the shapes that could cost more than linear time or memory.

use adf_runtime::differentiate;

#[differentiate(wrt = x)]
pub fn stencil(x: &[f64], out: &mut [f64]) {
    for i in 1..x.len() - 1 {
        out[i] = x[i - 1] - 2.0 * x[i] + x[i + 1] + x[i] * x[i];
    }
}

#[differentiate]
pub fn long_sum(x: &[f64]) -> f64 {
    x.windows(2).map(|w| w[0] * w[1]).sum()
}

/// Every term depends on every input.
#[differentiate]
pub fn centred_sum(x: &[f64]) -> f64 {
    let mean = x.iter().sum::<f64>() / x.len() as f64;
    let centred: Vec<f64> = x.iter().map(|x| x - mean).collect();
    centred.iter().map(|d| d * d).sum()
}

/// Each step depends on one more input.
#[differentiate]
pub fn recurrence(x: &[f64]) -> f64 {
    let mut s: f64 = 0.0;
    for &input in x {
        s = (0.5 * s + input).tanh();
    }
    s
}

/// Many rows from one long computation on few inputs.
#[differentiate(wrt = p)]
pub fn trajectory(p: &[f64], out: &mut [f64]) {
    let mut s: f64 = 0.0;
    for (i, sample) in out.iter_mut().enumerate() {
        s += 0.01 * (p[i % p.len()] - s * s);
        *sample = s;
    }
}

/// The benchmark turns the wind on every call.
#[differentiate(wrt = x)]
pub fn upwind(x: &[f64], blows_right: bool, out: &mut [f64]) {
    for i in 1..x.len() - 1 {
        if blows_right {
            out[i] = x[i] * (x[i - 1] - x[i]);
        } else {
            out[i] = x[i] * (x[i] - x[i + 1]);
        }
    }
}

/// The benchmark moves the front by a cell on every call, so that no plan serves twice.
#[differentiate(wrt = x)]
pub fn moving_front(x: &[f64], front: usize, out: &mut [f64]) {
    for i in 1..x.len() - 1 {
        let upstream = if i < front { x[i - 1] } else { x[i + 1] };
        out[i] = x[i] * (upstream - x[i]);
    }
}

/// The benchmark has a hundredth of the cells change sides on every call, and back on the next.
#[differentiate(wrt = x)]
pub fn wavering_front(x: &[f64], is_ahead: bool, out: &mut [f64]) {
    moving_front(x, x.len() / 2 + usize::from(is_ahead) * x.len() / 100, out);
}

#[differentiate(wrt = x)]
fn damp(x: &[f64], out: &mut [f64]) {
    for (out, x) in out.iter_mut().zip(x) {
        *out = *out * *out / (1.0 + x);
    }
}

/// A helper reads what its caller has written.
#[differentiate(wrt = x)]
pub fn read_back(x: &[f64], out: &mut [f64]) {
    stencil(x, out);
    damp(x, out);
}

#[differentiate(wrt = x)]
fn damp_cell(x: &[f64], i: usize, out: &mut [f64]) {
    out[i] = out[i] * out[i] / (1.0 + x[i]);
}

/// A helper gets the whole output, and reads one element of it.
#[differentiate(wrt = x)]
pub fn read_back_by_cell(x: &[f64], out: &mut [f64]) {
    stencil(x, out);
    for i in 0..x.len() {
        damp_cell(x, i, out);
    }
}

const STEP: f64 = 1e-4;

#[differentiate(wrt(start, stiffness, friction))]
pub fn oscillator(start: f64, stiffness: f64, friction: f64, steps: usize) -> f64 {
    let (mut x, mut v) = (start, 0.0);
    for _ in 0..steps {
        v -= STEP * (stiffness * x + friction * v);
        x += STEP * v;
    }
    x
}

/// An oscillator whose force cycles through `p`.
#[differentiate(wrt = p)]
pub fn forced(p: &[f64], steps: usize) -> f64 {
    let (mut x, mut v) = (0.0, 0.0);
    for step in 0..steps {
        v += STEP * (p[step % p.len()] - x * x * x);
        x += STEP * v;
    }
    x
}
