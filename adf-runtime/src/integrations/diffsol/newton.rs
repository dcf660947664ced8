//! The slopes that Newton's method is given, where the exact ones would mislead it.
//!
//! diffsol takes a small correction for convergence. A slope that is too steep makes every
//! correction small, and the solve goes wrong in silence; one that is too gentle only costs
//! iterations. So a slope that is not finite, or that collapses within the solver's tolerance,
//! gives way to the gentler of those on its two sides.

use alloc::vec;
use alloc::vec::Vec;

use diffsol::OdeSolverOptions;

use super::model::{Model, irregular};
use crate::Jacobian;

/// How many Newton corrections a slope must hold over, for us to trust it without more ado.
const REACH: f64 = 16.0;
/// The factor by which a slope must fall, to count as collapsing.
const COLLAPSE: f64 = 16.0;

/// Sets diffsol up for a start that has such a slope.
pub(super) fn take_care(options: &mut OdeSolverOptions<f64>, rtol: f64) {
    // The solution may run along a kink, where a matrix from the steep side is soon used on the
    // gentle one. The default of 0.2 lets its tiny corrections pass. Ours stays clear of rounding.
    let strict = f64::max(1e-4, 100.0 * f64::EPSILON / rtol);
    options.nonlinear_solver_tolerance = options.nonlinear_solver_tolerance.min(strict);
    // With a slope that is too gentle, the first step may have to be cut many times.
    options.max_nonlinear_solver_failures = options.max_nonlinear_solver_failures.max(40);
}

/// A point, with the error that the solver allows in each state.
pub(super) struct Surroundings<'a> {
    pub model: &'a Model<'a>,
    pub y: &'a [f64],
    pub p: &'a [f64],
    pub t: f64,
    pub tolerance: &'a [f64],
}

impl Surroundings<'_> {
    /// A stand-in for the states' columns of `exact`, with the same pattern, if they need one.
    pub fn tame(&self, exact: &Jacobian) -> Option<Jacobian> {
        let rows = self.doubtful_rows(exact);
        if rows.is_empty() {
            return None;
        }
        // Unequal steps, so that a tie between two states does not survive them.
        let mut step = vec![0.0; self.y.len()];
        for (col, _) in rows.iter().flat_map(|&row| self.slopes(exact, row)) {
            step[col] = self.tolerance[col] * irregular(col);
        }
        let sides = [1.0, -1.0].map(|sign| {
            let y: Vec<f64> = self.y.iter().zip(&step).map(|(y, step)| y + sign * step).collect();
            self.model.trial_jacobian(&y, self.p, self.t, exact)
        });

        let mut tamed = None;
        for row in rows {
            for (slot, (col, slope)) in exact.matrix.row(row).zip(self.slopes(exact, row)) {
                let beside = sides.iter().flatten().map(|side| side.get(row, col));
                if let Some(value) = stand_in(slope, beside.filter(|x| x.is_finite())) {
                    tamed.get_or_insert_with(|| exact.matrix.clone()).values[slot] = value;
                }
            }
        }
        tamed.map(Jacobian::from_csr)
    }

    /// The rows whose slopes fail to predict the function over a short step along the flow.
    fn doubtful_rows(&self, exact: &Jacobian) -> Vec<usize> {
        // Not the Jacobian's closure's value, which one that is written by hand need not set.
        let mut dy = vec![0.0; self.y.len()];
        (self.model.rhs)(self.y, self.p, self.t, &mut dy);
        // A state at rest hardly moves, so a stiff equilibrium keeps its exact slopes.
        let moved: Vec<f64> = (self.y.iter().enumerate())
            .map(|(i, &y)| {
                let correction = (dy[i] / exact.get(i, i)).abs();
                y + (REACH * correction).min(self.tolerance[i]).copysign(dy[i])
            })
            .collect();
        let there = self.model.trial_rhs(&moved, self.p, self.t);

        let holds = |row: usize| {
            let (mut change, mut size, mut terms) = (0.0, 0.0, dy[row].abs());
            for (col, slope) in self.slopes(exact, row) {
                let part = slope * (moved[col] - self.y[col]);
                change += part;
                size += part.abs();
                terms += (slope * self.y[col]).abs();
            }
            let error = there.as_ref().map_or(0.0, |there| (there[row] - dy[row] - change).abs());
            size == 0.0 || size.is_finite() && error <= 0.5 * size + 4.0 * f64::EPSILON * terms
        };
        (0..self.y.len()).filter(|&row| !holds(row)).collect()
    }

    fn slopes(&self, exact: &Jacobian, row: usize) -> impl Iterator<Item = (usize, f64)> {
        exact.matrix.entries(row).take_while(|entry| entry.0 < self.y.len())
    }
}

/// What to use for `slope`, given the finite ones beside it, if it will not do itself.
fn stand_in(slope: f64, mut beside: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let gentlest = beside.clone().reduce(gentler);
    if !slope.is_finite() {
        return Some(gentlest.unwrap_or(0.0));
    }
    // One that only passes through zero, as that of a square does, is steeper on some side.
    let is_steepest = beside.all(|side| side.abs() < 2.0 * slope.abs());
    gentlest.filter(|side| is_steepest && slope.abs() > COLLAPSE * side.abs())
}

/// The slope nearest to zero between `a` and `b`.
fn gentler(a: f64, b: f64) -> f64 {
    0.0_f64.clamp(a.min(b), a.max(b))
}
