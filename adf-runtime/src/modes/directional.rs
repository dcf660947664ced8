//! The derivative along one direction, for J v.

use crate::aside::{aside, seldom};
use crate::mode::{Curvature, Mode, Note, Operation, Sum, Term, TermRef, owned, tied};
use crate::unrolled::unrolled;

/// The mode of `jvp`, and its tangent.
#[derive(Clone, Copy)]
pub struct Directional {
    pub(crate) rate: f64,
    /// The number depends on an input that the direction moves, though its rate may be zero. It
    /// need not be set for any other rate, which spares most results the work.
    pub(crate) moves_anyway: bool,
}

impl Directional {
    /// The tangent with this rate, whose operands are those of `terms`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_rate<const K: usize>(rate: f64, terms: &[Term<Self>; K]) -> Self {
        let mut moves_anyway = false;
        if rate == 0.0 {
            seldom(|| ());
            unrolled!(for k in 0..K {
                moves_anyway |= Self::varies(terms[k].0);
            });
        }
        Self { rate, moves_anyway }
    }
}

impl Mode for Directional {
    type Tangent = Self;
    type Note = Rate;
    type Sum = Self;

    const CONSTANT: Self = Self { rate: 0.0, moves_anyway: false };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn varies(tangent: Self) -> bool {
        tangent.rate != 0.0 || tangent.moves_anyway
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        if K == 1 && terms[0].1 == 1.0 {
            return terms[0].0;
        }
        let mut rate =
            terms.iter().fold(-0.0, |sum, (tangent, weight)| sum + weight * tangent.rate);
        if rate.is_nan() {
            rate = aside(move || moving_rate(&terms));
        }
        Self::with_rate(rate, &terms)
    }

    fn tie(a: Self, b: Self) -> Self {
        Self::with_rate(tied(a.rate, b.rate), &[(a, 1.0), (b, 1.0)])
    }
}

impl Sum<Self> for Directional {
    #[inline(always)]
    fn start(first: Self) -> Self {
        first
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Self>; K]) {
        let added = Self::combine(terms);
        if !self.moves_anyway {
            self.moves_anyway = seldom(move || Self::varies(added)) || self.rate != 0.0;
        }
        self.rate += added.rate;
    }

    #[inline(always)]
    fn tangent(&mut self) -> Self {
        *self
    }
}

/// The sum without the operands that stand still, whose weights may be infinite.
fn moving_rate(terms: &[Term<Directional>]) -> f64 {
    let moving = terms.iter().filter(|term| Directional::varies(term.0));
    moving.fold(0.0, |sum, (tangent, weight)| sum + weight * tangent.rate)
}

/// The rate of a step, carried forwards beside its value; `None` for a passive one. That is less
/// work than a region's partials, and does not wait for its result.
#[derive(Clone, Copy)]
pub struct Rate(Option<f64>);

impl Note<Directional> for Rate {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leaf(tangent: Directional) -> Self {
        Self(Some(tangent.rate))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant() -> Self {
        Self(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(operation: Operation, _: impl FnOnce() -> Curvature, [a, b]: [Self; 2]) -> Self {
        let [da, db] = operation.slopes.partials;
        Self(match (a.0, b.0) {
            (Some(a), Some(b)) => Some(da * a + db * b),
            (Some(a), None) => Some(da * a),
            (None, b) => b.map(|b| db * b),
        })
    }

    /// A NaN may be 0 · ∞ from an operand that stands still, which only retracing can tell.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_regular(self) -> bool {
        !self.0.is_some_and(f64::is_nan)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent<const K: usize>(self, terms: [TermRef<'_, Directional>; K]) -> Option<Directional> {
        self.0.map(|rate| Directional::with_rate(rate, &owned::<Directional, K>(terms)))
    }
}
