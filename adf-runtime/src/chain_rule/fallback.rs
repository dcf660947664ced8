//! The chain rule for a region that met a kink or an infinite slope.
//!
//! Two things keep such an operation from the result. A product with a constant 0 is a constant, which no
//! infinite slope can spoil. And a kink's slope is bounded, so a weight of exactly 0 removes it.

use super::tape::{Absorbing, NO_OPERAND};
use super::{Mode, Slopes, TapeEntry};

const POSITIONS: usize = 1 << u8::BITS;

/// A flag for each leaf of a region, and then for each of its tape entries.
type Flags = [bool; POSITIONS];

/// What [`Self::of`] found out about a region.
pub(crate) struct Singularities {
    leaves: usize,
    varies: Flags,
    /// The result depends on it.
    is_reached: Flags,
    /// The result would depend on it, but for a constant 0.
    is_absorbed: Flags,
    /// It is a kink with a weight of 0.
    is_harmless: Flags,
}

impl Singularities {
    /// Also works out deferred slopes, and takes the operands from each tape entry that is constant.
    #[inline(never)]
    pub fn of<M: Mode>(leaves: &[M::Tangent], tape: &mut [TapeEntry<M>]) -> Self {
        let none = [false; POSITIONS];
        let mut found = Self {
            leaves: leaves.len(),
            varies: none,
            is_reached: none,
            is_absorbed: none,
            is_harmless: none,
        };
        leaves.iter().enumerate().for_each(|(at, &leaf)| found.varies[at] = M::varies(leaf));
        for (at, entry) in (leaves.len()..).zip(&mut *tape) {
            if let Some(later) = entry.deferred.take() {
                entry.slopes = (later.rule)(later.operands);
            }
            let varies = entry.operands.map(|operand| found.varies[usize::from(operand)]);
            found.varies[at] = (varies[0] || varies[1]) && !absorbs(entry, varies);
        }
        found.weigh(tape);
        found
    }

    /// Sweeps backwards. Through a kink, only a bound on the weight goes on.
    fn weigh<M: Mode>(&mut self, tape: &mut [TapeEntry<M>]) {
        let (mut weights, last) = ([[0.0_f64; 2]; POSITIONS], self.leaves + tape.len() - 1);
        (weights[last][0], self.is_reached[last]) = (1.0, true);
        for (at, entry) in (self.leaves..last + 1).zip(tape).rev() {
            let operands = entry.operands.map(usize::from);
            let passes_on = self.is_reached[at] && self.varies[at];
            let is_absorbed = self.is_absorbed[at] || (self.is_reached[at] && !passes_on);
            operands.iter().for_each(|&operand| self.is_absorbed[operand] |= is_absorbed);
            if !passes_on {
                entry.operands = [NO_OPERAND; 2];
                continue;
            }
            let ([weight, doubt], is_kink) = (weights[at], entry.slopes.beyond_kink.is_some());
            self.is_harmless[at] = is_kink && weight == 0.0 && doubt == 0.0;
            for (operand, partial) in operands.into_iter().zip(entry.slopes.partials) {
                let [sum, bound] = &mut weights[operand];
                match is_kink {
                    true => *bound += weight.abs() + doubt,
                    false => {
                        (*sum, *bound) = (*sum + weight * partial, *bound + doubt * partial.abs())
                    }
                }
                self.is_reached[operand] = true;
            }
        }
    }

    /// The indices of the tape entries whose kinks have a weight of 0.
    pub fn harmless_kinks(&self, tape: usize) -> impl Iterator<Item = usize> + Clone {
        (0..tape).filter(|index| self.is_harmless[self.leaves + index])
    }

    /// The tangent of the region by one backward sweep, unless it still has a singular operation.
    ///
    /// The hot path tests only what is cheap, and so also gives up at a constant that is extreme.
    fn swept<M: Mode>(&self, leaves: &[M::Tangent], tape: &[TapeEntry<M>]) -> Option<M::Tangent> {
        let mut adjoints = [0.0; POSITIONS];
        adjoints[leaves.len() + tape.len() - 1] = 1.0;
        for (index, entry) in tape.iter().enumerate().rev() {
            let Slopes { partials, beyond_kink, factored } = entry.slopes;
            for (side, at) in entry.operands.map(usize::from).into_iter().enumerate() {
                let is_smooth = beyond_kink.is_none()
                    && partials[side].is_finite()
                    && (side == 0 || factored.is_none());
                (is_smooth || !self.varies[at]).then_some(())?;
                adjoints[at] += adjoints[leaves.len() + index] * partials[side];
            }
        }
        let terms = leaves.iter().copied().zip(adjoints).zip(self.is_reached);
        let reached = terms.filter_map(|(term, is_reached)| is_reached.then_some(term));
        Some(reached.fold(M::CONSTANT, |sum, term| M::combine([(sum, 1.0), term])))
    }
}

/// Whether a constant operand leaves the other with no effect.
fn absorbs<M: Mode>(entry: &TapeEntry<M>, varies: [bool; 2]) -> bool {
    let [da, db] = entry.slopes.partials;
    match (entry.absorbing, varies) {
        // The partial itself may have underflowed.
        (Absorbing::First, [false, true]) => entry.slopes.factored.map_or(db, |it| it.0[1]) == 0.0,
        (Absorbing::Either, [false, true]) => db == 0.0 && da.is_finite(),
        (Absorbing::Either, [true, false]) => da == 0.0 && db.is_finite(),
        _ => false,
    }
}

/// The tangent of a region's last tape entry, to first order.
///
/// `tangents` starts with those of the leaves, and has room for one more for each tape entry.
#[inline(never)]
pub(crate) fn first_order<M: Mode>(
    tangents: &mut [M::Tangent],
    tape: &mut [TapeEntry<M>],
) -> M::Tangent {
    let leaves = tangents.len() - tape.len();
    let found = Singularities::of(&tangents[..leaves], tape);
    for index in found.harmless_kinks(tape.len()) {
        tape[index].slopes = tape[index].slopes.side(false);
    }
    let tangent = found.swept(&tangents[..leaves], tape).unwrap_or_else(|| {
        for (index, entry) in tape.iter().enumerate() {
            let operand = |at: u8| tangents.get(usize::from(at)).copied().unwrap_or(M::CONSTANT);
            let ([a, b], Slopes { partials: [da, db], beyond_kink, .. }) =
                (entry.operands, entry.slopes);
            tangents[leaves + index] =
                match a == b && beyond_kink.is_none() && da == -db && da.is_finite() {
                    // The derivative of x − x must be exactly 0 at a kink, which two sums of a list need not be.
                    true => M::combine([(operand(a), 0.0)]),
                    false => entry.slopes.apply::<M>([a, b].map(operand)),
                };
        }
        tangents[tangents.len() - 1]
    });
    // The pattern must be the same as where the constant is not 0.
    let absorbed = (0..leaves).filter(|&at| found.is_absorbed[at] && found.varies[at]);
    absorbed.fold(tangent, |sum, at| M::combine([(sum, 1.0), (tangents[at], 0.0)]))
}
