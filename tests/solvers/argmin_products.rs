//! argmin on `hvp` and `grad_into`.

use adf_runtime::{Objective, differentiate};
use argmin::core::{Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::newton::NewtonCG;
use argmin::solver::trustregion::{Steihaug, TrustRegion};

/// Its Hessian is dense, and it is least where each variable is ln 2.
#[differentiate]
fn bowl(x: &[f64]) -> f64 {
    let excess = x.iter().sum::<f64>() - x.len() as f64 * std::f64::consts::LN_2;
    x.iter().map(|x| x.exp() - 2.0 * x).sum::<f64>() + excess * excess
}

fn start(n: usize) -> Vec<f64> {
    (0..n).map(|i| (i as f64).cos()).collect()
}

#[track_caller]
fn assert_is_least(state: &impl State<Param = Vec<f64>>) {
    let x = state.get_best_param().unwrap();
    assert!(x.iter().all(|x| (x - std::f64::consts::LN_2).abs() < 1e-4), "{x:?}");
}

#[test]
fn newton_cg_needs_no_matrix() {
    for n in [3, 40] {
        let objective = Objective::new(bowl, bowl::grad).with_hvp(bowl::hvp);
        let solver = NewtonCG::new(MoreThuenteLineSearch::new()).with_tolerance(1e-13).unwrap();
        let executor = Executor::new(objective, solver);
        let result = executor.configure(|state| state.param(start(n)).max_iters(50)).run();
        assert_is_least(result.unwrap().state());
    }
}

#[test]
fn a_trust_region_takes_the_steps_that_it_takes_with_the_matrix() {
    for n in [3, 40] {
        let objective = Objective::from_grad_into(bowl, bowl::grad_into);
        let solver = || TrustRegion::new(Steihaug::new());
        let products = Executor::new(objective.clone().with_hvp(bowl::hvp), solver());
        let matrix = Executor::new(objective.with_hessian(bowl::hessian), solver());
        let products = products.configure(|state| state.param(start(n)).max_iters(3)).run();
        let matrix = matrix.configure(|state| state.param(start(n)).max_iters(3)).run();
        let (found, expected) = (products.unwrap().state.param, matrix.unwrap().state.param);
        assert_ne!(found, Some(start(n)));
        for (found, expected) in found.unwrap().iter().zip(expected.unwrap()) {
            assert!((found - expected).abs() < 1e-8, "{found}, not {expected}");
        }
    }
}

#[test]
fn grad_into_joins_several_inputs() {
    #[differentiate]
    fn scaled(scale: f64, x: &[f64]) -> f64 {
        scale * x[0] * x[1]
    }
    let objective = Objective::from_grad_into(
        |p| scaled(p[0], &p[1..]),
        |p, g| scaled::grad_into(p[0], &p[1..], g),
    );
    assert_eq!(objective.gradient(&vec![2.0, 3.0, 5.0]).unwrap(), [15.0, 10.0, 6.0]);
}
