//! The operations of a region that was not preaccumulated.

use super::Mode;

/// How the result of one operation depends on its two operands.
#[derive(Clone, Copy, Debug)]
pub struct Slopes {
    /// The partial derivatives; at a kink, those on one side.
    pub partials: [f64; 2],
    /// At a kink, the partial derivatives on the other side.
    pub beyond_kink: Option<[f64; 2]>,
    /// Where the partials may be out of range though the result's derivatives are not: the partials
    /// over a common factor, and that factor, to be applied one after the other.
    pub factored: Option<([f64; 2], f64)>,
}

impl Slopes {
    /// The slopes of an operation that is differentiable here.
    #[inline(always)]
    pub const fn smooth(partials: [f64; 2]) -> Self {
        Self { partials, beyond_kink: None, factored: None }
    }

    /// The slopes on one side of a kink. The tip of a cone has no sides, and any slope may stand in.
    pub(crate) fn side(&self, beyond: bool) -> Self {
        let partials = self.beyond_kink.filter(|_| beyond).unwrap_or(self.partials);
        Self::smooth(partials.map(|partial| if partial.is_nan() { 0.0 } else { partial }))
    }

    /// The result's tangent, given those of the operands.
    #[inline]
    pub fn apply<M: Mode>(&self, [a, b]: [M::Tangent; 2]) -> M::Tangent {
        // One side of a `max` has nothing of the other operand, not even a zero.
        let used = |tangent, weight| (if weight == 0.0 { M::CONSTANT } else { tangent }, weight);
        let side = |[da, db]: [f64; 2]| M::combine_singular([used(a, da), used(b, db)]);
        let smooth = |[da, db]: [f64; 2]| M::combine_singular([(a, da), (b, db)]);
        match (self.beyond_kink, self.factored) {
            (Some(beyond), _) => M::tie(side(self.partials), side(beyond)),
            (None, Some((partials, factor))) => M::combine([(smooth(partials), factor)]),
            (None, None) => smooth(self.partials),
        }
    }
}

/// The position of an operand that is constant: one past all others.
pub(crate) const NO_OPERAND: u8 = u8::MAX;

/// Which operand, if it is a constant zero, makes the result constant whatever the other does.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Absorbing {
    Neither,
    /// As in 0 / y.
    First,
    /// As in a product.
    Either,
}

/// One operation of a region, for [`Mode::fall_back`].
#[derive(Clone, Copy)]
pub struct TapeEntry<M: Mode> {
    /// Positions among the region's leaves and then its tape entries.
    pub(crate) operands: [u8; 2],
    /// The first derivatives, unless they are deferred.
    pub(crate) slopes: Slopes,
    /// Only in a mode that preaccumulates.
    pub(crate) deferred: Option<Deferred>,
    pub(crate) absorbing: Absorbing,
    /// What a mode that does not preaccumulate kept.
    pub note: M::Note,
}

/// Slopes that are worked out only if their region falls back.
#[derive(Clone, Copy)]
pub struct Deferred {
    /// The values of the operands.
    pub operands: [f64; 2],
    /// Gives the slopes there.
    pub rule: fn([f64; 2]) -> Slopes,
}
