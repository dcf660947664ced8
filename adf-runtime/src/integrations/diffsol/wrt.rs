//! Whether the Jacobian's columns are the states and then the parameters.
//!
//! The closures hide which argument goes where, so we compare the columns with differences of the
//! right-hand side. A mere mismatch is no error: `constant!` gives an inexact Jacobian on purpose,
//! and Newton's method is content with it. Where differences tell nothing, nothing is refused.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::differences::{Differences, Slope, split};
use super::model::{Model, irregular};
use crate::Jacobian;

/// How far from the start we compare, relative to each input. The start itself is often symmetric,
/// at zero or on a kink.
const OFFSET: f64 = 2e-2;
/// The most groups that the columns of one `wrt` parameter are compared in.
const GROUPS: usize = 8;
/// The relative error up to which a derivative is that of an input. It is well under `OFFSET`.
const EXACT: f64 = 1e-6;
/// The relative error beyond which a derivative would spoil sensitivities.
const INEXACT: f64 = 1e-3;
/// The factor beyond which a slope is no approximation of another.
const UNRELATED: f64 = 4.0;

/// An error if `wrt` is wrong. Otherwise, the reason why the Jacobian cannot give sensitivities,
/// if there is one. `start` is the Jacobian at `y`, `p` and `t`, and has a fitting shape.
pub(super) fn check(
    model: &Model<'_>,
    (y, p, t): (&[f64], &[f64], f64),
    start: &Jacobian,
) -> Result<Option<String>, String> {
    let mut inexact = None;
    // Towards zero first, which stays within most ranges. The other way only if some columns had
    // no effect there.
    for offset in [-OFFSET, OFFSET] {
        let shift = |(i, &x): (usize, &f64)| {
            if x == 0.0 { OFFSET * irregular(i) } else { x + x * offset * irregular(i) }
        };
        let mut point: Vec<f64> = y.iter().chain(p).enumerate().map(shift).collect();
        point.push(if t == 0.0 { OFFSET } else { t + OFFSET * t.abs().min(1.0) });
        let (y, p, t) = split(&point, y.len());
        let Some(jacobian) = model.trial_jacobian(y, p, t, start) else { continue };

        let differences = Differences { model, point: &point, states: y.len() };
        let findings = Comparison { differences, jacobian: &jacobian }.run()?;
        inexact = inexact.or(findings.inexact);
        if findings.is_complete {
            break;
        }
    }
    Ok(inexact)
}

struct Comparison<'a> {
    differences: Differences<'a>,
    jacobian: &'a Jacobian,
}

struct Findings {
    inexact: Option<String>,
    /// Whether each `wrt` parameter showed an effect.
    is_complete: bool,
}

/// How many outputs' derivatives stand in each relation to their differences.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// Equal, and not zero.
    confirmed: usize,
    /// Not zero, although the output does not move.
    unseen: usize,
    /// Not equal, and the output moves.
    different: usize,
    /// Of those, the ones that would spoil sensitivities.
    inexact: usize,
    /// Of those, the ones where the derivative is zero.
    missing: usize,
    /// And the ones where it is not zero, and has another sign or size.
    unrelated: usize,
}

impl Tally {
    fn agrees(&self) -> bool {
        self.different == 0 && self.unseen == 0
    }

    fn add(&mut self, (derivative, size): (f64, f64), slope: Slope) {
        if !size.is_finite() || !slope.error.is_finite() {
            return;
        }
        let error = (derivative - slope.value).abs() - slope.error;
        let scale = size.max(slope.value.abs());
        if error <= EXACT * scale {
            self.confirmed += usize::from(slope.error < INEXACT * derivative.abs());
            return;
        }
        if size == 0.0 && !slope.is_smooth {
            return;
        }
        // A slope of zero may be lost in rounding, so it proves nothing alone.
        if slope.value == 0.0 {
            self.unseen += 1;
            return;
        }
        self.different += 1;
        if error > INEXACT * scale {
            self.inexact += 1;
            let is_related = (1.0 / UNRELATED..=UNRELATED).contains(&(derivative / slope.value));
            self.missing += usize::from(size == 0.0);
            self.unrelated += usize::from(size != 0.0 && !is_related);
        }
    }
}

impl Comparison<'_> {
    fn run(&self) -> Result<Findings, String> {
        let mut findings = Findings { inexact: None, is_complete: true };
        // A Jacobian that no companion filled has no `wrt`, and so no ranges.
        for argument in self.jacobian.column_ranges().filter(|range| !range.is_empty()) {
            let is_state = argument.start < self.differences.states;
            let mut whole = Tally::default();
            for group in groups(argument.clone()) {
                let derivatives = self.derivatives(group.start, group.clone());
                let mut slopes = self.differences.quick(group.clone());
                if !tally(&derivatives, &slopes).agrees() {
                    slopes = self.differences.careful(group.clone());
                }
                let own = tally(&derivatives, &slopes);
                if !own.agrees()
                    && let Some(inputs) = self.true_inputs(&group)
                {
                    let (expected, found) = (self.name(&group), self.name(&inputs));
                    return Err(wrong(&format!("has those for {found} in place of {expected}")));
                }
                // A parameter that is held constant throughout has the sensitivity 0, as asked.
                let is_held = !is_state && derivatives.iter().all(|&(_, size)| size == 0.0);
                if own.inexact > 0 && !is_held {
                    findings.inexact.get_or_insert_with(|| self.not_exact(&group));
                }
                derivatives.into_iter().zip(slopes).for_each(|(d, slope)| whole.add(d, slope));
            }

            let related = whole.confirmed + whole.different - whole.missing - whole.unrelated;
            let is_foreign = if is_state {
                // An approximation mostly has some entries right, and may then have more astray.
                whole.unrelated > if whole.confirmed > 0 { related } else { related / 3 }
            } else {
                whole.inexact > 0 && whole.confirmed == 0 && whole.inexact == whole.different
            };
            if is_foreign {
                return Err(wrong(&format!("has others in place of {}", self.name(&argument))));
            }
            findings.is_complete &= whole.confirmed + whole.different > 0;
        }
        Ok(findings)
    }

    /// Other inputs, whose derivatives are exactly what `columns` hold.
    fn true_inputs(&self, columns: &Range<usize>) -> Option<Range<usize>> {
        let (states, time) = (self.differences.states, self.differences.point.len() - 1);
        let arguments = self.jacobian.column_ranges().chain([0..states, states..time]);
        let mut others: Vec<_> = arguments.flat_map(groups).collect();
        others.push(time..time + 1);
        others.retain(|inputs| inputs.len() == columns.len() && inputs != columns);
        others.sort_by_key(|inputs| inputs.start);
        others.dedup();
        others.into_iter().find(|inputs| {
            let derivatives = self.derivatives(columns.start, inputs.clone());
            let fit = tally(&derivatives, &self.differences.quick(inputs.clone()));
            fit.confirmed > 0 && fit.agrees()
        })
    }

    /// For each output, its derivative and the size of the terms in it, if the columns from `first`
    /// on belong to `inputs`.
    fn derivatives(&self, first: usize, inputs: Range<usize>) -> Vec<(f64, f64)> {
        let direction = self.differences.direction(inputs);
        let derivative = |row| {
            let entries = self.jacobian.matrix.entries(row);
            let terms =
                entries.filter_map(|(col, x)| Some(x * direction.get(col.checked_sub(first)?)?));
            terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
        };
        (0..self.differences.states).map(derivative).collect()
    }

    fn name(&self, inputs: &Range<usize>) -> String {
        let states = self.differences.states;
        if inputs.start == self.differences.point.len() - 1 {
            return String::from("t");
        }
        let (name, first) =
            if inputs.start < states { ("y", inputs.start) } else { ("p", inputs.start - states) };
        match inputs.len() {
            1 => format!("{name}[{first}]"),
            count => format!("{name}[{first}..{}]", first + count),
        }
    }

    fn not_exact(&self, inputs: &Range<usize>) -> String {
        format!(
            "sensitivities need exact derivatives, but those for {} are not the slopes of the \
             right-hand side: look for a `constant!`, or a closure that alters its arguments",
            self.name(inputs)
        )
    }
}

fn groups(columns: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let (width, end) = (columns.len().div_ceil(GROUPS).max(1), columns.end);
    columns.step_by(width).map(move |start| start..end.min(start + width))
}

fn tally(derivatives: &[(f64, f64)], slopes: &[Slope]) -> Tally {
    let mut tally = Tally::default();
    derivatives.iter().zip(slopes).for_each(|(&derivative, &slope)| tally.add(derivative, slope));
    tally
}

fn wrong(fault: &str) -> String {
    format!(
        "the Jacobian must hold the derivatives for the states and then the parameters, but \
         {fault}: the function must have `wrt = y` or `wrt(y, p)`, in that order"
    )
}
