//! Nonlinear least squares with the levenberg-marquardt crate.

use levenberg_marquardt::LeastSquaresProblem;
use nalgebra_lm::storage::Owned;
use nalgebra_lm::{DMatrix, DVector, Dyn};

use crate::Jacobian;

/// A problem for `LevenbergMarquardt::minimize`. Needs the `levenberg-marquardt` feature.
///
/// A Jacobian that is not finite ends the fit with `TerminationReason::User("jacobian")`. The
/// companion's `check` at [`parameters`](Self::parameters) then names the line.
#[derive(Clone)]
pub struct LeastSquares<R, J> {
    parameters: DVector<f64>,
    residuals: R,
    jacobian: J,
}

impl<R, J> LeastSquares<R, J> {
    /// The problem of minimising the sum of the squared `residuals`, from the parameters `start`.
    ///
    /// `residuals` calls an annotated function, and `jacobian` its companion's `jacobian`.
    pub fn new<V: AsRef<[f64]>>(start: &[f64], residuals: R, jacobian: J) -> Self
    where
        R: Fn(&[f64]) -> V,
        J: Fn(&[f64]) -> (V, Jacobian),
    {
        Self { parameters: DVector::from_column_slice(start), residuals, jacobian }
    }

    /// The current parameters: after `minimize`, the fitted ones.
    pub fn parameters(&self) -> &[f64] {
        self.parameters.as_slice()
    }
}

impl<R, J, V> LeastSquaresProblem<f64, Dyn, Dyn> for LeastSquares<R, J>
where
    R: Fn(&[f64]) -> V,
    J: Fn(&[f64]) -> (V, Jacobian),
    V: AsRef<[f64]>,
{
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters.clone_from(parameters);
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(DVector::from_column_slice((self.residuals)(self.parameters()).as_ref()))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let (_, jacobian) = (self.jacobian)(self.parameters());
        let mut dense = DMatrix::zeros(jacobian.nrows(), jacobian.ncols());
        jacobian.triplets().for_each(|(row, col, value)| dense[(row, col)] = value);
        // The solver's own test is off under its feature `minpack-compat`, and it reports success.
        dense.iter().all(|value| value.is_finite()).then_some(dense)
    }
}
