//! Ordinary differential equations for diffsol, with our Jacobian and its pattern.
//!
//! diffsol's builder takes only J v, and finds the pattern by pushing NaN through it for every
//! state at once, in memory quadratic in their number. So we implement its traits instead.

mod linearisation;
mod operators;

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::{Ref, RefCell};

use diffsol::op::OpStatistics;
use diffsol::{Context, DiffsolError, Matrix, OdeBuilder, OdeSolverProblem, Vector};

use self::linearisation::Linearisation;
use crate::Jacobian;
use crate::jacobian::products::check_length;

/// The diffsol problem dy/dt = f(y, p, t), from `y0`. Needs the `diffsol` feature.
///
/// `rhs` passes `(y, p, t, dy)` to an annotated function, and `jacobian` passes them to its
/// `jacobian_into`. `dy` starts as zeros. The function has `wrt = y`, or `wrt(y, p)` in this order
/// for forward sensitivities. `builder` brings the matrix type, the tolerances and the start time;
/// `p` replaces its parameters.
///
/// # Errors
///
/// If the Jacobian at the start has the wrong shape, if the context is batched, or if the builder
/// finds an error.
///
/// # Panics
///
/// A sparse solver keeps the pattern that it starts with. It panics when a branch first taken
/// later needs another entry, unless [`probe`](DiffsolEquations::probe) has shown it that branch.
/// A dense solver takes any branch.
pub fn diffsol_problem<'f, M: Matrix<T = f64>>(
    builder: OdeBuilder<M>,
    y0: &[f64],
    p: &[f64],
    rhs: impl Fn(&[f64], &[f64], f64, &mut [f64]) + Send + 'f,
    jacobian: impl Fn(&[f64], &[f64], f64, &mut [f64], &mut Jacobian) + Send + 'f,
) -> Result<OdeSolverProblem<DiffsolEquations<'f, M>>, DiffsolError> {
    let equations = DiffsolEquations {
        rhs: Box::new(rhs),
        jacobian: Box::new(jacobian),
        y0: y0.to_vec(),
        t0: 0.0,
        p: p.to_vec(),
        latest: RefCell::default(),
        statistics: RefCell::default(),
        context: M::C::default(),
    };
    let mut problem = builder.p(p.iter().copied()).build_from_eqn(equations)?;
    // The builder shows its start time and its context only in what it has built.
    let context = problem.atol.context();
    if context.nbatch() != 1 {
        return Err(DiffsolError::Other("adf does not support batched problems".to_string()));
    }
    problem.eqn.context = context.clone();
    problem.eqn.t0 = problem.t0;
    problem.eqn.try_linearise(y0, problem.t0).map_err(DiffsolError::Other)?;
    Ok(problem)
}

type Rhs<'f> = dyn Fn(&[f64], &[f64], f64, &mut [f64]) + Send + 'f;
type RhsJacobian<'f> = dyn Fn(&[f64], &[f64], f64, &mut [f64], &mut Jacobian) + Send + 'f;

/// The equations of a [`diffsol_problem`], found in its field `eqn`.
pub struct DiffsolEquations<'f, M: Matrix> {
    rhs: Box<Rhs<'f>>,
    jacobian: Box<RhsJacobian<'f>>,
    y0: Vec<f64>,
    t0: f64,
    p: Vec<f64>,
    // diffsol calls its operators through shared references.
    latest: RefCell<Linearisation>,
    statistics: RefCell<OpStatistics>,
    context: M::C,
}

impl<M: Matrix> DiffsolEquations<'_, M> {
    /// Adds the entries of the Jacobian at `y` and `t` to the pattern of solvers made from now on.
    ///
    /// Call it with states that take the branches which the initial one does not. They need not
    /// lie on the solution.
    ///
    /// # Panics
    ///
    /// If `y` has the wrong length.
    #[track_caller]
    pub fn probe(&self, y: &[f64], t: f64) {
        check_length("y", y.len(), self.y0.len(), "state");
        self.linearise(y, t);
    }

    fn linearise(&self, y: &[f64], t: f64) -> Ref<'_, Linearisation> {
        self.try_linearise(y, t).unwrap_or_else(|message| panic!("{message}"));
        self.latest.borrow()
    }

    fn try_linearise(&self, y: &[f64], t: f64) -> Result<(), String> {
        self.statistics.borrow_mut().increment_matrix();
        self.latest.borrow_mut().update(y, &self.p, t, &self.jacobian)
    }

    /// Sensitivities ask for many products at one point, which share one Jacobian.
    fn linearised(&self, y: &[f64], t: f64) -> Ref<'_, Linearisation> {
        let is_current = self.latest.borrow().is_at(y, &self.p, t);
        if is_current { self.latest.borrow() } else { self.linearise(y, t) }
    }
}
