//! The chained Rosenbrock function, minimised by argmin: L-BFGS on the gradient, and a trust
//! region on the sparse Hessian. Its minimum is 0, where every variable is 1.
//!
//! `cargo run --release --features solvers --example minimize`

use adf_runtime::{Objective, differentiate};
use argmin::core::{Error, Executor, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use argmin::solver::trustregion::{Steihaug, TrustRegion};

const N: usize = 100;

#[differentiate(wrt = x)]
fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
}

fn report(method: &str, state: &impl State<Param = Vec<f64>, Float = f64>) -> Result<(), Error> {
    let x = state.get_best_param().ok_or_else(|| Error::msg("no point was evaluated"))?;
    let distance = x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>().sqrt();
    let (iterations, cost) = (state.get_iter(), state.get_best_cost());
    println!("{method:<14}{iterations:>10}{cost:>10.1e}{distance:>10.1e}");
    if distance <= 1e-6 { Ok(()) } else { Err(Error::msg(format!("{method} missed the minimum"))) }
}

fn main() -> Result<(), Error> {
    let objective = Objective::new(rosenbrock, rosenbrock::grad).with_hessian(rosenbrock::hessian);
    println!("method        iterations     value  distance from (1, ..., 1)");

    let lbfgs = LBFGS::new(MoreThuenteLineSearch::new(), 10).with_tolerance_cost(0.0)?;
    let result = Executor::new(objective.clone(), lbfgs)
        .configure(|state| state.param(vec![0.0; N]).max_iters(5000))
        .run()?;
    report("L-BFGS", result.state())?;

    let result = Executor::new(objective, TrustRegion::new(Steihaug::new()))
        .configure(|state| state.param(vec![0.0; N]).max_iters(5000).target_cost(1e-16))
        .run()?;
    report("trust region", result.state())
}
