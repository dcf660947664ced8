//! Slopes of the right-hand side by differences, and how far each can be trusted.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::model::{Model, irregular};

/// Steps relative to the inputs. Some suit sharp functions, and others those that round coarsely.
const STEPS: [f64; 7] = [1.3e-8, 1.1e-7, 1.7e-6, 1.9e-5, 1.2e-4, 1.4e-3, 1.6e-2];
/// The step that suits most functions.
const USUAL_STEP: f64 = STEPS[2];
/// How closely the slopes over successive steps must agree to be believed.
const SETTLED: f64 = 0.05;

/// The right-hand side around one point.
pub(super) struct Differences<'a> {
    pub model: &'a Model<'a>,
    /// y, p and t, end to end. None is zero.
    pub point: &'a [f64],
    pub states: usize,
}

/// The slope of one output along a direction.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub value: f64,
    /// Infinite if the differences tell nothing.
    pub error: f64,
    /// Whether the finest step shows this slope too, as it does not on a flight of small stairs.
    pub is_smooth: bool,
}

const UNKNOWN: Slope = Slope { value: 0.0, error: f64::INFINITY, is_smooth: false };

impl Differences<'_> {
    /// The direction in which `inputs` move together, each by its own scale.
    pub fn direction(&self, inputs: Range<usize>) -> Vec<f64> {
        inputs.map(|i| self.point[i] * irregular(i)).collect()
    }

    /// Slopes from two calls: enough to confirm a derivative, but not to refute one.
    pub fn quick(&self, inputs: Range<usize>) -> Vec<Slope> {
        self.central(inputs, USUAL_STEP)
    }

    /// For each output, the slope on which successive steps agree best.
    pub fn careful(&self, inputs: Range<usize>) -> Vec<Slope> {
        let ladder = STEPS.map(|step| self.central(inputs.clone(), step));
        // Rounding can swallow every relative step of a tiny input, as in `1.0 - x.exp()`.
        let far: Vec<f64> = (self.direction(inputs.clone()).iter())
            .map(|along| along.abs().max(1.0).copysign(*along))
            .collect();
        let [here, there] = [0.0, 1e-2].map(|step| self.moved(inputs.start, &far, step));

        let slope = |row: usize| {
            let is_flat = ladder.iter().all(|slopes| slopes[row].value == 0.0);
            let settled = (1..STEPS.len() - 1).filter_map(|rung| {
                let Slope { value, error, .. } = ladder[rung][row];
                let gap = |other: usize| (ladder[other][row].value - value).abs();
                // Two steps can agree by chance. The finer ones show how coarsely the output rounds.
                let noise: f64 = (0..rung).map(|fine| gap(fine) * STEPS[fine] / STEPS[rung]).sum();
                let error = error + 4.0 * (gap(rung + 1) + noise) + gap(rung - 1);
                let slope = Slope { value, error, is_smooth: gap(0) < 0.1 * value.abs() };
                let is_known = slope.error < SETTLED * slope.value.abs();
                (is_known || is_flat && here[row] == there[row]).then_some(slope)
            });
            settled.min_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or(UNKNOWN)
        };
        (0..self.states).map(slope).collect()
    }

    fn central(&self, inputs: Range<usize>, step: f64) -> Vec<Slope> {
        let direction = self.direction(inputs.clone());
        let [above, below] = [step, -step].map(|step| self.moved(inputs.start, &direction, step));
        let slope = |(above, below): (f64, f64)| {
            let value = (above - below) / (2.0 * step);
            let rounding = 4.0 * f64::EPSILON * (above.abs() + below.abs() + value.abs()) / step;
            let error = rounding + f64::MIN_POSITIVE;
            if value.is_finite() { Slope { value, error, is_smooth: true } } else { UNKNOWN }
        };
        above.into_iter().zip(below).map(slope).collect()
    }

    /// The outputs after a step of the inputs from `first` on; NaN if the function refuses it.
    fn moved(&self, first: usize, direction: &[f64], step: f64) -> Vec<f64> {
        let mut point = self.point.to_vec();
        point[first..].iter_mut().zip(direction).for_each(|(x, along)| *x += step * along);
        let (y, p, t) = split(&point, self.states);
        self.model.trial_rhs(y, p, t).unwrap_or_else(|| vec![f64::NAN; self.states])
    }
}

/// The y, p and t of a point.
pub(super) fn split(point: &[f64], states: usize) -> (&[f64], &[f64], f64) {
    let time = point.len() - 1;
    (&point[..states], &point[states..time], point[time])
}
