//! Runs the plain function at a nearby point, and sets its change against the Jacobian's.

use alloc::vec;
use alloc::vec::Vec;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::trial::{Run, Trial};
use crate::jacobian::Jacobian;

/// The rounding error of a row, in ulp of its value and terms. A ladder measures any beyond that.
const ULPS: f64 = 2.0;

/// The inputs that move, each with its change for a step of 1.
pub(super) type Direction = [(usize, f64)];

/// What the narrowest float of the call allows.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    pub epsilon: f64,
    /// The relative error of a slope that is worth a report.
    pub tolerance: f64,
}

/// A one-sided difference of one row. All but `step` are per unit of step.
#[derive(Clone, Copy, Default)]
pub(super) struct Quotient {
    pub step: f64,
    /// The change of the plain function.
    pub chord: f64,
    /// The chord, less the change that the Jacobian predicts.
    pub excess: f64,
    /// The rounding error to expect.
    pub noise: f64,
}

/// The changes of all rows for one step.
pub(super) struct Sample {
    step: f64,
    values: Vec<f64>,
    predicted: Vec<f64>,
}

pub(super) struct Sampler<'a, 'b> {
    run: &'a mut Run<'b>,
    pub jacobian: &'a Jacobian,
    /// The (row, entry) pairs of each column.
    pub columns: Vec<Vec<(usize, f64)>>,
    pub point: &'a [f64],
    pub values: Vec<f64>,
    pub precision: Precision,
    are_single: &'a [bool],
    /// Σ |J x| of each row: how far rounding its inputs could move it, over epsilon.
    terms: Vec<f64>,
    /// The size of the largest input in each row's pattern.
    pub largest: Vec<f64>,
}

impl<'a, 'b> Sampler<'a, 'b> {
    pub fn new(run: &'a mut Run<'b>, plain: &'a Trial, jacobian: &'a Jacobian) -> Self {
        let (point, values) = (&plain.inputs.values, plain.rows());
        let floats = [&plain.inputs, &plain.outputs, &plain.result];
        let precision = match floats.iter().any(|floats| floats.are_single.contains(&true)) {
            true => Precision { epsilon: f32::EPSILON.into(), tolerance: 1e-3 },
            false => Precision { epsilon: f64::EPSILON, tolerance: 1e-6 },
        };
        let (mut columns, mut terms) = (vec![Vec::new(); point.len()], vec![0.0; values.len()]);
        let mut largest = vec![0f64; values.len()];
        for (row, column, entry) in jacobian.triplets() {
            columns[column].push((row, entry));
            let term = (entry * point[column]).abs();
            if term.is_finite() {
                terms[row] += term;
                largest[row] = largest[row].max(point[column].abs());
            }
        }
        let are_single = &plain.inputs.are_single;
        Self { run, jacobian, columns, point, values, precision, are_single, terms, largest }
    }

    /// The error to expect in the difference between a row's own value and `other`.
    pub fn rounding(&self, row: usize, other: f64) -> f64 {
        let size = self.values[row].abs().max(other.abs()) + self.terms[row];
        // Subnormal numbers have fewer digits.
        let least = if self.precision.epsilon > f64::EPSILON {
            f32::MIN_POSITIVE.into()
        } else {
            f64::MIN_POSITIVE
        };
        ULPS * self.precision.epsilon * size.max(least)
    }

    /// A guess at the rounding error from terms that cancel, which neither a row's value nor its
    /// entries show.
    pub fn hidden_rounding(&self, row: usize) -> f64 {
        self.precision.epsilon * self.largest[row].max(1.0)
    }

    /// Takes a step, which is negative for the other side.
    pub fn sample(&mut self, direction: &Direction, step: f64) -> Sample {
        let (mut moved, mut predicted) = (self.point.to_vec(), vec![0.0; self.values.len()]);
        for &(column, rate) in direction {
            let exact = self.point[column] + step * rate;
            moved[column] = if self.are_single[column] { (exact as f32).into() } else { exact };
            // The change that the float took, so that its rounding is no error.
            let change = moved[column] - self.point[column];
            for &(row, entry) in &self.columns[column] {
                predicted[row] += entry * change;
            }
        }
        // A panic, like a NaN or a `None`, only says that the step left the function's domain.
        let mut trial = Trial::at(moved);
        let ended = catch_unwind(AssertUnwindSafe(|| (self.run)(&mut trial, None))).is_ok();
        let mut values = trial.rows();
        if !ended || values.len() != self.values.len() {
            values = vec![f64::NAN; self.values.len()];
        }
        Sample { step, values, predicted }
    }

    /// The Jacobian after one input has changed, unless the tangent function panics there.
    pub fn jacobian_beside(&mut self, column: usize, change: f64) -> Option<Jacobian> {
        let (mut moved, mut jacobian) = (self.point.to_vec(), Jacobian::default());
        moved[column] += change;
        let run = || (self.run)(&mut Trial::at(moved), Some(&mut jacobian));
        catch_unwind(AssertUnwindSafe(run)).ok()?;
        (jacobian.nrows() == self.values.len()).then_some(jacobian)
    }

    /// `None` outside the function's domain.
    pub fn quotient(&self, sample: &Sample, row: usize) -> Option<Quotient> {
        let (value, step) = (sample.values[row], sample.step);
        let change = value - self.values[row];
        let excess = (change - sample.predicted[row]) / step;
        let noise = self.rounding(row, value) / step.abs();
        excess.is_finite().then_some(Quotient { step, chord: change / step, excess, noise })
    }
}
