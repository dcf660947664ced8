//! argmin's inner loops have no limit and compare with `<`, so a NaN or an infinity never ends
//! them, whatever `max_iters` says. The adapter has to return `Err`.

use adf_runtime::{Objective, differentiate};
use argmin::core::{Error, Executor, Gradient, Hessian};
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use argmin::solver::{linesearch::MoreThuenteLineSearch, quasinewton::LBFGS};

/// Its gradient is NaN at the origin.
#[differentiate]
fn lasso(x: &[f64]) -> f64 {
    (x[0] - 3.0).powi(2) + (x[1] - 2.0).powi(2) + 0.1 * x[0].abs()
}

/// Its gradient is finite at the origin, and its Hessian is not.
#[differentiate]
fn contact(x: &[f64]) -> f64 {
    (x[0] - 3.0).powi(2) + (x[1] - 2.0).powi(2) + x[0].powf(1.5)
}

#[track_caller]
fn assert_names_check<T>(result: Result<T, Error>, fault: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(fault) && message.contains("`check`"), "{message}");
}

#[test]
fn derivatives_that_are_not_finite_are_errors() {
    let gradient = Objective::new(lasso, lasso::grad).gradient(&vec![0.0; 2]);
    assert_names_check(gradient, "entry 0 of the gradient is NaN at [0.0, 0.0]");
    let objective = Objective::new(contact, contact::grad).with_hessian(contact::hessian);
    assert_names_check(objective.hessian(&vec![0.0; 2]), "entry (0, 0) of the Hessian is inf");
}

#[test]
fn one_iteration_of_lbfgs_ends_on_a_kink() {
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7);
    let executor = Executor::new(Objective::new(lasso, lasso::grad), solver);
    let result = executor.configure(|state| state.param(vec![0.0; 2]).max_iters(1)).run();
    assert_names_check(result, "gradient");
}

#[test]
fn one_iteration_of_a_trust_region_ends_on_an_infinite_hessian() {
    let objective = Objective::new(contact, contact::grad).with_hessian(contact::hessian);
    let executor = Executor::new(objective, TrustRegion::new(Steihaug::new()));
    let result = executor.configure(|state| state.param(vec![0.0; 2]).max_iters(1)).run();
    assert_names_check(result, "Hessian");
}

#[test]
fn so_it_does_without_the_matrix() {
    for n in [2, 20] {
        let objective = Objective::new(contact, contact::grad).with_hvp(contact::hvp);
        let executor = Executor::new(objective, TrustRegion::new(Steihaug::new()));
        let result = executor.configure(|state| state.param(vec![0.0; n]).max_iters(1)).run();
        assert_names_check(result, "row 0 of the Hessian is not finite");
    }
}

#[differentiate(wrt = x)]
fn shifted(x: &[f64], offset: f64) -> f64 {
    x[0] * x[0] + offset
}

#[test]
fn a_finite_gradient_of_a_cost_that_is_nan_is_an_error() {
    let objective = Objective::new(|x| shifted(x, f64::NAN), |x| shifted::grad(x, f64::NAN));
    assert_names_check(objective.gradient(&vec![1.0]), "the cost is NaN");
}
