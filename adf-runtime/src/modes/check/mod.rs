//! The mode of `check`: another mode's tangent, taken one operation at a time and watched.

pub(crate) mod journal;
mod origin;
pub(crate) mod report;

use alloc::vec::Vec;
use core::panic::Location;

use self::journal::Sites;
use crate::chain_rule::{
    ChainRule, Evaluation, Mode, Note, PlainSum, SecondPartials, TapeEntry, Term, first_order,
    with_room,
};
use crate::modes::Dense;
use crate::modes::check::report::{Cause, Finding};
use crate::modes::sparse::{Sparse, with_tape};

/// A first-order mode whose tangents can be read in the middle of a call.
pub trait Inspect: Mode {
    /// The total derivative with respect to each input that the number depends on.
    fn slopes(tangent: Self::Tangent) -> Vec<(usize, f64)>;
}

impl<const N: usize> Inspect for Dense<N> {
    fn slopes(tangent: Self) -> Vec<(usize, f64)> {
        tangent.lanes.into_iter().enumerate().filter(|&(lane, _)| tangent.has(lane)).collect()
    }
}

impl Inspect for Sparse {
    fn slopes(tangent: Self) -> Vec<(usize, f64)> {
        with_tape(|tape| {
            tape.with_totals([(tangent, 1.0)].into_iter(), |totals| {
                totals.iter().map(|entry| (entry.id as usize, entry.weight)).collect()
            })
        })
    }
}

/// The mode, its tangent, and its note: each operation's tangent is computed as it runs, so that
/// it is judged once, however many results use it.
#[derive(Clone, Copy)]
pub struct Checked<M: Mode> {
    tangent: M::Tangent,
    /// An upper bound on the finite derivatives. They are searched for overflow only once it overflows.
    bound: f64,
    /// The places that made some of the derivatives undefined or infinite.
    spoilt_by: Sites,
}

impl<M: Inspect> Checked<M> {
    pub(crate) fn input(tangent: M::Tangent) -> Self {
        Self { tangent, bound: 1.0, spoilt_by: Sites::NONE }
    }

    /// Marks this as the tangent of an output.
    pub(crate) fn reach_output(self) {
        if self.spoilt_by != Sites::NONE {
            journal::confirm(self.spoilt_by);
        }
    }

    /// The inputs whose derivatives are known to be NaN or infinite.
    fn spoilt_inputs(self) -> impl Iterator<Item = usize> {
        let slopes =
            if self.spoilt_by == Sites::NONE { Vec::new() } else { M::slopes(self.tangent) };
        slopes.into_iter().filter(|(_, slope)| !slope.is_finite()).map(|(input, _)| input)
    }

    /// Records the operation that made this tangent, if it spoilt a derivative that was sound.
    #[cold]
    fn judge(
        &mut self,
        operation: Evaluation,
        operands: [Self; 2],
        location: &'static Location<'static>,
    ) {
        let is_spoilt = operands.map(|operand| operand.spoilt_by != Sites::NONE);
        if (0..2).any(|side| is_spoilt[side] && !operation.operands[side].is_finite()) {
            // This operand is already NaN or infinite and its origin is noted, so there is nothing new to report.
            self.bound = 0.0;
            return;
        }
        let finding = Finding::of(&operation, location);
        // A running maximum over equal values ties again and again, and must not expand it all each time.
        let goes_on = finding.cause() == Cause::Kink
            && (0..2).any(|side| operation.varies[side] && !is_spoilt[side])
            && journal::is_among(&finding, self.spoilt_by);
        if goes_on || self.has_new_spoilt_input(operands) {
            self.spoilt_by = self.spoilt_by.with(journal::note(finding));
        }
    }

    /// A region's result as the other calls have it, which see that some singular operations do no harm.
    #[cold]
    fn reconsidered(self, tangents: &[Self], operations: &[TapeEntry<Self>]) -> Self {
        let mut tangents: Vec<_> = tangents.iter().map(|checked| checked.tangent).collect();
        let unnoted = |&TapeEntry { operands, slopes, absorbing, .. }: &TapeEntry<Self>| {
            TapeEntry { operands, slopes, deferred: None, absorbing, note: Note::constant() }
        };
        let tangent =
            first_order::<M>(&mut tangents, &mut Vec::from_iter(operations.iter().map(unnoted)));
        let mut result = Self { tangent, ..self };
        if !result.has_new_spoilt_input([]) {
            result.spoilt_by = Sites::NONE;
        }
        result
    }

    /// Also makes the bound exact.
    fn has_new_spoilt_input<const K: usize>(&mut self, operands: [Self; K]) -> bool {
        let mut known: Vec<_> = operands.into_iter().flat_map(Self::spoilt_inputs).collect();
        known.sort_unstable();
        let (finite, spoilt): (Vec<_>, Vec<_>) =
            M::slopes(self.tangent).into_iter().partition(|(_, slope)| slope.is_finite());
        self.bound = finite.iter().fold(0.0, |bound, (_, slope)| slope.abs().max(bound));
        spoilt.iter().any(|(input, _)| known.binary_search(input).is_err())
    }

    /// `tangent`, which is the sum of `terms`, with what they carry.
    fn derived(tangent: M::Tangent, terms: &[Term<Self>]) -> Self {
        let mut result = Self { tangent, ..Self::CONSTANT };
        for (operand, weight) in terms.iter().filter(|term| Self::varies(term.0)) {
            result.bound += weight.abs() * operand.bound;
            result.spoilt_by = result.spoilt_by.with(operand.spoilt_by);
        }
        result
    }
}

impl<M: Inspect> Note<Self> for Checked<M> {
    #[inline(always)]
    fn leaf(tangent: Self) -> Self {
        tangent
    }

    #[track_caller]
    fn after(
        operation: Evaluation,
        _: impl FnOnce() -> SecondPartials,
        operands: [Self; 2],
    ) -> Self {
        let ([a, b], [da, db]) = (operands, operation.slopes.partials);
        let tangent = operation.slopes.apply::<M>([a.tangent, b.tangent]);
        let mut result = Self::derived(tangent, &[(a, da), (b, db)]);
        if operation.slopes.beyond_kink.is_some() || !result.bound.is_finite() {
            result.judge(operation, operands, Location::caller());
        }
        result
    }
}

impl<M: Inspect> ChainRule for Checked<M> {
    type Tangent = Self;

    const CONSTANT: Self = Self { tangent: M::CONSTANT, bound: 0.0, spoilt_by: Sites::NONE };

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        M::varies(tangent.tangent)
    }

    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        if let [(tangent, 1.0)] = terms[..] {
            return tangent;
        }
        let tangent = M::combine(terms.map(|(operand, weight)| (operand.tangent, weight)));
        let mut sum = Self::derived(tangent, &terms);
        if !sum.bound.is_finite() && sum.has_new_spoilt_input(terms.map(|term| term.0)) {
            sum.spoilt_by = sum.spoilt_by.with(journal::note(Finding::in_sum()));
        }
        sum
    }

    fn any_input(like: Self) -> Self {
        Self::input(M::any_input(like.tangent))
    }

    fn recorded() -> usize {
        M::recorded()
    }

    fn slope(tangent: Self, input: Self, since: usize) -> f64 {
        M::slope(tangent.tangent, input.tangent, since)
    }

    fn tie(a: Self, b: Self) -> Self {
        Self::derived(M::tie(a.tangent, b.tangent), &[(a, 1.0), (b, 1.0)])
    }

    #[track_caller]
    fn on_residual(residual: f64) {
        journal::note(Finding::residual(residual, Location::caller()));
    }

    #[track_caller]
    fn locate() {
        journal::locate(Location::caller());
    }

    #[track_caller]
    fn on_boundary(operation: &'static str, value: f64) {
        journal::note(Finding::boundary(operation, value, Location::caller()));
    }
}

impl<M: Inspect> Mode for Checked<M> {
    type Note = Self;
    type Sum = PlainSum<Self>;
    const PREACCUMULATES: bool = false;

    #[inline(always)]
    fn fall_back<const N: usize, const K: usize>(
        leaves: [Self; K],
        operations: &mut [TapeEntry<Self>],
    ) -> Self {
        let result = operations[operations.len() - 1].note;
        let is_singular = |entry: &TapeEntry<Self>| {
            entry.slopes.beyond_kink.is_some()
                || !entry.slopes.partials.iter().all(|it| it.is_finite())
        };
        // One operation alone has nothing that could make it harmless.
        match result.spoilt_by != Sites::NONE
            && operations.len() > 1
            && operations.iter().any(is_singular)
        {
            true => result.reconsidered(&with_room::<Self, N>(&leaves), operations),
            false => result,
        }
    }
}
