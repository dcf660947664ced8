//! Ordinary differential equations for diffsol, with our Jacobian and its pattern.
//!
//! diffsol's builder takes only J v, and finds the pattern by pushing NaN through it for every
//! state at once, in memory quadratic in their number. So we implement its traits instead.

mod differences;
mod linearisation;
mod model;
mod newton;
mod operators;
mod wrt;

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::{Ref, RefCell};

use diffsol::op::OpStatistics;
use diffsol::{Context, DiffsolError, Matrix, OdeBuilder, OdeSolverProblem, Vector};

use self::linearisation::{Columns, Linearisation};
use self::model::Model;
use self::newton::Surroundings;
use crate::Jacobian;
use crate::jacobian::products::check_length;

/// The diffsol problem dy/dt = f(y, p, t), from `y0`. Needs the `diffsol` feature.
///
/// `rhs` passes `(y, p, t, dy)` to an annotated function, and `jacobian` passes them to its
/// `jacobian_into`. `dy` starts as zeros. The function has `wrt = y`, or `wrt(y, p)` in this order
/// for forward sensitivities. `builder` brings the matrix type, the tolerances and the start time;
/// `p` replaces its parameters.
///
/// Where a slope is infinite or undefined, the solver's Newton matrix gets a finite one from close
/// by. Sensitivities use the exact slopes: one that is undefined is NaN, or ends the solve in an
/// error. A start with such a slope also tightens Newton's method in the problem's `ode_options`.
/// Both closures are called at points near the start and near the solution, as well as on it.
///
/// # Errors
///
/// If the Jacobian's columns are not the states and then the parameters, as judged by its shape and
/// by differences of `rhs` near the start; if the context is batched; or if the builder finds an
/// error.
///
/// # Panics
///
/// A sparse solver keeps the pattern that it starts with. It panics when a branch first taken
/// later needs another entry, unless [`probe`](DiffsolEquations::probe) has shown it that branch.
/// A dense solver takes any branch.
///
/// A solver of sensitivities panics if the parameters are not in `wrt`, or if the Jacobian is only
/// an approximation, as `constant!` can make it.
pub fn diffsol_problem<'f, M: Matrix<T = f64>>(
    builder: OdeBuilder<M>,
    y0: &[f64],
    p: &[f64],
    rhs: impl Fn(&[f64], &[f64], f64, &mut [f64]) + Send + 'f,
    jacobian: impl Fn(&[f64], &[f64], f64, &mut [f64], &mut Jacobian) + Send + 'f,
) -> Result<OdeSolverProblem<DiffsolEquations<'f, M>>, DiffsolError> {
    let equations = DiffsolEquations {
        model: Model { rhs: Box::new(rhs), jacobian: Box::new(jacobian) },
        y0: y0.to_vec(),
        t0: 0.0,
        p: p.to_vec(),
        rtol: 0.0,
        atol: Vec::new(),
        inexact: None,
        probed: RefCell::default(),
        latest: RefCell::default(),
        statistics: RefCell::default(),
        context: M::C::default(),
    };
    let mut problem = builder.p(p.iter().copied()).build_from_eqn(equations)?;
    // The builder shows its start time, tolerances and context only in what it has built.
    let context = problem.atol.context();
    if context.nbatch() != 1 {
        return Err(DiffsolError::Other("adf does not support batched problems".to_string()));
    }
    let eqn = &mut problem.eqn;
    eqn.context = context.clone();
    (eqn.t0, eqn.rtol, eqn.atol) = (problem.t0, problem.rtol, problem.atol.clone_as_vec());
    eqn.try_linearise(y0, eqn.t0).map_err(DiffsolError::Other)?;
    eqn.inexact = wrt::check(&eqn.model, (y0, p, eqn.t0), eqn.latest.get_mut().jacobian())
        .map_err(DiffsolError::Other)?;
    if eqn.tame(eqn.latest.borrow().jacobian(), y0, eqn.t0).is_some() {
        newton::take_care(&mut problem.ode_options, problem.rtol);
    }
    Ok(problem)
}

/// The equations of a [`diffsol_problem`], found in its field `eqn`.
pub struct DiffsolEquations<'f, M: Matrix> {
    model: Model<'f>,
    y0: Vec<f64>,
    t0: f64,
    p: Vec<f64>,
    rtol: f64,
    atol: Vec<f64>,
    /// Why the Jacobian cannot give sensitivities, if it cannot.
    inexact: Option<String>,
    /// Kept here, because a closure may replace the `Jacobian` that it is given.
    probed: RefCell<BTreeSet<(usize, usize)>>,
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
        self.probed.borrow_mut().extend(self.linearise(y, t).states().positions());
    }

    /// What the Newton matrix should use in place of `exact`, the Jacobian at `y` and `t`.
    fn tame(&self, exact: &Jacobian, y: &[f64], t: f64) -> Option<Jacobian> {
        let tolerance: Vec<f64> =
            y.iter().zip(&self.atol).map(|(y, atol)| atol + self.rtol * y.abs()).collect();
        Surroundings { model: &self.model, y, p: &self.p, t, tolerance: &tolerance }.tame(exact)
    }

    /// ∂f/∂p, which only sensitivities ask for.
    fn parameters<'a>(&self, linearisation: &'a Linearisation) -> Columns<'a> {
        let columns = linearisation.parameters(self.p.len());
        if let Some(reason) = &self.inexact {
            panic!("{reason}");
        }
        columns
    }

    fn linearise(&self, y: &[f64], t: f64) -> Ref<'_, Linearisation> {
        self.try_linearise(y, t).unwrap_or_else(|message| panic!("{message}"));
        self.latest.borrow()
    }

    fn try_linearise(&self, y: &[f64], t: f64) -> Result<(), String> {
        self.statistics.borrow_mut().increment_matrix();
        self.latest.borrow_mut().update(y, &self.p, t, &self.model)
    }

    /// Sensitivities ask for many products at one point, which share one Jacobian.
    fn linearised(&self, y: &[f64], t: f64) -> Ref<'_, Linearisation> {
        let is_current = self.latest.borrow().is_at(y, &self.p, t);
        if is_current { self.latest.borrow() } else { self.linearise(y, t) }
    }
}
