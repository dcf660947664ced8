//! A verdict for each row along one direction.
//!
//! Differences are one-sided, so that they work at the edge of a domain, and so that the slope of
//! either side of a kink passes. The second side is tried only where the first leaves doubt.

use alloc::vec;
use alloc::vec::Vec;

use super::ladder::{Gap, Ladder, RATIO, Scale};
use super::sample::{Direction, Sampler};

/// The longest step, relative to an input.
const LONGEST: f64 = 0.04;
/// The shortest step from an input of 0, whose scale is unknown.
const SHORTEST_FROM_ZERO: f64 = 1e-30;
/// The least relative gap to report where short steps agree. An iteration that stops at a loose
/// tolerance leaves smaller ones.
const WINDOW_TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Agrees,
    /// The Jacobian predicts no change, and none shows above rounding.
    Still,
    /// Rounding or the domain hides the slope.
    Unknown,
    /// The slope is another. If the gap closes, that holds only if the row also [`jumps`].
    Differs(Gap),
    /// There is no finite slope.
    Diverges,
}

/// The verdict of each of `rows`, and the least bound on the error of its slope.
pub(super) fn compare(
    sampler: &mut Sampler<'_, '_>,
    direction: &Direction,
    rows: &[usize],
) -> Vec<(Verdict, f64)> {
    let mut verdicts = compare_once(sampler, direction, rows);
    // Rounding errors can line up by chance, but hardly for other steps as well.
    let is_doubtful =
        |&at: &usize| matches!(verdicts[at].0, Verdict::Differs(gap) if !gap.is_beyond_doubt());
    let doubtful: Vec<_> = (0..rows.len()).filter(is_doubtful).collect();
    if !doubtful.is_empty() {
        let longer: Vec<_> = direction.iter().map(|&(column, rate)| (column, 1.3 * rate)).collect();
        let rows: Vec<_> = doubtful.iter().map(|&at| rows[at]).collect();
        for (at, (again, _)) in doubtful.into_iter().zip(compare_once(sampler, &longer, &rows)) {
            if !matches!(again, Verdict::Differs(_)) {
                verdicts[at].0 = Verdict::Unknown;
            }
        }
    }
    verdicts
}

fn compare_once(
    sampler: &mut Sampler<'_, '_>,
    direction: &Direction,
    rows: &[usize],
) -> Vec<(Verdict, f64)> {
    let (scales, precision) = (scales(sampler, direction), sampler.precision);
    let first = descend(sampler, direction, 1.0, rows, &scales);
    let is_open = |it: &Ladder| it.gap.is_some() || it.diverges() || it.bound.is_infinite();
    let open: Vec<_> =
        rows.iter().zip(&first).filter(|(_, it)| is_open(it)).map(|(&row, _)| row).collect();
    let mut second = descend(sampler, direction, -1.0, &open, &scales).into_iter();
    let verdict = |(&row, one): (&usize, &Ladder)| {
        let other = is_open(one).then(|| second.next()).flatten();
        let other = other.as_ref().unwrap_or(one);
        let bound = one.bound.min(other.bound);
        let verdict = match (one.gap, other.gap) {
            (Some(one), Some(other)) => both_sides(one, other),
            (Some(gap), None) => one_side(gap, other),
            (None, Some(gap)) => one_side(gap, one),
            _ if one.diverges() && (other.diverges() || other.taken == 0) => Verdict::Diverges,
            _ if other.diverges() && one.taken == 0 => Verdict::Diverges,
            _ if scales[row].total == 0.0 && bound.is_finite() => Verdict::Still,
            _ if bound <= precision.tolerance.sqrt() * scales[row].entry => Verdict::Agrees,
            _ => Verdict::Unknown,
        };
        let is_slight =
            |gap: Gap| gap.closes && gap.size.abs() < WINDOW_TOLERANCE * scales[row].entry;
        match verdict {
            Verdict::Differs(gap) if is_slight(gap) => (Verdict::Agrees, bound),
            _ => (verdict, bound),
        }
    };
    rows.iter().zip(&first).map(verdict).collect()
}

fn both_sides(one: Gap, other: Gap) -> Verdict {
    let better = if one.error <= other.error { one } else { other };
    let is_one_slope = (one.size - other.size).abs() <= better.size.abs() / 4.0;
    match (one.closes, other.closes) {
        (false, false) if is_one_slope || better.is_beyond_doubt() => Verdict::Differs(better),
        // Rounding errors that happened to line up.
        (false, false) => Verdict::Unknown,
        // A cache hides one slope. Two different ones lie beyond two kinks.
        _ if !is_one_slope => Verdict::Agrees,
        _ if better.closes => Verdict::Differs(better),
        _ => Verdict::Differs(if one.closes { one } else { other }),
    }
}

fn one_side(gap: Gap, other: &Ladder) -> Verdict {
    if other.bound < gap.size.abs() / 2.0 {
        Verdict::Agrees
    } else if other.taken == 0 || gap.is_beyond_doubt() {
        Verdict::Differs(gap)
    } else {
        Verdict::Unknown
    }
}

fn scales(sampler: &Sampler<'_, '_>, direction: &Direction) -> Vec<Scale> {
    let mut sums = vec![(0.0, 0.0); sampler.values.len()];
    for &(column, rate) in direction {
        for &(row, entry) in sampler.columns[column].iter().filter(|it| it.1 != 0.0) {
            sums[row] = (sums[row].0 + (entry * rate).abs(), sums[row].1 + 1.0);
        }
    }
    let scale = |(row, (total, count)): (_, (f64, f64))| Scale {
        total,
        entry: total / count.max(1.0),
        hidden: sampler.hidden_rounding(row),
    };
    sums.into_iter().enumerate().map(scale).collect()
}

/// Shrinks the step on one side until each row is decided, or the inputs no longer move.
fn descend(
    sampler: &mut Sampler<'_, '_>,
    direction: &Direction,
    side: f64,
    rows: &[usize],
    scales: &[Scale],
) -> Vec<Ladder> {
    let precision = sampler.precision;
    let reach = |&(column, rate): &(usize, f64)| (sampler.point[column] / rate).abs();
    let shortest = 2.0 * precision.epsilon * direction.iter().map(reach).fold(0.0, f64::max);
    let mut ladders: Vec<_> = rows.iter().map(|&row| Ladder::new(scales[row])).collect();
    let mut undecided: Vec<_> = (0..rows.len()).collect();
    let mut step = LONGEST;
    // No input changes sign: a loop that seeks a square root, say, would never end.
    if side < 0.0 && direction.iter().map(reach).any(|reach| 0.0 < reach && reach <= step) {
        return ladders;
    }
    while !undecided.is_empty() && step > shortest.max(SHORTEST_FROM_ZERO) {
        let sample = sampler.sample(direction, side * step);
        undecided.retain(|&at| {
            ladders[at].push(sampler.quotient(&sample, rows[at]), precision);
            !ladders[at].is_done
        });
        step /= RATIO;
    }
    ladders
}

/// Whether the row jumps where its gap closes. It does where a cache or a convergence test takes
/// over, and does not at a limiter, a table's knot or a narrow smooth feature.
pub(super) fn jumps(
    sampler: &mut Sampler<'_, '_>,
    direction: &Direction,
    row: usize,
    gap: Gap,
) -> bool {
    let mut at = |step| {
        let sample = sampler.sample(direction, step);
        sampler.quotient(&sample, row)
    };
    let (Some(mut outside), Some(mut inside)) = (at(gap.last_seen), at(gap.last_seen / RATIO))
    else {
        return false;
    };
    for _ in 0..14 {
        match at(f64::midpoint(outside.step, inside.step)) {
            Some(middle) if middle.excess.abs() >= gap.size.abs() / 3.0 => outside = middle,
            Some(middle) => inside = middle,
            None => return false,
        }
    }
    (outside.excess - inside.excess).abs() > gap.size.abs() / 300.0 + inside.noise
}
