//! One problem through every implicit solver, dense and sparse.

use adf_runtime::{Jacobian, diffsol_problem};
use diffsol::{DenseMatrix, DiffsolError, FaerSparseLU, FaerSparseMat, NalgebraLU, NalgebraMat};
use diffsol::{MatrixCommon, OdeBuilder, OdeSolverMethod, SensitivitiesOdeSolverMethod};

pub type Rhs = fn(&[f64], &[f64], f64, &mut [f64]);
pub type RhsJacobian = fn(&[f64], &[f64], f64, &mut [f64], &mut Jacobian);

/// Each solver's name and result.
pub type Results = [(&'static str, Result<Vec<f64>, DiffsolError>); 6];

pub struct Ode<'a> {
    pub model: (Rhs, RhsJacobian),
    pub y0: &'a [f64],
    pub p: &'a [f64],
    pub end: f64,
}

macro_rules! each_solver {
    ($ode:ident, $rtol:expr, $atol:expr, [$($method:ident),*], $solve:ident) => {
        [$(
            each_solver!($ode, $rtol, $atol, NalgebraMat, NalgebraLU, $method, $solve),
            each_solver!($ode, $rtol, $atol, FaerSparseMat, FaerSparseLU, $method, $solve),
        )*]
    };
    ($ode:ident, $rtol:expr, $atol:expr, $matrix:ident, $lu:ident, $method:ident, $solve:ident) => {{
        let builder = OdeBuilder::<$matrix<f64>>::new().rtol($rtol).atol([$atol]);
        let problem = diffsol_problem(builder, $ode.y0, $ode.p, $ode.model.0, $ode.model.1).unwrap();
        let result = problem.$method::<$lu<f64>>().and_then(|mut solver| $solve!(solver, $ode.end));
        (stringify!($method with $lu), result)
    }};
}

macro_rules! state {
    ($solver:ident, $end:expr) => {
        Ok(column(&$solver.solve_dense(&[$end])?.0))
    };
}

macro_rules! sensitivities {
    ($solver:ident, $end:expr) => {
        Ok($solver.solve_dense_sensitivities(&[$end])?.1.iter().flat_map(column).collect())
    };
}

impl Ode<'_> {
    /// The final state.
    pub fn solve(&self, rtol: f64, atol: f64) -> Results {
        each_solver!(self, rtol, atol, [bdf, esdirk34, tr_bdf2], state)
    }

    /// The final sensitivities, by parameter and then by state.
    pub fn sensitivities(&self) -> Results {
        each_solver!(self, 1e-8, 1e-10, [bdf_sens, esdirk34_sens, tr_bdf2_sens], sensitivities)
    }
}

fn column(matrix: &impl DenseMatrix<T = f64>) -> Vec<f64> {
    (0..MatrixCommon::nrows(matrix)).map(|row| matrix.get_index(row, 0)).collect()
}

#[track_caller]
pub fn assert_all_close(results: Results, expected: &[f64], tolerance: f64) {
    let is_close = |found: &Vec<f64>| {
        found.len() == expected.len()
            && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance)
    };
    let wrong: Vec<_> = results.iter().filter(|run| !run.1.as_ref().is_ok_and(is_close)).collect();
    assert!(wrong.is_empty(), "expected {expected:?} within {tolerance}, found {wrong:?}");
}
