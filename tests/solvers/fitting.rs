use adf_runtime::{LeastSquares, Objective, differentiate};
use argmin::core::{Executor, Hessian, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::newton::NewtonCG;
use levenberg_marquardt::{LevenbergMarquardt, TerminationReason};

#[differentiate(wrt = x)]
fn circle_and_line(x: &[f64]) -> [f64; 2] {
    [x[0].hypot(x[1]) - 5.0, 4.0 * x[0] - 3.0 * x[1]]
}

#[test]
fn least_squares_finds_an_intersection() {
    let problem = LeastSquares::new(&[1.0, 1.0], circle_and_line, circle_and_line::jacobian);
    let (fit, report) = LevenbergMarquardt::new().minimize(problem);
    let x = fit.parameters();
    assert!(report.termination.was_successful());
    assert!((x[0] - 3.0).hypot(x[1] - 4.0) < 1e-12, "{x:?}");
}

#[test]
fn least_squares_fails_where_the_derivative_is_undefined() {
    let problem = LeastSquares::new(&[0.0, 0.0], circle_and_line, circle_and_line::jacobian);
    let (_, report) = LevenbergMarquardt::new().minimize(problem);
    assert_eq!(report.termination, TerminationReason::User("jacobian"));
}

#[differentiate]
fn root(x: &[f64]) -> [f64; 1] {
    [x[0].sqrt() + x[1] - 2.0]
}

#[test]
fn least_squares_stops_at_an_infinite_slope() {
    let problem = LeastSquares::new(&[0.0, 1.0], root, root::jacobian);
    let (fit, report) = LevenbergMarquardt::new().minimize(problem);
    assert_eq!(report.termination, TerminationReason::User("jacobian"));
    assert!(!root::check(fit.parameters()).is_clean());
}

/// Least at (ln 2, ln 2).
#[differentiate(wrt = x)]
fn bowl(x: &[f64]) -> f64 {
    x[0].exp() - 2.0 * x[0] + (x[1] - x[0]).powi(2)
}

#[test]
fn newton_cg_runs_on_the_sparse_hessian() {
    let objective = Objective::new(bowl, bowl::grad).with_hessian(bowl::hessian);
    assert_eq!(objective.hessian(&vec![0.0, 5.0]).unwrap().to_dense(), [[3.0, -2.0], [-2.0, 2.0]]);
    let solver = NewtonCG::new(MoreThuenteLineSearch::new()).with_tolerance(1e-15).unwrap();
    let executor = Executor::new(objective, solver);
    let result =
        executor.configure(|state| state.param(vec![2.0, -1.0]).max_iters(200)).run().unwrap();
    let x = result.state().get_best_param().unwrap();
    assert!(x.iter().all(|x| (x - 2.0_f64.ln()).abs() < 1e-6), "{x:?}");
}
