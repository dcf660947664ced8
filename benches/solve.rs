//! A whole Brusselator solve by diffsol's BDF: on our assembled Jacobian, and on the one that
//! diffsol builds by colouring from `jvp`. Finding the pattern takes diffsol more than a gigabyte.
//!
//! `cargo bench --features solvers --bench solve`

use std::time::{Duration, Instant};

use adf_runtime::diffsol_problem;
use diffsol::{
    FaerContext, FaerSparseLU, FaerSparseMat, FaerVec, OdeBuilder, OdeEquationsImplicit,
    OdeSolverMethod, OdeSolverProblem,
};

#[allow(dead_code, reason = "the hand-derived code is for other benchmarks")]
#[path = "problems/brusselator.rs"]
mod problem;

use problem::brusselator;

type Sparse = FaerSparseMat<f64>;

const N: usize = 64;
const STATES: usize = 2 * N * N;
const ALPHA: f64 = 0.02 * (N * N) as f64;
const END: f64 = 10.0;
const ROUNDS: usize = 3;

fn builder() -> OdeBuilder<Sparse> {
    OdeBuilder::new().rtol(1e-6).atol([1e-6])
}

/// Prints the best times, and returns the final state.
fn measure<E>(name: &str, set_up: impl Fn() -> OdeSolverProblem<E>) -> Vec<f64>
where
    E: OdeEquationsImplicit<T = f64, V = FaerVec<f64>, M = Sparse, C = FaerContext>,
{
    let [mut setting_up, mut one_jacobian, mut solving] = [Duration::MAX; 3];
    let mut state = Vec::new();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        let problem = set_up();
        setting_up = setting_up.min(start.elapsed());

        let start = Instant::now();
        let mut solver = problem.bdf::<FaerSparseLU<f64>>().unwrap();
        let (y, _) = solver.solve_dense(&[END]).unwrap();
        solving = solving.min(start.elapsed());
        state = (0..STATES).map(|i| y[(i, 0)]).collect();

        let start = Instant::now();
        solver.jacobian().expect("BDF has a Jacobian");
        one_jacobian = one_jacobian.min(start.elapsed());
    }
    let total = setting_up + solving;
    println!("| {name} | {setting_up:.1?} | {solving:.2?} | {total:.2?} | {one_jacobian:.1?} |");
    state
}

fn main() {
    let w0 = problem::point(N);
    let rhs = |w: &[f64], _: &[f64], _: f64, dw: &mut [f64]| brusselator(w, N, ALPHA, dw);
    println!("| Jacobian | set-up | solve | total | one Jacobian |");
    println!("| --- | --: | --: | --: | --: |");

    let assembled = measure("`diffsol_problem`", || {
        diffsol_problem(builder(), &w0, &[], rhs, |w, _, _, dw, jacobian| {
            brusselator::jacobian_into(w, N, ALPHA, dw, jacobian);
        })
        .unwrap()
    });
    let coloured = measure("diffsol's colouring of `jvp`", || {
        builder()
            .rhs_implicit(rhs, |w, _, _, v, jv| {
                brusselator::jvp(w, N, ALPHA, &mut vec![0.0; STATES], v, jv);
            })
            .init(|_, _, w| w.copy_from_slice(&w0), STATES)
            .build()
            .unwrap()
    });
    let agree = assembled.iter().zip(&coloured).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(agree, "the two solutions differ");
}
