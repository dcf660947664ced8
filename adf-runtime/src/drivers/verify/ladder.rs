//! What one row's difference quotients on one side say, as the step shrinks.
//!
//! Long steps suffer from second partial and short ones from rounding, by amounts that nobody knows
//! beforehand. So only a *plateau* counts: an estimate that stays the same over several steps. Its
//! scatter is its error.

use super::sample::{Precision, Quotient};

/// The ratio of one step to the next. A round number would let rounding errors repeat.
pub(super) const RATIO: f64 = core::f64::consts::E;
/// The steps that a plateau spans: three estimates, from three steps each.
const SPAN: usize = 5;
/// How many times its error a gap must be, to count.
const MARGIN: f64 = 8.0;
/// The same, where nothing else backs it up.
const WIDE_MARGIN: f64 = 300.0;
/// How many times the hidden rounding error a change must be, for its loss to count.
const LOSS_MARGIN: f64 = 1e5;

/// The size of what the Jacobian predicts for a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    /// Σ |J v|.
    pub total: f64,
    /// The mean term of that sum, since one wrong entry must show among many.
    pub entry: f64,
    /// The rounding error that terms which cancel may add to a change.
    pub hidden: f64,
}

/// A plateau away from the Jacobian.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// The plateau, less the Jacobian's slope.
    pub size: f64,
    pub error: f64,
    /// The longest step of the plateau's last estimate.
    pub step: f64,
    /// Whether the row did not change at all.
    pub is_flat: bool,
    /// The shortest step that showed the gap.
    pub last_seen: f64,
    /// Whether still shorter steps agree with the Jacobian.
    pub closes: bool,
}

impl Gap {
    pub fn is_beyond_doubt(&self) -> bool {
        self.size.abs() > WIDE_MARGIN * self.error
    }
}

#[derive(Clone)]
pub(super) struct Ladder {
    scale: Scale,
    /// The latest quotients, of which the last `filled` are from consecutive steps.
    recent: [Quotient; SPAN],
    filled: usize,
    /// The number of steps inside the function's domain.
    pub taken: usize,
    /// The largest change of the row so far.
    largest_change: f64,
    /// For how many steps the excess has grown, clear of rounding.
    growing: usize,
    /// The least bound on the Jacobian's error, from any plateau that can be trusted.
    pub bound: f64,
    pub gap: Option<Gap>,
    /// Whether shorter steps have nothing to add.
    pub is_done: bool,
}

impl Ladder {
    pub fn new(scale: Scale) -> Self {
        let recent = [Quotient::default(); SPAN];
        let bound = f64::INFINITY;
        Self {
            scale,
            recent,
            filled: 0,
            taken: 0,
            largest_change: 0.0,
            growing: 0,
            bound,
            gap: None,
            is_done: false,
        }
    }

    /// Whether the quotients grew without limit, as they do at a jump or an infinite slope.
    pub fn diverges(&self) -> bool {
        self.growing > SPAN && self.growing + 3 >= self.taken
    }

    /// Takes the quotient of the next step.
    pub fn push(&mut self, quotient: Option<Quotient>, precision: Precision) {
        let Some(quotient) = quotient else {
            self.filled = 0;
            return;
        };
        let before = self.recent[SPAN - 1];
        self.recent.copy_within(1.., 0);
        self.recent[SPAN - 1] = quotient;
        (self.filled, self.taken) = (self.filled + 1, self.taken + 1);
        self.largest_change = self.largest_change.max((quotient.chord * quotient.step).abs());
        if quotient.excess.abs() > 100.0 * quotient.noise
            && self.largest_change > LOSS_MARGIN * self.scale.hidden
        {
            let grows = self.filled > 1 && quotient.excess / before.excess > 1.01;
            self.growing = if grows { self.growing + 1 } else { 0 };
        }
        if let Some(gap) = &mut self.gap {
            let near = gap.size.abs() / 3.0;
            let agrees = |quotient: Quotient| quotient.excess.abs() + quotient.noise < near;
            if quotient.excess.abs() >= near {
                gap.last_seen = quotient.step;
            }
            // One step can agree by chance, where second partial cancels the gap.
            gap.closes = self.filled > 1 && agrees(before) && agrees(quotient);
            self.is_done = gap.closes || quotient.noise > near;
        }
        if self.filled >= SPAN && !self.is_done {
            self.judge(precision);
        }
    }

    fn judge(&mut self, precision: Precision) {
        let [a, b, c, d, e] = self.recent;
        let estimates = [extrapolate([a, b, c]), extrapolate([b, c, d]), extrapolate([c, d, e])];
        let [_, middle, size] = estimates;
        // The first estimate has far more second partial in it than the last, so it counts for less.
        let scatter = (size - middle).abs().max((middle - estimates[0]).abs() / RATIO);
        let error = scatter + e.noise;
        let (bound, slope) = (size.abs() + error, size + e.chord - e.excess);

        // Long steps that leave a narrow feature behind agree with any small slope, so a bound is
        // trusted only if it is small beside the slopes, or could be mere rounding.
        let is_accurate = bound <= 1e-2 * self.scale.total.max(a.chord.abs());
        if is_accurate
            || bound * e.step.abs() <= 100.0 * self.scale.hidden
            || bound <= 3.0 * e.noise
        {
            self.bound = self.bound.min(bound);
        }
        if let Some(gap) = self.gap.as_mut().filter(|gap| bound < gap.size.abs() / 4.0) {
            (gap.closes, self.is_done) = (true, true);
            return;
        }

        let is_flat = [c, d, e].iter().all(|quotient| quotient.chord == 0.0);
        let gap = Gap { size, error, step: c.step, is_flat, last_seen: e.step, closes: false };
        let is_clear = size.abs() > MARGIN * error + precision.tolerance * self.scale.entry;
        // Chords that still grow have not reached the scale of the function.
        let [long, short] = [[a, b], [d, e]].map(|[a, b]| a.chord.abs() + b.chord.abs());
        let is_early = short > 1.5 * long
            && scatter > 0.03 * slope.abs()
            && (short * e.step).abs() > 100.0 * precision.epsilon;
        // Cancellation makes false plateaus: at short steps, or where a tiny change is lost whole.
        let is_lost =
            self.largest_change > 0.0 || (size * a.step).abs() < LOSS_MARGIN * self.scale.hidden;
        let is_rounding = self.bound < size.abs() / 4.0 || (is_flat && is_lost);
        if is_clear && !is_early && !is_rounding {
            let is_better = |old: Gap| {
                let has_moved = (size - old.size).abs() > MARGIN * (error + old.error);
                error < old.error || (has_moved && gap.is_beyond_doubt())
            };
            if self.gap.is_none_or(is_better) {
                self.gap = Some(gap);
            }
        } else if self.gap.is_none() {
            let entry = if self.scale.total == 0.0 { a.chord.abs() } else { self.scale.entry };
            self.is_done = bound <= precision.tolerance * entry || bound <= 2.0 * e.noise;
        }
    }
}

/// The excess at a step of 0, by Richardson extrapolation from three consecutive steps.
pub(super) fn extrapolate([a, b, c]: [Quotient; 3]) -> f64 {
    let remove = |long: f64, short: f64, ratio: f64| short + (short - long) / (ratio - 1.0);
    remove(remove(a.excess, b.excess, RATIO), remove(b.excess, c.excess, RATIO), RATIO * RATIO)
}
