//! The five problems on num-dual, the Rust peer, with all the help a user could give it: a small
//! colouring, widths fixed at compile time, and buffers that are seeded once and reused.

use std::array::from_fn;
use std::hint::black_box;

use num_dual::{Derivative, DualNum, DualSVec64};

use super::problems::{brusselator, network, pes};

type Dual<const COLOURS: usize> = DualSVec64<COLOURS>;

/// Inputs and outputs whose lanes are the colours of the columns.
pub struct Coloured<const COLOURS: usize> {
    inputs: Vec<Dual<COLOURS>>,
    outputs: Vec<Dual<COLOURS>>,
}

impl<const COLOURS: usize> Coloured<COLOURS> {
    pub fn new(len: usize, colour: impl Fn(usize) -> usize) -> Self {
        let inputs = (0..len).map(|column| Dual::from_re(0.0).derivative(colour(column))).collect();
        Self { inputs, outputs: vec![Dual::from_re(0.0); len] }
    }

    /// The outputs at `x`. They stay compressed, which spares the peer a pass over the matrix.
    pub fn evaluate(
        &mut self,
        x: &[f64],
        function: impl FnOnce(&[Dual<COLOURS>], &mut [Dual<COLOURS>]),
    ) -> &[Dual<COLOURS>] {
        self.inputs.iter_mut().zip(x).for_each(|(input, &x)| input.re = x);
        function(&self.inputs, &mut self.outputs);
        &self.outputs
    }
}

pub fn lanes<const COLOURS: usize>(number: &Dual<COLOURS>) -> [f64; COLOURS] {
    let Derivative(slopes) = number.eps;
    slopes.map_or([0.0; COLOURS], Into::into)
}

pub fn pes(point: [f64; 3]) -> Dual<3> {
    use pes::{BONDS, C, GAMMA};
    let morse = |r: Dual<3>, (depth, range, rest): (f64, f64, f64)| {
        let e = ((r - rest) * -range).exp();
        e * depth * (e - 2.0)
    };
    let [r1, r2, theta] = from_fn(|at| Dual::from_re(point[at]).derivative(at));
    let r3 = (r1 * r1 + r2 * r2 - r1 * 2.0 * r2 * theta.cos()).sqrt();
    let (a, b, c) = (r1 - BONDS[0].2, r2 - BONDS[1].2, r3 - BONDS[2].2);
    let poly = a * C[1]
        + C[0]
        + b * C[2]
        + c * C[3]
        + a * C[4] * a
        + b * C[5] * b
        + c * C[6] * c
        + a * C[7] * b
        + b * C[8] * c
        + a * C[9] * b * c;
    let damped = |s: Dual<3>, gamma: f64| -(s * gamma).tanh() + 1.0;
    let damping = damped(a, GAMMA[0]) * damped(b, GAMMA[1]) * damped(c, GAMMA[2]);
    morse(r1, BONDS[0]) + morse(r2, BONDS[1]) + morse(r3, BONDS[2]) + poly * damping
}

/// One dense row has no colouring. So each pair is differentiated alone, with respect to its
/// separation, and the rest of the chain rule is by hand.
pub fn cluster(x: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.fill(0.0);
    let mut energy = 0.0;
    for i in (0..x.len()).step_by(3) {
        for j in (0..i).step_by(3) {
            let [dx, dy, dz] = from_fn(|k| Dual::<3>::from_re(x[i + k] - x[j + k]).derivative(k));
            let s = (dx * dx + dy * dy + dz * dz).recip().powi(3);
            let pair = s * 4.0 * (s - 1.0);
            energy += pair.re;
            for (k, slope) in lanes(&pair).into_iter().enumerate() {
                gradient[i + k] += slope;
                gradient[j + k] -= slope;
            }
        }
    }
    energy
}

pub fn diffusion_colour(column: usize) -> usize {
    column % 3
}

pub fn diffusion(t: &[Dual<3>], dx: f64, out: &mut [Dual<3>]) {
    let face_flux = |left: Dual<3>, right: Dual<3>| {
        let mean = (left + right) * 0.5;
        -mean * mean * mean.sqrt() * (right - left) / dx
    };
    let mut flux = Vec::with_capacity(t.len() + 1);
    flux.push(Dual::from_re(0.0));
    flux.extend(t.windows(2).map(|w| face_flux(w[0], w[1])));
    flux.push(Dual::from_re(0.0));
    for (i, o) in out.iter_mut().enumerate() {
        *o = (flux[i] - flux[i + 1]) / dx + (-t[i].recip()).exp();
    }
}

/// Helium's row meets every species of its shell.
pub fn network_colour(column: usize) -> usize {
    column % network::SPECIES
}

pub fn network(
    y: &[Dual<{ network::SPECIES }>],
    rates: &[f64],
    dy: &mut [Dual<{ network::SPECIES }>],
) {
    use network::{HEAVY, RATES, SPECIES};
    dy.fill(Dual::from_re(0.0));
    for (shell, k) in rates.chunks_exact(RATES).enumerate() {
        let he = shell * SPECIES;
        let triple = y[he].powi(3) * k[0];
        dy[he] -= triple * 3.0;
        dy[he + 1] += triple;
        for (r, &(a, b, product)) in HEAVY.iter().enumerate() {
            let flux = y[he + a] * k[1 + r] * y[he + b];
            dy[he + a] -= flux;
            dy[he + b] -= flux;
            dy[he + product] += flux;
            dy[he] += flux;
        }
        for i in 1..SPECIES - 1 {
            let flux = y[he] * k[3 + i] * y[he + i] - y[he + i + 1] * k[15 + i];
            dy[he] -= flux;
            dy[he + i] -= flux;
            dy[he + i + 1] += flux;
        }
    }
}

/// For a side that is a multiple of 8: a row's five cells have five different colours, and its
/// other species is four from its own.
pub fn brusselator_colour(n: usize) -> impl Fn(usize) -> usize + Copy {
    move |column| {
        let (i, j, species) = (column / 2 / n, column / 2 % n, column % 2);
        (2 * i + j + 4 * species) % 8
    }
}

pub fn brusselator(w: &[Dual<8>], n: usize, alpha: f64, dw: &mut [Dual<8>]) {
    use brusselator::{A, B};
    for i in 0..n {
        let up = if i == 0 { n - 1 } else { i - 1 };
        let down = if i == n - 1 { 0 } else { i + 1 };
        for j in 0..n {
            let left = if j == 0 { n - 1 } else { j - 1 };
            let right = if j == n - 1 { 0 } else { j + 1 };
            let c = 2 * (i * n + j);
            let (no, so) = (2 * (up * n + j), 2 * (down * n + j));
            let (we, ea) = (2 * (i * n + left), 2 * (i * n + right));
            let (u, v) = (w[c], w[c + 1]);
            let lap_u = w[no] + w[so] + w[we] + w[ea] - u * 4.0;
            let lap_v = w[no + 1] + w[so + 1] + w[we + 1] + w[ea + 1] - v * 4.0;
            let reaction = u * u * v;
            dw[c] = lap_u * alpha + B + reaction - u * (A + 1.0);
            dw[c + 1] = lap_v * alpha + u * A - reaction;
        }
    }
}

pub fn timed<const COLOURS: usize>(
    x: Vec<f64>,
    colour: impl Fn(usize) -> usize,
    function: impl Fn(&[Dual<COLOURS>], &mut [Dual<COLOURS>]),
) -> impl FnMut() {
    let mut duals = Coloured::new(x.len(), colour);
    move || _ = black_box(duals.evaluate(black_box(&x), &function))
}

pub fn timed_pes(point: [f64; 3]) -> impl FnMut() {
    move || _ = black_box(pes(black_box(point)))
}

pub fn timed_cluster(x: Vec<f64>) -> impl FnMut() {
    let mut gradient = x.clone();
    move || _ = black_box(cluster(black_box(&x), black_box(&mut gradient)))
}
