//! Chooses the directions, and traces a disagreement to one input.
//!
//! Few inputs move one at a time. Many move together by random amounts, which tests the entries
//! outside the pattern too, and bisection finds the input behind a row that disagrees.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use super::comparison::{Comparison, Fault, Symptom};
use super::direction::{Verdict, compare, jumps};
use super::ladder::{Gap, RATIO, extrapolate};
use super::sample::{Direction, Sampler};

/// The most inputs that move one at a time.
const FEW: usize = 200;
/// The most bisections for one group of inputs.
const BISECTIONS: usize = 6;
/// The most rows of one column that are tested for a jump.
const JUMP_TESTS: usize = 4;

pub(super) fn compare_entries(sampler: &mut Sampler<'_, '_>, comparison: &mut Comparison) {
    let is_defined = |&row: &usize| sampler.values[row].is_finite();
    let rows: Vec<_> = (0..sampler.values.len()).filter(is_defined).collect();
    let has_no_value = |&(row, _, entry): &(usize, _, f64)| entry.is_finite() && !is_defined(&row);
    comparison.unknown.extend(sampler.jacobian.triplets().filter(has_no_value).map(|it| it.0));
    let columns: Vec<_> =
        (0..sampler.point.len()).filter(|&column| sampler.point[column].is_finite()).collect();
    let mut search = Search { sampler, comparison, rows };
    if columns.len() <= FEW {
        for column in columns {
            search.column(column);
        }
        return;
    }
    // Inputs of like size go together, or a wrong entry of a small one would be lost.
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for column in columns {
        if search.sampler.columns[column].iter().all(|(_, entry)| entry.is_finite()) {
            let size = search.sampler.point[column].abs();
            let class =
                (size > 0.0).then(|| ((size.log10() + 1.0) / 2.0).floor().clamp(-8.0, 8.0) as i8);
            groups.entry(class).or_default().push(column);
        } else {
            search.comparison.held += 1;
        }
    }
    groups.into_values().for_each(|group| search.group(group));
}

struct Search<'a, 'b, 'c> {
    sampler: &'a mut Sampler<'b, 'c>,
    comparison: &'a mut Comparison,
    /// Those whose value is finite.
    rows: Vec<usize>,
}

/// A row's verdict, and which direction gave it.
struct Outcome {
    row: usize,
    verdict: Verdict,
    is_wide: bool,
}

impl Search<'_, '_, '_> {
    /// Moves each input in proportion to its size, or if `is_wide` as if that were at least 1. It
    /// points away from 0, where most domains end.
    fn direction(&self, columns: &[usize], is_wide: bool) -> Vec<(usize, f64)> {
        let rate = |&column: &usize| {
            let value = self.sampler.point[column];
            let size = if value == 0.0 || is_wide { value.abs().max(1.0) } else { value.abs() };
            (column, if value < 0.0 { -size } else { size } * weight(column))
        };
        columns.iter().map(rate).collect()
    }

    /// The rows that do not agree. Small inputs get wide steps too, where rounding hides the effect
    /// of short ones, as it does in `exp(x) - 1` at 1e-20.
    fn outcomes(&mut self, columns: &[usize], rows: &[usize]) -> Vec<Outcome> {
        let (narrow, wide) = (self.direction(columns, false), self.direction(columns, true));
        let widening = narrow.iter().zip(&wide).map(|(narrow, wide)| wide.1 / narrow.1);
        let widening = widening.fold(f64::INFINITY, f64::min);
        let may_hide_entry = widening * self.sampler.precision.epsilon > 1e-12;
        let is_open = |verdict| match verdict {
            Verdict::Agrees => false,
            Verdict::Still => may_hide_entry,
            _ => true,
        };
        let (mut outcomes, bounds): (Vec<_>, Vec<_>) = (rows.iter())
            .zip(compare(self.sampler, &narrow, rows))
            .filter(|(_, (verdict, _))| is_open(*verdict))
            .map(|(&row, (verdict, bound))| (Outcome { row, verdict, is_wide: false }, bound))
            .unzip();
        if widening > RATIO && !outcomes.is_empty() {
            let rows: Vec<_> = outcomes.iter().map(|outcome| outcome.row).collect();
            let second = compare(self.sampler, &wide, &rows).into_iter().zip(bounds);
            for (outcome, (wide, bound)) in outcomes.iter_mut().zip(second) {
                if overrules(wide, (outcome.verdict, bound), widening) {
                    (outcome.verdict, outcome.is_wide) = (wide.0, true);
                }
            }
        }
        outcomes.retain(|outcome| !matches!(outcome.verdict, Verdict::Agrees | Verdict::Still));
        outcomes
    }

    /// Compares one column and reports its faults. Returns the rows whose slope stays unknown.
    fn column(&mut self, column: usize) -> Vec<usize> {
        let mut unknown = Vec::new();
        let jacobian = self.sampler.jacobian;
        let is_defined = |&row: &usize| jacobian.get(row, column).is_finite();
        let rows: Vec<_> = self.rows.iter().copied().filter(is_defined).collect();
        let (mut jump_tests, mut has_jump, mut beside) = (0, false, None);
        for Outcome { row, verdict, is_wide } in self.outcomes(&[column], &rows) {
            let direction = self.direction(&[column], is_wide);
            let entry =
                jacobian.matrix.find(row, column as u32).map(|at| jacobian.matrix.values[at]);
            let (rate, predicted) = (direction[0].1, entry.unwrap_or(0.0));
            let mut fault = Fault {
                row,
                column,
                entry,
                slope: f64::INFINITY,
                error: 0.0,
                symptom: Symptom::NoSlope,
            };
            if let Verdict::Differs(gap) = verdict {
                (fault.slope, fault.error) =
                    (predicted + gap.size / rate, (gap.error / rate).abs());
                fault.symptom = match gap.closes {
                    true => Symptom::Window((gap.last_seen * rate).abs()),
                    false => Symptom::Slope,
                };
            }
            let is_proven = match verdict {
                Verdict::Differs(gap) if self.has_cancelled(&fault, gap, rate) => false,
                // Wide steps may have crossed a kink. Then the Jacobian beyond it is right.
                Verdict::Differs(gap) if is_wide => beside
                    .get_or_insert_with(|| self.sampler.jacobian_beside(column, gap.step * rate))
                    .as_ref()
                    .is_some_and(|beside| {
                        let drift = (beside.get(row, column) - predicted).abs();
                        drift < (fault.slope - predicted).abs() / 2.0 && !gap.closes
                    }),
                Verdict::Differs(gap) if gap.closes => {
                    jump_tests += 1;
                    has_jump = has_jump
                        || (jump_tests <= JUMP_TESTS && jumps(self.sampler, &direction, row, gap));
                    if !has_jump {
                        continue;
                    }
                    true
                }
                verdict => !matches!(verdict, Verdict::Unknown),
            };
            if is_proven {
                self.comparison.faults.push(fault);
            } else {
                unknown.push(row);
            }
        }
        self.comparison.unknown.extend(&unknown);
        unknown
    }

    /// Whether terms that cancel explain a fault, as they do for `(a + b) - a - b`.
    fn has_cancelled(&self, fault: &Fault, gap: Gap, rate: f64) -> bool {
        let (sampler, row) = (&self.sampler, fault.row);
        match fault.entry {
            // They cancel exactly, but one of them lost the step to a far larger input.
            Some(0.0) => {
                (gap.step * rate).abs() < 16.0 * sampler.precision.epsilon * sampler.largest[row]
            }
            // They leave their rounding error where 0 belongs.
            Some(entry) => {
                (entry * rate).abs() < 16.0 * sampler.hidden_rounding(row)
                    && fault.slope.abs() < entry.abs() / 2.0
                    && (gap.is_flat || !gap.is_beyond_doubt())
            }
            None => false,
        }
    }

    /// Compares many columns at once, and traces the clearest disagreements.
    fn group(&mut self, mut columns: Vec<usize>) {
        let (mut rows, mut bisections) = (self.rows.clone(), 0);
        while !rows.is_empty() && !columns.is_empty() {
            let mut suspects = Vec::new();
            for Outcome { row, verdict, is_wide } in self.outcomes(&columns, &rows) {
                match verdict {
                    Verdict::Differs(gap) => suspects.push((row, gap, is_wide)),
                    _ => drop(self.comparison.unknown.insert(row)),
                }
            }
            let doubt = |gap: &Gap| gap.error / gap.size.abs();
            suspects.sort_by(|(_, a, _), (_, b, _)| {
                a.closes.cmp(&b.closes).then(doubt(a).total_cmp(&doubt(b)))
            });
            // A row that a fault explains may have another, so it is compared again without that.
            rows.clear();
            let mut is_explained = vec![false; self.sampler.values.len()];
            for (row, gap, is_wide) in suspects {
                if !is_explained[row] && bisections < BISECTIONS && !columns.is_empty() {
                    bisections += 1;
                    let column = self.bisect(&self.direction(&columns, is_wide), row, gap);
                    let known = self.comparison.faults.len();
                    if self.column(column).contains(&row)
                        && gap.is_beyond_doubt()
                        && !gap.closes
                        && !is_wide
                    {
                        self.comparison.has_diffuse_error = true;
                    }
                    self.comparison.faults[known..]
                        .iter()
                        .for_each(|it| is_explained[it.row] = true);
                    columns.retain(|&other| other != column);
                }
                if is_explained[row] {
                    rows.push(row);
                } else if is_wide {
                    self.comparison.unknown.insert(row);
                } else if !gap.closes {
                    self.comparison.untraced.insert(row);
                }
            }
        }
    }

    /// The column that adds most to a row's gap.
    fn bisect(&mut self, direction: &Direction, row: usize, gap: Gap) -> usize {
        // The row's own entries are the likelier, and often few.
        let is_stored = |&(column, _): &(usize, f64)| {
            self.sampler.jacobian.matrix.find(row, column as u32).is_some()
        };
        let (stored, others): (Vec<_>, Vec<_>) = direction.iter().copied().partition(is_stored);
        let (mut halves, mut whole) = ((&stored[..], &others[..]), gap.size);
        loop {
            let first =
                if halves.1.is_empty() { whole } else { self.excess(halves.0, row, gap.step) };
            let is_first = !halves.0.is_empty() && first.abs() >= (whole - first).abs();
            let (kept, share) =
                if is_first { (halves.0, first) } else { (halves.1, whole - first) };
            if let [(column, _)] = kept {
                return *column;
            }
            (halves, whole) = (kept.split_at(kept.len() / 2), share);
        }
    }

    fn excess(&mut self, direction: &Direction, row: usize, step: f64) -> f64 {
        extrapolate([step, step / RATIO, step / (RATIO * RATIO)].map(|step| {
            let sample = self.sampler.sample(direction, step);
            self.sampler.quotient(&sample, row).unwrap_or_default()
        }))
    }
}

/// Whether wide steps know better than narrow ones. Each side has a verdict and a bound.
fn overrules(wide: (Verdict, f64), narrow: (Verdict, f64), widening: f64) -> bool {
    use Verdict::{Agrees, Differs, Diverges, Still, Unknown};
    match (narrow.0, wide.0) {
        (Differs(gap), Agrees | Still | Unknown) => {
            gap.is_flat || wide.1 / widening < gap.size.abs() / 4.0
        }
        (Unknown | Still, Differs(gap)) => narrow.1 > gap.size.abs() / widening / 4.0,
        (Unknown | Diverges, Agrees | Still) => true,
        _ => false,
    }
}

/// A fixed random number from 0.5 to 1, so that the errors of two entries do not cancel.
fn weight(column: usize) -> f64 {
    // The finaliser of SplitMix64.
    let mut bits = (column as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    0.5 + 0.5 * (bits as f64 / u64::MAX as f64)
}
