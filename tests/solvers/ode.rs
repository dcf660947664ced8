use adf_runtime::{DiffsolEquations, differentiate, diffsol_problem};
use diffsol::{
    Context, FaerContext, FaerSparseLU, FaerSparseMat, FaerVec, Matrix, NalgebraLU, NalgebraMat,
    NonLinearOpJacobian, OdeBuilder, OdeEquations, OdeSolverMethod, OdeSolverProblem,
    SensitivitiesOdeSolverMethod, Vector,
};

type Sparse = FaerSparseMat<f64>;
type SparseLu = FaerSparseLU<f64>;

fn builder<M: Matrix<T = f64>>() -> OdeBuilder<M> {
    OdeBuilder::new().rtol(1e-10).atol([1e-12])
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "found {found}, expected {expected}");
}

/// A tank that drains at the rate k[0], and from t = 1 drives a second one at the rate k[1].
#[differentiate(wrt(y, k))]
fn valve(y: &[f64], k: &[f64], t: f64, dy: &mut [f64]) {
    dy[0] = -k[0] * y[0];
    if t > 1.0 {
        dy[1] = k[1] * (t - 1.0) * y[0];
    }
}

fn valve_problem<M: Matrix<T = f64>>(
    builder: OdeBuilder<M>,
) -> OdeSolverProblem<DiffsolEquations<'static, M>> {
    diffsol_problem(builder, &[1.0, 0.0], &[1.0, 3.0], valve, valve::jacobian_into).unwrap()
}

/// The second tank at t = 2: k[1] ∫ (t − 1) exp(−t) dt from 1.
fn second_tank() -> f64 {
    3.0 * ((-1.0_f64).exp() - 2.0 * (-2.0_f64).exp())
}

#[test]
#[should_panic(expected = "the Jacobian gained entry (1, 0), but diffsol keeps the pattern")]
fn a_sparse_solver_reports_a_branch_that_it_has_not_seen() {
    let problem = valve_problem(builder::<Sparse>());
    let _ = problem.bdf::<SparseLu>().unwrap().solve_dense(&[2.0]);
}

#[test]
fn a_probe_shows_a_sparse_solver_the_branch() {
    let problem = valve_problem(builder::<Sparse>());
    problem.eqn.probe(&[0.0, 0.0], 1.5);
    let (y, _) = problem.bdf::<SparseLu>().unwrap().solve_dense(&[2.0]).unwrap();
    assert_close(y[(1, 0)], second_tank());
    let (y, _) = problem.esdirk34::<SparseLu>().unwrap().solve_dense(&[2.0]).unwrap();
    assert_close(y[(1, 0)], second_tank());
}

#[test]
fn a_dense_solver_takes_any_branch_with_its_sensitivities() {
    let problem = valve_problem(builder::<NalgebraMat<f64>>());
    let mut solver = problem.bdf_sens::<NalgebraLU<f64>>().unwrap();
    let (y, dy_dk, _) = solver.solve_dense_sensitivities(&[2.0]).unwrap();
    let (e1, e2) = ((-1.0_f64).exp(), (-2.0_f64).exp());
    assert_close(y[(1, 0)], second_tank());
    assert_close(dy_dk[0][(0, 0)], -2.0 * e2);
    // −k[1] ∫ t (t − 1) exp(−t) dt, whose antiderivative has the factor t² + t + 1.
    assert_close(dy_dk[0][(1, 0)], -3.0 * (3.0 * e1 - 7.0 * e2));
    assert_close(dy_dk[1][(0, 0)], 0.0);
    assert_close(dy_dk[1][(1, 0)], second_tank() / 3.0);
}

#[test]
fn the_pattern_is_taken_at_the_start_time() {
    let problem = valve_problem(builder::<Sparse>().t0(1.5));
    assert_eq!(problem.eqn.jacobian_sparsity().unwrap().compute_nnz(), 2);
}

#[differentiate(wrt(y, p))]
fn late_source(y: &[f64], p: &[f64], t: f64, dy: &mut [f64]) {
    dy[0] = -y[0];
    if t > 1.0 {
        dy[0] += p[0] * (t - 1.0);
    }
}

#[test]
fn a_parameter_first_used_midway_has_its_sensitivity() {
    let (rhs, jacobian) = (late_source, late_source::jacobian_into);
    let mut problem = diffsol_problem(builder::<Sparse>(), &[1.0], &[0.0], rhs, jacobian).unwrap();
    problem.eqn.set_params(&FaerVec::from_vec(vec![5.0], FaerContext::default()));
    let mut solver = problem.bdf_sens::<SparseLu>().unwrap();
    let (y, dy_dp, _) = solver.solve_dense_sensitivities(&[2.0]).unwrap();
    // y = exp(−t) + p (t − 2 + exp(1 − t)) from t = 1.
    assert_close(y[(0, 0)], (-2.0_f64).exp() + 5.0 * (-1.0_f64).exp());
    assert_close(dy_dp[0][(0, 0)], (-1.0_f64).exp());
}

#[differentiate(wrt = y)]
fn logistic(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = p[0] * y[0] * y[1];
    dy[1] = -p[0] * y[0] * y[1];
}

#[test]
#[should_panic(expected = "annotate the function with `wrt(y, p)`")]
fn sensitivities_need_the_parameters_in_wrt() {
    let problem = diffsol_problem(
        builder::<Sparse>(),
        &[0.5, 0.5],
        &[1.0],
        logistic,
        logistic::jacobian_into,
    );
    let _ = problem.unwrap().bdf_sens::<SparseLu>();
}

#[differentiate(wrt = p)]
fn wrong_wrt(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = p[0] * y[0];
}

#[test]
fn a_jacobian_of_the_wrong_shape_is_an_error() {
    let problem = diffsol_problem(
        builder::<Sparse>(),
        &[1.0, 1.0],
        &[1.0],
        wrong_wrt,
        wrong_wrt::jacobian_into,
    );
    let message = problem.err().unwrap().to_string();
    assert!(
        message.contains("a 2 x 1 Jacobian does not fit 2 states and 1 parameters"),
        "{message}"
    );
}

/// diffsol finds its own pattern by NaN in v, which has to pass through slopes that are 0.0.
#[test]
fn jvp_serves_diffsols_own_colouring() {
    let problem = builder::<Sparse>()
        .p([1.0])
        .rhs_implicit(logistic, |y, p, t, v, jv| logistic::jvp(y, p, t, &mut [0.0; 2], v, jv))
        .init(|_, _, y| y.fill(0.0), 2)
        .build()
        .unwrap();
    assert_eq!(problem.eqn.rhs().jacobian_sparsity().unwrap().compute_nnz(), 4);
}

#[differentiate(wrt(p, y))]
fn wrong_order(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = p[0] * y[0];
}

#[test]
fn parameters_before_states_are_an_error() {
    let (rhs, jacobian) = (wrong_order, wrong_order::jacobian_into);
    let problem = diffsol_problem(builder::<Sparse>(), &[1.0, 1.0], &[1.0], rhs, jacobian);
    let message = problem.err().unwrap().to_string();
    assert!(message.contains("the states must come before the parameters"), "{message}");
}

#[test]
fn a_batched_context_is_an_error() {
    let batched = builder::<Sparse>().context(FaerContext::default().clone_with_nbatch(2).unwrap());
    let problem = diffsol_problem(batched, &[1.0], &[], |_, _, _, _| {}, |_, _, _, _, _| {});
    assert!(problem.err().unwrap().to_string().contains("does not support batched problems"));
}
