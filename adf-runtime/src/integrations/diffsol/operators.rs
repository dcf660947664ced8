//! diffsol's traits. The equations are their own right-hand side and their own initial state.

use diffsol::op::OpStatistics;
use diffsol::{
    ConstantOp, ConstantOpSens, Matrix, NonLinearOp, NonLinearOpJacobian, NonLinearOpSens,
    OdeEquations, OdeEquationsRef, Op, ParameterisedOp, UnitCallable, Vector,
};

use super::DiffsolEquations;
use super::linearisation::{Columns, sparsity};
use crate::jacobian::products::check_length;

/// The type that diffsol wants named for an operator that the equations do not have.
type Absent<'a, M> = ParameterisedOp<'a, UnitCallable<M>>;

impl<'a, M: Matrix<T = f64>> OdeEquationsRef<'a> for DiffsolEquations<'_, M> {
    type Rhs = &'a Self;
    type Init = &'a Self;
    type Mass = Absent<'a, M>;
    type Root = Absent<'a, M>;
    type Out = Absent<'a, M>;
    type Reset = Absent<'a, M>;
}

impl<M: Matrix<T = f64>> OdeEquations for DiffsolEquations<'_, M> {
    fn rhs(&self) -> &Self {
        self
    }

    fn init(&self) -> &Self {
        self
    }

    fn mass(&self) -> Option<Absent<'_, M>> {
        None
    }

    fn set_params(&mut self, p: &M::V) {
        check_length("p", p.len(), self.p.len(), "parameter");
        self.p = p.clone_as_vec();
    }

    fn get_params(&self, p: &mut M::V) {
        p.for_each_batch_host([], |p, [], _| p.copy_from_slice(&self.p));
    }
}

impl<M: Matrix<T = f64>> Op for DiffsolEquations<'_, M> {
    type T = f64;
    type V = M::V;
    type M = M;
    type C = M::C;

    fn context(&self) -> &M::C {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.y0.len()
    }

    fn nout(&self) -> usize {
        self.y0.len()
    }

    fn nparams(&self) -> usize {
        self.p.len()
    }

    fn statistics(&self) -> OpStatistics {
        self.statistics.borrow().clone()
    }
}

impl<M: Matrix<T = f64>> NonLinearOp for DiffsolEquations<'_, M> {
    fn call_inplace(&self, y: &M::V, t: f64, dy: &mut M::V) {
        self.statistics.borrow_mut().increment_call();
        dy.for_each_batch_host([y], |dy, [y], _| {
            dy.fill(0.0);
            (self.model.rhs)(y, &self.p, t, dy);
        });
    }
}

impl<M: Matrix<T = f64>> NonLinearOpJacobian for DiffsolEquations<'_, M> {
    fn jac_mul_inplace(&self, y: &M::V, t: f64, v: &M::V, product: &mut M::V) {
        self.statistics.borrow_mut().increment_jac_mul();
        product.for_each_batch_host([y, v], |product, [y, v], _| {
            // No parameter has moved the state yet, so its slopes do not matter, even if infinite.
            // Later, a zero may hide a change of second order, which an infinite slope brings out.
            if t == self.t0 && v.iter().all(|&v| v == 0.0) {
                product.fill(0.0);
            } else {
                self.linearised(y, t).states().mul_vec(v, product);
            }
        });
    }

    /// Finite, and not always exact: diffsol uses this matrix only to iterate. The equations of the
    /// sensitivities come from `jac_mul_inplace`.
    fn jacobian_inplace(&self, y: &M::V, t: f64, matrix: &mut M) {
        let y = y.clone_as_vec();
        let linearisation = self.linearise(&y, t);
        let exact = linearisation.jacobian();
        let tamed = self.tame(exact, &y, t);
        if let Err((row, col)) = Columns::states(tamed.as_ref().unwrap_or(exact)).copy_to(matrix) {
            panic!(
                "at t = {t} the Jacobian gained entry ({row}, {col}), but diffsol keeps the pattern \
                 that it started with: before making the solver, call `problem.eqn.probe(y, t)` \
                 with a state that takes the new branch, or use a dense matrix"
            );
        }
    }

    fn jacobian_sparsity(&self) -> Option<M::Sparsity> {
        // Evaluated again, because the parameters may have been set since.
        let (start, probed) = (self.linearise(&self.y0, self.t0), self.probed.borrow());
        let states = self.y0.len();
        sparsity::<M>(states, states, start.states().positions().chain(probed.iter().copied()))
    }
}

impl<M: Matrix<T = f64>> NonLinearOpSens for DiffsolEquations<'_, M> {
    fn sens_mul_inplace(&self, y: &M::V, t: f64, v: &M::V, product: &mut M::V) {
        product.for_each_batch_host([y, v], |product, [y, v], _| {
            self.parameters(&self.linearised(y, t)).mul_vec(v, product);
        });
    }

    fn sens_inplace(&self, y: &M::V, t: f64, matrix: &mut M) {
        let linearisation = self.linearise(&y.clone_as_vec(), t);
        let columns = self.parameters(&linearisation);
        // This matrix is never factorised, so its pattern is free to grow.
        if columns.copy_to(matrix).is_err() {
            *matrix = columns.to_matrix(self.context.clone());
        }
    }

    fn sens_sparsity(&self) -> Option<M::Sparsity> {
        self.parameters(&self.linearise(&self.y0, self.t0)).sparsity::<M>()
    }
}

impl<M: Matrix<T = f64>> ConstantOp for DiffsolEquations<'_, M> {
    fn call_inplace(&self, _t: f64, y: &mut M::V) {
        y.for_each_batch_host([], |y, [], _| y.copy_from_slice(&self.y0));
    }
}

/// The initial state does not depend on the parameters.
impl<M: Matrix<T = f64>> ConstantOpSens for DiffsolEquations<'_, M> {
    fn sens_mul_inplace(&self, _t: f64, _v: &M::V, product: &mut M::V) {
        product.fill(0.0);
    }

    fn sens_sparsity(&self) -> Option<M::Sparsity> {
        sparsity::<M>(self.y0.len(), self.p.len(), [])
    }
}
