//! A variable that is only added to, which lets the mode skip the tangent of each partial sum.

use super::Active;
use crate::chain_rule::Target;
use crate::chain_rule::{HeldTangents, Mode, Sum, TapeEntry, TermRef, Turns, owned};
use crate::support::Real;

/// A running sum of active numbers.
pub struct Total<M: Mode, F> {
    value: F,
    sum: M::Sum,
    is_short: bool,
}

impl<M: Mode, F: Real> Total<M, F> {
    /// A sum that starts from `first`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(first: Active<M, F>) -> Self {
        Self { value: first.value, sum: Sum::start(first.tangent), is_short: false }
    }

    /// The sum of nothing, with the zero that `Iterator::sum` starts from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn empty() -> Self {
        Self::new(Active::constant(core::iter::empty::<F>().sum()))
    }

    /// Says whether the sum is probably short, as one of many inside a loop is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn expecting(self, is_short: bool) -> Self {
        Self { is_short, ..self }
    }

    /// See [`Sum::begin_turns`].
    #[inline(always)]
    pub fn begin_turns(&mut self) -> Turns {
        self.sum.begin_turns()
    }

    /// See [`Sum::next_turn`].
    #[inline(always)]
    pub fn next_turn(&mut self, turns: &mut Turns, held: impl HeldTangents<M>) {
        self.sum.next_turn(turns, held);
    }

    /// The sum so far.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&mut self) -> Active<M, F> {
        Active { value: self.value, tangent: self.sum.tangent() }
    }
}

impl<M: Mode, F: Real> Target<M, F> for &mut Total<M, F> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) {
        self.value = self.value + value;
        let terms = owned::<M, K>(terms);
        if self.is_short { self.sum.add_to_short(terms) } else { self.sum.add(terms) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_fallback<const N: usize, const K: usize>(
        self,
        value: F,
        leaves: [M::Tangent; K],
        tape: &mut [TapeEntry<M>],
    ) {
        if !M::SECOND_ORDER {
            return self.put_cold(value, Self::fallback::<N, K>(leaves, tape));
        }
        self.value = self.value + value;
        self.sum.add_region::<N, K>(leaves, tape, self.is_short);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_cold(self, value: F, tangent: M::Tangent) {
        self.value = self.value + value;
        self.sum.add_cold(tangent, self.is_short);
    }
}
