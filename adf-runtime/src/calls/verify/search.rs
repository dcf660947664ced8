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
        columns.into_iter().for_each(|column| search.column(column));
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
        let first = rows.iter().zip(compare(self.sampler, &narrow, rows));
        let (mut outcomes, bounds): (Vec<_>, Vec<_>) = first
            .filter(|(_, (verdict, _))| !matches!(verdict, Verdict::Agrees))
            .map(|(&row, (verdict, bound))| (Outcome { row, verdict, is_wide: false }, bound))
            .unzip();
        let widening = narrow.iter().zip(&wide).map(|(narrow, wide)| wide.1 / narrow.1);
        let widening = widening.fold(f64::INFINITY, f64::min);
        if widening > RATIO && !outcomes.is_empty() {
            let rows: Vec<_> = outcomes.iter().map(|outcome| outcome.row).collect();
            let second = compare(self.sampler, &wide, &rows).into_iter().zip(bounds);
            for (outcome, ((verdict, wide_bound), bound)) in outcomes.iter_mut().zip(second) {
                let is_overruled = match (outcome.verdict, verdict) {
                    (Verdict::Differs(gap), Verdict::Agrees | Verdict::Unknown) => {
                        wide_bound / widening < gap.size.abs() / 4.0
                    }
                    (Verdict::Differs(gap), Verdict::Differs(wide)) => {
                        gap.is_flat && !wide.is_flat && !wide.closes
                    }
                    (Verdict::Unknown, Verdict::Differs(wide)) => {
                        bound > wide.size.abs() / widening / 4.0
                    }
                    (_, verdict) => matches!(verdict, Verdict::Agrees),
                };
                if is_overruled {
                    (outcome.verdict, outcome.is_wide) = (verdict, true);
                }
            }
            outcomes.retain(|outcome| !matches!(outcome.verdict, Verdict::Agrees));
        }
        outcomes
    }

    /// Compares one column, and reports its faults.
    fn column(&mut self, column: usize) {
        let entry = |row| self.sampler.jacobian.get(row, column);
        let rows: Vec<_> =
            self.rows.iter().copied().filter(|&row| entry(row).is_finite()).collect();
        let (mut tests, mut has_jump) = (0, false);
        for Outcome { row, verdict, is_wide } in self.outcomes(&[column], &rows) {
            let direction = self.direction(&[column], is_wide);
            let (rate, entry) = (direction[0].1, self.sampler.jacobian.get(row, column));
            let symptom = match verdict {
                Verdict::Agrees => continue,
                Verdict::Unknown => {
                    self.comparison.unknown.insert(row);
                    continue;
                }
                Verdict::Diverges => Symptom::NoSlope,
                Verdict::Differs(gap) if gap.closes => {
                    if tests < JUMP_TESTS {
                        (tests, has_jump) =
                            (tests + 1, has_jump || jumps(self.sampler, &direction, row, gap));
                    }
                    if !has_jump {
                        continue;
                    }
                    Symptom::Window((gap.last_seen * rate).abs())
                }
                Verdict::Differs(_) => Symptom::Slope,
            };
            let (slope, error) = match verdict {
                Verdict::Differs(gap) => (entry + gap.size / rate, (gap.error / rate).abs()),
                _ => (f64::INFINITY, 0.0),
            };
            let is_stored =
                self.sampler.columns[column].binary_search_by_key(&row, |it| it.0).is_ok();
            let entry = is_stored.then_some(entry);
            self.comparison.faults.push(Fault { row, column, entry, slope, error, symptom });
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
                    self.column(column);
                    self.comparison.faults[known..]
                        .iter()
                        .for_each(|it| is_explained[it.row] = true);
                    columns.retain(|&other| other != column);
                }
                if is_explained[row] {
                    rows.push(row);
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

/// A fixed random number from 0.5 to 1, so that the errors of two entries do not cancel.
fn weight(column: usize) -> f64 {
    // The finaliser of SplitMix64.
    let mut bits = (column as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    0.5 + 0.5 * (bits as f64 / u64::MAX as f64)
}
