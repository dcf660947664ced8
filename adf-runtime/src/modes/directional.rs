//! The derivative along one direction, for J v.

use super::Rate;
use crate::chain_rule::{
    ChainRule, Evaluation, Mode, Note, SecondPartials, Sum, Term, TermRef, owned, tied,
};
use crate::support::cold;
use crate::support::unrolled;

/// The mode of `jvp`, and its tangent.
#[derive(Clone, Copy)]
pub struct Directional<const SPECULATIVE: bool> {
    pub(crate) rate: f64,
    /// The bits of the rates of all the inputs that the number depends on, joined by `|`. They tell
    /// whether the direction moves any, though the number's own rate may be zero.
    pub(super) moved: u64,
}

impl<const SPECULATIVE: bool> Directional<SPECULATIVE> {
    /// The tangent of an input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn input(rate: f64) -> Self {
        Self { rate, moved: if SPECULATIVE { 1 } else { rate.to_bits() } }
    }

    /// A tangent that is taken to move even if its rate is zero.
    pub(crate) fn moving(rate: f64) -> Self {
        Self { rate, moved: 1 }
    }

    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        Self { rate: self.rate + other.rate, moved: self.moved | other.moved }
    }

    /// The tangent with this rate, whose operands are those of `terms`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_rate<const K: usize>(rate: f64, terms: &[Term<Self>; K]) -> Self {
        let mut moved = 0;
        unrolled!(for k in 0..K {
            moved |= terms[k].0.moved;
        });
        Self { rate, moved }
    }
}

impl<const SPECULATIVE: bool> ChainRule for Directional<SPECULATIVE> {
    type Tangent = Self;

    const CONSTANT: Self = Self { rate: 0.0, moved: 0 };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn varies(tangent: Self) -> bool {
        // The sign of a zero does not count.
        tangent.moved << 1 != 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        if K == 1 && terms[0].1 == 1.0 {
            return terms[0].0;
        }
        let mut rate =
            terms.iter().fold(-0.0, |sum, (tangent, weight)| sum + weight * tangent.rate);
        if !SPECULATIVE && rate.is_nan() {
            rate = cold(move || moving_rate(&terms));
        }
        Self::with_rate(rate, &terms)
    }

    fn any_input(_: Self) -> Self {
        Self::moving(1.0)
    }

    fn slope(tangent: Self, _: Self, _: usize) -> f64 {
        tangent.rate
    }

    fn tie(a: Self, b: Self) -> Self {
        Self::with_rate(tied(a.rate, b.rate), &[(a, 1.0), (b, 1.0)])
    }
}

impl<const SPECULATIVE: bool> Mode for Directional<SPECULATIVE> {
    type Note = Rate;
    type Sum = Self;
    const SPECULATIVE: bool = SPECULATIVE;
}

impl<const SPECULATIVE: bool> Sum<Self> for Directional<SPECULATIVE> {
    #[inline(always)]
    fn start(first: Self) -> Self {
        first
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Self>; K]) {
        *self = self.plus(Self::combine(terms));
    }

    #[inline(always)]
    fn tangent(&mut self) -> Self {
        *self
    }
}

/// The sum without the operands that stand still, whose weights may be infinite.
fn moving_rate<const SPECULATIVE: bool>(terms: &[Term<Directional<SPECULATIVE>>]) -> f64 {
    let moving = terms.iter().filter(|term| Directional::varies(term.0));
    moving.fold(0.0, |sum, (tangent, weight)| sum + weight * tangent.rate)
}

impl<const SPECULATIVE: bool> Note<Directional<SPECULATIVE>> for Rate {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leaf(tangent: Directional<SPECULATIVE>) -> Self {
        Self(Some(tangent.rate))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant() -> Self {
        Self(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after(
        operation: Evaluation,
        _: impl FnOnce() -> SecondPartials,
        operands: [Self; 2],
    ) -> Self {
        Self::after(operation, operands)
    }

    /// A NaN may be 0 · ∞ from an operand that stands still, which only the fallback can tell.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_regular(self) -> bool {
        !self.0.is_some_and(f64::is_nan)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent<const K: usize>(
        self,
        terms: [TermRef<'_, Directional<SPECULATIVE>>; K],
    ) -> Option<Directional<SPECULATIVE>> {
        self.0
            .map(|rate| Directional::with_rate(rate, &owned::<Directional<SPECULATIVE>, K>(terms)))
    }
}
