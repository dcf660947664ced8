//! A closure that assigns to its `Jacobian` drops the old pattern. The probes have to outlast that.

use adf_runtime::{differentiate, diffsol_problem};
use diffsol::{FaerSparseLU, FaerSparseMat, OdeBuilder, OdeSolverMethod};

#[differentiate(wrt = y)]
fn valve(y: &[f64], t: f64, dy: &mut [f64]) {
    dy[0] = -y[0];
    dy[1] = if t > 1.0 { y[0] - y[1] } else { -y[1] };
}

#[test]
fn a_probe_holds_when_the_closure_assigns_the_jacobian() {
    let problem = diffsol_problem(
        OdeBuilder::<FaerSparseMat<f64>>::new().rtol(1e-8).atol([1e-10]),
        &[1.0, 1.0],
        &[],
        |y, _, t, dy| valve(y, t, dy),
        |y, _, t, dy, jacobian| *jacobian = valve::jacobian(y, t, dy),
    )
    .unwrap();
    problem.eqn.probe(&[1.0, 1.0], 2.0);
    let (y, _) = problem.bdf::<FaerSparseLU<f64>>().unwrap().solve_dense(&[5.0]).unwrap();
    // y[1] = t exp(-t) from t = 1.
    assert!((y[(1, 0)] - 5.0 * (-5.0_f64).exp()).abs() < 1e-6, "{}", y[(1, 0)]);
}
